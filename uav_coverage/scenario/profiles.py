"""Profiles: one setting that gives others their values, unless those are set beside it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from uav_coverage.scenario.settings import Scenario

_QUAD = dict(speed_mps=10.0, accel_mps2=2.8, climb_mps=2.5, descent_mps=1.5, lag_s=0.6)
_UMA = {
    "towers.height_m": 25.0,
    "towers.power_dbm": 46.0,
    "radio.tower_gain_db": 8.0,
    "radio.metric": "rsrp",
    "radio.threshold_db": -100.0,
    "radio.noise_dbm": -92.0,
    "radio.interference": 0.5,
    "radio.map_height_m": 1.5,
    "radio.abs_gain_db": 0.0,
    "radio.frequency_ghz": 2.0,
    "radio.shadowing_db": 6.0,
    "radio.shadowing_distance_m": 50.0,
}
_RMA = {
    **_UMA,
    "towers.height_m": 35.0,
    "radio.frequency_ghz": 0.7,
    "radio.shadowing_db": 8.0,
    "radio.shadowing_distance_m": 120.0,
}
PROFILES: dict[str, dict[str, Mapping[str, Any]]] = {
    "vehicle.profile": {"quad": {f"vehicle.{key}": value for key, value in _QUAD.items()}},
    "radio.profile": {"uma": _UMA, "rma": _RMA},
}
"""The `paper` profiles are the defaults. A user's radio model starts from `uma`."""


def _default(key: str) -> Any:
    section, leaf = key.split(".")
    return getattr(getattr(Scenario(), section), leaf)


def with_profiles(settings: Mapping[str, Any]) -> dict[str, Any]:
    implied: dict[str, Any] = {}
    for key, profiles in PROFILES.items():
        if key in settings:
            implied.update({name: _default(name) for name in next(iter(profiles.values()))})
            implied.update(_UMA if ":" in settings[key] else profiles.get(settings[key], {}))
    return {**implied, **settings}
