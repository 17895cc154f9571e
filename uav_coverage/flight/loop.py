"""One turn of the on-board loop, on arrays. `kernels/pilot.c` is the compiled twin."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from uav_coverage.arrays import Bools, Floats, Ints, lengths, shortened
from uav_coverage.flight import beacon, guidance, safety
from uav_coverage.flight.dynamics import drag_mps2
from uav_coverage.flight.envelope import Envelope, disturbance_limit_mps2
from uav_coverage.flight.memory import Heard, Memory
from uav_coverage.flight.paper_law import paper_command
from uav_coverage.scenario.settings import Scenario

TRACKING_PER_S = 4.0
"""Gain from velocity error to acceleration."""
SETTLED_M = 0.5
SETTLED_MPS = 0.3
PROGRESS_M = 2.0

FREE_AT, AWAY_SINCE, PROGRESS_AT, NEAREST, ROUTE_AT, LIFT_OFF_M = CLOCKS = range(6)
ACCELERATION, DISTURBANCE, COMMAND = range(3)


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


class State(NamedTuple):
    """What pilots carry from step to step, a row each."""

    own: Floats
    tasks: Floats
    clocks: Floats
    estimates: Floats
    resting: Bools
    settled: Bools


class Tuning(NamedTuple):
    """The kernel reads these as an array, followed by the vehicle's `Airframe`."""

    wobble_m: float
    """How far wind and noise may move a hovering vehicle."""
    disturbance_mps2: float
    """The most that a pilot compensates."""
    observer_per_s: float
    """Bandwidth of the estimate of acceleration and disturbance."""


def tuning_of(scenario: Scenario, envelope: Envelope) -> Tuning:
    wobble_m = envelope.fence_margin_m - scenario.flight.margin_m / 2
    if scenario.is_live:
        # An autopilot fights the wind itself. A quick observer would ring against its delay.
        return Tuning(wobble_m, 0.3, 0.1)
    return Tuning(wobble_m, disturbance_limit_mps2(scenario), 4.0)


def turn(
    scenario: Scenario, tuning: Tuning, walls: Floats, state: State, memory: Memory, senses: Senses
) -> Actions:
    rows, now, envelope = senses.rows, senses.time_s, memory.envelope
    mine = State._make(values[rows] for values in state)
    own, resting = mine.own, mine.resting
    _observe(mine.estimates, senses.velocity - own[:, beacon.VELOCITY], tuning, envelope)
    own[:, beacon.STAMP] = now
    own[:, beacon.POSITION] = senses.position
    own[:, beacon.VELOCITY] = senses.velocity
    own[:, beacon.LEAD_VELOCITY] = (
        senses.velocity + envelope.lag_s * mine.estimates[:, ACCELERATION]
    )
    _navigate(now, mine, tuning, is_routed=bool(len(walls)))
    memory.update(own, rows, senses.heard)

    drag = drag_mps2(senses.velocity, scenario.vehicle)
    if scenario.flight.law == "safe":
        wanted = _safe(now, mine, rows, memory, walls)
        thrust = wanted + drag - mine.estimates[:, DISTURBANCE]
    else:
        thrust = _paper(now, mine, rows, memory, scenario)
        wanted = thrust - drag
    thrust[resting] = wanted[resting] = 0
    own[resting, beacon.GOAL] = senses.position[resting]
    own[resting, beacon.INTENT] = own[resting, beacon.URGENCY] = 0
    mine.estimates[:, COMMAND] = thrust - drag
    for values, changed in zip(state, mine):
        values[rows] = changed
    return Actions(thrust, own[:, beacon.LEAD_VELOCITY] + wanted * envelope.step_s, own)


def _observe(estimates: Floats, velocity_change: Floats, tuning: Tuning, e: Envelope) -> None:
    """A Luenberger observer of the acceleration and the disturbance (wind, mostly)."""
    share, pole = e.step_s / (e.lag_s + e.step_s), max(1 - tuning.observer_per_s * e.step_s, 0.4)
    acceleration, disturbance = estimates[:, ACCELERATION], estimates[:, DISTURBANCE]
    acceleration += share * (estimates[:, COMMAND] + disturbance - acceleration)
    surprise = velocity_change / e.step_s - acceleration
    acceleration += (1 - pole) * surprise
    disturbance[:] = shortened(disturbance + (1 - pole) * surprise, tuning.disturbance_mps2)


def _navigate(now: float, state: State, tuning: Tuning, is_routed: bool) -> None:
    """Choose what to fly at, and keep the clocks behind right of way and detours."""
    own, tasks, clocks = state[:3]
    position, goal = own[:, beacon.POSITION], own[:, beacon.GOAL]
    distance = lengths(position - goal)
    there = distance <= SETTLED_M + tuning.wobble_m
    state.settled[:] = there & (lengths(own[:, beacon.VELOCITY]) <= SETTLED_MPS + tuning.wobble_m)
    clocks[there, AWAY_SINCE] = now
    own[:, beacon.URGENCY] = (now - clocks[:, AWAY_SINCE]) * (1 + 1e-6 * own[:, beacon.VEHICLE])

    waiting = (now < clocks[:, FREE_AT]) | state.resting
    climbing = position[:, 2] < clocks[:, LIFT_OFF_M]
    clocks[~climbing, LIFT_OFF_M] = 0
    free = ~(waiting | climbing)
    if is_routed:
        distance = lengths(position - tasks[:, guidance.AIM])
    else:
        tasks[free, guidance.AIM] = goal[free]
    tasks[climbing & ~waiting, 2] = 2 * clocks[climbing & ~waiting, LIFT_OFF_M]

    gaining = (distance < clocks[:, NEAREST] - PROGRESS_M) | (distance < 2 * PROGRESS_M) | ~free
    # After a detour, progress counts from where it has led.
    gaining |= now - clocks[:, PROGRESS_AT] > guidance.PATIENCE_S + guidance.DETOUR_TIME_S
    clocks[gaining, NEAREST] = np.where(free, distance, np.inf)[gaining]
    clocks[gaining, PROGRESS_AT] = now
    tasks[:, guidance.STALLED] = now - clocks[:, PROGRESS_AT]


def _safe(now: float, state: State, rows: Ints, memory: Memory, walls: Floats) -> Floats:
    e, accelerations = memory.envelope, np.zeros((len(rows), 3))
    for i, (own, others) in enumerate(zip(state.own, map(memory.of, rows))):
        guidance.guide(own, state.tasks[i], others, e)
        is_listening = now < state.clocks[i, FREE_AT]
        error = (0 if is_listening else own[beacon.INTENT]) - own[beacon.LEAD_VELOCITY]
        wanted = min(TRACKING_PER_S, 0.5 / e.step_s) * error
        accelerations[i] = safety.filtered(own, wanted, others, walls, e)
    return accelerations


def _paper(now: float, state: State, rows: Ints, memory: Memory, scenario: Scenario) -> Floats:
    thrust = np.zeros((len(rows), 3))
    for i in np.flatnonzero(~state.resting):
        others, task = memory.of(rows[i]), state.tasks[i]
        others = others[now - others[:, beacon.STAMP] <= memory.envelope.silence_s]
        aim, mates, weights = (task[c] for c in (guidance.AIM, guidance.MATES, guidance.WEIGHTS))
        thrust[i] = paper_command(state.own[i], aim, others, mates, weights, scenario.flight)
    return thrust
