"""The geofence: where a vehicle may be sent."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from uav_coverage.arrays import Floats
from uav_coverage.flight.airspace import Zones
from uav_coverage.scenario.aircraft import Airspace

OUTSIDE_THE_FENCE = "outside the fence"


class Fence:
    """A box that reaches `airspace.fence_m` beyond the (n, 2) `places`, less the no-fly zones."""

    def __init__(self, places: Floats, airspace: Airspace, zones: Zones) -> None:
        self._south_west = places.min(axis=0) - airspace.fence_m
        self._north_east = places.max(axis=0) + airspace.fence_m
        self._ceiling_m = airspace.ceiling_m
        self._zones = zones

    @property
    def bounds(self) -> Floats:
        """The box's west, south, east and north edges, in metres."""
        return np.concatenate([self._south_west, self._north_east])

    def encloses(self, point: Sequence[float] | Floats, margin_m: float = 0.0) -> bool:
        """Whether a (2,) or (3,) point lies over the box, or within `margin_m` of it."""
        at = np.array(point[:2])
        return bool(
            ((at >= self._south_west - margin_m) & (at <= self._north_east + margin_m)).all()
        )

    def violation(self, point: Sequence[float] | Floats) -> str | None:
        """Why no vehicle may be sent to this (3,) point, to follow "it is …"; None if one may."""
        at = np.array(point, dtype=float)
        if not np.isfinite(at).all():
            return "not finite"
        if not 0 <= at[2] <= self._ceiling_m:
            return "under the ground or over the ceiling"
        if not self.encloses(at):
            return OUTSIDE_THE_FENCE
        if self._zones.forbids(at[None], clearance_m=0)[0]:
            return "in a no-fly zone"
        return None
