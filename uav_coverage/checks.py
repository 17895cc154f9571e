"""Checks that span several settings, or settings and legs. All of them raise `InputError`."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
import shapely

from uav_coverage.arrays import Floats
from uav_coverage.errors import InputError
from uav_coverage.flight.envelope import ARRIVAL_M, Envelope, check_guarantee
from uav_coverage.formats.legs import Legs
from uav_coverage.geo.area import Ground
from uav_coverage.geo.grid import MAX_CELLS, Grid, filled_values
from uav_coverage.mission import Mission
from uav_coverage.planning.plugin_placer import load_policy
from uav_coverage.planning.slots import edge_m, slot_spacing_m
from uav_coverage.planning.vehicles import Vehicles
from uav_coverage.radio.models import RadioModel, model_of
from uav_coverage.scenario.addresses import endpoint_of, reason_not_to_share
from uav_coverage.scenario.aircraft import Airspace, Formation
from uav_coverage.scenario.backend import MAVLINK, Backend
from uav_coverage.scenario.operations import Events
from uav_coverage.scenario.settings import CONTROLLER_NAME, PATROL_NAME, POLICIES, Scenario
from uav_coverage.scenario.values import FAR_M

MAX_CANDIDATES = 50_000
MAX_TOWERS = 200_000
LEAST_REAL_LAG_S = 0.3
"""No real vehicle answers a command faster than this."""


def check_mission(mission: Mission) -> None:
    """Refuse a scenario whose mission could not be flown."""
    scenario = mission.scenario
    check_flight(mission)
    check_radio(scenario)
    _check_ground(mission)
    _check_heights(scenario.formation, scenario.patrol.height_m, mission.envelope)
    _check_pads(mission)
    _check_vehicle_names(scenario.events, mission.vehicles)
    _check_external_nodes(scenario.sim.external, mission.vehicles)
    if scenario.radio.map_grid and (
        scenario.events.tower_failures or scenario.events.tower_repairs
    ):
        raise InputError("a radio map has no towers to fail or repair; leave out those events")
    if scenario.energy.endurance_s and scenario.energy.launch_charge <= scenario.energy.reserve:
        raise InputError("energy.launch_charge must be above energy.reserve")
    if mission.abss_per_slot == math.inf:
        raise InputError(
            f"energy.endurance_s is {scenario.energy.endurance_s:g}, too short for an ABS to climb "
            f"to {scenario.formation.height_m:g} m, serve and land with its reserve in this wind, "
            f"from {scenario.energy.launch_charge:.0%} of its battery (energy.launch_charge)"
        )
    if scenario.is_live:
        _check_real_vehicles(scenario)
        _check_autopilots(scenario.backend, mission.vehicles)
    elif scenario.backend.modem:
        raise InputError("backend.modem needs real vehicles; choose another --backend")
    if scenario.policy not in POLICIES:
        load_policy(scenario)


def check_flight(mission: Mission) -> None:
    """Refuse settings under which vehicles could not be flown, with or without a patrol."""
    scenario, flight = mission.scenario, mission.scenario.flight
    if flight.avoidance_radius_m <= flight.separation_m:
        raise InputError(
            f"flight.avoidance_radius_m ({flight.avoidance_radius_m:g}) must exceed "
            f"flight.separation_m ({flight.separation_m:g})"
        )
    if flight.law == "safe":
        check_guarantee(mission.envelope, scenario.vehicle, scenario.link, scenario.wind)
    _check_adjacency(scenario.formation)
    _check_zones(scenario.airspace)


def check_radio(scenario: Scenario) -> None:
    """Refuse radio settings that contradict each other, or lie outside their model's range."""
    radio = scenario.radio
    _check_grid("radio.map_grid", radio.map_grid)
    _check_grid("area.buildings", scenario.area.buildings)
    if radio.map_grid and radio.metric != "rsrp":
        raise InputError("a radio map holds RSRP, so radio.metric must be rsrp")
    if radio.profile == "paper":
        if radio.metric == "rsrp":
            raise InputError(
                "radio.metric rsrp needs true path losses: set radio.profile to uma or rma"
            )
        return
    is_plug_in = isinstance(model_of(radio.profile), RadioModel)
    if not is_plug_in:
        _check_3gpp_height("towers.height_m", scenario.towers.height_m, 10, 150)
        _check_3gpp_height("radio.map_height_m", radio.map_height_m, 1.5, 300)
        _check_3gpp_height("patrol.height_m", scenario.patrol.height_m, 1.5, 300)
    if radio.metric == "sinr" and radio.threshold_db < -30:
        raise InputError(
            f"radio.threshold_db is {radio.threshold_db:g}, which is no SINR; set it too"
        )
    if radio.metric == "rsrp" and radio.threshold_db > -20:
        raise InputError(
            f"radio.threshold_db is {radio.threshold_db:g}; expected an RSRP, such as -100"
        )


def check_legs(mission: Mission, legs: Legs, source: str) -> None:
    """Refuse starts and goals that cannot be flown. `source` names their file in the message."""
    envelope, zones = mission.envelope, mission.zones
    start_gap_m = goal_gap_m = envelope.separation_m
    goal_top_m = envelope.ceiling_m
    if mission.scenario.flight.law == "safe":
        # Wind or noise can move a vehicle before its pilot can answer.
        start_gap_m = max(start_gap_m, envelope.clearance_m - mission.scenario.flight.margin_m)
        # Each of two neighbours may stop short of its goal, by less than the arrival radius.
        goal_gap_m = max(goal_gap_m, envelope.resting_m - ARRIVAL_M)
        goal_top_m -= max(envelope.fence_margin_m - ARRIVAL_M / 2, 0)
    for what, points, gap_m, top_m, berth_m in (
        ("start", legs.starts, start_gap_m, envelope.ceiling_m, 0.0),
        ("goal", legs.goals, goal_gap_m, goal_top_m, envelope.fence_margin_m),
    ):
        for is_wrong, cause in (
            (np.abs(points).max(axis=1) > FAR_M, f"over {FAR_M / 1e3:,.0f} km from the origin"),
            (points[:, 2] < 0, "below the ground"),
            (points[:, 2] > top_m, f"above the ceiling, {top_m:g} m (airspace.ceiling_m)"),
            (zones.forbids(points, berth_m), "in a no-fly zone"),
        ):
            if is_wrong.any():
                place = legs.places[is_wrong.argmax()]
                raise InputError(f"{source}, {place}: the {what} is {cause}")
        pair = _first_close_pair(points, gap_m)
        if pair is not None:
            first, second = pair
            raise InputError(
                f"{source}, {legs.places[first]} and {legs.places[second]}: the {what}s are "
                f"{math.dist(points[first], points[second]):.2f} m apart, too close; "
                f"they need {gap_m:.2f} m"
            )
    for place, start, goal in zip(legs.places, legs.starts, legs.goals):
        if zones and not zones.reachable(start, goal):
            raise InputError(f"{source}, {place}: no-fly zones leave no way to the goal")


def _first_close_pair(points: Floats, gap_m: float) -> tuple[int, int] | None:
    """The rows of the first two (n, 3) points that are under `gap_m` apart, or None."""
    from scipy.spatial import cKDTree

    distances_m, nearest = cKDTree(points).query(points, k=2)
    is_close = distances_m[:, 1] < gap_m - 1e-9
    if not is_close.any():
        return None
    first = int(is_close.argmax())
    return first, next(int(other) for other in nearest[first] if other != first)


def _check_adjacency(formation: Formation) -> None:
    follows = (np.array(formation.adjacency) > 0) | np.eye(4, dtype=bool)
    unreached = np.argwhere(np.linalg.matrix_power(follows.astype(int), 3) == 0)
    if len(unreached):
        follower, source = unreached[0] + 1
        raise InputError(
            f"formation.adjacency is not strongly connected: member {follower} follows "
            f"member {source} neither directly nor through others"
        )


def _check_zones(airspace: Airspace) -> None:
    for number, zone in enumerate(airspace.no_fly, 1):
        polygon = shapely.Polygon(zone.polygon_m)
        if not polygon.is_valid:
            cause = shapely.is_valid_reason(polygon)
            raise InputError(f"airspace.no_fly: item {number}: not a simple polygon: {cause}")


def _check_grid(key: str, grid: Grid | None) -> None:
    try:
        if grid:
            filled_values(grid)
    except ValueError as error:
        raise InputError(f"{key}: {error}") from None


def _check_3gpp_height(key: str, height_m: float, low_m: float, high_m: float) -> None:
    if not low_m <= height_m <= high_m:
        raise InputError(f"{key} is {height_m:g}; the 3GPP models hold from {low_m} to {high_m} m")


def _check_ground(mission: Mission) -> None:
    """The area must hold some cells and some demand, and not too many cells, towers or points."""
    scenario, ground = mission.scenario, mission.ground
    if not ground.area_m2:
        raise InputError("area.polygons_m encloses no ground")
    cells = math.prod(ground.shape)
    if cells > MAX_CELLS:
        fitting_m = math.ceil(ground.cell_m * math.sqrt(cells / MAX_CELLS) * 1.01)
        raise InputError(
            f"{_span_in_words(ground)}, over {MAX_CELLS:,} cells; choose a part of it with --area, "
            f"or --set area.cell_m={fitting_m}"
        )
    if not ground.inside.any():
        raise InputError(
            f"no {ground.cell_m:g} m cell has its centre in the area; lower area.cell_m"
        )
    if scenario.demand.points_m is not None and not mission.demand.any():
        raise InputError("no demand with a weight lies in the area")
    _check_density("checkpoints", scenario.checkpoints.density_per_km2, MAX_CANDIDATES, ground)
    if scenario.towers.sites_m is None:
        _check_density("towers", scenario.towers.density_per_km2, MAX_TOWERS, ground)


def _check_density(section: str, density_per_km2: float, most: int, ground: Ground) -> None:
    """Points are drawn all over the area's bounds, so a thin area counts as 1% of those."""
    west, south, east, north = ground.bounds
    bounds_km2 = (east - west) * (north - south) / 1e6
    if density_per_km2 * max(ground.area_m2 / 1e6, bounds_km2 / 100) > most:
        raise InputError(
            f"{_span_in_words(ground)}, for over {most:,} {section}; choose a part of it with "
            f"--area, or lower {section}.density_per_km2"
        )


def _span_in_words(ground: Ground) -> str:
    west, south, east, north = ground.bounds
    return f"the area spans {(east - west) / 1e3:,.1f} x {(north - south) / 1e3:,.1f} km"


def _check_heights(formation: Formation, patrol_height_m: float, envelope: Envelope) -> None:
    if edge_m(formation) <= slot_spacing_m(envelope):
        least_m = formation.height_m + slot_spacing_m(envelope) * math.sqrt(2 / 3)
        raise InputError(
            f"formation.apex_height_m is {formation.apex_height_m:g}, but must be at least "
            f"{math.floor(least_m) + 1} to keep a tetrahedron's members apart"
        )
    for key, height_m, room_m in (
        ("formation.apex_height_m", formation.apex_height_m, 0),
        ("patrol.height_m", patrol_height_m, envelope.fence_margin_m),
    ):
        if height_m + room_m > envelope.ceiling_m:
            raise InputError(
                f"{key} ({height_m:g}) does not fit under airspace.ceiling_m "
                f"({envelope.ceiling_m:g})"
            )


def _check_pads(mission: Mission) -> None:
    spacing_m, needed_m = (
        mission.scenario.fleet.pad_spacing_m,
        mission.envelope.resting_m + ARRIVAL_M,
    )
    if spacing_m < needed_m:
        raise InputError(
            f"fleet.pad_spacing_m is {spacing_m:g}, but vehicles need "
            f"{math.ceil(needed_m)} m to take off side by side"
        )
    _ = mission.pads  # laying them out raises if they do not fit


def _check_vehicle_names(events: Events, vehicles: Vehicles) -> None:
    named = [("losses", event.vehicle) for event in events.losses]
    named += [("odometry_outages", event.vehicle) for event in events.odometry_outages]
    named += [("orders", name) for order in events.orders for name in order.vehicles]
    for key, name in named:
        if name not in vehicles.numbers:
            raise InputError(
                f"events.{key}: no vehicle {name!r}; names are such as patrol and abs_1, "
                f"up to abs_{len(vehicles.abss)}"
            )


def _check_external_nodes(names: Sequence[str], vehicles: Vehicles) -> None:
    for name in names:
        if name != CONTROLLER_NAME and name not in vehicles.numbers:
            raise InputError(
                f"sim.external: this mission has no node {name!r} that could be your own; names "
                f"are such as controller, patrol and abs_1, up to abs_{len(vehicles.abss)}"
            )
        if name.startswith(PATROL_NAME) and len(vehicles.patrols) > 1:
            raise InputError(
                "sim.external: a patrol of your own takes the place of all ours, so patrol.count "
                "must be 1; to add a detector to our patrols, just let it publish"
            )


def _check_real_vehicles(scenario: Scenario) -> None:
    """Refuse what only the simulator can fly or stage."""
    events, kind = scenario.events, scenario.backend.kind
    if scenario.flight.law != "safe":
        cause = "flight.law must be safe"
    elif scenario.vehicle.lag_s < LEAST_REAL_LAG_S:
        cause = f"vehicle.lag_s must be at least {LEAST_REAL_LAG_S:g}, as with vehicle.profile=quad"
    elif events.losses or events.odometry_outages or scenario.wind.impulses:
        cause = "events.losses, events.odometry_outages and wind.impulses cannot be staged"
    elif kind == MAVLINK and not scenario.area.origin_deg:
        cause = "the mission needs a place on Earth: --area, --towers or area.origin_deg"
    else:
        return
    raise InputError(f"under the {kind} backend, {cause}")


def _check_autopilots(backend: Backend, vehicles: Vehicles) -> None:
    for name, _ in backend.odom_origins:
        if name not in vehicles.numbers:
            raise InputError(f"backend.odom_origins: no vehicle {name!r}")
    listed: dict[str, str] = {}
    for name, address in backend.autopilots:
        if name not in vehicles.numbers:
            raise InputError(f"backend.autopilots: no vehicle {name!r}")
        if name in listed:
            raise InputError(f"backend.autopilots: {name} at {address} repeats an earlier item")
        listed[name] = address
    # Local addresses may recur, on different computers. They are checked when a role starts.
    remote = {name: text for name, text in listed.items() if not endpoint_of(text).is_local}
    reason = reason_not_to_share(remote)
    if reason is not None:
        raise InputError(f"backend.autopilots: {reason}")
