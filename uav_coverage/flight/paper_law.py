"""The published leaderless law (Fan et al. 2026, section IV), with its two typos mended."""

from __future__ import annotations

import numpy as np

from uav_coverage.arrays import Floats, lengths
from uav_coverage.flight import beacon
from uav_coverage.scenario.aircraft import Flight


def potential_slope(distance_m: Floats, inner_m: float, outer_m: float | Floats) -> Floats:
    """-dV/dd of V = ((r_d² - d²) / (d² - r_c²))², and 0 beyond r_d. It stays finite inside r_c."""
    squared = distance_m**2
    depth = np.maximum(squared - inner_m**2, 1e-3)
    return (
        4 * (outer_m**2 - inner_m**2) * np.maximum(outer_m**2 - squared, 0) * distance_m / depth**3
    )


def formation_term(own: Floats, others: Floats, mates: Floats, weights: Floats) -> Floats:
    """-Σ a_ij (e_i - e_j), where e is position minus goal, with each beacon aged to the present."""
    weight = (others[:, beacon.VEHICLE, None] == mates) @ weights
    weight *= others[:, beacon.STATION] == own[beacon.STATION]  # one on its way home is no mate
    errors = aged_positions(own, others) - others[:, beacon.GOAL]
    return weight @ (errors - (own[beacon.POSITION] - own[beacon.GOAL]))


def aged_positions(own: Floats, others: Floats) -> Floats:
    age = np.maximum(own[beacon.STAMP] - others[:, beacon.STAMP], 0)
    return others[:, beacon.POSITION] + others[:, beacon.VELOCITY] * age[:, None]


def paper_command(
    own: Floats, aim: Floats, others: Floats, mates: Floats, weights: Floats, flight: Flight
) -> Floats:
    """Thrust per mass for one vehicle: formation, damping, potential and saturated goal terms."""
    offsets = aged_positions(own, others) - own[beacon.POSITION]
    distance = lengths(offsets)
    slope = potential_slope(distance, flight.separation_m, flight.avoidance_radius_m)
    slope[distance <= flight.separation_m] = 0  # the potential is defined between the radii only
    error = np.clip(own[beacon.POSITION] - aim, -flight.goal_clip_m, flight.goal_clip_m)
    return (
        formation_term(own, others, mates, weights)
        - flight.damping_per_s * own[beacon.VELOCITY]
        - (slope / np.maximum(distance, 1e-9)) @ offsets
        - flight.goal_gain_per_s2 * error
    )
