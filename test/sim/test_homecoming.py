"""How the flight home of real vehicles is awaited and judged."""

import numpy as np
import pytest

from uav_coverage import load_scenario
from uav_coverage.flight import beacon
from uav_coverage.mission import Mission
from uav_coverage.sim.beacon_tracker import BeaconTracker
from uav_coverage.sim.homecoming import Homecoming
from uav_coverage.sim.snapshot import parked_beacons

MISSION = Mission(load_scenario("field", {"backend.kind": "mavlink", "fleet.size": 2}))
HOLDING = "a failsafe has changed its mode to Hold"


class Fleet:
    """Three vehicles on their pads, whose mission has ended at 0 s, with 400 s to land."""

    def __init__(self):
        self.tracker = BeaconTracker(MISSION.pads, MISSION.envelope, timeout_s=10)
        self.homecoming = Homecoming(MISSION.vehicles, self.tracker, dict(enumerate(MISSION.pads)))
        self.homecoming.allow_until(0, 400)
        self.position = MISSION.pads.copy()
        self.heard = [0, 1, 2]

    def over_at_s(self, start_s=0):
        for time_s in range(start_s, 1000):
            beacons = parked_beacons(self.position)
            beacons[:, beacon.VEHICLE] = range(3)
            beacons[:, beacon.STAMP] = time_s
            self.tracker.hear(beacons if time_s == 0 else beacons[self.heard])
            self.tracker.advance(time_s)
            if self.homecoming.is_over(time_s):
                return time_s
        return None


@pytest.fixture
def fleet():
    return Fleet()


def test_a_fleet_that_is_at_home_keeps_its_ending(fleet):
    fleet.position[1, 0] += 2
    assert fleet.over_at_s() == 0
    assert fleet.homecoming.verdict("complete") == "complete"


def test_a_vehicle_that_has_landed_elsewhere_makes_the_run_incomplete(fleet):
    fleet.position[1, 1] += 14
    fleet.homecoming.troubles[1] = "a failsafe has changed its mode to Land"
    assert fleet.over_at_s() == 0
    assert fleet.homecoming.verdict("complete") == (
        "abs_1 came down 14 m from its home: a failsafe has changed its mode to Land"
    )


def test_vehicles_that_hold_are_named_and_awaited_only_briefly(fleet):
    fleet.position[1:, 2] = 20
    fleet.homecoming.troubles.update({1: HOLDING, 2: HOLDING})
    assert fleet.over_at_s() == 31
    assert fleet.homecoming.stragglers() == f"abs_1, abs_2 may not come home: {HOLDING}"
    assert fleet.homecoming.verdict("time is up") == (
        f"abs_1, abs_2 did not land: {HOLDING}; before that, time is up"
    )


def test_a_mission_is_over_once_every_vehicle_has_been_taken_from_us(fleet):
    fleet.homecoming.troubles.update({0: HOLDING, 1: HOLDING})
    assert not fleet.homecoming.is_nobody_in_service(0, for_s=10)
    fleet.homecoming.troubles[2] = HOLDING
    fleet.over_at_s(start_s=9)
    assert not fleet.homecoming.is_nobody_in_service(9, for_s=10)
    assert fleet.homecoming.is_nobody_in_service(11, for_s=10)
    assert not fleet.homecoming.is_nobody_in_service(30, for_s=10)  # silent ones may come back


def test_a_vehicle_that_we_fly_has_all_the_time(fleet):
    fleet.position[0, 2] = 20
    assert fleet.over_at_s() == 401
    assert fleet.homecoming.stragglers() is None
    assert fleet.homecoming.verdict("complete") == "patrol did not land"


def test_a_silent_vehicle_is_awaited_until_it_is_cleared(fleet):
    fleet.position[2] += [30, 0, 20]
    fleet.heard = [0, 1]
    assert fleet.over_at_s() == 401
    assert fleet.homecoming.verdict("complete") == "abs_2 did not land: it is not heard from"
    fleet.tracker.clear(2)
    assert fleet.over_at_s(402) == 402
    assert fleet.homecoming.verdict("complete") == "complete"


def test_an_abs_has_arrived_beside_a_slot_that_a_holding_vehicle_blocks(fleet):
    beacons = parked_beacons(np.array([[0, 0, 0], [50, 0, 20], [64, 0, 20.0]]))
    beacons[:, beacon.VEHICLE] = range(3)
    beacons[2, beacon.GOAL] = (50, 0, 20)
    fleet.tracker.hear(beacons)
    fleet.tracker.advance(0)
    assert fleet.tracker.beacons_for_termination()[2, beacon.GOAL].tolist() == [50, 0, 20]
    assert fleet.tracker.beacons_for_termination({1})[2, beacon.GOAL].tolist() == [64, 0, 20]
