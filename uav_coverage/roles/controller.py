"""The controller (the satellite or base station): detections in, commands out."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from uav_coverage.arrays import Floats, as_vector
from uav_coverage.flight.beacon import PARKED, SERVING
from uav_coverage.patrol.route import route_of
from uav_coverage.planning.deploy import Deployment, assign
from uav_coverage.planning.pads import abs_vehicles, pads_of, patrol_vehicles
from uav_coverage.planning.schedule import Scheduler
from uav_coverage.roles.messages import (
    NO_CHECKPOINT,
    Command,
    Detection,
    Message,
    Progress,
    Station,
    Status,
)
from uav_coverage.scenario.settings import Scenario


class Controller:
    LISTENS_TO = (Detection, Status)

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._route = route_of(scenario)
        self._scheduler = Scheduler(len(self._route))
        self._deployment = Deployment(scenario, self._route)
        self._pads = pads_of(scenario)
        self._free = list(abs_vehicles(scenario))
        self._patrolling = set(patrol_vehicles(scenario))
        self._serving: set[int] = set()
        self._held: list[tuple[int, str]] = []
        self._stations = self._commands = 0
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
        if self._scenario.policy == "online" or self._scheduler.finished:
            for checkpoint, kind in self._held:
                outbox += self._dispatch(time_s, checkpoint, self._route[checkpoint, :2], kind)
            self._held = []
        dispatched, serving = self._scenario.fleet.size - len(self._free), len(self._serving)
        finished = self._scheduler.finished and not self._patrolling and serving == dispatched
        visited = self._scheduler.visited
        self.progress = Progress(time_s, len(self._route), visited, dispatched, serving, finished)
        return [*outbox, self.progress]

    def _note(self, status: Status) -> None:
        if status.state == PARKED:
            self._patrolling.discard(status.vehicle)
        if status.state == SERVING:
            self._serving.add(status.vehicle)
        else:
            self._serving.discard(status.vehicle)

    def _dispatch(self, time_s: float, checkpoint: int, centre: Floats, kind: str) -> list[Message]:
        slots, shortfall = self._deployment.place(centre, kind)
        vehicles = tuple(self._free[i] for i in assign(slots, self._pads[self._free]))
        self._free = [vehicle for vehicle in self._free if vehicle not in vehicles]
        self._stations += 1
        where = as_vector(np.append(centre, 0))
        outbox: list[Message] = [
            Station(time_s, self._stations, checkpoint, kind, where, vehicles, shortfall)
        ]
        formation = self._scenario.formation
        mates = vehicles if len(vehicles) > 1 else ()
        for vehicle, slot, follows in zip(vehicles, slots, formation.adjacency):
            self._commands += 1
            weights = tuple(formation.gain * weight for weight in follows[: len(mates)])
            outbox.append(
                Command(
                    time_s, self._commands, vehicle, self._stations, as_vector(slot), mates, weights
                )
            )
        return outbox
