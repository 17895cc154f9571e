"""Write one vehicle's flight for a ground station: QGroundControl's `.plan`, and `QGC WPL 110`.

The numbers are those of MAVLink's common message set.
"""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import NamedTuple

from uav_coverage.arrays import Floats

WAYPOINT, LOITER_UNLIMITED, RETURN_TO_LAUNCH, TAKEOFF, CHANGE_SPEED = 16, 17, 20, 22, 178
GLOBAL, MISSION, RELATIVE_TO_HOME = 0, 2, 3
GENERIC_AUTOPILOT, QUADROTOR = 0, 2


class Item(NamedTuple):
    command: int
    frame: int
    parameters: tuple[float | None, ...]
    """Seven: the last three are latitude, longitude and height. None leaves the heading free."""


class Flight(NamedTuple):
    """Places are rows of longitude, latitude and height above the take-off point."""

    home: Floats
    """With the height of the straight climb."""
    way: Floats
    stays: bool
    """Whether it hovers at the last place until told otherwise."""
    speed_mps: float
    keep_out: Sequence[Floats] = ()


def _at(command: int, place: Floats) -> Item:
    longitude, latitude, height = place.tolist()
    where = round(latitude, 7), round(longitude, 7), round(height, 2)
    return Item(command, RELATIVE_TO_HOME, (0, 0, 0, None, *where))


def _items(flight: Flight) -> list[Item]:
    return [
        _at(TAKEOFF, flight.home),
        Item(CHANGE_SPEED, MISSION, (1, flight.speed_mps, -1, 0, 0, 0, 0)),
        *(_at(WAYPOINT, place) for place in flight.way),
        *([_at(LOITER_UNLIMITED, flight.way[-1])] if flight.stays else []),
        Item(RETURN_TO_LAUNCH, MISSION, (0,) * 7),
    ]


def wpl(flight: Flight) -> str:
    """Row 0 is the home position, which the autopilot replaces when it arms."""
    home = _at(WAYPOINT, flight.home * [1, 1, 0])._replace(frame=GLOBAL)
    rows = [
        [number, int(number == 0), frame, command, *(f"{p or 0:.7f}" for p in parameters), 1]
        for number, (command, frame, parameters) in enumerate([home, *_items(flight)])
    ]
    return "QGC WPL 110\n" + "".join("\t".join(map(str, row)) + "\n" for row in rows)


def plan(flight: Flight) -> str:
    items = []
    for number, (command, frame, parameters) in enumerate(_items(flight), 1):
        item = {"type": "SimpleItem", "command": command, "frame": frame, "params": parameters}
        item.update(autoContinue=True, doJumpId=number)
        if frame == RELATIVE_TO_HOME:
            item.update(Altitude=parameters[6], AltitudeMode=1, AMSLAltAboveTerrain=None)
        items.append(item)
    fences = [
        {"inclusion": False, "polygon": ring[:, ::-1].round(7).tolist(), "version": 1}
        for ring in flight.keep_out
    ]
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
            "globalPlanAltitudeMode": 1,
            "plannedHomePosition": [*flight.home[1::-1].round(7).tolist(), 0],
            "items": items,
        },
        "geoFence": {"version": 2, "circles": [], "polygons": fences},
        "rallyPoints": {"version": 2, "points": []},
    }
    return json.dumps(document, indent=2) + "\n"
