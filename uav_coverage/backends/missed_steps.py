"""How fast a vehicle may fly while its computer misses control steps."""

from __future__ import annotations

import math

from uav_coverage.flight.envelope import Envelope

MEMORY_S = 3.0
"""The time constant of the average. One late step hardly moves it, but a few in a row do."""
LEAST_ROOM_M = 0.5
"""A vehicle may fly this far between steps, beyond what is planned, even without a margin."""
STOPPED_MPS = 1e-3
"""The speed limit of a vehicle that has to stand still."""


class MissedSteps:
    """Averages the time that a vehicle flies on an old setpoint, and limits its speed by that.

    The limit keeps the distance flown in that time within the vehicle's half of `margin_m`. Once
    the others would take it for silent between two steps, and so for stopped, it has to stop.
    """

    def __init__(self, envelope: Envelope, margin_m: float) -> None:
        self._step_s = envelope.step_s
        self._top_speed_mps = envelope.speed_mps
        self._room_m = max(margin_m / 2, LEAST_ROOM_M)
        self.silence_s = envelope.silence_s
        self.late_s = 0.0
        """The average over time of how late the next setpoint is."""
        self.last_gap_s = 0.0
        """The time that was missed just before the present step."""

    def note(self, steps: int, was_last_answered: bool) -> None:
        """Take note of a step that begins `steps` after the last, which had a setpoint or none."""
        self.last_gap_s = (steps - 1) * self._step_s
        late_s = self.last_gap_s if was_last_answered else steps * self._step_s
        weight = 1 - math.exp(-steps * self._step_s / MEMORY_S)
        self.late_s += weight * (late_s - self.late_s)

    def reset(self) -> None:
        """Forget all missed steps, as while the vehicle is not ours to fly or stands parked."""
        self.late_s = self.last_gap_s = 0.0

    @property
    def is_slowed(self) -> bool:
        """Whether the speed limit is under the vehicle's top speed."""
        return self.late_s * self._top_speed_mps > self._room_m

    @property
    def speed_limit_mps(self) -> float:
        """The speed at which it may fly now."""
        if self.late_s > self.silence_s:
            return STOPPED_MPS
        return self._room_m / self.late_s if self.is_slowed else self._top_speed_mps
