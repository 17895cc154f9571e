"""Between latitude and longitude and the local east-north frame."""

from __future__ import annotations

import numpy as np
from pyproj import Proj

from uav_coverage.arrays import Floats

EARTH_RADIUS_M = 6_371_000.0


class LocalFrame:
    """The azimuthal equidistant projection of WGS 84 about an origin. Pairs are (lon, lat)."""

    def __init__(self, latitude_deg: float, longitude_deg: float) -> None:
        self._projection = Proj(proj="aeqd", lat_0=latitude_deg, lon_0=longitude_deg, ellps="WGS84")

    def to_metres(self, degrees: Floats) -> Floats:
        # Lists, since pyproj takes an array of one element for a scalar.
        return np.column_stack(self._projection(*degrees.T.tolist()))

    def to_degrees(self, metres: Floats) -> Floats:
        east, north = metres[:, :2].T.tolist()
        return np.column_stack(self._projection(east, north, inverse=True))


def distances_m(degrees: Floats, origin: tuple[float, float]) -> Floats:
    """From (latitude, longitude), on a sphere: quick, and within 0.6%."""
    longitude, latitude = np.radians(degrees).T
    north, east = np.radians(origin)
    across = np.cos(latitude) * np.cos(north) * np.sin((longitude - east) / 2) ** 2
    half = np.sqrt(np.minimum(np.sin((latitude - north) / 2) ** 2 + across, 1))
    return 2 * EARTH_RADIUS_M * np.arcsin(half)


def middle_of(degrees: Floats) -> tuple[float, float]:
    """(latitude, longitude) of the centre of the points' extent, across the date line too."""
    longitudes = np.sort(degrees[:, 0])
    gaps = np.diff(longitudes, append=longitudes[0] + 360)
    opposite = longitudes[gaps.argmax()] + gaps.max() / 2
    latitude = (degrees[:, 1].min() + degrees[:, 1].max()) / 2
    return round(float(latitude), 7), round(float(opposite % 360 - 180), 7)
