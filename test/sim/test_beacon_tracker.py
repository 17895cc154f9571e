"""Real vehicles as their beacons show them."""

import numpy as np
import pytest
from helpers import small

from uav_coverage.flight import beacon
from uav_coverage.mission import Mission
from uav_coverage.sim.beacon_tracker import BeaconTracker
from uav_coverage.sim.snapshot import parked_beacons


def serving(vehicle, time_s, position, velocity=(0, 0, 0)):
    beacons = parked_beacons(np.array([position], dtype=float))
    beacons[:, beacon.VEHICLE], beacons[:, beacon.STAMP] = vehicle, time_s
    beacons[:, beacon.VELOCITY], beacons[:, beacon.STATE] = velocity, beacon.SERVING
    return beacons


@pytest.fixture
def tracker():
    mission = Mission(small(fleet__size=1, vehicle__profile="quad"))
    return BeaconTracker(mission.pads, mission.envelope, timeout_s=15)


def test_only_a_fresh_beacon_is_extrapolated_and_an_older_one_is_ignored(tracker):
    tracker.hear(serving(1, 10, [0, 0, 50], velocity=[4, 0, 0]))
    tracker.hear(serving(1, 9, [500, 0, 50]))
    tracker.advance(10.5)
    assert tracker.position[1].tolist() == [2, 0, 50]
    tracker.advance(12)
    assert tracker.position[1].tolist() == [0, 0, 50]


def test_a_pad_on_which_nobody_is_known_to_stand_counts_for_no_separation(tracker):
    tracker.place(1, np.array([3.0, 4, 99]))
    tracker.advance(0)
    assert tracker.snapshot(0).separation_m == np.inf
    tracker.place(0, np.array([3.0, 34, 99]))
    tracker.advance(0.1)
    assert tracker.snapshot(0.1).separation_m == pytest.approx(30)


def test_a_silent_vehicle_stops_serving_but_stays_in_the_air(tracker):
    tracker.hear(serving(1, 10, [0, 0, 50]))
    tracker.advance(100)
    assert tracker.snapshot(100).state[1] == beacon.SERVING  # it may be we who are cut off
    tracker.hear(serving(0, 100, [90, 0, 50]))
    assert tracker.snapshot(100).state[1] == beacon.FLYING
    assert tracker.silent_beacons()[:, beacon.VEHICLE].tolist() == [1]


def test_a_cleared_vehicle_is_down_until_a_newer_beacon_comes(tracker):
    last = serving(1, 10, [7, 8, 50])
    tracker.hear(np.vstack([last, serving(0, 100, [90, 0, 50])]))
    tracker.advance(100)
    tracker.clear(1)
    tracker.hear(last)  # the world's own repeat
    tracker.advance(100.1)
    assert tracker.aloft().tolist() == [0]
    assert len(tracker.silent_beacons()) == 0
    assert tracker.snapshot(100.1).position[1].tolist() == [7, 8, 0]
    tracker.hear(serving(1, 100.1, [7, 8, 50]))
    assert tracker.aloft().tolist() == [0, 1]
