"""Plans for ground stations."""

import json

import numpy as np
import pytest
from pyproj import Geod

from uav_coverage.formats import waypoints

FLIGHT = waypoints.Flight(
    home=np.array([11.5, 48.1, 30]),
    way=np.array([[11.6, 48.2, 40]]),
    stays=True,
    speed_mps=8,
    keep_out=[np.array([[11.0, 48.0], [11.1, 48.0], [11.0, 48.1]])],
    keep_in=np.array([[10.0, 47.0], [12.0, 47.0], [12.0, 49.0], [10.0, 49.0]]),
    way_home=np.array([[11.5, 48.1, 40]]),
)


def test_a_plan_has_the_latitude_first_throughout():
    plan = json.loads(waypoints.format_plan(FLIGHT))
    assert plan["mission"]["plannedHomePosition"] == [48.1, 11.5, 0]
    assert plan["mission"]["items"][2]["params"] == [0, 2, 0, None, 48.2, 11.6, 40]
    assert plan["geoFence"]["polygons"][0]["polygon"] == [[48, 11], [48, 11.1], [48.1, 11]]


def test_a_waypoint_list_takes_off_flies_stays_comes_home_and_lands():
    commands = [line.split("\t")[3] for line in waypoints.format_wpl(FLIGHT).splitlines()[1:]]
    assert commands == ["16", "22", "178", "16", "17", "189", "178", "16", "16", "21"]
    assert commands[waypoints.way_home_item(FLIGHT)] == "189"


def test_only_items_that_ardupilot_4_5_takes_so_have_a_null_and_only_as_their_heading():
    items = json.loads(waypoints.format_plan(FLIGHT))["mission"]["items"]
    nulls = {
        (item["command"], number)
        for item in items
        for number, value in enumerate(item["params"], 1)
        if value is None
    }
    assert nulls == {(16, 4), (21, 4), (22, 4)}


def test_the_clearance_is_the_distance_to_the_nearest_edge_and_zero_for_a_breach():
    to_east_edge_m = Geod(ellps="WGS84").inv(11.6, 48.2, 12, 48.2)[2]
    fenced_in = FLIGHT._replace(keep_out=[])
    assert waypoints.fence_clearance_m(fenced_in) == pytest.approx(to_east_edge_m, rel=0.005)
    for place in ([12.1, 48.1, 40], [10.9, 48.02, 40]):  # outside; behind the exclusion
        assert waypoints.fence_clearance_m(FLIGHT._replace(way_home=np.array([place]))) == 0
