"""What the Gazebo platform publishes, on a stand-in for its node. test_contract.py flies it."""

import math
from types import SimpleNamespace

import numpy as np
import pytest

from uav_coverage import load_scenario
from uav_coverage.backends.gazebo_world import COMMAND, ENABLE

Odometry = pytest.importorskip("nav_msgs.msg", reason="ROS is not installed").Odometry
NORTHWARD = np.array([0, 2.0, 0])
ZERO = np.zeros(3)


class Bench:
    """The platform of a vehicle that faces north. This object stands in for its node."""

    def __init__(self):
        from uav_coverage.backends.gazebo import GazeboPlatform

        self.published = {COMMAND: [], ENABLE: []}
        scenario = load_scenario("field", {"backend.kind": "gazebo"})
        self.platform = GazeboPlatform(scenario, "abs_1", node=self, may_arm=False)

    def create_publisher(self, message_type, topic, depth):
        return SimpleNamespace(publish=self.published[topic].append)

    def create_subscription(self, message_type, topic, callback, depth):
        self._on_odometry = callback

    def report(self, height_m, forward_mps=0.0):
        """Send the platform one odometry message."""
        odometry = Odometry()
        odometry.pose.pose.position.z = height_m
        odometry.pose.pose.orientation.z = math.sqrt(0.5)
        odometry.pose.pose.orientation.w = math.sqrt(0.5)
        odometry.twist.twist.linear.x = forward_mps
        self._on_odometry(odometry)

    @property
    def commanded(self):
        """The last velocity that was commanded, as forward, left and up."""
        linear = self.published[COMMAND][-1].linear
        return [linear.x, linear.y, linear.z]

    @property
    def is_enabled(self):
        return self.published[ENABLE][-1].data


@pytest.fixture
def flying():
    bench = Bench()
    bench.report(height_m=10.0, forward_mps=1.0)
    bench.platform.fly(0.0, NORTHWARD, ZERO)
    return bench


def test_twists_are_in_the_body_frame(flying):
    assert flying.is_enabled
    assert flying.commanded == pytest.approx([2, 0, 0])
    assert flying.platform.sense(0.1).velocity == pytest.approx([0, 1, 0])


def test_the_command_leads_by_the_response_of_gazebos_loop(flying):
    flying.platform.fly(0.1, NORTHWARD, acceleration=np.array([0, 0, 1.0]))
    assert flying.commanded == pytest.approx([2, 0, 0.4])


def test_it_halts_when_our_steps_stop_for_half_a_second(flying):
    for _ in range(25):
        flying.report(height_m=10.0)
    assert flying.commanded == pytest.approx([2, 0, 0])
    flying.report(height_m=10.0)
    assert flying.commanded == pytest.approx(ZERO)


def test_closing_leaves_it_hovering(flying):
    flying.platform.close()
    assert flying.is_enabled
    assert flying.commanded == pytest.approx(ZERO)


def test_the_motors_stop_only_on_the_ground(flying):
    flying.platform.rest(0.1)
    assert flying.is_enabled
    assert flying.commanded == pytest.approx([0, 0, -0.7])
    flying.report(height_m=0.03)
    flying.platform.rest(0.2)
    assert not flying.is_enabled


def test_old_odometry_is_no_fix_and_then_trouble(flying):
    platform = flying.platform
    assert platform.sense(0.6) is None
    assert platform.trouble == ""
    platform.sense(platform.scenario.link.timeout_s + 1)
    assert platform.trouble == "no odometry from Gazebo on abs_1/gz/odom"


def test_it_repeats_the_switch_for_the_worlds_timeout_even_without_steps(flying):
    flying.published[ENABLE].clear()
    for _ in range(50):
        flying.report(height_m=10.0)
    assert [switch.data for switch in flying.published[ENABLE]] == [True] * 10
