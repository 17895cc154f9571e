"""The addresses of autopilots."""

import pytest

from uav_coverage import InputError, load_scenario
from uav_coverage.scenario.addresses import addresses_to_try, endpoint_of, reason_not_to_share


@pytest.mark.parametrize(
    ("address", "parts"),
    [
        ("tcp:router.local:5760", ("tcp", "router.local", 5760, None)),
        ("udpin:0.0.0.0:14550?system=12", ("udpin", "0.0.0.0", 14550, 12)),
        ("/dev/pts/7,57600", ("serial", "/dev/pts/7", 57600, None)),
    ],
)
def test_the_parts_of_an_address(address, parts):
    assert endpoint_of(address) == parts


@pytest.mark.parametrize(
    "address",
    ["tcp:a:70000", "udpin:a:1?system=0", "udpin:a:1?system=256", "/dev/pts/../sda,9", "log.tlog"],
)
def test_bad_addresses_are_refused(address):
    listed = [{"vehicle": "abs_1", "address": address}]
    with pytest.raises(InputError, match=r"backend\.autopilots.*item 1: address"):
        load_scenario("field", {"backend.kind": "mavlink", "backend.autopilots": listed})


def test_the_default_addresses_are_those_of_both_simulators():
    """PX4's px4-rc.mavlink sends all instances from 9 on to one port, and rcS numbers them."""
    assert addresses_to_try(None, 2) == ["tcp:127.0.0.1:5780", "udpin:127.0.0.1:14542"]
    assert addresses_to_try(None, 11)[1] == "udpin:127.0.0.1:14549?system=12"
    assert addresses_to_try("tcp:a:1", 2) == ["tcp:a:1"]


@pytest.mark.parametrize(
    ("first", "second", "reason"),
    [
        ("udpin:0.0.0.0:1?system=1", "udpin:0.0.0.0:1?system=2", None),
        ("udpin:0.0.0.0:1", "udpin:0.0.0.0:2", None),
        ("udpin:0.0.0.0:1", "udpin:127.0.0.1:1?system=2", "end both with ?system=ID"),
        ("tcp:localhost:1", "tcp:127.0.0.1:1", "end both with ?system=ID"),
        ("tcp:a:1?system=3", "tcp:a:1?system=3", "the same system id 3"),
        ("/dev/ttyS0,9600?system=1", "/dev/ttyS0,57600?system=2", "serves one vehicle"),
    ],
)
def test_which_addresses_two_vehicles_may_have(first, second, reason):
    found = reason_not_to_share({"abs_1": first, "abs_2": second})
    assert found is None if reason is None else reason in found


def test_another_machines_address_may_recur_only_with_system_ids():
    def load(*addresses):
        listed = [{"vehicle": f"abs_{n}", "address": text} for n, text in enumerate(addresses, 1)]
        return load_scenario("field", {"backend.kind": "mavlink", "backend.autopilots": listed})

    assert len(load("tcp:hub:1?system=1", "tcp:hub:1?system=2").backend.autopilots) == 2
    with pytest.raises(InputError, match="abs_1 and abs_2 are both at tcp:hub:1"):
        load("tcp:hub:1", "tcp:hub:1")
