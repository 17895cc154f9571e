"""A survey's summary in words, for the top of its report and for the terminal."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from uav_coverage.report.headlines import Card
from uav_coverage.survey.analysis import Survey
from uav_coverage.survey.samples import OUTAGE_DBM


def survey_cards(summary: Mapping[str, Any]) -> list[Card]:
    error, holes = summary["cv_rmse_db"], summary["holes"]
    below = f"under {summary['threshold_dbm']:g} dBm"
    return [
        Card(
            "Holes",
            f"{summary['hole_area_m2'] / 1e4:,.1f} ha in {holes:,}" if holes else "none",
            below,
        ),
        Card(
            "Coverage",
            f"{summary['coverage_before']:.1%}"
            + f" → {summary['coverage_after']:.1%}" * bool(holes),
            "of the known ground",
        ),
        Card("ABSs", str(summary["abs_count"]), f"each reaches {summary['abs_radius_m']:,.0f} m"),
        Card(
            "Known ground",
            f"{summary['known_area_m2'] / 1e6:,.2f} km²",
            f"from {summary['samples']:,} samples",
        ),
        Card(
            "Map error",
            "unknown" if error is None else f"{error:.1f} dB",
            "too short a log to test" if error is None else "RMS, cross-validated",
        ),
    ]


def survey_notices(survey: Survey, summary: Mapping[str, Any]) -> list[str]:
    found, samples, scenario = [], survey.samples, survey.scenario
    if not survey.holes:
        weak = summary["weak_samples"]
        found.append(
            "No hole was found, so no ABS is needed."
            + f" {weak:,} samples were under the threshold, among stronger ones." * bool(weak)
            + " Ground far from the samples is unknown."
        )
    elif survey.plan.radius_m < survey.sheet.cell_m:
        found.append(
            "An ABS reaches no ground at this threshold. Raise radio.abs_power_dbm, "
            "or lower formation.height_m."
        )
    elif summary["coverage_after"] < (scenario.map.target or 1) - 1e-9:
        spent = summary["abs_count"] == scenario.fleet.size
        found.append(
            "Holes remain"
            + f": the fleet of {scenario.fleet.size} is used up (fleet.size)" * spent
            + "."
        )
    if outages := int((~samples.measured).sum()):
        level = min(OUTAGE_DBM, samples.levels_db[~samples.measured].max())
        found.append(f"{outages:,} rows without service are mapped as {level:g} dBm.")
    if samples.strays:
        found.append(f"{samples.strays:,} samples far from all the others were left out.")
    if scenario.patrol.height_m != scenario.radio.map_height_m:
        found.append(
            f"Levels were corrected from {scenario.patrol.height_m:g} m to the ground by the "
            f"{scenario.radio.profile} model. The map error does not include that model's."
        )
    return found
