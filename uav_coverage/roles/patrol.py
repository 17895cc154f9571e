"""A patrol's duty: visit checkpoints, average samples at each, report, fly home and land."""

from __future__ import annotations

import math

import numpy as np

from uav_coverage.arrays import as_vector
from uav_coverage.flight import beacon
from uav_coverage.flight.pilot import Pilots
from uav_coverage.patrol.route import route_of, stretch_of
from uav_coverage.planning.pads import lift_off_m, pads_of, patrol_vehicles
from uav_coverage.radio.links import linear
from uav_coverage.roles.messages import Detection, Measurement, Message, Probe, Status
from uav_coverage.scenario.settings import Scenario


class PatrolDuty:
    def __init__(self, scenario: Scenario, vehicle: int, pilots: Pilots, row: int) -> None:
        self._scenario, self._vehicle, self._pilots, self._row = scenario, vehicle, pilots, row
        self._route = route_of(scenario)
        self._stretch = stretch_of(scenario, patrol_vehicles(scenario).index(vehicle))
        self._pad = pads_of(scenario)[vehicle]
        above_pad = self._pad + np.array([0, 0, scenario.patrol.height_m])
        self._waypoints = (
            [*self._route[self._stretch], above_pad, self._pad] if self._stretch else []
        )
        self._reached = -1
        self._samples: list[float] = []
        self._measuring = False

    def hear(self, measurement: Measurement) -> None:
        if self._measuring and measurement[2:4] == (
            self._stretch[self._reached],
            len(self._samples),
        ):
            self._samples.append(linear(measurement.sinr_db))

    def step(self, time_s: float) -> list[Message]:
        """Runs before the pilot's step."""
        if self._reached < 0:
            self._pilots.start(self._row, time_s, self._pad, lift_off_m(self._scenario))
            return self._go_on(time_s)
        if self._reached == len(self._waypoints):
            return []
        if not (self._measuring or self._pilots.settled[self._row]):
            return []
        if self._reached >= len(self._stretch):
            return self._go_on(time_s)
        checkpoint = self._stretch[self._reached]
        self._measuring = len(self._samples) < self._scenario.patrol.samples
        if self._measuring:
            return [Probe(time_s, self._vehicle, checkpoint, len(self._samples))]
        sinr_db = 10 * math.log10(sum(self._samples) / len(self._samples))
        red = sinr_db < self._scenario.radio.threshold_db
        position = as_vector(self._route[checkpoint])
        self._samples = []
        detection = Detection(time_s, checkpoint, self._vehicle, position, sinr_db, red)
        return [detection, *self._go_on(time_s)]

    def _go_on(self, time_s: float) -> list[Message]:
        self._reached += 1
        pad = as_vector(self._pad)
        if self._reached == len(self._waypoints):
            self._pilots.park(self._row)
            return [Status(time_s, self._vehicle, beacon.PARKED, beacon.NO_STATION, pad)]
        self._pilots.head_for(self._row, time_s, self._waypoints[self._reached])
        if self._reached:
            return []
        return [Status(time_s, self._vehicle, beacon.FLYING, beacon.NO_STATION, pad)]
