"""A stand-in for Gazebo and its bridge: RotorPy's Hummingbird behind the same topics and frames.

It takes the models, gains and topics from the files that `uav-coverage gazebo` writes:

    python test/support/mock_gazebo.py FOLDER
"""

import itertools
import sys
import time
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import rclpy
import yaml
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from rclpy.experimental import EventsExecutor
from rotorpy.vehicles.hummingbird_params import quad_params
from rotorpy.vehicles.multirotor import Multirotor
from scipy.spatial.transform import Rotation
from std_msgs.msg import Bool

STEP_S = 0.02
INTEGRATOR = {"method": "RK23", "first_step": STEP_S / 2, "rtol": 0.03, "atol": 0.03}
"""It costs 40% of RotorPy's default, which spends its time on the rotors' 5 ms time constant."""
MAX_DROP_M = 0.2
"""Stopping the motors above this height is a crash."""


class Quadrotor:
    """One `<model>` of the world. `ros_topics` maps (Gazebo's topic, direction) to ROS's topic."""

    def __init__(self, node, model, ros_topics):
        control = model.find("plugin[@name='gz::sim::systems::MulticopterVelocityControl']")
        mass_kg = sum(float(mass.text) for mass in model.iter("mass"))
        self._gain_per_s = _numbers(control, "velocityGain") / mass_kg
        self._limit_mps2 = _numbers(control, "maximumLinearAcceleration")
        self._body = Multirotor(
            quad_params, control_abstraction="cmd_acc", integrator_kwargs=INTEGRATOR
        )
        self._state = self._state_on_ground(_numbers(model, "pose"))
        self._body_velocity = None
        self._is_enabled = True

        prefix = f"/{control.findtext('robotNamespace')}/"
        command_topic = ros_topics[prefix + control.findtext("commandSubTopic"), "ROS_TO_GZ"]
        enable_topic = ros_topics[prefix + control.findtext("enableSubTopic"), "ROS_TO_GZ"]
        odometry_topic = ros_topics[model.findtext("plugin/odom_topic"), "GZ_TO_ROS"]
        node.create_subscription(Twist, command_topic, self._on_twist, 10)
        node.create_subscription(Bool, enable_topic, self._on_enable, 10)
        self._publisher = node.create_publisher(Odometry, odometry_topic, 10)
        self._odometry = Odometry()

    def advance(self, time_s):
        """Fly one step under a velocity loop like Gazebo's, and publish the odometry."""
        if self._is_enabled and self._body_velocity is not None:
            wanted = Rotation.from_quat(self._state["q"]).apply(self._body_velocity)
            demand = self._gain_per_s * (wanted - self._state["v"])
            thrust = np.clip(demand, -self._limit_mps2, self._limit_mps2) + [0, 0, self._body.g]
            self._state = self._body.step(self._state, {"cmd_acc": thrust}, STEP_S)
        height_m = self._state["x"][2]
        if height_m <= 0 or not self._is_enabled:
            assert height_m < MAX_DROP_M, "the motors were stopped in the air"
            self._state = self._state_on_ground(self._state["x"])
        self._publish(time_s)

    def _state_on_ground(self, position):
        """RotorPy's state at rest on the ground below a point, with rotors ready to hover."""
        body = self._body
        return {
            "x": np.array([position[0], position[1], 0.0]),
            "v": np.zeros(3),
            "q": np.array([0.0, 0.0, 0.0, 1.0]),
            "w": np.zeros(3),
            "wind": np.zeros(3),
            "rotor_speeds": np.full(4, np.sqrt(body.mass * body.g / 4 / body.k_eta)),
        }

    def _on_twist(self, twist):
        self._body_velocity = [twist.linear.x, twist.linear.y, twist.linear.z]

    def _on_enable(self, switch):
        """As in Gazebo, stopping the motors forgets the command, which otherwise never expires."""
        if self._is_enabled and not switch.data:
            self._body_velocity = None
        self._is_enabled = switch.data

    def _publish(self, time_s):
        state = self._state
        odometry = self._odometry
        stamp = odometry.header.stamp
        stamp.sec, stamp.nanosec = divmod(round(time_s * 1e9), 10**9)
        body_velocity = Rotation.from_quat(state["q"]).apply(state["v"], inverse=True)
        _set_axes(odometry.pose.pose.position, state["x"])
        _set_axes(odometry.pose.pose.orientation, state["q"])
        _set_axes(odometry.twist.twist.linear, body_velocity)
        self._publisher.publish(odometry)


def _numbers(element, path):
    return np.array(element.findtext(path).split(), dtype=float)


def _set_axes(message, values):
    for axis, value in zip("xyzw", values.tolist()):
        setattr(message, axis, value)


def serve(folder):
    """Simulate the world in this folder until killed. As Gazebo does, it slows down under load."""
    world = ElementTree.parse(folder / "world.sdf").find("world")
    ros_topics = {
        (entry["gz_topic_name"], entry["direction"]): entry["ros_topic_name"]
        for entry in yaml.safe_load((folder / "bridge.yaml").read_text())
    }
    rclpy.init(args=[], signal_handler_options=rclpy.SignalHandlerOptions.NO)
    node = rclpy.create_node("rotorpy")
    executor = EventsExecutor()
    executor.add_node(node)
    fleet = [Quadrotor(node, model, ros_topics) for model in world.iterfind("model[plugin]")]
    period_s = STEP_S / float(world.findtext("physics/real_time_factor"))
    for step in itertools.count():
        due = time.monotonic() + period_s
        for quadrotor in fleet:
            quadrotor.advance(step * STEP_S)
        for _ in range(3 * len(fleet)):  # commands are read even when no time is left
            executor.spin_once(0)
        while time.monotonic() < due:
            executor.spin_once(max(due - time.monotonic(), 0))


if __name__ == "__main__":
    serve(Path(sys.argv[1]))
