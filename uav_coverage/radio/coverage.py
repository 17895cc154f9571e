"""The true signal on the raster: from the towers, and from the stations that serve."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from uav_coverage.arrays import Bools, Floats, Ints
from uav_coverage.geo.area import Window
from uav_coverage.radio.links import Network, abs_radius_m, decibels
from uav_coverage.radio.towers import sites_of
from uav_coverage.scenario.ground import ground_of
from uav_coverage.scenario.settings import Scenario

SHOWN_BELOW_DB = 12.0
"""Maps show signals down to this far below the threshold."""


def transmitters_of(scenario: Scenario, members: Floats, serving: Bools) -> Floats:
    """What one station radiates from, given its members' positions and which have arrived."""
    if scenario.radio.swarm == "comp" or len(members) == 1:
        return members[serving]
    if not serving.all():
        return members[:0]
    return np.array([[*members[:, :2].mean(axis=0), np.median(members[:, 2])]])


class CoverageMap:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.ground = ground_of(scenario.area)
        self.sites = sites_of(scenario)
        self._network = Network(scenario, self.sites.points[self.sites.working])
        centres = self.ground.centres().reshape(-1, 2)
        sinr = self._network.tower_sinr(centres, scenario.radio.map_height_m)
        self.tower_db = decibels(sinr).reshape(self.ground.shape)

    def station_db(self, transmitters: Floats, below_db: float = 0.0) -> tuple[Window, Floats]:
        """One station's signal, wherever it may come within `below_db` of the threshold."""
        lowest = max(float(transmitters[:, 2].min()), self.scenario.radio.user_height_m)
        radius = abs_radius_m(self.scenario, lowest, below_db + 10 * math.log10(len(transmitters)))
        window = self.ground.window(transmitters[:, :2], radius + self.ground.cell_m)
        centres = self.ground.centres(window)
        sinr = self._network.abs_sinr(centres.reshape(-1, 2), transmitters)
        return window, decibels(sinr).reshape(centres.shape[:2])

    def signal_db(self, stations: Iterable[tuple[Window, Floats]]) -> Floats:
        """The best SINR in each cell, given each station's."""
        best = self.tower_db.copy()
        for window, signal in stations:
            best[window] = np.maximum(best[window], signal)
        return best

    def covered(self, signal_db: Floats) -> Bools:
        return signal_db >= self.scenario.radio.threshold_db

    def share(self, signal_db: Floats) -> float:
        return self.ground.share(self.covered(signal_db))


class LiveCoverage:
    """The signal map as ABSs come and go. A station is worked out anew when its members move."""

    def __init__(self, coverage: CoverageMap) -> None:
        self.map = coverage
        self.signal_db = coverage.tower_db
        self._known: dict[int, tuple[Floats, tuple[Window, Floats]]] = {}

    def update(
        self, position: Floats, station: Ints, serving: Bools, tolerance_m: float = 2.0
    ) -> bool:
        """From arrays with a row a vehicle. Returns whether the map has changed."""
        known, changed = {}, False
        for number in np.unique(station[serving]).tolist():
            members = station == number
            points = transmitters_of(self.map.scenario, position[members], serving[members])
            if not len(points):
                continue
            old = self._known.get(number)
            if (
                old is None
                or len(old[0]) != len(points)
                or abs(old[0] - points).max() > tolerance_m
            ):
                old, changed = (points, self.map.station_db(points, SHOWN_BELOW_DB)), True
            known[number] = old
        changed |= len(known) != len(self._known)
        self._known = known
        if changed:
            self.signal_db = self.map.signal_db(signal for _, signal in known.values())
        return changed
