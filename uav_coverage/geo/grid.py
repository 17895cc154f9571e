"""Gridded values in the form that a scenario stores: a line of text a row."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from uav_coverage.arrays import Floats

EMPTY = "-"
MAX_CELLS = 4_000_000
"""Of any raster."""


class Grid(NamedTuple):
    corner_m: tuple[float, float]
    cell_m: float
    rows: tuple[str, ...]
    """From south to north; in each, numbers or `EMPTY` from west to east."""


def rows_of(values: Floats) -> tuple[str, ...]:
    return tuple(" ".join(EMPTY if v != v else f"{v:g}" for v in row) for row in values.tolist())


@lru_cache(maxsize=4)
def filled_values(grid: Grid) -> Floats:
    """An empty cell takes the nearest value. Raises `ValueError` for a malformed grid."""
    from scipy.ndimage import distance_transform_edt

    cells = [[np.nan if v == EMPTY else float(v) for v in row.split()] for row in grid.rows]
    if len({len(row) for row in cells}) != 1:
        raise ValueError("its rows differ in length")
    values = np.array(cells)
    if np.isnan(values).all() or np.nanmax(np.abs(values)) > 300:
        raise ValueError("it needs values, from -300 to 300")
    return values[tuple(distance_transform_edt(np.isnan(values), None, False, True))]


def values_at(grid: Grid, points: Floats) -> Floats:
    """Of the cells that hold the points (…, 2); beyond the edge, of the nearest."""
    values = filled_values(grid)
    cells = np.floor((points - grid.corner_m) / grid.cell_m).astype(np.int64)
    cells = np.clip(cells, 0, np.array(values.shape[::-1]) - 1)
    return values[cells[..., 1], cells[..., 0]]
