"""Write one vehicle's flight for a ground station: QGroundControl's `.plan`, and `QGC WPL 110`.

The numbers are those of MAVLink's common message set.
"""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely

from uav_coverage.arrays import Floats, without_repeats
from uav_coverage.geo.frame import EARTH_RADIUS_M

# MAV_CMD
WAYPOINT = 16
LOITER_UNLIMITED = 17
LAND = 21
TAKEOFF = 22
CHANGE_SPEED = 178
LAND_START = 189

# MAV_FRAME
GLOBAL = 0
MISSION = 2
RELATIVE_TO_HOME = 3

GENERIC_AUTOPILOT = 0  # MAV_AUTOPILOT
QUADROTOR = 2  # MAV_TYPE

MOST_FENCE_CORNERS = 64
"""What PX4 holds, in all polygons together. ArduCopter holds about 70 on a Pixhawk."""
MOST_ITEMS = 500
"""What PX4 holds on a flight controller. ArduCopter holds about 650 on a Pixhawk."""
ACCEPTANCE_RADIUS_M = 2
"""PX4 turns to the next waypoint within this distance. It is ArduCopter's `WPNAV_RADIUS` too."""

_GROUND_SPEED = 1
_KEEP_THROTTLE = -1
_QGC_RELATIVE_ALTITUDE = 1
_AUTOCONTINUE = 1
_DEGREE_DECIMALS = 7


class Flight(NamedTuple):
    """One vehicle's flight. A place is a longitude, a latitude and metres above the pad."""

    home: Floats
    """The pad's place, with the height to which the vehicle first climbs straight up."""
    way: Floats
    """The (n, 3) places to fly through."""
    stays: bool
    """Whether it hovers at the last place until it is told otherwise."""
    speed_mps: float
    keep_out: Sequence[Floats] = ()
    """The polygons not to enter, each (n, 2) longitudes and latitudes."""
    keep_in: Floats | None = None
    """The polygon not to leave, in the same form."""
    way_home: Floats = np.zeros((0, 3))
    """The (m, 3) places to fly through after the last of `way`, before it lands at `home`."""


class _Item(NamedTuple):
    """One MAVLink mission item."""

    command: int
    frame: int
    arguments: tuple[float | None, ...] = (0, 0, 0, 0)
    """Parameters 1 to 4, whose meaning depends on the command."""
    latitude: float = 0
    longitude: float = 0
    height_m: float = 0

    @property
    def parameters(self) -> tuple[float | None, ...]:
        """The item's seven parameters, in MAVLink's order."""
        return (*self.arguments, self.latitude, self.longitude, self.height_m)


def format_wpl(flight: Flight) -> str:
    """Return the text of a `QGC WPL 110` file, as Mission Planner and MAVProxy read it.

    Row 0 is the home position, which the autopilot replaces when it arms.
    """
    home = _item_at(WAYPOINT, flight.home)._replace(
        frame=GLOBAL, arguments=(0, 0, 0, 0), height_m=0
    )
    lines = ["QGC WPL 110"]
    for number, item in enumerate([home, *_mission_items(flight)]):
        is_current = int(number == 0)
        parameters = [f"{parameter or 0:.7f}" for parameter in item.parameters]
        fields = [number, is_current, item.frame, item.command, *parameters, _AUTOCONTINUE]
        lines.append("\t".join(map(str, fields)))
    return "\n".join(lines) + "\n"


def format_plan(flight: Flight) -> str:
    """Return the text of a QGroundControl `.plan` file, with the polygons as its fence."""
    home_longitude, home_latitude, _ = flight.home.round(_DEGREE_DECIMALS).tolist()
    items = [_plan_item(item, number) for number, item in enumerate(_mission_items(flight), 1)]
    polygons = [_plan_fence(ring, is_inclusion=False) for ring in flight.keep_out]
    if flight.keep_in is not None:
        polygons.append(_plan_fence(flight.keep_in, is_inclusion=True))
    document = {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "uav_coverage",
        "mission": {
            "version": 2,
            "firmwareType": GENERIC_AUTOPILOT,
            "vehicleType": QUADROTOR,
            "cruiseSpeed": flight.speed_mps,
            "hoverSpeed": flight.speed_mps,
            "globalPlanAltitudeMode": _QGC_RELATIVE_ALTITUDE,
            "plannedHomePosition": [home_latitude, home_longitude, 0],
            "items": items,
        },
        "geoFence": {
            "version": 2,
            "circles": [],
            "polygons": polygons,
        },
        "rallyPoints": {"version": 2, "points": []},
    }
    return json.dumps(document, indent=2) + "\n"


def item_count(flight: Flight) -> int:
    """Return how many mission items an autopilot has to hold for the flight."""
    return len(_mission_items(flight))


def way_home_item(flight: Flight) -> int:
    """Return the number of the item that ends the hover of a flight that stays.

    The take-off is number 1, as ground stations show it.
    """
    return [item.command for item in _mission_items(flight)].index(LAND_START) + 1


def fence_clearance_m(flight: Flight) -> float:
    """Return the least distance between the flight's legs and its fence; 0 if it breaches it.

    It judges the numbers that are written, and takes edges to be straight in latitude and
    longitude, as autopilots do. Without a fence the distance is infinite.
    """
    scale = np.radians(EARTH_RADIUS_M) * np.array([np.cos(np.radians(flight.home[1])), 1])

    def in_metres(places: Floats) -> Floats:
        offsets_deg = places[:, :2].round(_DEGREE_DECIMALS) - flight.home[:2]
        return ((offsets_deg + 180) % 360 - 180) * scale

    places = in_metres(np.vstack([flight.home, flight.way, flight.way_home, flight.home]))
    places = without_repeats(places)
    legs = shapely.LineString(places) if len(places) > 1 else shapely.Point(places[0])
    distances_m = [legs.distance(shapely.Polygon(in_metres(ring))) for ring in flight.keep_out]
    if flight.keep_in is not None:
        inside = shapely.Polygon(in_metres(flight.keep_in))
        distances_m.append(legs.distance(inside.exterior) if inside.covers(legs) else 0.0)
    return float(min(distances_m, default=np.inf))


def _mission_items(flight: Flight) -> list[_Item]:
    """Return the items of a flight: take off, fly the way, maybe stay, fly home and land."""
    set_speed = _Item(CHANGE_SPEED, MISSION, (_GROUND_SPEED, flight.speed_mps, _KEEP_THROTTLE, 0))
    items = [_item_at(TAKEOFF, flight.home), set_speed]
    items += [_item_at(WAYPOINT, place) for place in flight.way]
    if flight.stays:
        station = flight.way[-1] if len(flight.way) else flight.home
        # The way home starts at the station, so that a vehicle that has been moved rejoins it.
        items += [_item_at(LOITER_UNLIMITED, station), _Item(LAND_START, MISSION), set_speed]
        items.append(_item_at(WAYPOINT, station))
    items += [_item_at(WAYPOINT, place) for place in flight.way_home]
    items.append(_item_at(LAND, flight.home)._replace(height_m=0))
    return items


def _item_at(command: int, place: Floats) -> _Item:
    """Return a command at a place.

    Its fourth parameter, the heading, is left to the autopilot where that is allowed. ArduPilot up
    to 4.5 refuses a hover without one, so that has 0: ArduCopter ignores it, and PX4 faces north.
    """
    radius_m = ACCEPTANCE_RADIUS_M if command == WAYPOINT else 0
    heading_deg = 0 if command == LOITER_UNLIMITED else None
    longitude, latitude, height_m = place.tolist()
    return _Item(
        command,
        RELATIVE_TO_HOME,
        arguments=(0, radius_m, 0, heading_deg),
        latitude=round(latitude, _DEGREE_DECIMALS),
        longitude=round(longitude, _DEGREE_DECIMALS),
        height_m=round(height_m, 2),
    )


def _plan_item(item: _Item, number: int) -> dict[str, Any]:
    """Return the `.plan` entry of a mission's `number`th item, counted from 1."""
    entry = {
        "type": "SimpleItem",
        "command": item.command,
        "frame": item.frame,
        "params": item.parameters,
        "autoContinue": True,
        "doJumpId": number,
    }
    if item.frame == RELATIVE_TO_HOME:
        entry["Altitude"] = item.height_m
        entry["AltitudeMode"] = _QGC_RELATIVE_ALTITUDE
        entry["AMSLAltAboveTerrain"] = None
    return entry


def _plan_fence(ring: Floats, is_inclusion: bool) -> dict[str, Any]:
    """Return the `.plan` entry of a fence's polygon, which has the latitude first."""
    corners = ring.round(_DEGREE_DECIMALS).tolist()
    polygon = [[latitude, longitude] for longitude, latitude in corners]
    return {"inclusion": is_inclusion, "polygon": polygon, "version": 1}
