"""What a plug-in builds on; see docs/extending.md. The names in `__all__` are public API."""

from __future__ import annotations

from uav_coverage.arrays import Floats
from uav_coverage.backends.platform import Platform, Sensed

__all__ = ["Floats", "Platform", "Sensed"]
