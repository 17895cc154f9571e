"""Exported plans, read back from their text and checked against their fences with Shapely."""

import json

import numpy as np
import pytest
import shapely
from helpers import columns, run_without_report, set_flags, small, summary
from hypothesis import given
from hypothesis import strategies as st
from plan_files import LAND, ORIGIN_DEG, TAKEOFF, district, read_plan
from scipy.spatial.distance import cdist
from shapely import affinity

from uav_coverage.geo.frame import LocalFrame
from uav_coverage.mission import Mission
from uav_coverage.planning.fence import Fence
from uav_coverage.planning.sortie_paths import Sortie
from uav_coverage.report.flight_plans import flight_plans, plan_notices

FRAME = LocalFrame(*ORIGIN_DEG)
ROUNDING_M = 0.02
STATION = (400, 0, 150)


def as_setting(zones):
    """`airspace.no_fly` for pairs of a Shapely polygon and a height."""
    return [
        {"polygon_m": shapely.get_coordinates(polygon)[:-1].tolist(), "height_m": height_m}
        for polygon, height_m in zones
    ]


def planned(zones, places=(STATION,), pad=(0, 0), fence_m=200, stays=True, origin_deg=ORIGIN_DEG):
    """One sortie's checked `Plan`, or None, and its warnings as one text.

    The mission's fence reaches `fence_m` beyond the line from (0, 0) to (400, 0).
    """
    scenario = small(
        area__origin_deg=list(origin_deg),
        airspace__no_fly=as_setting(zones),
        airspace__fence_m=fence_m,
        fleet__base_m=[-3000, -3000],
        checkpoints__density_per_km2=0,
    )
    mission = Mission(scenario)
    fence = Fence(np.array([[0, 0], [400, 0]]), scenario.airspace, mission.zones)
    sortie = Sortie(np.array(pad, dtype=float), np.array(places, dtype=float), stays)
    files, warnings = flight_plans(mission, {"abs_1": sortie}, fence)
    said = " ".join(warnings.get("abs_1", []))
    assert all(
        warning in "".join(files["plans/README.txt"]) for warning in warnings.get("abs_1", [])
    )
    if "plans/abs_1.plan" not in files:
        assert list(files) == ["plans/README.txt"]
        assert said.startswith("not written")
        return None, said
    plan = read_plan(files["plans/abs_1.plan"][0], LocalFrame(*origin_deg))
    check(plan, scenario.airspace, pad, places)
    for number, (polygon, _) in enumerate(zones, 1):
        is_fenced = any(own.buffer(ROUNDING_M).covers(polygon) for own in plan.keep_out)
        is_out_of_reach = any(box.disjoint(polygon) for box in plan.keep_in)
        is_told = str(number) in said.replace(",", " ").split()
        assert is_fenced or is_out_of_reach or is_told
    return plan, said


def check(plan, airspace, pad, places, clearance_m=4):
    """Assert that a plan visits its places, comes home, and keeps its fence and the zones."""
    assert (plan.commands[0], plan.commands[-1]) == (TAKEOFF, LAND)
    assert np.abs(plan.points[[0, -2, -1], :2] - pad).max() < ROUNDING_M
    assert cdist(places, plan.points).min(axis=1).max() < ROUNDING_M
    assert plan.points[:, 2].max() <= airspace.ceiling_m
    assert plan.fence_clearance_m() > clearance_m - ROUNDING_M
    assert plan.zone_clearance_m(airspace.no_fly) > clearance_m - ROUNDING_M
    polygons = [*plan.keep_in, *plan.keep_out]
    assert all(polygon.is_valid for polygon in polygons)
    assert sum(len(polygon.exterior.coords) - 1 for polygon in polygons) <= 64


def length_m(plan):
    return shapely.length(plan.line).sum()


def yard(centre, inner_m, height_m):
    """Two overlapping zones that together enclose a square round the centre."""
    point = shapely.Point(centre[:2])
    wall = point.buffer(inner_m + 20, cap_style="square") - point.buffer(
        inner_m, cap_style="square"
    )
    x = centre[0]
    halves = [shapely.box(x - 999, -999, x + 5, 999), shapely.box(x - 5, -999, x + 999, 999)]
    return [(wall & half, height_m) for half in halves]


def test_every_plan_of_district_goes_round_a_low_zone(tmp_path):
    scenario = district(60)
    folder, result = run_without_report(scenario, tmp_path)
    assert result["plan_warnings"] == {}
    pads = Mission(scenario).pads[:, :2]
    zone = shapely.Polygon(scenario.airspace.no_fly[0].polygon_m)
    checkpoints = np.insert(columns(folder / "checkpoints.csv", "xy"), 2, 25, axis=1)
    patrol = read_plan((folder / "plans/patrol.plan").read_text(), FRAME)
    check(patrol, scenario.airspace, pads[0], checkpoints)
    detours = 0
    for vehicle, *slot in columns(folder / "slots.csv", ["vehicle", *"xyz"]):
        plan = read_plan((folder / f"plans/abs_{vehicle:.0f}.plan").read_text(), FRAME)
        check(plan, scenario.airspace, pads[int(vehicle)], [slot], clearance_m=14)
        assert plan.keep_out[0].hausdorff_distance(zone) < ROUNDING_M
        detours += shapely.LineString([pads[int(vehicle)], slot[:2]]).intersects(zone)
    assert detours > 15


def test_a_low_zone_is_gone_round_by_the_shortest_way():
    plan, said = planned([(shapely.box(150, -50, 250, 80), 60)])
    assert not said
    # Round the nearer side, by corners that stand 16 m out from both walls.
    assert length_m(plan) == pytest.approx(2 * (2 * np.hypot(134, 66) + 132), abs=0.1)


@pytest.mark.parametrize("west_m", [380, 406])
def test_the_zone_under_a_station_is_left_out_and_another_is_kept(west_m):
    on_the_way = shapely.box(150, -50, 250, 50)
    plan, said = planned([(on_the_way, 60), (shapely.box(west_m, -20, 450, 20), 60)])
    assert "leaves out no-fly zone 2, which it has to fly over" in said
    assert [own.hausdorff_distance(on_the_way) < ROUNDING_M for own in plan.keep_out] == [True]


def test_a_tall_zone_inside_a_low_one_is_still_gone_round():
    plan, said = planned(
        [(shapely.box(100, -300, 500, 300), 60), (shapely.box(250, -30, 300, 30), 300)]
    )
    assert "leaves out no-fly zone 1," in said
    assert plan.fence_clearance_m() > 14


def test_a_walled_in_station_is_reached_over_one_wall_only():
    plan, said = planned(yard(STATION, 60, 200))
    assert "leaves out no-fly zone 1," in said
    assert plan.points[:, 2].max() == 208
    assert len(plan.keep_out) == 1


def test_a_low_zone_across_the_whole_fence_is_crossed_and_a_tall_one_widens_it():
    wall = shapely.box(190, -600, 210, 700)
    plan, said = planned([(wall, 60)])
    assert "has to fly over" in said
    assert length_m(plan) == pytest.approx(800, abs=0.1)
    plan, said = planned([(wall, 300)])
    assert said == "it goes beyond airspace.fence_m, so its outer fence is wider"
    assert plan.points[:, 1].min() == pytest.approx(-616, abs=0.1)


def test_a_zone_across_one_edge_of_the_fence_is_passed_on_the_inside():
    plan, said = planned([(shapely.box(190, -120, 210, 170), 60)], pad=(0, 140), fence_m=150)
    assert not said
    assert plan.points[:, 1].min() < -120
    assert plan.keep_in[0].bounds[1] == pytest.approx(-151, abs=0.1)


def test_a_home_outside_the_fence_is_taken_in():
    plan, said = planned([(shapely.box(-700, -50, -600, 50), 60)], pad=(-900, 0))
    assert said == "it goes beyond airspace.fence_m, so its outer fence is wider"
    assert plan.fence_clearance_m() > 14


def test_a_narrow_gap_is_used_only_where_there_is_no_wide_one_near():
    def walls(length_m):
        return [(shapely.box(190, side * 6, 210, side * length_m), 300) for side in (-1, 1)]

    assert planned(walls(50))[0].fence_clearance_m() > 14
    assert planned(walls(900))[0].fence_clearance_m() == pytest.approx(6, abs=0.1)


@pytest.mark.parametrize(
    ("zones", "reason"),
    [
        (yard(STATION, 60, 300), "no-fly zones leave no way to (400, 0)"),
        ([(shapely.box(2, -20, 40, 20), 10)], "its home is in or beside no-fly zone 1"),
        ([(shapely.box(380, -20, 420, 20), 149)], "it would fly in or beside no-fly zone 1"),
    ],
)
def test_a_plan_that_cannot_keep_clear_is_not_written(zones, reason):
    assert planned(zones) == (None, f"not written, because {reason}")


def test_a_leg_that_the_curve_of_the_earth_bends_into_its_fence_is_not_written():
    zone = shapely.box(19_000, -200, 21_000, -16)  # The leg bends 34 m south, in degrees.
    assert "would not keep clear" in planned([(zone, 300)], places=[(40_000, 0, 150)])[1]


def test_round_zones_get_outlines_that_an_autopilot_can_hold():
    discs = [(shapely.Point(x, 10).buffer(40, quad_segs=25), 300) for x in (100, 200, 300)]
    plan, said = planned(discs)
    assert not said
    assert sum(polygon.area for polygon in plan.keep_out) < 1.15 * 3 * np.pi * 40**2


def test_of_too_many_zones_the_furthest_are_left_out():
    """No outline of a triangle has fewer corners, so 20 of them and the box make PX4's 64."""
    rows_m = range(40, 40 + 7 * 22, 7)
    zones = [(shapely.Polygon([(200, y), (205, y), (200, y + 5)]), 60) for y in rows_m]
    assert "leaves out no-fly zones 21, 22, which it keeps clear of" in planned(zones)[1]


def test_a_patrol_with_more_items_than_px4_holds_is_pointed_out():
    zone = [(shapely.box(0, 100, 50, 150), 60)]
    checkpoints = [(x / 2, 0, 25) for x in range(1, 497)]
    assert not planned(zone, checkpoints[:-1], stays=False)[1]
    assert "over 500 items" in planned(zone, checkpoints, stays=False)[1]


def test_fences_that_span_the_date_line_are_pointed_out():
    plan, said = planned([(shapely.box(150, -50, 250, 50), 60)], origin_deg=(-16.8, 179.998))
    assert plan.keep_in == []
    assert "no outer fence" in said
    assert "PX4 misreads it" in said


@st.composite
def random_zones(draw):
    """A bar, an L, a U or a disc, turned and placed at random, with a height."""
    size_m = draw(st.integers(20, 300))
    square = shapely.box(0, 0, size_m, size_m)
    shapes = [
        shapely.box(0, 0, 3 * size_m, 10),
        square - shapely.box(8, 8, 999, 999),
        square - shapely.box(8, 8, size_m - 8, 999),
        shapely.Point(0, 0).buffer(size_m / 3, quad_segs=6),
    ]
    shape = affinity.rotate(draw(st.sampled_from(shapes)), draw(st.integers(0, 359)))
    east_m, north_m = draw(st.integers(0, 400)), draw(st.integers(-150, 150))
    shape = affinity.translate(shape, east_m - shape.centroid.x, north_m - shape.centroid.y)
    return shape, draw(st.sampled_from([10, 60, 145, 200, 300]))


def are_joined(points, obstacles, within):
    """Whether one piece of the plane that is 10 m clear of the obstacles holds all the points."""
    free = within - shapely.union_all(obstacles).buffer(10)
    return any(piece.covers(shapely.multipoints(points)) for piece in shapely.get_parts(free))


@given(
    zones=st.lists(random_zones(), min_size=1, max_size=5),
    stops=st.lists(st.tuples(st.integers(0, 400), st.integers(-150, 150)), min_size=2, max_size=4),
    height_m=st.sampled_from([25, 150, 300]),
)
def test_among_random_zones_a_plan_keeps_its_fence_or_is_not_written(zones, stops, height_m):
    pad, *places = stops
    plan, said = planned(
        zones, [(*place, height_m) for place in places], pad, stays=len(places) == 1
    )
    if are_joined(stops, [polygon for polygon, _ in zones], shapely.box(-190, -190, 590, 190)):
        assert plan is not None
        assert "fly over" not in said


def test_one_notice_names_all_the_vehicles_with_a_warning():
    warnings = {"patrol": ["b"], **{f"abs_{number}": ["a"] for number in range(1, 11)}}
    first, second = plan_notices(warnings)
    assert first == "Flight plan of patrol: b."
    assert second.endswith("abs_7, abs_8 and 2 more: a.")


def test_a_zone_left_out_is_told_in_the_terminal_the_summary_and_the_report(
    cli, tmp_path, no_figures
):
    settings = {
        "area.size_m": [200, 200],
        "area.origin_deg": ORIGIN_DEG,
        "fleet.size": 1,
        "patrol.count": 0,
        "formation.stations": json.dumps([{"centre_m": [100, 100], "kind": "single"}]),
        "airspace.no_fly": json.dumps(as_setting([(shapely.box(80, 80, 120, 120), 60)])),
    }
    status, out, _ = cli("run", "sparse", "--engine", "direct", "--out", "o", *set_flags(settings))
    assert status == 0
    (warning,) = summary("o")["plan_warnings"]["abs_1"]
    assert "leaves out no-fly zone 1" in warning
    assert f"Flight plan of abs_1: {warning}." in out
    assert warning in (tmp_path / "o/report.html").read_text("utf-8")
