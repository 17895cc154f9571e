"""The two ways in which a patrol measures: hovering at each checkpoint, or all along the way."""

from __future__ import annotations

import math

from uav_coverage.arrays import Floats, as_vector
from uav_coverage.flight.pilot import Pilot
from uav_coverage.messages import NO_CHECKPOINT, Message, Probe, Sample
from uav_coverage.mission import Mission
from uav_coverage.patrol.role import PatrolRole

PASSING_S = 1.5
"""A streaming patrol has passed a checkpoint once it could reach it in this time at top speed.

It turns for the next one there, so that it need not slow down.
"""


class HoveringPatrol(PatrolRole):
    """The paper's patrol. It stops at each checkpoint to average `patrol.samples` levels."""

    def _measure(self, now_s: float) -> list[Message]:
        if len(self._levels) == self._settings.samples:
            return [self._finish_checkpoint(now_s, self._take_mean_level_db())]
        if self._levels or self._pilot.is_settled:
            self._probe = Probe(now_s, self._vehicle, self._next, sample=len(self._levels))
            return [self._probe]
        return []


class StreamingPatrol(PatrolRole):
    """The patrol of a policy that makes a map. It never stops, and measures at every step.

    It reports the mean of each `map.sample_spacing_m` of flight as a `Sample`.
    """

    def __init__(self, mission: Mission, vehicle: int, pilot: Pilot) -> None:
        super().__init__(mission, vehicle, pilot)
        self._sample_spacing_m = mission.scenario.map.sample_spacing_m
        self._passing_m = PASSING_S * pilot.envelope.speed_mps
        self._probe_count = 0
        self._sample_start: Floats | None = None
        """Where the present sample began. It is None until the patrol has lifted off."""

    def _measure(self, now_s: float) -> list[Message]:
        position = self._pilot.position
        if self._sample_start is None:
            if position[2] < self._lift_off_m:
                return []
            self._sample_start = position
        is_passing = math.dist(position, self._next_position) <= self._passing_m
        is_sample_full = math.dist(position, self._sample_start) >= self._sample_spacing_m
        outbox: list[Message] = []
        if self._levels and (is_passing or is_sample_full):
            middle = as_vector((self._sample_start + position) / 2)
            level_db = self._take_mean_level_db()
            self._sample_start = position
            outbox.append(Sample(now_s, self._vehicle, middle, level_db))
            if is_passing:
                outbox.append(self._finish_checkpoint(now_s, level_db))
        self._probe = Probe(now_s, self._vehicle, NO_CHECKPOINT, sample=self._probe_count)
        self._probe_count += 1
        return [*outbox, self._probe]

    def _leave_route(self) -> None:
        self._sample_start = None
        super()._leave_route()


def patrol_class(makes_a_map: bool) -> type[PatrolRole]:
    """The kind of patrol that a policy needs, according to whether it makes a map."""
    return StreamingPatrol if makes_a_map else HoveringPatrol
