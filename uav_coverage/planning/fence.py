"""Where a vehicle may be sent."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from uav_coverage.arrays import Floats
from uav_coverage.flight.airspace import zones_of
from uav_coverage.planning.pads import pads_of
from uav_coverage.scenario.ground import ground_of
from uav_coverage.scenario.settings import Scenario


@lru_cache(maxsize=2)
def _corners(scenario: Scenario) -> tuple[Floats, Floats]:
    places = np.vstack(
        [
            np.reshape(ground_of(scenario.area).bounds, (2, 2)),
            pads_of(scenario)[:, :2],
            *(station.centre_m for station in scenario.formation.stations),
            *scenario.backhaul.terminals_m,
        ]
    )
    return places.min(0) - scenario.airspace.fence_m, places.max(0) + scenario.airspace.fence_m


def trespass(scenario: Scenario, point: Sequence[float]) -> str:
    """What is wrong with the point, or nothing."""
    at, (low, high) = np.array(point, dtype=float), _corners(scenario)
    if not np.isfinite(at).all():
        return "not finite"
    if not 0 <= at[2] <= scenario.airspace.ceiling_m:
        return "under the ground or over the ceiling"
    if (at[:2] < low).any() or (at[:2] > high).any():
        return "outside the fence"
    return "in a no-fly zone" if zones_of(scenario).forbids(at[None], 0)[0] else ""
