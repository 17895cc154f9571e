"""The simulated world of a mission. It alone knows the towers, and it says when the run is over."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from uav_coverage.arrays import Floats, Stream, generator
from uav_coverage.flight.envelope import ARRIVAL_M
from uav_coverage.patrol.route import route_of
from uav_coverage.planning.pads import pads_of, patrol_vehicles, vehicle_numbers
from uav_coverage.radio.budget import decibels
from uav_coverage.radio.links import Network
from uav_coverage.radio.towers import sites_of
from uav_coverage.roles.messages import NO_CHECKPOINT, Measurement, Message, Probe, Progress
from uav_coverage.scenario.settings import Scenario
from uav_coverage.sim.duration import steps_per_snapshot, time_limit_s
from uav_coverage.sim.sky import Sensing, Sky, Snapshot

COMPLETE = "complete"
INTERRUPTED = "interrupted"
PARKED_PERIOD_S = 1.0
"""A parked vehicle only wakes this often, to beacon and to look for a command."""


def out_of_time(limit_s: float) -> str:
    return f"the time limit of {limit_s:.0f} s was reached (sim.time_limit_s)"


class World:
    LISTENS_TO = (Probe, Progress)

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self.sky = Sky(scenario, pads_of(scenario))
        sites = sites_of(scenario)
        self._network = Network(scenario, sites.points[sites.working])
        self._route = route_of(scenario)
        self._limit_s = time_limit_s(scenario)
        self._snapshot_steps = steps_per_snapshot(scenario)
        self._parked_steps = round(PARKED_PERIOD_S * scenario.flight.rate_hz)
        self._everyone = np.array(sorted(vehicle_numbers(scenario).values()), dtype=np.int64)
        self._fading = {
            vehicle: generator(scenario.seed, Stream.FADING_UNDER_WAY, patrol)
            for patrol, vehicle in enumerate(patrol_vehicles(scenario))
        }
        self._finished = False

    def ending(self) -> str | None:
        """Why the run ends here, if it does."""
        sky = self.sky
        may_end = self._finished and sky.time_s >= self._scenario.sim.hold_until_s
        if may_end and sky.goal_errors_m()[sky.powered()].max(initial=0) <= ARRIVAL_M:
            return COMPLETE
        return out_of_time(self._limit_s) if sky.time_s >= self._limit_s else None

    def due_snapshot(self) -> Snapshot | None:
        return None if self.sky.step % self._snapshot_steps else self.sky.snapshot()

    def sense(self) -> Sensing:
        sky = self.sky
        return sky.sense(sky.powered() if sky.step % self._parked_steps else self._everyone)

    def answer(self, inbox: Sequence[Message]) -> list[Message]:
        """Take this step's messages, before the sky advances."""
        outbox: list[Message] = []
        for message in inbox:
            if isinstance(message, Progress):
                self._finished = message.finished
            elif isinstance(message, Probe):
                outbox.append(Measurement(*message, float(decibels(self._level(message)))))
        return outbox

    def _level(self, probe: Probe) -> Floats:
        if probe.checkpoint == NO_CHECKPOINT:
            point = self.sky.motion.position[probe.vehicle, None, :2]
            return self._network.passing_level(point, self._fading[probe.vehicle])[0]
        point = self._route[probe.checkpoint, None, :2]
        return self._network.sampled_level(point, probe.checkpoint)[0, probe.sample]
