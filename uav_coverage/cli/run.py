"""`uav-coverage run`: fly a mission, and print its headline figures."""

from __future__ import annotations

import argparse
import logging
import sys
from collections.abc import Mapping
from typing import Any

from uav_coverage.api import EngineOptions, run_resolved_mission
from uav_coverage.cli.shared import overrides_of, print_result, progress_display
from uav_coverage.loading import mission_scenario
from uav_coverage.mission import Mission
from uav_coverage.report.headlines import mission_cards, notices
from uav_coverage.report.preflight import (
    HEADINGS,
    has_only_checked,
    preflight_lines,
    preflight_rows,
)
from uav_coverage.signals import stop_on_signals
from uav_coverage.sim.duration import expected_time_s
from uav_coverage.sim.record import RunProgress

SECONDS_PER_HOUR = 3600
LONG_MISSION_S = 2 * SECONDS_PER_HOUR
"""Before a mission of more simulated time than this, the user is told how to shorten it."""


def execute(arguments: argparse.Namespace) -> bool:
    """Run the mission, and return whether it is complete."""
    scenario = mission_scenario(arguments.scenario, overrides_of(arguments))
    mission = Mission(scenario)
    _advise_if_long(mission, arguments.engine)
    options = EngineOptions(
        engine=arguments.engine, network=arguments.network, role=arguments.role, arm=arguments.arm
    )
    with stop_on_signals() as stop, progress_display() as show:

        def watch(progress: RunProgress) -> None:
            show(progress.in_words(), _share_done(progress, scenario.sim.hold_until_s))

        folder, summary = run_resolved_mission(mission, arguments.out, options, watch, stop)
    if not summary:  # The recorder, which knows the result, runs under another `--role`.
        return True
    if has_only_checked(summary):
        _print_preflight_table(summary)
        print_result([], notices(summary, mission), folder)
    else:
        print_result(mission_cards(summary, scenario), notices(summary, mission), folder)
    return bool(summary["complete"])


def _print_preflight_table(summary: Mapping[str, Any]) -> None:
    """Fit the table into a terminal. Anywhere else, each vehicle takes one line."""
    if not sys.stdout.isatty():
        print("\n".join(preflight_lines(summary)))
        return
    from rich.console import Console
    from rich.table import Column, Table
    from rich.text import Text

    table = Table(*(Column(heading, overflow="fold") for heading in HEADINGS), show_lines=True)
    first_with: dict[tuple[str, str], str] = {}
    for name, link, charge, verdict, problems, remedies in preflight_rows(summary):
        first = first_with.setdefault((problems, remedies), name)
        findings = [f"as for {first}"] * 2 if problems and first != name else [problems, remedies]
        table.add_row(*map(Text, [name, link, charge, verdict, *findings]))
    Console().print(table)


def _advise_if_long(mission: Mission, engine: str) -> None:
    expected_s = expected_time_s(mission)
    if expected_s > LONG_MISSION_S:
        logging.getLogger(__name__).info(
            "This patrol takes about %.0f simulated hours. To shorten the run: %s"
            "a smaller --area, a higher patrol.count, or a lower checkpoints.density_per_km2.",
            expected_s / SECONDS_PER_HOUR,
            "--engine direct, " if engine == "ros" else "",
        )


def _share_done(progress: RunProgress, hold_until_s: float) -> float:
    """Return the share of the work that is done, or of the time to hold if that is less."""
    share_of_time = progress.time_s / hold_until_s if hold_until_s else 1
    return min(progress.share(), share_of_time)
