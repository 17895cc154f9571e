"""The power of a rotary-wing UAV: Zeng, Xu and Zhang, IEEE Trans. Wireless Communications, 2019."""

from __future__ import annotations

import numpy as np

from uav_coverage.arrays import Floats
from uav_coverage.scenario.operations import Energy

WEIGHT_N = 20.0
BLADE_W, INDUCED_W = 79.86, 88.63
"""In a hover: the blades' profile power, and the induced power."""
TIP_MPS, INDUCED_MPS = 120.0, 4.03
PARASITE_KG_M = 0.5 * 0.6 * 1.225 * 0.05 * 0.503
"""Half of: the fuselage's drag ratio, air density, rotor solidity and disc area."""


def flight_power_w(airspeed_mps: Floats, climb_mps: Floats | float = 0.0) -> Floats:
    """Their level flight, plus the work of lifting. A descent wins nothing back."""
    ratio = (airspeed_mps / INDUCED_MPS) ** 2 / 2
    return (
        BLADE_W * (1 + 3 * (airspeed_mps / TIP_MPS) ** 2)
        + INDUCED_W * np.sqrt(np.sqrt(1 + ratio**2) - ratio)
        + PARASITE_KG_M * airspeed_mps**3
        + WEIGHT_N * np.maximum(climb_mps, 0)
    )


def capacity_j(energy: Energy) -> float:
    return (BLADE_W + INDUCED_W + energy.payload_w) * (energy.endurance_s or np.inf)
