"""Reads an autopilot's failsafe parameters, and judges them. It never changes one.

The other vehicles take one that falls silent to have stopped at once, where it was. These
parameters decide whether it does.
"""

from __future__ import annotations

import math

from uav_coverage.backends.autopilots import Failsafe
from uav_coverage.backends.mavlink_copter import Copter
from uav_coverage.backends.mavlink_link import Link
from uav_coverage.flight.envelope import envelope_of
from uav_coverage.scenario.backend import REFUSE
from uav_coverage.scenario.settings import Scenario
from uav_coverage.sim.preflight import Finding

RETRY_S = 0.5
RENEWAL_S = 5.0
"""A parameter that is known is read again this often, since the operator may change it."""
PATIENCE_S = 3.0
"""An autopilot that has not given a parameter in this time is judged without it."""
LEAST_TIMEOUT_STEPS = 3
"""With a timeout of fewer control steps, one late setpoint would stop the vehicle."""
BRAKING_FACTOR = 2
"""PX4 begins to brake 0.6 s late, so it has to brake this many times as hard as is planned."""


class FailsafeParameters:
    """The parameters of the copter behind `link`. Call `update` in every step."""

    def __init__(self, link: Link, copter: Copter, scenario: Scenario) -> None:
        self._link = link
        self._copter = copter
        self._scenario = scenario
        self._is_blocking = scenario.backend.unsafe_failsafes == REFUSE
        self._now = 0.0
        self._first_asked_s = math.inf
        self._least_timeout_s = LEAST_TIMEOUT_STEPS * scenario.step_s
        # The safety filter leaves room to fly on for the lag.
        self._most_timeout_s = max(scenario.vehicle.lag_s, self._least_timeout_s)
        self._least_braking_mps2 = math.ceil(BRAKING_FACTOR * envelope_of(scenario).braking_mps2)

    def update(self, now: float) -> None:
        """Ask for the parameters that are due, and tell the link the autopilot's timeout."""
        self._now = now
        self._first_asked_s = min(self._first_asked_s, now)
        for name in self._names():
            is_known = self._copter.parameter(name) is not None
            is_urgent = not is_known and now < self._first_asked_s + PATIENCE_S
            self._link.request_parameter(name, RETRY_S if is_urgent else RENEWAL_S)
        timeout_s = self._copter.parameter(self._copter.autopilot.timeout_parameter)
        if timeout_s is not None:
            self._link.gaps.setpoint_timeout_s = timeout_s

    def findings(self) -> list[Finding]:
        """What is wrong with the parameters, or that they are not known."""
        unknown = [name for name in self._names() if self._copter.parameter(name) is None]
        if unknown and self._now < self._first_asked_s + PATIENCE_S:
            return [Finding("its failsafe parameters are being read", "wait")]
        found = [self._judge_timeout(), *map(self._judge, self._copter.autopilot.failsafes)]
        found.append(self._judge_braking())
        if unknown:
            problem = f"it does not give {', '.join(unknown)}, so its failsafes are unchecked"
            found.append(Finding(problem, "check them yourself", self._is_blocking))
        return [finding for finding in found if finding is not None]

    def _names(self) -> list[str]:
        autopilot = self._copter.autopilot
        names = [autopilot.timeout_parameter, *(each.parameter for each in autopilot.failsafes)]
        return [*names, autopilot.braking_parameter] if autopilot.braking_parameter else names

    def _judge_braking(self) -> Finding | None:
        name = self._copter.autopilot.braking_parameter
        braking_mps2 = self._copter.parameter(name) if name else None
        if braking_mps2 is None or braking_mps2 >= self._least_braking_mps2:
            return None
        return Finding(
            f"{name} is {braking_mps2:g}, so its failsafe stops it beyond the room that it has",
            f"set {name} to {self._least_braking_mps2}",
            self._is_blocking,
        )

    def _judge(self, failsafe: Failsafe) -> Finding | None:
        value = self._copter.parameter(failsafe.parameter)
        if value is None or value in failsafe.safe_values:
            return None
        actions = [words for number, words in failsafe.actions.items() if number == value]
        action = actions[0] if actions else "may not stay where it is"
        return Finding(
            f"{failsafe.parameter} is {value:g}, so without {failsafe.loss} it {action}, "
            "regardless of the others",
            f"set {failsafe.parameter} to {failsafe.safe_values[0]}, which stops it in place",
            self._is_blocking,
        )

    def _judge_timeout(self) -> Finding | None:
        name = self._copter.autopilot.timeout_parameter
        timeout_s = self._copter.parameter(name)
        if timeout_s is None:
            return None
        timeout_s = round(timeout_s, 3)  # it has come as a 32-bit float
        if timeout_s > round(self._most_timeout_s, 3):
            distance_m = timeout_s * self._scenario.vehicle.speed_mps
            effect = (
                f"without our setpoints it flies on for up to {distance_m:.0f} m before it brakes"
            )
        elif timeout_s < round(self._least_timeout_s, 3):
            effect = "one late setpoint stops it"
        else:
            return None
        advised_s = max(self._copter.autopilot.advised_timeout_s, self._least_timeout_s)
        return Finding(
            f"{name} is {timeout_s:g} s, so {effect}",
            f"set {name} to {min(advised_s, self._most_timeout_s):g}",
            self._is_blocking,
        )
