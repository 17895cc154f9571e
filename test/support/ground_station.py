"""Does with an exported plan what a ground station does: uploads it, starts it, and watches."""

import json
import math
import socket
import time
from contextlib import suppress

from mock_autopilot import MAV, mavutil
from real_autopilots import ARDUCOPTER_AMSL_M, PX4_AMSL_M, default_address

PATIENCE_S = 120
"""The longest wait for an answer, in real time."""
UPLOAD_ATTEMPTS = 10
ARDUCOPTER_AUTO = 3
PX4_MISSION = (4, 4)


class GroundStation:
    """One link to a simulator of `real_autopilots`."""

    def __init__(self, kind, instance):
        self.kind = kind
        self.texts = []
        """What the autopilot has said."""
        self.true_places = []
        """Every true longitude, latitude and height that has come since `watch`."""
        self.link = mavutil.mavlink_connection(default_address(kind, instance), retries=60)
        self.link.port.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 22)
        self._last_heartbeat_s = 0
        self._target = (self.next("HEARTBEAT").get_srcSystem(), 1)

    def close(self):
        """Close the link."""
        self.link.close()

    def next(self, *types, where=lambda message: True, patience_s=PATIENCE_S):
        """The next message of one of these types that passes the test `where`."""
        deadline_s = time.monotonic() + patience_s
        while time.monotonic() < deadline_s:
            if time.monotonic() - self._last_heartbeat_s > 0.05:  # often, as time is sped up
                self._last_heartbeat_s = time.monotonic()
                self.link.mav.heartbeat_send(MAV.MAV_TYPE_GCS, MAV.MAV_AUTOPILOT_INVALID, 0, 0, 0)
            message = self.link.recv_msg()
            if message is None:
                self.link.select(0.02)
            elif message.get_type() == "STATUSTEXT":
                self.texts.append(message.text.strip())
            elif message.get_type() == "HIL_STATE_QUATERNION":
                height_m = message.alt / 1e3 - PX4_AMSL_M
                self.true_places.append((message.lon / 1e7, message.lat / 1e7, height_m))
            elif message.get_type() == "SIM_STATE":
                height_m = message.alt - ARDUCOPTER_AMSL_M
                self.true_places.append((message.lon_int / 1e7, message.lat_int / 1e7, height_m))
            elif message.get_type() in types and where(message):
                return message
        raise TimeoutError(f"no {' or '.join(types)}; {self.kind} last said {self.texts[-6:]}")

    def command(self, number, *parameters):
        """Send a command until it is accepted."""
        deadline_s = time.monotonic() + PATIENCE_S
        while time.monotonic() < deadline_s:
            self.link.mav.command_long_send(*self._target, number, 0, *[*parameters, *[0] * 7][:7])
            try:
                answer = self.next("COMMAND_ACK", where=lambda m: m.command == number, patience_s=2)
            except TimeoutError:
                continue
            if answer.result == MAV.MAV_RESULT_ACCEPTED:
                return
            self.next("HEARTBEAT")
        raise TimeoutError(f"command {number} is refused; {self.kind} last said {self.texts[-6:]}")

    def watch(self):
        """Ask for the true state at 4 Hz of simulated time, and wait until the home is known.

        PX4's other streams are stopped first. At a high pace they would swamp the link.
        """
        if self.kind == "px4":
            for _ in range(2):
                for name, message in list(self.link.messages.items()):
                    if name not in ("HEARTBEAT", "STATUSTEXT", "MAV", "HOME", "COMMAND_ACK"):
                        stop = (MAV.MAV_CMD_SET_MESSAGE_INTERVAL, 0, message.get_msgId(), -1)
                        self.link.mav.command_long_send(*self._target, *stop, 0, 0, 0, 0, 0)
                        self.next("HEARTBEAT", "COMMAND_ACK")
                self.next("HEARTBEAT")
        truth = "HIL_STATE_QUATERNION" if self.kind == "px4" else "SIM_STATE"
        for name, interval_us in ((truth, 250_000), ("HOME_POSITION", 2_000_000)):
            message_id = getattr(MAV, f"MAVLINK_MSG_ID_{name}")
            self.command(MAV.MAV_CMD_SET_MESSAGE_INTERVAL, message_id, interval_us)
        self.next("HOME_POSITION")

    def upload_fence(self, plan_path):
        """Upload the fence of a `.plan` file."""
        items = []
        for entry in json.loads(plan_path.read_text())["geoFence"]["polygons"]:
            side = "INCLUSION" if entry["inclusion"] else "EXCLUSION"
            command = getattr(MAV, f"MAV_CMD_NAV_FENCE_POLYGON_VERTEX_{side}")
            corners = entry["polygon"]
            items += [(0, command, len(corners), 0, 0, 0, *corner, 0) for corner in corners]
        self._upload(items, MAV.MAV_MISSION_TYPE_FENCE)

    def upload_mission(self, path):
        """Upload the items of a `.plan` or `.waypoints` file. Only ArduCopter takes the home."""
        if path.suffix == ".plan":
            mission = json.loads(path.read_text())["mission"]
            items = [(0, MAV.MAV_CMD_NAV_WAYPOINT, 0, 0, 0, 0, *mission["plannedHomePosition"])]
            for item in mission["items"]:
                parameters = [math.nan if value is None else value for value in item["params"]]
                items.append((item["frame"], item["command"], *parameters))
        else:
            rows = [line.split("\t") for line in path.read_text().splitlines()[1:]]
            items = [(int(row[2]), int(row[3]), *map(float, row[4:11])) for row in rows]
        self._upload(items[1:] if self.kind == "px4" else items, MAV.MAV_MISSION_TYPE_MISSION)

    def start(self):
        """Arm, and start the mission."""
        mode = PX4_MISSION if self.kind == "px4" else (ARDUCOPTER_AUTO,)
        self.command(MAV.MAV_CMD_DO_SET_MODE, MAV.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED, *mode)
        self.command(MAV.MAV_CMD_COMPONENT_ARM_DISARM, 1)
        self.next("HEARTBEAT", where=is_armed)

    def go_to_item(self, number):
        """Make an item the current one. The take-off is number 1."""
        self.link.mav.mission_set_current_send(*self._target, number - (self.kind == "px4"))

    def _upload(self, items, mission_type):
        """Send items of (frame, command, seven parameters), and assert that they are accepted.

        On a busy computer an autopilot may give up waiting for an item; then it starts again.
        """
        answer = None
        for _ in range(UPLOAD_ATTEMPTS):
            with suppress(TimeoutError):
                answer = self._offer(items, mission_type)
                if answer.type == MAV.MAV_MISSION_ACCEPTED:
                    return
            for _ in range(10):  # The answers to that attempt pass.
                self.next("HEARTBEAT")
        raise AssertionError(f"{answer}; {self.kind} last said {self.texts[-6:]}")

    def _offer(self, items, mission_type):
        """Send each item that is asked for, and return the closing `MISSION_ACK`."""
        self.link.mav.mission_count_send(*self._target, len(items), mission_type)
        last_sent, repeat_after_s = None, 0
        while True:
            message = self.next(
                "MISSION_REQUEST",
                "MISSION_REQUEST_INT",
                "MISSION_ACK",
                where=lambda message: message.mission_type == mission_type,
                patience_s=5,
            )
            if message.get_type() == "MISSION_ACK":
                is_stale = message.type == MAV.MAV_MISSION_ACCEPTED and last_sent != len(items) - 1
                if is_stale:
                    continue
                return message
            if message.seq == last_sent and time.monotonic() < repeat_after_s:
                continue  # It asks again sooner than a busy computer can answer.
            last_sent, repeat_after_s = message.seq, time.monotonic() + 0.5
            frame, command, *arguments, latitude, longitude, height_m = items[message.seq]
            heading = (message.seq, frame, command, int(message.seq == 0), 1)
            place = (round(latitude * 1e7), round(longitude * 1e7), height_m)
            self.link.mav.mission_item_int_send(
                *self._target, *heading, *arguments, *place, mission_type
            )


def is_armed(heartbeat):
    """Whether a heartbeat says that the vehicle is armed."""
    return bool(heartbeat.base_mode & MAV.MAV_MODE_FLAG_SAFETY_ARMED)
