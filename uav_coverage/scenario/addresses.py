"""The address of an autopilot, and which vehicles may share one."""

from __future__ import annotations

import re
from collections.abc import Mapping
from itertools import combinations
from typing import NamedTuple

from uav_coverage.scenario.values import mismatch

TCP = "tcp"
UDP_IN = "udpin"
UDP_OUT = "udpout"
SERIAL = "serial"
MAX_PORT = 65535
MAX_SYSTEM_ID = 255
ARDUPILOT_SITL_PORT = 5760
ARDUPILOT_SITL_PORT_STEP = 10
"""Instance n of ArduPilot's simulator listens n of these steps above the first port."""
PX4_SITL_PORT = 14540
PX4_LAST_OWN_PORT = 9
"""Instance n of PX4's simulator sends to the nth port above the first, up to this one."""

_NETWORK = r"(?P<scheme>tcp|udpin|udpout):(?P<host>[\w.-]+):(?P<port>\d{1,5})"
_SERIAL = r"(?P<device>/dev/(tty\w+|serial\d|serial/by-\w+/[\w.:-]+|pts/\d+)),(?P<baud>\d+)"
_ADDRESS = re.compile(rf"({_NETWORK}|{_SERIAL})(\?system=(?P<system>\d{{1,3}}))?", re.ASCII)


class Endpoint(NamedTuple):
    """The parts of an address."""

    scheme: str
    """`TCP`, `UDP_IN`, `UDP_OUT` or `SERIAL`."""
    place: str
    """A host, or a serial device."""
    number: int
    """A port, or a baud rate."""
    system: int | None
    """The autopilot's MAVLink system id, or None for the only autopilot on the link."""

    @property
    def is_local(self) -> bool:
        """Whether it means something else on each computer, and so may recur in a scenario."""
        return self.scheme in (SERIAL, UDP_IN) or bool(re.match(r"127\.|localhost$", self.place))

    def is_same_link(self, other: Endpoint) -> bool:
        """Whether two addresses on one computer lead to the same port or device."""
        places = {self.place, other.place}
        if self.scheme != other.scheme or (self.scheme != SERIAL and self.number != other.number):
            return False
        is_wildcard = self.scheme == UDP_IN and "0.0.0.0" in places
        return len(places) == 1 or is_wildcard or places == {"localhost", "127.0.0.1"}


class Address:
    """The kind of value that is an autopilot's address: a network endpoint or a serial port."""

    def parse(self, value: object) -> str:
        """Return the address as text, or raise `ValueError` if it has none of the allowed forms."""
        endpoint_of(value)
        return str(value)

    def describe(self) -> str:
        """List the allowed forms."""
        return (
            "tcp:HOST:PORT, udpin:HOST:PORT, udpout:HOST:PORT or /dev/ttyNAME,BAUD, "
            "which ?system=ID may follow"
        )


def endpoint_of(address: object) -> Endpoint:
    """Split an address into its parts. Raises `ValueError` if it has none of the allowed forms."""
    match = _ADDRESS.fullmatch(str(address))
    if match is None or int(match["port"] or 0) > MAX_PORT:
        raise mismatch(Address(), address)
    system = int(match["system"]) if match["system"] else None
    if system is not None and not 1 <= system <= MAX_SYSTEM_ID:
        raise ValueError(f"a system id is from 1 to {MAX_SYSTEM_ID}, got {system}")
    if match["device"]:
        return Endpoint(SERIAL, match["device"], int(match["baud"]), system)
    return Endpoint(match["scheme"], match["host"], int(match["port"]), system)


def addresses_to_try(listed: str | None, vehicle: int) -> list[str]:
    """A vehicle's listed address, or else those of both autopilots' simulators of its number."""
    if listed is not None:
        return [listed]
    ardupilot = f"tcp:127.0.0.1:{ARDUPILOT_SITL_PORT + ARDUPILOT_SITL_PORT_STEP * vehicle}"
    px4 = f"udpin:127.0.0.1:{PX4_SITL_PORT + min(vehicle, PX4_LAST_OWN_PORT)}"
    if PX4_LAST_OWN_PORT <= vehicle < MAX_SYSTEM_ID:
        px4 += f"?system={vehicle + 1}"
    return [ardupilot, px4] if vehicle < MAX_SYSTEM_ID else [ardupilot]


def reason_not_to_share(addresses: Mapping[str, str]) -> str | None:
    """Why one computer cannot use these addresses, by vehicle name; None if it can."""
    endpoints = {name: endpoint_of(address) for name, address in addresses.items()}
    for (first, one), (second, other) in combinations(endpoints.items(), 2):
        if not one.is_same_link(other):
            continue
        both = f"{first} and {second} are both at {addresses[second].partition('?')[0]}"
        if one.scheme == SERIAL:
            return f"{both}; a serial port serves one vehicle, so use a MAVLink router"
        if one.system is None or other.system is None:
            return f"{both}; give each its own address, or end both with ?system=ID"
        if one.system == other.system:
            return f"{both}, with the same system id {one.system}"
    return None
