"""Surveys from logs to folders."""

import json
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely
from helpers import columns, small, summary
from plan_files import read_plan
from pyproj import Geod
from scipy.spatial.distance import cdist
from survey_logs import ORIGIN, write_log

from uav_coverage import inspect_file, run_mission, run_survey
from uav_coverage.formats.signal_logs import read_log
from uav_coverage.geo.frame import LocalFrame
from uav_coverage.loading import survey_scenario
from uav_coverage.survey.analysis import analyse_logs

GEOD = Geod(ellps="WGS84")
NASTY = "<script>=1+1"


def cone(points):
    """Under -100 dBm within 300 m of the origin."""
    return -115 + np.hypot(*np.transpose(points)) / 20


def features(path):
    found = json.loads(path.read_text())["features"]
    return [shapely.geometry.shape(feature["geometry"]) for feature in found]


def waypoints(path):
    mavwp = pytest.importorskip("pymavlink.mavwp", reason="only pip has pymavlink")
    loader = mavwp.MAVWPLoader()
    return [loader.wp(index) for index in range(loader.load(str(path)))]


def hover_of(items):
    (hover,) = [item for item in items if item.command == 17]
    return hover


@pytest.fixture(scope="module")
def surveyed(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("survey"), np.random.default_rng(1)
    points = np.array([(x, y) for y in range(-600, 601, 100) for x in range(-600, 601, 15)])
    levels = cone(points) + rng.normal(0, 2, len(points))
    log = write_log(folder / f"{NASTY}.csv", points, levels, f"rsrp {NASTY}")
    asked = np.vstack([rng.uniform(-550, 550, (300, 2)), [[40_000, 0]]])
    write_log(folder / "asked.csv", asked, asked[:, 0])
    return run_survey(log, folder / "out", predict=folder / "asked.csv"), asked


def test_a_round_hole_is_found_and_served(surveyed):
    (folder, result), _ = surveyed
    assert result["holes"] == 1
    assert result["abs_count"] == 1
    assert result["coverage_after"] == 1
    assert result["hole_area_m2"] == pytest.approx(np.pi * 300**2, rel=0.06)
    assert result["cv_rmse_db"] == pytest.approx(2, abs=0.4)
    (hole,) = features(folder / "holes.geojson")
    (station,) = features(folder / "stations.geojson")
    assert hole.is_valid
    assert len(hole.geoms) == 2
    assert hole.bounds[::2] == (-180, 180)
    assert GEOD.geometry_area_perimeter(hole)[0] == pytest.approx(result["hole_area_m2"], rel=1e-3)
    assert GEOD.inv(station.x, station.y, *ORIGIN[::-1])[2] < 40
    assert inspect_file(folder / "holes.kml")["area_km2"] == pytest.approx(0.283, rel=0.06)


def test_predictions_come_in_order_with_honest_intervals(surveyed):
    (folder, _), asked = surveyed
    lat, lon, signal, sigma = columns(
        folder / "predictions.csv", ["lat", "lon", "signal", "sigma"]
    ).T
    assert LocalFrame(*ORIGIN).to_metres(np.column_stack([lon, lat])) == pytest.approx(
        asked, abs=0.1
    )
    heard = cone(asked) + np.random.default_rng(2).normal(0, 2, len(asked))
    assert 0.84 < np.mean(np.abs(signal - heard)[:-1] <= 1.645 * sigma[:-1]) < 0.97
    assert sigma[-1] > 1.5 * sigma[:-1].max()


def test_the_maps_sigma_is_scaled_by_the_errors_found(tmp_path):
    points = [(x, 0) for x in range(0, 1500, 10)]
    levels = np.random.default_rng(3).normal(-85, 3, len(points))
    log = read_log(write_log(tmp_path / "l.csv", points, levels))
    survey = analyse_logs([log], survey_scenario("test"), log_height_m=1.5, reach_m=100)
    assert survey.validation.sigma_scale != 1
    assert survey.field.sigma_scale == survey.validation.sigma_scale


def test_users_text_stays_text(surveyed):
    folder = surveyed[0].folder
    page = (folder / "report.html").read_text("utf-8")
    assert "&lt;script&gt;=1+1" in page
    assert "<script" not in page
    assert ElementTree.parse(folder / "holes.kml").findtext("./*/{*}name") == f"{NASTY}: holes"
    assert not [path for path in folder.glob("*.csv") if "=1+1" in path.read_text()]


def test_a_towers_name_reaches_no_output(cli, tmp_path):
    (tmp_path / "t.csv").write_text(f"name,operator,lat,lon\n{NASTY},{NASTY}\x1b[2J,48.1,11.5\n")
    assert cli("run", "--engine", "direct", "--towers", "t.csv", "--out", "o")[0] == 0
    assert not [p for p in (tmp_path / "o").rglob("*.*") if "=1+1" in p.read_text("utf-8")]
    assert "\x1b" not in cli("inspect", "t.csv")[1]


def test_a_long_road_is_mapped_only_beside_it_and_an_outage_is_a_hole(tmp_path):
    along = np.arange(0, 100_000, 50.0)
    levels = np.where(np.abs(along - 30_000) < 1000, 0, -85 + 3 * np.sin(along / 700))
    levels[1500] = 0
    log = write_log(tmp_path / "road.csv", np.outer(along, [0.6, 0.8]), levels)
    folder, result = run_survey(log, tmp_path / "o")
    assert result["known_area_m2"] == pytest.approx(100_000 * 200, rel=0.03)
    assert result["holes"] == 1
    assert result["coverage_after"] == 1
    assert result["hole_area_m2"] == pytest.approx(2000 * 200, rel=0.1)
    assert (
        result["abs_count"] <= np.ceil(2100 / (2 * np.sqrt(result["abs_radius_m"] ** 2 - 1e4))) + 1
    )
    items = waypoints(folder / "plans/abs_1.waypoints")
    home, hover = items[0], hover_of(items)
    assert GEOD.inv(home.y, home.x, hover.y, hover.x)[2] < 200


def test_a_tetrahedron_is_one_station_of_four_abss_in_every_output(cli, tmp_path):
    points = np.array([(x, y) for y in range(-800, 801, 100) for x in range(-800, 801, 100)])
    write_log(tmp_path / "l.csv", points, cone(points / 2))
    status, out, _ = cli("survey", "l.csv", "--out", "o")
    folder = tmp_path / "o"
    assert status == 0
    assert "Station 1 is a tetrahedron" in out
    assert summary("o")["abs_count"] == 4
    assert summary("o")["coverage_after"] == 1
    rows = columns(folder / "stations.csv", ["station", "vehicle", *"xyz"])
    assert rows[:, :2].tolist() == [[1, 1], [1, 2], [1, 3], [1, 4]]
    assert rows[3, 4] - rows[0, 4] == pytest.approx(150)
    exported = json.loads((folder / "stations.geojson").read_text())["features"]
    assert [feature["properties"]["station"] for feature in exported] == [1, 1, 1, 1]
    frame = LocalFrame(*summary("o")["origin_deg"])
    for _, vehicle, *slot_m in rows:
        hover = hover_of(waypoints(folder / f"plans/abs_{vehicle:.0f}.waypoints"))
        hover_m = [*frame.to_metres(np.array([[hover.y, hover.x]]))[0], hover.z]
        assert hover_m == pytest.approx(slot_m, abs=0.1)
    assert (folder / "report.html").read_text("utf-8").count(">tetrahedron</td>") == 1


def test_a_used_up_fleet_a_stray_fix_and_long_patrols(cli, tmp_path):
    points = [*((x, 0) for x in range(0, 8000, 200)), (0, 3e6)]
    write_log(tmp_path / "l.csv", points, [-110] * len(points))
    _, out, _ = cli("survey", "l.csv", "--set", "fleet.size=1", "--out", "o")
    assert "the fleet of 1 is used up" in out
    assert "1 samples far from all the others" in out
    patrols = sorted(path.stem for path in (tmp_path / "o/plans").glob("patrol*.plan"))
    assert patrols[:2] == ["patrol", "patrol_2"]


def test_no_hole_is_reported_and_an_earlier_plan_goes(cli, tmp_path):
    write_log(tmp_path / "l.csv", [(x, 0) for x in range(0, 500, 10)], [-90] * 50)
    assert cli("survey", "l.csv", "--threshold", "-80", "--out", "o")[0] == 0
    (tmp_path / "o/plans/mine.plan").write_text("mine")
    status, out, _ = cli("survey", "l.csv", "--out", "o")
    assert status == 0
    assert "No hole was found" in out
    assert features(tmp_path / "o/holes.geojson") == []
    assert [path.name for path in (tmp_path / "o/plans").iterdir()] == ["mine.plan"]
    (tmp_path / "o/plans/abs_1.plan").write_text("mine")
    assert "would be overwritten" in cli("survey", "l.csv", "--out", "o")[2]
    assert cli("survey", "l.csv", "--height", 100, "--out", "p")[0] == 0
    assert summary("p")["holes"] == 1


def test_a_log_from_one_place_claims_no_map_error(tmp_path):
    log = write_log(tmp_path / "l.csv", [(-1, -1), (-1, 1), (1, -1), (1, 1)], [-90, -91, -92, -90])
    assert run_survey(log, tmp_path / "o")[1]["cv_rmse_db"] is None


@pytest.mark.parametrize("count", [1, 2])
def test_the_shortest_logs(cli, tmp_path, count):
    write_log(tmp_path / "l.csv", [(0, 0), (150, 0)][:count], [-110, -110])
    assert cli("survey", "l.csv", "l.csv", "--out", "o")[0] == 0
    assert summary("o")["cv_rmse_db"] is None
    assert summary("o")["abs_count"] == 1


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--threshold", "11"], "expected an RSRP"),
        (["--reach", "nan"], "--reach: expected a number"),
        (["--area", "48,11,500"], "no sample lies in or near the area"),
        (["--predict", "p.csv"], "p.csv, line 3: no position"),
        (["--signal-column", "x"], "no column 'x'"),
    ],
)
def test_bad_input_leaves_nothing(cli, tmp_path, flags, message):
    write_log(tmp_path / "l.csv", [(0, 0)], [-90])
    (tmp_path / "p.csv").write_text("lat,lon\n1,2\n,3\n")
    status, _, err = cli("survey", "l.csv", *flags)
    assert status == 2
    assert message in err
    assert not (tmp_path / "runs").exists()


def test_a_surveys_flights_start_outside_zones_and_say_which_they_fly_over(cli, tmp_path):
    points = np.array([(x, y) for y in range(-400, 401, 100) for x in range(-400, 401, 100)])
    write_log(tmp_path / "l.csv", points, cone(points * 2))
    ring = [[-150, -150], [150, -150], [150, 150], [-150, 150]]
    flags = ["--set", f"airspace.no_fly=[{{polygon_m: {ring}, height_m: 10}}]"]
    flags += ["--set", f"area.origin_deg={list(ORIGIN)}"]
    _, out, _ = cli("survey", "l.csv", *flags, "--out", "o")
    for name in ("abs_1", "patrol"):
        plan = read_plan((tmp_path / f"o/plans/{name}.plan").read_text(), LocalFrame(*ORIGIN))
        assert plan.zone_clearance_m([(ring, 10)]) > 8
        assert plan.keep_out == []
        warning = summary("o")["plan_warnings"][name][0]
        assert "leaves out no-fly zone 1" in warning
        assert warning in out
        assert warning in (tmp_path / "o/report.html").read_text("utf-8")

    _, out, _ = cli("survey", "l.csv", *flags, "--set", "fleet.base_m=[0, 0]", "--out", "o")
    assert "abs_1, patrol: not written, because its home is in or beside no-fly zone 1" in out
    assert [path.name for path in (tmp_path / "o/plans").iterdir()] == ["README.txt"]


def test_a_missions_plans_go_round_zones_to_where_it_flew(tmp_path, no_figures):
    zone = [[60, 60], [110, 60], [110, 110], [60, 110]]
    scenario = small(
        area__origin_deg=[48, 11], airspace__no_fly=[{"polygon_m": zone, "height_m": 300}]
    )
    folder, result = run_mission(scenario, tmp_path)
    frame = LocalFrame(48, 11)

    def path_of(name):
        items = waypoints(folder / f"plans/{name}.waypoints")
        planned = json.loads((folder / f"plans/{name}.plan").read_text())["mission"]["items"]
        listed = np.array([(i.command, i.frame, i.x, i.y, i.z) for i in items[1:]])
        assert listed == pytest.approx(
            np.array([(i["command"], i["frame"], *i["params"][4:]) for i in planned])
        )
        assert listed[0, 0] == 22  # take off
        assert listed[-1, 0] == 21  # land
        places = listed[listed[:, 0] == 16]
        path = np.column_stack([frame.to_metres(places[:, 3:1:-1]), places[:, 4]])
        assert shapely.LineString(path[:, :2]).distance(shapely.Polygon(zone)) > 3
        return path

    for vehicle, *position in columns(folder / "stations.csv", ["vehicle", *"xyz"]):
        assert cdist([position], path_of(f"abs_{vehicle:.0f}")).min() < 1
    visited = cdist(columns(folder / "checkpoints.csv", "xy"), path_of("patrol")[:, :2])
    assert visited.min(axis=1).max() < 0.02
    assert len(features(folder / "stations.geojson")) == result["abs_count"] > 0
    area = sum(GEOD.geometry_area_perimeter(hole)[0] for hole in features(folder / "holes.geojson"))
    assert area == pytest.approx((1 - result["coverage_before"]) * 420**2, rel=0.03)
    assert "no collision avoidance" in (folder / "plans/README.txt").read_text()
