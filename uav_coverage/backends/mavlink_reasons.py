"""What an autopilot says is wrong, in words.

ArduPilot sends text. PX4 does so only on a link where it hears a ground station; on any other it
sends events, each of which is identified by a hash of its name in PX4's source.
"""

from __future__ import annotations

import struct
from typing import Any

from uav_coverage.backends.mavlink_connection import MAV

REMEMBERED_S = 8.0
"""A reason is dropped once it has not been given for this long."""
MOST_REASONS = 3
TEXT_CHUNK_LENGTH = 50
"""A `STATUSTEXT` of this length is continued in the next one, if it has an id."""
EVENT = "UNKNOWN_410"
"""pymavlink's name for the message `EVENT`, which its dialects lack."""
_HEADER_BYTES = 10
_EVENT_FIELDS = struct.Struct("<I8xB")
"""The event's id, and its log levels. The lower four bits of those are a `MAV_SEVERITY`."""

_ESTIMATOR_ERRORS = "vel_est_err pos_est_err hgt_est_err yaw_est_err nav_failure"
_ESTIMATOR_UNSTABLE = "heading_not_stable hor_vel_not_stable vert_vel_not_stable hgt_not_stable"
_POOR_GNSS = (
    "pdop_too_high hor_pos_err_too_high vert_pos_err_too_high speed_acc_too_low fix_too_low "
    "num_sats_too_low hor_pos_drift_too_high vert_pos_drift_too_high hor_speed_drift_too_high "
    "vert_speed_drift_too_high generic not_fusing"
)
_PX4_CHECKS = {
    "it has no estimate of its position yet": (
        "modes_",
        "global_pos local_pos local_alt attitude angular_velocity home_position",
    ),
    "it has no global position or home": ("system_no_", "global_pos home_pos"),
    "its estimator is still starting": ("estimator_", "missing_data"),
    "its estimator has not settled": ("estimator_", _ESTIMATOR_UNSTABLE),
    "its estimator disagrees with its sensors": ("estimator_", _ESTIMATOR_ERRORS),
    "its GNSS fix is poor": ("estimator_gps_", _POOR_GNSS),
    "its GNSS is jammed or spoofed": (
        "estimator_gps_",
        "jamming_critical spoofing_indicated multiple_spoofing_indicated",
    ),
    "its compass is disturbed": ("", "estimator_mag_interference mag_consistency mag_fault"),
    "its compass needs calibrating": ("mag_", "not_calibrated"),
    "a compass is missing": ("mag_", "missing no_data sys_has_mag_missing"),
    "its accelerometer needs calibrating": (
        "",
        "accel_not_calibrated imu_accel_inconsistent estimator_high_accel_bias",
    ),
    "its gyroscope needs calibrating": (
        "",
        "gyro_not_calibrated imu_gyro_inconsistent estimator_high_gyro_bias",
    ),
    "an inertial sensor is missing": ("", "accel_missing accel_no_data gyro_missing gyro_no_data"),
    "its barometer is missing": ("baro_", "missing no_data"),
    "its battery is low": ("battery_", "low preflight_low rem_flight_time_low"),
    "its battery is faulty or unplugged": ("battery_", "unhealthy fault disconnected"),
    "its power supply is faulty": ("avionics_power_", "low high missing redundancy"),
    "a motor or its controller is faulty": (
        "",
        "escs_offline escs_fault escs_telem_missing failure_detector_motor "
        "failure_detector_arm_esc",
    ),
    "it is tilted too far": ("failure_detector_", "roll pitch"),
    "its safety switch has not been pressed": ("system_", "safety_button"),
    "its USB cable is plugged in": ("system_", "usb_connected"),
    "its flight has been terminated": ("system_", "flight_term_active"),
    "its arming was not authorised": ("system_", "arm_auth_failed"),
    "COM_ARMABLE forbids arming": ("armable_", "configuration"),
    "its kill switch is on": ("man_control_", "kill_engaged"),
    "its return switch is on": ("man_control_", "rtl_engaged"),
    "it hears no ground station, which NAV_DLL_ACT demands": ("rc_dl_", "no_dllink"),
    "it is outside its geofence": ("gf_violation_", "max_alt max_hor_dist custom_gf"),
    "the wind is over its limit": ("wind_", "too_high"),
    "its flight time is up": ("flight_time_", "limit"),
    "its SD card is missing": ("missing_", "fmu_sdcard"),
    "its SD card holds a crash dump": ("hardfault_", "present"),
    "its processor is overloaded": ("cpuload_", "too_high"),
    "its remote ID is not ready": ("open_drone_id_", "missing unhealthy"),
    "its parachute is not ready": ("parachute_", "missing unhealthy"),
}
"""Our words for PX4 1.15's checks, whose names are `check_`, a prefix, and one of some endings.

The checks that only concern modes which we do not use, such as for a mission, are left out.
"""


def px4_event_id(name: str) -> int:
    """The id of an event of PX4's: 24 bits of its name's FNV-1a hash, after the component id 1."""
    digest = 0x811C9DC5
    for byte in name.encode():
        digest = (digest ^ byte) * 0x01000193 % 2**32
    return 1 << 24 | digest % 2**24


_WORDS_BY_EVENT = {
    px4_event_id(f"check_{prefix}{ending}"): words
    for words, (prefix, endings) in _PX4_CHECKS.items()
    for ending in endings.split()
}


class Reasons:
    """The complaints that one autopilot has made lately."""

    def __init__(self) -> None:
        self._given_s: dict[str, float] = {}
        self._unfinished_text = ""

    def hear_text(self, now_s: float, message: Any) -> None:
        """Take note of a `STATUSTEXT`, if it is a warning or worse."""
        text = message.text
        if message.chunk_seq:
            self._given_s.pop(_tidy(self._unfinished_text), None)
            text = self._unfinished_text + text
        self._unfinished_text = text if len(message.text) == TEXT_CHUNK_LENGTH else ""
        if message.severity <= MAV.MAV_SEVERITY_WARNING and _tidy(text):
            self._note(now_s, _tidy(text))

    def hear_event(self, now_s: float, frame: bytes) -> None:
        """Take note of a raw `EVENT`, if it is a check that we know and a warning or worse."""
        payload = frame[_HEADER_BYTES:][: frame[1]]  # MAVLink 2 leaves out zeros at the end
        event, levels = _EVENT_FIELDS.unpack_from(payload.ljust(_EVENT_FIELDS.size, b"\0"))
        if levels % 16 <= MAV.MAV_SEVERITY_WARNING and event in _WORDS_BY_EVENT:
            self._note(now_s, _WORDS_BY_EVENT[event])

    def in_words(self, now_s: float) -> str | None:
        """The latest few reasons, with semicolons between them, or None if there are none."""
        recent = [text for text, given_s in self._given_s.items() if now_s < given_s + REMEMBERED_S]
        return "; ".join(recent[-MOST_REASONS:]) or None

    def forget(self) -> None:
        """Drop all reasons, as they concern something that is over."""
        self._given_s = {}

    def _note(self, now_s: float, text: str) -> None:
        self._given_s = {
            known: given_s
            for known, given_s in self._given_s.items()
            if now_s < given_s + REMEMBERED_S
        }
        self._given_s[text] = now_s


def _tidy(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text).strip()
