"""The pre-flight table of a run's summary, in words."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

HEADINGS = ("Vehicle", "Link", "Battery", "State", "What is wrong", "What to do")


def has_only_checked(summary: Mapping[str, Any]) -> bool:
    """Whether real vehicles were checked, and the mission then never started."""
    return bool(summary.get("preflight")) and not summary["homes_m"]


def preflight_rows(summary: Mapping[str, Any]) -> list[tuple[str, ...]]:
    """A row for each vehicle, under `HEADINGS`. Several findings are numbered, a line each."""
    return [
        (
            entry["vehicle"],
            entry["link"],
            "unknown" if entry["charge"] is None else f"{entry['charge']:.0%}",
            entry["verdict"],
            _numbered([finding["problem"] for finding in entry["findings"]]),
            _numbered([finding["remedy"] for finding in entry["findings"]]),
        )
        for entry in summary.get("preflight", ())
    ]


def preflight_lines(summary: Mapping[str, Any]) -> list[str]:
    """The table as plain text for a log: the headings, and then one line for each vehicle."""
    rows = [
        [cell.replace("\n", " ") for cell in row] for row in (HEADINGS, *preflight_rows(summary))
    ]
    widths = [max(map(len, column)) for column in zip(*rows)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def _numbered(texts: list[str]) -> str:
    if len(texts) == 1:
        return texts[0]
    return "\n".join(f"({number}) {text}" for number, text in enumerate(texts, 1) if text)
