"""The ground and the base that a scenario describes."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from uav_coverage.arrays import Floats
from uav_coverage.geo.area import Ground
from uav_coverage.scenario.settings import Area, Ring, Scenario

DEFAULT_SIZE_M = (1000.0, 1000.0)


def box(west: float, south: float, east: float, north: float) -> tuple[tuple[Ring, ...], ...]:
    return ((((west, south), (east, south), (east, north), (west, north)),),)


@lru_cache(maxsize=4)
def ground_of(area: Area) -> Ground:
    return Ground(area.polygons_m or box(0, 0, *(area.size_m or DEFAULT_SIZE_M)), area.cell_m)


def base_of(scenario: Scenario) -> Floats:
    base = scenario.fleet.base_m
    return ground_of(scenario.area).corner if base is None else np.array(base)
