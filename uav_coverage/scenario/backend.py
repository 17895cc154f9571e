"""The settings of what flies the vehicles."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import NamedTuple

from uav_coverage.scenario.addresses import Address
from uav_coverage.scenario.values import (
    POINT,
    Choice,
    ListOf,
    Number,
    Pluggable,
    Point,
    Record,
    Switch,
    Text,
    added,
    mismatch,
)

SIM = "sim"
MAVLINK = "mavlink"
GAZEBO = "gazebo"
TOPICS = "topics"
BACKENDS = (SIM, MAVLINK, GAZEBO, TOPICS)
REAL_VEHICLES = {
    "vehicle.profile": "quad",
    "vehicle.position_noise_m": 0.25,
    "flight.margin_m": 2.0,
    "link.delay_s": 0.2,
}
"""The settings whose defaults differ under any backend but `sim`."""
WARN = "warn"
REFUSE = "refuse"


class TopicName:
    """The kind of value that names a topic of each vehicle."""

    def parse(self, value: object) -> str:
        """Return the name, or raise `ValueError` if it is invalid or the same for all vehicles."""
        text = str(value)
        filled = text.replace("{vehicle}", "patrol").replace("{number}", "0")
        is_valid = re.fullmatch(r"/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", filled, re.ASCII)
        if not isinstance(value, str) or not is_valid or (text[0] == "/" and filled == text):
            raise mismatch(self, value)
        return text

    def describe(self) -> str:
        """List the allowed forms."""
        return "a topic in the vehicle's namespace, or an absolute one with {vehicle} or {number}"


class OdomOrigin(NamedTuple):
    """The point of the map from which a vehicle's odometry counts. The vehicle is given by name."""

    vehicle: str
    origin_m: Point


class Connection(NamedTuple):
    """The MAVLink address of the autopilot of a vehicle, which is given by name."""

    vehicle: str
    address: str


@dataclass(frozen=True)
class Backend:
    """What flies the vehicles; see [backends](backends.md)."""

    kind: str = added(
        SIM, Pluggable(BACKENDS), "This backend flies the vehicles. `--backend` sets it."
    )
    autopilots: tuple[Connection, ...] = added(
        (),
        ListOf(Record(Connection, {"vehicle": Text(), "address": Address()})),
        "Under `mavlink`, each vehicle's autopilot is at this address. An unlisted vehicle number"
        " n is instance n of ArduPilot's or PX4's simulator.",
    )
    unsafe_failsafes: str = added(
        WARN,
        Choice((WARN, REFUSE)),
        "Under `mavlink`, a vehicle whose [failsafes](autopilots.md#failsafes) would not stop it "
        "in place either flies with a warning, or is not armed.",
    )
    ground_station: bool = added(
        False,
        Switch(),
        "Under `mavlink`, our heartbeat claims to be a ground station's, so that PX4 sends its "
        "messages as text. PX4 then cannot notice the loss of your real ground station.",
    )
    start_gazebo: bool = added(
        True,
        Switch(),
        "Under `gazebo`, the run starts Gazebo and its bridge. Set this to false to start them "
        "yourself.",
    )
    odom_topic: str = added(
        "odom", TopicName(), "Under `topics`, each vehicle's odometry is read from this topic."
    )
    cmd_vel_topic: str = added(
        "cmd_vel",
        TopicName(),
        "Under `topics`, each vehicle's velocity is commanded on this topic.",
    )
    battery_topic: str = added(
        "battery", TopicName(), "Under `topics`, each vehicle may report its battery on this topic."
    )
    odom_origins: tuple[OdomOrigin, ...] = added(
        (),
        ListOf(Record(OdomOrigin, {"vehicle": Text(), "origin_m": POINT})),
        "Under `topics`, each vehicle's odometry counts from this point of the map. That of an "
        "unlisted vehicle is in the map frame.",
    )
    publish_tf: bool = added(
        True,
        Switch(),
        "If false, the run publishes no TF. Use that if your own stack publishes the same frames.",
    )
    wait_s: float = added(
        120,
        Number(1, 86_400),
        "A run waits this long, in real time, for all vehicles to be ready, and then starts "
        "without the rest.",
    )
    modem: bool = added(
        False,
        Switch(),
        "If true, patrols read the level from their `signal` topic instead of the radio model.",
    )
