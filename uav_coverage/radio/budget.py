"""Link budgets: what the radio settings say without knowing where any tower is.

A level is SINR, or RSRP in milliwatts. Either is a received power over a floor, and is linear.
"""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np

from uav_coverage.arrays import Floats
from uav_coverage.radio.models import model_of
from uav_coverage.radio.propagation import beam_gain_db
from uav_coverage.scenario.place import Radio
from uav_coverage.scenario.settings import Scenario

REFERENCE_M = 1.0
"""The paper's path loss is counted from this distance, and no link is shorter."""
_DISTANCES_M = np.append(0, np.geomspace(1, 1e6, 4000))


def linear(decibels: float) -> float:
    return float(10 ** (decibels / 10))


def decibels(ratio: Floats) -> Floats:
    return 10 * np.log10(np.maximum(ratio, 1e-30))


def floor_of(radio: Radio) -> float:
    """The noise in milliwatts; for RSRP, the subcarriers over which the power is spread."""
    return linear(radio.noise_dbm) if radio.metric == "sinr" else 12.0 * radio.resource_blocks


def level_name(radio: Radio) -> str:
    return "SINR (dB)" if radio.metric == "sinr" else "RSRP (dBm)"


def _power_law(squared_m2: Floats, exponent: float) -> Floats:
    return np.maximum(squared_m2, REFERENCE_M**2) ** (-exponent / 2)


def from_tower_mw(scenario: Scenario, flat_m2: Floats, height_m: float) -> Floats:
    """The mean power at a squared distance along the ground."""
    radio, tower_m = scenario.radio, scenario.towers.height_m
    power = linear(scenario.towers.power_dbm + radio.tower_gain_db)
    if radio.profile == "paper":
        return power * _power_law(flat_m2 + (tower_m - height_m) ** 2, radio.tower_exponent)
    loss = model_of(radio.profile).tower_loss_db(
        np.sqrt(flat_m2), tower_m, height_m, radio.frequency_ghz
    )
    return power * 10 ** (-loss / 10)


def from_abs_mw(radio: Radio, flat_m2: Floats, height_m: Floats) -> Floats:
    power, rise = linear(radio.abs_power_dbm + radio.abs_gain_db), height_m - radio.user_height_m
    if radio.profile == "paper":
        return power * _power_law(flat_m2 + rise**2, radio.abs_exponent)
    flat = np.sqrt(flat_m2)
    loss = model_of(radio.profile).abs_loss_db(flat, rise, radio.frequency_ghz)
    return power * 10 ** ((beam_gain_db(flat, rise, radio.abs_beamwidth_deg) - loss) / 10)


def from_station_mw(radio: Radio, points: Floats, transmitters: Floats) -> Floats:
    """At ground points (n, 2), from ABSs (k, 3) whose powers add (CoMP)."""
    east, north = (points[:, None, axis] - transmitters[:, axis] for axis in (0, 1))
    return from_abs_mw(radio, east**2 + north**2, transmitters[:, 2]).sum(axis=1)


def needed_mw(radio: Radio) -> float:
    """The power that covers a point when nothing interferes."""
    return linear(radio.threshold_db) * floor_of(radio)


def _ground_radius_m(margin: float, exponent: float, rise_m: float) -> float:
    reach = min(margin ** (1 / exponent), 1e12)
    return math.sqrt(max(reach**2 - rise_m**2, 0)) if reach >= REFERENCE_M else 0.0


def tower_radius_m(scenario: Scenario) -> float:
    """How far a tower covers under the paper's model, when nothing interferes."""
    radio, towers = scenario.radio, scenario.towers
    margin = linear(towers.power_dbm + radio.tower_gain_db) / needed_mw(radio)
    return _ground_radius_m(margin, radio.tower_exponent, towers.height_m - radio.map_height_m)


def abs_radius_m(scenario: Scenario, height_m: float, extra_db: float = 0.0) -> float:
    """How far one ABS covers when nothing interferes."""
    radio = scenario.radio
    needed = needed_mw(radio) / linear(extra_db)
    if radio.profile == "paper":
        margin = linear(radio.abs_power_dbm + radio.abs_gain_db) / needed
        return _ground_radius_m(margin, radio.abs_exponent, height_m - radio.user_height_m)
    reached = from_abs_mw(radio, _DISTANCES_M**2, np.array(height_m)) >= needed
    return float(_DISTANCES_M[reached].max(initial=0))


@lru_cache(maxsize=4)
def _height_curves(scenario: Scenario) -> tuple[Floats, Floats]:
    heard, scored = (
        decibels(from_tower_mw(scenario, _DISTANCES_M**2, height) / floor_of(scenario.radio))
        for height in (scenario.patrol.height_m, scenario.radio.map_height_m)
    )
    return np.minimum.accumulate(heard)[::-1], (scored - heard)[::-1]


def corrected_db(scenario: Scenario, heard_db: Floats) -> Floats:
    """From the patrol's height to that at which coverage is scored.

    A level aloft implies a distance to the serving tower, and that implies the level below.
    A gridded map has one height only, so nothing is corrected there.
    """
    if scenario.radio.map_grid or scenario.patrol.height_m == scenario.radio.map_height_m:
        return heard_db
    return heard_db + np.interp(heard_db, *_height_curves(scenario))
