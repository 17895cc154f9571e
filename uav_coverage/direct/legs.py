"""Fly vehicles from given starts to given goals."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from uav_coverage.arrays import Floats, lengths
from uav_coverage.flight.envelope import ARRIVAL_M
from uav_coverage.flight.pilot import Pilots, Senses
from uav_coverage.flight.timing import flight_time_s
from uav_coverage.scenario.settings import Scenario
from uav_coverage.sim.sky import Sky, Snapshot


def arrived(snapshot: Snapshot, goals: Floats) -> bool:
    return bool(lengths(snapshot.position - goals).max() <= ARRIVAL_M)


def flight_steps(scenario: Scenario, starts: Floats, goals: Floats) -> Iterator[Snapshot]:
    """The truth at every control step, until all rest at their goals or the time is up."""
    vehicles = np.arange(len(starts), dtype=np.int64)
    sky, pilots = Sky(scenario, starts), Pilots(scenario, vehicles.tolist())
    for row, (start, goal) in enumerate(zip(starts, goals)):
        pilots.start(row, 0.0, start)
        pilots.head_for(row, 0.0, goal)
    limit_s = scenario.sim.time_limit_s
    if limit_s is None:
        longest = max(flight_time_s(scenario, leg) for leg in goals - starts)
        limit_s = max(300 + 4 * longest + len(starts), scenario.sim.hold_until_s)
    while True:
        snapshot = sky.snapshot()._replace(goal=goals)
        yield snapshot
        over = pilots.settled.all() and sky.time_s >= scenario.sim.hold_until_s
        if (over and arrived(snapshot, goals)) or sky.time_s >= limit_s:
            return
        actions = pilots.step(Senses(sky.time_s, *sky.sense(vehicles)))
        sky.advance(actions.thrust, actions.beacons)
