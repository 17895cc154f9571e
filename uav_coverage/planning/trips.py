"""What flights cost at worst, in time and in battery, and how many ABSs one slot keeps busy."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from uav_coverage.arrays import Floats
from uav_coverage.flight.airspace import zones_of
from uav_coverage.flight.envelope import strongest_wind_mps
from uav_coverage.flight.power import WEIGHT_N, capacity_j, flight_power_w
from uav_coverage.flight.timing import flight_time_s
from uav_coverage.planning.pads import approach_m, lift_off_m
from uav_coverage.scenario.ground import base_of
from uav_coverage.scenario.settings import Scenario

SLOWDOWN = 1.1
FULL = 0.98
"""A vehicle takes off with no less."""
RELIEF_LEAD_S = 15.0
LEAST_STAY_S = 60.0
_ROUTE_CELL_M = 10.0


class Trip(NamedTuple):
    seconds: float
    charge: float


class Trips:
    """Vehicles do not know the wind of the moment, so these take the forecast's worst."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._zones, energy = scenario, zones_of(scenario), scenario.energy
        self._capacity_j, wind = capacity_j(energy), strongest_wind_mps(scenario)
        self._flying_rate, self._hover_rate = (
            (flight_power_w(np.linspace(0, top, 50)).max() + energy.payload_w) / self._capacity_j
            for top in (wind + scenario.vehicle.speed_mps, wind)
        )
        self._round_zones = lru_cache(maxsize=4096)(self._legs_round_zones)

    def _legs_round_zones(self, *cells: int) -> list[Floats]:
        start, goal = np.reshape(cells, (2, 3)) * _ROUTE_CELL_M
        return list(np.diff([start, *self._zones.way(start, goal)], axis=0))

    def between(self, start: Floats, goal: Floats, *more_legs: Floats) -> Trip:
        legs = [goal - start]
        if self._zones:
            cells = np.rint(np.append(start, goal) / _ROUTE_CELL_M).astype(int).tolist()
            legs = self._round_zones(*cells)
        legs = [*legs, *more_legs]
        flying_s = sum(flight_time_s(self._scenario, leg) for leg in legs)
        seconds = SLOWDOWN * flying_s + self._scenario.energy.margin_s
        lifting_j = WEIGHT_N * sum(max(leg[2], 0) for leg in legs)
        return Trip(seconds, float(seconds * self._flying_rate + lifting_j / self._capacity_j))

    def out(self, pad: Floats, goal: Floats) -> Trip:
        climb = np.array([0, 0, lift_off_m(self._scenario)])
        return self.between(pad + climb, goal, climb)

    def home(self, position: Floats, pad: Floats) -> Trip:
        climb = np.array([0, 0, approach_m(self._scenario)])
        return self.between(position, pad + climb, -climb)

    def spare_s(self, charge: float, *trips: Trip) -> float:
        """The hovering that is left beside these trips; negative if they cannot be afforded."""
        if not self._scenario.energy.endurance_s:
            return math.inf
        spare = charge - self._scenario.energy.reserve - sum(trip.charge for trip in trips)
        return float(spare / self._hover_rate)

    def crew_size(self, slot: Floats) -> float:
        """The ABSs that hold one slot for good, in turns. Infinite if it is out of their range."""
        energy, base = self._scenario.energy, np.append(base_of(self._scenario), 0)
        if not energy.endurance_s:
            return 1
        out, home = self.out(base, slot), self.home(slot, base)
        if (shift_s := self.spare_s(FULL, out, home) - RELIEF_LEAD_S) < LEAST_STAY_S:
            return math.inf
        pad_s = energy.swap_s if energy.pads == "swap" else energy.recharge_s * (1 - energy.reserve)
        return 1 + math.ceil((out.seconds + home.seconds + pad_s + RELIEF_LEAD_S) / shift_s)


@lru_cache(maxsize=2)
def trips_of(scenario: Scenario) -> Trips:
    return Trips(scenario)
