"""The folder `plans/`: each vehicle's flight for a ground station, checked against its fence."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely

from uav_coverage.arrays import Floats, lengths
from uav_coverage.formats import waypoints
from uav_coverage.geo.frame import LocalFrame
from uav_coverage.mission import Mission
from uav_coverage.planning.detours import LEAST_CLEARANCE_M, Detours, line_through
from uav_coverage.planning.fence import Fence
from uav_coverage.planning.sortie_fence import SortieFence, box_round, sortie_fence
from uav_coverage.planning.sortie_paths import NoPathError, Sortie, SortiePath, sortie_path

WARNING = (
    "These plans are static and carry no collision avoidance. Launch the vehicles one at a time, "
    "and check each path against the others, the terrain and the airspace rules. Heights are above "
    "the take-off point. An autopilot's return to launch flies straight, through any no-fly zone; "
    "plans/README.txt says how to bring an ABS home."
)
"""It stands wherever the flight plans are offered."""
_README = """\
These plans are static and carry no collision avoidance. Launch the vehicles one at a time, and
check each path against the others, the terrain and the airspace rules. Heights are above the
take-off point.

Each flight is here twice: NAME.plan for QGroundControl, with its fence, and NAME.waypoints
(QGC WPL 110) for Mission Planner and MAVProxy, without one. Each ends by landing at its home.
ArduCopter heeds the fence with FENCE_ENABLE=1. Set FENCE_TYPE=4 too, or raise FENCE_RADIUS and
FENCE_ALT_MAX, which allow only 300 m and 100 m by default.

An ABS hovers at its station until you send it on its way home. Make the item that is listed below
the current one, or send the command MAV_CMD_DO_LAND_START. Do not use Return or RTL: by default
that flies straight, through any no-fly zone, and so does a failsafe's return.
"""
_MOST_NAMES_SHOWN = 8


class FlightPlans(NamedTuple):
    """The exported plans of a run or a survey."""

    files: dict[str, list[str]]
    """The text of each file, by its name in the run folder."""
    warnings: dict[str, list[str]]
    """What a pilot must know about a vehicle's plan, or why it has none, by the vehicle's name."""


def flight_plans(mission: Mission, sorties: Mapping[str, Sortie], fence: Fence) -> FlightPlans:
    """Return the plans for the sorties, which are keyed by the vehicle's name.

    They stay within `fence` where they can. A plan that would breach its own fence, or enter a
    no-fly zone, is not written, and gets a warning instead.
    """
    if not sorties:
        return FlightPlans({}, {})
    airspace = mission.scenario.airspace
    box = shapely.box(*fence.bounds)
    stops = [np.vstack([sortie.pad[:2], sortie.places[:, :2]]) for sortie in sorties.values()]
    detours = Detours(airspace.no_fly, airspace.ceiling_m, box_round(box, np.vstack(stops)))
    assert mission.scenario.area.origin_deg
    frame = LocalFrame(*mission.scenario.area.origin_deg)
    files, warnings, listing = {}, {}, []
    for name, sortie in sorties.items():
        try:
            path = sortie_path(sortie, detours, mission.pad_heights.lift_off_m)
            own_fence = sortie_fence(
                path, list(detours.polygons), box, waypoints.MOST_FENCE_CORNERS
            )
            flight = _flight(
                path, own_fence, sortie.stays, mission.scenario.vehicle.speed_mps, frame
            )
            if waypoints.fence_clearance_m(flight) < LEAST_CLEARANCE_M:
                raise NoPathError("in latitude and longitude it would not keep clear of its fence")
        except NoPathError as error:
            warnings[name] = [f"not written, because {error}"]
            continue
        files[f"plans/{name}.plan"] = [waypoints.format_plan(flight)]
        files[f"plans/{name}.waypoints"] = [waypoints.format_wpl(flight)]
        warnings[name] = _warnings(path, own_fence, flight, box)
        listing.append(f"{name}: {_description(path, flight)}\n")
    warnings = {name: found for name, found in warnings.items() if found}
    notes = [f"{name}: {warning}.\n" for name, found in warnings.items() for warning in found]
    files["plans/README.txt"] = [_README, "\n", *listing, *(["\n", *notes] if notes else [])]
    return FlightPlans(files, warnings)


def plan_notices(warnings: Mapping[str, Sequence[str]]) -> list[str]:
    """Return a sentence for each different one of `FlightPlans.warnings`, naming its vehicles."""
    names_by_warning: dict[str, list[str]] = {}
    for name, found in warnings.items():
        for warning in found:
            names_by_warning.setdefault(warning, []).append(name)
    notices = []
    for warning, names in names_by_warning.items():
        shown = ", ".join(names[:_MOST_NAMES_SHOWN])
        if len(names) > _MOST_NAMES_SHOWN:
            shown += f" and {len(names) - _MOST_NAMES_SHOWN} more"
        notices.append(f"Flight plan of {shown}: {warning}.")
    return notices


def _flight(
    path: SortiePath, fence: SortieFence, stays: bool, speed_mps: float, frame: LocalFrame
) -> waypoints.Flight:
    """Return a path and its fence in degrees."""

    def places(points: Floats) -> Floats:
        return np.column_stack([frame.to_degrees(points), points[:, 2]])

    out = places(path.out)
    keep_in = frame.to_degrees(fence.keep_in)
    return waypoints.Flight(
        home=out[0],
        way=out[1:],
        stays=stays,
        speed_mps=speed_mps,
        keep_out=[frame.to_degrees(corners) for corners in fence.keep_out],
        keep_in=None if _spans_date_line(keep_in) else keep_in,
        way_home=places(path.points)[len(out) :],
    )


def _spans_date_line(ring_deg: Floats) -> bool:
    """Whether PX4 would take this (n, 2) polygon to reach the other way round the Earth."""
    return bool(np.ptp(ring_deg[:, 0]) > 180)


def _warnings(
    path: SortiePath, fence: SortieFence, flight: waypoints.Flight, box: Any
) -> list[str]:
    """Return what a pilot must know about a plan. `box` is the mission's fence."""
    found = []
    if path.zones_below:
        found.append(
            f"its fence leaves out {_zone_names(path.zones_below)}, which it has to fly over, "
            "so only its height keeps it out"
        )
    if fence.zones_dropped:
        found.append(
            f"its fence leaves out {_zone_names(fence.zones_dropped)}, which it keeps clear of, "
            f"because PX4 holds only {waypoints.MOST_FENCE_CORNERS} corners"
        )
    if any(map(_spans_date_line, flight.keep_out)):
        found.append("a no-fly zone in its fence spans the date line, where PX4 misreads it")
    if flight.keep_in is None:
        found.append("it has no outer fence, because that would span the date line")
    elif not box.buffer(0.01).covers(line_through(path.points)):
        found.append("it goes beyond airspace.fence_m, so its outer fence is wider")
    if waypoints.item_count(flight) > waypoints.MOST_ITEMS:
        found.append(
            f"it has over {waypoints.MOST_ITEMS} items, which is more than PX4 holds; "
            "raise patrol.count"
        )
    return found


def _zone_names(indices: Sequence[int]) -> str:
    """Name zones by their numbers in `airspace.no_fly`, which count from 1."""
    numbers = ", ".join(str(index + 1) for index in indices)
    return f"no-fly zone {numbers}" if len(indices) == 1 else f"no-fly zones {numbers}"


def _description(path: SortiePath, flight: waypoints.Flight) -> str:
    """Return a plan's line in the README: how far and how high it goes, and how to end it."""
    length_m = lengths(np.diff(path.points[:, :2], axis=0)).sum()
    text = f"{length_m:,.0f} m out and home, up to {path.points[:, 2].max():.0f} m high"
    if flight.stays:
        text += f"; the way home starts at item {waypoints.way_home_item(flight)}"
    return text
