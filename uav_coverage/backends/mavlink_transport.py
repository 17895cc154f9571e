"""The bytes of a MAVLink link, over TCP, UDP or a serial port. Only opening one may block."""

from __future__ import annotations

import os
import socket
from contextlib import suppress
from typing import Protocol

from uav_coverage.backends.udp_listener import DATAGRAM_BYTES, UdpListener, waiting_datagrams
from uav_coverage.scenario.addresses import SERIAL, TCP, UDP_OUT, Endpoint

CONNECT_TIMEOUT_S = 3.0
MOST_STREAM_BYTES = 200_000
"""With this bound on one read, a flood cannot hold up a control step for ever."""


class Transport(Protocol):
    """An open connection. Its methods raise `OSError` once it is broken."""

    def receive(self) -> bytes:
        """Return all that has arrived since the last call, which may end within a message."""

    def send(self, data: bytes, system: int | None) -> None:
        """Send a message towards this system id, or drop it if the way is congested."""

    def close(self) -> None:
        """Free the port or the device."""


def open_transport(endpoint: Endpoint) -> Transport:
    """Connect to an endpoint. Raises `OSError`, or `ImportError` if pyserial is missing."""
    if endpoint.scheme == TCP:
        return _Tcp(endpoint)
    if endpoint.scheme == UDP_OUT:
        return _UdpSender(endpoint)
    if endpoint.scheme == SERIAL:
        return _Serial(endpoint)
    return UdpListener(endpoint)


class _Tcp:
    def __init__(self, endpoint: Endpoint) -> None:
        address = (endpoint.place, endpoint.number)
        self._socket = socket.create_connection(address, CONNECT_TIMEOUT_S)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._socket.setblocking(False)

    def receive(self) -> bytes:
        data = b""
        with suppress(BlockingIOError):
            while len(data) < MOST_STREAM_BYTES:
                part = self._socket.recv(DATAGRAM_BYTES)
                if not part:
                    raise ConnectionError("the other end has closed the connection")
                data += part
        return data

    def send(self, data: bytes, system: int | None) -> None:
        with suppress(BlockingIOError):
            self._socket.send(data)

    def close(self) -> None:
        self._socket.close()


class _UdpSender:
    """Sends to an autopilot that listens, and which answers to the port that it hears from."""

    def __init__(self, endpoint: Endpoint) -> None:
        self._address = (socket.gethostbyname(endpoint.place), endpoint.number)
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        if endpoint.is_local:
            self._socket.bind(("127.0.0.1", 0))

    def receive(self) -> bytes:
        return b"".join(data for data, _ in waiting_datagrams(self._socket))

    def send(self, data: bytes, system: int | None) -> None:
        with suppress(BlockingIOError):
            self._socket.sendto(data, socket.MSG_DONTWAIT, self._address)

    def close(self) -> None:
        self._socket.close()


class _Serial:
    def __init__(self, endpoint: Endpoint) -> None:
        import serial

        try:
            self._port = serial.Serial(
                endpoint.place, endpoint.number, timeout=0, write_timeout=0, exclusive=True
            )
        except (ValueError, OverflowError) as error:  # a baud rate that it cannot set
            raise OSError(str(error)) from None

    def receive(self) -> bytes:
        data = b""
        while len(data) < MOST_STREAM_BYTES and (part := self._port.read(DATAGRAM_BYTES)):
            data += part
        return data

    def send(self, data: bytes, system: int | None) -> None:
        # pyserial's own `write` would spin for as long as the port's buffer is full.
        with suppress(BlockingIOError):
            os.write(self._port.fileno(), data)

    def close(self) -> None:
        self._port.close()
