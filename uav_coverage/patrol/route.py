"""The patrol's route: the checkpoints in the order of the nearest neighbour from the base."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from uav_coverage import kernels
from uav_coverage.arrays import Floats, Ints, Stream, generator
from uav_coverage.flight.airspace import zones_of
from uav_coverage.patrol.checkpoints import thinned
from uav_coverage.scenario.ground import base_of, ground_of
from uav_coverage.scenario.settings import Scenario


def nearest_neighbour_order(points: Floats, start: Floats) -> Ints:
    order = np.zeros(len(points), dtype=np.int64)
    if kernels.native:
        kernels.native.visit_nearest(np.ascontiguousarray(points), *start, order)
        return order
    east, north = points[:, 0].copy(), points[:, 1].copy()
    for step in range(len(points)):
        order[step] = nearest = ((east - start[0]) ** 2 + (north - start[1]) ** 2).argmin()
        start, east[nearest] = points[nearest], np.inf
    return order


def checkpoints_of(scenario: Scenario) -> Floats:
    """(n, 2), in no order, without those that no-fly zones put out of reach."""
    settings = scenario.checkpoints
    rng = generator(scenario.seed, Stream.CHECKPOINTS)
    points = ground_of(scenario.area).poisson(rng, settings.density_per_km2)
    points = points[thinned(points, settings.spacing_m, settings.process)]
    if scenario.airspace.no_fly:
        height = scenario.patrol.height_m
        aloft = np.column_stack([points, np.full(len(points), height)])
        points = points[zones_of(scenario).open_to(np.append(base_of(scenario), height), aloft)]
    return points


@lru_cache(maxsize=2)
def route_of(scenario: Scenario) -> Floats:
    """(n, 3): the checkpoints as they are flown. A checkpoint's number is its row."""
    points = checkpoints_of(scenario) if scenario.patrol.count else np.zeros((0, 2))
    points = points[nearest_neighbour_order(points, base_of(scenario))]
    return np.column_stack([points, np.full(len(points), scenario.patrol.height_m)])


def stretch_of(scenario: Scenario, patrol: int) -> range:
    """The checkpoints of patrol number `patrol`, counted from 0."""
    total, patrols = len(route_of(scenario)), scenario.patrol.count
    return range(-(-total * patrol // patrols), -(-total * (patrol + 1) // patrols))
