"""The settings of the aircraft, and of the air that they fly in."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from uav_coverage.scenario.values import (
    DURATION,
    FAR_M,
    HEIGHT,
    POINT,
    RING,
    SHARE,
    Choice,
    ListOf,
    Number,
    Point,
    Record,
    Ring,
    Row,
    Vector,
    added,
    setting,
)

LAWS = ("safe", "paper")
MAX_VEHICLES = 10_000
KIND = Choice(("single", "tetrahedron"))
VELOCITY = Row("[east, north, up]", (Number(-50, 50),) * 3)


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
        ListOf(Record(FixedStation, {"centre_m": POINT, "kind": KIND})),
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
    fence_m: float = added(
        1200,
        Number(0, FAR_M),
        "Commands may lead this far beyond the area, the pads and fixed stations.",
    )
    no_fly: tuple[NoFlyZone, ...] = setting(
        (),
        ListOf(Record(NoFlyZone, {"polygon_m": RING, "height_m": HEIGHT})),
        "Zones, each from the ground up to its height.",
    )


@dataclass(frozen=True)
class Link:
    """The radio that carries beacons between vehicles, and their talk with the controller."""

    range_m: float = setting(300, Number(1, FAR_M), "Range.")
    loss: float = setting(0, SHARE, "Chance that one receiver misses one packet.")
    delay_s: float = setting(0, Number(0, 10), "Delay on top of one control step.")
    control: str = added(
        "direct",
        Choice(("direct", "tower", "leo")),
        "A further hop to the controller: `tower` adds 30 ms and 0.1% loss, `leo` 100 ms and 2%.",
    )
    timeout_s: float = added(
        15, Number(5, 3600), "Silence after which the other end counts as lost; more with losses."
    )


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
