"""The node that joins a real vehicle's role to its platform, under any backend but `sim`."""

from __future__ import annotations

import math
import time
from contextlib import suppress
from typing import Any

import numpy as np
from diagnostic_msgs.msg import DiagnosticStatus
from nav_msgs.msg import Odometry
from sensor_msgs.msg import BatteryState

from uav_coverage import msg
from uav_coverage.arrays import Floats, lengths
from uav_coverage.backends.airframe import Airframe
from uav_coverage.backends.choice import platform_class
from uav_coverage.backends.platform import NEEDS_ARM, Platform, Sensed
from uav_coverage.flight import beacon
from uav_coverage.launching import topics
from uav_coverage.messages import Loss
from uav_coverage.nodes import qos
from uav_coverage.nodes.convert import (
    battery_state,
    fill_odometry,
    map_header,
    to_nanoseconds,
    to_sequence,
    to_stamp,
    valid_beacons,
)
from uav_coverage.nodes.mission_node import Health, MissionNode, NodeSetup
from uav_coverage.onboard.heard_beacons import HeardBeacons
from uav_coverage.sim.world import is_waking_step

WARNING_PERIOD_S = 5.0
"""The least real time between two warnings of the platform's trouble, and before the first."""
MOST_PAUSE_NOTICES = 3


class AirframeNode(MissionNode):
    """Serves one vehicle's topics as the simulated world would.

    It publishes the platform's odometry and battery, and drives the platform by the vehicle's
    setpoints. It also exchanges beacons with the other airframes on the topic `air`.
    """

    def __init__(self, vehicle_name: str, setup: NodeSetup) -> None:
        super().__init__("airframe", setup, vehicle_name)
        self.vehicle = self.mission.vehicles.numbers[vehicle_name]
        may_arm = self.declare("arm", False, "Whether it may start real motors.")
        platform = platform_class(self.scenario)(self.scenario, vehicle_name, self, may_arm)
        self._airframe = Airframe(platform)
        self._note_file = setup.pulse.with_name(f"{vehicle_name}.note") if setup.pulse else None
        """Where the platform leaves word for a process that is started in this one's place."""
        self._note = ""
        if self._note_file and self._note_file.exists():
            self._note = self._note_file.read_text(encoding="utf-8")
            platform.take_note_from_before_restart(self._note)
        self._odometry = Odometry(header=map_header(0))
        self._setpoint = msg.Setpoint()
        self._beacon = msg.Beacons()
        self._heard = HeardBeacons(self.vehicle, self.mission.control_link.timeout_s)
        self._time_ns = -1
        self._has_had_fix = False
        self._skipped_steps = 0
        self._pauses_reported = 0
        self._reported_trouble: str | None = None
        self._next_warning_at = time.monotonic() + WARNING_PERIOD_S

        air = self.mission_topic(topics.AIR)
        odometry = topics.role_odometry(self.scenario.backend.kind)
        battery = topics.role_battery(self.scenario.backend.kind)
        self._odometry_publisher = self.create_publisher(Odometry, odometry, qos.EACH_STEP)
        self._neighbours_publisher = self.create_publisher(
            msg.Beacons, topics.NEIGHBOURS, qos.EACH_STEP
        )
        self._battery_publisher = self.create_publisher(BatteryState, battery, qos.EACH_STEP)
        self._air_publisher = self.create_publisher(msg.Beacons, air, qos.BEST_EFFORT)
        self.create_subscription(msg.Beacons, air, self._on_air, qos.BEST_EFFORT)
        self.create_subscription(msg.Setpoint, topics.SETPOINT, self._on_setpoint, qos.EACH_STEP)
        self.create_subscription(msg.Beacons, topics.BEACON, self._on_beacon, qos.EACH_STEP)
        self.connect(listens_to=[Loss])

    @property
    def trouble(self) -> str | None:
        """Why the vehicle cannot be used, or None if it can."""
        platform = self._airframe.platform
        if platform.trouble:
            return platform.trouble
        if not platform.has_home:
            return "it has no home yet"
        # A role learns from its first odometry whether it has been started in flight.
        return None if self._has_had_fix else "it has had no fix yet"

    @property
    def platform(self) -> Platform:
        """The connection to the vehicle."""
        return self._airframe.platform

    @property
    def standing_place(self) -> Floats | None:
        """The (3,) point that should become its home; None if it has one, or no fix yet."""
        if self.platform.has_home:
            return None
        return self.platform.standing_place(self._airframe.sensed)

    @property
    def has_fix(self) -> bool:
        """Whether the platform knew its position when it was last asked."""
        return self._airframe.sensed is not None

    @property
    def is_answered(self) -> bool:
        """Whether this step's setpoint and beacon have both arrived."""
        has_setpoint = to_nanoseconds(self._setpoint.header.stamp) == self._time_ns
        has_beacon = self._beacon.values and to_nanoseconds(self._beacon.stamp) == self._time_ns
        return bool(has_setpoint and has_beacon)

    @property
    def is_flying(self) -> bool:
        """Whether the vehicle is known to be off the ground, and is still ours to fly."""
        sensed = self._airframe.sensed
        return self.trouble is None and sensed is not None and bool(sensed.position[2] != 0)

    def sense(self, elapsed_steps: int) -> None:
        """Read the platform, this many control steps after the last time, and warn of trouble."""
        self._airframe.tick(elapsed_steps)
        self._keep_note()
        self._has_had_fix |= self.has_fix
        self._skipped_steps += elapsed_steps - 1
        trouble = self.trouble if self._time_ns >= 0 else self.platform.trouble
        problem = trouble and trouble.removesuffix(f", and {NEEDS_ARM}")
        is_new = problem != self._reported_trouble
        if trouble and is_new and time.monotonic() > self._next_warning_at:
            self._next_warning_at = time.monotonic() + WARNING_PERIOD_S
            self._reported_trouble = problem
            if self._time_ns >= 0 and self.platform.has_home:
                self.notify(f"{self.label}: {trouble}")
            else:
                self.warn(trouble)
        self._give_notice_of_missed_steps()

    def publish_senses(self, step: int, elapsed_steps: int) -> None:
        """Publish what `sense` has read, as the inputs of the vehicle's role in this step."""
        rate_hz = self.scenario.flight.rate_hz
        self.time_s = time_s = step / rate_hz
        stamp = to_stamp(time_s)
        self._time_ns = to_nanoseconds(stamp)
        sensed = self._airframe.sensed
        if sensed:
            self._publish_odometry(stamp, sensed)
        if any(is_waking_step(step - back, rate_hz) for back in range(elapsed_steps)):
            self._publish_battery(time_s, sensed)
        for loss in self.take_messages(self._time_ns):
            self._heard.hear_loss(loss)
        neighbours = to_sequence(self._beacons_in_range(sensed))
        self._neighbours_publisher.publish(msg.Beacons(stamp=stamp, values=neighbours))
        if self.trouble:  # its role does not run, but the others have to keep clear of it
            warning = self._airframe.warning_beacon(time_s)
            if warning is not None:
                self._air_publisher.publish(msg.Beacons(stamp=stamp, values=to_sequence(warning)))

    def health(self) -> Health:
        """An error while the platform has trouble."""
        values: dict[str, object] = {"skipped_steps": self._skipped_steps}
        if self.trouble:
            return Health(self.trouble, values, DiagnosticStatus.ERROR)
        return Health("in service", values)

    def close(self) -> None:
        """Let go of the platform, which leaves a vehicle in the air hovering."""
        self._airframe.platform.close()

    def _keep_note(self) -> None:
        note = self.platform.note_for_restart()
        if self._note_file and note != self._note:
            self._note = note
            with suppress(OSError):  # its folder has gone with the launcher
                self._note_file.write_text(note, encoding="utf-8")

    def _give_notice_of_missed_steps(self) -> None:
        """Say so if the process has stood still, or is so slow that the vehicle is slowed down."""
        missed = self._airframe.missed_steps
        if missed.last_gap_s > missed.silence_s and self._pauses_reported < MOST_PAUSE_NOTICES:
            self._pauses_reported += 1
            self.notify(
                f"{self.label} had no setpoint for {missed.last_gap_s:.1f} s after "
                f"{self.time_s:.0f} s, because its process stood still"
            )
        elif missed.is_slowed and 0 < missed.last_gap_s <= missed.silence_s:
            self.notify(f"{self.label} was slowed down, because its computer misses control steps")

    def _publish_odometry(self, stamp: Any, sensed: Sensed) -> None:
        self._odometry.header.stamp = stamp
        fill_odometry(
            self._odometry,
            self.label,
            position=sensed.position.astype(float).tolist(),
            velocity=sensed.velocity.astype(float).tolist(),
            attitude=[float(part) for part in sensed.attitude],
        )
        self._odometry_publisher.publish(self._odometry)

    def _publish_battery(self, time_s: float, sensed: Sensed | None) -> None:
        if sensed:
            battery = battery_state(time_s, sensed.charge, is_aloft=sensed.position[2] > 0)
        else:
            battery = battery_state(time_s, math.nan, is_aloft=True)
        self._battery_publisher.publish(battery)

    def _beacons_in_range(self, sensed: Sensed | None) -> Floats:
        """The other vehicles' newest beacons within `link.range_m`, or all without a fix."""
        rows = self._heard.obstacles(self.time_s)
        if sensed is None:
            return rows
        distances_m = lengths(rows[:, beacon.POSITION] - sensed.position)
        return rows[distances_m <= self.scenario.link.range_m]

    def _on_air(self, message: Any) -> None:
        self._heard.hear(valid_beacons(message, self.mission.vehicles.row_count))

    def _on_setpoint(self, setpoint: Any) -> None:
        self._setpoint = setpoint
        self._drive_if_answered()

    def _on_beacon(self, message: Any) -> None:
        if len(message.values) == beacon.WIDTH:
            self._beacon = message
            self._air_publisher.publish(message)
            self._drive_if_answered()

    def _drive_if_answered(self) -> None:
        """Drive the platform once this step's setpoint and beacon have both arrived.

        The beacon is needed because its state says whether the motors should run.
        """
        if self.is_answered:
            thrust = self._setpoint.thrust
            wants_flight = self._beacon.values[beacon.STATE] != beacon.PARKED
            self._airframe.drive(np.array([thrust.x, thrust.y, thrust.z]), wants_flight)
