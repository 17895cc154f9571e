"""How long a flight takes when nothing is in the way."""

from __future__ import annotations

import math

from uav_coverage.arrays import Floats
from uav_coverage.scenario.settings import Scenario


def flight_time_s(scenario: Scenario, leg: Floats) -> float:
    """A slight overestimate for the displacement `leg`, from rest to rest."""
    vehicle, flight = scenario.vehicle, scenario.flight
    speed = vehicle.speed_mps
    if flight.law == "paper":
        push = flight.goal_gain_per_s2 * flight.goal_clip_m
        drag = (vehicle.linear_drag_kg_s + vehicle.quadratic_drag_kg_m * speed) / vehicle.mass_kg
        speed = min(speed, push / (flight.damping_per_s + drag))
    vertical = leg[2] / vehicle.climb_mps if leg[2] > 0 else -leg[2] / vehicle.descent_mps
    cruise = max(math.hypot(*leg) / speed, vertical)
    return float(cruise + speed / vehicle.accel_mps2 + 3 + 4 * vehicle.lag_s)
