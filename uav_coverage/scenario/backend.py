"""The settings of what flies the vehicles."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import NamedTuple

from uav_coverage.scenario.values import (
    ListOf,
    Number,
    Pluggable,
    Record,
    Switch,
    Text,
    added,
    mismatch,
)

SIM, MAVLINK, GAZEBO = BACKENDS = ("sim", "mavlink", "gazebo")
REAL_VEHICLES = {
    "vehicle.profile": "quad",
    "vehicle.position_noise_m": 0.25,
    "flight.margin_m": 2.0,
    "link.delay_s": 0.2,
}
"""The defaults under any backend but `sim`."""


class Address:
    """pymavlink takes more than these: it would replay a log, or run a program."""

    def parse(self, value: object) -> str:
        form = (
            r"(tcp|udpin|udpout):[\w.-]+:(\d{1,5})|/dev/(tty\w+|serial\d|serial/by-\w+/[\w.-]+),\d+"
        )
        if not (found := re.fullmatch(form, str(value), re.ASCII)) or int(found[2] or 0) > 65535:
            raise mismatch(self, value)
        return str(value)

    def describe(self) -> str:
        return "tcp:HOST:PORT, udpin:HOST:PORT, udpout:HOST:PORT or /dev/ttyNAME,BAUD"


class Connection(NamedTuple):
    vehicle: str
    address: str


@dataclass(frozen=True)
class Backend:
    """What flies the vehicles; see [backends](backends.md)."""

    kind: str = added(SIM, Pluggable(BACKENDS), "As `--backend`.")
    autopilots: tuple[Connection, ...] = added(
        (),
        ListOf(Record(Connection, {"vehicle": Text(), "address": Address()})),
        "`mavlink`: where each is. Unlisted vehicle number n is ArduPilot's SITL instance n.",
    )
    start_gazebo: bool = added(True, Switch(), "`gazebo`: false if you start it and its bridge.")
    wait_s: float = added(
        120, Number(1, 86_400), "Real time to wait for all vehicles before starting without some."
    )
    modem: bool = added(False, Switch(), "Patrols read their `signal` topic, not the radio model.")
