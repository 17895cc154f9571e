"""The colours that the report and RViz share. They stay apart under colour blindness."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from uav_coverage.arrays import Floats
from uav_coverage.radio.coverage import SHOWN_BELOW_DB

INK = "#1b2733"
DEAD = "#77808a"
RED = "#c2182b"
BLUE = "#1f62b5"
ABS = "#5b2a9d"
PATROL = "#00795c"
LINK = "#8a5a00"
ZONE = "#3d3d3d"

SHOWN_ABOVE_DB = 18.0
_MARGINS_DB = (-SHOWN_BELOW_DB, -1e-9, 0.0, SHOWN_ABOVE_DB)
_STOPS = ("#e8853f", "#fbdcb8", "#dcecf6", "#6aa9d6")


def rgb(colour: str) -> tuple[int, int, int]:
    return int(colour[1:3], 16), int(colour[3:5], 16), int(colour[5:7], 16)


def signal_colours(margin_db: Floats) -> NDArray[np.uint8]:
    """RGB for SINR minus threshold: orange in a hole, blue where covered, a step between."""
    channels = zip(*map(rgb, _STOPS))
    return np.stack([np.interp(margin_db, _MARGINS_DB, c) for c in channels], -1).astype(np.uint8)
