"""Writes a mission as a self-contained SDF 1.9 world for Gazebo Harmonic, and its bridge's config.

The world's template is `world.xml`, beside this file.
"""

from __future__ import annotations

import math
from importlib.resources import files
from typing import NamedTuple

import numpy as np
import shapely
import yaml

from uav_coverage.arrays import Floats
from uav_coverage.mission import Mission
from uav_coverage.sim.towers import TrueTowers

WORLD_FILE = "world.sdf"
BRIDGE_FILE = "bridge.yaml"
MARK = "Written by uav_coverage"
"""A comment in both files, which tells them from a user's files of the same names."""

# ROS topics, in a vehicle's namespace. In Gazebo they lack the `gz/`.
ODOMETRY = "gz/odom"
COMMAND = "gz/cmd_vel"
ENABLE = "gz/enable"

ODOMETRY_HZ = 50
COMMAND_TIMEOUT_S = 0.5
"""We halt a vehicle that has had no command for this much of Gazebo's time."""
RESPONSE_S = 0.4
"""The time constant of the velocity loop that flies each quadrotor in Gazebo."""
MAX_TOWERS_DRAWN = 500
MAX_AREA_EDGES_DRAWN = 500
AREA_EDGE_HEIGHT_M = 0.05
GROUND_MARGIN_M = 100
"""How far the ground reaches beyond the area and the pads."""
HORIZON_M = 40_000
"""The ground is drawn this much wider still, and the camera sees as far."""
CAMERA_REACH_M = 250
"""At first the camera shows no more than this far round the pads, or vehicles would be specks."""
CAMERA_PITCH_RAD = 0.45
CAMERA_YAW_RAD = 1.2
"""The camera looks this far down, and north-north-east, so that no row of pads is in line."""
FIELD_OF_VIEW_DEG = 60

_BRIDGED_TOPICS = (
    (ODOMETRY, "nav_msgs/msg/Odometry", "gz.msgs.Odometry", "GZ_TO_ROS"),
    (COMMAND, "geometry_msgs/msg/Twist", "gz.msgs.Twist", "ROS_TO_GZ"),
    (ENABLE, "std_msgs/msg/Bool", "gz.msgs.Boolean", "ROS_TO_GZ"),
)


class _Wall(NamedTuple):
    """An upright rectangle on the ground, as SDF places a box."""

    centre_m: tuple[float, float, float]
    yaw_rad: float
    length_m: float
    height_m: float


def gazebo_files(mission: Mission) -> dict[str, list[str]]:
    """The text of the world and of the bridge's config by file name, as `folder.fill` takes it."""
    return {WORLD_FILE: [world_sdf(mission)], BRIDGE_FILE: [bridge_yaml(mission)]}


def world_sdf(mission: Mission) -> str:
    """The SDF text of a world with the area, zones and towers, and a quadrotor on each pad."""
    from jinja2 import Environment, StrictUndefined  # slow to import, and no node needs it

    places = np.vstack([np.reshape(mission.ground.bounds, (2, 2)), mission.pads[:, :2]])
    south_west = places.min(axis=0)
    north_east = places.max(axis=0)
    sites = TrueTowers(mission).sites()
    towers = list(zip(sites.points.round(2).tolist(), sites.working))
    template = files(__package__).joinpath("world.xml").read_text("utf-8")
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    return environment.from_string(template).render(
        mark=MARK,
        scenario=mission.scenario,
        odometry_hz=ODOMETRY_HZ,
        response_s=RESPONSE_S,
        middle=((south_west + north_east) / 2).tolist(),
        extent=(north_east - south_west + 2 * GROUND_MARGIN_M).tolist(),
        horizon_m=HORIZON_M + math.ceil(math.dist(south_west, north_east)),
        camera=_camera_pose(mission, south_west, north_east),
        field_of_view_deg=FIELD_OF_VIEW_DEG,
        separation_m=mission.envelope.separation_m,
        area_edges=_area_edges(mission),
        zone_walls=[
            wall
            for zone in mission.scenario.airspace.no_fly
            for wall in _walls_round(shapely.Polygon(zone.polygon_m), zone.height_m)
        ],
        towers=towers[:MAX_TOWERS_DRAWN],
        pads={
            name: mission.pads[number].tolist() for name, number in mission.vehicles.numbers.items()
        },
    )


def bridge_yaml(mission: Mission) -> str:
    """The config with which `ros_gz_bridge` carries every vehicle's three topics."""
    entries = [
        {
            "ros_topic_name": f"{name}/{topic}",
            "gz_topic_name": f"/{name}/{topic.removeprefix('gz/')}",
            "ros_type_name": ros_type,
            "gz_type_name": gz_type,
            "direction": direction,
        }
        for name in mission.vehicles.numbers
        for topic, ros_type, gz_type, direction in _BRIDGED_TOPICS
    ]
    return f"# {MARK}\n{yaml.safe_dump(entries, sort_keys=False)}"


def _camera_pose(mission: Mission, south_west: Floats, north_east: Floats) -> list[float]:
    """The x, y, z, roll, pitch and yaw that show this box, or its part near the pads."""
    pads = mission.pads[:, :2]
    least = np.append(np.maximum(south_west, pads.min(axis=0) - CAMERA_REACH_M), 0)
    top_m = max(mission.scenario.patrol.height_m, mission.scenario.formation.height_m)
    most = np.append(np.minimum(north_east, pads.max(axis=0) + CAMERA_REACH_M), top_m)
    distance_m = math.dist(least, most) / 2 / math.sin(math.radians(FIELD_OF_VIEW_DEG / 2))
    pitch, yaw = CAMERA_PITCH_RAD, CAMERA_YAW_RAD
    ahead = math.cos(pitch) * np.array([math.cos(yaw), math.sin(yaw), -math.tan(pitch)])
    position = (least + most) / 2 - distance_m * ahead
    return [*position.round(2).tolist(), 0, pitch, yaw]


def _area_edges(mission: Mission) -> list[_Wall]:
    """The area's outline as low walls, simplified to a thousandth of its size."""
    outline = mission.ground.outline.simplify(math.sqrt(mission.ground.area_m2) / 1000)
    return _walls_round(outline, AREA_EDGE_HEIGHT_M)[:MAX_AREA_EDGES_DRAWN]


def _walls_round(polygons: shapely.Geometry, height_m: float) -> list[_Wall]:
    """A wall of this height along each edge of a Shapely polygon, or of several."""
    walls = []
    for ring in shapely.get_rings(shapely.get_parts(polygons)):
        for (x0, y0), (x1, y1) in zip(ring.coords, ring.coords[1:]):
            length_m = math.hypot(x1 - x0, y1 - y0)
            if length_m > 0:
                centre_m = ((x0 + x1) / 2, (y0 + y1) / 2, height_m / 2)
                walls.append(_Wall(centre_m, math.atan2(y1 - y0, x1 - x0), length_m, height_m))
    return walls
