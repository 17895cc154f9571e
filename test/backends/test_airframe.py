"""The airframe between a pilot and a platform: its model, and vehicles that follow it late."""

from collections import deque

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from uav_coverage import load_scenario
from uav_coverage.backends.airframe import Airframe
from uav_coverage.backends.platform import Platform, Sensed
from uav_coverage.benchmarks import scenes
from uav_coverage.flight import beacon
from uav_coverage.flight.control_loop import Senses
from uav_coverage.flight.pilot import Pilots
from uav_coverage.mission import Mission
from uav_coverage.sim.beacon_channel import BeaconChannel

SCENARIO = load_scenario("field", {"backend.kind": "gazebo", "airspace.ceiling_m": 300})
EASTWARD = np.array([3.0, 0, 0])


class Stuck(Platform):
    """A vehicle that keeps the state that a test gives it, and lists the velocities asked of it."""

    def __init__(self, position=(0, 0, 20)):
        super().__init__(SCENARIO, "abs_2", node=None, may_arm=False)
        self.position = np.array(position, dtype=float)
        self.velocity = np.zeros(3)
        self.is_tracking = True
        self.asked = []

    def sense(self, now):
        return Sensed(self.position.copy(), self.velocity.copy())

    def fly(self, now, velocity, acceleration):
        self.asked.append(velocity)
        return self.is_tracking

    def rest(self, now):
        pass

    def close(self):
        pass


class Sluggish(Stuck):
    """A vehicle that acts on a setpoint 0.2 s late, and takes as long again to tilt."""

    def __init__(self, position):
        super().__init__(position)
        self._acceleration = np.zeros(3)
        self._setpoints = deque([(np.zeros(3), np.zeros(3))] * 2)

    def fly(self, now, velocity, acceleration):
        self._setpoints.append((velocity, acceleration))
        wanted_velocity, feed_forward = self._setpoints.popleft()
        substep_s = SCENARIO.step_s / 5
        for _ in range(5):
            demand = feed_forward + 2 * (wanted_velocity - self.velocity)
            self._acceleration += (demand - self._acceleration) * substep_s / 0.2
            self.velocity += self._acceleration * substep_s
            self.position += self.velocity * substep_s
        return True


def drive(platform, thrust, steps):
    """Put an airframe on the platform, give it this thrust for some steps, and return it."""
    airframe = Airframe(platform)
    for _ in range(steps):
        airframe.tick()
        airframe.drive(thrust, wants_flight=True)
    return airframe


@pytest.mark.parametrize("legs", [scenes.ring(2, 80), scenes.ring(6, 40), scenes.shell(8, 50)])
def test_late_vehicles_keep_apart_and_come_to_rest(legs):
    starts, goals = legs
    vehicles = np.arange(len(starts))
    pilots = Pilots(Mission(SCENARIO).pilot_setup, vehicles.tolist())
    channel = BeaconChannel(SCENARIO.link, SCENARIO.flight.rate_hz, SCENARIO.seed)
    fleet = [Airframe(Sluggish(start)) for start in starts]
    for vehicle in vehicles:
        pilots[vehicle].start(0.0, starts[vehicle])
        pilots[vehicle].head_for(0.0, goals[vehicle])
    closest_m = np.inf
    for step in range(900):
        for airframe in fleet:
            airframe.tick()
        position = np.array([airframe.sensed.position for airframe in fleet])
        velocity = np.array([airframe.sensed.velocity for airframe in fleet])
        closest_m = min(closest_m, pdist(position).min())
        heard = channel.deliver(step, vehicles, position)
        actions = pilots.step(Senses(step / 10, vehicles, position, velocity, heard))
        channel.send(actions.beacons)
        for airframe, thrust in zip(fleet, actions.thrust):
            airframe.drive(thrust, wants_flight=True)
    assert closest_m >= 11
    assert np.abs(position - goals).max() < 0.2
    assert np.abs(velocity).max() < 0.05


def test_the_model_does_not_run_away_from_a_vehicle_that_cannot_follow():
    platform = Stuck()
    drive(platform, EASTWARD, steps=50)
    assert 1.5 < platform.asked[-1][0] < 2


def test_the_model_waits_for_a_vehicle_that_does_not_track_it_yet():
    platform = Stuck()
    platform.is_tracking = False
    drive(platform, EASTWARD, steps=50)
    assert platform.asked[-1].tolist() == platform.asked[0].tolist()


def test_a_vehicle_that_falls_too_fast_is_asked_for_the_rate_of_descent():
    platform = Stuck()
    platform.velocity[2] = -9
    drive(platform, np.zeros(3), steps=1)
    assert platform.asked[0][2] == -SCENARIO.vehicle.descent_mps


def test_only_the_first_setpoint_of_a_step_counts():
    platform = Stuck()
    drive(platform, EASTWARD, steps=1).drive(EASTWARD, wants_flight=True)
    assert len(platform.asked) == 1


def test_numbers_that_are_not_finite_pass_in_neither_direction():
    platform = Stuck()
    platform.velocity[0] = np.nan
    airframe = drive(platform, np.array([np.nan, 0, 0]), steps=1)
    assert airframe.sensed is None
    assert platform.asked == []


@pytest.mark.parametrize(("height_m", "state"), [(20, beacon.FLYING), (0, beacon.PARKED)])
def test_a_vehicle_in_trouble_gets_no_command_and_warns_the_others(height_m, state):
    platform = Stuck(position=(1, 2, height_m))
    platform.velocity[:] = (3, 4, 0)
    platform.trouble = "a pilot has it"
    warning = drive(platform, EASTWARD, steps=3).warning_beacon(time_s=7.0)
    assert platform.asked == []
    assert warning[beacon.VEHICLE] == 2
    assert warning[beacon.STAMP] == 7
    assert warning[beacon.STATE] == state
    assert warning[beacon.POSITION].tolist() == [1, 2, height_m]
    assert warning[beacon.VELOCITY].tolist() == [3, 4, 0]
    assert (warning[beacon.URGENCY] > 1000) == (state == beacon.FLYING)


def test_a_vehicle_that_brakes_too_weakly_is_asked_for_a_much_lower_speed():
    platform = Stuck()
    platform.velocity[0] = 8
    drive(platform, -EASTWARD, steps=50)
    assert 3.5 < platform.asked[-1][0] < 4
