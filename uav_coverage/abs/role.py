"""The ABS's job: obey the controller's commands, fly to its slot, and serve until relieved."""

from __future__ import annotations

import math

import numpy as np

from uav_coverage.abs.command_checks import is_routine_repeat, reason_to_reject
from uav_coverage.flight import beacon
from uav_coverage.flight.pilot import Pilot
from uav_coverage.messages import Command, Message
from uav_coverage.mission import Mission
from uav_coverage.onboard.role import Task, VehicleRole
from uav_coverage.planning.trips import LEAST_STAY_AT_TAKE_OFF_S

HANDOVER_M = 40.0
"""A relief starts serving this near its slot, so that the holder can leave and make room."""


class AbsRole(VehicleRole):
    """One aerial base station. It is parked, flying to a slot, serving there, or going home.

    It takes commands and heartbeats, and sends telemetry and statuses. A failsafe can stop it in
    any state, and it goes on afterwards. While it moves from one slot to another its cell stays
    on, so it reports `FLYING` although its beacon says `SERVING`.
    """

    def __init__(self, mission: Mission, vehicle: int, pilot: Pilot) -> None:
        super().__init__(mission, vehicle, pilot)
        self._fence = mission.fence
        self._command: Command | None = None
        """The last command that it has dealt with."""

    def _obey(self, command: Command) -> None:
        """Fly to the command's slot, go home, or say in a notice why it does neither."""
        now_s = self._reading.time_s
        if is_routine_repeat(command, self._command, self._started_s, now_s):
            self._reporter.report_at_once()  # the controller may have missed the acknowledgement
            return
        reason = reason_to_reject(command, self._last_command, now_s, self._fence)
        if reason is not None:
            self._reporter.notify(f"rejected command {command.number}: {reason}")
            return
        self._command = command
        self._last_command = command.number
        task = Task(np.array(command.goal), command.mates, command.weights)
        if command.station == beacon.NO_STATION:
            self._go_home()
        elif self._has_slot(command):
            self._change_mates(task)
        elif self._failsafes.is_recalled:
            self._refuse(command, "it is recalled")
        elif self._failsafes.is_battery_low or not self._can_afford(task):
            self._refuse(command, "it could not return from there")
        else:
            self._way_home = []
            self._station = command.station
            self._fly(task)  # the cell of one that is serving stays on while it moves
            self._pilot.announce_station(command.station)

    def _work(self) -> list[Message]:
        """Start serving on arrival."""
        is_bound_for_a_slot = self._state == beacon.FLYING and self._station != beacon.NO_STATION
        if is_bound_for_a_slot and (self._pilot.is_settled or self._is_ready_to_relieve()):
            self._state = beacon.SERVING
            self._pilot.announce_serving(True)
        return []

    def _needs_controller(self) -> bool:
        """An ABS stops when the controller is silent, unless it is on its way home."""
        return not self.is_going_home

    def _has_slot(self, command: Command) -> bool:
        """Whether it is at the command's slot already, or on its way there."""
        if self._task is None or self._station != command.station:
            return False
        return bool((self._task.goal == command.goal).all())

    def _change_mates(self, task: Task) -> None:
        self._task = task
        if self.stop_reason is None:
            self._pilot.follow(task.mates, task.weights)

    def _refuse(self, command: Command, reason: str) -> None:
        """Turn down a valid command that it cannot carry out, and go home."""
        self._reporter.notify(f"refused command {command.number}: {reason}")
        self._go_home()

    def _can_afford(self, task: Task) -> bool:
        """Whether the battery lasts to the goal and home. Taking off must buy a useful stay too."""
        trips, reading = self._trips, self._reading
        if not trips.has_batteries:
            return True
        home = trips.to_pad(task.goal, self._pad)
        if self._state == beacon.PARKED:
            out = trips.from_pad(reading.position, task.goal)
            return trips.spare_hover_s(reading.charge, out, home) >= LEAST_STAY_AT_TAKE_OFF_S
        out = trips.between(reading.position, task.goal)
        return trips.spare_hover_s(reading.charge, out, home) >= 0

    def _is_ready_to_relieve(self) -> bool:
        """Whether it is near its slot, and the beacons show another ABS serving in that slot."""
        if self._task is None or math.dist(self._reading.position, self._task.goal) > HANDOVER_M:
            return False
        others = self._pilot.neighbours
        in_this_slot = (others[:, beacon.GOAL] == self._task.goal).all(axis=1)
        return bool((in_this_slot & (others[:, beacon.STATE] == beacon.SERVING)).any())
