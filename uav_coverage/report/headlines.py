"""A run's summary in words, for the top of the report and for the terminal."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from uav_coverage.mission import Mission
from uav_coverage.report.flight_plans import plan_notices
from uav_coverage.report.preflight import has_only_checked
from uav_coverage.scenario.settings import Scenario

M2_PER_HECTARE = 1e4
MOST_WARNINGS_SHOWN = 8
_ROUNDING_M = 1e-6
"""A separation that is under the limit by less than this has kept it."""


class Card(NamedTuple):
    """One headline figure, such as `Card("ABSs on station", "9", "of a fleet of 12")`."""

    label: str
    value: str
    note: str


def mission_cards(summary: Mapping[str, Any], scenario: Scenario) -> list[Card]:
    """Return the headline figures of a mission's summary, in the order in which they are shown."""
    if summary["checkpoints"]:
        found = f"{summary['red_checkpoints']} of {summary['checkpoints']} checkpoints in a hole"
    else:
        found = "no checkpoint visited"
    if summary.get("outside_holes"):
        found += f"; holes reported from outside: {summary['outside_holes']}"
    restore_s = summary["mean_restore_s"]
    restored = "nothing was restored" if restore_s is None else "over the restored ground"
    return [
        Card("Coverage", _change(summary["coverage_before"], summary["coverage_after"]), found),
        Card("ABSs on station", str(summary["abs_count"]), f"of a fleet of {scenario.fleet.size}"),
        Card("Mean time to restore", _amount(restore_s, "s"), restored),
        _separation_card(summary, scenario.flight.separation_m),
        _time_card(summary),
        *_optional_cards(summary),
    ]


def flight_cards(summary: Mapping[str, Any], scenario: Scenario) -> list[Card]:
    """Return the headline figures of the summary of `uav-coverage fly`."""
    arrival_s = summary["arrival_s"]
    note = "within 1 m of the goal" if arrival_s is None else f"all within 1 m from {arrival_s:g} s"
    return [
        Card("Arrived", f"{summary['arrived']} of {summary['vehicles']}", note),
        _separation_card(summary, scenario.flight.separation_m),
        _time_card(summary),
    ]


def notices(summary: Mapping[str, Any], mission: Mission) -> list[str]:
    """Return a sentence for each thing that went wrong in a mission or a flight, or looks wrong."""
    scenario = mission.scenario
    found = []
    if has_only_checked(summary):
        found.append(f"Not started: {summary['ending']}.")
    elif not summary["complete"]:
        found.append(f"Not complete: {summary['ending']}. These are the results up to that point.")
    if summary.get("lost_vehicles"):
        found.append(_loss_notice(summary["lost_vehicles"]))
    least_m = summary["min_separation_m"]
    limit_m = scenario.flight.separation_m
    if least_m is not None and least_m < limit_m - _ROUNDING_M:
        found.append(f"Two vehicles came within {least_m:.2f} m, under the limit of {limit_m:g} m.")
    if summary.get("min_charge", 1) < scenario.energy.reserve:
        found.append(f"A battery fell to {summary['min_charge']:.1%}, under its reserve.")
    shortfall = _shortfall_notice(summary, scenario.fleet.size)
    if shortfall is not None:
        found.append(shortfall)
    if summary["kind"] == "mission":
        found += _doubtful_settings(mission)
    found += plan_notices(summary.get("plan_warnings", {}))
    return found + _warning_notices(summary.get("warnings", []))


def _amount(value: float | None, unit: str, digits: int = 0) -> str:
    return "none" if value is None else f"{value:,.{digits}f} {unit}"


def _change(share_before: float, share_after: float) -> str:
    return f"{share_before:.1%} → {share_after:.1%}"


def _separation_card(summary: Mapping[str, Any], limit_m: float) -> Card:
    least = _amount(summary["min_separation_m"], "m", digits=2)
    return Card("Closest approach", least, f"limit {limit_m:g} m")


def _time_card(summary: Mapping[str, Any]) -> Card:
    real = _amount(summary["wall_time_s"], "s", digits=1)
    return Card("Simulated time", _amount(summary["sim_time_s"], "s"), f"in {real} of real time")


def _optional_cards(summary: Mapping[str, Any]) -> list[Card]:
    """Return the cards for the figures that only some missions' summaries have."""
    cards = []
    if summary.get("coverage_mean") is not None:
        planned = f"from {summary['deployed_s']:,.0f} s; planned {summary['coverage_planned']:.1%}"
        cards.append(Card("Mean coverage", f"{summary['coverage_mean']:.1%}", planned))
    if "min_charge" in summary:
        needed = str(summary["fleet_needed"])
        cards.append(Card("Fleet needed", needed, "to hold the plan for good"))
        lowest = f"{summary['min_charge']:.0%}"
        cards.append(Card("Lowest battery", lowest, f"in {summary['sorties']:,} ABS sorties"))
    if "demand_after" in summary:
        served = _change(summary["demand_before"], summary["demand_after"])
        cards.append(Card("Demand served", served, "by weight"))
    if "holes" in summary:
        hectares = summary["hole_area_m2"] / M2_PER_HECTARE
        holes = f"{summary['holes']} ({hectares:,.1f} ha)" if summary["holes"] else "none"
        overlap = f"overlap (IoU) with the true holes {summary['hole_iou']:.2f}"
        cards.append(Card("Holes mapped", holes, overlap))
    if summary["correction_rmse_db"] is not None:
        error = f"{summary['correction_rmse_db']:.1f} dB"
        cards.append(Card("Height correction", error, "RMS error left at ground level"))
    return cards


def _loss_notice(reasons: Mapping[str, str]) -> str:
    """Return a sentence on the lost vehicles, given the reason for each by its name."""
    names_by_reason: dict[str, list[str]] = {}
    for name, reason in reasons.items():
        names_by_reason.setdefault(reason, []).append(name)
    groups = [f"{', '.join(names)} ({reason})" for reason, names in names_by_reason.items()]
    return f"Lost: {'; '.join(groups)}."


def _warning_notices(warnings: Sequence[str]) -> list[str]:
    """Return a sentence for each of the nodes' first few warnings, and one for the rest."""
    found = [
        f"Warning: {warning}" if warning.endswith((".", "?")) else f"Warning: {warning}."
        for warning in warnings[:MOST_WARNINGS_SHOWN]
    ]
    if len(warnings) > MOST_WARNINGS_SHOWN:
        found.append("There were more warnings; the report's log and summary.json list them.")
    return found


def _shortfall_notice(summary: Mapping[str, Any], fleet_size: int) -> str | None:
    """Return a sentence on the stations that got too few ABSs, or None if there are none."""
    parts = []
    if summary.get("unserved_stations"):
        parts.append(f"{summary['unserved_stations']} stayed unserved")
    if summary.get("reduced_stations"):
        parts.append(f"{summary['reduced_stations']} got fewer ABSs than a tetrahedron")
    if not parts:
        return None
    shortfall = f"Of the stations wanted, {' and '.join(parts)}"
    if summary["abs_count"] == fleet_size:
        return f"{shortfall}: the fleet of {fleet_size} is used up (fleet.size)."
    return f"{shortfall}; the report says why."


def _doubtful_settings(mission: Mission) -> list[str]:
    """Return a sentence for each setting that was probably meant for another place."""
    scenario = mission.scenario
    found = []
    has_real_towers = scenario.area.origin_deg and len(scenario.towers.sites_m or ()) > 2
    if scenario.radio.profile == "paper" and has_real_towers:
        found.append(
            f"Under the paper's radio a tower covers {mission.budget.tower_radius_m():.0f} m. "
            "For real towers, --set radio.profile=uma or rma."
        )
    for disc in scenario.failures.discs:
        east, north = disc.centre_m
        if not mission.ground.contains(np.array([disc.centre_m]))[0]:
            found.append(
                f"The failure at ({east:g}, {north:g}) lies outside the area (failures.discs)."
            )
    return found
