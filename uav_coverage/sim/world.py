"""The simulated world of a mission. It alone knows the towers, and it says when the run is over."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from uav_coverage.planning.pads import pads_of, vehicle_numbers
from uav_coverage.roles.messages import (
    Gateways,
    Measurement,
    Message,
    Probe,
    Progress,
)
from uav_coverage.scenario.settings import Scenario
from uav_coverage.sim.duration import steps_per_snapshot
from uav_coverage.sim.events import without_fix
from uav_coverage.sim.receivers import Receivers
from uav_coverage.sim.referee import Referee
from uav_coverage.sim.sky import Sensing, Sky, Snapshot

PARKED_PERIOD_S = 1.0
"""A parked vehicle only wakes this often, to beacon and to look for a command. Batteries
report in the same steps."""


def is_waking_step(scenario: Scenario, step: int) -> bool:
    return step % round(PARKED_PERIOD_S * scenario.flight.rate_hz) == 0


class World:
    LISTENS_TO = (Probe, Progress)
    SENDS = (Measurement, Gateways)

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, numbers = scenario, vehicle_numbers(scenario)
        self.sky = Sky(scenario, pads_of(scenario))
        self._referee, self._receivers = Referee(scenario), Receivers(scenario)
        self._snapshot_steps = steps_per_snapshot(scenario)
        self._everyone = np.array(sorted(numbers.values()), dtype=np.int64)
        self._losses = sorted((time_s, numbers[name]) for time_s, name in scenario.events.losses)

    def ending(self) -> str | None:
        return self._referee.ending(self.sky.time_s, self.sky.motion.position, self.sky.said)

    def due_snapshot(self) -> Snapshot | None:
        return None if self.sky.step % self._snapshot_steps else self.sky.snapshot()

    def lose(self, vehicle: int) -> None:
        self.sky.lose(vehicle)
        self._everyone = self._everyone[self._everyone != vehicle]
        self._referee.allow_for_a_loss(self.sky.time_s)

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
        outbox: list[Message] = [*self._receivers.update(self.sky.time_s)]
        for message in inbox:
            if isinstance(message, Progress):
                self._referee.progress = message
            elif isinstance(message, Probe):
                position = self.sky.motion.position[message.vehicle]
                outbox.append(self._receivers.measured(message, position))
        return outbox
