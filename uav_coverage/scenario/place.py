"""The settings of the place: its ground, its network, its radio and its people."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from uav_coverage.geo.grid import Grid
from uav_coverage.scenario.values import (
    COORDINATE,
    DECIBELS,
    FAR_M,
    HEIGHT,
    POINT,
    RING,
    SHARE,
    Choice,
    FileName,
    ListOf,
    Number,
    Pluggable,
    Point,
    Record,
    Ring,
    Row,
    Text,
    Vector,
    added,
    setting,
)

GRID = Record(Grid, {"corner_m": POINT, "cell_m": Number(0.5, FAR_M), "rows": ListOf(Text(), 1)})
LATITUDE, LONGITUDE = Number(-90, 90), Number(-180, 180)


class Disc(NamedTuple):
    centre_m: Point
    radius_m: float


@dataclass(frozen=True)
class Area:
    """The ground to cover. Without any of these it is the towers' extent, or a 1 km square."""

    size_m: Point | None = setting(
        None,
        Row("[width, height]", (Number(1, FAR_M),) * 2),
        "A rectangle with a corner at (0, 0), or centred on the towers of a file.",
    )
    file: str | None = setting(None, FileName(), "GeoJSON, KML or KMZ polygons, as `--area`.")
    bbox_deg: tuple[float, float, float, float] | None = added(
        None,
        Row("[west, south, east, north]", (LONGITUDE, LATITUDE) * 2),
        "A box in degrees. West above east crosses the date line.",
    )
    circle: Vector | None = added(
        None,
        Row("[latitude, longitude, radius_m]", (LATITUDE, LONGITUDE, Number(1, FAR_M / 2))),
        "A centre and a radius.",
    )
    polygons_m: tuple[tuple[Ring, ...], ...] | None = setting(
        None,
        ListOf(ListOf(RING, least=1), least=1),
        "Polygons in local metres, each an outer ring followed by its holes.",
    )
    origin_deg: Point | None = setting(
        None,
        Row("[latitude, longitude]", (LATITUDE, LONGITUDE)),
        "Where (0, 0) lies on Earth. Unset: the middle of the area file or of the towers.",
    )
    cell_m: float = setting(10, Number(0.5, 10_000), "Cell of the raster that scores coverage.")
    buildings: Grid | None = setting(
        None, GRID, "Cells marked 1 are not scored. A radio map sets it."
    )


@dataclass(frozen=True)
class Towers:
    """The terrestrial network: a Poisson field, unless a file or a list gives the sites."""

    density_per_km2: float = setting(100, Number(0, 10_000), "Density of the Poisson field.")
    file: str | None = setting(None, FileName(), "A table, GeoJSON or KML, as `--towers`.")
    operator: str | None = added(None, Text(), "Keep only this one's towers, as `--operator`.")
    technology: str | None = added(None, Text(), "Keep only these, as `--technology`.")
    lat_column: str | None = added(None, Text(), "As `--lat-column`.")
    lon_column: str | None = added(None, Text(), "As `--lon-column`.")
    crs: str | None = added(None, Text(), "Of projected positions, as `--crs`.")
    merge_m: float = added(5, Number(0, 1000), "A file's rows this close become one site.")
    sites_m: tuple[tuple[float, float, int], ...] | None = setting(
        None,
        ListOf(Row("[x, y, working]", (COORDINATE, COORDINATE, Number(0, 1, whole=True)))),
        "Sites in local metres; `working` is 1 or 0.",
    )
    height_m: float = setting(30, HEIGHT, "Antenna height.")
    power_dbm: float = setting(43, DECIBELS, "Transmit power.")


@dataclass(frozen=True)
class Failures:
    """Which towers are down. The three causes add up."""

    share: float = setting(0, SHARE, "Chance that a tower has failed.")
    discs: tuple[Disc, ...] = setting(
        (),
        ListOf(Record(Disc, {"centre_m": POINT, "radius_m": Number(0, FAR_M)})),
        "Every tower inside one of these discs has failed.",
    )
    polygons_m: tuple[Ring, ...] = setting(
        (), ListOf(RING), "Every tower inside one of these polygons has failed."
    )


@dataclass(frozen=True)
class Radio:
    """The signal model; [radio](radio.md) gives its formulas, and each profile's values."""

    profile: str = setting(
        "paper",
        Pluggable(("paper", "uma", "rma")),
        "The paper's model, or 3GPP's urban or rural one.",
    )
    metric: str = setting("sinr", Choice(("sinr", "rsrp")), "What the threshold applies to.")
    threshold_db: float = setting(11.3, DECIBELS, "Level that counts as covered, as `--threshold`.")
    noise_dbm: float = setting(-11.6, DECIBELS, "Effective noise, reference loss included. Fitted.")
    interference: float = setting(0, SHARE, "Share of the other towers' power that interferes.")
    tower_exponent: float = setting(
        2.2, Number(1.5, 6), "`paper`: path-loss exponent of tower links."
    )
    nakagami_m: float = setting(
        3, Number(0.5, 1e6), "Fading of the patrol's samples; 1 is Rayleigh."
    )
    map_height_m: float = setting(25, HEIGHT, "Height at which the towers' coverage is scored.")
    user_height_m: float = setting(1.5, HEIGHT, "Height at which the ABSs' coverage is scored.")
    abs_power_dbm: float = setting(37, DECIBELS, "Transmit power of an ABS.")
    abs_gain_db: float = setting(7.9, DECIBELS, "Extra gain of ABS links. Fitted.")
    abs_exponent: float = setting(2, Number(1.5, 6), "`paper`: path-loss exponent of ABS links.")
    tower_gain_db: float = setting(0, DECIBELS, "Antenna gain of a tower.")
    frequency_ghz: float = setting(2, Number(0.4, 30), "`uma`, `rma`: carrier frequency.")
    abs_beamwidth_deg: float = setting(
        80, Number(10, 180), "`uma`, `rma`: half-power width of an ABS's downward beam."
    )
    resource_blocks: int = setting(
        100, Number(1, 275, whole=True), "`rsrp`: power is spread over 12 subcarriers in each."
    )
    shadowing_db: float = setting(0, Number(0, 20), "Standard deviation of the towers' shadowing.")
    shadowing_distance_m: float = setting(50, Number(1, FAR_M), "Its correlation distance.")
    map_file: str | None = setting(
        None, FileName(), "A gridded RSRP map in place of the towers, as `--radio-map`."
    )
    map_grid: Grid | None = setting(None, GRID, "Such a map, written out; `-` is a building.")
    swarm: str = setting(
        "comp",
        Choice(("comp", "footprint")),
        "`comp`: a tetrahedron's four powers add. `footprint`: it serves a single's disc.",
    )


@dataclass(frozen=True)
class Demand:
    """Who needs coverage. Without any, all ground counts alike."""

    file: str | None = setting(None, FileName(), "A table, GeoJSON or KML, as `--demand`.")
    lat_column: str | None = added(None, Text(), "The file's column of latitudes.")
    lon_column: str | None = added(None, Text(), "The file's column of longitudes.")
    crs: str | None = added(None, Text(), "Of projected positions, such as EPSG:27700.")
    points_m: tuple[Vector, ...] | None = setting(
        None,
        ListOf(Row("[x, y, weight]", (COORDINATE, COORDINATE, Number(0, 1e12)))),
        "Points in local metres.",
    )
