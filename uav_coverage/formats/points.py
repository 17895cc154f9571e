"""Lists of towers or of demand: CSV in any common layout, OpenCelliD's, or GeoJSON."""

from __future__ import annotations

import logging
import re
from array import array
from collections.abc import Callable, Sequence
from functools import partial
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import numpy as np

from uav_coverage.arrays import Floats
from uav_coverage.errors import InputError
from uav_coverage.files import open_text
from uav_coverage.formats.geojson import read_points
from uav_coverage.formats.table import MISSING, Row, number, open_table, plain_name

_LATITUDE = ("lat", "latitude", "latitud", "latitudine", "breitengrad", "breite")
_LONGITUDE = ("lon", "lng", "long", "longitude", "longitud", "longitudine", "langengrad", "lange")
_BOTH = ("geo_point_2d", "geo_point", "geopoint", "lat_lon", "lat_lng", "lat_long", "latlon")
_RADIOS = ("GSM", "UMTS", "LTE", "NR", "CDMA", "NBIOT")
_OPENCELLID_COLUMNS, _OPENCELLID_LON, _OPENCELLID_LAT = 14, 6, 7
_WORKING = {"1": 1, "true": 1, "yes": 1, "0": 0, "false": 0, "no": 0}
_WANTED = "columns for latitude and longitude, such as 'lat,lon'"

log = logging.getLogger(__name__)


class PointList(NamedTuple):
    points: Floats
    """(longitude, latitude) if `in_degrees`, else local (x, y)."""
    values: Floats
    """Whether each tower works, or each point's weight; 1 where the file does not say."""
    in_degrees: bool


class _Extra(NamedTuple):
    """The optional column beside the position."""

    names: Sequence[str]
    parse: Callable[[str], float]


class _Columns(NamedTuple):
    east: int
    north: int
    """The same as `east` where one field holds `lat, lon`."""
    value: int | None = None
    in_degrees: bool = True
    has_header: bool = True


def _find(names: list[str], words: Sequence[str]) -> list[int]:
    """The columns called one of the words, or failing that, with one of them in their name."""
    exact = [i for i, name in enumerate(names) if name in words]
    return exact or [i for i, name in enumerate(names) if set(name.split("_")) & set(words)]


def _recognise(extra: _Extra, cells: Sequence[str]) -> _Columns | None:
    if len(cells) >= _OPENCELLID_COLUMNS and cells[0].strip().upper() in _RADIOS:
        return _Columns(_OPENCELLID_LON, _OPENCELLID_LAT, has_header=False)
    names = [plain_name(cell) for cell in cells]
    value = next((names.index(name) for name in extra.names if name in names), None)
    east, north = _find(names, _LONGITUDE), _find(names, _LATITUDE)
    if east and north and east != north:
        for found in (north, east):
            if len(found) > 1:
                candidates = " and ".join(repr(cells[i]) for i in found)
                raise ValueError(f"{candidates} could each be the position; keep only one")
        return _Columns(east[0], north[0], value)
    for column, name in enumerate(names):
        if name in _BOTH and len(names) > 1:
            return _Columns(column, column, value)
    if "x" in names and "y" in names:
        if value is None:
            raise ValueError(
                "columns x and y could be degrees or metres; call them lon and lat for degrees, "
                f"or add a column '{extra.names[0]}' for local metres"
            )
        return _Columns(names.index("x"), names.index("y"), value, in_degrees=False)
    return None


def _site(row: Row, columns: _Columns, extra: _Extra) -> tuple[float, float, float] | None:
    east, north = row.cell(columns.east), row.cell(columns.north)
    if east.lower() in MISSING or north.lower() in MISSING:
        return None
    if columns.east == columns.north:
        parts = re.split(r"\s*;\s*|,?\s+" if re.search(r"[;\s]", east) else ",", east.strip("()[]"))
        if len(parts) != 2:
            raise ValueError(f"expected 'latitude, longitude', got {east[:40]!r}")
        north, east = parts
    value = 1 if columns.value is None else extra.parse(row.cell(columns.value))
    if not columns.in_degrees:
        return number(east, "x"), number(north, "y"), value
    latitude, longitude = number(north, "latitude"), number(east, "longitude")
    if abs(latitude) > 90:
        raise ValueError(f"latitude {north} is not from -90 to 90; are the columns swapped?")
    if abs(longitude) > 180:
        raise ValueError(f"longitude {east} is not from -180 to 180")
    return (longitude, latitude, value) if latitude or longitude else None


def _read_table(path: Path, extra: _Extra) -> PointList:
    values, skipped, first_skipped = array("d"), 0, 0
    with open_table(path, partial(_recognise, extra), _WANTED) as table:
        columns = table.layout
        for row in table.rows if columns.has_header else chain([table.header], table.rows):
            try:
                table.check_width(row)
                site = _site(row, columns, extra)
            except ValueError as error:
                raise InputError(f"{path}, line {row.line}: {error}") from None
            if site is None:
                skipped, first_skipped = skipped + 1, first_skipped or row.line
            else:
                values.extend(site)
    if not values:
        raise InputError(f"{path}: no row with a position under the header")
    if skipped:
        log.warning(
            "%s: left out %d rows with no position, from line %d", path, skipped, first_skipped
        )
    sites = np.frombuffer(values).reshape(-1, 3)
    return PointList(sites[:, :2], sites[:, 2], columns.in_degrees)


def _read(path: Path, extra: _Extra) -> PointList:
    with open_text(path) as stream:
        is_json = stream.read(4096).lstrip().startswith("{")
    if not is_json:
        return _read_table(path, extra)
    points = read_points(path)
    return PointList(points, np.ones(len(points)), in_degrees=True)


def _working(text: str) -> float:
    if text.lower() not in _WORKING:
        raise ValueError("working must be 1 or 0")
    return _WORKING[text.lower()]


def _weight(text: str) -> float:
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", text):
        raise ValueError(
            f"the weight {text} could be in thousands or not; write it without a comma"
        )
    if not 0 <= (weight := number(text, "the weight")) <= 1e12:
        raise ValueError(f"the weight {weight:g} is not from 0 to 1e12")
    return weight


def read_towers(path: Path) -> PointList:
    return _read(path, _Extra(["working"], _working))


def read_demand(path: Path) -> PointList:
    return _read(path, _Extra(["weight", "population", "people", "devices", "count"], _weight))
