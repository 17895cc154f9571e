"""Vehicles whose computer misses control steps, under an autopilot that holds its last setpoint."""

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from uav_coverage import load_scenario
from uav_coverage.backends.airframe import Airframe
from uav_coverage.backends.missed_steps import MissedSteps
from uav_coverage.backends.platform import Platform, Sensed
from uav_coverage.benchmarks import scenes
from uav_coverage.flight import beacon
from uav_coverage.flight.control_loop import Senses
from uav_coverage.flight.memory import Heard
from uav_coverage.flight.pilot import Pilots
from uav_coverage.mission import Mission

SCENARIO = load_scenario("field", {"backend.kind": "gazebo", "airspace.ceiling_m": 300})
MISSION = Mission(SCENARIO)
SUBSTEP_S = 0.05


class Holding(Platform):
    """Tracks its last setpoint for good, with PX4's gain and 0.2 s to tilt."""

    def __init__(self, position):
        super().__init__(SCENARIO, "abs_1", node=None, may_arm=False)
        self.position = np.array(position, dtype=float)
        self.velocity = np.zeros(3)
        self._acceleration = np.zeros(3)
        self._setpoint = (np.zeros(3), np.zeros(3))

    def sense(self, now):
        return Sensed(self.position.copy(), self.velocity.copy())

    def fly(self, now, velocity, acceleration):
        self._setpoint = (velocity, acceleration)
        return True

    def rest(self, now):
        pass

    def close(self):
        pass

    def move(self):
        velocity, feed_forward = self._setpoint
        demand = feed_forward + 1.8 * (velocity - self.velocity)
        self._acceleration += (demand - self._acceleration) * SUBSTEP_S / 0.2
        self.velocity += self._acceleration * SUBSTEP_S
        self.position += self.velocity * SUBSTEP_S


def fly(starts, goals, steps_at, seconds):
    """(moments, vehicles, 3) positions of a fleet that takes one in `steps_at(time_s)` steps."""
    count = len(starts)
    vehicles = np.arange(count)
    pilots = Pilots(MISSION.pilot_setup, vehicles.tolist())
    fleet = [Airframe(Holding(start)) for start in starts]
    for vehicle in vehicles:
        pilots[vehicle].start(0.0, np.array(starts[vehicle], dtype=float))
        pilots[vehicle].head_for(0.0, np.array(goals[vehicle], dtype=float))
    heard = Heard(np.zeros((0, beacon.WIDTH)), np.zeros(count + 1, dtype=np.int64), vehicles[:0])
    track, step, steps = [], 0, 1
    while step < 10 * seconds:
        for airframe in fleet:
            airframe.tick(steps)
        position = np.array([airframe.sensed.position for airframe in fleet])
        velocity = np.array([airframe.sensed.velocity for airframe in fleet])
        actions = pilots.step(Senses(step / 10, vehicles, position, velocity, heard))
        heard = Heard(
            actions.beacons.copy(), count * np.arange(count + 1), np.tile(vehicles, count)
        )
        for airframe, thrust in zip(fleet, actions.thrust):
            airframe.drive(thrust, wants_flight=True)
        steps = steps_at(step / 10)
        step += steps
        for _ in range(2 * steps):
            for airframe in fleet:
                airframe.platform.move()
            track.append([airframe.platform.position.copy() for airframe in fleet])
    return np.array(track)


@pytest.mark.parametrize("steps", [2, 4, 7])
@pytest.mark.parametrize("from_s", [12, 16])
def test_a_slow_computer_does_not_make_it_overshoot(steps, from_s):
    """At 12 s it cruises, and at 16 s it has begun to brake."""
    goal = np.array([140, 0, 40])
    track = fly([[0, 0, 20]], [goal], lambda time_s: steps if time_s >= from_s else 1, 150)[:, 0]
    assert (track - goal).max() < 3
    assert track[-1] == pytest.approx(goal, abs=0.5)


@pytest.mark.parametrize("steps", [3, 6])
def test_vehicles_that_meet_as_their_computer_slows_down_keep_apart(steps):
    starts, goals = scenes.ring(4, 60)
    track = fly(starts, goals, lambda time_s: steps if time_s >= 6 else 1, 150)
    assert min(pdist(moment).min() for moment in track[::4]) >= 10
    assert track[-1] == pytest.approx(goals, abs=1)


def test_a_vehicle_that_the_others_would_take_for_silent_stops_and_later_goes_on():
    track = fly([[0, 0, 20]], [[300, 0, 20]], lambda time_s: 12 if 10 < time_s < 40 else 1, 100)
    east_m = track[:, 0, 0]
    assert np.ptp(east_m[round(25 / SUBSTEP_S) : round(40 / SUBSTEP_S)]) < 0.5
    assert east_m[-1] == pytest.approx(300, abs=0.5)


def test_the_speed_limit_keeps_the_missed_distance_within_half_the_margin():
    missed = MissedSteps(MISSION.envelope, margin_m=2)
    missed.note(4, was_last_answered=True)
    assert missed.speed_limit_mps == 10  # one late step is no slow computer
    for _ in range(100):
        missed.note(4, was_last_answered=True)
    assert missed.speed_limit_mps == pytest.approx(1 / 0.3, abs=0.01)
