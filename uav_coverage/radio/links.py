"""SINR of tower and ABS links (Fan et al. 2026, section II). Ratios and milliwatts are linear."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import numpy as np

from uav_coverage.arrays import Floats, Stream, generator
from uav_coverage.scenario.settings import Scenario

REFERENCE_M = 1.0
"""Path loss is counted from this distance, and no link is shorter."""
FADING_BLOCK = 64
"""Checkpoints whose fading comes from one random stream."""


def linear(decibels: float) -> float:
    return float(10 ** (decibels / 10))


def decibels(ratio: Floats) -> Floats:
    return 10 * np.log10(np.maximum(ratio, 1e-30))


def _gain(squared_m2: Floats, exponent: float) -> Floats:
    return np.maximum(squared_m2, REFERENCE_M**2) ** (-exponent / 2)


def _ground_radius_m(budget_db: float, exponent: float, rise_m: float) -> float:
    reach = 10 ** min(budget_db / 10 / exponent, 12)
    return math.sqrt(max(reach**2 - rise_m**2, 0)) if reach >= REFERENCE_M else 0.0


def tower_radius_m(scenario: Scenario) -> float:
    """How far a tower covers when nothing interferes."""
    radio, towers = scenario.radio, scenario.towers
    budget = towers.power_dbm - radio.noise_dbm - radio.threshold_db
    return _ground_radius_m(budget, radio.tower_exponent, towers.height_m - radio.map_height_m)


def abs_radius_m(scenario: Scenario, height_m: float, extra_db: float = 0.0) -> float:
    """How far one ABS covers when nothing interferes."""
    radio = scenario.radio
    budget = radio.abs_power_dbm + radio.abs_gain_db - radio.noise_dbm - radio.threshold_db
    return _ground_radius_m(budget + extra_db, radio.abs_exponent, height_m - radio.user_height_m)


class Network:
    """The working towers. A receiver is served by the nearest; a share of the rest interferes."""

    def __init__(self, scenario: Scenario, towers: Floats) -> None:
        self._scenario, self._radio, self._towers = scenario, scenario.radio, towers
        self._power_mw = linear(scenario.towers.power_dbm)
        self._noise_mw = linear(scenario.radio.noise_dbm)

    @cached_property
    def _tree(self) -> Any:
        from scipy.spatial import cKDTree

        return cKDTree(self._towers)

    def _received_mw(self, flat_m2: Floats, height_m: float) -> Floats:
        rise = self._scenario.towers.height_m - height_m
        return self._power_mw * _gain(flat_m2 + rise**2, self._radio.tower_exponent)

    def _flat_m2(self, points: Floats) -> Floats:
        east, north = (points[:, None, axis] - self._towers[:, axis] for axis in (0, 1))
        return east**2 + north**2

    def _interference_mw(self, points: Floats, height_m: float) -> Floats:
        """The interfering share of every tower's mean power, the nearest one's too."""
        total = np.zeros(len(points))
        if self._radio.interference:
            chunk = max(1, 2**20 // max(len(self._towers), 1))
            for start in range(0, len(points), chunk):
                part = slice(start, start + chunk)
                total[part] = self._received_mw(self._flat_m2(points[part]), height_m).sum(axis=1)
        return self._radio.interference * total

    def tower_sinr(self, points: Floats, height_m: float) -> Floats:
        """From mean powers, at ground points (n, 2)."""
        if not len(self._towers):
            return np.zeros(len(points))
        wanted = self._received_mw(self._tree.query(points)[0] ** 2, height_m)
        others = self._interference_mw(points, height_m) - self._radio.interference * wanted
        return wanted / (self._noise_mw + np.maximum(others, 0))

    def sampled_sinr(self, points: Floats, first: int) -> Floats:
        """The patrol's Nakagami-faded samples at checkpoints `first`, `first + 1`, …, a row each.

        The fading depends on the seed and the checkpoint's number alone, not on when it is visited.
        """
        scenario, shape = self._scenario, self._radio.nakagami_m
        count = scenario.patrol.samples
        if not len(self._towers) or not len(points):
            return np.zeros((len(points), count))
        flat_m2, height_m = self._flat_m2(points), scenario.patrol.height_m
        nearest = self._received_mw(flat_m2.min(axis=1), height_m)
        blocks = range(first // FADING_BLOCK, (first + len(points) - 1) // FADING_BLOCK + 1)
        draws = [
            generator(scenario.seed, Stream.FADING, block).standard_gamma(
                shape, (min(FADING_BLOCK, first + len(points) - block * FADING_BLOCK), count)
            )
            for block in blocks
        ]
        wanted = nearest[:, None] * np.concatenate(draws)[first % FADING_BLOCK :] / shape
        floor = np.full(wanted.shape, self._noise_mw)
        if self._radio.interference:
            for row, powers in enumerate(self._received_mw(flat_m2, height_m)):
                others = np.delete(powers, powers.argmax())
                rng = generator(scenario.seed, Stream.INTERFERENCE, first + row)
                fading = rng.standard_gamma(shape, (count, len(others))) / shape
                floor[row] += self._radio.interference * (fading @ others)
        return wanted / floor

    def abs_sinr(self, points: Floats, transmitters: Floats) -> Floats:
        """At ground points (n, 2), from ABSs (k, 3) whose powers add (CoMP)."""
        radio = self._radio
        east, north = (points[:, None, axis] - transmitters[:, axis] for axis in (0, 1))
        squared = east**2 + north**2 + (transmitters[:, 2] - radio.user_height_m) ** 2
        power = linear(radio.abs_power_dbm + radio.abs_gain_db)
        floor = self._noise_mw + self._interference_mw(points, radio.user_height_m)
        return power * _gain(squared, radio.abs_exponent).sum(axis=1) / floor
