"""A copter at the far end of a MAVLink link: what its telemetry means, and its commands.

This module decides nothing. When to send which command is in `mavlink.py`.
"""

from __future__ import annotations

import math
import struct

import numpy as np

from uav_coverage.arrays import Floats
from uav_coverage.backends.autopilots import ARDUCOPTER, PX4, Autopilot, Degrees, Mode, Unprojection
from uav_coverage.backends.mavlink_connection import MAV
from uav_coverage.backends.mavlink_link import STREAM_RATES_HZ, Link
from uav_coverage.backends.platform import LEAST_AIRBORNE_HEIGHT_M, Sensed
from uav_coverage.geo.frame import LocalFrame
from uav_coverage.geo.rotations import attitude_from_ned, ned_to_enu
from uav_coverage.sim.preflight import Finding

FIX_TIMEOUT_S = 0.5
"""A position that is older than this is no fix."""
MODE_KNOWN_S = 0.25
"""Its mode is changed only on a heartbeat that is no older than this."""
CHECKS_PERIOD_S = 3.0
"""The autopilot is asked this often why its pre-arm checks fail."""
WAIT_FOR_POSITION = "wait: an autopilot needs about 40 s after it starts, and a view of the sky"
UNITS_PER_DEGREE = 1e7
"""MAVLink gives latitudes and longitudes as whole numbers of these units."""

_AUTOPILOTS = {MAV.MAV_AUTOPILOT_ARDUPILOTMEGA: ARDUCOPTER, MAV.MAV_AUTOPILOT_PX4: PX4}
_COPTER_TYPES = {
    MAV.MAV_TYPE_QUADROTOR,
    MAV.MAV_TYPE_COAXIAL,
    MAV.MAV_TYPE_HELICOPTER,
    MAV.MAV_TYPE_HEXAROTOR,
    MAV.MAV_TYPE_OCTOROTOR,
    MAV.MAV_TYPE_TRICOPTER,
    MAV.MAV_TYPE_DODECAROTOR,
    MAV.MAV_TYPE_DECAROTOR,
}
_POSITION_MESSAGES = ("LOCAL_POSITION_NED", "ATTITUDE_QUATERNION", "GPS_GLOBAL_ORIGIN")
"""An autopilot sends these only once its estimator has started."""


class Copter:
    """The vehicle behind `link`, as seen in the map frame `frame`.

    The other members may be used only once `telemetry_fault` has returned None.
    """

    def __init__(self, link: Link, frame: LocalFrame) -> None:
        self._link = link
        self._frame = frame
        self.height_m = 0.0
        """Its height above its pad at the last fix."""
        self._pad_up_m: float | None = None
        """The height of its pad above the autopilot's origin, once it has been seen there."""
        self._origin: Degrees | None = None
        """The origin that the autopilot last reported, from which `_to_degrees` counts."""
        self._to_degrees: Unprojection

    def telemetry_fault(self, timeout_s: float) -> Finding | None:
        """Why the link does not bring all that is needed from a copter, or None if it does."""
        link, connection = self._link, self._link.connection
        if link.age_s("HEARTBEAT") > timeout_s:
            remedy = "switch it on, and check its link and its address in backend.autopilots"
            if connection.systems:
                remedy = f"name the right system id; the link carries {_listed(connection.systems)}"
            return Finding(f"no heartbeat from {connection.address}", remedy)
        if not self.is_known_copter:
            problem = f"{connection.address} is no copter under ArduPilot or PX4"
            return Finding(problem, "check its address in backend.autopilots")
        if link.unanswered_s > timeout_s:
            remedy = "check that its link works both ways, and that it takes unsigned commands"
            return Finding("it does not answer us", remedy)
        for message_type in (*STREAM_RATES_HZ, *_POSITION_MESSAGES):
            if message_type not in link.latest:
                if message_type in _POSITION_MESSAGES:
                    return Finding("it has no position", WAIT_FOR_POSITION)
                return Finding(f"waiting for its {message_type}", "check its link's bandwidth")
        return None

    @property
    def is_known_copter(self) -> bool:
        """Whether a heartbeat has shown a copter under an autopilot that we can fly."""
        heartbeat = self._link.latest.get("HEARTBEAT")
        if heartbeat is None:
            return False
        return heartbeat.autopilot in _AUTOPILOTS and heartbeat.type in _COPTER_TYPES

    # Its state

    @property
    def autopilot(self) -> Autopilot:
        """The kind of autopilot that its heartbeat names."""
        return _AUTOPILOTS[self._link.latest["HEARTBEAT"].autopilot]

    @property
    def is_armed(self) -> bool:
        """Whether its motors are armed."""
        return bool(self._link.latest["HEARTBEAT"].base_mode & MAV.MAV_MODE_FLAG_SAFETY_ARMED)

    @property
    def is_on_ground(self) -> bool:
        """Whether the autopilot says that it has landed, or its motors are disarmed."""
        landed_state = self._link.latest["EXTENDED_SYS_STATE"].landed_state
        return landed_state == MAV.MAV_LANDED_STATE_ON_GROUND or not self.is_armed

    @property
    def is_in_setpoint_mode(self) -> bool:
        """Whether it is in the mode that follows our setpoints: GUIDED or OFFBOARD."""
        return self._is_in(self.autopilot.setpoint_mode)

    @property
    def is_in_land_mode(self) -> bool:
        """Whether it is in the mode that lands it where it is."""
        return self._is_in(self.autopilot.land_mode)

    @property
    def passes_prearm_checks(self) -> bool:
        """Whether the autopilot's pre-arm checks pass, or have been switched off."""
        status = self._link.latest["SYS_STATUS"]
        healthy = status.onboard_control_sensors_health
        disabled = status.onboard_control_sensors_present & ~status.onboard_control_sensors_enabled
        return bool((healthy | disabled) & MAV.MAV_SYS_STATUS_PREARM_CHECK)

    @property
    def mode_name(self) -> str:
        """The name of its present mode, as ground stations show it."""
        number = self._link.latest["HEARTBEAT"].custom_mode
        return self.autopilot.mode_names.get(number, f"mode {number}")

    @property
    def is_in_failsafe(self) -> bool:
        """Whether the autopilot says that a failsafe is active."""
        return self._link.latest["HEARTBEAT"].system_status == MAV.MAV_STATE_CRITICAL

    @property
    def charge(self) -> float | None:
        """The share of a full battery that is left, or None if that is unknown."""
        status = self._link.latest.get("SYS_STATUS")
        return status.battery_remaining / 100 if status and status.battery_remaining >= 0 else None

    def parameter(self, name: str) -> float | None:
        """The value that it has last given for a parameter, or None if it has given none."""
        message = self._link.parameters.get(name)
        if message is None or not math.isfinite(message.param_value):
            return None
        if self.autopilot is PX4 and message.param_type == MAV.MAV_PARAM_TYPE_INT32:
            # PX4 puts the integer's bytes into the float field, where ArduPilot converts it.
            return struct.unpack("<i", struct.pack("<f", message.param_value))[0]
        return message.param_value

    def _is_in(self, mode: Mode) -> bool:
        return self._link.latest["HEARTBEAT"].custom_mode == mode.custom_mode

    # Its place

    def take_fix(self) -> Sensed | None:
        """Return its state in the map frame and update `height_m`, or None without a fresh fix.

        Heights count from where it last stood on the ground, because the heights above the sea
        that autopilots report differ by metres among vehicles.
        """
        latest = self._link.latest
        if not self._link.is_current or self._link.age_s("LOCAL_POSITION_NED") > FIX_TIMEOUT_S:
            return None
        local = latest["LOCAL_POSITION_NED"]
        east_m, north_m, up_m = ned_to_enu((local.x, local.y, local.z)).tolist()
        if self.is_on_ground:
            self._pad_up_m = up_m
            self.height_m = 0.0
        else:
            self.height_m = max(up_m - self._ground_up_m(), LEAST_AIRBORNE_HEIGHT_M)
        attitude = latest["ATTITUDE_QUATERNION"]  # q1 is w
        return Sensed(
            position=np.append(self._local_to_map(east_m, north_m), self.height_m),
            velocity=ned_to_enu((local.vx, local.vy, local.vz)),
            attitude=attitude_from_ned((attitude.q2, attitude.q3, attitude.q4, attitude.q1)),
            charge=math.nan if self.charge is None else self.charge,
        )

    def home_m(self) -> Floats | None:
        """The (2,) point of the map where it was armed, or None until it has reported that."""
        home = self._link.latest.get("HOME_POSITION")
        if home is None:
            return None
        degrees = np.array([[home.longitude, home.latitude]]) / UNITS_PER_DEGREE
        return self._frame.to_metres(degrees)[0]

    def _ground_up_m(self) -> float:
        """Its pad's height above the origin. For one first met in the air, that of its home."""
        if self._pad_up_m is not None:
            return self._pad_up_m
        home = self._link.latest.get("HOME_POSITION")
        return float(ned_to_enu((0.0, 0.0, home.z))[2]) if home else 0.0

    def _local_to_map(self, east_m: float, north_m: float) -> Floats:
        """The (2,) point of the map that the autopilot puts this far from its origin."""
        message = self._link.latest["GPS_GLOBAL_ORIGIN"]
        origin = (message.longitude / UNITS_PER_DEGREE, message.latitude / UNITS_PER_DEGREE)
        if origin != self._origin:
            self._to_degrees = self.autopilot.unprojection_from(origin)
            self._origin = origin
        return self._frame.to_metres(np.array([self._to_degrees(east_m, north_m)]))[0]

    # Its commands. Each is sent at most once a second, so call it until its effect shows.

    def request_mode(self, mode: Mode) -> None:
        """Ask it to switch to this mode, unless a pilot may have chosen another one unseen."""
        if self._link.age_s("HEARTBEAT") > MODE_KNOWN_S:
            return
        flags = MAV.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED
        self._link.repeat_command(MAV.MAV_CMD_DO_SET_MODE, flags, mode.main, mode.sub)

    def request_checks(self) -> None:
        """Ask it to run its pre-arm checks, which makes it say which of them fail."""
        self._link.repeat_command(MAV.MAV_CMD_RUN_PREARM_CHECKS, period_s=CHECKS_PERIOD_S)

    def request_arming(self) -> None:
        """Ask it to arm. Its pre-arm checks are never overruled."""
        self._link.repeat_command(MAV.MAV_CMD_COMPONENT_ARM_DISARM, 1)

    def request_take_off(self, height_m: float, since_s: float) -> None:
        """Ask it to take off to this height, unless it has agreed to do so after `since_s`."""
        if not self._link.was_accepted(MAV.MAV_CMD_NAV_TAKEOFF, since_s):
            self._link.repeat_command(MAV.MAV_CMD_NAV_TAKEOFF, 0, 0, 0, 0, 0, 0, height_m)


def _listed(systems: list[int]) -> str:
    return ", ".join(map(str, systems))
