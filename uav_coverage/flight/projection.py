"""The nearest point in the intersection of a ball and half-spaces.

The incremental method of Seidel (1991): when a half-space cuts off the best point so far, the new
best lies on its boundary, which is the same problem in one dimension less.
"""

from __future__ import annotations

import math

import numpy as np

from uav_coverage.arrays import Floats, shortened
from uav_coverage.flight.vectors import unit

SLACK = 1e-9


def project(normals: Floats, bounds: Floats, target: Floats, radius: float) -> Floats | None:
    """Nearest to `target` with |x| ≤ radius and normals · x ≤ bounds; None if there is none."""
    best: Floats | None = shortened(target, radius)
    for count, (normal, bound) in enumerate(zip(normals, bounds), 1):
        if best is not None and normal @ best > bound + SLACK:
            best = _on_last_plane(normals[:count], bounds[:count], target, radius)
    return best


def _on_last_plane(normals: Floats, bounds: Floats, target: Floats, radius: float) -> Floats | None:
    normal, centre = normals[-1], normals[-1] * bounds[-1]
    room = radius**2 - bounds[-1] ** 2
    if room <= 0:
        return None
    best: Floats | None = centre + shortened(target - normal * (target @ normal), math.sqrt(room))
    for k, (other, bound) in enumerate(zip(normals[:-1], bounds)):
        if best is None or other @ best <= bound + SLACK:
            continue
        across = other - normal * (other @ normal)
        if across @ across < SLACK**2:
            return None
        point = centre + across * ((bound - other @ centre) / (across @ across))
        best = _on_line(
            normals[:k], bounds[:k], point, unit(np.cross(normal, across)), target, radius
        )
    return best


def _on_line(
    normals: Floats, bounds: Floats, point: Floats, direction: Floats, target: Floats, radius: float
) -> Floats | None:
    room = radius**2 - point @ point
    rate, spare = normals @ direction, bounds - normals @ point
    if room < 0 or (spare[np.abs(rate) < SLACK] < -SLACK).any():
        return None
    high = (spare[rate >= SLACK] / rate[rate >= SLACK]).min(initial=math.sqrt(room))
    low = (spare[rate <= -SLACK] / rate[rate <= -SLACK]).max(initial=-math.sqrt(room))
    return (
        None if low > high + SLACK else point + direction * min(max(target @ direction, low), high)
    )
