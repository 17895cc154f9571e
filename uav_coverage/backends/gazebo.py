"""Flies one vehicle under Gazebo's `MulticopterVelocityControl`, through `ros_gz_bridge`."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from geometry_msgs.msg import Twist, Vector3
from nav_msgs.msg import Odometry
from std_msgs.msg import Bool

from uav_coverage.arrays import Floats
from uav_coverage.backends.gazebo_world import (
    COMMAND,
    COMMAND_TIMEOUT_S,
    ENABLE,
    ODOMETRY,
    ODOMETRY_HZ,
    RESPONSE_S,
)
from uav_coverage.backends.platform import Platform, Sensed
from uav_coverage.geo.rotations import body_to_map, map_to_body
from uav_coverage.scenario.settings import Scenario
from uav_coverage.sim.batteries import Batteries

FIX_TIMEOUT_S = 0.5
"""Odometry that is older than this is no fix."""
MAX_ODOMETRIES_PER_COMMAND = COMMAND_TIMEOUT_S * ODOMETRY_HZ
"""If more come, our steps have stopped while Gazebo runs on, so we halt the vehicle."""
ENABLE_REPEAT_S = 1.0
"""The motors' switch is sent this often, in case Gazebo or the bridge has missed it."""
ODOMETRIES_PER_ENABLE = 5
"""While the motors run it is also sent after this many, which tells `GazeboWatch` that we live."""
TOUCHDOWN_HEIGHT_M = 0.05
"""Up to this height, a vehicle counts as on the ground."""
LANDING_MPS = 0.7
_ZERO = np.zeros(3)


class GazeboPlatform(Platform):
    """The platform of the `gazebo` backend. Its battery follows our power model, not Gazebo's."""

    def __init__(self, scenario: Scenario, name: str, node: Any, may_arm: bool) -> None:
        super().__init__(scenario, name, node, may_arm)
        self._twist_publisher = node.create_publisher(Twist, COMMAND, 10)
        self._enable_publisher = node.create_publisher(Bool, ENABLE, 10)
        node.create_subscription(Odometry, ODOMETRY, self._on_odometry, 1)
        self._battery: Batteries | None = None
        if scenario.energy.endurance_s:
            self._battery = Batteries(scenario.energy, scenario.step_s, count=1)
        self._now = 0.0
        self._sensed = Sensed(position=_ZERO, velocity=_ZERO)
        self._sensed_at_s = -math.inf
        self._wanted_velocity: Floats | None = None
        """It is in the map frame, and None while the motors are off."""
        self._odometries_since_command = 0
        self._odometries_since_enable = 0
        self._next_enable_s = 0.0

    def sense(self, now: float) -> Sensed | None:
        """Return the newest odometry if it is fresh, and drain the battery by one step."""
        self._now = now
        age_s = now - self._sensed_at_s
        if age_s > self.scenario.link.timeout_s:
            self.trouble = f"no odometry from Gazebo on {self.name}/{ODOMETRY}"
        else:
            self.trouble = ""
        if age_s > FIX_TIMEOUT_S:
            return None
        if self._battery is None:
            return self._sensed
        self._battery.advance(
            velocity=self._sensed.velocity[None],
            wind=np.array(self.scenario.wind.mean_mps),
            parked=np.array([not self._are_motors_on]),
        )
        return self._sensed._replace(charge=float(self._battery.charge[0]))

    def fly(self, now: float, velocity: Floats, acceleration: Floats) -> bool:
        """Command a velocity that leads this one by the response time of Gazebo's velocity loop."""
        self._command(velocity + RESPONSE_S * acceleration)
        return True

    def rest(self, now: float) -> None:
        """Sink straight down, and stop the motors on the ground."""
        is_aloft = self._sensed.position[2] > 0
        self._command(np.array([0, 0, -LANDING_MPS]) if is_aloft else None)

    def close(self) -> None:
        """Halt the vehicle. Gazebo has no timeout, and would hold the last velocity for ever."""
        if self._are_motors_on:
            self._command(_ZERO)

    @property
    def _are_motors_on(self) -> bool:
        return self._wanted_velocity is not None

    def _on_odometry(self, odometry: Odometry) -> None:
        self._sensed = _to_sensed(odometry)
        self._sensed_at_s = self._now
        self._odometries_since_command += 1
        if self._are_motors_on and self._odometries_since_command > MAX_ODOMETRIES_PER_COMMAND:
            self._wanted_velocity = _ZERO
        self._odometries_since_enable += 1
        if self._are_motors_on and self._odometries_since_enable >= ODOMETRIES_PER_ENABLE:
            self._publish_enable()
        self._publish_twist()

    def _command(self, velocity: Floats | None) -> None:
        """Fly at this (3,) velocity in the map frame from now on. None stops the motors."""
        were_motors_on = self._are_motors_on
        self._wanted_velocity = velocity
        self._odometries_since_command = 0
        if self._are_motors_on != were_motors_on or self._now >= self._next_enable_s:
            self._publish_enable()
        self._publish_twist()

    def _publish_enable(self) -> None:
        self._next_enable_s = self._now + ENABLE_REPEAT_S
        self._odometries_since_enable = 0
        self._enable_publisher.publish(Bool(data=self._are_motors_on))

    def _publish_twist(self) -> None:
        """Send the wanted velocity in the body frame. It has to be sent anew for every attitude."""
        if self._wanted_velocity is not None:
            x, y, z = map_to_body(self._sensed.attitude, self._wanted_velocity).tolist()
            self._twist_publisher.publish(Twist(linear=Vector3(x=x, y=y, z=z)))


def _to_sensed(odometry: Odometry) -> Sensed:
    """Convert Gazebo's odometry, whose twist is in the body frame, to a state in the map frame."""
    point = odometry.pose.pose.position
    quaternion = odometry.pose.pose.orientation
    linear = odometry.twist.twist.linear
    attitude = (quaternion.x, quaternion.y, quaternion.z, quaternion.w)
    height_m = 0.0 if point.z <= TOUCHDOWN_HEIGHT_M else point.z
    return Sensed(
        position=np.array([point.x, point.y, height_m]),
        velocity=body_to_map(attitude, (linear.x, linear.y, linear.z)),
        attitude=attitude,
    )
