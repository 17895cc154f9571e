"""Between latitude and longitude and the local east-north frame."""

from __future__ import annotations

import numpy as np
from pyproj import Proj

from uav_coverage.arrays import Floats


class LocalFrame:
    """The azimuthal equidistant projection of WGS 84 about an origin. Pairs are (lon, lat)."""

    def __init__(self, latitude_deg: float, longitude_deg: float) -> None:
        self._projection = Proj(proj="aeqd", lat_0=latitude_deg, lon_0=longitude_deg, ellps="WGS84")

    def to_metres(self, degrees: Floats) -> Floats:
        # Lists, since pyproj takes an array of one element for a scalar.
        return np.column_stack(self._projection(*degrees.T.tolist()))


def middle_of(degrees: Floats) -> tuple[float, float]:
    """(latitude, longitude) of the centre of the points' extent, across the date line too."""
    longitudes = np.sort(degrees[:, 0])
    gaps = np.diff(longitudes, append=longitudes[0] + 360)
    opposite = longitudes[gaps.argmax()] + gaps.max() / 2
    latitude = (degrees[:, 1].min() + degrees[:, 1].max()) / 2
    return round(float(latitude), 7), round(float(opposite % 360 - 180), 7)
