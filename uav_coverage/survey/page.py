"""A survey's `report.html`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from uav_coverage.report.flight_plans import WARNING
from uav_coverage.report.html import picture, render
from uav_coverage.survey import figures
from uav_coverage.survey.analysis import Survey
from uav_coverage.survey.headlines import survey_cards

MOST_LISTED_HOLES = 200


def survey_page(survey: Survey, notices: Sequence[str]) -> str:
    """The whole report as one HTML page, with the `notices` at its top."""
    scenario = survey.mission.scenario
    summary = survey.summary()
    latitude, longitude = survey.samples.origin_deg
    described_figures = [
        (figures.overview(survey), "The signal map with its holes, and its uncertainty"),
        (figures.close_ups(survey), "The largest holes"),
        (figures.charts(survey), "Map error, and coverage by drones"),
    ]
    return render(
        "survey.html",
        name=scenario.name,
        facts=[
            "survey",
            f"origin {latitude:.5f}, {longitude:.5f}",
            f"{survey.grid.cell_m:g} m cells",
            f"{scenario.radio.profile} radio for the ABSs",
        ],
        cards=survey_cards(summary),
        notices=notices,
        pictures=[(picture(figure), text) for figure, text in described_figures if figure],
        summary=summary,
        corrected=survey.is_height_corrected,
        holes=_hole_rows(survey),
        stations=_station_rows(survey),
        warning=WARNING,
        logs=survey.logs,
    )


def _hole_rows(survey: Survey) -> list[dict[str, Any]]:
    """The table of the largest holes, each with a point that lies inside it."""
    holes = survey.holes[:MOST_LISTED_HOLES]
    inside_m = np.reshape([hole.representative_point().coords[0] for hole in holes], (-1, 2))
    return [
        {"latitude": latitude, "longitude": longitude, "area_m2": hole.area}
        for hole, (longitude, latitude) in zip(holes, survey.frame.to_degrees(inside_m))
    ]


def _station_rows(survey: Survey) -> list[dict[str, Any]]:
    """The table of the plan: each station with its ABSs, which are numbered throughout."""
    plan = survey.plan
    rows: list[dict[str, Any]] = [
        {"kind": station.kind, "served_m2": station.served_m2, "members": []}
        for station in plan.stations
    ]
    slots = zip(plan.station_numbers, survey.frame.to_degrees(plan.slots_m), plan.slots_m[:, 2])
    for number, (station_number, (longitude, latitude), height_m) in enumerate(slots, 1):
        rows[station_number - 1]["members"].append(
            {"number": number, "latitude": latitude, "longitude": longitude, "height_m": height_m}
        )
    return rows
