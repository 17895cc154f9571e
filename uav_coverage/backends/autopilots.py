"""Where ArduCopter and PX4 differ: their modes, take-off and failsafes, and their Earth."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

from pyproj import Proj

Degrees = tuple[float, float]
"""A longitude and a latitude, in that order."""
Unprojection = Callable[[float, float], Degrees]
"""A function from metres east and north of an autopilot's origin to degrees."""

ARDUPILOT_EARTH_RADIUS_M = 6_378_100
PX4_EARTH_RADIUS_M = 6_371_000


class Mode(NamedTuple):
    """A flight mode, which MAVLink encodes one way in a command and another in a heartbeat."""

    main: int
    """The second parameter of `MAV_CMD_DO_SET_MODE`."""
    sub: int
    """The third parameter of that command."""
    custom_mode: int
    """The value of the heartbeat's field of this name."""


class Failsafe(NamedTuple):
    """A parameter that says what an autopilot does when it loses something."""

    parameter: str
    loss: str
    """What is lost, in words that can follow "without"."""
    safe_values: tuple[int, ...]
    """With these the vehicle stops in place or follows us on. The first is the one to advise."""
    actions: Mapping[int, str]
    """What it does with each other value, in words that can follow "it"."""


class Autopilot(NamedTuple):
    """What has to be known of a kind of autopilot to fly a vehicle with it."""

    name: str
    mode_names: Mapping[int, str]
    """The names of its common modes, by their `custom_mode`."""
    failsafes: tuple[Failsafe, ...]
    timeout_parameter: str
    """It holds the seconds for which the vehicle flies on by its last setpoint."""
    advised_timeout_s: float
    """Shorter is safer. But once PX4's has run out, its vehicle is lost to the mission."""
    braking_parameter: str | None
    """It holds the m/s² at which the vehicle stops in its failsafe, if the default is too weak."""
    setpoint_mode: Mode
    """The mode in which it follows our setpoints."""
    land_mode: Mode
    hold_mode: Mode | None
    """The mode to leave it hovering in, or None if it hovers in `setpoint_mode` by itself."""
    setpoint_lead_s: float
    """How long it needs a stream of setpoints before it will enter `setpoint_mode`."""
    takes_off_by_setpoints: bool
    """If false, it takes off by `MAV_CMD_NAV_TAKEOFF`, which a setpoint would cancel."""
    unprojection_from: Callable[[Degrees], Unprojection]
    """Given its origin, this returns its way from local metres to degrees.

    Both autopilots take the Earth for a sphere, which is off by up to 7 m a kilometre. Their local
    positions are therefore turned back into degrees, and from there into the map frame.
    """


def _ardupilot_unprojection(origin: Degrees) -> Unprojection:
    """Do as `Location::offset` does in ArduPilot's source."""
    longitude, latitude = origin

    def to_degrees(east_m: float, north_m: float) -> Degrees:
        north_deg = math.degrees(north_m / ARDUPILOT_EARTH_RADIUS_M)
        east_at_equator_deg = math.degrees(east_m / ARDUPILOT_EARTH_RADIUS_M)
        east_deg = east_at_equator_deg / math.cos(math.radians(latitude + north_deg / 2))
        return longitude + east_deg, latitude + north_deg

    return to_degrees


def _px4_unprojection(origin: Degrees) -> Unprojection:
    """Do as `MapProjection` does in PX4's source, which is azimuthal and equidistant."""
    longitude, latitude = origin
    projection = Proj(proj="aeqd", lon_0=longitude, lat_0=latitude, R=PX4_EARTH_RADIUS_M)
    return partial(projection, inverse=True)


def _arducopter_mode(number: int) -> Mode:
    return Mode(main=number, sub=0, custom_mode=number)


def _px4_mode(main: int, sub: int = 0) -> Mode:
    return Mode(main=main, sub=sub, custom_mode=main << 16 | sub << 24)


_RETURNS = "flies straight home"
_LANDS = "lands where it is"
_FALLS = "stops its motors"
_NEEDS_STICKS = "needs a pilot at the sticks, or else descends"

ARDUCOPTER = Autopilot(
    name="ArduCopter",
    mode_names={
        0: "Stabilize",
        2: "AltHold",
        3: "Auto",
        4: "Guided",
        5: "Loiter",
        6: "RTL",
        9: "Land",
        16: "PosHold",
        17: "Brake",
        21: "SmartRTL",
    },
    failsafes=(
        Failsafe(
            "FS_GCS_ENABLE",
            "its ground station",
            safe_values=(7, 0),  # Brake, and nothing
            actions={**dict.fromkeys((1, 2, 3, 4, 6), "flies home by itself"), 5: _LANDS},
        ),
    ),
    timeout_parameter="GUID_TIMEOUT",
    advised_timeout_s=0.5,
    braking_parameter=None,
    setpoint_mode=_arducopter_mode(4),  # GUIDED
    land_mode=_arducopter_mode(9),  # LAND
    hold_mode=None,
    setpoint_lead_s=0.0,
    takes_off_by_setpoints=False,
    unprojection_from=_ardupilot_unprojection,
)
PX4 = Autopilot(
    name="PX4",
    mode_names={
        _px4_mode(1).custom_mode: "Manual",
        _px4_mode(2).custom_mode: "Altitude",
        _px4_mode(3).custom_mode: "Position",
        _px4_mode(4, 3).custom_mode: "Hold",
        _px4_mode(4, 4).custom_mode: "Mission",
        _px4_mode(4, 5).custom_mode: "Return",
        _px4_mode(4, 6).custom_mode: "Land",
        _px4_mode(6).custom_mode: "Offboard",
        _px4_mode(7).custom_mode: "Stabilized",
    },
    failsafes=(
        Failsafe(
            "COM_OBL_RC_ACT",
            "our setpoints",
            safe_values=(5,),  # Hold
            actions={
                **dict.fromkeys((0, 1, 2), _NEEDS_STICKS),
                3: _RETURNS,
                4: _LANDS,
                6: _FALLS,
                7: _FALLS,
            },
        ),
        Failsafe(
            "NAV_DLL_ACT",
            "its ground station",
            safe_values=(1, 0),  # Hold, and nothing
            actions={2: _RETURNS, 3: _LANDS, 5: _FALLS, 6: _FALLS},
        ),
    ),
    timeout_parameter="COM_OF_LOSS_T",
    advised_timeout_s=0.6,
    braking_parameter="MPC_ACC_HOR",
    setpoint_mode=_px4_mode(6),  # OFFBOARD
    land_mode=_px4_mode(4, 6),  # AUTO.LAND
    hold_mode=_px4_mode(4, 3),  # AUTO.LOITER, which ground stations call Hold
    setpoint_lead_s=1.0,
    takes_off_by_setpoints=True,
    unprojection_from=_px4_unprojection,
)
