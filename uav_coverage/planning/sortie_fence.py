"""The fence that goes with an exported flight plan: polygons without a height, and few corners."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import shapely

from uav_coverage.arrays import Floats
from uav_coverage.planning.detours import LEAST_CLEARANCE_M, WANTED_CLEARANCE_M, line_through
from uav_coverage.planning.sortie_paths import SortiePath

_TOLERANCES_M = (0.25, 0.5, 1, 2, 4, 8, 16, 32, 64, 128)
"""Outlines are coarsened by each of these in turn, until they have few enough corners."""
_KEPT_SHARE = 0.6
"""A coarser outline leaves the path at least this share of its clearance."""


class SortieFence(NamedTuple):
    """Polygons in local metres, each as (n, 2) corners."""

    keep_in: Floats
    keep_out: list[Floats]
    zones_dropped: list[int]
    """The indices of the zones for which there was no room."""


def box_round(box: Any, points: Floats) -> Any:
    """The Shapely `box`, widened as far as it takes to leave (n, 2) or (n, 3) points room in it."""
    low, high = points[:, :2].min(axis=0), points[:, :2].max(axis=0)
    room = shapely.box(*(low - WANTED_CLEARANCE_M), *(high + WANTED_CLEARANCE_M))
    return shapely.box(*shapely.total_bounds([box, room]))


def sortie_fence(
    path: SortiePath, zones: Sequence[Any], box: Any, most_corners: int
) -> SortieFence:
    """The fence of a path, from the Shapely polygons of all zones and of the mission's fence.

    It keeps out of each zone that reaches into the box, unless the path passes over that zone. If
    that takes over `most_corners`, zones get coarser outlines that still cover them. If it still
    does, those furthest from the path are dropped.
    """
    line = line_through(path.points)
    keep_in = box_round(box, path.points)
    outlines = {
        index: zone
        for index, zone in enumerate(zones)
        if index not in path.zones_below and zone.intersects(keep_in)
    }

    def has_too_many_corners() -> bool:
        return sum(len(_corners(one)) for one in [keep_in, *outlines.values()]) > most_corners

    for tolerance_m in _TOLERANCES_M:
        if has_too_many_corners():
            for index, outline in outlines.items():
                outlines[index] = _coarser(zones[index], tolerance_m, line, than=outline)
    dropped = []
    while has_too_many_corners():
        dropped.append(max(outlines, key=lambda index: zones[index].distance(line)))
        del outlines[dropped[-1]]
    keep_out = [_corners(outline) for outline in outlines.values()]
    return SortieFence(_corners(keep_in), keep_out, sorted(dropped))


def _coarser(zone: Any, tolerance_m: float, line: Any, than: Any) -> Any:
    """An outline round the zone that has fewer corners and keeps off the line, or else `than`."""
    grown = zone.simplify(tolerance_m).buffer(1.01 * tolerance_m, join_style="mitre")
    outline = shapely.Polygon(grown.exterior)
    clearance_m = min(zone.distance(line), WANTED_CLEARANCE_M)
    is_better = (
        len(_corners(outline)) < len(_corners(than))
        and outline.covers(zone)
        and outline.distance(line) > max(_KEPT_SHARE * clearance_m, LEAST_CLEARANCE_M + 0.1)
    )
    return outline if is_better else than


def _corners(polygon: Any) -> Floats:
    """The (n, 2) corners of a polygon, each once."""
    return shapely.get_coordinates(shapely.remove_repeated_points(polygon.exterior))[:-1]
