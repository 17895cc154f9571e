"""The settings of a long deployment: batteries, backhaul, and scheduled events."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from uav_coverage.scenario.aircraft import KIND, MAX_VEHICLES
from uav_coverage.scenario.values import (
    DURATION,
    FAR_M,
    POINT,
    Choice,
    ListOf,
    Number,
    Point,
    Record,
    Switch,
    Text,
    added,
)

HOLD = "hold"
RESUME = "resume"
RECALL = "recall"
ACTIONS = (HOLD, RESUME, RECALL)
"""What the operator can order a vehicle to do."""
RANGE = Number(100, FAR_M)
CAPACITY = Number(0, MAX_VEHICLES, whole=True)


class TowerEvent(NamedTuple):
    """A time at which all towers in a disc fail, or are repaired."""

    time_s: float
    centre_m: Point
    radius_m: float


class Loss(NamedTuple):
    """A time at which the named vehicle is lost for good."""

    time_s: float
    vehicle: str


class Outage(NamedTuple):
    """A span of time in which the control link is down."""

    time_s: float
    duration_s: float


class VehicleOutage(NamedTuple):
    """A span of time in which the named vehicle gets no position fix."""

    time_s: float
    duration_s: float
    vehicle: str


class Order(NamedTuple):
    """An operator's order, one of `ACTIONS`, to the named vehicles, or to all if none is named."""

    time_s: float
    action: str
    vehicles: tuple[str, ...]


class StationEvent(NamedTuple):
    """An operator's request for a single or a tetrahedron over a point of the ground."""

    time_s: float
    centre_m: Point
    kind: str


_SPAN = {"time_s": DURATION, "duration_s": DURATION}
_TOWERS = ListOf(
    Record(TowerEvent, {"time_s": DURATION, "centre_m": POINT, "radius_m": Number(0, FAR_M)})
)


@dataclass(frozen=True)
class Energy:
    """Batteries, which apply if `endurance_s` is set; see [energy](operations.md#energy)."""

    endurance_s: float | None = added(
        None, Number(120, 1e6), "A full battery lasts this long in a hover, with the payload on."
    )
    reserve: float = added(0.15, Number(0, 0.9), "This share of the battery is never used.")
    launch_charge: float = added(
        0.98,
        Number(0.1, 1),
        "A vehicle takes off only with this share of a battery, and sorties are planned for it.",
    )
    payload_w: float = added(30, Number(0, 10_000), "The radio payload draws this power.")
    margin_s: float = added(
        30, Number(5, 3600), "Each trip is planned with this much extra flight, for giving way."
    )
    pads: str = added(
        "swap",
        Choice(("swap", "recharge")),
        "A pad either swaps a vehicle's battery or recharges it.",
    )
    swap_s: float = added(90, DURATION, "Swapping a battery takes this long.")
    recharge_s: float = added(2700, Number(1, 1e7), "Charging an empty battery takes this long.")


@dataclass(frozen=True)
class Backhaul:
    """The path from each ABS to the core network: through other ABSs, to a tower or a terminal."""

    enabled: bool = added(
        False, Switch(), "If true, an ABS serves only while it has a path to the core network."
    )
    tower_range_m: float = added(
        1500, RANGE, "An ABS can link to a working tower up to this distance."
    )
    tower_capacity: int = added(8, CAPACITY, "A tower carries the traffic of this many ABSs.")
    mesh_range_m: float = added(1000, RANGE, "Two ABSs can link to each other up to this distance.")
    link_capacity: int = added(4, CAPACITY, "Any one link carries the traffic of this many ABSs.")
    terminals_m: tuple[Point, ...] = added(
        (), ListOf(POINT), "Satellite terminals stand on the ground at these points."
    )
    terminal_range_m: float = added(
        1500, RANGE, "An ABS can link to a satellite terminal up to this distance."
    )
    terminal_capacity: int = added(
        4, CAPACITY, "A satellite terminal carries the traffic of this many ABSs."
    )


@dataclass(frozen=True)
class Events:
    """What happens during a mission. Vehicles are given by name, such as `abs_3` or `patrol_2`."""

    tower_failures: tuple[TowerEvent, ...] = added(
        (), _TOWERS, "At each time, the towers in the disc fail."
    )
    tower_repairs: tuple[TowerEvent, ...] = added(
        (), _TOWERS, "At each time, the towers in the disc work again."
    )
    losses: tuple[Loss, ...] = added(
        (),
        ListOf(Record(Loss, {"time_s": DURATION, "vehicle": Text()})),
        "At each time, the vehicle is lost. One that is lost at 0 s never starts.",
    )
    control_outages: tuple[Outage, ...] = added(
        (),
        ListOf(Record(Outage, _SPAN)),
        "During each outage, nothing passes to or from the controller.",
    )
    odometry_outages: tuple[VehicleOutage, ...] = added(
        (),
        ListOf(Record(VehicleOutage, {**_SPAN, "vehicle": Text()})),
        "During each outage, the vehicle gets no position fix.",
    )
    orders: tuple[Order, ...] = added(
        (),
        ListOf(
            Record(
                Order, {"time_s": DURATION, "action": Choice(ACTIONS), "vehicles": ListOf(Text())}
            )
        ),
        "At each time, the operator orders the vehicles to `hold`, `resume` or `recall`; `[]` "
        "means all vehicles.",
    )
    stations: tuple[StationEvent, ...] = added(
        (),
        ListOf(Record(StationEvent, {"time_s": DURATION, "centre_m": POINT, "kind": KIND})),
        "At each time, the operator requests a station.",
    )
