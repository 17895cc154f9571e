"""No-fly zones: what lies inside them, and the way round them."""

from __future__ import annotations

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import shapely

from uav_coverage.arrays import Bools, Floats, lengths
from uav_coverage.flight.envelope import envelope_of
from uav_coverage.scenario.aircraft import NoFlyZone
from uav_coverage.scenario.settings import Scenario

BERTH_M = 4.0
"""What a route keeps from a zone, on top of the filter's margin. At corners, twice this."""
CORNER_ALLOWANCE_M = 10.0
"""A vehicle brakes for a corner as if it had to stop this far behind it."""


class _Roadmap(NamedTuple):
    """The visibility graph of the zones that block one flight level."""

    solid: Any
    blocked: Any
    corners: Floats
    distances: Floats


class Zones:
    def __init__(self, zones: tuple[NoFlyZone, ...], margin_m: float, ceiling_m: float) -> None:
        self._ceiling_m = ceiling_m
        self._polygons = [shapely.Polygon(zone.polygon_m) for zone in zones]
        self._heights = np.array([zone.height_m for zone in zones])
        self._berth = margin_m + BERTH_M
        self._roadmaps: dict[bytes, _Roadmap] = {}
        self.walls = np.array(
            [
                [number, *start, *end, zone.height_m]
                for number, zone in enumerate(zones)
                for start, end in zip(zone.polygon_m, [*zone.polygon_m[1:], zone.polygon_m[0]])
            ],
            dtype=float,
        ).reshape(-1, 6)
        """For the safety filter, a row an edge: zone, x0, y0, x1, y1, height."""

    def __bool__(self) -> bool:
        return bool(self._polygons)

    def forbids(self, points: Floats, clearance_m: float | None = None) -> Bools:
        """Which points are in a zone or near it; by default, too near for a route to end there."""
        clearance = 2 * self._berth if clearance_m is None else clearance_m
        inside = np.zeros(len(points), dtype=bool)
        for polygon, height in zip(self._polygons, self._heights):
            near = shapely.distance(polygon, shapely.points(points[:, :2])) <= clearance
            inside |= near & (points[:, 2] < height + clearance)
        return inside

    def reachable(self, start: Floats, goal: Floats) -> bool:
        return self._plan(start, goal) is not None

    def open_to(self, start: Floats, points: Floats) -> Bools:
        """Which points a vehicle from `start` may be sent to."""
        allowed = ~self.forbids(points)
        for index in np.flatnonzero(allowed):
            allowed[index] = self.reachable(start, points[index])
        return allowed

    def next_aim(self, position: Floats, goal: Floats) -> tuple[Floats, float]:
        """The point to fly at now, and how far behind it the vehicle may plan to stop."""
        return self._plan(position, goal) or (goal, 0.0)

    def way(self, start: Floats, goal: Floats) -> list[Floats]:
        """The corners after `start` of straight legs that end at the goal."""
        corners = [self.next_aim(start, goal)[0]]
        while (corners[-1] != goal).any() and len(corners) < 4 * len(self.walls) + 8:
            corners.append(self.next_aim(corners[-1], goal)[0])
        return corners

    def _plan(self, position: Floats, goal: Floats) -> tuple[Floats, float] | None:
        """Round the zones at the lowest level that has a way, and over those below that level."""
        ceiling_m = self._ceiling_m
        under = [
            height
            for polygon, height in zip(self._polygons, self._heights)
            if shapely.intersects_xy(polygon, [position[0], goal[0]], [position[1], goal[1]]).any()
        ]
        lowest = max([min(position[2], goal[2]) - self._berth, *under])
        levels = [lowest, *sorted(h for h in self._heights if lowest < h < ceiling_m - self._berth)]
        for level in levels:
            way = self._round(position[:2], goal[:2], self._heights > level)
            if way is None:
                continue
            corner, remaining = way
            leg = shapely.LineString([position[:2], corner])
            roofs = [
                height + self._berth
                for polygon, height in zip(self._polygons, self._heights)
                if height <= level and leg.distance(polygon) < self._berth - BERTH_M / 2
            ]
            share = 1 - remaining / max(remaining + leg.length, 1e-9)
            height = position[2] + share * (goal[2] - position[2])
            aim = np.array([*corner, min(max([height, *roofs]), ceiling_m)])
            if remaining == 0 and (
                not roofs or (leg.length < 2 and max(roofs) - self._berth < goal[2])
            ):
                aim = goal
            elif roofs and position[2] < min(max(roofs), ceiling_m) - BERTH_M / 2:
                if leg.length > 2:
                    aim[:2] = position[:2]  # climb first
                return aim, 0.0
            return aim, min(remaining, CORNER_ALLOWANCE_M)
        return None

    def _round(self, start: Floats, goal: Floats, blocking: Bools) -> tuple[Floats, float] | None:
        """The first corner of the shortest way on the plane, and the length of the rest."""
        if not blocking.any():
            return goal, 0.0
        roadmap = self._roadmap(blocking)
        if self._sees(roadmap, start, goal[None], goal)[0]:
            return goal, 0.0
        corners = roadmap.corners
        last_leg = np.where(self._sees(roadmap, goal, corners), lengths(corners - goal), np.inf)
        remaining = (roadmap.distances + last_leg).min(axis=1)
        first_leg = lengths(corners - start)
        total = np.where(self._sees(roadmap, start, corners), first_leg + remaining, np.inf)
        total[first_leg < 1] += 1  # on a corner, go on to the next
        best = int(total.argmin())
        return (corners[best], float(remaining[best])) if np.isfinite(total[best]) else None

    def _sees(
        self, roadmap: _Roadmap, start: Floats, ends: Floats, goal: Floats | None = None
    ) -> Bools:
        """Straight lines that keep the berth, or as much of it as their ends have."""
        lines = shapely.linestrings(np.stack([np.broadcast_to(start, ends.shape), ends], axis=1))
        tips = shapely.points([start] if goal is None else [start, goal])
        room = shapely.distance(roadmap.solid, tips).min()
        if room > self._berth:
            return ~shapely.intersects(roadmap.blocked, lines)
        return shapely.distance(roadmap.solid, lines) > 0.7 * room

    def _roadmap(self, blocking: Bools) -> _Roadmap:
        key = blocking.tobytes()
        if key not in self._roadmaps:
            from scipy.sparse.csgraph import shortest_path

            solid = shapely.union_all([p for p, blocks in zip(self._polygons, blocking) if blocks])
            blocked = solid.buffer(self._berth, quad_segs=2)
            shapely.prepare(blocked)
            # The inner ring of corners leads through gaps that the outer one closes.
            rings = [
                solid.buffer(k * self._berth, join_style="mitre", mitre_limit=1.5) for k in (2, 1.2)
            ]
            outer, inner = (np.unique(shapely.get_coordinates(ring), axis=0) for ring in rings)
            hidden = shapely.distance(rings[0].boundary, shapely.points(inner)) > 1.5 * self._berth
            corners = np.concatenate([outer, inner[hidden]])
            roadmap = _Roadmap(solid, blocked, corners, np.zeros(0))
            edges = [self._sees(roadmap, c, corners) * lengths(corners - c) for c in corners]
            distances = shortest_path(np.array(edges), directed=False)
            self._roadmaps[key] = roadmap._replace(distances=distances)
        return self._roadmaps[key]


_shared_zones = lru_cache(maxsize=4)(Zones)


def zones_of(scenario: Scenario) -> Zones:
    envelope = envelope_of(scenario)
    return _shared_zones(scenario.airspace.no_fly, envelope.fence_margin_m, envelope.ceiling_m)
