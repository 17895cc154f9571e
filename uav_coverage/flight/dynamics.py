"""Point-mass vehicles with drag, lag and limits. Nothing here looks at other vehicles."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from uav_coverage import kernels
from uav_coverage.arrays import Bools, Floats, lengths, shortened
from uav_coverage.scenario.aircraft import Vehicle

GRAVITY_MPS2 = 9.80665
TOUCHDOWN_MPS = 1.0


class Motion(NamedTuple):
    """A row a vehicle. `acceleration` held throughout the step that led here."""

    position: Floats
    velocity: Floats
    acceleration: Floats


def at_rest(position: Floats) -> Motion:
    return Motion(
        np.array(position, dtype=float, order="C"),
        np.zeros(position.shape),
        np.zeros(position.shape),
    )


@lru_cache(maxsize=4)
def airframe_of(v: Vehicle) -> Floats:
    """As the kernels read it."""
    limits = v.speed_mps, v.accel_mps2, v.climb_mps, v.descent_mps, v.lag_s
    return np.array([*limits, v.mass_kg, v.linear_drag_kg_s, v.quadratic_drag_kg_m], dtype=float)


def drag_mps2(air_velocity: Floats, vehicle: Vehicle) -> Floats:
    """(k1 + k2 |v|) v / M, which opposes the motion (Fan et al. 2026, section IV)."""
    factor = vehicle.linear_drag_kg_s + vehicle.quadratic_drag_kg_m * lengths(air_velocity)
    return air_velocity * (factor / vehicle.mass_kg)[..., None]


def advance(
    motion: Motion,
    command: Floats,
    wind: Floats,
    vehicle: Vehicle,
    step_s: float,
    parked: Bools | None = None,
) -> Motion:
    """One step under a commanded thrust per mass, gravity excluded.

    The limits apply to the achieved motion, drag included, as an autopilot's do. A vehicle that
    was thrown past its speed limit comes back to it within its acceleration limit. The ground
    holds a vehicle until its motors lift it, and takes it when they stop.
    """
    parked = np.zeros(len(command), dtype=bool) if parked is None else parked
    if kernels.native:
        out = np.empty((3, *command.shape))
        kernels.native.advance(*motion, command, wind, parked, airframe_of(vehicle), out, step_s)
        return Motion(out[0], out[1], out[2])
    wanted = shortened(command - drag_mps2(motion.velocity - wind, vehicle), vehicle.accel_mps2)
    lagged = motion.acceleration + (wanted - motion.acceleration) * (
        step_s / (vehicle.lag_s + step_s)
    )
    allowed = motion.velocity + lagged * step_s
    allowed[:, 2] = np.minimum(np.maximum(allowed[:, 2], -vehicle.descent_mps), vehicle.climb_mps)
    allowed = shortened(allowed, vehicle.speed_mps)
    acceleration = shortened((allowed - motion.velocity) / step_s, vehicle.accel_mps2)
    velocity = motion.velocity + acceleration * step_s
    position = motion.position + (motion.velocity + velocity) * (step_s / 2)
    grounded = position[:, 2] < 0
    position[grounded, 2] = velocity[grounded, 2] = acceleration[grounded, 2] = 0
    held = parked | ((motion.position[:, 2] <= 0) & (position[:, 2] <= 0))
    position[held] = motion.position[held]
    velocity[held] = acceleration[held] = 0
    position[parked, 2] = np.maximum(motion.position[parked, 2] - TOUCHDOWN_MPS * step_s, 0)
    return Motion(position, velocity, acceleration)


def attitude(thrust: Floats) -> Floats:
    """Quaternions (x, y, z, w): the least tilt that points the rotors along thrust plus weight."""
    up = thrust + np.array([0, 0, GRAVITY_MPS2])
    up[:, 2] = np.maximum(up[:, 2], 1.0)
    half = np.stack([-up[:, 1], up[:, 0], np.zeros(len(up)), lengths(up) + up[:, 2]], axis=1)
    return half / lengths(half)[:, None]
