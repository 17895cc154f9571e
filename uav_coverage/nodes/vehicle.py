"""The node on board one patrol or one ABS."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from diagnostic_msgs.msg import DiagnosticStatus
from nav_msgs.msg import Odometry
from sensor_msgs.msg import BatteryState

from uav_coverage import msg
from uav_coverage.arrays import Floats, rotated
from uav_coverage.errors import InputError
from uav_coverage.flight import beacon
from uav_coverage.flight.memory import heard_by_one
from uav_coverage.flight.pilot import Senses
from uav_coverage.graph import topics
from uav_coverage.nodes import qos
from uav_coverage.nodes.base import Call, Health, SteppedNode
from uav_coverage.nodes.convert import beacon_rows, header, nanoseconds, packed
from uav_coverage.planning.pads import abs_vehicles, vehicle_numbers
from uav_coverage.roles.crew import Crew
from uav_coverage.roles.messages import (
    Command,
    Detection,
    Heartbeat,
    Measurement,
    Probe,
    Sample,
    Status,
    Telemetry,
)
from uav_coverage.sim.sky import to_resolution
from uav_coverage.sim.world import is_waking_step

_ONLY_ROW = np.zeros(1, dtype=np.int64)
_NO_FIX = np.zeros(1, dtype=bool)
MOST_UNREAD = 50_000
_STATES = {beacon.PARKED: "parked", beacon.FLYING: "flying", beacon.SERVING: "serving"}


class VehicleNode(SteppedNode):
    def __init__(self, label: str, namespace: str) -> None:
        super().__init__(label.partition("_")[0], label, namespace)
        if label not in vehicle_numbers(self.scenario):
            raise InputError(f"the scenario has no node called {label}")
        self._vehicle = vehicle_numbers(self.scenario)[label]
        self._crew = Crew(self.scenario, [self._vehicle])
        if self._vehicle in abs_vehicles(self.scenario):
            self.connect([Command, Heartbeat], [Status, Telemetry])
        else:
            self.connect([Measurement, Heartbeat], [Status, Telemetry, Probe, Detection, Sample])
        self._odometry, self._heard = Odometry(), msg.Beacons()
        self._odometry_ns = self._heard_ns = -1
        self._setpoint, self._beacon = msg.Setpoint(header=header(0)), msg.Beacons()
        self._setpoints = self.create_publisher(msg.Setpoint, topics.SETPOINT, qos.LOCKSTEP)
        self._beacons = self.create_publisher(msg.Beacons, topics.BEACON, qos.LOCKSTEP)
        self.create_subscription(Odometry, topics.ODOMETRY, self._on_odometry, qos.LOCKSTEP)
        self.create_subscription(msg.Beacons, topics.NEIGHBOURS, self._on_neighbours, qos.LOCKSTEP)
        self._charge: Floats | None = None
        self._charge_ns = -1
        if self.scenario.energy.endurance_s:
            self.create_subscription(BatteryState, topics.BATTERY, self._on_battery, qos.LOCKSTEP)

    def _on_battery(self, battery: BatteryState) -> None:
        if math.isfinite(battery.percentage):
            self._charge = np.array([battery.percentage])
        self._charge_ns = nanoseconds(battery.header.stamp)

    def _on_odometry(self, odometry: Odometry) -> None:
        self._odometry, self._odometry_ns = odometry, nanoseconds(odometry.header.stamp)

    def _on_neighbours(self, heard: Any) -> None:
        self._heard, self._heard_ns = heard, nanoseconds(heard.stamp)

    def is_called(self, call: Call) -> bool:
        if len(self._inbox) > MOST_UNREAD:  # its vehicle is lost
            self.take_mail(call.time_ns)
        return self._vehicle in call.vehicles

    def is_ready(self, call: Call) -> bool:
        scenario, now = self.scenario, call.time_ns
        if (
            scenario.energy.endurance_s
            and is_waking_step(scenario, call.step)
            and self._charge_ns != now
        ):
            return False
        return self._heard_ns == now and (self._odometry_ns == now or self._vehicle in call.blind)

    def act(self, call: Call) -> None:
        pose, twist = self._odometry.pose.pose, self._odometry.twist.twist.linear
        at, turn = pose.position, pose.orientation
        velocity = rotated(turn.x, turn.y, turn.z, turn.w, (twist.x, twist.y, twist.z))
        senses = Senses(
            call.time_s,
            _ONLY_ROW,
            np.array([[at.x, at.y, at.z]]),
            to_resolution(np.array([velocity])),
            heard_by_one(beacon_rows(self._heard)),
            self._charge,
            None if self._odometry_ns == call.time_ns else _NO_FIX,
        )
        self._crew.receive(self.take_mail(call.time_ns))
        actions, outbox = self._crew.step(senses)
        self.send(outbox)
        for message in outbox:
            if isinstance(message, Telemetry) and message.notice:
                self.tell(message.notice)
        setpoint = self._setpoint
        setpoint.header.stamp = self._beacon.stamp = self._heard.stamp
        for target, values in (
            (setpoint.thrust, actions.thrust),
            (setpoint.velocity, actions.velocity),
        ):
            target.x, target.y, target.z = values[0].tolist()
        self._beacon.values = packed(actions.beacons)
        self._setpoints.publish(setpoint)
        self._beacons.publish(self._beacon)

    def health(self) -> Health:
        if self._odometry_ns < 0 or not self._beacon.values:
            return Health("waiting for odometry", {})
        own = beacon_rows(self._beacon)[0]
        to_goal = np.linalg.norm(own[beacon.GOAL] - own[beacon.POSITION])
        values = {"to_goal_m": f"{to_goal:.1f}", "neighbours": len(beacon_rows(self._heard))}
        if halt := self._crew.duties[0].halt:
            return Health(f"holding: {halt}", values, DiagnosticStatus.WARN)
        return Health(_STATES[int(own[beacon.STATE])], values)
