"""What we know of ArduCopter's and PX4's behaviour, behind a real MAVLink socket on loopback.

Tests step a `MockAutopilot` themselves. As a program, this serves some vehicles of a scenario in
real time, as the autopilots' simulators would. KIND is `ardupilot` or `px4`:

    python test/support/mock_autopilot.py KIND SCENARIO.yaml VEHICLE...

The mock works in north-east-down, and shares no conversion with the code that it tests.
"""

import itertools
import math
import os
import struct
import sys
import time

import numpy as np
import pytest
from pyproj import Geod

from uav_coverage import load_scenario
from uav_coverage.geo.frame import LocalFrame
from uav_coverage.mission import Mission

os.environ["MAVLINK20"] = "1"  # pymavlink reads this as it is imported

mavutil = pytest.importorskip("pymavlink.mavutil", reason="only pip has pymavlink")

MAV = mavutil.mavlink
SYSTEM_ID = 7
VELOCITY_AND_ACCELERATION = 0xC07
ORIGIN_DISTANCE_M = 300
ORIGIN_DEPTH_M = 7
"""The local origin lies that far north-east of where the vehicle starts, and this far below."""
ORIGIN_AMSL_M = 584
YAW_RAD = 2.0
VELOCITY_GAIN_PER_S = 2.0
LANDING_MPS = 0.5
TAKE_OFF_MPS = 1.0
DISARM_DELAY_S = 1.0
FEED_FORWARD_S = 0.3
"""A setpoint's acceleration is used for this long after it has come."""
OFF_PAD_M = (0, 7, 0)
"""In a mission, each autopilot stands this far from the scenario's pad."""
SERVER_STEP_S = 0.04
ADVISED_PARAMETERS = {
    "px4": {"COM_OBL_RC_ACT": 5, "COM_OF_LOSS_T": 0.6, "NAV_DLL_ACT": 0, "MPC_ACC_HOR": 5.0},
    "ardupilot": {"GUID_TIMEOUT": 0.5, "FS_GCS_ENABLE": 0},
}
"""As docs/autopilots.md advises. An int is an integer parameter."""
GROUND_STATION_TIMEOUT_S = 2.5
BAD_COMPASS_EVENT = 0x1000000 | 16716537
"""The id that PX4 1.15.2's own list of events gives to `check_mag_not_calibrated`."""

_COPTER_MODE_NUMBERS = {name: number for number, name in mavutil.mode_mapping_acm.items()}
_PX4_MODE_NAMES = {(main, sub): name for name, (_, main, sub) in mavutil.px4_map.items()}


class MockAutopilot:
    """A quadrotor on the ground at this place. Tests may set any of its public attributes.

    It listens on a TCP `port`, unless it is given another of pymavlink's addresses.
    """

    def __init__(self, kind, longitude, latitude, port=0, address=None, system=SYSTEM_ID):
        self.system = system
        self.parameters = dict(ADVISED_PARAMETERS[kind])
        self.patience = 1
        """It waits this many times as long for a setpoint as its parameter says."""
        self.is_px4 = kind == "px4"
        self.setpoint_mode = "OFFBOARD" if self.is_px4 else "GUIDED"
        self.vehicle_type = MAV.MAV_TYPE_QUADROTOR
        self.position = np.zeros(3)
        """North, east and down from where it started."""
        self.velocity = np.zeros(3)
        self.mode = "LOITER"
        self.is_in_failsafe = False
        """Whether PX4 has left OFFBOARD for want of setpoints. The next one brings it back."""
        self.armed = False
        self.passes_checks = True
        self.battery_percent = 99
        self.endurance_s = math.inf
        """A full battery lasts this long with the motors armed."""
        self.refusals = {}
        """How many more times it will refuse each `MAV_CMD`."""
        self.is_cut_off = False
        """While this is true, it neither hears nor sends anything."""
        self.is_mute = False
        """While this is true, it hears, but what it sends is lost, as to a full buffer."""
        self.is_deaf = False
        self.log = []
        """What it was asked to do, in order: `setpoint`, `arm`, `take off` or a mode's name."""
        self.wanted_velocity = np.zeros(3)
        self.wanted_acceleration = np.zeros(3)

        self._now = 0.0
        self._setpoint_at_s = -math.inf
        self._ground_station_at_s = -math.inf
        self._mode_after_disarming = self.mode
        self._take_off_height_m = None
        self._landed_for_s = 0.0
        self._stream_periods_s = {MAV.MAVLINK_MSG_ID_HEARTBEAT: 1}
        self._stream_due_s = {}
        self._home_deg = (longitude, latitude)
        sphere = Geod(a=6_371_000 if self.is_px4 else 6_378_100, f=0)
        self._origin_deg = sphere.fwd(longitude, latitude, az=45, dist=ORIGIN_DISTANCE_M)[:2]
        side_m = ORIGIN_DISTANCE_M / math.sqrt(2)
        self._start_from_origin = np.array([-side_m, -side_m, -ORIGIN_DEPTH_M])
        self.port = port
        self._address = address
        self._listen()

    @property
    def height_m(self):
        """Its height above the ground."""
        return -self.position[2]

    @property
    def setpoint_timeout_s(self):
        """How long it follows its last setpoint."""
        default_s = 1 if self.is_px4 else 3
        name = "COM_OF_LOSS_T" if self.is_px4 else "GUID_TIMEOUT"
        return self.patience * self.parameters.get(name, default_s)

    @property
    def can_arm(self):
        """PX4's checks are those of its mode."""
        if self.is_px4 and (self.mode == "LAND" or (self.mode == "OFFBOARD" and self._is_starved)):
            return False
        return self.passes_checks

    @property
    def _is_starved(self):
        return self._now - self._setpoint_at_s > self.setpoint_timeout_s

    def advance(self, step_s):
        """Obey what has arrived, fly for this long, and send the messages that are due."""
        self._now += step_s
        while message := self.link.recv_msg():
            if not (self.is_cut_off or self.is_deaf):
                self._receive(message)
        self._move(step_s)
        for message_id, period_s in self._stream_periods_s.items():
            if self._now >= self._stream_due_s.get(message_id, 0):
                self._stream_due_s[message_id] = self._now + period_s * 0.99  # against rounding
                self._send(message_id)

    def hang_up(self):
        """Drop the connection, and wait for a new one on the same port."""
        self.link.close()
        self._listen()

    def write(self, data):
        """Send what pymavlink has encoded."""
        if not (self.is_cut_off or self.is_mute):
            self.link.write(data)

    def _listen(self):
        self.link = mavutil.mavlink_connection(self._address or f"tcpin:127.0.0.1:{self.port}")
        self.mav = MAV.MAVLink(self, self.system, MAV.MAV_COMP_ID_AUTOPILOT1)
        if self._address is None:
            self.link.listen.listen(16)
            self.port = self.link.listen.getsockname()[1]

    # What it is told

    def _receive(self, message):
        kind = message.get_type()
        if kind == "HEARTBEAT" and message.type == MAV.MAV_TYPE_GCS:
            self._ground_station_at_s = self._now
        elif getattr(message, "target_system", None) != self.system:
            return
        elif kind == "SET_POSITION_TARGET_LOCAL_NED":
            self._receive_setpoint(message)
        elif kind == "PARAM_REQUEST_READ" and message.param_id in self.parameters:
            self._send_parameter(message.param_id)
        elif kind == "COMMAND_LONG":
            if self.refusals.get(message.command):
                self.refusals[message.command] -= 1
                self._complain()
                result = MAV.MAV_RESULT_FAILED
            else:
                result = MAV.MAV_RESULT_ACCEPTED if self._obey(message) else MAV.MAV_RESULT_FAILED
            self.mav.command_ack_send(message.command, result)

    def _receive_setpoint(self, message):
        assert message.coordinate_frame == MAV.MAV_FRAME_LOCAL_NED
        assert message.type_mask == VELOCITY_AND_ACCELERATION
        self.log.append("setpoint")
        if self._take_off_height_m and self.height_m < 1:
            self.log.append("take-off cancelled")
        self._take_off_height_m = None
        self.wanted_velocity = np.array([message.vx, message.vy, message.vz])
        self.wanted_acceleration = np.array([message.afx, message.afy, message.afz])
        self._setpoint_at_s = self._now
        if self.is_in_failsafe:
            self.is_in_failsafe = False
            self.mode = "OFFBOARD"
            self.log.append("taken back")

    def _obey(self, message):
        """Carry out a `COMMAND_LONG`, and return whether it was accepted."""
        command = message.command
        if command == MAV.MAV_CMD_SET_MESSAGE_INTERVAL:
            if self.is_px4 and message.param1 == MAV.MAVLINK_MSG_ID_HEARTBEAT:
                return False
            self._stream_periods_s[int(message.param1)] = message.param2 / 1e6
            return True
        if command == MAV.MAV_CMD_REQUEST_MESSAGE:
            self._send(int(message.param1))
            return True
        if command == MAV.MAV_CMD_RUN_PREARM_CHECKS:
            if not self.passes_checks:
                self._complain()
            return True
        if command == MAV.MAV_CMD_DO_SET_MODE:
            return self._switch_mode(main=message.param2, sub=message.param3)
        if command == MAV.MAV_CMD_COMPONENT_ARM_DISARM:
            self.log.append("arm")
            is_plain_arming = message.param1 == 1 and message.param2 == 0  # param2 would force it
            self.armed = is_plain_arming and self.can_arm and self.mode == self.setpoint_mode
            print("armed" if self.armed else "refused", flush=True)  # tests wait for this line
            return self.armed
        if command == MAV.MAV_CMD_NAV_TAKEOFF and self.armed and not self.is_px4:
            self.log.append("take off")
            self._take_off_height_m = message.param7
            return True
        return False

    def _switch_mode(self, main, sub):
        mode = _PX4_MODE_NAMES[main, sub] if self.is_px4 else mavutil.mode_mapping_acm[main]
        self.log.append(mode)
        if mode == "OFFBOARD" and self._is_starved:
            return False
        self.mode = mode
        self.is_in_failsafe = False
        if mode != "LAND":
            self._mode_after_disarming = mode
        return True

    # How it flies

    def _move(self, step_s):
        if self.armed and self.mode == "OFFBOARD" and self._is_starved:
            self.mode = "LOITER" if self.parameters.get("COM_OBL_RC_ACT") == 5 else "LAND"
            self.is_in_failsafe = True
        if self.armed:
            velocity, feed_forward = self._demand()
            acceleration = VELOCITY_GAIN_PER_S * (velocity - self.velocity) + feed_forward
            self.velocity = self.velocity + acceleration * step_s
            self.battery_percent -= 100 * step_s / self.endurance_s
        else:
            self.velocity = np.zeros(3)
        self.position = self.position + self.velocity * step_s
        if self.height_m <= 0:
            self.position[2] = 0
            self.velocity = np.zeros(3)
        has_landed = self.mode == "LAND" and self.height_m == 0
        self._landed_for_s = self._landed_for_s + step_s if has_landed else 0.0
        if self._landed_for_s >= DISARM_DELAY_S:
            self.armed = self.is_in_failsafe = False
            if self.is_px4:
                self.mode = self._mode_after_disarming

    def _demand(self):
        """The velocity that its mode asks for, and the acceleration that it feeds forward."""
        zero = np.zeros(3)
        if self.mode == "LAND":
            return np.array([0, 0, LANDING_MPS]), zero
        if self._take_off_height_m:
            climb_mps = min(TAKE_OFF_MPS, self._take_off_height_m - self.height_m)
            return np.array([0, 0, -climb_mps]), zero
        age_s = self._now - self._setpoint_at_s
        can_follow = self.is_px4 or self.height_m > 0  # ArduCopter takes off only by command
        if self.mode != self.setpoint_mode or age_s > self.setpoint_timeout_s or not can_follow:
            return zero, zero
        return self.wanted_velocity, self.wanted_acceleration if age_s < FEED_FORWARD_S else zero

    # What it reports

    def _send(self, message_id):
        mav = self.mav
        boot_ms = round(self._now * 1000)
        if message_id == MAV.MAVLINK_MSG_ID_HEARTBEAT:
            self._send_heartbeat()
        elif message_id == MAV.MAVLINK_MSG_ID_SYS_STATUS:
            self._send_status()
        elif message_id == MAV.MAVLINK_MSG_ID_LOCAL_POSITION_NED:
            local = self._start_from_origin + self.position
            mav.local_position_ned_send(boot_ms, *local, *self.velocity)
        elif message_id == MAV.MAVLINK_MSG_ID_ATTITUDE_QUATERNION:
            w_x_y_z = (math.cos(YAW_RAD / 2), 0, 0, math.sin(YAW_RAD / 2))
            mav.attitude_quaternion_send(boot_ms, *w_x_y_z, rollspeed=0, pitchspeed=0, yawspeed=0)
        elif message_id == MAV.MAVLINK_MSG_ID_EXTENDED_SYS_STATE:
            is_aloft = self.height_m > 0
            state = MAV.MAV_LANDED_STATE_IN_AIR if is_aloft else MAV.MAV_LANDED_STATE_ON_GROUND
            mav.extended_sys_state_send(vtol_state=0, landed_state=state)
        elif message_id == MAV.MAVLINK_MSG_ID_HOME_POSITION:
            place = _global_position(*self._home_deg, ORIGIN_AMSL_M + ORIGIN_DEPTH_M)
            mav.home_position_send(*place, *self._start_from_origin, [1, 0, 0, 0], 0, 0, 0)
        elif message_id == MAV.MAVLINK_MSG_ID_GPS_GLOBAL_ORIGIN:
            mav.gps_global_origin_send(*_global_position(*self._origin_deg, ORIGIN_AMSL_M))

    def _send_heartbeat(self):
        if self.is_px4:
            autopilot = MAV.MAV_AUTOPILOT_PX4
            _, main, sub = mavutil.px4_map[self.mode]
            custom_mode = int.from_bytes([0, 0, main, sub], "little")
        else:
            autopilot = MAV.MAV_AUTOPILOT_ARDUPILOTMEGA
            custom_mode = _COPTER_MODE_NUMBERS[self.mode]
        base_mode = MAV.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED
        if self.armed:
            base_mode |= MAV.MAV_MODE_FLAG_SAFETY_ARMED
        state = MAV.MAV_STATE_CRITICAL if self.is_in_failsafe else MAV.MAV_STATE_ACTIVE
        self.mav.heartbeat_send(self.vehicle_type, autopilot, base_mode, custom_mode, state)

    def _send_parameter(self, name):
        """PX4 sends an integer's bytes in the float field, and ArduPilot its value."""
        value = self.parameters[name]
        kind = MAV.MAV_PARAM_TYPE_INT32 if isinstance(value, int) else MAV.MAV_PARAM_TYPE_REAL32
        if self.is_px4 and isinstance(value, int):
            (value,) = struct.unpack("<f", value.to_bytes(4, "little", signed=True))
        self.mav.param_value_send(name.encode(), value, kind, param_count=900, param_index=65535)

    def _complain(self):
        """Say that its compass is bad. PX4 sends text only to a ground station."""
        if not self.is_px4 or self._now < self._ground_station_at_s + GROUND_STATION_TIMEOUT_S:
            self.mav.statustext_send(MAV.MAV_SEVERITY_CRITICAL, b"Compass not calibrated\t")
            return
        all_modes = b"\xff" * 4
        payload = BAD_COMPASS_EVENT.to_bytes(4, "little") + bytes(8) + b"\x33" + all_modes
        header = [0xFD, len(payload), 0, 0, 0, self.system, 1, *(410).to_bytes(3, "little")]
        self.write(bytes(header) + payload + bytes(2))  # pymavlink cannot check this one's CRC

    def _send_status(self):
        """PX4 reports the health of its pre-arm checks without listing them as a sensor."""
        checks = MAV.MAV_SYS_STATUS_PREARM_CHECK
        listed = 0 if self.is_px4 else checks
        self.mav.sys_status_send(
            onboard_control_sensors_present=listed,
            onboard_control_sensors_enabled=listed,
            onboard_control_sensors_health=checks if self.can_arm else 0,
            load=0,
            voltage_battery=12_000,
            current_battery=-1,
            battery_remaining=math.floor(self.battery_percent),
            drop_rate_comm=0,
            errors_comm=0,
            errors_count1=0,
            errors_count2=0,
            errors_count3=0,
            errors_count4=0,
        )


def _global_position(longitude, latitude, amsl_m):
    """A place in MAVLink's order and units: latitude and longitude in 1e-7 degrees, then mm."""
    return round(latitude * 1e7), round(longitude * 1e7), amsl_m * 1000


def pad_degrees(mission, name, offset_m=(0, 0, 0)):
    """The longitude and latitude of the pad of the vehicle with this name, or of a place nearby."""
    pad = mission.pads[mission.vehicles.numbers[name]] + offset_m
    return LocalFrame(*mission.scenario.area.origin_deg).to_degrees(pad[None])[0]


def serve(kind, scenario_path, *names):
    """Be the autopilots of these vehicles, at the scenario's addresses and pace, until killed."""
    scenario = load_scenario(scenario_path)
    mission = Mission(scenario)
    addresses = dict(scenario.backend.autopilots)
    pace = scenario.sim.pace or 1
    fleet = []
    for name in names:
        port = int(addresses[name].rpartition(":")[2])
        autopilot = MockAutopilot(kind, *pad_degrees(mission, name, OFF_PAD_M), port)
        autopilot.parameters["GUID_TIMEOUT"] = 0.6
        autopilot.patience = 4 * pace  # a busy machine stalls for longer than a link
        autopilot.battery_percent = 100
        autopilot.endurance_s = scenario.energy.endurance_s or math.inf
        fleet.append(autopilot)
    started = time.monotonic()
    for step in itertools.count():
        time.sleep(max(started + step * SERVER_STEP_S / pace - time.monotonic(), 0))
        for autopilot in fleet:
            autopilot.advance(SERVER_STEP_S)


if __name__ == "__main__":
    serve(*sys.argv[1:])
