"""A line of the benchmark's table."""

from __future__ import annotations

from typing import NamedTuple


class Row(NamedTuple):
    work: str
    measured: str
    target: str
    is_met: bool | None
    """None if it could not be measured."""
