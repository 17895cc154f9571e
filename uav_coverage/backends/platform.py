"""The interface that a backend provides for one vehicle. It is public API, through `extend`."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np

from uav_coverage.arrays import Floats
from uav_coverage.mission import Mission
from uav_coverage.scenario.settings import Scenario
from uav_coverage.sim.preflight import Finding, Preflight

NEEDS_ARM = "arming needs --arm, or arm:=true"
"""How a platform's trouble ends if the operator has not allowed it to fly."""
READY_BUT_UNARMED = f"it is ready, but {NEEDS_ARM}"
LEAST_AIRBORNE_HEIGHT_M = 0.01
"""A vehicle that has not landed is reported at least this high, since 0 means on the ground."""
STANDING_M = 1.0
"""A vehicle that is no higher than this when it is first seen stands on the ground."""


class Sensed(NamedTuple):
    """What a vehicle reports of itself, in the map frame: east, north and up."""

    position: Floats
    """(3,) in metres. The height is exactly 0 while the vehicle is on the ground."""
    velocity: Floats
    """(3,) in m/s."""
    attitude: tuple[float, float, float, float] = (0.0, 0.0, 0.0, 1.0)
    """The quaternion (x, y, z, w) that turns the body frame (forward, left, up) into the map's."""
    charge: float = math.nan
    """The share of a full battery that is left, or NaN if that is unknown."""


class Platform(ABC):
    """The connection to one vehicle that flies by itself; see docs/extending.md.

    In each control step `sense` is called, and then `fly` or `rest`. None of them may block. Their
    `now` is the time in seconds that the control steps have added up to.
    """

    def __init__(self, scenario: Scenario, name: str, node: Any, may_arm: bool) -> None:
        self.scenario = scenario
        self.name = name
        """The vehicle's name, such as `patrol` or `abs_1`."""
        self.node = node
        """The vehicle's rclpy node, on which a platform can publish and subscribe."""
        self.may_arm = may_arm
        """Whether the operator has allowed real motors to be started."""
        self.mission = Mission(scenario)
        """The resolved scenario. This and `vehicle_number` are not public API."""
        self.vehicle_number = self.mission.vehicles.numbers[name]
        self.pad = self.mission.pads[self.vehicle_number].copy()
        """The (3,) point where the vehicle takes off and lands.

        At first it is the scenario's pad, where a simulator may put the vehicle. From `set_home`
        on, it is where the vehicle really stood.
        """
        self.has_home = False
        self.trouble = ""
        """Why the vehicle cannot be used, or an empty string if it can.

        While there is trouble, `fly` and `rest` are not called, and the vehicle counts as lost.
        """

    @abstractmethod
    def sense(self, now: float) -> Sensed | None:
        """Return the vehicle's present state, or None while it has no fresh fix."""

    @abstractmethod
    def fly(self, now: float, velocity: Floats, acceleration: Floats) -> bool:
        """Track this (3,) velocity and acceleration in the map frame, after taking off if need be.

        Return whether the vehicle tracks them yet, which it does not while it arms or takes off.
        """

    @abstractmethod
    def rest(self, now: float) -> None:
        """Land from just above the pad, stop the motors, and stay there."""

    @abstractmethod
    def close(self) -> None:
        """Leave the vehicle hovering if it is in the air. No call follows this one."""

    def preflight(self) -> Preflight:
        """Its row of the pre-flight table, which shows `trouble`. It is not public API."""
        problem = self.trouble.removesuffix(READY_BUT_UNARMED).removesuffix(f", and {NEEDS_ARM}")
        findings = [Finding(problem, remedy="")] if problem else []
        return Preflight(self.name, self.scenario.backend.kind, findings=findings)

    def note_for_restart(self) -> str:
        """What a process that replaces this one has to know, or nothing. It is not public API."""
        return ""

    def take_note_from_before_restart(self, note: str) -> None:  # noqa: B027
        """Take the last `note_for_restart` of the process that this one replaces."""

    def standing_place(self, sensed: Sensed | None) -> Floats | None:
        """The (3,) point that should become its home, given its last state; None if unknown.

        A vehicle that an earlier run has left in the air is given `pad`.
        """
        if sensed is None:
            return None
        return self.pad if sensed.position[2] > STANDING_M else np.append(sensed.position[:2], 0)

    def set_home(self, home: Floats) -> None:
        """Take the (3,) point that the world has accepted as its home. This precedes any flight."""
        self.pad = np.append(home[:2], 0)
        self.has_home = True
