"""Reads exported `.plan` files back into local metres, and judges them with Shapely."""

import json
from typing import NamedTuple

import numpy as np
import shapely

from uav_coverage import load_scenario

ORIGIN_DEG = [47.4, 8.55]
WAYPOINT, LOITER, LAND, TAKEOFF, LAND_START = 16, 17, 21, 22, 189


class Plan(NamedTuple):
    """What a `.plan` file says, in local metres."""

    commands: list
    """The command of each item that has a place."""
    points: np.ndarray
    """(n, 3): those items' places."""
    keep_in: list
    keep_out: list

    @property
    def line(self):
        """The legs on the plane."""
        return shapely.convex_hull(shapely.multipoints(self.legs[:, :, :2]))

    @property
    def legs(self):
        """(n, 2, 3): the ends of each leg, from the ground and back to it."""
        points = np.vstack([self.points[0] * [1, 1, 0], self.points])
        return np.stack([points[:-1], points[1:]], axis=1)

    @property
    def station(self):
        """The (3,) place where it hovers."""
        return self.points[self.commands.index(LOITER)]

    def fence_clearance_m(self, shapes=None):
        """How far the legs, or these shapes, keep from the fence; 0 if they breach it."""
        shapes = self.line if shapes is None else shapes
        if not all(polygon.covers(shapes).all() for polygon in self.keep_in):
            return 0
        edges = [*self.keep_out, *(polygon.exterior for polygon in self.keep_in)]
        return min(shapely.distance(edge, shapes).min() for edge in edges)

    def zone_clearance_m(self, zones):
        """How far the legs keep beside or above the scenario's zones."""
        lowest_m = self.legs[:, :, 2].min(axis=1)
        return min(
            np.maximum(shapely.Polygon(ring).distance(self.line), lowest_m - height_m).min()
            for ring, height_m in zones
        )


def read_plan(text, frame):
    """The `Plan` in the text of a `.plan` file."""
    document = json.loads(text)
    items = [item for item in document["mission"]["items"] if item["frame"] == 3]
    places = np.array([item["params"][4:] for item in items])
    fences = {True: [], False: []}
    for entry in document["geoFence"]["polygons"]:
        corners = frame.to_metres(np.array(entry["polygon"])[:, ::-1])
        fences[entry["inclusion"]].append(shapely.Polygon(corners))
    points = np.column_stack([frame.to_metres(places[:, 1::-1]), places[:, 2]])
    return Plan([item["command"] for item in items], points, fences[True], fences[False])


def district(zone_height_m, more_zones=()):
    """The scenario `district` at `ORIGIN_DEG`, with its zone at this height."""
    (zone,) = load_scenario("district").airspace.no_fly
    zones = [{"polygon_m": [list(corner) for corner in zone.polygon_m], "height_m": zone_height_m}]
    settings = {"area.origin_deg": ORIGIN_DEG, "airspace.no_fly": [*zones, *more_zones]}
    return load_scenario("district", settings)
