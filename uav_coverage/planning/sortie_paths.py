"""The path of an exported flight plan, out and home. Every plan's path is made here.

`detours` finds each way on the plane, and `_at_heights` lays it in the air.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import shapely

from uav_coverage.arrays import Floats, at_height, lengths
from uav_coverage.planning.detours import LEAST_CLEARANCE_M, Detours, line_through

ROOF_CLEARANCE_M = 8.0
"""A path that has to cross a zone passes this far above it, if the ceiling allows."""
HOVER_CLEARANCE_M = 8.0
"""A place that is higher than a zone, and nearer to it on the plane, counts as over it."""


class Sortie(NamedTuple):
    """What one vehicle is to do from its pad, in local metres."""

    pad: Floats
    places: Floats
    """The (n, 3) points to visit in turn: a patrol's checkpoints, or an ABS's slot."""
    stays: bool
    """Whether it hovers at the last place until it is sent home, as an ABS does."""


class SortiePath(NamedTuple):
    """The straight legs of a sortie, in local metres."""

    out: Floats
    """(n, 3) points from the end of the take-off, over the pad, to the last place."""
    home: Floats
    """(m, 3) points after the last place, up to the one over the pad where the landing begins."""
    zones_below: list[int]
    """The indices of the zones that it passes over, which therefore cannot be in its fence."""

    @property
    def points(self) -> Floats:
        """All (n + m, 3) points in the order of flight."""
        return np.vstack([self.out, self.home])


class NoPathError(Exception):
    """A sortie cannot keep clear of the zones. The message says why, as in "its home is …"."""


def sortie_path(sortie: Sortie, detours: Detours, lift_off_m: float) -> SortiePath:
    """The path that takes off to `lift_off_m`, visits the sortie's places, and comes back.

    Raises `NoPathError` if there is none.
    """
    pad = sortie.pad[:2]
    beside_pad = detours.crossed_by(pad[None])
    if beside_pad:
        raise NoPathError(f"its home is in or beside no-fly zone {beside_pad[0] + 1}")
    out = [np.append(pad, lift_off_m)]
    for place in sortie.places:
        out += _points_after(out[-1], place, detours)
    home = _points_after(out[-1], np.append(pad, out[-1][2]), detours)
    _check_clear_of_zones(np.array([*out, *home]), detours)

    zones_below = set(detours.crossed_by(np.array([*out, *home])))
    for zone, (polygon, height_m) in enumerate(zip(detours.polygons, detours.heights_m)):
        above = sortie.places[sortie.places[:, 2] >= height_m + LEAST_CLEARANCE_M]
        if (shapely.distance(polygon, shapely.points(above)) < HOVER_CLEARANCE_M).any():
            zones_below.add(zone)
    return SortiePath(np.array(out), np.reshape(home, (-1, 3)), sorted(zones_below))


def _points_after(start: Floats, goal: Floats, detours: Detours) -> list[Floats]:
    """The (3,) points that lead from `start` to `goal`, without `start` and without repeats."""
    way = detours.way(start[:2], goal[:2])
    if way is None:
        raise NoPathError(f"no-fly zones leave no way to ({goal[0]:.0f}, {goal[1]:.0f})")
    points = _at_heights(way, start, goal, detours)
    return list(points[1:][lengths(np.diff(points, axis=0)) > 0])


def _at_heights(way: Floats, start: Floats, goal: Floats, detours: Detours) -> Floats:
    """(m, 3) points that climb straight up from `start`, follow the (n, 2) way, and descend.

    It climbs before it sets off, as nothing on board will avoid what stands in the way.
    """
    roofs_m = detours.heights_m[detours.crossed_by(way)]
    over_roofs_m = np.minimum(roofs_m + ROOF_CLEARANCE_M, detours.ceiling_m)
    return np.vstack([start, at_height(way, max(start[2], goal[2], *over_roofs_m)), goal])


def _check_clear_of_zones(points: Floats, detours: Detours) -> None:
    """Raise `NoPathError` unless each leg through (n, 3) points passes beside or over each zone."""
    for leg in np.stack([points[:-1], points[1:]], axis=1):
        is_near = shapely.distance(detours.polygons, line_through(leg)) < LEAST_CLEARANCE_M
        is_low = leg[:, 2].min() < detours.heights_m + LEAST_CLEARANCE_M
        if (is_near & is_low).any():
            zone = int((is_near & is_low).argmax())
            raise NoPathError(f"it would fly in or beside no-fly zone {zone + 1}")
