"""Every setting, with its default, its range and its line of the scenario reference."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from uav_coverage.geo.grid import Grid
from uav_coverage.scenario.values import (
    COORDINATE,
    FAR_M,
    POINT,
    RING,
    Choice,
    FileName,
    ListOf,
    Number,
    Record,
    Row,
    Text,
    setting,
)

FORMAT = 1
POLICIES = ("online", "offline", "map")
PROCESSES = ("sequential", "matern1", "matern2")
LAWS = ("safe", "paper")
MAX_VEHICLES = 10_000

Point = tuple[float, float]
Ring = tuple[Point, ...]
Vector = tuple[float, float, float]

SHARE = Number(0, 1)
DECIBELS = Number(-200, 200)
HEIGHT = Number(0, 10_000)
DURATION = Number(0, 1e7)
VELOCITY = Row("[east, north, up]", (Number(-50, 50),) * 3)
GRID = Record(Grid, {"corner_m": POINT, "cell_m": Number(0.5, FAR_M), "rows": ListOf(Text(), 1)})


class Disc(NamedTuple):
    centre_m: Point
    radius_m: float


class NoFlyZone(NamedTuple):
    polygon_m: Ring
    height_m: float


class FixedStation(NamedTuple):
    centre_m: Point
    kind: str


class Impulse(NamedTuple):
    time_s: float
    velocity_mps: Vector


@dataclass(frozen=True)
class Area:
    """The ground to cover. Without any of these it is the towers' extent, or a 1 km square."""

    size_m: Point | None = setting(
        None,
        Row("[width, height]", (Number(1, FAR_M),) * 2),
        "A rectangle with a corner at (0, 0), or centred on the towers of a file.",
    )
    file: str | None = setting(None, FileName(), "GeoJSON polygons, as `--area`.")
    polygons_m: tuple[tuple[Ring, ...], ...] | None = setting(
        None,
        ListOf(ListOf(RING, least=1), least=1),
        "Polygons in local metres, each an outer ring followed by its holes.",
    )
    origin_deg: Point | None = setting(
        None,
        Row("[latitude, longitude]", (Number(-90, 90), Number(-180, 180))),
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
    file: str | None = setting(None, FileName(), "CSV or GeoJSON of sites, as `--towers`.")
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
        "paper", Choice(("paper", "uma", "rma")), "The paper's model, or 3GPP's urban or rural one."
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
class Checkpoints:
    """Where the patrol measures: Poisson candidates, thinned to a least spacing."""

    density_per_km2: float = setting(50, Number(0, 10_000), "Density of the candidates.")
    spacing_m: float = setting(100, Number(0, FAR_M), "Least distance between two checkpoints.")
    process: str = setting("sequential", Choice(PROCESSES), "The thinning rule.")


@dataclass(frozen=True)
class Patrol:
    """The UAVs that look for holes."""

    count: int = setting(1, Number(0, 32, whole=True), "Patrols; they split the route.")
    route: str | None = setting(
        None,
        Choice(("nearest", "improved")),
        "`improved`: a sector a patrol, then 2-opt and Or-opt. Unset: that for `map` only.",
    )
    gap_share: float = setting(
        0.5,
        Number(0.2, 100),
        "`improved` adds checkpoints on ground further from the route than this share of their "
        "mean spacing.",
    )
    height_m: float = setting(25, Number(5, 10_000), "Flying and measuring height.")
    samples: int = setting(
        16, Number(1, 1000, whole=True), "Samples averaged at a checkpoint, one a control step."
    )


@dataclass(frozen=True)
class Map:
    """The `map` policy; see [placement from a map](map.md)."""

    target: float | None = setting(None, SHARE, "Stop once this coverage is expected.")
    least_gain: float | None = setting(
        None,
        Number(0, 10),
        "Stop once a drone adds less than this share of a single's footprint. "
        "Unset: 0.2, or 0.01 if you change `fleet.size` or set `map.target`.",
    )
    move_gain: float = setting(0.1, Number(0, 100), "Likewise, what moving a station must add.")
    period_s: float = setting(8, Number(1, 1e6), "Time between revisions of the map and the plan.")
    sample_spacing_m: float = setting(15, Number(1, 1000), "Flight averaged into one sample.")
    cell_m: float = setting(20, Number(1, 10_000), "Cell of the estimate; larger in large areas.")


@dataclass(frozen=True)
class Demand:
    """Who needs coverage. Without any, all ground counts alike."""

    file: str | None = setting(None, FileName(), "CSV or GeoJSON of points, as `--demand`.")
    points_m: tuple[Vector, ...] | None = setting(
        None,
        ListOf(Row("[x, y, weight]", (COORDINATE, COORDINATE, Number(0, 1e12)))),
        "Points in local metres.",
    )


@dataclass(frozen=True)
class Fleet:
    """The aerial base stations and where they wait."""

    size: int = setting(80, Number(0, MAX_VEHICLES, whole=True), "ABSs available.")
    base_m: Point | None = setting(
        None, POINT, "Start of the route. Unset: the area's south-west corner."
    )
    pads: str = setting(
        "grid",
        Choice(("grid", "scattered")),
        "`grid`: south-west of the base. `scattered`: at random over the area.",
    )
    pad_spacing_m: float = setting(20, Number(1, 1000), "Least distance between two pads.")


@dataclass(frozen=True)
class Formation:
    """The shape of a station, and who listens to whom in a tetrahedron."""

    height_m: float = setting(
        150, Number(5, 10_000), "Height of a single and of a tetrahedron's base."
    )
    apex_height_m: float = setting(300, Number(5, 10_000), "Height of the apex; it fixes the edge.")
    adjacency: tuple[tuple[float, ...], ...] = setting(
        ((0, 1, 0, 1), (0, 0, 1, 0), (1, 1, 0, 0), (1, 1, 1, 0)),
        Row("4 rows of 4 weights", (Row("4 weights", (SHARE,) * 4),) * 4),
        "Row i, column j: member i follows member j. Must be strongly connected. The apex is last.",
    )
    gain: float = setting(0.01, Number(0, 0.3), "Scale of the adjacency weights, in 1/s².")
    stations: tuple[FixedStation, ...] = setting(
        (),
        ListOf(
            Record(FixedStation, {"centre_m": POINT, "kind": Choice(("single", "tetrahedron"))})
        ),
        "Stations to deploy at the start, whatever the patrol finds; `single` or `tetrahedron`.",
    )


@dataclass(frozen=True)
class Vehicle:
    """Limits on the motion that every vehicle achieves. The profile fills those that are unset."""

    profile: str = setting(
        "paper",
        Choice(("paper", "quad")),
        "`paper`: the defaults below. `quad`, a stock ArduCopter: 10, 2.8, 2.5, 1.5 and 0.6.",
    )
    speed_mps: float = setting(20, Number(0.5, 100), "Top speed.")
    accel_mps2: float = setting(5, Number(0.2, 1000), "Top acceleration.")
    climb_mps: float = setting(20, Number(0.2, 100), "Top rate of climb.")
    descent_mps: float = setting(20, Number(0.2, 100), "Top rate of descent.")
    lag_s: float = setting(0, Number(0, 3), "Time constant from command to acceleration.")
    mass_kg: float = setting(1, Number(0.1, 1000), "Mass.")
    linear_drag_kg_s: float = setting(0.01, Number(0, 1), "Drag force per airspeed, k1.")
    quadratic_drag_kg_m: float = setting(0.02, Number(0, 1), "Drag force per airspeed squared, k2.")
    position_noise_m: float = setting(
        0, Number(0, 10), "RMS error of a position fix, cut off at twice this."
    )


@dataclass(frozen=True)
class Flight:
    """The control law; see [flight](flight.md)."""

    law: str = setting(
        "safe", Choice(LAWS), "`safe`, or the published law, which guarantees nothing."
    )
    rate_hz: float = setting(10, Number(5, 100), "Control rate, and the step of simulated time.")
    separation_m: float = setting(10, Number(1, 1000), "Distance that no pair may break, r_c.")
    avoidance_radius_m: float = setting(
        30, Number(1, 1000), "Reach of the potential, r_d. Hover slots lie further apart."
    )
    margin_m: float = setting(0.2, Number(0.1, 100), "`safe`: allowance for what the model misses.")
    damping_per_s: float = setting(0.5, Number(0.1, 5), "Velocity damping, b.")
    goal_gain_per_s2: float = setting(1.8, Number(0.001, 10), "`paper`: gain of the goal term, c.")
    goal_clip_m: float = setting(10, Number(0.1, 1000), "`paper`: error at which it saturates, ε.")


@dataclass(frozen=True)
class Airspace:
    """Where vehicles may fly."""

    ceiling_m: float = setting(300, Number(10, 10_000), "Greatest height.")
    no_fly: tuple[NoFlyZone, ...] = setting(
        (),
        ListOf(Record(NoFlyZone, {"polygon_m": RING, "height_m": HEIGHT})),
        "Zones, each from the ground up to its height.",
    )


@dataclass(frozen=True)
class Link:
    """The radio that carries beacons between vehicles."""

    range_m: float = setting(300, Number(1, FAR_M), "Range.")
    loss: float = setting(0, SHARE, "Chance that one receiver misses one beacon.")
    delay_s: float = setting(0, Number(0, 10), "Delay on top of one control step.")


@dataclass(frozen=True)
class Wind:
    """Air motion. It acts through drag, and no vehicle is told of it."""

    mean_mps: Vector = setting((0, 0, 0), VELOCITY, "Steady wind: where the air moves to.")
    gust_mps: float = setting(
        0, Number(0, 10), "Standard deviation of gusts, per axis and vehicle."
    )
    gust_time_s: float = setting(4, Number(0.5, 1000), "Correlation time of gusts.")
    impulses: tuple[Impulse, ...] = setting(
        (),
        ListOf(Record(Impulse, {"time_s": DURATION, "velocity_mps": VELOCITY})),
        "Kicks to the velocity of every airborne vehicle.",
    )


@dataclass(frozen=True)
class Sim:
    """How the simulation runs."""

    pace: float = setting(0, Number(0, 1e6), "Simulated seconds per real second; 0 is flat out.")
    time_limit_s: float | None = setting(
        None, DURATION, "Give up at this simulated time. Unset: from the distances to fly."
    )
    hold_until_s: float = setting(0, DURATION, "Keep flying at least this long.")
    track_period_s: float | None = setting(
        None,
        Number(0.01, 3600),
        "Time between rows of `tracks.csv` in a mission. Unset: 0.5 s, more in long missions.",
    )
    timeout_s: float = setting(60, Number(1, 3600), "Real time to wait for a silent ROS process.")


@dataclass(frozen=True)
class Scenario:
    """All settings of a run. Make one with `load_scenario`, which checks them."""

    format: int = setting(FORMAT, Number(1, FORMAT, whole=True), "Version of this file format.")
    name: str = setting("mission", Text(), "Title of the report. Unset: the file's name.")
    seed: int = setting(1, Number(0, 2**53 - 1, whole=True), "Seed of all chance, as `--seed`.")
    policy: str = setting(
        "online",
        Choice(POLICIES),
        "The paper's rule during the patrol or after it, or placement from a map. As `--policy`.",
    )
    area: Area = field(default_factory=Area)
    towers: Towers = field(default_factory=Towers)
    failures: Failures = field(default_factory=Failures)
    radio: Radio = field(default_factory=Radio)
    checkpoints: Checkpoints = field(default_factory=Checkpoints)
    patrol: Patrol = field(default_factory=Patrol)
    map: Map = field(default_factory=Map)
    demand: Demand = field(default_factory=Demand)
    fleet: Fleet = field(default_factory=Fleet)
    formation: Formation = field(default_factory=Formation)
    vehicle: Vehicle = field(default_factory=Vehicle)
    flight: Flight = field(default_factory=Flight)
    airspace: Airspace = field(default_factory=Airspace)
    link: Link = field(default_factory=Link)
    wind: Wind = field(default_factory=Wind)
    sim: Sim = field(default_factory=Sim)

    @property
    def step_s(self) -> float:
        return 1 / self.flight.rate_hz
