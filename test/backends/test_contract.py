"""The contract of a backend: the same small mission, on the same nodes, whatever flies it."""

import json
import math
import re
import sys
from importlib.util import find_spec
from operator import attrgetter
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
from backend_helpers import TINY, check_field, mission, true_homes
from helpers import columns, rows, run_without_report, summary
from pyproj import Geod, Transformer
from ros_helpers import outsider
from scipy.spatial.transform import Rotation

from uav_coverage import load_scenario
from uav_coverage.geo.frame import LocalFrame

pytestmark = [
    pytest.mark.ros,
    pytest.mark.live,
    pytest.mark.skipif(sys.platform != "linux", reason="needs Linux"),
]

PLATFORMS = {
    "sim": 0,
    "ardupilot": 3,
    "px4": 3,
    "rotorpy": 3,
    "arducopter": 3,
    "px4_sitl": 1,
    "gazebo": 3,
    "simulator": 6,
    "my_backend:Puck": 6,
}
"""What flies the mission (see `backend_helpers.BACKEND_KINDS`), and at which `sim.pace`."""
SETTINGS = {**TINY, "seed": 24, "energy.endurance_s": 1500}
"""This seed puts the checkpoint 25 m east and 9 m north: a short flight, along both axes."""


class Flight(NamedTuple):
    """A finished run's folder, and what flew it, and the messages of its patrol and its origin."""

    flown_by: str
    folder: Path
    odometries: list
    batteries: list
    fixes: list
    origins: list
    transforms: list
    """The `TFMessage`s of both topics. There are none without `tf2_msgs`."""


@pytest.fixture(scope="module", params=PLATFORMS)
def flight(request, tmp_path_factory):
    from nav_msgs.msg import Odometry
    from sensor_msgs.msg import BatteryState, NavSatFix

    folder = tmp_path_factory.mktemp("flight")
    settings = {**SETTINGS, "sim.pace": PLATFORMS[request.param]}
    settings["sim.bag"] = request.param == "ardupilot"  # one flight in real time is drawn too
    with (
        mission(folder, request.param, settings, "--arm") as (process, domain),
        outsider(domain, folder) as listener,
    ):
        is_ours = request.param != "simulator"
        odometries = listener.listen(Odometry, "/patrol/odom" if is_ours else "/patrol/map_odom")
        batteries = listener.listen(
            BatteryState, "/patrol/battery" if is_ours else "/patrol/charge"
        )
        fixes = listener.listen(NavSatFix, "/patrol/global_fix", latched=False)
        origins = listener.listen(NavSatFix, "/origin")
        static, moving = [], []
        if find_spec("tf2_msgs"):
            from tf2_msgs.msg import TFMessage

            static = listener.listen(TFMessage, "/tf_static")
            moving = listener.listen(TFMessage, "/tf", latched=False)
        listener.until(lambda: process.poll() is not None, "the end", patience_s=240)
    assert process.returncode == 0, (folder / "run.log").read_text()
    return Flight(
        request.param, folder / "run", odometries, batteries, fixes, origins, static + moving
    )


@pytest.fixture(scope="module")
def direct_run(tmp_path_factory):
    """The folder of the same mission on the `direct` engine."""
    scenario = load_scenario("field", SETTINGS)
    return run_without_report(scenario, tmp_path_factory.mktemp("direct")).folder


def vectors(messages, path, axes="xyz"):
    """(messages, axes): the vector or quaternion at this dotted path in each message."""
    parts = map(attrgetter(path), messages)
    return np.array([[getattr(part, axis) for axis in axes] for part in parts])


def test_it_finds_the_hole_and_fills_it(flight, direct_run):
    for name in ("checkpoints.csv", "towers.csv"):
        assert (flight.folder / name).read_text() == (direct_run / name).read_text()
    expected_m = columns(direct_run / "stations.csv", "xyz")
    assert columns(flight.folder / "stations.csv", "xyz") == pytest.approx(expected_m, abs=1.2)
    result = summary(flight.folder)
    assert result["complete"] is True
    assert result["abs_count"] == 1
    assert result["min_separation_m"] >= 10


def test_odometry_keeps_to_rep_105_and_the_vehicle_to_its_limits(flight):
    odometries = flight.odometries
    assert odometries[0].header.frame_id == "map"
    assert odometries[0].child_frame_id == "patrol/base_link"

    time_s = vectors(odometries, "header.stamp", ["sec", "nanosec"]) @ [1, 1e-9]
    position = vectors(odometries, "pose.pose.position")
    attitude = Rotation.from_quat(vectors(odometries, "pose.pose.orientation", "xyzw"))
    velocity = attitude.apply(vectors(odometries, "twist.twist.linear"))
    moves = np.diff(time_s)[:, None] * (velocity[1:] + velocity[:-1]) / 2
    dead_reckoning = position[0] + moves.cumsum(axis=0)
    assert np.ptp(position[:, :2], axis=0).max() > 20
    # On SIH's noisy sensors, PX4's estimate of the velocity is off by 0.4 m/s even on the ground.
    tolerance_m = 8 if flight.flown_by == "px4_sitl" else 4
    assert np.abs(dead_reckoning - position[1:]).max() < tolerance_m

    assert np.linalg.norm(velocity, axis=1).max() < 10.5
    assert velocity[:, 2].min() > -2
    assert velocity[:, 2].max() < 3


def test_the_battery_reports(flight):
    """The patrol's flight takes about 2% of its battery, and autopilots count whole per cent."""
    known = [state for state in flight.batteries if not math.isnan(state.percentage)]
    assert all(0.8 < state.percentage <= 1 for state in known)
    in_flight = [
        state.percentage
        for state in known
        if state.power_supply_status == state.POWER_SUPPLY_STATUS_DISCHARGING
    ]
    assert in_flight == sorted(in_flight, reverse=True)
    assert in_flight[0] - in_flight[-1] > 0.005

    # Only the MAVLink platform hides the charge, of a vehicle that has landed and needs a battery.
    is_mavlink = load_scenario(flight.folder).backend.kind == "mavlink"
    if not (is_mavlink and known[-1].percentage < 0.98):
        assert not math.isnan(flight.batteries[-1].percentage)


def with_odometry(flight, messages):
    """Those of these stamped messages for which the patrol's odometry was heard, and that."""
    by_stamp = {str(odometry.header.stamp): odometry for odometry in flight.odometries}
    kept = [message for message in messages if str(message.header.stamp) in by_stamp]
    assert kept
    return kept, [by_stamp[str(message.header.stamp)] for message in kept]


def test_global_fixes_lie_where_the_odometry_says_from_the_origin(flight):
    (origin,) = flight.origins
    assert [origin.latitude, origin.longitude] == [-35.363262, 149.165237]
    assert summary(flight.folder)["origin_deg"] == [-35.363262, 149.165237]
    for fix, odometry in zip(*with_odometry(flight, flight.fixes)):
        point = odometry.pose.pose.position
        azimuth_deg = math.degrees(math.atan2(point.x, point.y))
        longitude, latitude, _ = Geod(ellps="WGS84").fwd(
            origin.longitude, origin.latitude, azimuth_deg, math.hypot(point.x, point.y)
        )
        assert [fix.latitude, fix.longitude] == pytest.approx([latitude, longitude], abs=1e-8)
        assert fix.altitude == point.z
        assert fix.header.frame_id == "patrol/base_link"


def test_tf_leads_from_the_earth_to_each_vehicle(flight):
    pytest.importorskip("tf2_msgs", reason="no wheel has tf2_msgs")
    earth, *others = [each for message in flight.transforms for each in message.transforms]
    assert (earth.header.frame_id, earth.child_frame_id) == ("earth", "map")
    assert {each.header.frame_id for each in others} == {"map"}
    frames = {each.child_frame_id for each in others}
    assert frames == {"patrol/base_link", "abs_1/base_link", "abs_2/base_link"}

    patrol = [each for each in others if each.child_frame_id == "patrol/base_link"]
    patrol, odometries = with_odometry(flight, patrol)
    positions = vectors(patrol, "transform.translation")
    assert (positions == vectors(odometries, "pose.pose.position")).all()
    assert patrol[-1].transform.rotation == odometries[-1].pose.pose.orientation

    rotation = Rotation.from_quat(vectors([earth], "transform.rotation", "xyzw"))
    on_earth = rotation.apply([30, 40, 50]) + vectors([earth], "transform.translation")
    longitude, latitude, _ = Geod(ellps="WGS84").fwd(149.165237, -35.363262, 36.8699, 50)
    expected = Transformer.from_crs("EPSG:4979", "EPSG:4978").transform(latitude, longitude, 50)
    assert on_earth[0] == pytest.approx(expected, abs=0.01)


def test_real_vehicles_end_where_they_first_stood(flight):
    scenario = load_scenario(flight.folder)
    tracks = flight.folder / "tracks.csv"
    vehicles = columns(tracks, ["vehicle"])[-2:, 0].astype(int)  # the patrol, then the ABS
    last_positions = columns(tracks, "xyz")[-2:]
    if scenario.is_live:
        homes = true_homes(flight.flown_by, scenario)
        assert last_positions == pytest.approx(homes[vehicles], abs=1.5)
        assert columns(tracks, "xyz")[:2] == pytest.approx(homes[vehicles], abs=0.5)
        reported = list(summary(flight.folder)["homes_m"].values())
        assert reported == pytest.approx(homes[:, :2], abs=0.5)
        plan = json.loads((flight.folder / "plans/patrol.plan").read_text())
        latitude, longitude, _ = plan["mission"]["plannedHomePosition"]
        planned = LocalFrame(*scenario.area.origin_deg).to_metres(np.array([[longitude, latitude]]))
        assert planned[0] == pytest.approx(homes[0, :2], abs=0.5)
        assert summary(flight.folder)["landed_s"] > summary(flight.folder)["sim_time_s"]
    else:
        assert last_positions[1, 2] == pytest.approx(scenario.formation.height_m, abs=1)


def test_a_patrol_and_a_tetrahedron_in_gazebo(tmp_path):
    """`test_real_autopilots.py` flies the same on the autopilots' simulators."""
    with mission(tmp_path, "gazebo", {"sim.pace": 2}, "--arm") as (process, _):
        assert process.wait(600) == 0, (tmp_path / "run.log").read_text()
    check_field(tmp_path / "run", true_homes("gazebo", load_scenario(tmp_path / "run")))


def test_without_the_opt_in_the_run_says_so_and_nothing_flies(tmp_path):
    with mission(tmp_path, "ardupilot", TINY) as (process, _):
        assert process.wait(100) == 1
    assert "patrol: it is ready, but arming needs --arm" in summary(tmp_path / "run")["ending"]
    assert rows(tmp_path / "run/tracks.csv") == []
    table = summary(tmp_path / "run")["preflight"]
    assert [(row["vehicle"], row["verdict"], row["charge"]) for row in table] == [
        (name, "ready", 1) for name in ("patrol", "abs_1", "abs_2")
    ]
    assert "ArduCopter at tcp" in (tmp_path / "run/report.html").read_text("utf-8")
    printed = (tmp_path / "run.log").read_text()
    assert re.search(r"^abs_2 +ArduCopter at tcp:127.0.0.1:\d+ +100% +ready$", printed, re.M)
