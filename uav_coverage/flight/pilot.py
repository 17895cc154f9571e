"""The on-board loop: odometry and heard beacons in, a setpoint and a beacon out."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from uav_coverage.arrays import Bools, Floats, Ints, lengths, shortened
from uav_coverage.flight import beacon, guidance, safety
from uav_coverage.flight.airspace import zones_of
from uav_coverage.flight.dynamics import drag_mps2
from uav_coverage.flight.envelope import disturbance_limit_mps2, envelope_of
from uav_coverage.flight.memory import Heard, Memory
from uav_coverage.flight.paper_law import paper_command
from uav_coverage.scenario.settings import Scenario

TRACKING_PER_S = 4.0
"""Gain from velocity error to acceleration."""
OBSERVER_PER_S = 4.0
"""Bandwidth of the estimate of acceleration and disturbance."""
SETTLED_M = 0.5
SETTLED_MPS = 0.3
REROUTE_S = 0.5
PROGRESS_M = 2.0


class Senses(NamedTuple):
    """One step's input to the pilots `rows`, in that order."""

    time_s: float
    rows: Ints
    position: Floats
    velocity: Floats
    heard: Heard
    charge: Floats | None = None
    """Of their batteries, in the steps in which those report."""
    has_fix: Bools | None = None
    """None if all have. The position and velocity of one without mean nothing."""


class Actions(NamedTuple):
    """Their output. The beacon's state says whether the motors run."""

    thrust: Floats
    velocity: Floats
    beacons: Floats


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
        self._clocks = np.zeros((count, 5))
        self._estimates = np.zeros((count, 3, 3))
        self._disturbance_limit = disturbance_limit_mps2(scenario)
        self._lift_off_m = np.zeros(count)
        self._resting = np.ones(count, dtype=bool)
        self._wobble_m = self.envelope.fence_margin_m - scenario.flight.margin_m / 2

    def start(self, row: int, time_s: float, position: Floats, lift_off_m: float = 0.0) -> None:
        """Start the motors. The vehicle listens first, then climbs straight up to `lift_off_m`."""
        self.own[row, beacon.STATE] = beacon.FLYING
        self.own[row, beacon.POSITION] = position
        self._clocks[row, _FREE_AT] = time_s + self.envelope.silence_s
        self._lift_off_m[row] = lift_off_m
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
        self._clocks[row, [_AWAY_SINCE, _PROGRESS_AT, _ROUTE_AT]] = time_s
        self._clocks[row, _NEAREST] = np.inf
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
        known, pushed = state[:, _ACCELERATION], state[:, _COMMAND] + state[:, _DISTURBANCE]
        change = (known + (pushed - known) * e.step_s / (e.lag_s + e.step_s)) * e.step_s
        position = own[:, beacon.POSITION] + (own[:, beacon.VELOCITY] + change / 2) * e.step_s
        fixed = senses.has_fix[:, None]
        return senses._replace(
            position=np.where(fixed, senses.position, position),
            velocity=np.where(fixed, senses.velocity, own[:, beacon.VELOCITY] + change),
        )

    def step(self, senses: Senses) -> Actions:
        rows, now, envelope = senses.rows, senses.time_s, self.envelope
        own, tasks, clocks = self.own[rows], self._tasks[rows], self._clocks[rows]
        resting = self._resting[rows]
        acceleration, disturbance = self._observe(rows, senses.velocity - own[:, beacon.VELOCITY])
        own[:, beacon.STAMP] = now
        own[:, beacon.POSITION] = senses.position
        own[:, beacon.VELOCITY] = senses.velocity
        own[:, beacon.LEAD_VELOCITY] = senses.velocity + envelope.lag_s * acceleration
        self._navigate(now, rows, own, tasks, clocks)
        self._memory.update(own, rows, senses.heard)
        self._tasks[rows], self._clocks[rows] = tasks, clocks

        drag = drag_mps2(senses.velocity, self._scenario.vehicle)
        if self._scenario.flight.law == "safe":
            wanted = self._safe(now, rows, own, tasks, clocks)
            thrust = wanted + drag - disturbance
        else:
            thrust = self._paper(now, rows, own, tasks)
            wanted = thrust - drag
        if resting.any():
            thrust[resting] = wanted[resting] = 0
            own[resting, beacon.GOAL] = senses.position[resting]
            own[resting, beacon.INTENT] = own[resting, beacon.URGENCY] = 0
        self._estimates[rows, _COMMAND] = thrust - drag
        self.own[rows] = own
        return Actions(thrust, own[:, beacon.LEAD_VELOCITY] + wanted * envelope.step_s, own)

    def _observe(self, rows: Ints, velocity_change: Floats) -> tuple[Floats, Floats]:
        """A Luenberger observer of the acceleration and the disturbance (wind, mostly)."""
        step, lag = self.envelope.step_s, self.envelope.lag_s
        share, pole = step / (lag + step), max(1 - OBSERVER_PER_S * step, 0.4)
        state = self._estimates[rows]
        acceleration, disturbance = state[:, _ACCELERATION], state[:, _DISTURBANCE]
        acceleration += share * (state[:, _COMMAND] + disturbance - acceleration)
        surprise = velocity_change / step - acceleration
        acceleration += (1 - pole) * surprise
        disturbance[:] = shortened(disturbance + (1 - pole) * surprise, self._disturbance_limit)
        self._estimates[rows] = state
        return acceleration, disturbance

    def _navigate(self, now: float, rows: Ints, own: Floats, tasks: Floats, clocks: Floats) -> None:
        """Choose what to fly at, and keep the clocks behind right of way and detours."""
        position, goal = own[:, beacon.POSITION], own[:, beacon.GOAL]
        distance = lengths(position - goal)
        there = distance <= SETTLED_M + self._wobble_m
        slow = lengths(own[:, beacon.VELOCITY]) <= SETTLED_MPS + self._wobble_m
        self.settled[rows] = there & slow
        clocks[there, _AWAY_SINCE] = now
        own[:, beacon.URGENCY] = (now - clocks[:, _AWAY_SINCE]) * (
            1 + 1e-6 * own[:, beacon.VEHICLE]
        )

        waiting = (now < clocks[:, _FREE_AT]) | self._resting[rows]
        climbing = position[:, 2] < self._lift_off_m[rows]
        self._lift_off_m[rows[~climbing]] = 0
        free = ~(waiting | climbing)
        if self.zones:
            for i in np.flatnonzero(free & (now >= clocks[:, _ROUTE_AT])):
                aim, beyond = self.zones.next_aim(position[i], goal[i])
                if lengths(aim[:2] - tasks[i, :2]) > PROGRESS_M:
                    clocks[i, _NEAREST] = np.inf
                tasks[i, guidance.AIM], tasks[i, guidance.BEYOND] = aim, beyond
                clocks[i, _ROUTE_AT] = now + REROUTE_S
            distance = lengths(position - tasks[:, guidance.AIM])
        else:
            tasks[free, guidance.AIM] = goal[free]
        if climbing.any():
            tasks[climbing & ~waiting, 2] = 2 * self._lift_off_m[rows[climbing & ~waiting]]

        gaining = (
            (distance < clocks[:, _NEAREST] - PROGRESS_M) | (distance < 2 * PROGRESS_M) | ~free
        )
        # After a detour, progress counts from where it has led.
        gaining |= now - clocks[:, _PROGRESS_AT] > guidance.PATIENCE_S + guidance.DETOUR_TIME_S
        clocks[gaining, _NEAREST] = np.where(free, distance, np.inf)[gaining]
        clocks[gaining, _PROGRESS_AT] = now
        tasks[:, guidance.STALLED] = now - clocks[:, _PROGRESS_AT]

    def _safe(self, now: float, rows: Ints, own: Floats, tasks: Floats, clocks: Floats) -> Floats:
        guidance.guide(own, rows, tasks, self._memory)
        gain = min(TRACKING_PER_S, 0.5 / self.envelope.step_s)
        wanted = gain * (own[:, beacon.INTENT] - own[:, beacon.LEAD_VELOCITY])
        listening = now < clocks[:, _FREE_AT]
        wanted[listening] = -gain * own[listening, beacon.LEAD_VELOCITY]
        return safety.filtered(wanted, own, rows, self._memory, self.zones.walls)

    def _paper(self, now: float, rows: Ints, own: Floats, tasks: Floats) -> Floats:
        thrust = np.zeros((len(rows), 3))
        for i in np.flatnonzero(~self._resting[rows]):
            others = self._memory.of(rows[i])
            others = others[now - others[:, beacon.STAMP] <= self.envelope.silence_s]
            aim, mates, weights = (
                tasks[i, c] for c in (guidance.AIM, guidance.MATES, guidance.WEIGHTS)
            )
            thrust[i] = paper_command(own[i], aim, others, mates, weights, self._scenario.flight)
        return thrust


_FREE_AT, _AWAY_SINCE, _PROGRESS_AT, _NEAREST, _ROUTE_AT = range(5)
_ACCELERATION, _DISTURBANCE, _COMMAND = range(3)
