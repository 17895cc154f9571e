"""The Gazebo world and its bridge's config. test_contract.py flies them."""

import shutil
import subprocess
from xml.etree import ElementTree

import numpy as np
import pytest
import yaml
from scipy.spatial.transform import Rotation

from uav_coverage import load_scenario
from uav_coverage.backends.gazebo_world import world_sdf
from uav_coverage.mission import Mission

# The elements that each plugin reads in gz-sim 8's src/systems/, of those that we might use.
REQUIRED = {
    "MulticopterMotorModel": "jointName linkName actuator_number turningDirection",
    "MulticopterVelocityControl": (
        "comLinkName rotorConfiguration velocityGain attitudeGain angularRateGain robotNamespace "
        "rotor jointName forceConstant momentConstant direction"
    ),
    "OdometryPublisher": "dimensions",
}
OPTIONAL = {
    "MulticopterMotorModel": (
        "robotNamespace motorType commandSubTopic rotorDragCoefficient rollingMomentCoefficient "
        "maxRotVelocity motorConstant momentConstant timeConstantUp timeConstantDown "
        "rotorVelocitySlowdownSim"
    ),
    "MulticopterVelocityControl": (
        "maximumLinearAcceleration maximumLinearVelocity commandSubTopic enableSubTopic"
    ),
    "OdometryPublisher": "odom_frame robot_base_frame odom_topic odom_publish_frequency",
}
VEHICLE_COUNT = 6
PLUGINS_PER_VEHICLE = 6
"""They are four motors, the velocity control and the odometry."""


@pytest.fixture
def folder(cli, tmp_path):
    status, _, _ = cli("gazebo", "field", "--set", "patrol.count=2", "--out", "gz")
    assert status == 0
    return tmp_path / "gz"


@pytest.fixture
def world(folder):
    return ElementTree.parse(folder / "world.sdf").find("world")


@pytest.fixture
def quadrotors(world):
    return world.findall("model[plugin]")


def position_of(element):
    """The (3,) position in the `<pose>` of a model or a link."""
    return np.array(element.findtext("pose").split()[:3], dtype=float)


def test_sdformat_accepts_the_world(folder):
    program = shutil.which("ign") or shutil.which("gz")
    if program is None:
        pytest.skip("neither ign nor gz is on PATH")
    check = subprocess.run(
        [program, "sdf", "-k", folder / "world.sdf"], capture_output=True, text=True
    )
    assert check.stdout.strip() == "Valid."
    assert "Error" not in check.stderr


def test_the_world_needs_no_other_file(world):
    assert world.findall(".//uri") == []


def test_each_plugin_gets_what_it_reads(world):
    plugins = world.findall("model/plugin")
    assert len(plugins) == VEHICLE_COUNT * PLUGINS_PER_VEHICLE
    for plugin in plugins:
        name = plugin.get("name").split("::")[-1]
        required = set(REQUIRED[name].split())
        given = {element.tag for element in plugin.iter()} - {"plugin"}
        assert required <= given
        assert given - required <= set(OPTIONAL[name].split())
    assert {element.text for element in world.iter("dimensions")} == {"3"}


def test_each_quadrotor_stands_on_its_pad(quadrotors):
    mission = Mission(load_scenario("field", {"patrol.count": 2}))
    pads = {name: mission.pads[row].tolist() for name, row in mission.vehicles.numbers.items()}
    assert {model.get("name"): position_of(model).tolist() for model in quadrotors} == pads


def test_the_rotors_can_lift_and_steer_a_quadrotor(quadrotors):
    model = quadrotors[0]
    weight_n = 9.8 * sum(float(mass.text) for mass in model.iter("mass"))
    lifts_n = [
        float(motor.findtext("motorConstant")) * float(motor.findtext("maxRotVelocity")) ** 2
        for motor in model.findall("plugin[motorType]")
    ]
    assert sum(lifts_n) > 2 * weight_n

    rotors = [link for link in model.findall("link") if link.get("name").startswith("rotor")]
    arms_m = [position_of(rotor)[:2] for rotor in rotors]
    directions = [int(direction.text) for direction in model.iter("direction")]
    assert np.linalg.matrix_rank(np.column_stack([arms_m, directions, lifts_n])) == 4
    expected = ["ccw" if direction == 1 else "cw" for direction in directions]
    assert [turning.text for turning in model.iter("turningDirection")] == expected


def test_the_bridge_names_the_worlds_topics(folder, quadrotors):
    in_world = set()
    for model in quadrotors:
        control = model.find("plugin[comLinkName]")
        prefix = f"/{control.findtext('robotNamespace')}/"
        in_world |= {
            (model.findtext("plugin/odom_topic"), "gz.msgs.Odometry", "GZ_TO_ROS"),
            (prefix + control.findtext("commandSubTopic"), "gz.msgs.Twist", "ROS_TO_GZ"),
            (prefix + control.findtext("enableSubTopic"), "gz.msgs.Boolean", "ROS_TO_GZ"),
        }
    bridged = {
        (entry["gz_topic_name"], entry["gz_type_name"], entry["direction"])
        for entry in yaml.safe_load((folder / "bridge.yaml").read_text())
    }
    assert bridged == in_world


@pytest.mark.parametrize("name", ["field", "urban"])
def test_the_first_view_shows_every_pad(name):
    mission = Mission(load_scenario(name))
    view = ElementTree.fromstring(world_sdf(mission)).find("world/gui/plugin[camera_pose]")
    pose = np.array(view.findtext("camera_pose").split(), dtype=float)
    ahead, left, up = Rotation.from_euler("xyz", pose[3:]).inv().apply(mission.pads - pose[:3]).T
    half_angle_rad = np.radians(float(view.findtext("horizontal_fov")) / 2)
    assert np.arctan2(np.hypot(left, up), ahead).max() < half_angle_rad
    assert ahead.max() < 1000


def test_walls_join_the_corners_of_a_no_fly_zone():
    corners = [[60, 10], [90, 20], [70, 50]]
    zones = [{"polygon_m": corners, "height_m": 40}]
    world = ElementTree.fromstring(
        world_sdf(Mission(load_scenario("field", {"airspace.no_fly": zones})))
    )
    top_corners = []
    for wall in world.iter("visual"):
        if wall.get("name").startswith("no_fly"):
            pose = np.array(wall.findtext("pose").split(), dtype=float)
            size = np.array(wall.findtext("geometry/box/size").split(), dtype=float)
            ends = size * [[-0.5, 0, 0.5], [0.5, 0, 0.5]]
            top_corners += list(pose[:3] + Rotation.from_euler("xyz", pose[3:]).apply(ends))
    expected = [[*corners[index], 40] for index in (0, 1, 1, 2, 2, 0)]
    assert np.array(top_corners) == pytest.approx(np.array(expected))


def test_our_world_is_overwritten_but_a_users_is_not(cli, folder):
    status, _, _ = cli("gazebo", "field", "--out", folder)
    assert status == 0
    (folder / "world.sdf").write_text("<sdf/>")
    status, _, _ = cli("gazebo", "field", "--out", folder)
    assert status == 2
    assert (folder / "world.sdf").read_text() == "<sdf/>"
