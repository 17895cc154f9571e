"""The signal map that samples support, and the holes in it."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import shapely

from uav_coverage.arrays import Floats
from uav_coverage.geo.area import Ground
from uav_coverage.scenario.ground import ground_of
from uav_coverage.scenario.settings import Scenario

MOST_CELLS = 160_000
CLIP_DB = 20.0
"""Levels further from the threshold say no more about holes, and would dominate the fit."""
REFIT_GROWTH = 1.5


class Lattice(NamedTuple):
    """The cells of the estimate: blocks of `stride` by `stride` cells of the scoring raster."""

    ground: Ground
    stride: int
    xs: Floats
    ys: Floats

    @property
    def cell_m(self) -> float:
        return self.stride * self.ground.cell_m

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.ys), len(self.xs)

    def centres(self) -> Floats:
        return np.stack(np.meshgrid(self.xs, self.ys), axis=-1)

    def sums(self, fine: Any) -> Floats:
        """Of values on the scoring raster."""
        rows, columns = (np.arange(0, size, self.stride) for size in fine.shape)
        return np.add.reduceat(np.add.reduceat(fine.astype(float), rows, 0), columns, 1)

    def refined(self, values: Floats) -> Floats:
        """Interpolated to the scoring raster."""
        across = np.array([np.interp(self.ground.xs, self.xs, row) for row in values])
        return np.array([np.interp(self.ground.ys, self.ys, column) for column in across.T]).T


@lru_cache(maxsize=4)
def _lattice(ground: Ground, cell_m: float) -> Lattice:
    coarsest = math.ceil(math.sqrt(math.prod(ground.shape) / MOST_CELLS))
    stride = max(round(cell_m / ground.cell_m), coarsest, 1)
    ys, xs = (
        start + (np.arange(math.ceil(size / stride)) + 0.5) * stride * ground.cell_m
        for start, size in zip(ground.bounds[1::-1], ground.shape)
    )
    return Lattice(ground, stride, xs, ys)


def lattice_of(scenario: Scenario) -> Lattice:
    return _lattice(ground_of(scenario.area), scenario.map.cell_m)


class SignalMap(NamedTuple):
    level_db: Floats
    sigma_db: Floats

    def hole_chance(self, threshold_db: float) -> Floats:
        from scipy.special import ndtr

        return ndtr((threshold_db - self.level_db) / self.sigma_db)


class Mapper:
    """Turns all samples so far into a map. It fits its model anew as they grow."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._lattice = scenario, lattice_of(scenario)
        self.model: Any = None
        self.fitted_on = 0

    def estimate(self, points: Floats, levels_db: Floats) -> tuple[SignalMap, Floats]:
        """The map, and in each cell the share of the prior variance that the samples explain."""
        from uav_coverage.mapping.kriging import binned, fitted, kriged

        threshold = self._scenario.radio.threshold_db
        spacing = max(self._scenario.map.sample_spacing_m, self._lattice.cell_m * 0.75)
        clipped = np.clip(levels_db, threshold - CLIP_DB, threshold + CLIP_DB)
        points, values = binned(points, clipped, spacing)
        if len(points) >= REFIT_GROWTH * self.fitted_on:
            self.model, self.fitted_on = fitted(points, values, spacing), len(points)
        model = self.model._replace(mean=float(np.median(values)))
        places = self._lattice.centres().reshape(-1, 2)
        level, sigma = (
            part.reshape(self._lattice.shape) for part in kriged(model, points, values, places)
        )
        return SignalMap(level, sigma), 1 - (sigma / model.sigma) ** 2


def hole_polygons(scenario: Scenario, level_db: Floats) -> list[Any]:
    """Where levels on the lattice or the scoring raster are too low, the largest first."""
    from contourpy import contour_generator

    ground, threshold = ground_of(scenario.area), scenario.radio.threshold_db
    fine = level_db.shape == ground.shape
    lattice = Lattice(ground, 1, ground.xs, ground.ys) if fine else lattice_of(scenario)
    xs, ys = (
        np.r_[axis[0] - lattice.cell_m, axis, axis[-1] + lattice.cell_m] for axis in lattice[2:]
    )
    contours = contour_generator(xs, ys, np.pad(level_db, 1, "edge"), fill_type="OuterOffset")
    filled: Any = contours.filled(min(level_db.min(), threshold) - 1, threshold)
    holes = []
    for points, offsets in zip(*filled):
        outer, *inner = np.split(points, offsets[1:-1])
        on_ground = shapely.Polygon(outer, inner).buffer(0).intersection(lattice.ground.outline)
        holes += [part for part in shapely.get_parts(on_ground) if part.area > 1]
    return sorted(holes, key=lambda hole: -hole.area)
