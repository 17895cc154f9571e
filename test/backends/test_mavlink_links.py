"""The MAVLink platform over UDP, a shared UDP port and a serial port, against pymavlink's ends."""

import os
import socket
import time
import tty
from contextlib import ExitStack, closing

import pytest
from hypothesis import given
from hypothesis import strategies as st
from mavlink_bench import UP
from mock_autopilot import MAV, MockAutopilot, mavutil, pad_degrees
from ros_helpers import wait_until

from uav_coverage import load_scenario
from uav_coverage.backends.airframe import Airframe
from uav_coverage.backends.mavlink import MavlinkPlatform
from uav_coverage.backends.udp_listener import UdpListener, systems_in
from uav_coverage.mission import Mission
from uav_coverage.scenario.addresses import endpoint_of

mavlink_1 = pytest.importorskip("pymavlink.dialects.v10.common")

FIELD = Mission(load_scenario("field", {"backend.kind": "mavlink"}))


def free_udp_port():
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def airframe_at(name, address):
    listed = [{"vehicle": name, "address": address}]
    scenario = load_scenario("field", {"backend.kind": "mavlink", "backend.autopilots": listed})
    platform = MavlinkPlatform(scenario, name, None, may_arm=True)
    platform.link.gaps.clock = lambda: 0
    platform.set_home(platform.pad)
    return Airframe(platform)


def run(seconds, airframes, mocks, climbing):
    """Step all together. The airframes in `climbing` are told to climb."""
    for _ in range(10 * seconds):
        for airframe in airframes:
            airframe.tick()
            connection = airframe.platform.link.connection
            wait_until(lambda: not connection.is_opening, "a link", lambda: time.sleep(0))  # noqa: B023
            airframe.drive(UP, wants_flight=airframe in climbing)
        for mock in mocks:
            mock.advance(0.1)


@pytest.mark.parametrize(("ours", "theirs"), [("udpin", "udpout"), ("udpout", "udpin")])
def test_udp(ours, theirs):
    place = f"127.0.0.1:{free_udp_port()}"
    mock = MockAutopilot("px4", *pad_degrees(FIELD, "abs_1"), address=f"{theirs}:{place}")
    airframe = airframe_at("abs_1", f"{ours}:{place}")
    run(16, [airframe], [mock], [airframe])
    assert mock.height_m > 5


def test_a_serial_port_with_noise_on_it():
    pytest.importorskip("serial", reason="pyserial is in the mavlink extra")
    master, slave = os.openpty()
    tty.setraw(slave)
    os.set_blocking(master, False)

    class PseudoTerminal(mavutil.mavfile):
        def recv(self, n=None):
            try:
                return os.read(master, n)
            except BlockingIOError:
                return b""

        def write(self, data):
            os.write(master, b"\x00noise" + data)

    mock = MockAutopilot("ardupilot", *pad_degrees(FIELD, "abs_1"))
    mock.link = PseudoTerminal(master, "pty")
    airframe = airframe_at("abs_1", f"{os.ttyname(slave)},921600")
    for _ in range(200):  # the kernel passes a terminal's bytes on in its own time
        run(1, [airframe], [mock], [airframe])
        if mock.height_m > 5:
            break
    os.close(master)
    os.close(slave)
    assert mock.height_m > 5
    run(18, [airframe], [], [airframe])
    assert airframe.platform.trouble.startswith("no heartbeat from /dev/pts/")


@pytest.mark.parametrize("through_a_router", [False, True])
def test_a_fleet_shares_a_udp_port_and_outlives_each_of_its_members(through_a_router):
    place = f"127.0.0.1:{free_udp_port()}"
    names = {"abs_1": 11, "abs_2": 12, "abs_3": 13}
    mocks = [
        MockAutopilot("ardupilot", *pad_degrees(FIELD, name), address=f"udpout:{place}", system=id_)
        for name, id_ in names.items()
    ]
    if through_a_router:
        share_one_socket(mocks)
    airframes = [airframe_at(name, f"udpin:{place}?system={id_}") for name, id_ in names.items()]
    run(16, airframes, mocks, climbing=[airframes[1]])
    assert [mock.height_m > 5 for mock in mocks] == [False, True, False]

    for gone in airframes[:2]:
        gone.platform.link.connection.close()
    run(16, airframes[2:], mocks, climbing=airframes[2:])
    assert mocks[2].height_m > 5


def share_one_socket(mocks):
    """Have all send from the first one's socket, and all hear what comes back to it."""
    shared = mocks[0].link
    receive = shared.recv_msg
    queues = [[] for _ in mocks]

    class Branch:
        def __init__(self, queue):
            self.write = shared.write
            self._queue = queue

        def recv_msg(self):
            while message := receive():
                for queue in queues:
                    queue.append(message)
            return self._queue.pop(0) if self._queue else None

    for mock, queue in zip(mocks, queues):
        mock.link = Branch(queue)


def test_a_wrong_system_id_gets_no_vehicle_and_the_table_names_the_right_one():
    mock = MockAutopilot("px4", *pad_degrees(FIELD, "abs_1"))
    airframe = airframe_at("abs_1", f"tcp:127.0.0.1:{mock.port}?system=9")
    run(4, [airframe], [mock], [airframe])
    (finding,) = airframe.platform.preflight().findings
    assert finding.remedy.endswith("the link carries 7")
    assert mock.log == []


@pytest.mark.parametrize(
    ("first", "second"), [("", ""), ("?system=1", ""), ("", "?system=1"), ("?system=1",) * 2]
)
def test_a_port_is_shared_only_by_different_system_ids(first, second):
    address = f"udpin:127.0.0.1:{free_udp_port()}"
    with ExitStack() as stack:
        stack.enter_context(closing(UdpListener(endpoint_of(address + first))))
        with pytest.raises(OSError, match="already"):
            UdpListener(endpoint_of(address + second))


@given(st.lists(st.tuples(st.integers(1, 255), st.sampled_from(["1", "2", "signed"])), max_size=6))
def test_the_system_ids_in_a_datagram_are_those_that_pymavlink_has_written(senders):
    datagram = b""
    for system, version in senders:
        dialect = mavlink_1 if version == "1" else MAV
        codec = dialect.MAVLink(None, system, 1)
        codec.signing.secret_key = bytes(32)
        codec.signing.sign_outgoing = version == "signed"
        datagram += codec.ping_encode(0, system, 0, 0).pack(codec)
    assert systems_in(datagram) == {system for system, _ in senders}
    assert systems_in(b"\x00" + datagram) == set()
