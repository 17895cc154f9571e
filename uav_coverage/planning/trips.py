"""What flights cost at worst, in time and in battery, and how many ABSs one slot keeps busy."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from uav_coverage.arrays import Floats
from uav_coverage.flight.control_loop import PilotSetup
from uav_coverage.flight.envelope import strongest_wind_mps
from uav_coverage.flight.power import WEIGHT_N, capacity_j, flight_power_w
from uav_coverage.flight.timing import flight_time_s
from uav_coverage.planning.pads import PadHeights
from uav_coverage.scenario.aircraft import Wind
from uav_coverage.scenario.operations import Energy

SLOWDOWN = 1.1
"""A trip is planned to take this many times as long as a free flight."""
RELIEF_LEAD_S = 15.0
"""A relief is planned to arrive this long before the holder of its slot has to leave."""
LEAST_STAY_S = 60.0
"""A slot at which an ABS could not hover this long is out of range."""
LEAST_STAY_AT_TAKE_OFF_S = LEAST_STAY_S / 2
"""An ABS takes off for a slot only if it could hover there this long.

Slots are planned from the base, but an ABS starts from its own pad, which may be further away. The
lower limit leaves room for that, so that a slot which was accepted also finds an ABS.
"""
PATH_GRID_M = 10.0
"""Paths round no-fly zones are planned between points rounded to this, so that they recur."""


class Trip(NamedTuple):
    """The cost of one flight."""

    seconds: float
    charge: float
    """The share of a full battery that it uses."""


class Trips:
    """Prices flights between (3,) points. Vehicles do not know the wind, so it takes the worst."""

    def __init__(
        self, pilot: PilotSetup, energy: Energy, wind: Wind, base: Floats, heights: PadHeights
    ) -> None:
        self._pilot = pilot
        self._energy = energy
        # `BatteryState` has single precision, in which a charge of just this much may read less.
        self.launch_charge = min(energy.launch_charge, float(np.float32(energy.launch_charge)))
        """A patrol waits on its pad for this share of a battery, and no ABS is sent with less."""
        self._base_pad = np.append(base, 0)
        self._heights = heights
        self._capacity_j = capacity_j(energy)
        wind_mps = strongest_wind_mps(wind)
        self._flying_drain_per_s = self._worst_drain_per_s(wind_mps + pilot.vehicle.speed_mps)
        self._hover_drain_per_s = self._worst_drain_per_s(wind_mps)
        self._legs_round_zones = lru_cache(maxsize=4096)(self._plan_legs_round_zones)

    @property
    def has_batteries(self) -> bool:
        """Whether batteries are modelled. If not, every trip can be afforded."""
        return bool(self._energy.endurance_s)

    def between(self, start: Floats, goal: Floats, *more_legs: Floats) -> Trip:
        """The flight from `start` round the zones to `goal`, plus any further displacements."""
        legs = [goal - start]
        if self._pilot.zones:
            cells = np.rint(np.append(start, goal) / PATH_GRID_M).astype(int).tolist()
            legs = self._legs_round_zones(*cells)
        legs = [*legs, *more_legs]
        flying_s = sum(flight_time_s(self._pilot.vehicle, self._pilot.flight, leg) for leg in legs)
        seconds = SLOWDOWN * flying_s + self._energy.margin_s
        lifting_j = WEIGHT_N * sum(max(leg[2], 0) for leg in legs)
        charge = seconds * self._flying_drain_per_s + lifting_j / self._capacity_j
        return Trip(seconds, float(charge))

    def from_pad(self, pad: Floats, goal: Floats) -> Trip:
        """The flight from `pad` to `goal`, take-off included."""
        climb = np.array([0, 0, self._heights.lift_off_m])
        return self.between(pad + climb, goal, climb)

    def to_pad(self, position: Floats, pad: Floats) -> Trip:
        """The flight from `position` to `pad`, landing included."""
        approach = np.array([0, 0, self._heights.approach_m])
        return self.between(position, pad + approach, -approach)

    def spare_hover_s(self, charge: float, *trips: Trip) -> float:
        """How long a battery with this `charge` can hover beside these trips and its reserve.

        The result is negative if it cannot afford the trips.
        """
        if not self.has_batteries:
            return math.inf
        spare = charge - self._energy.reserve - sum(trip.charge for trip in trips)
        return float(spare / self._hover_drain_per_s)

    def abss_per_slot(self, slot: Floats) -> float:
        """How many ABSs, taking turns from the base, hold a slot for good; inf if none can."""
        if not self.has_batteries:
            return 1
        out, home = self.from_pad(self._base_pad, slot), self.to_pad(slot, self._base_pad)
        shift_s = self.spare_hover_s(self.launch_charge, out, home) - RELIEF_LEAD_S
        if shift_s < LEAST_STAY_S:
            return math.inf
        energy = self._energy
        pad_s = energy.swap_s if energy.pads == "swap" else energy.recharge_s * (1 - energy.reserve)
        away_s = out.seconds + home.seconds + pad_s + RELIEF_LEAD_S
        return 1 + math.ceil(away_s / shift_s)

    def _worst_drain_per_s(self, top_airspeed_mps: float) -> float:
        """The largest share of a battery used in a second, at any airspeed up to this one."""
        power_w = flight_power_w(np.linspace(0, top_airspeed_mps, 50)).max()
        return (power_w + self._energy.payload_w) / self._capacity_j

    def _plan_legs_round_zones(self, *cells: int) -> list[Floats]:
        """The displacements of a path whose start and goal are six multiples of `PATH_GRID_M`."""
        start, goal = np.reshape(cells, (2, 3)) * PATH_GRID_M
        return list(np.diff([start, *self._pilot.zones.path(start, goal)], axis=0))
