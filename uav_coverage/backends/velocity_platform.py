"""Flies a vehicle that only reports its odometry and follows a velocity. `topics.py` adds ROS."""

from __future__ import annotations

import math
from abc import abstractmethod
from typing import Any

import numpy as np

from uav_coverage.arrays import Floats
from uav_coverage.backends.ground_contact import GroundContact
from uav_coverage.backends.odometry import ClockRate, Fix, Odometer
from uav_coverage.backends.platform import NEEDS_ARM, READY_BUT_UNARMED, Platform, Sensed
from uav_coverage.geo.rotations import Numbers, body_to_map
from uav_coverage.scenario.settings import Scenario
from uav_coverage.sim.batteries import Batteries
from uav_coverage.sim.preflight import Finding, Preflight, low_battery

RESPONSE_S = 0.3
"""Commands lead by this time, in which a typical multirotor takes on a new velocity."""
LANDING_LIMITS_MPS = (0.25, 0.7)
"""A landing vehicle sinks by its height each second, but within these limits."""
SPEED_RATIO_LIMITS = (0.7, 1.4)
"""Outside these, a vehicle's positions and velocities do not agree."""
_ZERO = np.zeros(3)


class VelocityPlatform(Platform):
    """Take-off, landing, stale odometry and the battery, for a vehicle that knows of none of them.

    A subclass passes on what the vehicle reports to `take_odometry` and `take_charge`.
    """

    def __init__(self, scenario: Scenario, name: str, node: Any, may_arm: bool) -> None:
        super().__init__(scenario, name, node, may_arm)
        self.odometry_name = "its topic"
        """Where the odometry comes from, for messages to the operator."""
        origin_m = dict(scenario.backend.odom_origins).get(name, (0.0, 0.0))
        self._origin_m = np.append(origin_m, 0)
        self._odometer = Odometer(scenario.vehicle.speed_mps, pace=scenario.sim.pace or 1)
        self._clock_rate = ClockRate()
        """A simulator that runs ahead of the mission is slowed down to it, by its commands."""
        self._ground: GroundContact | None = None
        """It is None until the vehicle has a home."""
        self._battery: Batteries | None = None
        if scenario.energy.endurance_s:
            self._battery = Batteries(scenario.energy, scenario.step_s, count=1)
        self._reported_charge = math.nan
        self._now = 0.0
        self._sensed: Sensed | None = None
        self._command = _ZERO
        self._warned_of: set[str] = set()
        self.trouble = "connecting"

    # What a subclass provides and calls

    @abstractmethod
    def clock_s(self) -> float:
        """The present time at the mission's pace, also between steps. Its zero is arbitrary."""

    @abstractmethod
    def send_velocity(self, velocity: Floats) -> None:
        """Tell the vehicle to move at this (3,) velocity in the map frame."""

    @abstractmethod
    def notify(self, notice: str) -> None:
        """Tell the operator something about this vehicle."""

    def take_odometry(
        self, stamp_s: float, position: Numbers, attitude: Numbers, twist: Numbers
    ) -> str | None:
        """Use a position, a quaternion and a body-frame velocity, or return why they are refused.

        A quaternion of zeros is one that was never set, and stands for no rotation.
        """
        if not np.isfinite([*position, *attitude, *twist]).all():
            return "it holds a number that is not finite"
        norm = math.hypot(*attitude)
        x, y, z, w = (part / norm for part in attitude) if norm else (0.0, 0.0, 0.0, 1.0)
        velocity = body_to_map((x, y, z, w), twist)
        fix = Fix(self.clock_s(), self._origin_m + position, velocity, (x, y, z, w))
        reason = self._odometer.reason_to_refuse(fix, may_jump=not self.has_home)
        if reason is None:
            self._clock_rate.note(fix.time_s, stamp_s)
            self._odometer.take(fix._replace(velocity=velocity * self._clock_rate.speed_up))
        return reason

    def take_charge(self, charge: float) -> str | None:
        """Use a share of a full battery, or return why it is refused. NaN means unmeasured."""
        if math.isnan(charge):
            return None
        if not 0 <= charge <= 1:
            return "its percentage is not from 0 to 1"
        self._reported_charge = charge
        if self._battery:
            self._battery.charge[0] = charge
        return None

    # The calls of a platform

    def standing_place(self, sensed: Sensed | None) -> Floats | None:
        """Where its odometry has it at rest. The z there is taken for the ground's."""
        is_fresh = self._odometer.motion_at(self.clock_s()) is not None
        return self._odometer.standing_place() if is_fresh else None

    def preflight(self) -> Preflight:
        """Where its odometry comes from, the charge that it reports, and any fault."""
        fault = self._fault(self._odometer.motion_at(self.clock_s()))
        charge = None if math.isnan(self._reported_charge) else self._reported_charge
        return Preflight(self.name, self.odometry_name, charge, [fault] if fault else [])

    def set_home(self, home: Floats) -> None:
        """Count heights from the z of this (3,) home."""
        super().set_home(home)
        self._ground = GroundContact(float(home[2]))

    def sense(self, now: float) -> Sensed | None:
        """Return the predicted state. Without a home or fresh odometry, the result is None."""
        elapsed_s, self._now = now - self._now, now
        motion = self._odometer.motion_at(self.clock_s())
        self.trouble = self._trouble_from(self._fault(motion))
        ground, fix = self._ground, self._odometer.fix
        if ground is None or fix is None or motion is None:
            self._sensed = None
            if self.trouble:  # neither `fly` nor `rest` is called then
                self._send(_ZERO)
            return None
        self._check_odometry()
        ground.update(float(motion.position[2]), float(self._command[2]), elapsed_s)
        position = np.append(motion.position[:2], ground.height_m(float(motion.position[2])))
        charge = self._charge_after(elapsed_s, motion.velocity, ground.is_on_ground)
        self._sensed = Sensed(position, motion.velocity, motion.attitude, charge)
        return self._sensed

    def fly(self, now: float, velocity: Floats, acceleration: Floats) -> bool:
        """Command the velocity: only upward from the ground, and none without fresh odometry."""
        command = velocity + RESPONSE_S * acceleration
        vehicle = self.scenario.vehicle
        command[2] = np.clip(command[2], -vehicle.descent_mps, vehicle.climb_mps)
        command *= vehicle.speed_mps / max(math.hypot(*command), vehicle.speed_mps)
        if self._sensed is None:
            command = _ZERO
        elif self._sensed.position[2] == 0:
            command = np.array([0.0, 0.0, max(command[2], 0.0)])
        self._send(command)
        return self._sensed is not None

    def rest(self, now: float) -> None:
        """Sink straight down to the ground, and command no velocity there."""
        height_m = self._sensed.position[2] if self._sensed else 0
        sink_mps = np.clip(height_m, *LANDING_LIMITS_MPS)
        self._send(np.array([0, 0, -sink_mps]) if height_m else _ZERO)

    def close(self) -> None:
        """Halt the vehicle, which might otherwise hold its last velocity for ever."""
        self._send(_ZERO)

    def _send(self, velocity: Floats) -> None:
        """Command a velocity, if the operator has allowed it and the vehicle is in the mission."""
        if self.may_arm and self.has_home:
            self._command = velocity
            self._odometer.note_command(self.clock_s(), velocity)
            self.send_velocity(velocity / self._clock_rate.speed_up)

    def _fault(self, motion: Fix | None) -> Finding | None:
        """Why the vehicle cannot be used, given its fresh motion if it has any; None if it can."""
        fix = self._odometer.fix
        is_silent = fix is None or self.clock_s() - fix.time_s > self.scenario.link.timeout_s
        if motion is None and (is_silent or not self.has_home):
            remedy = "publish it, or name its topic in backend.odom_topic"
            return Finding(f"no usable odometry on {self.odometry_name}", remedy)
        if not self.has_home and self._odometer.standing_place() is None:
            return Finding("it does not stand still", "put it on the ground")
        needed = self.scenario.energy.launch_charge
        if not self.has_home and self._battery and self._reported_charge < needed:
            return low_battery(self._reported_charge, needed)
        return None

    def _trouble_from(self, fault: Finding | None) -> str:
        if self.may_arm:
            return fault.problem if fault else ""
        return f"{fault.problem}, and {NEEDS_ARM}" if fault else READY_BUT_UNARMED

    def _check_odometry(self) -> None:
        """Say once if the odometry is too slow for the margins, or runs at another pace."""
        scenario, pace = self.scenario, self.scenario.sim.pace or 1
        interval_s = self._odometer.interval_s or 0
        # So much closer may two vehicles come, unseen, if each strays towards the other.
        unseen_m = scenario.vehicle.accel_mps2 * interval_s**2
        if unseen_m > scenario.flight.margin_m and self._odometer.is_rate_known:
            self._warn_once(
                "rate",
                f"odometry every {interval_s:.1f} s of the mission is too slow for the safety "
                f"margins; send it faster, or raise flight.margin_m to {math.ceil(unseen_m)}",
            )
        speed_up, ratio = self._clock_rate.speed_up, self._odometer.speed_ratio
        least, most = SPEED_RATIO_LIMITS
        if speed_up > 1:
            self._warn_once(
                "clock",
                f"its clock runs {speed_up:.1f} times as fast as the mission, so it is flown that "
                f"much slower; set sim.pace to about {pace * speed_up:.2g}",
            )
        if ratio is not None and not least <= ratio <= most:
            self._warn_once(
                "speed",
                f"it moves {ratio:.1f} times as fast as its twist says, so the safety margins do "
                f"not hold; if it is simulated, set sim.pace to about {pace * ratio:.2g}",
            )

    def _warn_once(self, subject: str, notice: str) -> None:
        if subject not in self._warned_of:
            self._warned_of.add(subject)
            self.notify(notice)

    def _charge_after(self, elapsed_s: float, velocity: Floats, is_on_ground: bool) -> float:
        """The share of the battery that is left: as reported, and by our power model since."""
        if self._battery is None:
            return self._reported_charge
        if not is_on_ground or math.isnan(self._reported_charge):
            wind = np.array(self.scenario.wind.mean_mps)
            for _ in range(round(elapsed_s / self.scenario.step_s)):
                self._battery.advance(velocity[None], wind, parked=np.array([is_on_ground]))
        return float(self._battery.charge[0])
