"""Wrong, stale and non-finite messages on every input topic leave a mission's stations alone."""

import math
import random
import time

import pytest
from helpers import summary
from ros_helpers import FEW_STEPS, outsider, run_directly, running

pytest.importorskip("rclpy")

from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point, PointStamped, Vector3
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Header

from uav_coverage import msg
from uav_coverage.launching import topics
from uav_coverage.nodes import qos

pytestmark = pytest.mark.ros

SETTINGS = {**FEW_STEPS, "energy__endurance_s": 5000, "sim__hold_until_s": 150}
INSIDE = Point(x=200.0, y=200.0, z=150.0)
ROUND_S = 0.2


def wrong_messages(rng):
    """For each topic, a message that no stamp could make usable."""
    number = rng.choice([math.nan, math.inf, -math.inf, 1e300])
    point = rng.choice([Point(x=number), Point(x=9.0, y=number), Point(x=5e5)])
    nowhere = Point(x=9.0, z=number)
    stranger = rng.choice([-7, 13, 2**31 - 1])
    hole = {"checkpoint": -1, "position": INSIDE, "red": True}
    command = {"number": 900, "vehicle": 12, "station": 90, "goal": INSIDE}
    odometry = Odometry()
    odometry.pose.pose.position.x = math.nan
    choices = {
        "detections": [
            msg.Detection(**{**hole, "position": point}),
            msg.Detection(**{**hole, "checkpoint": stranger}),
            msg.Detection(**hole, level_db=number),
            msg.Detection(**hole, header=Header(frame_id="odom")),
        ],
        "samples": [msg.Sample(position=point), msg.Sample(position=INSIDE, level_db=number)],
        "commands": [
            msg.Command(**{**command, "goal": point}),
            msg.Command(**{**command, "vehicle": stranger}),
            msg.Command(**command, mates=[1, 2], weights=[number]),
        ],
        "stations": [msg.Station(station=9, kind="cube"), msg.Station(centre=nowhere)],
        "status": [msg.Status(vehicle=stranger), msg.Status(vehicle=1, state=9)],
        "telemetry": [msg.Telemetry(charge=number), msg.Telemetry(position=nowhere, laps=1)],
        "heartbeat": [msg.Heartbeat(recalled=[1, stranger])],
        "progress": [msg.Progress(finished=True), msg.Progress(checkpoints=5, visited=6)],
        "plan": [msg.Plan(slots=[1.0]), msg.Plan(station=[1], slots=[number] * 3)],
        "estimate": [msg.Estimate(columns=stranger, level_db=[number])],
        "gateways": [msg.Gateways(towers=[1.0]), msg.Gateways(towers=[number] * 3)],
        "probes": [msg.Probe(checkpoint=stranger), msg.Probe(sample=99), msg.Probe(vehicle=5)],
        "measurements": [msg.Measurement(vehicle=stranger), msg.Measurement(checkpoint=99)],
        "losses": [msg.Loss(vehicle=stranger, lost=True)],
        "clicked_point": [PointStamped(point=point), PointStamped(header=Header(frame_id="a"))],
        "sim/step": [msg.Step(step=stranger, ending="complete")],
        "sim/done": [msg.Done(step=-9, nodes=["x"], sent=[stranger])],
        "sim/snapshot": [msg.Snapshot(position=[number] * 3)],
        "abs_1/odom": [odometry],
        "abs_1/neighbours": [msg.Beacons(values=[1.0]), msg.Beacons(values=[math.nan] * 20)],
        "abs_1/setpoint": [msg.Setpoint(thrust=Vector3(x=number))],
        "abs_1/beacon": [msg.Beacons(values=[1.0]), msg.Beacons(values=[number] * 20)],
    }
    return {topic: rng.choice(messages) for topic, messages in choices.items()}


def forged_messages():
    """Messages that would change the mission if they came from the node that they speak for."""
    return {
        "stations": msg.Station(station=9, kind="single", centre=INSIDE),
        "status": msg.Status(vehicle=1, station=-1),
        "telemetry": msg.Telemetry(vehicle=0, laps=1, command=99, charge=1.0),
        "heartbeat": msg.Heartbeat(recalled=list(range(13))),
        "progress": msg.Progress(checkpoints=5, visited=5, finished=True),
        "probes": msg.Probe(checkpoint=-1),
        "measurements": msg.Measurement(level_db=90.0),
        "losses": msg.Loss(vehicle=1, lost=True),
        "patrol/odom": Odometry(),
        "patrol/battery": BatteryState(percentage=0.01),
        "patrol/setpoint": msg.Setpoint(thrust=Vector3(z=-9.0)),
    }


def stamped(message, seconds):
    if not isinstance(message, msg.Done):
        getattr(message, "header", message).stamp = Time(sec=seconds)
    return message


def test_the_mission_ends_with_the_same_stations(tmp_path):
    rng = random.Random(14)
    examples = {**wrong_messages(rng), **forged_messages()}
    assert set(topics.SHARED.values()) - examples.keys() == {"station_replies"}  # only drawn
    with running(tmp_path / "ros", **SETTINGS, sim__pace=20) as run:
        with outsider(run.domain, tmp_path) as stranger:
            steps = stranger.listen(msg.Step, "/sim/step")
            notices = stranger.listen(msg.Notice, "/notices")
            replayed = {"detections": stranger.listen(msg.Detection, "/detections")}
            replayed["commands"] = stranger.listen(msg.Command, "/commands")
            replayed["progress"] = stranger.listen(msg.Progress, "/progress")
            publishers = {
                topic: [
                    stranger.node.create_publisher(type(message), topic, profile)
                    for profile in (10, qos_profile_sensor_data, qos.LATEST)
                    if profile is qos.LATEST or not topic.startswith("sim/")
                ]
                for topic, message in examples.items()
            }

            def publish(topic, message):
                rng.choice(publishers[topic]).publish(message)

            def our_steps():
                return [step for step in steps if step.due]

            stranger.until(our_steps, "the first step")
            while not (latest := our_steps()[-1]).ending:
                now_s, wall_s = latest.stamp.sec, int(time.time())
                for topic, message in wrong_messages(rng).items():
                    publish(topic, stamped(message, rng.choice([0, -5, now_s, now_s + 1, wall_s])))
                wrong_stamps = [wall_s, -5, *([0, now_s - 20] if now_s > 20 else [])]
                for topic, message in forged_messages().items():
                    publish(topic, stamped(message, rng.choice(wrong_stamps)))
                for topic, messages in replayed.items():
                    ours = [each for each in messages if each.header.frame_id == "map"]
                    if ours:
                        publish(topic, rng.choice(ours))
                next_round = time.monotonic() + ROUND_S
                stranger.until(lambda at=next_round: time.monotonic() > at, "the next round")
                if run.process.poll() is not None:  # the last step may still be in our backlog
                    break
        status, output = run.finish()
    assert status == 0, output
    assert "again" not in output  # no process was restarted
    assert "Warning: refused a message on " in output
    direct = run_directly(tmp_path / "direct", **SETTINGS)
    for name in ("checkpoints.csv", "slots.csv", "stations.csv"):
        assert (run.folder / name).read_text() == (direct.folder / name).read_text()
    assert summary(run.folder)["lost_vehicles"] == {}
    unanswered = examples.keys() - {notice.topic for notice in notices}
    assert unanswered <= {"sim/done", "clicked_point"}
