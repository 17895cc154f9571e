"""The ground to cover: its outline, random points on it, and the raster that scores it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from uav_coverage.arrays import Bools, Floats
from uav_coverage.geo.grid import Grid, values_at

Rings = Sequence[Sequence[Sequence[float]]]
Window = tuple[slice, slice]


def mended(rings: Rings) -> Any:
    """The ground inside the first ring and outside the others, even if a ring crosses itself."""
    outer, *holes = (shapely.make_valid(shapely.Polygon(ring)).buffer(0) for ring in rings)
    return outer.difference(shapely.union_all(holes)) if holes else outer


class Ground:
    """Polygons in local metres, under a raster whose row 0 is the southernmost."""

    def __init__(
        self, polygons: Sequence[Rings], cell_m: float, buildings: Grid | None = None
    ) -> None:
        self._buildings = buildings
        self.outline = shapely.union_all([mended(rings) for rings in polygons])
        shapely.prepare(self.outline)
        self.cell_m = cell_m
        self.area_m2: float = self.outline.area
        self.bounds: tuple[float, float, float, float] = self.outline.bounds
        self.is_box = bool(self.area_m2 and self.outline.equals(self.outline.envelope))

    @cached_property
    def shape(self) -> tuple[int, int]:
        west, south, east, north = self.bounds
        rows, columns = (
            max(1, math.ceil(span / self.cell_m - 0.5)) for span in (north - south, east - west)
        )
        return rows, columns

    @cached_property
    def xs(self) -> Floats:
        return self.bounds[0] + (np.arange(self.shape[1]) + 0.5) * self.cell_m

    @cached_property
    def ys(self) -> Floats:
        return self.bounds[1] + (np.arange(self.shape[0]) + 0.5) * self.cell_m

    @cached_property
    def inside(self) -> Bools:
        """The cells whose centres lie on the ground, and in no building."""
        inside = shapely.intersects_xy(self.outline, self.xs[None], self.ys[:, None])
        return (
            inside & (values_at(self._buildings, self.centres()) == 0)
            if self._buildings
            else inside
        )

    @cached_property
    def cell_count(self) -> int:
        return int(np.count_nonzero(self.inside))

    def centres(self, window: Window = (slice(None), slice(None))) -> Floats:
        """(rows, columns, 2)."""
        return np.stack(np.meshgrid(self.xs[window[1]], self.ys[window[0]]), axis=-1)

    def window(self, points: Floats, radius_m: float) -> Window:
        """The cells that may lie within `radius_m` of any of the points."""
        low, high = points.min(axis=0) - radius_m, points.max(axis=0) + radius_m
        rows = slice(*np.searchsorted(self.ys, [low[1], high[1]]))
        return rows, slice(*np.searchsorted(self.xs, [low[0], high[0]]))

    def share(self, cells: Bools) -> float:
        return int(np.count_nonzero(cells & self.inside)) / self.cell_count

    def rings(self) -> list[Floats]:
        parts = shapely.get_parts(self.outline)
        return [shapely.get_coordinates(ring) for ring in shapely.get_rings(parts)]

    @cached_property
    def corner(self) -> Floats:
        """The point of the ground nearest to the south-west corner of its bounds."""
        line = shapely.shortest_line(self.outline, shapely.Point(self.bounds[:2]))
        return np.array(line.coords[0])

    def holds(self, points: Floats) -> Bools:
        return shapely.intersects_xy(self.outline, points[:, 0], points[:, 1])

    def poisson(self, rng: np.random.Generator, density_per_km2: float) -> Floats:
        """A homogeneous Poisson field, in random order."""
        west, south, east, north = self.bounds
        count = rng.poisson(density_per_km2 * (east - west) * (north - south) / 1e6)
        points = rng.random((count, 2)) * (east - west, north - south) + (west, south)
        return points if self.is_box else points[self.holds(points)]
