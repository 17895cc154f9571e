"""The controller (the satellite or base station): detections or samples in, commands out."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from uav_coverage.arrays import Floats, as_vector
from uav_coverage.flight.beacon import PARKED, SERVING
from uav_coverage.patrol.route import route_of
from uav_coverage.planning.deploy import Deployment, assign
from uav_coverage.planning.pads import abs_vehicles, pads_of, patrol_vehicles
from uav_coverage.planning.schedule import Scheduler
from uav_coverage.roles.map_policy import MapPolicy
from uav_coverage.roles.messages import (
    NO_CHECKPOINT,
    Command,
    Detection,
    Estimate,
    Message,
    Progress,
    Sample,
    Station,
    Status,
)
from uav_coverage.scenario.settings import Scenario


class Controller:
    LISTENS_TO = (Detection, Sample, Status)
    SENDS = (Station, Command, Progress, Estimate)

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._route = route_of(scenario)
        self._scheduler = Scheduler(len(self._route))
        self._map = MapPolicy(scenario) if scenario.policy == "map" else None
        self._deployment = Deployment(scenario, self._route[:0] if self._map else self._route)
        self._places = pads_of(scenario).copy()
        """Each vehicle's pad, or the slot to which it was last sent."""
        self._free = list(abs_vehicles(scenario))
        self._patrolling = set(patrol_vehicles(scenario))
        self._serving: set[int] = set()
        self._held: list[tuple[int, str]] = []
        self._stations: list[Station] = []
        self._commands = 0
        self.progress: Progress | None = None

    def step(self, time_s: float, inbox: Sequence[Message]) -> list[Message]:
        outbox: list[Message] = []
        if self.progress is None:
            for centre, kind in self._scenario.formation.stations:
                outbox += self._dispatch(time_s, NO_CHECKPOINT, np.array(centre), kind)
        elif not inbox:
            return outbox
        for detection in sorted(m for m in inbox if isinstance(m, Detection)):
            self._held += self._scheduler.label(detection.checkpoint, detection.red)
        for status in sorted(m for m in inbox if isinstance(m, Status)):
            self._note(status)
        if self._map:
            outbox += self._follow(
                self._map, time_s, sorted(m for m in inbox if isinstance(m, Sample))
            )
        elif self._scenario.policy == "online" or self._scheduler.finished:
            for checkpoint, kind in self._held:
                outbox += self._dispatch(time_s, checkpoint, self._route[checkpoint, :2], kind)
            self._held = []
        dispatched, serving = self._scenario.fleet.size - len(self._free), len(self._serving)
        finished = self._scheduler.finished and not self._patrolling and serving == dispatched
        progress = Progress(
            time_s, len(self._route), self._scheduler.visited, dispatched, serving, finished
        )
        if self.progress is None or progress[1:] != self.progress[1:]:
            self.progress = progress
            outbox.append(progress)
        return outbox

    def _note(self, status: Status) -> None:
        if status.state == PARKED:
            self._patrolling.discard(status.vehicle)
        if status.state == SERVING:
            self._serving.add(status.vehicle)
        else:
            self._serving.discard(status.vehicle)

    def _follow(self, policy: MapPolicy, time_s: float, samples: Sequence[Sample]) -> list[Message]:
        estimates, orders = policy.step(time_s, samples, self._scheduler.finished)
        outbox: list[Message] = [*estimates]
        for number, centre, kind in orders:
            index = len(self._scenario.formation.stations) + number
            if index < len(self._stations):
                outbox += self._move(time_s, self._stations[index], centre)
            else:
                outbox += self._dispatch(time_s, NO_CHECKPOINT, centre, kind)
        return outbox

    def _dispatch(self, time_s: float, checkpoint: int, centre: Floats, kind: str) -> list[Message]:
        slots, shortfall = self._deployment.place(centre, kind)
        vehicles = tuple(self._free[i] for i in assign(slots, self._places[self._free]))
        self._free = [vehicle for vehicle in self._free if vehicle not in vehicles]
        number, where = len(self._stations) + 1, as_vector(np.append(centre, 0))
        self._stations.append(Station(time_s, number, checkpoint, kind, where, vehicles, shortfall))
        return self._orders(self._stations[-1], slots)

    def _move(self, time_s: float, station: Station, centre: Floats) -> list[Message]:
        old = self._places[list(station.vehicles)]
        if (slots := self._deployment.move(old, centre)) is None:
            return []
        vehicles = tuple(station.vehicles[i] for i in assign(slots, old))
        moved = station._replace(
            time_s=time_s, centre=as_vector(np.append(centre, 0)), vehicles=vehicles
        )
        self._stations[station.station - 1] = moved
        return self._orders(moved, slots)

    def _orders(self, station: Station, slots: Floats) -> list[Message]:
        formation, (time_s, number) = self._scenario.formation, station[:2]
        mates = station.vehicles if len(station.vehicles) > 1 else ()
        outbox: list[Message] = [station]
        for vehicle, slot, follows in zip(station.vehicles, slots, formation.adjacency):
            self._commands += 1
            self._places[vehicle] = slot
            self._serving.discard(vehicle)
            weights = tuple(formation.gain * weight for weight in follows[: len(mates)])
            outbox.append(
                Command(time_s, self._commands, vehicle, number, as_vector(slot), mates, weights)
            )
        return outbox
