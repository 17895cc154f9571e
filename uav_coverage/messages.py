"""The protocol between the roles, as plain tuples that need no ROS.

Each has a ROS message of the same name and fields in `msg/`, which describes every field. `time_s`
stands for the header: it is the step in which the message was sent. The message reaches its
receivers in the next step, where the simulated control link may still delay or drop it. Positions
are in the map frame, and vehicles go by number.
"""

from __future__ import annotations

from typing import NamedTuple, Union

from uav_coverage.arrays import Floats, Ints
from uav_coverage.scenario.values import Vector

NO_CHECKPOINT = -1
"""The `checkpoint` of an outside detection, of a probe under way, and of a station without one."""
OUTSIDER = -1
"""The `vehicle` of a detection or a sample that none of our patrols has made."""
RELEASED = "no longer needed"
"""The `shortfall` of a station whose ABSs have been sent home for good."""
CLEARED = "silent, and cleared by the operator"
"""The `reason` of a loss by which the operator declares a real vehicle out of the air."""


class Probe(NamedTuple):
    """A patrol asks its radio receiver for one measurement."""

    time_s: float
    vehicle: int
    checkpoint: int
    sample: int


class Measurement(NamedTuple):
    """The receiver's answer to a `Probe`: one level, with fading, at the patrol's height."""

    time_s: float
    vehicle: int
    checkpoint: int
    sample: int
    level_db: float


class Detection(NamedTuple):
    """A verdict on a checkpoint, or from outside on any point: red if it lies in a hole."""

    time_s: float
    checkpoint: int
    vehicle: int
    position: Vector
    level_db: float
    red: bool


class Sample(NamedTuple):
    """The mean level over a short piece of a patrol's flight, for the controller's map."""

    time_s: float
    vehicle: int
    position: Vector
    level_db: float


class Estimate(NamedTuple):
    """The controller's signal map. The arrays are flat, in rows from south to north."""

    time_s: float
    corner: Vector
    cell_m: float
    columns: int
    level_db: Floats
    sigma_db: Floats


class Station(NamedTuple):
    """The controller's word on one station, served or not. A later one replaces it."""

    time_s: float
    station: int
    checkpoint: int
    kind: str
    """The kind that was asked for. With fewer `vehicles`, `shortfall` says why."""
    centre: Vector
    vehicles: tuple[int, ...]
    shortfall: str


class Command(NamedTuple):
    """Sends one ABS to a slot, or home if `station` is -1."""

    time_s: float
    number: int
    vehicle: int
    station: int
    goal: Vector
    mates: tuple[int, ...]
    weights: tuple[float, ...]


class Status(NamedTuple):
    """A vehicle has changed its state (parked, flying or serving) or its station."""

    time_s: float
    vehicle: int
    state: int
    station: int
    position: Vector


class Progress(NamedTuple):
    """How far the mission has come, as the controller sees it."""

    time_s: float
    checkpoints: int
    visited: int
    dispatched: int
    serving: int
    finished: bool


class Telemetry(NamedTuple):
    """A vehicle's regular report to the controller, which also acknowledges its last command."""

    time_s: float
    vehicle: int
    state: int
    station: int
    command: int
    laps: int
    position: Vector
    charge: float
    leave_by_s: float
    notice: str


class Heartbeat(NamedTuple):
    """The controller is alive, and the operator holds or has recalled these vehicles."""

    time_s: float
    held: tuple[int, ...]
    recalled: tuple[int, ...]
    notice: str


class Plan(NamedTuple):
    """All (n, 3) slots that the controller means to keep filled, and the station of each."""

    time_s: float
    station: Ints
    slots: Floats
    fleet_needed: int


class Gateways(NamedTuple):
    """The (n, 3) antennas of the towers that work, as the network's operator knows them."""

    time_s: float
    towers: Floats


class Loss(NamedTuple):
    """A vehicle is lost, by the world's or the controller's word, or is back."""

    time_s: float
    vehicle: int
    lost: bool
    reason: str


class StationReply(NamedTuple):
    """The controller's answer to a request for a station: its number, or -1 and a refusal."""

    time_s: float
    centre: Vector
    kind: str
    station: int
    refusal: str


Message = Union[
    Probe,
    Measurement,
    Detection,
    Sample,
    Estimate,
    Station,
    Command,
    Status,
    Progress,
    Telemetry,
    Heartbeat,
    Plan,
    Gateways,
    Loss,
    StationReply,
]


def is_clearance(loss: Loss) -> bool:
    """Whether this loss says that the operator has declared the vehicle out of the air."""
    return loss.lost and loss.reason == CLEARED
