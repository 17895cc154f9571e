"""The signal anywhere, from measured samples: kriging with a near and a far scale.

Measured levels are rough, so both scales have the exponential correlation of Gudmundson (1991).
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.optimize import minimize
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from uav_coverage.arrays import Floats, Stream, generator
from uav_coverage.mapping.kriging import binned, kriged

BIN_M = 20.0
MOST_BINS = 200_000
PATCHES, PATCH_SIZE = 4, 200
PRIOR = np.log([4.0, 80.0, 6.0, 1500.0, 2.0])
"""Typical values of the fitted parameters. They decide what a short log leaves open."""
PRIOR_WIDTH = np.array([1.0, 1.0, 0.4, 0.7, 1.0])
LEAST_SCATTER_DB = 0.5


class TwoScales(NamedTuple):
    near_db: float
    length_m: float
    far_db: float
    far_length_m: float
    noise_db: float
    """Of a bin's mean."""
    mean: float = 0.0

    @property
    def sigma(self) -> float:
        return math.hypot(self.near_db, self.far_db)

    def correlation(self, distance_m: Floats) -> Floats:
        near = (self.near_db / self.sigma) ** 2
        far = np.exp(distance_m * (-1 / self.far_length_m))
        return near * np.exp(distance_m * (-1 / self.length_m)) + (1 - near) * far

    def factor(self, distance_m: Floats) -> Floats:
        matrix = self.correlation(distance_m)
        matrix.flat[:: len(matrix) + 1] += (self.noise_db / self.sigma) ** 2 + 1e-9
        return cholesky(matrix, lower=True, check_finite=False)


def _fitted(points: Floats, values: Floats) -> TwoScales:
    """The most probable parameters, given a few neighbourhoods and one thin sample of it all."""
    patches = [np.arange(len(points))]
    if len(points) > 2 * PATCH_SIZE:
        spread = generator(0, Stream.CLUSTERING).permutation(len(points))
        count = min(PATCHES, len(points) // PATCH_SIZE)
        near = cKDTree(points).query(points[spread[:count]], PATCH_SIZE)[1]
        patches = [*near, spread[:PATCH_SIZE]]
    distances, mean = [cdist(points[patch], points[patch]) for patch in patches], values.mean()

    def cost(logs: Floats) -> float:
        model, total = TwoScales(*np.exp(logs)), np.sum(((logs - PRIOR) / PRIOR_WIDTH) ** 2) / 2
        for patch, distance in zip(patches, distances):
            factor = model.sigma * model.factor(distance)
            white = solve_triangular(factor, values[patch] - mean, lower=True, check_finite=False)
            total += white @ white / 2 + np.log(np.diag(factor)).sum()
        return float(total)

    bounds = list(zip(PRIOR - 3 * PRIOR_WIDTH, PRIOR + 3 * PRIOR_WIDTH))
    best = minimize(cost, PRIOR, method="L-BFGS-B", bounds=bounds, options={"ftol": 1e-5})
    return TwoScales(*np.exp(best.x).tolist())._replace(mean=float(mean))


class Field:
    def __init__(self, points: Floats, levels_db: Floats, model: TwoScales | None = None) -> None:
        self.scale = 1.0
        """Of the standard deviations; cross-validation tells what it should be."""
        self.bin_m = BIN_M
        while len((bins := binned(points, levels_db, self.bin_m))[0]) > MOST_BINS:
            self.bin_m *= 1.5
        self.points, self.values = bins
        self.model = (model or _fitted(*bins))._replace(mean=float(self.values.mean()))
        spread = binned(points, levels_db**2, self.bin_m)[1] - self.values**2
        self._scatter_db = max(math.sqrt(max(spread.mean(), 0)), LEAST_SCATTER_DB)

    def at(self, places: Floats) -> tuple[Floats, Floats]:
        """The level, and the standard deviation of what a device would measure about it."""
        level, sigma = kriged(self.model, self.points, self.values, places)
        return level, self.scale * np.sqrt(sigma**2 + self.model.noise_db**2 + self._scatter_db**2)
