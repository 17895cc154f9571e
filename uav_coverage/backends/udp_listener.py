"""A UDP port to which autopilots send. Vehicles in different processes can share one.

Each process that shares a port binds it with `SO_REUSEPORT`, so Linux gives each sender's datagrams
to one of them. A process passes those of other system ids on to their processes' inboxes, which are
Unix sockets. Once it has learnt where its own autopilot sends from, it also connects a socket to
that sender, and Linux then prefers that socket.

So no process owns the port, and the death of one costs the others nothing. Neither does a pause,
unless all vehicles arrive from one sender, as through a router.
"""

from __future__ import annotations

import errno
import select
import socket
import threading
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, suppress

from uav_coverage.scenario.addresses import Endpoint

DATAGRAM_BYTES = 65_536
MOST_DATAGRAMS = 2000
"""With this bound on one read, a flood cannot hold up a control step for ever."""
RECEIVE_BUFFER_BYTES = 1 << 20
MOST_UNREAD_BYTES = 50_000
"""Of what waits to be read or passed on for one system, the oldest beyond this is dropped."""
RELAY_WAKE_S = 0.1
_MAVLINK_1, _MAVLINK_2 = 0xFE, 0xFD
_SIGNATURE_BYTES = 13
_SENDER_BYTES = 6
"""What is passed on begins with the IPv4 address and the port that it came from."""

Sender = tuple[str, int]


def waiting_datagrams(receiver: socket.socket) -> Iterator[tuple[bytes, Sender]]:
    """Yield each datagram that waits at a socket, with its sender, without blocking."""
    # A connected socket also reports here that something it sent found nobody listening.
    with suppress(BlockingIOError, ConnectionRefusedError):
        for _ in range(MOST_DATAGRAMS):
            yield receiver.recvfrom(DATAGRAM_BYTES, socket.MSG_DONTWAIT)


def systems_in(datagram: bytes) -> set[int]:
    """The system ids in the headers of the MAVLink 1 and 2 messages that a datagram begins with."""
    systems = set()
    start = 0
    while start + 6 <= len(datagram) and datagram[start] in (_MAVLINK_1, _MAVLINK_2):
        marker, payload_bytes, flags = datagram[start : start + 3]
        if marker == _MAVLINK_1:
            systems.add(datagram[start + 3])
            start += 8 + payload_bytes
        else:
            systems.add(datagram[start + 5])
            start += 12 + payload_bytes + (_SIGNATURE_BYTES if flags & 1 else 0)
    return systems


class UdpListener:
    """The transport of a `udpin` address. Only one with a system id shares its port."""

    def __init__(self, endpoint: Endpoint) -> None:
        self._endpoint = endpoint
        self._senders: dict[int, Sender] = {}
        """Where each system's messages last came from, which is where ours are sent."""
        self._unread = b""
        self._to_pass_on: dict[tuple[int, Sender], bytes] = defaultdict(bytes)
        self._lock = threading.Lock()
        self._is_closed = False
        self._inbox: socket.socket | None = None
        self._connected: socket.socket | None = None
        with ExitStack() as stack:
            if endpoint.system is not None:
                self._inbox = stack.enter_context(self._open_inbox(endpoint.system))
            self._port = self._bind_port()
            stack.pop_all()
        if self._inbox:  # the others cannot wait for this vehicle's next control step
            threading.Thread(target=self._keep_relaying, name="udp relay", daemon=True).start()

    def receive(self) -> bytes:
        """Return what has arrived for this vehicle since the last call."""
        with self._lock:
            self._sort_arrivals()
            data, self._unread = self._unread, b""
        return data

    def send(self, data: bytes, system: int | None) -> None:
        """Send to where this system was last heard from, if it has been."""
        sender = None if system is None else self._senders.get(system)
        if sender:
            with suppress(BlockingIOError):
                self._port.sendto(data, socket.MSG_DONTWAIT, sender)

    def close(self) -> None:
        """Free the port, and stop passing messages on."""
        with self._lock:
            self._is_closed = True
            for each in self._sockets():
                each.close()

    def _sockets(self) -> list[socket.socket]:
        return [each for each in (self._port, self._connected, self._inbox) if each]

    def _inbox_name(self, system: int) -> str:
        """A name in Linux's abstract namespace, which leaves no file behind."""
        return f"\0uav_coverage/udp/{self._endpoint.number}/{system}"

    def _open_inbox(self, system: int) -> socket.socket:
        inbox = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        try:
            inbox.bind(self._inbox_name(system))
        except OSError as error:
            inbox.close()
            if error.errno == errno.EADDRINUSE:
                raise OSError(f"another process already flies system {system} there") from None
            raise
        return inbox

    def _bind_port(self) -> socket.socket:
        port = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        try:
            port.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, RECEIVE_BUFFER_BYTES)
            if self._endpoint.system is not None:
                port.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEPORT, 1)
            port.bind((self._endpoint.place, self._endpoint.number))
        except OSError:
            port.close()
            raise
        return port

    def _keep_relaying(self) -> None:
        while True:
            with suppress(OSError, ValueError):  # a socket has just been closed
                select.select(self._sockets(), [], [], RELAY_WAKE_S)
            with self._lock, suppress(OSError):  # `receive` will report what is broken
                if self._is_closed:
                    return
                self._sort_arrivals()

    def _sort_arrivals(self) -> None:
        """Keep the datagrams that are for this vehicle, and pass the others on."""
        own = self._endpoint.system
        for receiver in filter(None, (self._port, self._connected)):
            for datagram, sender in waiting_datagrams(receiver):
                systems = systems_in(datagram)
                # One without a header is the rest of a message, from a bridge to a serial port.
                is_rest = not systems and sender in self._senders.values()
                if own is None or own in systems or is_rest:
                    self._keep(datagram, sender, systems)
                if own is not None:
                    for system in systems - {own}:
                        self._to_pass_on[system, sender] += datagram
        if self._inbox is None or own is None:
            return
        for batch, _ in waiting_datagrams(self._inbox):
            sender = (socket.inet_ntoa(batch[:4]), int.from_bytes(batch[4:_SENDER_BYTES], "big"))
            self._keep(batch[_SENDER_BYTES:], sender, {own})
        self._pass_on(self._inbox)
        if own in self._senders:
            self._connect_to(self._senders[own])

    def _keep(self, data: bytes, sender: Sender, systems: set[int]) -> None:
        self._unread = (self._unread + data)[-MOST_UNREAD_BYTES:]
        self._senders.update(dict.fromkeys(systems, sender))

    def _pass_on(self, inbox: socket.socket) -> None:
        """Send to the others' inboxes. What a full one does not take waits for the next time."""
        batches, self._to_pass_on = self._to_pass_on, defaultdict(bytes)
        for (system, sender), data in batches.items():
            data = data[-MOST_UNREAD_BYTES:]
            header = socket.inet_aton(sender[0]) + sender[1].to_bytes(2, "big")
            try:
                inbox.sendto(header + data, socket.MSG_DONTWAIT, self._inbox_name(system))
            except BlockingIOError:
                self._to_pass_on[system, sender] = data
            except ConnectionRefusedError:
                pass  # no process flies that system

    def _connect_to(self, sender: Sender) -> None:
        if self._connected is None:
            self._connected = self._bind_port()
        elif self._connected.getpeername() == sender:
            return
        self._connected.connect(sender)
