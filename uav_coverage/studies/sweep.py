"""A user's own study: every combination of some scenario keys' values, from a YAML file."""

from __future__ import annotations

import json
import math
from collections.abc import Sequence
from itertools import product
from pathlib import Path
from typing import Any

from uav_coverage.errors import InputError
from uav_coverage.files import read_text
from uav_coverage.loading import bundled_names, mission_scenario
from uav_coverage.scenario.text import SECTIONS, Entry, checked, plain, read_entries
from uav_coverage.scenario.values import Number, suggestion
from uav_coverage.studies.presenting import MAIN_MEASURES, Section, Study, box_figure, medians_table
from uav_coverage.studies.results import Results
from uav_coverage.studies.trial import MAX_TRIALS, Case

FORMAT = 1
MAX_CASES = 500
MOST_DRAWN = 40
_KEYS = ("format", "scenario", "trials", "set", "vary")
_NESTED = [
    "set",
    "vary",
    *(f"{part}.{section}" for part in ("set", "vary") for section in SECTIONS),
]


def _whole(entry: Entry, most: int) -> int:
    key, value, place = entry
    if key == "format" and isinstance(value, int) and value > most:
        raise InputError(f"{place}: format {value} needs a newer uav_coverage; this reads {most}")
    try:
        return int(Number(1, most, whole=True).parse(value))
    except ValueError as error:
        raise InputError(f"{place}: {key}: {error}") from None


def _entries(key: str, value: Any, place: str, folder: Path) -> list[Entry]:
    return [(name, parsed, place) for name, parsed in checked(key, value, place, folder).items()]


def _shown(value: Any) -> str:
    return (
        value if isinstance(value, str) else json.dumps(value, separators=(",", ":"), default=str)
    )


def read_sweep(path: Path, user: Sequence[Entry]) -> tuple[Study, int | None]:
    """The study, and the number of trials if the file gives it."""
    source, trials = "sparse", None
    fixed: list[Entry] = []
    axes: list[list[tuple[str, list[Entry]]]] = []
    for entry in read_entries(read_text(path), str(path), _NESTED):
        (part, _, key), value, place = entry[0].partition("."), entry[1], entry[2]
        if entry[0] == "format":
            _whole(entry, FORMAT)
        elif entry[0] == "trials":
            trials = _whole(entry, MAX_TRIALS)
        elif entry[0] == "scenario":
            source = value if value in bundled_names() else str(path.parent / str(value))
        elif part == "set" and key:
            fixed += _entries(key, value, place, path.parent)
        elif part == "vary" and key:
            if not isinstance(value, list) or not value:
                raise InputError(f"{place}: {key}: expected a list of values to try")
            named = {f"{key}={_shown(plain(item))}": item for item in value}
            axes.append([(n, _entries(key, item, place, path.parent)) for n, item in named.items()])
        elif part in _KEYS:
            raise InputError(f"{place}: '{part}' takes scenario keys, such as 'fleet.size: ...'")
        else:
            raise InputError(f"{place}: unknown key '{entry[0]}'; {suggestion(part, _KEYS)}")
    if not axes:
        raise InputError(f"{path}: nothing to vary; add, for one, 'vary: {{fleet.size: [8, 16]}}'")
    if (count := math.prod(map(len, axes))) > MAX_CASES:
        raise InputError(f"{path}: {count:,} combinations, over {MAX_CASES}; split the sweep")
    cases, ticks = [], {}
    for combination in product(*axes):
        varied = [entry for _, entries in combination for entry in entries]
        scenario = mission_scenario(source, [*fixed, *user, *varied])
        cases.append(Case(" ".join(name for name, _ in combination), scenario.policy, scenario))
        values = [
            n.partition("=")[2][-24:] for n, _ in combination if not n.startswith("radio.swarm=")
        ]
        ticks[cases[-1].name] = ", ".join(values)
    keys = [key for axis in axes if (key := axis[0][0].partition("=")[0]) != "radio.swarm"]

    def present(results: Results) -> Section:
        drawn = cases[:MOST_DRAWN]
        figure = box_figure(
            results, drawn, MAIN_MEASURES[1:3], {}, lambda c: ticks[c.name], ", ".join(keys)
        )
        text = f"{len(cases)} cases of the scenario {cases[0].scenario.name}."
        text += f" The figure shows the first {MOST_DRAWN}." * (len(drawn) < len(cases))
        return Section(
            "Sweep", text, {"sweep": figure}, [medians_table(results, cases, MAIN_MEASURES, {})]
        )

    return Study(cases, present), trials
