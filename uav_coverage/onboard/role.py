"""What a patrol and an ABS have in common: fly to a goal, stop, come home, and report."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from uav_coverage.arrays import Floats, lengths
from uav_coverage.control_link import Inbox, next_period_s
from uav_coverage.flight import beacon
from uav_coverage.flight.pilot import Pilot
from uav_coverage.messages import Command, Detection, Heartbeat, Measurement, Message
from uav_coverage.mission import Mission
from uav_coverage.onboard.failsafes import NO_FIX, Failsafes, Reading
from uav_coverage.onboard.telemetry import Activity, Reporter

CHECK_PERIOD_S = 1.0
"""The time between two checks of the battery and the controller."""
AIRBORNE_M = 1.0
"""A vehicle that is higher than this when its software starts is taken to be in flight."""
AT_GOAL_M = 2.0
"""A vehicle that has to stop this near its goal stops at the goal."""


class Task(NamedTuple):
    """A (3,) goal to fly to, and the vehicles to keep formation with, each with its weight."""

    goal: Floats
    mates: tuple[int, ...] = ()
    weights: tuple[float, ...] = ()


class VehicleRole(ABC):
    """The decisions on board one vehicle. It chooses the goals; its `Pilot` flies to them.

    A subclass does the job in `_work`, which runs only while no failsafe has taken over.
    """

    ACTS_AT_EVERY_STEP = False
    """Whether `step` has to run at every control step while the vehicle is under way."""

    def __init__(self, mission: Mission, vehicle: int, pilot: Pilot) -> None:
        self._vehicle = vehicle
        self._pilot = pilot
        self._pad = mission.pads[vehicle]
        self._trips = mission.trips
        self._lift_off_m = mission.pad_heights.lift_off_m
        self._approach_m = mission.pad_heights.approach_m
        self._failsafes = Failsafes(vehicle, self._pad, self._trips, mission.control_link.timeout_s)
        self._reporter = Reporter(vehicle)
        self._reading = Reading(0.0, self._pad, np.zeros(3), charge=1.0, has_fix=True)
        self._has_started = False
        self._started_s = 0.0
        """The time of its first step, which is later than 0 if its process was started again."""
        self._check_due_s = 0.0
        self._state = beacon.PARKED
        self._station = beacon.NO_STATION
        self._last_command = 0
        self._rounds = 0
        self._task: Task | None = None
        self._way_home: list[Floats] = []
        """The goals that are left of the flight home. It is empty at any other time."""
        self.inbox = Inbox(mission.control_link, vehicle)
        self.stop_reason: str | None = None
        """Why a failsafe keeps the vehicle where it is, or None if none does."""
        self.is_mission_over = False
        """Set from outside when a mission of real vehicles has ended. It then comes home."""

    @property
    def is_under_way(self) -> bool:
        """Whether it is flying towards a goal."""
        return self._state == beacon.FLYING and self.stop_reason is None

    @property
    def is_going_home(self) -> bool:
        """Whether it has turned for its pad and not yet landed. It may be stopped on the way."""
        return bool(self._way_home)

    @property
    def next_step_s(self) -> float:
        """When `step` is next needed, unless the vehicle arrives or loses its fix first."""
        return min(self._check_due_s, self.inbox.next_arrival_s)

    def set_home(self, pad: Floats) -> None:
        """Take off from and land at this (3,) point, in place of the scenario's pad."""
        self._pad = self._failsafes.pad = pad

    def step(self, reading: Reading) -> list[Message]:
        """Read the controller's messages, apply the failsafes, work, and return what to send."""
        self._reading = reading
        if not self._has_started:
            self._start()
        for message in self.inbox.take(reading.time_s):
            if isinstance(message, Heartbeat):
                self._failsafes.hear(message, reading.time_s)
            elif isinstance(message, Command):
                self._obey(message)
        self._apply_failsafes()
        outbox: list[Message] = []
        if self.stop_reason is None:
            if self.is_going_home:
                self._continue_home()
            else:
                outbox = self._work()
        activity = Activity(self._state, self._station, self._last_command)
        leave_by_s = self._failsafes.leave_by_s
        return outbox + self._reporter.report(reading, activity, self._rounds, leave_by_s)

    # What a subclass provides

    @abstractmethod
    def _work(self) -> list[Message]:
        """Do one step of the job, and return the messages that come of it."""

    def _obey(self, command: Command) -> None:  # noqa: B027
        """Act on a command from the controller. Only an ABS takes any."""

    def take_measurement(self, measurement: Measurement) -> None:  # noqa: B027
        """Take a level from the radio receiver on board. Only a patrol has one."""

    def take_receipt(self, receipt: Detection) -> None:  # noqa: B027
        """Take the controller's receipt for a detection. Only a patrol makes any."""

    def _needs_controller(self) -> bool:
        """Whether it has to stop, in what it is doing now, if the controller falls silent."""
        return False

    # Flying

    def _start(self) -> None:
        """The first step. A process that was started again may find its vehicle in the air."""
        reading = self._reading
        self._has_started = True
        self._started_s = self._failsafes.silent_since_s = reading.time_s
        if reading.position[2] > AIRBORNE_M:
            self._pilot.start_in_flight(reading.time_s, reading.position, reading.velocity)
            self._fly(Task(self._stop_point()))
            self._reporter.notify("restarted in flight")

    def _fly(self, task: Task) -> None:
        """Take on a task. If the vehicle is stopped, the task waits until it may go on."""
        self._task = task
        self._state = beacon.FLYING
        if self.stop_reason is None:
            self._steer(task)

    def _steer(self, task: Task) -> None:
        """Give the pilot a goal, and start the motors if they are off."""
        now_s = self._reading.time_s
        if self._pilot.is_parked:
            self._pilot.start(now_s, self._reading.position, self._lift_off_m)
        self._pilot.head_for(now_s, task.goal, task.mates, task.weights)

    def _stop_point(self) -> Floats:
        """Where the vehicle comes to rest if it brakes now, kept clear of ground and ceiling."""
        envelope, reading = self._pilot.envelope, self._reading
        ahead_s = envelope.lag_s + float(lengths(reading.velocity)) / (2 * envelope.braking_mps2)
        point = reading.position + reading.velocity * ahead_s
        highest_m = envelope.ceiling_m - envelope.fence_margin_m
        point[2] = min(max(point[2], self._lift_off_m), highest_m)
        return point

    # Failsafes

    def _apply_failsafes(self) -> None:
        failsafes, reading = self._failsafes, self._reading
        if reading.time_s >= self._check_due_s:
            self._check_due_s = next_period_s(reading.time_s, CHECK_PERIOD_S)
            if self._state != beacon.PARKED and failsafes.check_battery(reading):
                if not self.is_going_home:
                    self._reporter.notify("returning on its battery rule")
                self._go_home()
        if self.is_mission_over:
            failsafes.is_recalled = True
        if failsafes.is_recalled:
            self._go_home()
        self._set_stop(failsafes.reason_to_stop(reading, self._needs_controller()))

    def _set_stop(self, reason: str | None) -> None:
        """Stop for this reason, or go on if it is None. The task is kept meanwhile."""
        previous, self.stop_reason = self.stop_reason, reason
        if reason == previous or self._task is None:
            return
        self._reporter.notify(f"holding: {reason}" if reason else "going on")
        is_at_goal = math.dist(self._reading.position, self._task.goal) <= AT_GOAL_M
        if reason is None:
            self._steer(self._task)
        elif reason != NO_FIX and self._reading.is_on_ground:
            self._pilot.park()  # it does not take off in order to hold
            self._pilot.announce_station(self._station)
        elif previous is None and not is_at_goal and not self._pilot.is_parked:
            self._steer(Task(self._stop_point()))

    # Coming home

    def _go_home(self) -> None:
        """Leave any station, and set off for the point above the pad."""
        if self._state == beacon.PARKED or self.is_going_home:
            return
        if self._reading.has_fix and self._reading.is_on_ground:
            self._park()
            return
        above_pad = self._pad + np.array([0, 0, self._approach_m])
        self._way_home = [above_pad, self._pad]
        self._station = beacon.NO_STATION
        self._fly(Task(above_pad))
        self._pilot.announce_serving(False)
        self._pilot.announce_station(beacon.NO_STATION)

    def _continue_home(self) -> None:
        """Descend once it is above the pad, and park once it is down, even beside the pad."""
        has_touched_down = len(self._way_home) == 1 and self._reading.is_on_ground
        if self._pilot.is_settled or has_touched_down:
            del self._way_home[0]
            if self._way_home:
                self._fly(Task(self._way_home[0]))
            else:
                self._park()

    def _park(self) -> None:
        self._pilot.park()
        self._state = beacon.PARKED
        self._station = beacon.NO_STATION
        self._task = None
        self._failsafes.reset_after_landing()
