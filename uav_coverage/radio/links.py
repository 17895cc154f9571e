"""The true levels of tower and ABS links (Fan et al. 2026, section II). They are linear."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from uav_coverage.arrays import Floats, Stream, generator
from uav_coverage.geo.grid import values_at
from uav_coverage.radio.budget import floor_of, from_station_mw, from_tower_mw
from uav_coverage.radio.models import model_of
from uav_coverage.radio.shadowing import Shadowing
from uav_coverage.scenario.settings import Scenario

FADING_BLOCK = 64
"""Checkpoints whose fading comes from one random stream."""


class Network:
    """The working towers. A receiver is served by the nearest; a share of the rest interferes.

    With a gridded map, that map stands for them.
    """

    def __init__(self, scenario: Scenario, towers: Floats) -> None:
        self._scenario, self._radio, self._towers = scenario, scenario.radio, towers
        self._floor = floor_of(self._radio)
        self._share = self._radio.interference if self._radio.metric == "sinr" else 0.0

    @cached_property
    def _tree(self) -> Any:
        from scipy.spatial import cKDTree

        return cKDTree(self._towers)

    @cached_property
    def _shadowing(self) -> Shadowing:
        return Shadowing(self._scenario.seed, self._radio.shadowing_distance_m)

    def _flat_m2(self, points: Floats) -> Floats:
        east, north = (points[:, None, axis] - self._towers[:, axis] for axis in (0, 1))
        return east**2 + north**2

    def _shade(self, points: Floats, height_m: float) -> Floats | float:
        """One factor for all towers: it stands for what surrounds the receiver."""
        sigma_db = self._radio.shadowing_db
        if not sigma_db:
            return 1.0
        if self._radio.profile != "paper":
            sigma_db *= model_of(self._radio.profile).shadowing_share(height_m)
        return 10 ** (sigma_db / 10 * self._shadowing.at(points))

    def _nearest_mw(self, points: Floats, height_m: float) -> Floats:
        if self._radio.map_grid:
            return self._floor * 10 ** (values_at(self._radio.map_grid, points) / 10)
        if not len(self._towers):
            return np.zeros(len(points))
        few = len(points) * len(self._towers) < 10_000
        flat_m2 = self._flat_m2(points).min(axis=1) if few else self._tree.query(points)[0] ** 2
        return from_tower_mw(self._scenario, flat_m2, height_m)

    def _interference_mw(self, points: Floats, height_m: float) -> Floats:
        """The interfering share of every tower's mean power, the nearest one's too."""
        total = np.zeros(len(points))
        if self._share:
            chunk = max(1, 2**20 // max(len(self._towers), 1))
            for start in range(0, len(points), chunk):
                flat_m2 = self._flat_m2(points[start : start + chunk])
                total[start : start + chunk] = from_tower_mw(self._scenario, flat_m2, height_m).sum(
                    axis=1
                )
        return self._share * total

    def tower_level(self, points: Floats, height_m: float) -> Floats:
        """From mean powers, at ground points (n, 2)."""
        wanted, shade = self._nearest_mw(points, height_m), self._shade(points, height_m)
        others = np.maximum(self._interference_mw(points, height_m) - self._share * wanted, 0)
        return shade * wanted / (self._floor + shade * others)

    def sampled_level(self, points: Floats, first: int) -> Floats:
        """The patrol's Nakagami-faded samples at checkpoints `first`, `first + 1`, …, a row each.

        The fading depends on the seed and the checkpoint's number alone, not on when it is visited.
        """
        scenario, shape = self._scenario, self._radio.nakagami_m
        count, height_m = scenario.patrol.samples, scenario.patrol.height_m
        if not len(points):
            return np.zeros((0, count))
        blocks = range(first // FADING_BLOCK, (first + len(points) - 1) // FADING_BLOCK + 1)
        draws = [
            generator(scenario.seed, Stream.FADING, block).standard_gamma(
                shape, (min(FADING_BLOCK, first + len(points) - block * FADING_BLOCK), count)
            )
            for block in blocks
        ]
        fading = np.concatenate(draws)[first % FADING_BLOCK :] / shape
        shade = self._shade(points, height_m)
        wanted = (shade * self._nearest_mw(points, height_m))[:, None] * fading
        if not (self._share and len(self._towers)):
            return wanted / self._floor
        floor = np.full(wanted.shape, self._floor)
        powers = from_tower_mw(scenario, self._flat_m2(points), height_m) * np.reshape(
            shade, (-1, 1)
        )
        for row, each in enumerate(powers):
            others = np.delete(each, each.argmax())
            rng = generator(scenario.seed, Stream.INTERFERENCE, first + row)
            floor[row] += self._share * (
                rng.standard_gamma(shape, (count, len(others))) / shape @ others
            )
        return wanted / floor

    def passing_level(self, points: Floats, rng: np.random.Generator, count: int = 1) -> Floats:
        """The mean of `count` samples under way. Only the serving link fades."""
        shape = self._radio.nakagami_m * count
        mean = self.tower_level(points, self._scenario.patrol.height_m)
        return mean * rng.standard_gamma(shape, len(points)) / shape

    def abs_level(self, points: Floats, transmitters: Floats) -> Floats:
        floor = self._floor + self._interference_mw(points, self._radio.user_height_m)
        return from_station_mw(self._radio, points, transmitters) / floor
