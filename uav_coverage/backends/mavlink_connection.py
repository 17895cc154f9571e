"""Finds one autopilot, and exchanges messages with it. It reconnects by itself and never blocks."""

from __future__ import annotations

import math
import threading
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from pymavlink.dialects.v20 import ardupilotmega

from uav_coverage.backends.mavlink_transport import Transport, open_transport
from uav_coverage.scenario.addresses import TCP, endpoint_of

MAV = ardupilotmega
"""MAVLink's messages and constants, such as `MAV.MAV_CMD_NAV_TAKEOFF`."""
OUR_SYSTEM_ID = 245
"""It is not 255, or our heartbeats would hide a lost ground station from ArduPilot's failsafe."""
RETRY_S = 1.0
"""The time between two attempts to connect."""
RECONNECT_S = 5.0
"""After this long without a heartbeat, TCP is opened again, or the next address is tried."""
OTHER_SYSTEM_S = 5.0
"""Another autopilot on the link is forgotten once it has been unheard for this long."""
USED_MESSAGES = (
    "HEARTBEAT",
    "SYS_STATUS",
    "EXTENDED_SYS_STATE",
    "LOCAL_POSITION_NED",
    "ATTITUDE_QUATERNION",
    "GPS_GLOBAL_ORIGIN",
    "HOME_POSITION",
    "COMMAND_ACK",
    "PARAM_VALUE",
    "STATUSTEXT",
)
_USED_IDS = {getattr(MAV, f"MAVLINK_MSG_ID_{name}") for name in USED_MESSAGES}


class Connection:
    """Tries the `addresses` in turn, and stays with the first autopilot whose heartbeat fits."""

    def __init__(self, addresses: Sequence[str]) -> None:
        self._addresses = list(addresses)
        """Those that are still being tried, with the present one first."""
        self.target: tuple[int, int] | None = None
        """The autopilot's system and component ids, once it has been heard."""
        self.error: str | None = None
        """Why the only address could not be opened, if it could not."""
        self._transport: Transport | None = None
        self._codec = _Codec()
        self._opener: threading.Thread | None = None
        self._now = 0.0
        self._opened_s = -math.inf
        self._heartbeats_s: dict[int, float] = {}
        """When each autopilot on the link, ours or not, last sent a heartbeat."""

    @property
    def address(self) -> str:
        """The address in use, or all of those that are being tried."""
        return " or ".join(sorted(self._addresses))

    @property
    def is_opening(self) -> bool:
        """Whether an attempt to connect is under way."""
        return self._opener is not None and self._opener.is_alive()

    @property
    def named_system(self) -> int | None:
        """The system id that the address names, if it names one."""
        return endpoint_of(self._addresses[0]).system

    @property
    def systems(self) -> list[int]:
        """The system ids of all autopilots that have lately been heard on the link."""
        heard = self._heartbeats_s.items()
        return sorted(system for system, at_s in heard if self._now < at_s + OTHER_SYSTEM_S)

    def receive(self, now: float) -> list[Any]:
        """Return the autopilot's messages since the last call, and connect if that is due."""
        self._now = now
        try:
            data = self._transport.receive() if self._transport else b""
        except OSError:
            data = b""
            self.close()
        messages = [each for each in self._codec.parse_buffer(data) or () if self._is_ours(each)]
        if self._transport and self._has_been_silent():
            self.close()
        if not self.is_opening and not self._transport and now >= self._opened_s + RETRY_S:
            self._start_opening()
        return messages

    def send(self, message: Any) -> None:
        """Send a message, or drop it if there is no connection."""
        if self._transport:
            data = message.pack(self._codec)
            self._codec.seq = (self._codec.seq + 1) % 256
            try:
                self._transport.send(data, self.target[0] if self.target else None)
            except OSError:
                self.close()

    def close(self) -> None:
        """Drop the connection. A later `receive` opens it again."""
        transport, self._transport = self._transport, None
        if transport:
            with suppress(OSError):
                transport.close()

    def _has_been_silent(self) -> bool:
        """Whether it is time to open an address again, which only helps for TCP or another one."""
        heartbeat_s = (
            self._heartbeats_s.get(self.target[0], -math.inf) if self.target else -math.inf
        )
        may_help = len(self._addresses) > 1 or self._addresses[0].startswith(TCP)
        return may_help and self._now > max(heartbeat_s, self._opened_s) + RECONNECT_S

    def _start_opening(self) -> None:
        """Connect in a thread, since that may take longer than a control step."""
        if self._opener:
            self._addresses.append(self._addresses.pop(0))
        self._opened_s = self._now
        self._codec = _Codec()
        self._opener = threading.Thread(target=self._open, daemon=True)
        self._opener.start()

    def _open(self) -> None:
        try:
            self._transport = open_transport(endpoint_of(self._addresses[0]))
        except (OSError, ImportError) as error:
            self.error = str(error) if len(self._addresses) == 1 else None
        else:
            self.error = None

    def _is_ours(self, message: Any) -> bool:
        """Whether our autopilot has sent this. The first fitting heartbeat says which that is."""
        if isinstance(message, MAV.MAVLink_unknown):  # not even its header has been read
            frame = message.data
            return frame[0] == MAV.PROTOCOL_MARKER_V2 and tuple(frame[5:7]) == self.target
        system, _ = sender = (message.get_srcSystem(), message.get_srcComponent())
        if _is_autopilots_heartbeat(message):
            self._heartbeats_s[system] = self._now
            if self.target is None and self.named_system in (None, system):
                self.target = sender
                del self._addresses[1:]
        return sender == self.target


def _is_autopilots_heartbeat(message: Any) -> bool:
    """Whether it is a heartbeat, and not that of a ground station or of a part such as a camera."""
    if message.get_type() != "HEARTBEAT":
        return False
    return message.autopilot != MAV.MAV_AUTOPILOT_INVALID and message.type != MAV.MAV_TYPE_GCS


class _Codec(ardupilotmega.MAVLink):
    """pymavlink's encoder and parser, which passes over bytes that are no message.

    It decodes only `USED_MESSAGES`, because PX4 streams hundreds of others each second.
    """

    def __init__(self) -> None:
        super().__init__(None, OUR_SYSTEM_ID, MAV.MAV_COMP_ID_ONBOARD_COMPUTER)
        self.robust_parsing = True

    def decode(self, frame: bytearray) -> Any:
        """The message in a whole frame, or a `MAVLink_unknown` that holds the frame."""
        is_mavlink_2 = frame[0] == MAV.PROTOCOL_MARKER_V2
        message_id = int.from_bytes(frame[7:10], "little") if is_mavlink_2 else frame[5]
        if message_id in _USED_IDS:
            return super().decode(frame)
        return MAV.MAVLink_unknown(message_id, frame)
