"""The safety filter: the acceleration nearest the wanted one from which a vehicle can still stop.

docs/flight.md gives the argument. The names here follow it: the lead position and velocity are the
lag-free state, and the reach of a vehicle is how far its stop point may have come, unseen, in a
direction. `kernels/filter.c` is the compiled twin.
"""

from __future__ import annotations

from typing import TypeVar

import numpy as np

from uav_coverage.arrays import Floats, lengths, shortened
from uav_coverage.flight import beacon
from uav_coverage.flight.envelope import Envelope
from uav_coverage.flight.projection import project
from uav_coverage.flight.vectors import UP, ZERO, dot, segment_gap, unit

RETREAT_SHARE = 0.3
"""Of one step's change of velocity: the least rate at which a crowded vehicle moves away."""
TINY_M = 1e-6

Speed = TypeVar("Speed", float, Floats)


def lead_position(beacons: Floats, e: Envelope) -> Floats:
    return beacons[..., beacon.POSITION] + e.lag_s * beacons[..., beacon.VELOCITY]


def _stop_time(speed: Speed, e: Envelope) -> Speed:
    """The stop point lies this long ahead, at the present velocity."""
    return speed / (2 * e.braking_mps2) + e.step_s / 2


def _unseen_time(others: Floats, now: float, e: Envelope) -> Floats:
    age = np.clip(now - others[:, beacon.STAMP], 0, e.silence_s)
    return (age + e.step_s) * (others[:, beacon.STATE] != beacon.PARKED)


def _reach(others: Floats, direction: Floats, now: float, e: Envelope) -> Floats:
    unseen, velocity = _unseen_time(others, now, e), others[:, beacon.LEAD_VELOCITY]
    rate, gained, speed = dot(direction, velocity), e.accel_mps2 * unseen, lengths(velocity)
    top = np.maximum(e.speed_mps, speed)
    lead = dot(direction, lead_position(others, e)) + np.maximum(0, (rate + gained / 2) * unseen)
    stop = np.clip(rate + gained, 0, top) * _stop_time(np.minimum(top, speed + gained), e)
    return np.maximum(dot(direction, others[:, beacon.POSITION]), lead + stop)


class _Limits:
    """Half-spaces on this step's change of the lead velocity."""

    def __init__(self, own: Floats, e: Envelope) -> None:
        self.velocity = own[beacon.LEAD_VELOCITY]
        self.radius = e.accel_mps2 * e.step_s
        self.fastest = float(lengths(self.velocity)) + self.radius
        self.pivot = lead_position(own, e) + self.velocity * e.step_s / 2
        """The next stop point lies within `horizon` of here, along the next lead velocity."""
        self.horizon = _stop_time(self.fastest, e) + e.step_s / 2
        self.planes: list[list[float]] = []

    def rate(self, normal: Floats, rate: float) -> None:
        bound = rate - float(normal @ self.velocity)
        if bound < self.radius:
            self.planes.append([*normal, bound])

    def reach(self, normal: Floats, offset: float) -> None:
        """The next stop point stays behind the plane; beyond it, the vehicle heads back."""
        gap = offset - float(normal @ self.pivot)
        self.rate(normal, gap / self.horizon if gap > 0 else max(gap, -self.radius / 2))


def _keep_out(
    limits: _Limits, position: Floats, stop: Floats, walls: Floats, growth_m: float, e: Envelope
) -> None:
    """Of one no-fly zone: behind its walls, or above its roof."""
    flat = np.array([1.0, 1.0, 0.0])
    a, b = (np.pad(walls[:, columns], ((0, 0), (0, 1))) for columns in (slice(1, 3), slice(3, 5)))
    start, top = position * flat, walls[0, 5]
    spanning = (a[:, 1] > start[1]) != (b[:, 1] > start[1])
    edge = (b - a)[spanning]
    crossings = a[spanning, 0] + (start[1] - a[spanning, 1]) * edge[:, 0] / edge[:, 1]
    inside = np.count_nonzero(start[0] < crossings) % 2
    gaps = segment_gap(start, (stop - position) * flat, a, b - a)
    if inside or min(position[2], limits.pivot[2], stop[2]) >= top + e.fence_margin_m / 2:
        if inside or lengths(gaps).min() < e.fence_margin_m + growth_m:
            limits.reach(-UP, -top - e.fence_margin_m)
        return
    gaps = np.where(lengths(gaps)[:, None] < TINY_M, segment_gap(start, ZERO, a, b - a), gaps)
    for gap, normal, first, second in zip(lengths(gaps), unit(gaps), a, b):
        if gap > TINY_M:
            limits.reach(normal, min(normal @ first, normal @ second) - e.fence_margin_m)


def _keep_apart(
    limits: _Limits, own: Floats, stop: Floats, others: Floats, extent_m: float, e: Envelope
) -> Floats:
    """Stay behind a plane short of each neighbour's reach. Returns those already too near."""
    position, now = own[beacon.POSITION], own[beacon.STAMP]
    unseen, speed = _unseen_time(others, now, e), lengths(others[:, beacon.LEAD_VELOCITY])
    top = speed + e.accel_mps2 * unseen
    extent = e.lag_s * lengths(others[:, beacon.VELOCITY]) + top * (unseen + _stop_time(top, e))
    near = lengths(others[:, beacon.POSITION] - position) <= extent_m + extent + e.clearance_m
    others, starts = others[near], others[near, beacon.POSITION]
    ahead = others[:, beacon.LEAD_VELOCITY] * _stop_time(speed[near], e)[:, None]
    gaps = segment_gap(position, stop - position, starts, lead_position(others, e) + ahead - starts)
    for fallback in (starts - position, UP):
        gaps = np.where(lengths(gaps)[:, None] < TINY_M, fallback, gaps)
    normals = unit(gaps)
    offsets = -_reach(others, -normals, now, e) - e.clearance_m
    crowding = np.maximum(normals @ position, normals @ limits.pivot) > offsets
    for normal, offset, crowds in zip(normals, offsets, crowding):
        if crowds:
            limits.rate(normal, -RETREAT_SHARE * limits.radius)
        else:
            limits.reach(normal, offset)
    return others[crowding]


def filtered(own: Floats, wanted: Floats, others: Floats, walls: Floats, e: Envelope) -> Floats:
    limits = _Limits(own, e)
    position, velocity, radius = own[beacon.POSITION], limits.velocity, limits.radius
    speed = float(lengths(velocity))
    stop = lead_position(own, e) + velocity * _stop_time(speed, e)
    lag_m = e.lag_s * float(lengths(own[beacon.VELOCITY]))
    extent = lag_m + limits.fastest * (limits.horizon + e.step_s)
    limits.rate(UP, e.climb_mps)
    limits.rate(-UP, e.descent_mps)
    limits.reach(UP, e.ceiling_m - e.fence_margin_m)
    limits.reach(-UP, -min(e.fence_margin_m, own[beacon.GOAL][2]))
    for zone in np.unique(walls[:, 0]):
        growth = extent - float(lengths(stop - position))
        _keep_out(limits, position, stop, walls[walls[:, 0] == zone], growth, e)
    crowding = _keep_apart(limits, own, stop, others, extent, e)

    planes = np.reshape(limits.planes, (-1, 4))
    change = project(planes[:, :3], planes[:, 3], wanted * e.step_s, radius)
    if change is not None:
        following = shortened(velocity + change, max(e.speed_mps, speed - radius))
        heading, change = unit(following), following - velocity
        away = _reach(crowding, heading, own[beacon.STAMP], e) <= heading @ limits.pivot
        if away.all() and (planes[:, :3] @ change <= planes[:, 3] + 1e-6).all():
            return change / e.step_s
    return shortened(-velocity, radius) / e.step_s
