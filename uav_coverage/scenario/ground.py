"""The ground, the base and the demand that a scenario describes."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from uav_coverage.arrays import Floats
from uav_coverage.geo.area import Ground
from uav_coverage.scenario.place import Area
from uav_coverage.scenario.settings import Scenario
from uav_coverage.scenario.values import Ring

DEFAULT_SIZE_M = (1000.0, 1000.0)


def box(west: float, south: float, east: float, north: float) -> tuple[tuple[Ring, ...], ...]:
    return ((((west, south), (east, south), (east, north), (west, north)),),)


@lru_cache(maxsize=4)
def ground_of(area: Area) -> Ground:
    return Ground(
        area.polygons_m or box(0, 0, *(area.size_m or DEFAULT_SIZE_M)), area.cell_m, area.buildings
    )


def base_of(scenario: Scenario) -> Floats:
    base = scenario.fleet.base_m
    return ground_of(scenario.area).corner if base is None else np.array(base)


def demand_of(scenario: Scenario) -> Floats:
    """Each cell's share of the demand. Points outside the area's outline do not count."""
    ground = ground_of(scenario.area)
    if scenario.demand.points_m is None:
        return ground.inside / ground.cell_count
    points = np.reshape(scenario.demand.points_m, (-1, 3))
    points = points[ground.holds(points)]
    cells = ((points[:, 1::-1] - ground.bounds[1::-1]) // ground.cell_m).astype(int)
    weights = np.zeros(ground.shape)
    np.add.at(weights, tuple(np.minimum(cells, np.array(ground.shape) - 1).T), points[:, 2])
    return weights / (weights.sum() or 1)
