"""What the commands share: settings from flags, progress, and the printed result."""

from __future__ import annotations

import argparse
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from rich.console import Console
from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

from uav_coverage.report.folder import REPORT
from uav_coverage.report.headlines import Card
from uav_coverage.scenario.text import Entry, parse_assignment

LOG_PERIOD_S = 10.0
FLAGS = {
    "policy": "policy",
    "seed": "seed",
    "towers": "towers.file",
    "area": "area.file",
    "radio-map": "radio.map_file",
    "demand": "demand.file",
    "target": "map.target",
    "threshold": "radio.threshold_db",
    "law": "flight.law",
}
"""The setting for which each flag stands."""

Show = Callable[[str, float], None]
"""Takes a line of text, and the share of the work that is done."""


def overrides_of(arguments: argparse.Namespace) -> list[Entry]:
    """`--set`, then the named flags."""
    overrides: list[Entry] = [(*parse_assignment(text), "--set") for text in arguments.set]
    for flag, key in FLAGS.items():
        if (value := getattr(arguments, flag.replace("-", "_"), None)) is not None:
            overrides.append((key, value, f"--{flag}"))
    return overrides


@contextmanager
def progress_display() -> Iterator[Show]:
    """A bar on a terminal; elsewhere, a line now and then."""
    console = Console(stderr=True)
    if console.is_terminal:
        columns = (
            SpinnerColumn(),
            BarColumn(20),
            TimeElapsedColumn(),
            TextColumn("{task.description}"),
        )
        with Progress(*columns, console=console, transient=True, refresh_per_second=4) as bar:
            task = bar.add_task("starting", total=1)
            yield lambda text, share: bar.update(
                task, description=text, completed=min(share, 0.999)
            )
        return
    due = time.monotonic() + LOG_PERIOD_S / 5

    def log(text: str, share: float) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + LOG_PERIOD_S
            print(f"{share:4.0%}  {text}", file=sys.stderr, flush=True)

    yield log


def print_result(cards: Sequence[Card], notices: Sequence[str], folder: Path) -> None:
    for card in cards:
        print(f"{card.label:<22}{card.value.replace('→', '->')}  ({card.note})")
    for notice in notices:
        print(notice)
    print(f"{'Report':<22}{folder / REPORT}")
