"""How many ABSs cover a region without a gap (Fan et al. 2026, Theorem 1)."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from uav_coverage.planning.slots import circumradius_m
from uav_coverage.radio.budget import abs_radius_m
from uav_coverage.scenario.settings import Scenario


class Bound(NamedTuple):
    name: str
    radius_m: float
    least: int
    most: int


def disc_bounds(region: Any, radius_m: float) -> tuple[float, float]:
    """Fewer discs lack the area; a maximal packing of half-size discs gives a cover of no more."""
    grown = region.buffer(radius_m / 2, quad_segs=32).area
    return region.area / (math.pi * radius_m**2), grown / (math.pi * (radius_m / 2) ** 2)


def fleet_bounds(scenario: Scenario, region: Any) -> list[Bound]:
    """For singles and for tetrahedra, with the paper's radii. Empty if an ABS reaches nobody."""
    single = abs_radius_m(scenario, scenario.formation.height_m)
    bounds = []
    for name, members, radius in (
        ("singles", 1, single),
        ("tetrahedra", 4, single + circumradius_m(scenario.formation)),
    ):
        if single:
            least, most = disc_bounds(region, radius)
            bounds.append(
                Bound(
                    name,
                    radius,
                    members * math.ceil(least),
                    members * max(math.floor(most), math.ceil(least)),
                )
            )
    return bounds
