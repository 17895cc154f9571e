"""The pieces from which a study's section of the report is made."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure

from uav_coverage.report import palette
from uav_coverage.report.plotting import new_figure, title
from uav_coverage.studies.results import Results
from uav_coverage.studies.trial import Case

Published = Mapping[tuple[str, str, str], float]
"""By case, method and measure."""

MAIN_MEASURES = ("coverage_before", "coverage_after", "abs_count", "gain_per_abs_m2")
LABELS = {
    "coverage_before": ("Coverage before", ".3f"),
    "coverage_after": ("Coverage after", ".3f"),
    "abs_count": ("ABSs", ",.4g"),
    "gain_per_abs_m2": ("Gain per ABS (m²)", ",.0f"),
    "checkpoints": ("Checkpoints", ",.4g"),
    "hole_iou": ("Hole IoU", ".2f"),
    "completion_s": ("Completion time (s)", ",.0f"),
}
SERIES_COLOURS = (palette.BLUE, "#e08214", palette.PATROL, palette.ABS)


class Table(NamedTuple):
    head: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: int = 1


class Section(NamedTuple):
    title: str
    text: str
    figures: Mapping[str, Figure]
    tables: Sequence[Table]


class Study(NamedTuple):
    cases: Sequence[Case]
    present: Callable[[Results], Section]


def interval(results: Results, case: Case, measure: str) -> str:
    median, low, high = results.estimate(case, measure)
    style = LABELS[measure][1]
    if median != median:
        return "–"
    return f"{median:{style}}" + (f" [{low:{style}}, {high:{style}}]" if low == low else "")


def medians_table(
    results: Results, cases: Sequence[Case], measures: Sequence[str], published: Published
) -> Table:
    """A row a case, and after each measure the published value, if there is any."""
    head, rows = ["Case", "Method", "Swarm"], [list(case.key) for case in cases]
    for measure in measures:
        label, style = LABELS[measure]
        theirs = [published.get((case.name, case.method, measure)) for case in cases]
        theirs = [
            value if case.key[2] == "footprint" else None for case, value in zip(cases, theirs)
        ]
        head += [label, "Published"][: 1 + any(theirs)]
        for row, case, value in zip(rows, cases, theirs):
            cells = [interval(results, case, measure), f"{value:{style}}" if value else ""]
            row += cells[: 1 + any(theirs)]
    return Table(head, rows, 3)


def box_figure(
    results: Results,
    cases: Sequence[Case],
    measures: Sequence[str],
    published: Published,
    tick: Callable[[Case], str],
    axis_label: str = "",
) -> Figure:
    """A panel a measure, a group a tick, a colour a swarm. Whiskers hold 90% of the trials."""
    ticks = list(dict.fromkeys(map(tick, cases)))
    swarms = sorted({case.key[2] for case in cases}, reverse=True)
    crowded = sum(max(map(len, label.split("\n"))) + 2 for label in ticks) > 135 / len(measures)
    figure, panels = new_figure(12, 3.9 + 0.6 * crowded, 1, len(measures))
    keys: dict[str, Any] = {}
    for panel, measure in zip(panels, measures):
        for case in cases:
            values, series = results.values(case, measure), swarms.index(case.key[2])
            group, width = ticks.index(tick(case)), 0.7 / len(swarms)
            if not np.isnan(values).all():
                at = group + width * (series - (len(swarms) - 1) / 2)
                keys[case.key[2]] = _box(
                    panel, values[~np.isnan(values)], at, width, SERIES_COLOURS[series]
                )
            if value := published.get((case.name, case.method, measure)):
                look = {
                    "color": palette.RED,
                    "markeredgecolor": "white",
                    "markersize": 8,
                    "zorder": 5,
                }
                (keys["published"],) = panel.plot(group, value, "D", **look)
        slant = {"rotation": 35, "ha": "right", "rotation_mode": "anchor"} if crowded else {}
        panel.set_xticks(range(len(ticks)), ticks, parse_math=False, **slant)
        panel.set(xlim=(-0.6, len(ticks) - 0.4), xlabel=axis_label)
        panel.grid(axis="x", visible=False)
        title(panel, LABELS[measure][0])
    names = sorted(keys, key=lambda name: name == "published")
    legend(figure, [keys[name] for name in names], names)
    return figure


def legend(figure: Any, handles: Sequence[Any], labels: Sequence[str]) -> None:
    figure.legend(
        handles, labels, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=6, frameon=False
    )


def _box(panel: Any, values: Any, at: float, width: float, colour: str) -> Any:
    low, first, median, third, high = np.percentile(values, [5, 25, 50, 75, 95])
    panel.vlines(at, low, high, color=colour, linewidth=1.1)
    panel.hlines(
        median, at - 0.43 * width, at + 0.43 * width, color=palette.INK, linewidth=1.8, zorder=4
    )
    box = panel.bar(at, third - first, 0.86 * width, first, color=colour, alpha=0.6)
    panel.use_sticky_edges = False
    return box
