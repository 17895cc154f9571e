"""An outside node uses the operator's services, reports holes, and sends commands."""

import math
import time

import pytest
from helpers import rows, summary
from ros_helpers import FEW_STEPS, NEVER_ENDING, outsider, running

pytest.importorskip("rclpy")
pytest.importorskip("rosbags")

from builtin_interfaces.msg import Time
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Point, PointStamped
from rclpy.qos import qos_profile_sensor_data
from rosbags.highlevel import AnyReader
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Header

from uav_coverage import msg, srv

pytestmark = pytest.mark.ros

IDLE_FLEET = {
    **FEW_STEPS,
    **NEVER_ENDING,
    "patrol__count": 0,
    "fleet__size": 8,
    "energy__endurance_s": 5000,
    "sim__pace": 40,
    "sim__track_period_s": 1,
}


def test_the_operator_and_bad_commands(tmp_path):
    with running(tmp_path / "run", **IDLE_FLEET) as run, outsider(run.domain, tmp_path) as operator:
        progress = operator.listen(msg.Progress, "/progress")
        replies = operator.listen(msg.StationReply, "/station_replies")
        statuses = operator.listen(msg.Status, "/status")
        batteries = operator.listen(BatteryState, "/abs_1/battery")
        reports = operator.listen(DiagnosticArray, "/diagnostics", latched=False)

        def is_reported(text):
            return any(text in status.message for report in reports for status in report.status)

        def landing_count():
            return [status.state for status in statuses].count(msg.Status.PARKED)

        refusal = operator.call(srv.RequestStation, "/request_station", centre=Point(x=math.nan))
        assert not refusal.accepted
        assert "not finite" in refusal.message
        refusal = operator.call(srv.Operate, "/hold", vehicles=["abs1"])
        assert not refusal.accepted
        assert "did you mean 'abs_1'" in refusal.message
        refusal = operator.call(srv.Operate, "/clear", vehicles=["abs_1"])
        assert not refusal.accepted
        assert "for real vehicles" in refusal.message

        assert operator.call(srv.RequestStation, "/request_station", centre=Point(x=99.0)).accepted
        clicks = operator.node.create_publisher(PointStamped, "/clicked_point", 1)
        operator.until(clicks.get_subscription_count, "the controller to listen")
        clicks.publish(PointStamped(header=Header(frame_id="odom"), point=Point(x=200.0)))
        operator.until(lambda: is_reported("rejected a point in the frame 'odom'"), "the refusal")
        clicks.publish(PointStamped(point=Point(x=300.0, y=300.0)))
        operator.until(lambda: progress and progress[-1].serving == 2, "both stations")

        added = operator.call(srv.AddStation, "/add_station", centre=Point(x=50.0, y=250.0))
        assert added.station == 3
        operator.until(lambda: progress[-1].dispatched == 3, "the third ABS")
        operator.until(lambda: any(status.station == 3 for status in statuses), "its take-off")
        assert operator.call(srv.ReleaseStation, "/release_station", station=3).accepted
        operator.until(lambda: progress[-1].dispatched == 2, "the release")
        operator.until(lambda: landing_count() == 1, "the released ABS to land")
        refusal = operator.call(srv.ReleaseStation, "/release_station", station=3)
        assert refusal.message == "station 3 is not open; these can be released: 1, 2"
        assert [(reply.station, bool(reply.refusal)) for reply in replies] == [
            (-1, True),
            (1, False),
            (-1, True),
            (2, False),
            (3, False),
        ]

        # The controller, the recorder and the visualiser each listen to this profile in two ways.
        by_default = operator.publisher(msg.Detection, "/detections", 10, matches=6)
        hole = msg.Detection(checkpoint=-1, position=Point(x=400.0, y=100.0), red=True)
        hole.header.stamp = Time(sec=int(time.time()))
        for _ in range(3):
            by_default.publish(hole)
        operator.until(lambda: progress[-1].dispatched == 3, "the hole on the wall clock")
        as_sensor = operator.publisher(msg.Detection, "/detections", qos_profile_sensor_data)
        hole = msg.Detection(checkpoint=-1, position=Point(x=150.0, y=400.0), red=True)
        timer = operator.node.create_timer(0.1, lambda: as_sensor.publish(hole))
        operator.until(lambda: progress[-1].serving == 4, "the hole without a stamp")
        timer.cancel()

        commands = operator.publisher(msg.Command, "/commands", 10, matches=4)
        commands.publish(msg.Command(number=99, vehicle=8, station=9, goal=Point(x=1e6, z=50.0)))
        rejection = "rejected command 99: its goal is outside the fence"
        operator.until(lambda: is_reported(rejection), "the rejection")

        assert operator.call(srv.Operate, "/hold").accepted
        operator.until(lambda: is_reported("held by the operator"), "the hold")
        assert operator.call(srv.Operate, "/resume").accepted
        assert operator.call(srv.Operate, "/recall").accepted
        operator.until(lambda: landing_count() == 5, "all to land")
    assert 0.9 < min(battery.percentage for battery in batteries) < 1
    slots = rows(run.folder / "slots.csv")
    assert sorted((float(row["x"]), float(row["y"]), row["shortfall"]) for row in slots) == [
        (50, 250, "no longer needed"),
        (99, 0, "no ABS ready"),
        (150, 400, "no ABS ready"),
        (300, 300, "no ABS ready"),
        (400, 100, "no ABS ready"),
    ]
    assert rows(run.folder / "checkpoints.csv") == []
    result = summary(run.folder)
    assert result["outside_holes"] == 2
    assert "refused a message on commands: its goal is outside the fence" in result["warnings"]
    with AnyReader([run.folder / "bag"]) as bag:
        assert bag.duration / 1e9 == pytest.approx(result["sim_time_s"], abs=5)
        found = bag.messages(bag.topics["/detections"].connections)
        eastings = [bag.deserialize(data, source.msgtype).position.x for source, _, data in found]
        assert eastings.count(400) == 3
