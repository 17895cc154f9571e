"""Gaussian-process regression on the plane, with a Matérn 3/2 covariance.

Up to `MOST_AT_ONCE` samples it is exact. Beyond that the places asked for are split into tiles,
each with the samples nearest to it, so the cost grows about linearly.
"""

from __future__ import annotations

import math
from itertools import product
from typing import NamedTuple, Protocol

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from uav_coverage.arrays import Floats, Ints

MOST_AT_ONCE = 400
MOST_PLACES_AT_ONCE = 4096
PATCHES, PATCH_SIZE = 4, 120
"""The likelihood is that of this many neighbourhoods, taken as independent."""
NOISE_SHARES = (0.01, 0.04, 0.15, 0.5)


class Model(Protocol):
    @property
    def mean(self) -> float: ...

    @property
    def sigma(self) -> float: ...

    @property
    def length_m(self) -> float: ...

    def correlation(self, distance_m: Floats) -> Floats: ...

    def factor(self, distance_m: Floats) -> Floats:
        """The Cholesky factor of the samples' correlation, their errors included."""


class Covariance(NamedTuple):
    mean: float
    sigma: float
    length_m: float
    noise_share: float
    """The variance of a sample's error, over sigma²."""

    def correlation(self, distance_m: Floats) -> Floats:
        scaled = distance_m * (math.sqrt(3) / self.length_m)
        return (1 + scaled) * np.exp(-scaled)

    def factor(self, distance_m: Floats) -> Floats:
        matrix = self.correlation(distance_m) + self.noise_share * np.eye(len(distance_m))
        return cholesky(matrix, lower=True, check_finite=False)


def binned(points: Floats, values: Floats, cell_m: float) -> tuple[Floats, Floats]:
    """The mean position and value in each occupied cell."""
    cells = np.floor(points / cell_m).astype(np.int64)
    bins = np.unique(cells[:, 0] * 2**32 + cells[:, 1], return_inverse=True)[1]
    east, north, mean = (
        np.bincount(bins, column) / np.bincount(bins) for column in (*points.T, values)
    )
    return np.column_stack([east, north]), mean


def fitted(points: Floats, values: Floats, spacing_m: float) -> Covariance:
    """By maximum likelihood, over lengths from 2 to 64 times the samples' spacing."""
    anchors = np.linspace(0, len(points) - 1, 2 * PATCHES + 1).astype(int)[1::2]
    patches = [np.arange(len(points))]
    if len(points) > PATCH_SIZE:
        patches = list(cKDTree(points).query(points[anchors], PATCH_SIZE)[1])
    distances = [cdist(points[patch], points[patch]) for patch in patches]
    mean, count = float(values.mean()), sum(map(len, patches))
    candidates = []
    for length_m, noise_share in product(spacing_m * 2 ** np.arange(1, 6.1, 0.5), NOISE_SHARES):
        shape, squares, log_volume = Covariance(mean, 1, length_m, noise_share), 0.0, 0.0
        for patch, distance in zip(patches, distances):
            factor = shape.factor(distance)
            squares += np.sum(solve_triangular(factor, values[patch] - mean, lower=True) ** 2)
            log_volume += np.log(np.diag(factor)).sum()
        sigma = max(math.sqrt(squares / count), 0.1)
        candidates.append((count * math.log(sigma) + log_volume, shape._replace(sigma=sigma)))
    return min(candidates)[1]


def kriged(model: Model, points: Floats, values: Floats, places: Floats) -> tuple[Floats, Floats]:
    """The posterior mean and standard deviation at `places`."""
    mean, sigma, tree = np.zeros(len(places)), np.zeros(len(places)), cKDTree(points)
    tiles: list[Ints] = [np.arange(len(places))]
    while tiles:
        tile = tiles.pop()
        low, high = places[tile].min(axis=0), places[tile].max(axis=0)
        gaps, near = tree.query((low + high) / 2, range(1, min(MOST_AT_ONCE, len(points)) + 1))
        # The samples must reach well beyond the tile's corners.
        radius = math.hypot(*(high - low)) / 2
        served = len(near) == len(points) or gaps[-1] >= radius + min(radius / 2, model.length_m)
        if len(tile) > MOST_PLACES_AT_ONCE or not served:
            ordered = tile[np.argsort(places[tile, np.argmax(high - low)], kind="stable")]
            tiles += np.array_split(ordered, 2)
            continue
        factor = model.factor(cdist(points[near], points[near]))
        toward = model.correlation(cdist(places[tile], points[near])).T
        weights = solve_triangular(factor, toward, lower=True, check_finite=False)
        mean[tile] = (
            model.mean + solve_triangular(factor, values[near] - model.mean, lower=True) @ weights
        )
        sigma[tile] = model.sigma * np.sqrt(
            np.maximum(1 - np.einsum("ij,ij->j", weights, weights), 1e-6)
        )
    return mean, sigma
