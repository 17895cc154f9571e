"""Points and polygons from GeoJSON (RFC 7946), as (longitude, latitude)."""

from __future__ import annotations

import json
import reprlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from uav_coverage.arrays import Floats
from uav_coverage.errors import InputError
from uav_coverage.files import read_text

_DEGREE_SYSTEMS = ("CRS84", "4326", "4258", "4269", "4283", "4171", "7844", "4979")
"""WGS 84, and the datums that lie within a couple of metres of it."""


def _document(path: Path) -> Any:
    try:
        document = json.loads(read_text(path))
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}, line {error.lineno}, column {error.colno}: not valid GeoJSON: {error.msg}"
        ) from None
    except RecursionError:
        raise InputError(f"{path}: not valid GeoJSON: nested too deep") from None
    crs = document.get("crs") if isinstance(document, dict) else None
    if crs and not any(system in str(crs) for system in _DEGREE_SYSTEMS):
        raise InputError(f"{path}: its crs is {str(crs)[:120]}; export it in WGS 84 (EPSG:4326)")
    return document


def _geometries(node: Any, place: str) -> Iterator[tuple[str, Any, str]]:
    """Type, coordinates and place of each plain geometry, multi-geometries taken apart."""
    kind = node.get("type") if isinstance(node, dict) else None
    if not isinstance(kind, str):
        raise InputError(f"{place}: expected a GeoJSON object with a 'type'")
    if kind == "Feature":
        if node.get("geometry") is not None:
            yield from _geometries(node["geometry"], place)
    elif kind in ("FeatureCollection", "GeometryCollection"):
        key = "features" if kind == "FeatureCollection" else "geometries"
        for count, member in enumerate(_listed(node.get(key), key, place), 1):
            word = "feature" if key == "features" else "geometry"
            yield from _geometries(member, f"{place}, {word} {count}")
    elif kind.startswith("Multi"):
        for part in _listed(node.get("coordinates"), "coordinates", place):
            yield kind[len("Multi") :], part, place
    else:
        yield kind, node.get("coordinates"), place


def _listed(value: Any, what: str, place: str) -> list[Any]:
    if not isinstance(value, list):
        raise InputError(f"{place}: '{what}' must be a list, not {reprlib.repr(value)}")
    return value


def _position(value: Any, place: str) -> list[float]:
    pair = value[:2] if isinstance(value, list) else []
    if len(pair) < 2 or any(type(item) not in (int, float) for item in pair):
        raise InputError(f"{place}: expected [longitude, latitude], got {reprlib.repr(value)}")
    if not (abs(pair[0]) <= 360 and abs(pair[1]) <= 90):
        raise InputError(
            f"{place}: {reprlib.repr(pair)} is not on Earth; GeoJSON takes degrees, longitude first"
        )
    return pair


def _all_of(path: Path, wanted: str) -> list[tuple[Any, str]]:
    found = list(_geometries(_document(path), str(path)))
    chosen = [(coordinates, place) for kind, coordinates, place in found if kind == wanted]
    if not chosen:
        kinds = ", ".join(sorted({kind[:40] for kind, _, _ in found})) or "no geometry"
        raise InputError(f"{path}: no {wanted} in it; it holds {kinds}")
    return chosen


def read_points(path: Path) -> Floats:
    return np.array([_position(*point) for point in _all_of(path, "Point")], dtype=float)


def read_polygons(path: Path) -> list[list[Floats]]:
    """Each polygon as its outer ring, then its holes."""
    polygons = []
    for coordinates, place in _all_of(path, "Polygon"):
        rings = [
            np.array([_position(item, place) for item in _listed(ring, "ring", place)], dtype=float)
            for ring in _listed(coordinates, "coordinates", place)
        ]
        if not rings or min(len(np.unique(ring, axis=0)) for ring in rings) < 3:
            raise InputError(f"{place}: a polygon's ring needs at least three different corners")
        polygons.append(rings)
    return polygons
