"""Write points and polygons in local metres as GeoJSON (RFC 7946) and KML 2.2."""

from __future__ import annotations

import json
import re
from collections.abc import Sequence
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np
import shapely
from shapely.affinity import translate
from shapely.geometry import mapping
from shapely.geometry.polygon import orient

from uav_coverage.arrays import Floats
from uav_coverage.geo.frame import LocalFrame

DECIMALS = 7
_NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


class Feature(NamedTuple):
    name: str
    geometry: Any
    """A Shapely point or polygon. A point's `height_m` is among the properties."""
    properties: dict[str, Any]


def on_earth(geometry: Any, origin: tuple[float, float]) -> Any:
    """In degrees. A polygon is valid, counterclockwise, and cut at the date line."""
    frame = LocalFrame(*origin)
    if geometry.geom_type == "Point":
        return shapely.Point(frame.to_degrees(np.array(geometry.coords))[0].round(DECIMALS))

    def unwrapped(metres: Floats) -> Floats:
        degrees = frame.to_degrees(metres)
        degrees[:, 0] = origin[1] + (degrees[:, 0] - origin[1] + 180) % 360 - 180
        return degrees

    whole = shapely.transform(geometry.segmentize(1000), unwrapped).buffer(0)
    earth = shapely.box(-180, -90, 180, 90)
    pieces = [translate(whole, shift).intersection(earth) for shift in (0, -360, 360)]
    rounded = shapely.set_precision(shapely.union_all(pieces), 10**-DECIMALS)
    parts = [orient(part) for part in shapely.get_parts(rounded) if part.area]
    return parts[0] if len(parts) == 1 else shapely.MultiPolygon(parts)


def geojson(features: Sequence[Feature]) -> str:
    """Of features that are `on_earth`, a line each."""
    lines = [
        json.dumps(
            {"type": "Feature", "properties": {"name": name, **about}, "geometry": mapping(shape)}
        )
        for name, shape, about in features
    ]
    return '{"type": "FeatureCollection", "features": [\n' + ",\n".join(lines) + "\n]}\n"


def _child(parent: Element, path: str, text: object = None, **attributes: str) -> Element:
    *above, tag = path.split("/")
    for name in above:
        parent = SubElement(parent, name)
    element = SubElement(parent, tag, attributes)
    element.text = None if text is None else _NOT_XML.sub("\ufffd", str(text))
    return element


def _coordinates(points: Any, height_m: float = 0) -> str:
    return " ".join(f"{x:.7f},{y:.7f},{height_m:g}" for x, y in points.coords)


def _geometry(mark: Element, feature: Feature) -> None:
    if feature.geometry.geom_type == "Point":
        point = _child(mark, "Point")
        _child(point, "extrude", 1)
        _child(point, "altitudeMode", "relativeToGround")
        _child(point, "coordinates", _coordinates(feature.geometry, feature.properties["height_m"]))
        return
    parts = shapely.get_parts(feature.geometry)
    holder = _child(mark, "MultiGeometry") if len(parts) != 1 else mark
    for part in parts:
        polygon = _child(holder, "Polygon")
        _child(polygon, "outerBoundaryIs/LinearRing/coordinates", _coordinates(part.exterior))
        for ring in part.interiors:
            _child(polygon, "innerBoundaryIs/LinearRing/coordinates", _coordinates(ring))


def kml(title: str, features: Sequence[Feature], colour: str) -> str:
    """Of features that are `on_earth`. `colour` is `#rrggbb`."""
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = _child(root, "Document")
    _child(document, "name", title)
    style, bgr = _child(document, "Style", id="look"), colour[5:7] + colour[3:5] + colour[1:3]
    for part, alpha in (("IconStyle", "ff"), ("LineStyle", "ff"), ("PolyStyle", "66")):
        _child(style, f"{part}/color", alpha + bgr)
    for feature in features:
        mark = _child(document, "Placemark")
        _child(mark, "name", feature.name)
        _child(mark, "styleUrl", "#look")
        data = _child(mark, "ExtendedData")
        for key, value in feature.properties.items():
            _child(_child(data, "Data", name=key), "value", value)
        _geometry(mark, feature)
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, "unicode")}\n'
