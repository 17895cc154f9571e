"""The true signal on the raster: from the towers, and from the stations that serve."""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import cached_property

import numpy as np

from uav_coverage import kernels
from uav_coverage.arrays import Bools, Floats, Ints
from uav_coverage.geo.area import Window
from uav_coverage.radio.budget import abs_radius_m, decibels, linear, needed_mw, tower_radius_m
from uav_coverage.radio.links import Network
from uav_coverage.radio.towers import sites_of
from uav_coverage.scenario.ground import ground_of
from uav_coverage.scenario.settings import Scenario

SHOWN_BELOW_DB = 12.0
"""Maps show signals down to this far below the threshold."""


def transmitters_of(scenario: Scenario, members: Floats, serving: Bools | None = None) -> Floats:
    """What one station radiates from, given its members' positions and which have arrived."""
    if scenario.radio.swarm == "comp" or len(members) == 1:
        return members if serving is None else members[serving]
    if serving is not None and not serving.all():
        return members[:0]
    east, north, up = members.T.tolist()
    return np.array([[sum(east) / len(east), sum(north) / len(north), sorted(up)[1]]])


class CoverageMap:
    def __init__(self, scenario: Scenario, time_s: float = 0.0) -> None:
        self.scenario = scenario
        self.ground = ground_of(scenario.area)
        self.sites = sites_of(scenario, time_s)
        self._towers = self.sites.points[self.sites.working]
        self.network = Network(scenario, self._towers)

    @cached_property
    def tower_db(self) -> Floats:
        centres = self.ground.centres().reshape(-1, 2)
        level = self.network.tower_level(centres, self.scenario.radio.map_height_m)
        return decibels(level).reshape(self.ground.shape)

    def before_and_after(self, stations: Iterable[Floats]) -> tuple[Bools, Bools]:
        """The covered cells, without and with stations whose members are all at the given slots."""
        scenario, radio = self.scenario, self.scenario.radio
        on_air = [transmitters_of(scenario, slots) for slots in stations]
        if (
            not kernels.native
            or radio.interference
            or radio.shadowing_db
            or radio.profile != "paper"
        ):
            after_db = self.signal_db(map(self.station_db, on_air))
            return self.covered(self.tower_db), self.covered(after_db)
        raster, before = (self.ground.xs, self.ground.ys), np.zeros(self.ground.shape, dtype=bool)
        kernels.native.paint_discs(*raster, before, self._towers, tower_radius_m(scenario))
        after = before.copy()
        needed = needed_mw(radio) / linear(radio.abs_power_dbm + radio.abs_gain_db)
        for points in on_air:
            kernels.native.paint_station(
                *raster, after, points, radio.user_height_m, radio.abs_exponent, needed
            )
        return before, after

    def station_db(self, transmitters: Floats, below_db: float = 0.0) -> tuple[Window, Floats]:
        """One station's signal, wherever it may come within `below_db` of the threshold."""
        extra_db = below_db + 10 * math.log10(len(transmitters))
        radius = max(abs_radius_m(self.scenario, z, extra_db) for z in transmitters[:, 2].tolist())
        window = self.ground.window(transmitters[:, :2], 1.01 * radius + self.ground.cell_m)
        centres = self.ground.centres(window)
        level = self.network.abs_level(centres.reshape(-1, 2), transmitters)
        return window, decibels(level).reshape(centres.shape[:2])

    def signal_db(self, stations: Iterable[tuple[Window, Floats]]) -> Floats:
        """The best level in each cell, given each station's."""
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
