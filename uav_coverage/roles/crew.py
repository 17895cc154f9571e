"""Everything on board: commands and senses in; setpoints, beacons and reports out."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from uav_coverage.arrays import Floats, as_vector
from uav_coverage.flight import beacon
from uav_coverage.flight.pilot import Actions, Pilots, Senses
from uav_coverage.planning.pads import lift_off_m, patrol_vehicles
from uav_coverage.roles.messages import Command, Measurement, Message, Status
from uav_coverage.roles.patrol import PatrolDuty, StreamingDuty
from uav_coverage.scenario.settings import Scenario


class Crew:
    """The on-board logic of the given vehicles, which share nothing but arrays.

    A ROS node has a crew of one vehicle, and the direct engine one of them all.
    """

    def __init__(self, scenario: Scenario, vehicles: Sequence[int]) -> None:
        self._scenario = scenario
        self._rows = {vehicle: row for row, vehicle in enumerate(vehicles)}
        self._pilots = Pilots(scenario, vehicles)
        duty = StreamingDuty if scenario.policy == "map" else PatrolDuty
        self._patrols = {
            vehicle: duty(scenario, vehicle, self._pilots, self._rows[vehicle])
            for vehicle in patrol_vehicles(scenario)
            if vehicle in self._rows
        }
        self._newest = dict.fromkeys(self._rows.keys() - self._patrols.keys(), 0)
        self._pending: dict[int, Command] = {}
        self._under_way = np.zeros(len(vehicles), dtype=bool)

    def receive(self, inbox: Sequence[Message]) -> None:
        """Keeps what is meant for these vehicles. An old or repeated command changes nothing."""
        for message in inbox:
            if isinstance(message, Measurement) and message.vehicle in self._patrols:
                self._patrols[message.vehicle].hear(message)
            elif isinstance(message, Command) and self._is_new(message):
                self._newest[message.vehicle] = message.number
                self._pending[self._rows[message.vehicle]] = message

    def _is_new(self, command: Command) -> bool:
        return command.number > self._newest.get(command.vehicle, command.number)

    def step(self, senses: Senses) -> tuple[Actions, list[Message]]:
        now, pilots = senses.time_s, self._pilots
        outbox: list[Message] = []
        for duty in self._patrols.values():
            outbox += duty.step(now)
        if self._pending:
            for row, position in zip(senses.rows.tolist(), senses.position):
                if row in self._pending:
                    self._obey(row, now, position, self._pending.pop(row))
                    outbox.append(self._status(row, now, position))
        for row in np.flatnonzero(self._under_way & pilots.settled).tolist():
            self._under_way[row] = False
            pilots.own[row, beacon.STATE] = beacon.SERVING
            outbox.append(self._status(row, now, pilots.own[row, beacon.POSITION]))
        return pilots.step(senses), outbox

    def _obey(self, row: int, now: float, position: Floats, command: Command) -> None:
        pilots = self._pilots
        if pilots.own[row, beacon.STATE] == beacon.PARKED:
            pilots.start(row, now, position, lift_off_m(self._scenario))
        pilots.head_for(row, now, np.array(command.goal), command.mates, command.weights)
        pilots.own[row, beacon.STATION] = command.station  # one that serves goes on, as it moves
        self._under_way[row] = True

    def _status(self, row: int, now: float, position: Floats) -> Status:
        vehicle, station = map(int, self._pilots.own[row, [beacon.VEHICLE, beacon.STATION]])
        state = beacon.FLYING if self._under_way[row] else beacon.SERVING
        return Status(now, vehicle, state, station, as_vector(position))
