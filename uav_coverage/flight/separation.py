"""The least distance between any two vehicles, between the steps as well as at them."""

from __future__ import annotations

import math

import numpy as np

from uav_coverage import kernels
from uav_coverage.arrays import Floats, lengths


def closest_approach(
    position: Floats, velocity: Floats, acceleration: Floats, step_s: float, guess_m: float = 30.0
) -> float:
    """Over one step of constant acceleration from the given state. `guess_m` only saves time."""
    if len(position) < 2:
        return math.inf
    travel = 2 * math.sqrt(3) * step_s * float(np.abs(velocity + acceleration * step_s / 2).max())
    search = kernels.native.closest_approach if kernels.native else _among_near_pairs
    within = min(guess_m, 1e6) + 2 * travel + 1
    while within < 1e9:
        least = search(position, velocity, acceleration, step_s, within)
        if least <= within - travel - 0.5:
            return float(least)
        within *= 4
    return math.inf


def _among_near_pairs(
    position: Floats, velocity: Floats, acceleration: Floats, step_s: float, within_m: float
) -> float:
    """Each pair's true path, at both ends and at the moment when its chord passes closest."""
    from scipy.spatial import cKDTree

    first, second = cKDTree(position).query_pairs(within_m, output_type="ndarray").T
    start = position[second] - position[first]
    rate = velocity[second] - velocity[first]
    bend = (acceleration[second] - acceleration[first]) / 2
    chord = rate + bend * step_s
    when = -np.sum(start * chord, axis=1) / np.maximum(np.sum(chord * chord, axis=1), 1e-12)
    moments = (0.0, np.clip(when, 0, step_s)[:, None], step_s)
    return min(lengths(start + (rate + bend * t) * t).min(initial=math.inf) for t in moments)
