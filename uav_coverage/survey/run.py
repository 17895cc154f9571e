"""Carry out a survey, and write its folder; docs/survey.md describes the files."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from uav_coverage.arrays import Floats
from uav_coverage.errors import InputError
from uav_coverage.formats.network_filter import NetworkChoice
from uav_coverage.formats.point_lists import read_places
from uav_coverage.formats.position_columns import PositionHints
from uav_coverage.formats.signal_logs import read_log
from uav_coverage.loading import survey_scenario
from uav_coverage.report import exports
from uav_coverage.report.flight_plans import flight_plans, plan_notices
from uav_coverage.report.folder import EARTH_FILES, REPORT, Content, claim, fill_run
from uav_coverage.report.run_files import holes_csv
from uav_coverage.scenario.text import Entry
from uav_coverage.scenario.values import Number
from uav_coverage.survey.analysis import Survey, analyse_logs
from uav_coverage.survey.headlines import survey_notices
from uav_coverage.survey.page import survey_page
from uav_coverage.survey.plan import Plan
from uav_coverage.survey.sorties import fence_of, sorties_of

SIGNAL_FILE = "signal.csv"
PREDICTIONS_FILE = "predictions.csv"


class Options(NamedTuple):
    """The flags of `uav-coverage survey` that are not settings of a scenario."""

    hints: PositionHints = PositionHints()
    """Which columns of the logs hold the position, and in which system."""
    network: NetworkChoice = NetworkChoice()
    """The operator and the technology whose rows are kept."""
    signal_column: str | None = None
    """The column that holds the level, where the header leaves doubt."""
    predict: Path | None = None
    """A table of places at which to predict the level."""
    reach_m: float = 100.0
    """Ground further than this from every sample is unknown."""
    height_m: float | None = None
    """The height at which the logs were taken, if that was not on the ground."""


class SurveyResult(NamedTuple):
    """What a survey leaves behind."""

    folder: Path
    summary: dict[str, Any]
    """The content of its `summary.json`."""
    notices: list[str]
    """What a reader must not miss."""


def run_survey_folder(
    paths: Sequence[Path],
    overrides: Sequence[Entry],
    out: str | os.PathLike[str] | None,
    options: Options,
) -> SurveyResult:
    """Survey the logs at `paths` under the settings `overrides`, and write the folder `out`.

    Without `out`, a new folder is made. Bad input raises `InputError` before anything is written.
    """
    if not paths:
        raise InputError("a survey needs at least one log")
    name = _survey_name(paths)
    scenario = survey_scenario(name, overrides)
    height_m = scenario.radio.map_height_m if options.height_m is None else options.height_m
    height_m = _parse_flag("--height", height_m, Number(1.5, 300))
    reach_m = _parse_flag("--reach", options.reach_m, Number(1, 10_000))
    logs = [read_log(path, options.hints, options.network, options.signal_column) for path in paths]
    for log in logs:
        log.read_report.warn(log.path)
    places_deg = read_places(options.predict) if options.predict else None
    survey = analyse_logs(logs, scenario, height_m, reach_m)
    return _write_folder(survey, name, out, places_deg)


def _survey_name(paths: Sequence[Path]) -> str:
    """The first log's name without its extensions, and how many more there are."""
    name = paths[0].name.partition(".")[0]
    return name if len(paths) == 1 else f"{name} and {len(paths) - 1} more"


def _parse_flag(flag: str, value: float, limits: Number) -> float:
    """Return the value, or raise an `InputError` that names the flag if it is out of limits."""
    try:
        return limits.parse(value)
    except ValueError as error:
        raise InputError(f"{flag}: {error}") from None


def _write_folder(
    survey: Survey, name: str, out: str | os.PathLike[str] | None, places_deg: Floats | None
) -> SurveyResult:
    """Write all files, with predictions at any (n, 2) longitudes and latitudes `places_deg`."""
    plans = flight_plans(survey.mission, sorties_of(survey), fence_of(survey))
    notices = survey_notices(survey) + plan_notices(plans.warnings)
    tables: dict[str, Content] = {SIGNAL_FILE: _signal_csv(survey)}
    if places_deg is not None:
        tables[PREDICTIONS_FILE] = _predictions_csv(survey, places_deg)
        unknown_count = _count_on_unknown_ground(survey, places_deg)
        if unknown_count:
            notices.append(
                f"{unknown_count:,} of the places in {PREDICTIONS_FILE} lie on unknown ground; "
                "mind their sigma."
            )
    folder = claim(out, name, extras=[*EARTH_FILES, *tables])
    contents: dict[str, Content] = {
        "stations.csv": _stations_csv(survey.plan),
        "holes.csv": holes_csv(survey.holes),
        REPORT: [survey_page(survey, notices)],
    }
    summary = {**survey.summary(), "plan_warnings": plans.warnings}
    summary = fill_run(
        folder, summary, contents, {**_export_files(survey), **plans.files, **tables}
    )
    return SurveyResult(folder, summary, notices)


def _export_files(survey: Survey) -> dict[str, list[str]]:
    """The holes and the stations for other people's tools, by file name."""
    slots = zip(survey.plan.station_numbers, survey.plan.slots_m)
    features = [
        exports.station_feature(f"abs_{number}", station_number, slot_m)
        for number, (station_number, slot_m) in enumerate(slots, 1)
    ]
    return exports.export_files(survey.mission, survey.holes, "measured", features)


def _stations_csv(plan: Plan) -> Iterator[str]:
    vehicle_numbers = np.arange(1, len(plan.slots_m) + 1)
    columns = [plan.station_numbers, vehicle_numbers, plan.slots_m]
    return _csv_lines("station,vehicle,x,y,z", "%d,%d,%.3f,%.3f,%.3f", columns)


def _signal_csv(survey: Survey) -> Iterator[str]:
    grid = survey.grid
    longitudes, latitudes = survey.frame.to_degrees(grid.centres_m).T
    columns = [latitudes, longitudes, grid.centres_m, grid.level_db, grid.sigma_db]
    return _csv_lines("lat,lon,x,y,signal,sigma", "%.7f,%.7f,%.1f,%.1f,%.2f,%.2f", columns)


def _predictions_csv(survey: Survey, places_deg: Floats) -> Iterator[str]:
    longitudes, latitudes = places_deg.T
    level_db, sigma_db = survey.field.predict(survey.frame.to_metres(places_deg))
    columns = [latitudes, longitudes, level_db, sigma_db]
    return _csv_lines("lat,lon,signal,sigma", "%r,%r,%.2f,%.2f", columns)


def _count_on_unknown_ground(survey: Survey, places_deg: Floats) -> int:
    """How many of (n, 2) longitudes and latitudes lie beyond the reach of every sample."""
    distances_m, _ = cKDTree(survey.field.bin_points_m).query(survey.frame.to_metres(places_deg))
    return int((distances_m > survey.grid.reach_m).sum())


def _csv_lines(header: str, row_format: str, columns: Sequence[Any]) -> Iterator[str]:
    """The lines of a table. Each of `columns` is (n,), or (n, k) for k columns."""
    yield f"{header}\n"
    for row in np.column_stack(columns).tolist():
        yield row_format % tuple(row) + "\n"
