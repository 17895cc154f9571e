"""Files of starts and goals: a row a vehicle, `x,y,z,goal_x,goal_y,goal_z` in metres."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from uav_coverage.arrays import Floats
from uav_coverage.errors import InputError
from uav_coverage.formats.table import number, open_table, plain_name
from uav_coverage.scenario.aircraft import MAX_VEHICLES

COLUMNS = ("x", "y", "z", "goal_x", "goal_y", "goal_z")


class Legs(NamedTuple):
    starts: Floats
    goals: Floats
    places: list[str]
    """How a message names each row."""


def _recognise(cells: Sequence[str]) -> list[int] | None:
    names = [plain_name(cell) for cell in cells]
    missing = [name for name in COLUMNS if name not in names]
    if len(missing) > len(COLUMNS) / 2:
        return None
    if missing:
        raise ValueError(f"no column {', '.join(missing)}; expected {','.join(COLUMNS)}")
    for name in COLUMNS:
        if names.count(name) > 1:
            raise ValueError(f"two columns are called {name}")
    return [names.index(name) for name in COLUMNS]


def read_legs(path: Path) -> Legs:
    values: list[list[float]] = []
    places = []
    with open_table(path, _recognise, f"the header {','.join(COLUMNS)}") as table:
        for row in table.rows:
            places.append(f"row {len(values) + 1} (line {row.line})")
            try:
                if len(values) == MAX_VEHICLES:
                    raise ValueError(f"over {MAX_VEHICLES:,} vehicles; split the file")
                table.check_width(row)
                values.append([number(row.cell(i), name) for i, name in zip(table.layout, COLUMNS)])
            except ValueError as error:
                raise InputError(f"{path}, {places[-1]}: {error}") from None
    if not values:
        raise InputError(f"{path}: no vehicle under the header")
    legs = np.array(values)
    return Legs(legs[:, :3].copy(), legs[:, 3:].copy(), places)
