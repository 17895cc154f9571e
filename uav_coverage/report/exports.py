"""Holes and stations as files for GIS programs.

They are in latitude and longitude, so only a mission with a place on Earth has them.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import shapely

from uav_coverage.arrays import Floats
from uav_coverage.formats import gis
from uav_coverage.mission import Mission
from uav_coverage.report import palette


def station_feature(name: str, station: int, position: Floats) -> gis.Feature:
    """Return the point for the ABS `name`, which serves in `station` at this (3,) position."""
    properties = {"station": station, "height_m": round(float(position[2]), 1)}
    return gis.Feature(name, shapely.Point(position[:2]), properties)


def export_files(
    mission: Mission,
    holes: Sequence[Any],
    source: str,
    stations: Sequence[gis.Feature],
) -> dict[str, list[str]]:
    """Return the text of each export, by its name in the run folder.

    `holes` are Shapely polygons, and `source` says how they are known: `measured`, `mapped` or
    `simulated`. All positions are in local metres.
    """
    origin_deg = mission.scenario.area.origin_deg
    assert origin_deg
    contents = {}
    for layer, local, colour in (
        ("holes", _hole_features(holes, source), palette.RED),
        ("stations", stations, palette.ABS),
    ):
        features = [
            feature._replace(geometry=gis.on_earth(feature.geometry, origin_deg))
            for feature in local
        ]
        heading = f"{mission.scenario.name}: {layer}"
        contents[f"{layer}.geojson"] = [gis.format_geojson(features)]
        contents[f"{layer}.kml"] = [gis.format_kml(heading, features, colour)]
    return contents


def _hole_features(holes: Sequence[Any], source: str) -> list[gis.Feature]:
    features = []
    for number, hole in enumerate(holes, 1):
        properties = {"hole": number, "area_m2": round(hole.area), "source": source}
        features.append(gis.Feature(f"hole {number}", hole, properties))
    return features
