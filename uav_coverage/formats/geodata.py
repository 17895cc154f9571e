"""Fold a scenario's input files into it, in local metres, so that it stands alone."""

from __future__ import annotations

import logging
from dataclasses import replace
from pathlib import Path

import numpy as np

from uav_coverage.arrays import Floats
from uav_coverage.errors import InputError
from uav_coverage.formats.geojson import read_polygons
from uav_coverage.formats.points import PointList, read_demand, read_towers
from uav_coverage.formats.radio_map import read_radio_map
from uav_coverage.geo.frame import LocalFrame, middle_of
from uav_coverage.scenario.ground import box, ground_of
from uav_coverage.scenario.place import Area, Demand
from uav_coverage.scenario.settings import Scenario
from uav_coverage.scenario.values import FAR_M

LEAST_EXTENT_M = 200.0
TOWER_MARGIN_M = 1000.0
"""Towers this far outside the area's bounds still count."""

log = logging.getLogger(__name__)


def with_files_read(scenario: Scenario) -> Scenario:
    area, towers = scenario.area, scenario.towers
    if area.file:
        area = _outline(area, Path(area.file))
    radio, demand = scenario.radio, scenario.demand
    if radio.map_file:
        if towers.file or scenario.area.file:
            raise InputError(
                f"{radio.map_file}: a radio map stands for the towers, and has no place on Earth; "
                "leave out --towers and --area"
            )
        levels, buildings = read_radio_map(Path(radio.map_file))
        radio, area = (
            replace(radio, map_file=None, map_grid=levels),
            replace(area, buildings=buildings),
        )
    if grid := radio.map_grid:
        towers = replace(towers, sites_m=())
        if not (area.polygons_m or area.size_m):
            far = np.array(grid.corner_m) + grid.cell_m * np.array(
                [len(grid.rows[0].split()), len(grid.rows)]
            )
            area = replace(area, polygons_m=box(*grid.corner_m, *far.tolist()))
    elif towers.file:
        listed = read_towers(Path(towers.file))
        if listed.in_degrees:
            origin = area.origin_deg or middle_of(listed.points)
            listed = listed._replace(points=LocalFrame(*origin).to_metres(listed.points).round(3))
            area = replace(area, origin_deg=origin)
        if not area.polygons_m:
            area = _around(area, listed.points, towers.file)
        towers = replace(towers, file=None, sites_m=_sites(listed, area, towers.file))
    elif towers.sites_m and not (area.polygons_m or area.size_m):
        area = _around(area, np.array(towers.sites_m)[:, :2], "towers.sites_m")
    if demand.file:
        demand = _demand(Path(demand.file), area)
    return replace(scenario, area=area, towers=towers, radio=radio, demand=demand)


def _demand(path: Path, area: Area) -> Demand:
    points, weights, in_degrees = read_demand(path)
    if in_degrees:
        if not area.origin_deg:
            raise InputError(f"{path}: it is in degrees, so give --towers or --area in degrees too")
        points = LocalFrame(*area.origin_deg).to_metres(points).round(3)
    inside = ground_of(area).holds(points)
    if not inside.all():
        log.warning("%s: left out %d points outside the area", path, (~inside).sum())
    return Demand(None, tuple(map(tuple, np.column_stack([points, weights])[inside].tolist())))


def _outline(area: Area, path: Path) -> Area:
    polygons = read_polygons(path)
    origin = area.origin_deg or middle_of(np.concatenate([rings[0] for rings in polygons]))
    frame = LocalFrame(*origin)
    local = [[frame.to_metres(ring).round(3) for ring in rings] for rings in polygons]
    if not max(np.abs(ring).max() for rings in local for ring in rings) < FAR_M:
        raise InputError(
            f"{path}: it reaches over {FAR_M / 1e3:,.0f} km from {origin}; cut it down"
        )
    nested = tuple(tuple(tuple(map(tuple, ring.tolist())) for ring in rings) for rings in local)
    area = replace(area, file=None, size_m=None, polygons_m=nested, origin_deg=origin)
    if not ground_of(area).area_m2:
        raise InputError(f"{path}: its polygons enclose no ground")
    return area


def _around(area: Area, points: Floats, source: str) -> Area:
    low, high = points.min(axis=0), points.max(axis=0)
    half = np.array(area.size_m or np.maximum(high - low, LEAST_EXTENT_M)) / 2
    bounds = np.concatenate([(low + high) / 2 - half, (low + high) / 2 + half]).round(3)
    if not np.abs(bounds).max() < FAR_M:
        raise InputError(
            f"{source}: the towers reach over {FAR_M / 1e3:,.0f} km from their origin; "
            "choose the place to cover with --area"
        )
    return replace(area, size_m=None, polygons_m=box(*bounds.tolist()))


def _sites(listed: PointList, area: Area, source: str) -> tuple[tuple[float, float, int], ...]:
    """Those near the area, in the file's order. Cells at one position are one site."""
    low, high = np.reshape(ground_of(area).bounds, (2, 2))
    outside = np.maximum(low - listed.points, listed.points - high).max(axis=1)
    near = outside <= TOWER_MARGIN_M
    if not near.any():
        raise InputError(
            f"{source}: no tower lies in or near the area; the nearest is "
            f"{outside.min() / 1e3:,.0f} km away. Are latitude and longitude swapped in a file?"
        )
    sites: dict[tuple[float, float], int] = {}
    for (x, y), working in zip(listed.points[near].tolist(), listed.values[near].tolist()):
        sites[x, y] = max(sites.get((x, y), 0), int(working))
    if len(sites) < len(near):
        log.info(
            "%s: %d sites from %d rows (%d far from the area, %d sharing a position)",
            *(source, len(sites), len(near), (~near).sum(), near.sum() - len(sites)),
        )
    return tuple((x, y, working) for (x, y), working in sites.items())
