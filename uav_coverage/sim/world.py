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
from uav_coverage.radio.towers import antennas_of, sites_of
from uav_coverage.roles.messages import (
    NO_CHECKPOINT,
    Gateways,
    Measurement,
    Message,
    Probe,
    Progress,
)
from uav_coverage.scenario.settings import Scenario
from uav_coverage.sim.duration import steps_per_snapshot, time_limit_s
from uav_coverage.sim.events import earliest_end_s, network_changes_s, reaction_s, without_fix
from uav_coverage.sim.sky import Sensing, Sky, Snapshot

COMPLETE = "complete"
INTERRUPTED = "interrupted"
PARKED_PERIOD_S = 1.0
"""A parked vehicle only wakes this often, to beacon and to look for a command. Batteries
report in the same steps."""


def is_waking_step(scenario: Scenario, step: int) -> bool:
    return step % round(PARKED_PERIOD_S * scenario.flight.rate_hz) == 0


def out_of_time(limit_s: float) -> str:
    return f"the time limit of {limit_s:.0f} s was reached (sim.time_limit_s)"


class World:
    LISTENS_TO = (Probe, Progress)
    SENDS = (Measurement, Gateways)

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, numbers = scenario, vehicle_numbers(scenario)
        self.sky = Sky(scenario, pads_of(scenario))
        self._route = route_of(scenario)
        self._limit_s, self._earliest_end_s = time_limit_s(scenario), earliest_end_s(scenario)
        self._snapshot_steps = steps_per_snapshot(scenario)
        self._everyone = np.array(sorted(numbers.values()), dtype=np.int64)
        self._fading = {
            vehicle: generator(scenario.seed, Stream.FADING_UNDER_WAY, patrol)
            for patrol, vehicle in enumerate(patrol_vehicles(scenario))
        }
        self._changes_s = [0.0, *network_changes_s(scenario)]
        self._losses = sorted((time_s, numbers[name]) for time_s, name in scenario.events.losses)
        self._progress: Progress | None = None

    def ending(self) -> str | None:
        """Why the run ends here, if it does."""
        sky, progress = self.sky, self._progress
        if progress and progress.finished and sky.time_s >= self._earliest_end_s:
            at_rest = sky.serving() if self._scenario.is_ongoing else sky.powered()
            is_settled = sky.goal_errors_m()[at_rest].max(initial=0) <= ARRIVAL_M
            if is_settled and len(sky.serving()) == progress.serving:
                left = progress.checkpoints - progress.visited
                return f"{left} checkpoints were never visited" if left else COMPLETE
        return out_of_time(self._limit_s) if sky.time_s >= self._limit_s else None

    def due_snapshot(self) -> Snapshot | None:
        return None if self.sky.step % self._snapshot_steps else self.sky.snapshot()

    def lose(self, vehicle: int) -> None:
        self.sky.lose(vehicle)
        self._everyone = self._everyone[self._everyone != vehicle]
        noticed_s = self.sky.time_s + reaction_s(self._scenario)
        self._earliest_end_s = max(self._earliest_end_s, noticed_s)

    def sense(self) -> Sensing:
        sky, scenario = self.sky, self._scenario
        while self._losses and self._losses[0][0] <= sky.time_s:
            self.lose(self._losses.pop(0)[1])
        if not is_waking_step(scenario, sky.step):
            sensing = sky.sense(sky.powered())
        elif sky.batteries:
            for vehicle in self._everyone[sky.batteries.charge[self._everyone] <= 0].tolist():
                self.lose(vehicle)
            charge = sky.batteries.readings()[self._everyone]
            sensing = sky.sense(self._everyone)._replace(charge=charge)
        else:
            sensing = sky.sense(self._everyone)
        if scenario.events.odometry_outages and (blind := without_fix(scenario, sky.time_s)):
            return sensing._replace(has_fix=~np.isin(sensing.vehicles, blind))
        return sensing

    def answer(self, inbox: Sequence[Message]) -> list[Message]:
        """Take this step's messages, before the sky advances."""
        scenario, time_s, outbox = self._scenario, self.sky.time_s, list[Message]()
        if self._changes_s and self._changes_s[0] <= time_s:
            self._changes_s = [later for later in self._changes_s if later > time_s]
            sites = sites_of(scenario, time_s)
            self._network = Network(scenario, sites.points[sites.working])
            if scenario.backhaul.enabled:
                outbox.append(Gateways(time_s, antennas_of(scenario, sites)))
        for message in inbox:
            if isinstance(message, Progress):
                self._progress = message
            elif isinstance(message, Probe):
                outbox.append(Measurement(*message, float(decibels(self._level(message)))))
        return outbox

    def _level(self, probe: Probe) -> Floats:
        if probe.checkpoint == NO_CHECKPOINT:
            point = self.sky.motion.position[probe.vehicle, None, :2]
            return self._network.passing_level(point, self._fading[probe.vehicle])[0]
        point = self._route[probe.checkpoint, None, :2]
        return self._network.sampled_level(point, probe.checkpoint)[0, probe.sample]
