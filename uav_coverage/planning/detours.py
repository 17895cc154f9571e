"""Ways on the plane round no-fly zones, for an autopilot whose fence has no height.

A mission's own vehicles fly over any zone that is low enough; see `flight.airspace`.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from uav_coverage.arrays import Bools, Floats, lengths, without_repeats
from uav_coverage.scenario.aircraft import NoFlyZone

LEAST_CLEARANCE_M = 4.0
"""No way comes nearer to a zone: 2 m of acceptance radius, and ArduPilot's fence margin of 2 m."""
WANTED_CLEARANCE_M = 15.0
"""A way keeps this where there is room, which also allows for wind and for errors of GNSS."""
_CROSSING_M = LEAST_CLEARANCE_M + 0.1
"""A leg that is nearer to a zone crosses it. The excess allows for rounding to degrees."""
_CORNER_DISTANCES_M = (16.0, 9.0, 4.5)
"""A way may turn at these distances from a zone. The lesser ones lead through gaps."""

# What a leg costs on top of its length, as the detour that is worth flying to avoid it.
_TOUCHING_COST_M = 300.0
_CROSSING_COST_M = 1e6
_OUTSIDE_COST_M = 1e9


class Detours:
    """Finds ways round the zones, by an A* search of the visibility graph of their corners.

    A way stays in the Shapely polygon `box` and goes round every zone, however low. If there is no
    such way, it crosses few and low zones. Failing that too, it leaves the box. It never crosses a
    zone that leaves no room under `ceiling_m`.
    """

    def __init__(self, zones: Sequence[NoFlyZone], ceiling_m: float, box: Any) -> None:
        self.polygons = np.array([shapely.Polygon(zone.polygon_m) for zone in zones], dtype=object)
        self.heights_m = np.array([zone.height_m for zone in zones], dtype=float)
        self.ceiling_m = ceiling_m
        self._surroundings = shapely.buffer(self.polygons, WANTED_CLEARANCE_M, quad_segs=2)
        self._crossing_costs_m = np.where(
            self.heights_m + LEAST_CLEARANCE_M <= ceiling_m,
            _CROSSING_COST_M * (1 + self.heights_m / ceiling_m),
            np.inf,
        )
        rings = [
            polygon.buffer(distance_m, join_style="mitre", mitre_limit=1.5).simplify(
                distance_m / 20
            )
            for polygon in self.polygons
            for distance_m in _CORNER_DISTANCES_M
        ]
        self._corners = np.unique(shapely.get_coordinates(rings), axis=0)
        is_inside = shapely.intersects_xy(box, self._corners)
        self._corner_costs_m = np.where(is_inside, 0, _OUTSIDE_COST_M)
        self._costs_from_corner: dict[tuple[int, bytes], Floats] = {}

    def way(self, start: Floats, goal: Floats) -> Floats | None:
        """The (n, 2) points of the best way between two (2,) points, with both; None if none."""
        room_m = shapely.distance(self.polygons, shapely.multipoints([start, goal]))
        way = self._search(start, goal, room_m)
        if way is not None and (room_m[self.crossed_by(way)] >= _CROSSING_M).any():
            # Each leg over a zone has paid for it. Once it is settled, more such legs do no harm.
            room_m[self.crossed_by(way)] = 0
            way = self._search(start, goal, room_m)
        return way

    def crossed_by(self, points: Floats) -> list[int]:
        """The indices of the zones that the legs through (n, 2) points cross, or nearly touch."""
        distances_m = shapely.distance(self.polygons, line_through(points))
        return np.flatnonzero(distances_m < _CROSSING_M).tolist()

    def _search(self, start: Floats, goal: Floats, room_m: Floats) -> Floats | None:
        """The cheapest way by `_leg_costs_m`, or None."""
        best_m = self._leg_costs_m(start, goal[None], room_m)[0]
        if best_m <= lengths(goal - start) + 1e-6:
            return np.array([start, goal])

        corners = self._corners
        reached_m = self._leg_costs_m(start, corners, room_m) + self._corner_costs_m
        last_leg_m = self._leg_costs_m(goal, corners, room_m)
        beeline_m = lengths(corners - goal)
        previous = np.full(len(corners), -1)
        is_open = np.ones(len(corners), dtype=bool)
        last = -1
        while True:
            least_total_m = np.where(is_open, reached_m + beeline_m, np.inf)
            corner = int(least_total_m.argmin())
            if least_total_m[corner] >= best_m:
                break
            is_open[corner] = False
            if reached_m[corner] + last_leg_m[corner] < best_m:
                best_m, last = reached_m[corner] + last_leg_m[corner], corner
            onward_m = reached_m[corner] + self._onward_costs_m(corner, room_m < _CROSSING_M)
            is_better = onward_m < reached_m - 1e-6
            reached_m[is_better] = onward_m[is_better]
            previous[is_better] = corner
        if not np.isfinite(best_m):
            return None
        backwards = [goal]
        while last >= 0:
            backwards.append(corners[last])
            last = int(previous[last])
        return np.array([start, *reversed(backwards)])

    def _onward_costs_m(self, corner: int, is_below: Bools) -> Floats:
        """The cost of going from one corner to each other, if the marked zones may be crossed."""
        key = (corner, is_below.tobytes())
        if key not in self._costs_from_corner:
            room_m = np.where(is_below, 0, np.inf)
            legs_m = self._leg_costs_m(self._corners[corner], self._corners, room_m)
            self._costs_from_corner[key] = legs_m + self._corner_costs_m
        return self._costs_from_corner[key]

    def _leg_costs_m(self, start: Floats, ends: Floats, room_m: Floats) -> Floats:
        """The cost of the straight leg from `start` to each of (n, 2) `ends`; infinite if barred.

        `room_m` is each zone's distance from the ends of the whole way. Coming about that near
        costs nothing, since it cannot be helped.
        """
        legs = shapely.linestrings(np.stack([np.broadcast_to(start, ends.shape), ends], axis=1))
        zone, leg = shapely.STRtree(legs).query(self._surroundings, "intersects")
        distance_m = shapely.distance(legs[leg], self.polygons[zone])
        wanted_m = np.minimum(0.9 * room_m[zone], WANTED_CLEARANCE_M)
        extra_m = _TOUCHING_COST_M * np.maximum(wanted_m - distance_m, 0) / WANTED_CLEARANCE_M
        is_unavoidable = (room_m < _CROSSING_M) & np.isfinite(self._crossing_costs_m)
        crosses = (distance_m < _CROSSING_M) & ~is_unavoidable[zone]
        extra_m[crosses] = self._crossing_costs_m[zone[crosses]]
        return lengths(ends - start) + np.bincount(leg, extra_m, minlength=len(ends))


def line_through(points: Floats) -> Any:
    """The Shapely line on the plane through (n, 2) or (n, 3) points; a point if they coincide."""
    flat = without_repeats(points[:, :2])  # Shapely 2.0 warns of a leg that has no length
    return shapely.LineString(flat) if len(flat) > 1 else shapely.Point(flat[0])
