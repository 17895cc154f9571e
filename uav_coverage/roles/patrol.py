"""A patrol's duty: fly its stretch of the route, measure, report, fly home and land."""

from __future__ import annotations

import math

import numpy as np

from uav_coverage.arrays import Floats, as_vector
from uav_coverage.flight import beacon
from uav_coverage.flight.pilot import Pilots
from uav_coverage.patrol.route import route_of, stretch_of
from uav_coverage.planning.pads import lift_off_m, pads_of, patrol_vehicles
from uav_coverage.radio.budget import corrected_db, linear
from uav_coverage.roles.messages import (
    NO_CHECKPOINT,
    Detection,
    Measurement,
    Message,
    Probe,
    Sample,
    Status,
)
from uav_coverage.scenario.settings import Scenario

PASSING_S = 1.5
"""A streaming patrol turns for the next checkpoint this much flight at top speed before one."""


class PatrolDuty:
    """As in the paper: it stops at each checkpoint, and measures only there."""

    def __init__(self, scenario: Scenario, vehicle: int, pilots: Pilots, row: int) -> None:
        self._scenario, self._vehicle, self._pilots, self._row = scenario, vehicle, pilots, row
        self._stretch = stretch_of(scenario, patrol_vehicles(scenario).index(vehicle))
        self._pad = pads_of(scenario)[vehicle]
        above_pad = self._pad + np.array([0, 0, scenario.patrol.height_m])
        checkpoints = route_of(scenario)[self._stretch]
        self._waypoints = [*checkpoints, above_pad, self._pad] if self._stretch else []
        self._next = -1
        self._levels: list[float] = []
        self._asked: Probe | None = None

    def hear(self, measurement: Measurement) -> None:
        if self._asked and measurement[1:4] == self._asked[1:]:
            self._levels.append(linear(measurement.level_db))
            self._asked = None

    def step(self, time_s: float) -> list[Message]:
        """Runs before the pilot's step."""
        if self._next < 0:
            self._pilots.start(self._row, time_s, self._pad, lift_off_m(self._scenario))
            return self._go_on(time_s)
        if self._next < len(self._stretch):
            return self._survey(time_s)
        if self._next < len(self._waypoints) and self._pilots.settled[self._row]:
            return self._go_on(time_s)
        return []

    def _survey(self, time_s: float) -> list[Message]:
        if len(self._levels) == self._scenario.patrol.samples:
            return self._pass_checkpoint(time_s, self._take_level_db())
        if self._levels or self._pilots.settled[self._row]:
            self._asked = Probe(time_s, self._vehicle, self._stretch[self._next], len(self._levels))
            return [self._asked]
        return []

    def _take_level_db(self) -> float:
        mean, self._levels = sum(self._levels) / len(self._levels), []
        return float(corrected_db(self._scenario, np.array(10 * math.log10(mean))))

    def _pass_checkpoint(self, time_s: float, level_db: float) -> list[Message]:
        checkpoint, position = self._stretch[self._next], as_vector(self._waypoints[self._next])
        red = level_db < self._scenario.radio.threshold_db
        return [
            Detection(time_s, checkpoint, self._vehicle, position, level_db, red),
            *self._go_on(time_s),
        ]

    def _go_on(self, time_s: float) -> list[Message]:
        self._next += 1
        pad = as_vector(self._pad)
        if self._next == len(self._waypoints):
            self._pilots.park(self._row)
            return [Status(time_s, self._vehicle, beacon.PARKED, beacon.NO_STATION, pad)]
        self._pilots.head_for(self._row, time_s, self._waypoints[self._next])
        if self._next:
            return []
        return [Status(time_s, self._vehicle, beacon.FLYING, beacon.NO_STATION, pad)]


class StreamingDuty(PatrolDuty):
    """For the `map` policy: it measures at every step, and never stops."""

    def __init__(self, scenario: Scenario, vehicle: int, pilots: Pilots, row: int) -> None:
        super().__init__(scenario, vehicle, pilots, row)
        self._probes = 0
        self._began: Floats | None = None

    def _survey(self, time_s: float) -> list[Message]:
        scenario, position = self._scenario, self._pilots.own[self._row, beacon.POSITION].copy()
        if self._began is None and position[2] < lift_off_m(scenario):
            return []
        began = self._began = position if self._began is None else self._began
        passing = (
            math.dist(position, self._waypoints[self._next])
            <= PASSING_S * scenario.vehicle.speed_mps
        )
        outbox: list[Message] = []
        if self._levels and (
            passing or math.dist(position, began) >= scenario.map.sample_spacing_m
        ):
            level_db, self._began = self._take_level_db(), position
            outbox.append(
                Sample(time_s, self._vehicle, as_vector((began + position) / 2), level_db)
            )
            if passing:
                outbox += self._pass_checkpoint(time_s, level_db)
        self._asked = Probe(time_s, self._vehicle, NO_CHECKPOINT, self._probes)
        self._probes += 1
        return [*outbox, self._asked]
