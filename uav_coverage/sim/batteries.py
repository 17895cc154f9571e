"""The true charge of each battery, and the pads that swap or recharge them."""

from __future__ import annotations

import numpy as np

from uav_coverage.arrays import Bools, Floats
from uav_coverage.flight.power import capacity_j, flight_power_w
from uav_coverage.scenario.settings import Scenario


class Batteries:
    def __init__(self, scenario: Scenario, count: int) -> None:
        self._energy, self._step_s = scenario.energy, scenario.step_s
        self._per_watt = scenario.step_s / capacity_j(scenario.energy)
        self._parked_s = np.zeros(count)
        self.charge = np.ones(count)

    def advance(self, velocity: Floats, wind: Floats, parked: Bools) -> None:
        energy, air = self._energy, velocity - wind
        power_w = flight_power_w(np.hypot(air[:, 0], air[:, 1]), velocity[:, 2]) + energy.payload_w
        if energy.pads == "swap":
            self._parked_s = (self._parked_s + self._step_s) * parked
            on_pad = np.maximum(self.charge, self._parked_s >= energy.swap_s)
        else:
            on_pad = np.minimum(self.charge + self._step_s / energy.recharge_s, 1)
        self.charge = np.where(parked, on_pad, self.charge - power_w * self._per_watt)

    def readings(self) -> Floats:
        """As `BatteryState` carries them, in single precision."""
        return self.charge.astype(np.float32).astype(np.float64)
