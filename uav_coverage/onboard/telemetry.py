"""What a vehicle tells the controller of itself, and when."""

from __future__ import annotations

from typing import NamedTuple

from uav_coverage.arrays import as_vector
from uav_coverage.control_link import REPORT_PERIOD_S, next_period_s
from uav_coverage.flight import beacon
from uav_coverage.messages import Message, Status, Telemetry
from uav_coverage.onboard.failsafes import Reading


class Activity(NamedTuple):
    """What a vehicle is doing. Any change of it is reported at once."""

    state: int = beacon.PARKED
    station: int = beacon.NO_STATION
    command: int = 0
    """The number of the last command that it has dealt with."""


class Reporter:
    """Sends `Telemetry` regularly and on any change, and `Status` on a new state or station."""

    def __init__(self, vehicle: int) -> None:
        self._vehicle = vehicle
        self._reported = Activity()
        self._due_s = 0.0
        self._notices: list[str] = []

    def notify(self, notice: str) -> None:
        """Queue a few words for the operator. They go out with this step's telemetry."""
        self._notices.append(notice)

    def report_at_once(self) -> None:
        """Send telemetry in this step, even if nothing has changed."""
        self._due_s = 0.0

    def report(
        self, reading: Reading, activity: Activity, rounds: int, leave_by_s: float
    ) -> list[Message]:
        """The messages that are due in this step, which are mostly none."""
        if activity == self._reported and reading.time_s < self._due_s and not self._notices:
            return []
        now_s, position = reading.time_s, as_vector(reading.position)
        outbox: list[Message] = [
            Telemetry(
                time_s=now_s,
                vehicle=self._vehicle,
                state=activity.state,
                station=activity.station,
                command=activity.command,
                laps=rounds,
                position=position,
                charge=reading.charge,
                leave_by_s=leave_by_s,
                notice="; ".join(self._notices),
            )
        ]
        if activity.state != self._reported.state or activity.station != self._reported.station:
            outbox.append(Status(now_s, self._vehicle, activity.state, activity.station, position))
        self._reported = activity
        self._due_s = next_period_s(now_s, REPORT_PERIOD_S)
        self._notices = []
        return outbox
