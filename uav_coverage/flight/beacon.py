"""A beacon: one row of floats that says where a vehicle is and what it means to do.

`kernels/flight.h` and `msg/Beacons.msg` repeat this layout; a test keeps the three equal.
"""

from __future__ import annotations

VEHICLE = 0
STAMP = 1
POSITION = slice(2, 5)
VELOCITY = slice(5, 8)
LEAD_VELOCITY = slice(8, 11)
"""Velocity plus lag times acceleration: where the velocity settles if the command goes to zero."""
INTENT = slice(11, 14)
"""The velocity that it would like to have."""
GOAL = slice(14, 17)
URGENCY = 17
"""Right of way: the seconds that it has spent away from its goal."""
STATE = 18
STATION = 19
WIDTH = 20

PARKED, FLYING, SERVING = 0, 1, 2
NO_STATION = -1
