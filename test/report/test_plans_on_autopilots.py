"""Exported plans of `district`, flown by the real simulators of PX4 and ArduCopter.

Their fences are on, and the flights are judged by the simulators' true positions. With `-s`, each
flight prints its figures. PX4 needs a core that is not overloaded, or its uploads time out.
"""

import json
import re
import shutil
import subprocess
from contextlib import closing, contextmanager
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import shapely
from helpers import run_without_report, summary
from plan_files import ORIGIN_DEG, district, read_plan

from uav_coverage.geo.frame import LocalFrame

pytest.importorskip("pymavlink", reason="only pip has pymavlink")

from ground_station import GroundStation, is_armed
from mock_autopilot import MAV
from real_autopilots import simulator, skip_if_missing

pytestmark = pytest.mark.parametrize("kind", ["px4", "arducopter"])

FRAME = LocalFrame(*ORIGIN_DEG)
INSTANCE = 7
PACE = {"px4": 6, "arducopter": 20}
LONGEST_FLIGHT_S = 900
"""In real time."""
HOVER_HEARTBEATS = 20
PARAMETERS = {
    "px4": {"SIM_BAT_MIN_PCT": 90},  # It heeds any fence, and holds where it breaches one.
    "arducopter": {"FENCE_ENABLE": 1, "FENCE_TYPE": 4, "AUTO_OPTIONS": 3, "BATT_CAPACITY": 10**6},
}
"""`AUTO_OPTIONS` lets ArduCopter arm and take off in AUTO with no throttle stick."""
UNDER_A_STATION = {"polygon_m": [[470, 620], [580, 620], [580, 720], [470, 720]], "height_m": 60}
SCENARIOS = {"high": district(300), "low": district(60), "over": district(60, [UNDER_A_STATION])}


@pytest.fixture(scope="module")
def plans_of(tmp_path_factory):
    """Gives the folder with the plans of one of `SCENARIOS`, which is run when first asked for."""

    @cache
    def plans(zones):
        return run_without_report(SCENARIOS[zones], tmp_path_factory.mktemp(zones)).folder / "plans"

    return plans


@pytest.fixture(autouse=True)
def needs_its_simulator(kind):
    skip_if_missing(kind)


@contextmanager
def standing_at_home(kind, folder, plan_path, parameters=None, pace=None):
    """Yield the ground station of a simulator that stands at the plan's home, and knows it."""
    latitude, longitude, _ = json.loads(plan_path.read_text())["mission"]["plannedHomePosition"]
    parameters = {**PARAMETERS[kind], **(parameters or {})}
    with (
        simulator(kind, folder, INSTANCE, longitude, latitude, pace or PACE[kind], parameters),
        closing(GroundStation(kind, INSTANCE)) as station,
    ):
        station.watch()
        yield station


def fly(kind, folder, path, send_home=None, parameters=None):
    """Fly a `.plan` or `.waypoints` file with the former's fence. Return (n, 3) true positions.

    `send_home` is called with the ground station once an ABS has hovered for a while.
    """
    with standing_at_home(kind, folder, path.with_suffix(".plan"), parameters) as station:
        start(station, path)
        if send_home:
            hover(station, path)
            send_home(station)
        station.next("HEARTBEAT", where=lambda m: not is_armed(m), patience_s=LONGEST_FLIGHT_S)
        assert not has_breached(station), station.texts
    return in_metres(station.true_places)


def start(station, path):
    station.upload_fence(path.with_suffix(".plan"))
    station.upload_mission(path)
    station.start()


def hover(station, path):
    """Wait until the ABS is truly at its station, and assert that it stays there."""
    plan = read_plan(path.with_suffix(".plan").read_text(), FRAME)

    def is_on_station(_=None):
        return np.linalg.norm(in_metres(station.true_places[-1:]) - plan.station) < 3

    station.next("HEARTBEAT", where=is_on_station, patience_s=LONGEST_FLIGHT_S)
    for _ in range(HOVER_HEARTBEATS):
        station.next("HEARTBEAT")
    assert is_on_station()


def has_breached(station):
    """Whether the autopilot has spoken of a breach of its fence, or of a failsafe for one."""
    return any(
        re.search("breach|geofence|failsafe activated", text, re.I) for text in station.texts
    )


def in_metres(places):
    places = np.array(places)
    return np.column_stack([FRAME.to_metres(places[:, :2]), places[:, 2]])


def judge(track, path, scenario):
    """Assert that (n, 3) true positions follow the plan, keep its fence, and end at its home."""
    plan = read_plan(path.with_suffix(".plan").read_text(), FRAME)
    flown = shapely.LineString(track[:, :2])
    fence_m = plan.fence_clearance_m(np.array([flown]))
    points = shapely.points(track[:, :2])
    zones_m = min(
        np.maximum(shapely.Polygon(ring).distance(points), track[:, 2] - height_m).min()
        for ring, height_m in scenario.airspace.no_fly
    )
    strayed_m = shapely.distance(shapely.GeometryCollection(list(plan.line)), points).max()
    missed_m = shapely.distance(flown, shapely.points(plan.points[:, :2])).max()
    landed_m = np.linalg.norm(track[-1] - plan.points[-1])
    steps_m = np.linalg.norm(np.diff(track[:, :2], axis=0), axis=1)
    print(
        f"\n{path.name}: {fence_m:.1f} m from the fence, {zones_m:.1f} m from the zones, "
        f"{strayed_m:.1f} m off its legs, landed {landed_m:.1f} m from home, "
        f"samples up to {steps_m.max():.0f} m apart"
    )
    # A busy computer loses samples. No gap may be long enough to reach the fence and come back.
    room_m = shapely.distance(shapely.union_all(plan.keep_out), points)
    assert (steps_m < room_m[:-1] + room_m[1:]).all()
    assert min(fence_m, zones_m) > 2  # ArduPilot's fence margin
    assert strayed_m < 8
    assert missed_m < 8
    assert landed_m < 2


def by_command(station):
    station.command(MAV.MAV_CMD_DO_LAND_START)


def by_item(path):
    """Sends an ABS home by the item that the README beside its plan gives."""
    readme = (path.parent / "README.txt").read_text()
    number = int(re.search(rf"^{path.stem}: .* item (\d+)$", readme, re.M)[1])
    return lambda station: station.go_to_item(number)


@pytest.mark.parametrize("zones", ["high", "low"])
def test_the_patrol_flies_its_round(kind, zones, plans_of, tmp_path):
    path = plans_of(zones) / "patrol.plan"
    judge(fly(kind, tmp_path, path), path, SCENARIOS[zones])


@pytest.mark.parametrize("zones", ["high", "low"])
@pytest.mark.parametrize("name", ["abs_1.plan", "abs_5.waypoints", "abs_8.plan"])
def test_an_abs_flies_round_the_zone_out_and_home(kind, zones, name, plans_of, tmp_path):
    path = plans_of(zones) / name
    plan = read_plan(path.with_suffix(".plan").read_text(), FRAME)
    assert shapely.LineString([plan.points[0], plan.station]).intersects(plan.keep_out[0])
    send_home = by_command if path.stem == "abs_1" else by_item(path)
    judge(fly(kind, tmp_path, path, send_home), path, SCENARIOS[zones])


def test_an_abs_hovers_over_a_zone_that_its_fence_leaves_out(kind, plans_of, tmp_path):
    path = plans_of("over") / "abs_1.plan"
    assert "leaves out no-fly zone 2" in summary(path.parents[1])["plan_warnings"]["abs_1"][0]
    judge(fly(kind, tmp_path, path, by_command), path, SCENARIOS["over"])


def test_a_failsafe_can_be_set_to_take_the_way_home(kind, plans_of, tmp_path):
    """PX4 returns as on any failsafe. ArduCopter loses its ground station."""

    def fail(station):
        if kind == "px4":
            station.command(MAV.MAV_CMD_NAV_RETURN_TO_LAUNCH)
        else:
            station.link.mav.srcSystem -= 1  # ArduCopter counts only its own station's heartbeats.

    parameters = {"RTL_TYPE": 2} if kind == "px4" else {"FS_GCS_ENABLE": 6, "FS_GCS_TIMEOUT": 60}
    path = plans_of("high") / "abs_1.plan"
    judge(fly(kind, tmp_path, path, fail, parameters), path, SCENARIOS["high"])


def test_a_plain_return_breaches_the_fence(kind, plans_of, tmp_path):
    """So the fence is on in these tests, and the way home is needed."""
    path = plans_of("low") / "abs_1.plan"
    (zone,) = read_plan(path.read_text(), FRAME).keep_out
    with standing_at_home(kind, tmp_path, path) as station:
        start(station, path)
        hover(station, path)
        assert not has_breached(station)
        station.command(MAV.MAV_CMD_NAV_RETURN_TO_LAUNCH)
        station.next(
            "HEARTBEAT", where=lambda _: has_breached(station), patience_s=LONGEST_FLIGHT_S
        )
        for _ in range(HOVER_HEARTBEATS):
            station.next("HEARTBEAT")
    track = in_metres(station.true_places)
    print(f"\nA plain return: {station.texts[-3:]}, and then at {track[-1].round()}")
    assert shapely.LineString(track[:, :2]).intersects(zone)


def px4_state(topic):
    """The fields of PX4's newest message on one of its own topics, as text."""
    listener = Path(shutil.which("px4")).resolve().with_name("px4-listener")
    command = [listener, "--instance", str(INSTANCE), topic, "-n", "1"]
    text = subprocess.run(command, capture_output=True, text=True, timeout=120).stdout
    return dict(re.findall(r"(\w+): (\w+)", text))


def px4_finds_feasible(station, path):
    """Upload a mission, and return the verdict of PX4's feasibility check on it and its fence."""
    earlier_id = px4_state("mission").get("mission_id")
    station.upload_mission(path)
    for _ in range(100):
        held, checked = px4_state("mission"), px4_state("mission_result")
        is_checked = all(held.get(key) == checked.get(key) for key in ("mission_id", "geofence_id"))
        if is_checked and held.get("mission_id") not in (None, earlier_id):
            return checked["valid"] == "True"
        station.next("HEARTBEAT")
    raise TimeoutError(f"PX4 did not check {path.name}")


@pytest.mark.parametrize("zones", SCENARIOS)
def test_every_plan_is_accepted(kind, zones, plans_of, tmp_path):
    plans = sorted(plans_of(zones).glob("*.plan"))
    assert len(plans) == 1 + summary(plans[0].parents[1])["abs_count"] > 20
    with standing_at_home(kind, tmp_path, plans[0], pace=2) as station:
        for plan_path in plans:
            station.upload_fence(plan_path)
            for path in (plan_path, plan_path.with_suffix(".waypoints")):
                if kind == "px4":
                    assert px4_finds_feasible(station, path), (path.name, station.texts[-3:])
                else:
                    station.upload_mission(path)
        if kind == "px4" and zones == "over":  # The check does refuse a plan that breaches.
            station.upload_fence(plans_of(zones) / "abs_2.plan")
            assert not px4_finds_feasible(station, plans_of(zones) / "abs_1.plan")
