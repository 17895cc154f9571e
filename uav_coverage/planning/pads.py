"""Who is who, and where each vehicle takes off.

Vehicle 0 is the first patrol, 1 to N are the ABSs, and further patrols follow. Without any patrol,
number 0 stays parked.
"""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np

from uav_coverage.arrays import Floats, Stream, generator, lengths
from uav_coverage.errors import InputError
from uav_coverage.flight.airspace import zones_of
from uav_coverage.scenario.ground import base_of, ground_of
from uav_coverage.scenario.settings import Scenario


def abs_vehicles(scenario: Scenario) -> range:
    return range(1, scenario.fleet.size + 1)


def patrol_vehicles(scenario: Scenario) -> list[int]:
    return [scenario.fleet.size + n if n else 0 for n in range(scenario.patrol.count)]


def vehicle_count(scenario: Scenario) -> int:
    return scenario.fleet.size + max(scenario.patrol.count, 1)


def vehicle_name(scenario: Scenario, vehicle: int) -> str:
    if vehicle > scenario.fleet.size:
        return f"patrol_{vehicle - scenario.fleet.size + 1}"
    return f"abs_{vehicle}" if vehicle else "patrol"


@lru_cache(maxsize=2)
def vehicle_numbers(scenario: Scenario) -> dict[str, int]:
    """By name, of all that can fly."""
    vehicles = [*patrol_vehicles(scenario), *abs_vehicles(scenario)]
    return {vehicle_name(scenario, vehicle): vehicle for vehicle in vehicles}


def approach_m(scenario: Scenario) -> float:
    """The height over its pad from which an ABS descends straight."""
    return min(scenario.patrol.height_m, scenario.formation.height_m)


def lift_off_m(scenario: Scenario) -> float:
    """The height to which a vehicle climbs straight before it sets off."""
    return approach_m(scenario) * 0.6


@lru_cache(maxsize=2)
def pads_of(scenario: Scenario) -> Floats:
    """(vehicles, 3), on the ground and clear of no-fly zones."""
    count, base = vehicle_count(scenario), np.append(base_of(scenario), 0)
    zones = zones_of(scenario)
    if zones.forbids(base[None])[0]:
        raise InputError(
            f"the base ({base[0]:g}, {base[1]:g}) lies in or beside a no-fly zone; "
            "move it with fleet.base_m"
        )
    grid = scenario.fleet.pads == "grid"
    points = _grid(scenario, count, base) if grid else _scattered(scenario, count, base)
    if zones:
        points = points[zones.open_to(base, points)]
    if len(points) < count:
        raise InputError(
            f"only {len(points)} of {count} pads fit; lower fleet.size or fleet.pad_spacing_m, "
            "or change fleet.base_m or fleet.pads"
        )
    # The patrols take the pads nearest the base.
    patrols = patrol_vehicles(scenario) or [0]
    pads = np.zeros((count, 3))
    pads[[*patrols, *abs_vehicles(scenario)]] = points[:count]
    return pads


def _grid(scenario: Scenario, count: int, base: Floats) -> Floats:
    """Growing squares to the south-west, with spare pads for those that zones rule out."""
    side = 2 * math.isqrt(count) + 2
    cells = np.indices((side, side)).reshape(2, -1).T
    cells = cells[np.lexsort((cells.sum(axis=1), cells.max(axis=1)))]
    offsets: Floats = np.column_stack([cells, np.zeros(len(cells))])
    return base - offsets * scenario.fleet.pad_spacing_m


def _scattered(scenario: Scenario, count: int, base: Floats) -> Floats:
    ground = ground_of(scenario.area)
    density = (10 * count + 50) / ground.area_m2 * 1e6
    pads = base[None]
    for point in ground.poisson(generator(scenario.seed, Stream.PADS), density):
        if (
            len(pads) < 2 * count
            and lengths(pads[:, :2] - point).min() >= scenario.fleet.pad_spacing_m
        ):
            pads = np.vstack([pads, [*point, 0]])
    return pads
