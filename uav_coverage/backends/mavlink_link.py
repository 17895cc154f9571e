"""The newest state of one autopilot, and the commands and setpoints that may be sent to it."""

from __future__ import annotations

import math
from typing import Any

from uav_coverage.arrays import Floats
from uav_coverage.backends.mavlink_connection import MAV, Connection
from uav_coverage.backends.mavlink_gaps import GapWatch
from uav_coverage.backends.mavlink_reasons import EVENT, Reasons
from uav_coverage.geo.rotations import enu_to_ned

VELOCITY_AND_ACCELERATION = 0xC07
"""The `type_mask` of a setpoint whose position, yaw and yaw rate are to be ignored."""
COMMAND_PARAMETER_COUNT = 7
REPEAT_S = 1.0
"""The period of our heartbeats, and of commands that are repeated."""
STREAM_RATES_HZ = {
    "LOCAL_POSITION_NED": 30,
    "ATTITUDE_QUATERNION": 5,
    "EXTENDED_SYS_STATE": 5,
    "SYS_STATUS": 1,
}
"""The messages that the autopilot is asked to stream.

PX4 refuses to stream its heartbeat faster than once a second, so one is requested in each step.
"""
STREAM_TIMEOUT_S = 2.0
STREAM_RENEWAL_S = 5.0
"""The time between requests for the streams while none of them has timed out."""
QUESTION = MAV.MAV_CMD_GET_MESSAGE_INTERVAL
"""It changes nothing, and is sent only after a gap, so that its answer is a new one."""
POLL_PERIOD_S = 0.09
"""The least time between two requests for a heartbeat, and between two questions."""


class Link:
    """Keeps the newest message of each type that a connection brings. Call `read` in every step.

    It sends setpoints and commands only while `gaps` allows it. Times are the mission's.
    """

    def __init__(self, connection: Connection, gaps: GapWatch, is_ground_station: bool) -> None:
        self.connection = connection
        self.gaps = gaps
        self.latest: dict[str, Any] = {}
        """The newest message of each type, such as `HEARTBEAT`, however old it is."""
        self.parameters: dict[str, Any] = {}
        """The newest `PARAM_VALUE` of each name."""
        self.reasons = Reasons()
        self.unanswered_s = 0.0
        """For how long the autopilot has been heard, but has not answered the question."""
        self._our_type = MAV.MAV_TYPE_GCS if is_ground_station else MAV.MAV_TYPE_ONBOARD_CONTROLLER
        self._now = 0.0
        self._heard_s: dict[str, float] = {}
        self._last_done_s: dict[object, float] = {}

    def read(self, now: float) -> None:
        """Take in the messages that have arrived, and send the requests that are due."""
        step_s, self._now = now - self._now, now
        self.gaps.note_read(now)
        messages = self.connection.receive(now)
        for message in messages:
            self._store(message)
        self.gaps.check_answers()
        if self.is_current or self.age_s("HEARTBEAT") > STREAM_TIMEOUT_S:
            self.unanswered_s = 0.0
        else:
            self.unanswered_s += min(step_s, REPEAT_S)
        self._send_heartbeat()
        self._request_telemetry()
        if messages and self._take_turn("poll", POLL_PERIOD_S):
            if self.gaps.needs_question:
                self.gaps.note_question()
                self._send_command(QUESTION, MAV.MAVLINK_MSG_ID_HEARTBEAT)
            self._send_command(MAV.MAV_CMD_REQUEST_MESSAGE, MAV.MAVLINK_MSG_ID_HEARTBEAT)

    def _take_turn(self, action: object, period_s: float = REPEAT_S) -> bool:
        """Return whether an action that repeats is due. If it is, count it as done now."""
        if self._now < self._last_done_s.get(action, -math.inf) + period_s:
            return False
        self._last_done_s[action] = self._now
        return True

    # Receiving

    @property
    def is_current(self) -> bool:
        """Whether `latest` is known to be from after the last gap."""
        return self.gaps.is_current

    @property
    def complaint(self) -> str | None:
        """Why the address could not be reached, or the autopilot's latest warnings, or None."""
        return self.connection.error or self.reasons.in_words(self._now)

    def age_s(self, message_type: str) -> float:
        """How long ago a message of this type last came. It is infinite if none has."""
        return self._now - self._heard_s.get(message_type, -math.inf)

    def was_accepted(self, command: int, since_s: float) -> bool:
        """Whether the last answer to this `MAV_CMD` came after `since_s`, and accepted it."""
        key = _answer_key(command)
        is_recent = self._heard_s.get(key, -math.inf) > since_s
        return is_recent and self.latest[key].result == MAV.MAV_RESULT_ACCEPTED

    def _store(self, message: Any) -> None:
        """Keep one of the autopilot's messages as the newest of its type."""
        key = message.get_type()
        if key == "STATUSTEXT":
            self.reasons.hear_text(self._now, message)
        elif key == EVENT:
            self.reasons.hear_event(self._now, bytes(message.data))
        elif key == "PARAM_VALUE":
            self.parameters[message.param_id] = message
        elif key == "COMMAND_ACK":
            key = _answer_key(message.command)
            self.gaps.note_answer(is_to_question=message.command == QUESTION)
        elif key == "HEARTBEAT":
            self.gaps.note_heartbeat()
        self.latest[key] = message
        self._heard_s[key] = self._now

    # Sending

    def repeat_command(self, command: int, *parameters: float, period_s: float = REPEAT_S) -> None:
        """Send a `MAV_CMD`, at most once in a period. Keep calling until its effect shows."""
        if self.gaps.may_command() and self._take_turn((command, *parameters), period_s):
            self._send_command(command, *parameters)

    def request_parameter(self, name: str, period_s: float) -> None:
        """Ask for a parameter's value, at most once in this period."""
        target = self.connection.target
        if target and self._take_turn(name, period_s):
            by_name = -1
            request = MAV.MAVLink_param_request_read_message(*target, name.encode(), by_name)
            self.connection.send(request)

    def send_setpoint(self, velocity: Floats, acceleration: Floats) -> bool:
        """Send a (3,) velocity and acceleration of the map frame; return whether it may be sent."""
        if self.connection.target is None or not self.gaps.may_command():
            return False
        system, component = self.connection.target
        vx, vy, vz = enu_to_ned(velocity)
        afx, afy, afz = enu_to_ned(acceleration)
        setpoint = MAV.MAVLink_set_position_target_local_ned_message(
            time_boot_ms=round(self._now * 1000) % 2**32,
            target_system=system,
            target_component=component,
            coordinate_frame=MAV.MAV_FRAME_LOCAL_NED,
            type_mask=VELOCITY_AND_ACCELERATION,
            x=0,
            y=0,
            z=0,
            vx=vx,
            vy=vy,
            vz=vz,
            afx=afx,
            afy=afy,
            afz=afz,
            yaw=0,
            yaw_rate=0,
        )
        self.connection.send(setpoint)
        self.gaps.note_setpoint()
        return True

    def _send_heartbeat(self) -> None:
        if self._take_turn("heartbeat"):
            heartbeat = MAV.MAVLink_heartbeat_message(
                type=self._our_type,
                autopilot=MAV.MAV_AUTOPILOT_INVALID,
                base_mode=0,
                custom_mode=0,
                system_status=MAV.MAV_STATE_ACTIVE,
                mavlink_version=3,
            )
            self.connection.send(heartbeat)

    def _request_telemetry(self) -> None:
        """Ask again and again, since the autopilot may have restarted or moved its origin."""
        all_stream = all(self.age_s(name) < STREAM_TIMEOUT_S for name in STREAM_RATES_HZ)
        period_s = STREAM_RENEWAL_S if all_stream else REPEAT_S
        if self.connection.target is None or not self._take_turn("telemetry", period_s):
            return
        for name, rate_hz in STREAM_RATES_HZ.items():
            interval_us = 1e6 / rate_hz
            self._send_command(MAV.MAV_CMD_SET_MESSAGE_INTERVAL, _message_id(name), interval_us)
        for name in ("GPS_GLOBAL_ORIGIN", "HOME_POSITION"):
            self._send_command(MAV.MAV_CMD_REQUEST_MESSAGE, _message_id(name))

    def _send_command(self, command: int, *parameters: float) -> None:
        """Send a `COMMAND_LONG` once. The parameters that are left out are 0."""
        assert self.connection.target
        system, component = self.connection.target
        confirmation = 0
        padded = [*parameters] + [0] * (COMMAND_PARAMETER_COUNT - len(parameters))
        self.connection.send(
            MAV.MAVLink_command_long_message(system, component, command, confirmation, *padded)
        )


def _message_id(message_type: str) -> int:
    return getattr(MAV, f"MAVLINK_MSG_ID_{message_type}")


def _answer_key(command: int) -> str:
    """The key in `Link.latest` of the `COMMAND_ACK` to this command, since each has an entry."""
    return f"COMMAND_ACK {command}"
