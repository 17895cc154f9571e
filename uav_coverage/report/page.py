"""The report page of a mission or a flight: the values that `assets/run.html` is filled with."""

from __future__ import annotations

from typing import Any

import numpy as np

from uav_coverage.controller.map_builder import signal_map_of
from uav_coverage.planning.bounds import fleet_bounds
from uav_coverage.report import charts
from uav_coverage.report.estimate_maps import curve_figure, estimate_figure
from uav_coverage.report.flight_plans import WARNING
from uav_coverage.report.headlines import flight_cards, mission_cards, notices
from uav_coverage.report.html import picture, render
from uav_coverage.report.map_scores import coverage_curve
from uav_coverage.report.maps import Scene, before_and_after_figure
from uav_coverage.report.outcome import Outcome, Summary, short_stations
from uav_coverage.report.preflight import HEADINGS, has_only_checked, preflight_rows
from uav_coverage.report.replay import flight_replay, mission_replay
from uav_coverage.scenario.settings import Scenario
from uav_coverage.scenario.text import plain
from uav_coverage.sim.record import Notice, Record
from uav_coverage.sim.tracks import Tracks

_LONG_SETTING = 90
"""A setting that takes this many characters is left to `scenario.yaml`."""
_MISSION_SECTIONS = (
    "preflight",
    "maps",
    "batteries",
    "log",
    "short_stations",
    "stations",
    "bounds",
    "exports",
)
"""The template leaves out each of these sections if its value is None or empty."""
_WITH_EXPORTS = (
    "Beside this page are the holes and stations as GeoJSON and KML, and flights in plans/. "
    + WARNING
)
_WITHOUT_EXPORTS = (
    "For GeoJSON, KML and flight plans, give the mission a place on Earth: --area, --towers, or "
    "--set 'area.origin_deg=[LAT, LON]'."
)


def mission_page(record: Record, tracks: Tracks, outcome: Outcome) -> str:
    """Return the HTML of a mission's report. `tracks` run up to the mission's ending."""
    mission = record.mission
    scenario = record.scenario
    return render(
        "run.html",
        name=scenario.name,
        facts=_mission_facts(record, outcome),
        cards=mission_cards(outcome.summary, scenario),
        notices=notices(outcome.summary, mission),
        preflight=_preflight_section(outcome.summary),
        **_mission_pictures(record, tracks, outcome),
        estimate_pictures=_estimate_pictures(record, outcome),
        replay=mission_replay(record, tracks, outcome),
        log=_notices_in_order(record),
        short_stations=short_stations(record),
        stations=[station for station in record.stations.values() if station.vehicles],
        abs_count=outcome.summary["abs_count"],
        bounds=fleet_bounds(mission.budget, scenario.formation, mission.ground.outline),
        exports=_WITH_EXPORTS if scenario.area.origin_deg else _WITHOUT_EXPORTS,
        settings=_settings_by_section(scenario),
    )


def flight_page(record: Record, tracks: Tracks, summary: Summary) -> str:
    """Return the HTML of the report of `uav-coverage fly`."""
    scenario = record.scenario
    no_fly = scenario.airspace.no_fly
    everyone = np.ones(len(tracks.vehicles), dtype=bool)
    return render(
        "run.html",
        name=scenario.name,
        facts=[f"{scenario.flight.law} law", f"{scenario.vehicle.profile} vehicles"],
        cards=flight_cards(summary, scenario),
        notices=notices(summary, record.mission),
        over_time=picture(charts.separation_figure(tracks, scenario.flight.separation_m)),
        paths=picture(charts.errors_and_paths_figure(tracks, everyone, no_fly)),
        estimate_pictures=[],
        replay=flight_replay(tracks, no_fly),
        settings=_settings_by_section(scenario),
        **dict.fromkeys(_MISSION_SECTIONS),
    )


def _mission_facts(record: Record, outcome: Outcome) -> list[str]:
    """Return the few words under the page's heading that say what kind of mission it was."""
    scenario = record.scenario
    working = outcome.initial.sites.working
    if scenario.radio.map_grid is None:
        network = f"{working.sum():,} of {len(working):,} towers working"
    else:
        network = "a gridded radio map"
    return [
        f"{record.mission.ground.area_m2 / 1e6:,.2f} km²",
        network,
        f"{scenario.radio.profile} radio",
        f"{scenario.policy} policy",
        f"{scenario.radio.swarm} swarms",
        f"{scenario.flight.law} law",
        f"seed {scenario.seed}",
        f"{scenario.backend.kind} backend" if scenario.is_live else f"{record.engine} engine",
    ]


def _preflight_section(summary: Summary) -> dict[str, Any] | None:
    """Return the pre-flight table of real vehicles. It is folded away if all flew, and were fit."""
    rows = preflight_rows(summary)
    is_open = has_only_checked(summary) or any(
        row["findings"] for row in summary.get("preflight", ())
    )
    return {"headings": HEADINGS, "rows": rows, "is_open": is_open} if rows else None


def _mission_pictures(record: Record, tracks: Tracks, outcome: Outcome) -> dict[str, str | None]:
    """Return each figure's data URL by its name in the template, or None if it does not apply."""
    scenario = record.scenario
    scene = _scene(record, tracks, outcome)
    maps = before_and_after_figure(outcome.initial, outcome.final, outcome.after_db, scene)
    over_time = charts.coverage_and_separation_figure(
        tracks, scenario.flight.separation_m, outcome.stages, outcome.planned
    )
    pictures = {
        "maps": picture(maps),
        "over_time": picture(over_time),
        "paths": None,
        "batteries": None,
    }
    is_abs = np.isin(tracks.vehicles, record.mission.vehicles.abss)
    if is_abs.any() and not scenario.is_ongoing:
        paths = charts.errors_and_paths_figure(tracks, is_abs, scenario.airspace.no_fly)
        pictures["paths"] = picture(paths)
    if scenario.energy.endurance_s:
        batteries = charts.batteries_figure(tracks, is_abs, record.charges, scenario.energy.reserve)
        pictures["batteries"] = picture(batteries)
    return pictures


def _scene(record: Record, tracks: Tracks, outcome: Outcome) -> Scene:
    """Gather what the maps of before and after show on top of the signal."""
    detections = [record.detections[checkpoint] for checkpoint in sorted(record.detections)]
    patrols = [detection.vehicle for detection in detections]
    positions = tracks.position[-1, outcome.on_station]
    station_numbers = tracks.station[-1, outcome.on_station]
    unserved = [station.centre for station in short_stations(record) if not station.vehicles]
    return Scene(
        checkpoints=np.reshape([detection.position for detection in detections], (-1, 3)),
        red=np.array([detection.red for detection in detections], dtype=bool),
        stations=[positions[station_numbers == number] for number in np.unique(station_numbers)],
        unserved=np.reshape(unserved, (-1, 3)),
        handovers=(np.flatnonzero(np.diff(patrols)) + 1).tolist(),
        links=list(outcome.stages[-1].links),
        no_fly=record.scenario.airspace.no_fly,
        terminals=record.scenario.backhaul.terminals_m,
    )


def _estimate_pictures(record: Record, outcome: Outcome) -> list[tuple[str, str]]:
    """Return the data URL and description of each figure on the controller's map, if it has one."""
    if record.estimate is None:
        return []
    signal = signal_map_of(record.estimate)
    samples = np.reshape([sample.position for sample in record.samples], (-1, 3))
    estimate = estimate_figure(record.mission, outcome.final, signal, outcome.holes, samples)

    summary = outcome.summary
    abs_count = summary["abs_count"]
    # The curve runs well past this mission's count, to show what more ABSs would have gained.
    curve = coverage_curve(record.mission, outcome.final, signal, most_abss=2 * abs_count + 4)
    if "demand_after" in summary:
        gains = curve_figure(curve, abs_count, summary["demand_after"], "demand")
    else:
        gains = curve_figure(curve, abs_count, summary["coverage_after"], "area")
    return [(picture(estimate), "The estimated map"), (picture(gains), "Coverage against drones")]


def _notices_in_order(record: Record) -> list[Notice]:
    """Return the run's notices, with one for each failure or repair of towers, by their time."""
    events = record.scenario.events
    end_s = record.run_progress().time_s
    log = list(record.notices)
    for changes, verb in ((events.tower_failures, "fail"), (events.tower_repairs, "work again")):
        for change in changes:
            if change.time_s <= end_s:
                east, north = change.centre_m
                text = f"towers within {change.radius_m:g} m of ({east:g}, {north:g}) {verb}"
                log.append(Notice(change.time_s, "network", text))
    return sorted(log, key=lambda notice: notice.time_s)


def _settings_by_section(scenario: Scenario) -> dict[str, dict[str, str]]:
    """Return each setting as a short text, by its section and key."""
    return {
        section: {key: _setting_text(value) for key, value in settings.items()}
        for section, settings in plain(scenario).items()
        if isinstance(settings, dict)
    }


def _setting_text(value: Any) -> str:
    if value is None:
        return "unset"
    text = str(value)
    return text if len(text) < _LONG_SETTING else "(long list)"
