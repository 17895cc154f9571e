"""The on-board loop: odometry and heard beacons in, a setpoint and a beacon out."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from uav_coverage import kernels
from uav_coverage.arrays import Floats, lengths
from uav_coverage.flight import beacon, guidance, loop
from uav_coverage.flight.airspace import zones_of
from uav_coverage.flight.dynamics import airframe_of
from uav_coverage.flight.envelope import envelope_of
from uav_coverage.flight.loop import Actions, Senses
from uav_coverage.flight.memory import Memory
from uav_coverage.scenario.settings import Scenario

__all__ = ["Actions", "Pilots", "Senses"]

REROUTE_S = 0.5


class Pilots:
    """The pilots of several vehicles, side by side in arrays for speed.

    No row reads another: a pilot knows the others through `Senses.heard` alone, so one `Pilots` of
    many rows and many of one row do exactly the same.
    """

    def __init__(self, scenario: Scenario, vehicles: Sequence[int]) -> None:
        count = len(vehicles)
        self.envelope = envelope_of(scenario)
        self.zones = zones_of(scenario)
        self.own = np.zeros((count, beacon.WIDTH))
        """Each vehicle's latest beacon."""
        self.own[:, beacon.VEHICLE] = vehicles
        self.own[:, beacon.STATION] = beacon.NO_STATION
        self.settled = np.zeros(count, dtype=bool)
        """Whether each is at its goal and at rest."""
        self._scenario = scenario
        self._memory = Memory(count, self.envelope)
        self._tasks = guidance.idle_tasks(count)
        self._clocks = np.zeros((count, len(loop.CLOCKS)))
        self._estimates = np.zeros((count, 3, 3))
        self._resting = np.ones(count, dtype=bool)
        self._state = loop.State(
            self.own, self._tasks, self._clocks, self._estimates, self._resting, self.settled
        )
        self._tuning = loop.tuning_of(scenario, self.envelope)
        self._packed = np.append(self._tuning, airframe_of(scenario.vehicle))

    def start(self, row: int, time_s: float, position: Floats, lift_off_m: float = 0.0) -> None:
        """Start the motors. The vehicle listens first, then climbs straight up to `lift_off_m`."""
        self.own[row, beacon.STATE] = beacon.FLYING
        self.own[row, beacon.POSITION] = position
        self._clocks[row, loop.FREE_AT] = time_s + self.envelope.silence_s
        self._clocks[row, loop.LIFT_OFF_M] = lift_off_m
        self._tasks[row, guidance.AIM] = position
        self._resting[row] = False

    def park(self, row: int) -> None:
        self.own[row, beacon.STATE] = beacon.PARKED
        self.own[row, beacon.STATION] = beacon.NO_STATION
        self._memory.counts[row] = 0
        self._estimates[row] = 0
        self._resting[row] = True

    def head_for(
        self,
        row: int,
        time_s: float,
        goal: Floats,
        mates: Sequence[int] = (),
        weights: Sequence[float] = (),
    ) -> None:
        """Fly to `goal`, in formation with the vehicles `mates`."""
        self.own[row, beacon.GOAL] = goal
        self.follow(row, mates, weights)
        self._clocks[row, [loop.AWAY_SINCE, loop.PROGRESS_AT, loop.ROUTE_AT]] = time_s
        self._clocks[row, loop.NEAREST] = np.inf
        self.settled[row] = False

    def follow(self, row: int, mates: Sequence[int], weights: Sequence[float]) -> None:
        self._tasks[row, guidance.MATES] = [*mates, *[-1] * (4 - len(mates))]
        self._tasks[row, guidance.WEIGHTS] = [*weights, *[0] * (4 - len(weights))]

    def neighbours(self, row: int) -> Floats:
        return self._memory.of(row)

    def forget_before(self, time_s: float) -> None:
        """Those last heard earlier are taken to be out of the sky."""
        self._memory.forget_before(time_s)

    def reckoned(self, senses: Senses) -> Senses:
        """With the motion of those without a fix worked out from their own last commands."""
        assert senses.has_fix is not None
        own, state, e = self.own[senses.rows], self._estimates[senses.rows], self.envelope
        known, pushed = (
            state[:, loop.ACCELERATION],
            state[:, loop.COMMAND] + state[:, loop.DISTURBANCE],
        )
        change = (known + (pushed - known) * e.step_s / (e.lag_s + e.step_s)) * e.step_s
        position = own[:, beacon.POSITION] + (own[:, beacon.VELOCITY] + change / 2) * e.step_s
        fixed = senses.has_fix[:, None]
        return senses._replace(
            position=np.where(fixed, senses.position, position),
            velocity=np.where(fixed, senses.velocity, own[:, beacon.VELOCITY] + change),
        )

    def step(self, senses: Senses) -> Actions:
        if self.zones:
            self._reroute(senses)
        walls, rows = self.zones.walls, senses.rows
        if not (kernels.native and self._scenario.flight.law == "safe"):
            return loop.turn(self._scenario, self._tuning, walls, self._state, self._memory, senses)
        count = len(rows)
        out = Actions(np.empty((count, 3)), np.empty((count, 3)), np.empty((count, beacon.WIDTH)))
        given = *self._state, self._packed, walls, senses.position, senses.velocity
        self._memory.through(
            kernels.native.turn, out.beacons, rows, senses.heard, *given, *out[:2], senses.time_s
        )
        return out

    def _reroute(self, senses: Senses) -> None:
        """Round the no-fly zones, for those that are free to go."""
        now, clocks = senses.time_s, self._clocks[senses.rows]
        due = now >= np.maximum(clocks[:, loop.ROUTE_AT], clocks[:, loop.FREE_AT])
        due &= (senses.position[:, 2] >= clocks[:, loop.LIFT_OFF_M]) & ~self._resting[senses.rows]
        for row, position in zip(senses.rows[due], senses.position[due]):
            aim, beyond = self.zones.next_aim(position, self.own[row, beacon.GOAL])
            task = self._tasks[row]
            if lengths(aim[:2] - task[:2]) > loop.PROGRESS_M:
                self._clocks[row, loop.NEAREST] = np.inf
            task[guidance.AIM], task[guidance.BEYOND] = aim, beyond
            self._clocks[row, loop.ROUTE_AT] = now + REROUTE_S
