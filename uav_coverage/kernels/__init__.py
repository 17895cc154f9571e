"""The compiled kernels. Each has a NumPy twin, which runs where they could not be built."""

from __future__ import annotations

from importlib import import_module
from typing import Any


def _load() -> Any:
    try:
        return import_module("uav_coverage._native")
    except ImportError:
        return None


native = _load()
