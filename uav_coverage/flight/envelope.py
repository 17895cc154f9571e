"""The numbers behind the `safe` law's guarantee, derived from the settings."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from uav_coverage.errors import InputError
from uav_coverage.flight.dynamics import drag_mps2
from uav_coverage.scenario.settings import Scenario

ARRIVAL_M = 1.0
"""A vehicle this close to its goal has arrived."""
NOISE_CUTOFF = 2.0
"""Bound on a position error, in multiples of its RMS."""
OUTAGE_CHANCE = 1e-9
"""A run of lost beacons less likely than this is taken for silence."""
LEAST_LOST_BEACONS = 4


class Envelope(NamedTuple):
    """The kernels read these as an array, in this order."""

    step_s: float
    speed_mps: float
    accel_mps2: float
    climb_mps: float
    descent_mps: float
    lag_s: float
    braking_mps2: float
    """The braking that plans count on. The rest of `accel_mps2` is kept for disturbances."""
    separation_m: float
    clearance_m: float
    """What the filter keeps between two vehicles: the separation and all margins."""
    resting_m: float
    """The least distance at which two hovering vehicles leave each other alone."""
    avoidance_radius_m: float
    damping_per_s: float
    fence_margin_m: float
    ceiling_m: float
    silence_s: float
    """A vehicle unheard for longer is taken to have braked."""
    forget_m: float
    """A silent vehicle further away has only left radio range."""

    @property
    def stopping_m(self) -> float:
        """The distance to stop from top speed."""
        return self.speed_mps * (self.lag_s + self.step_s + self.speed_mps / 2 / self.braking_mps2)

    @property
    def least_range_m(self) -> float:
        """Two vehicles that meet head-on must hear each other in time, whatever is lost."""
        return self.clearance_m + 2 * (self.stopping_m + self.speed_mps * self.silence_s)


def delay_steps(scenario: Scenario) -> int:
    """Control steps from sending a beacon to hearing it."""
    return 1 + math.ceil(scenario.link.delay_s * scenario.flight.rate_hz - 1e-9)


def envelope_of(scenario: Scenario) -> Envelope:
    vehicle, flight, link, wind = scenario.vehicle, scenario.flight, scenario.link, scenario.wind
    step = scenario.step_s
    mean_wind = math.hypot(*wind.mean_mps)
    braking = vehicle.accel_mps2 * (0.7 if mean_wind or wind.gust_mps else 0.85)
    # A gust of three deviations changes the drag by this much. It displaces the vehicle until the
    # disturbance estimate has caught up, which takes about half a second plus the lag.
    gust_accel = _drag_mps2(scenario, mean_wind + 3 * wind.gust_mps) - _drag_mps2(
        scenario, mean_wind
    )
    drift = (
        0.5 * (gust_accel + 0.25 * _drag_mps2(scenario, mean_wind)) * (0.5 + vehicle.lag_s / 2) ** 2
    )
    own_error = flight.margin_m / 2 + NOISE_CUTOFF * vehicle.position_noise_m + drift
    clearance = flight.separation_m + 2 * own_error
    lost = LEAST_LOST_BEACONS
    if link.loss > 0:
        lost = max(lost, math.ceil(math.log(OUTAGE_CHANCE) / math.log(min(link.loss, 0.999))))
    silence = (delay_steps(scenario) + lost) * step
    unseen = (delay_steps(scenario) + 1) * step
    gained = vehicle.accel_mps2 * unseen
    return Envelope(
        step_s=step,
        speed_mps=vehicle.speed_mps,
        accel_mps2=vehicle.accel_mps2,
        climb_mps=min(vehicle.climb_mps, vehicle.speed_mps),
        descent_mps=min(vehicle.descent_mps, vehicle.speed_mps),
        lag_s=vehicle.lag_s,
        braking_mps2=braking,
        separation_m=flight.separation_m,
        clearance_m=clearance,
        resting_m=clearance + gained * (unseen + step + gained / braking) / 2,
        avoidance_radius_m=flight.avoidance_radius_m,
        damping_per_s=flight.damping_per_s,
        fence_margin_m=own_error,
        ceiling_m=scenario.airspace.ceiling_m,
        silence_s=silence,
        forget_m=link.range_m - 2 * vehicle.speed_mps * silence,
    )


def _drag_mps2(scenario: Scenario, airspeed_mps: float) -> float:
    return float(drag_mps2(np.array([airspeed_mps], dtype=float), scenario.vehicle)[0])


def strongest_wind_mps(scenario: Scenario) -> float:
    return math.hypot(*scenario.wind.mean_mps) + 3 * scenario.wind.gust_mps


def disturbance_limit_mps2(scenario: Scenario) -> float:
    """The most that a pilot compensates. Unbounded, the estimate winds up when motors saturate."""
    top = scenario.vehicle.speed_mps
    wind = _drag_mps2(scenario, top + strongest_wind_mps(scenario)) - _drag_mps2(scenario, top)
    return wind + scenario.vehicle.accel_mps2


def check_guarantee(scenario: Scenario) -> None:
    """Refuse settings under which the `safe` law could not keep its promise."""
    flight, link = scenario.flight, scenario.link
    if flight.avoidance_radius_m <= flight.separation_m:
        raise InputError(
            f"flight.avoidance_radius_m ({flight.avoidance_radius_m:g}) must exceed "
            f"flight.separation_m ({flight.separation_m:g})"
        )
    if flight.law != "safe":
        return
    envelope = envelope_of(scenario)
    if link.loss > 0.99:
        raise InputError(
            f"link.loss is {link.loss:g}: vehicles that hear nothing cannot keep apart"
        )
    if link.range_m < envelope.least_range_m:
        raise InputError(
            f"link.range_m is {link.range_m:g}, but two vehicles need "
            f"{math.ceil(envelope.least_range_m)} m to hear each other and stop "
            f"({envelope.speed_mps:g} m/s, link.loss {link.loss:g}, "
            f"link.delay_s {link.delay_s:g}); raise the range or lower vehicle.speed_mps"
        )
    strongest = strongest_wind_mps(scenario)
    if _drag_mps2(scenario, strongest) > 1.5 * envelope.accel_mps2:
        raise InputError(
            f"wind.mean_mps and wind.gust_mps reach {strongest:.1f} m/s, which pushes with "
            f"{_drag_mps2(scenario, strongest):.1f} m/s²; a vehicle with vehicle.accel_mps2 "
            f"{envelope.accel_mps2:g} cannot hold its place in that"
        )
