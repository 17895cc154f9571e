"""The world's end of vehicle topics: odometry and neighbours out, setpoints and beacons in."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
from builtin_interfaces.msg import Time
from nav_msgs.msg import Odometry
from sensor_msgs.msg import BatteryState

from uav_coverage import msg
from uav_coverage.arrays import Floats
from uav_coverage.flight import beacon
from uav_coverage.flight.dynamics import attitude
from uav_coverage.graph import topics
from uav_coverage.nodes import qos
from uav_coverage.nodes.base import MissionNode
from uav_coverage.nodes.convert import battery_state, fill_odometry, header, nanoseconds, packed
from uav_coverage.planning.pads import vehicle_count, vehicle_numbers
from uav_coverage.sim.sky import Sensing


class Airframes:
    def __init__(self, node: MissionNode) -> None:
        count = vehicle_count(node.scenario)
        self.thrust = np.zeros((count, 3))
        self.beacons = np.zeros((count, beacon.WIDTH))
        self.awaited: set[tuple[int, str]] = set()
        self._time_ns = -1
        self._odometry, self._heard = Odometry(header=header(0)), msg.Beacons()
        variance = node.scenario.vehicle.position_noise_m**2 / 3
        self._odometry.pose.covariance[[0, 7, 14]] = variance
        self._outlets, self._batteries = {}, {}
        for name, vehicle in vehicle_numbers(node.scenario).items():
            self._outlets[vehicle] = (
                name,
                node.create_publisher(Odometry, f"{name}/{topics.ODOMETRY}", qos.LOCKSTEP),
                node.create_publisher(msg.Beacons, f"{name}/{topics.NEIGHBOURS}", qos.LOCKSTEP),
            )
            if node.scenario.energy.endurance_s:
                topic = f"{name}/{topics.BATTERY}"
                self._batteries[vehicle] = node.create_publisher(BatteryState, topic, qos.LOCKSTEP)
            for kind, topic, callback in (
                (msg.Setpoint, topics.SETPOINT, self._on_setpoint),
                (msg.Beacons, topics.BEACON, self._on_beacon),
            ):
                node.create_subscription(
                    kind, f"{name}/{topic}", partial(callback, vehicle), qos.LOCKSTEP
                )

    def _on_setpoint(self, vehicle: int, setpoint: Any) -> None:
        if nanoseconds(setpoint.header.stamp) == self._time_ns:
            thrust = setpoint.thrust
            self.thrust[vehicle] = thrust.x, thrust.y, thrust.z
            self.awaited.discard((vehicle, topics.SETPOINT))

    def _on_beacon(self, vehicle: int, message: Any) -> None:
        if nanoseconds(message.stamp) == self._time_ns and len(message.values) == beacon.WIDTH:
            self.beacons[vehicle] = message.values
            self.awaited.discard((vehicle, topics.BEACON))

    def publish(self, stamp: Time, sensing: Sensing, thrust: Floats) -> None:
        odometry, heard, vehicles = self._odometry, self._heard, sensing.vehicles.tolist()
        odometry.header.stamp = heard.stamp = stamp
        self._time_ns = nanoseconds(stamp)
        self.awaited = {(v, topic) for v in vehicles for topic in (topics.SETPOINT, topics.BEACON)}
        rows = zip(
            vehicles,
            sensing.position.tolist(),
            sensing.velocity.tolist(),
            attitude(thrust).tolist(),
        )
        for listener, (vehicle, position, velocity, turn) in enumerate(rows):
            name, odometries, neighbours = self._outlets[vehicle]
            fill_odometry(odometry, name, position, velocity, turn)
            heard.values = packed(sensing.heard.by(listener))
            if sensing.charge is not None:
                state = battery_state(
                    self._time_ns / 1e9, sensing.charge[listener], position[2] > 0
                )
                self._batteries[vehicle].publish(state)
            if sensing.has_fix is None or sensing.has_fix[listener]:
                odometries.publish(odometry)
            neighbours.publish(heard)
