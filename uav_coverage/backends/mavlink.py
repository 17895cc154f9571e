"""Flies one vehicle under ArduCopter or PX4: pre-flight checks, arming, setpoints and landing.

    ON_GROUND ──fly()──▶ TAKING_OFF ──airborne──▶ FLYING ──rest()──▶ LANDING
        ▲                                                               │
        └───────────────────────────disarmed────────────────────────────┘

`rest()` also ends a take-off, and a vehicle that an earlier process left in the air goes straight
from ON_GROUND to FLYING. Any phase ends in RELINQUISHED once a person or a failsafe takes over.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

import numpy as np

from uav_coverage.arrays import Floats
from uav_coverage.backends.mavlink_connection import Connection
from uav_coverage.backends.mavlink_copter import Copter
from uav_coverage.backends.mavlink_failsafes import LEAST_TIMEOUT_STEPS
from uav_coverage.backends.mavlink_gaps import GapWatch
from uav_coverage.backends.mavlink_link import REPEAT_S, Link
from uav_coverage.backends.mavlink_preflight import PreflightChecks
from uav_coverage.backends.platform import NEEDS_ARM, READY_BUT_UNARMED, Platform, Sensed
from uav_coverage.geo.frame import LocalFrame
from uav_coverage.scenario.addresses import addresses_to_try
from uav_coverage.scenario.settings import Scenario
from uav_coverage.sim.preflight import Finding, Preflight

TAKE_OFF_HEIGHT_M = 3.0
"""The height that a take-off command asks for."""
TAKE_OFF_MPS = 1.0
"""The rate of climb of a take-off by setpoints."""
AIRBORNE_M = 1.5
"""A take-off is over at this height, and the pilot's setpoints take its place."""
TAKE_OFF_TIMEOUT_S = 60.0
"""It is this long because ArduCopter arms only about 42 s after it has booted."""
ARMING_DELAY_S = 2 * REPEAT_S
"""After this long, the last request to arm has had its effect, if it ever will."""
UNARMED_PATIENCE_S = 12.0
"""In a run without `--arm`, a vehicle has this much real time to pass its checks."""
HANDS_OFF_S = 20.0
"""A vehicle that was carried or given a battery waits this long, for people to step back."""

ARMED_BY_ANOTHER = "someone else has armed it"
LAND_AND_RESTART = "land and disarm it, and start the run again"
IN_FLIGHT = "in flight"
_ZERO = np.zeros(3)


class Phase(Enum):
    """Where a vehicle is in its cycle of flights."""

    ON_GROUND = auto()
    """It is disarmed or not yet heard from, and its pre-flight checks are run in every step."""
    TAKING_OFF = auto()
    """It is being put in the setpoint mode, armed, and lifted to `AIRBORNE_M`."""
    FLYING = auto()
    """It follows the pilot's setpoints."""
    LANDING = auto()
    """The autopilot lands it and disarms it."""
    RELINQUISHED = auto()
    """It is given up for good, and nothing more is sent to it but requests for telemetry."""


@dataclass
class _Sortie:
    """What has happened since the last take-off began. It tells our doing from other people's."""

    asked_to_arm: bool = False
    was_in_our_mode: bool = False
    """Whether it has been seen in a mode that we asked for."""
    was_armed: bool = False
    """Whether it was armed when it was last seen in such a mode."""


class MavlinkPlatform(Platform):
    """The platform of the `mavlink` backend. It never overrules a person or a failsafe."""

    def __init__(self, scenario: Scenario, name: str, node: Any, may_arm: bool) -> None:
        super().__init__(scenario, name, node, may_arm)
        assert scenario.area.origin_deg, "a scenario for this backend has a place on Earth"
        self._frame = LocalFrame(*scenario.area.origin_deg)
        backend, pace = scenario.backend, scenario.sim.pace or 1
        addresses = addresses_to_try(dict(backend.autopilots).get(name), self.vehicle_number)
        gaps = GapWatch(pace, least_gap_s=LEAST_TIMEOUT_STEPS * scenario.step_s)
        self.link = Link(Connection(addresses), gaps, backend.ground_station)
        self._copter = Copter(self.link, self._frame)
        self._checks = PreflightChecks(self.mission, self.link, self._copter, self._frame, may_arm)
        self._findings = [Finding("connecting", "wait")]
        """What was wrong with it when it was last checked on the ground."""
        self._unarmed_patience_s = UNARMED_PATIENCE_S * pace
        self.trouble = "connecting"
        self.phase = Phase.ON_GROUND
        self._phase_began_s = 0.0
        self._sortie = _Sortie()
        self._was_ever_ready = False
        self._was_seen_standing = False
        self._awaits_battery = False
        self._hands_off_until_s = 0.0
        self._was_flying_before_restart = False

    # The four calls of a platform

    def sense(self, now: float) -> Sensed | None:
        """Read the link, bring `phase` and `trouble` up to date, and return the vehicle's state."""
        self.link.read(now)
        copter = self._copter
        fault = copter.telemetry_fault(self.scenario.link.timeout_s)
        sensed = None if fault else copter.take_fix()
        if copter.is_known_copter and self.link.is_current:
            self._checks.failsafes.update(now)
        if self.phase is Phase.ON_GROUND:
            self._watch_ground(now, fault, sensed)
        elif self.phase is not Phase.RELINQUISHED:
            if fault:
                self.trouble = self._with_complaint(fault.problem)
            else:
                self.trouble = ""
                self._watch_sortie(now)
        if sensed and self._awaits_battery:  # a full battery would get it sent out too soon
            return sensed._replace(charge=math.nan)
        return sensed

    def fly(self, now: float, velocity: Floats, acceleration: Floats) -> bool:
        """Pass the setpoint on if the vehicle is flying, or else work towards a take-off."""
        is_ready = self.phase is Phase.ON_GROUND and not self.trouble and not self._awaits_battery
        if is_ready and self.link.gaps.may_command():
            self._enter(Phase.TAKING_OFF, now)
            self._sortie = _Sortie()
            self.link.reasons.forget()
        if self.phase is Phase.FLYING:
            return self.link.send_setpoint(velocity, acceleration)
        if self.phase is Phase.TAKING_OFF:
            self._continue_take_off(now)
        elif self.phase is Phase.LANDING:  # a landing is finished before the next take-off
            self._request_landing()
        return False

    def rest(self, now: float) -> None:
        """Have the autopilot land the vehicle where it is."""
        if self.phase in (Phase.TAKING_OFF, Phase.FLYING):
            self._enter(Phase.LANDING, now)
        if self.phase is Phase.LANDING:
            self._request_landing()

    def close(self) -> None:
        """Stop a vehicle that flies, land one that is taking off or landing, and give it up."""
        if self.phase is Phase.RELINQUISHED:
            return
        if self.phase is Phase.FLYING:
            self.link.send_setpoint(_ZERO, _ZERO)
            hold_mode = self._copter.autopilot.hold_mode
            if hold_mode is not None:
                self._copter.request_mode(hold_mode)
        elif self.phase in (Phase.TAKING_OFF, Phase.LANDING):
            self._request_landing()
        self._relinquish("closed")

    def preflight(self) -> Preflight:
        """Its autopilot, its address and charge, and all that its last checks have found."""
        link = self.link.connection.address
        if self._copter.is_known_copter:
            link = f"{self._copter.autopilot.name} at {link}"
        return Preflight(self.name, link, self._copter.charge, self._findings)

    def note_for_restart(self) -> str:
        """Why it has been given up, or `IN_FLIGHT`, or else an empty string."""
        if self.phase is Phase.RELINQUISHED:
            return self.trouble
        return IN_FLIGHT if self.phase is Phase.FLYING or self._was_flying_before_restart else ""

    def take_note_from_before_restart(self, note: str) -> None:
        """Leave alone a vehicle that was given up, or that has been taken out of its flight."""
        self._was_flying_before_restart = note == IN_FLIGHT
        if note and note != IN_FLIGHT:
            self._relinquish(note)

    def _enter(self, phase: Phase, now: float) -> None:
        self.phase = phase
        self._phase_began_s = now

    def _relinquish(self, reason: str) -> None:
        self.phase = Phase.RELINQUISHED
        self.trouble = reason
        self._findings = [Finding(reason, LAND_AND_RESTART)]

    def _with_complaint(self, reason: str) -> str:
        """Add to our reason whatever the link or the autopilot last complained of."""
        return f"{reason} ({self.link.complaint})" if self.link.complaint else reason

    # On the ground

    def _watch_ground(self, now: float, fault: Finding | None, sensed: Sensed | None) -> None:
        """Check a vehicle that we have not armed, whose telemetry has this fault or none."""
        copter = self._copter
        if fault:
            if copter.is_known_copter and not copter.is_armed:
                copter.request_checks()
            findings = [fault._replace(problem=self._with_complaint(fault.problem))]
            self._update_readiness(now, findings, sensed)
        elif not self.link.is_current:
            return  # after a gap it stays as it was, until its state is known again
        elif self._was_flying_before_restart and not (
            copter.is_armed and copter.is_in_setpoint_mode
        ):
            state = f"in {copter.mode_name}" if copter.is_armed else "disarmed"
            self._relinquish(f"it was in flight when our process ended, and is now {state}")
        elif copter.is_armed:
            self._take_over_or_relinquish(now)
        else:
            home = self.pad if self.has_home else None
            findings = self._checks.run(now, sensed, home, has_flown=self._sortie.was_in_our_mode)
            self._update_readiness(now, findings, sensed)

    def _update_readiness(self, now: float, findings: list[Finding], sensed: Sensed | None) -> None:
        """Set `trouble` on the ground, from the first of these findings that keeps it there.

        A vehicle that someone may have had in their hands stays unfit for `HANDS_OFF_S` more.
        """
        is_unfit = any(finding.is_blocking for finding in findings)
        if self._may_be_carried(sensed) or (is_unfit and self._awaits_battery):
            self._hands_off_until_s = now + HANDS_OFF_S
        if self.may_arm and not is_unfit and now < self._hands_off_until_s:
            findings = [Finding("it waits for people to step back", "wait"), *findings]
        self._findings = findings
        reason = next((finding.problem for finding in findings if finding.is_blocking), None)
        if not self.may_arm:
            self._note_unarmed(now, reason)
        elif reason is None:
            self._was_ever_ready = True
            self._awaits_battery = False
            self.trouble = ""
        elif self._awaits_battery:  # even while it is switched off for that, it is not lost
            self.trouble = ""
        else:
            self.trouble = reason

    def _note_unarmed(self, now: float, reason: str | None) -> None:
        """Set `trouble` in a run without `--arm`, which ends once every vehicle names that flag."""
        if reason is None:
            self.trouble = READY_BUT_UNARMED
        elif now > self._unarmed_patience_s:
            self.trouble = f"{reason}, and {NEEDS_ARM}"
        else:
            self.trouble = reason

    def _may_be_carried(self, sensed: Sensed | None) -> bool:
        """Whether it is away from where it stood. Until it has a home, `pad` moves along."""
        if sensed is None:  # one that was ready may have been switched off and carried away
            return self._was_ever_ready
        has_moved = math.dist(sensed.position, self.pad) > self._checks.pad_tolerance_m
        if self.has_home:
            return has_moved
        is_first_fix, self._was_seen_standing = not self._was_seen_standing, True
        if has_moved or is_first_fix:
            self.pad = sensed.position.copy()
        return has_moved and not is_first_fix

    def _take_over_or_relinquish(self, now: float) -> None:
        """Decide about a vehicle that is armed although this process has not armed it.

        It is taken over only if an earlier process of ours can have left it so: it is in the air,
        in the setpoint mode, started from its home, and we have never seen it ready on the ground.
        While no home is known, as in a new run, it must have started from the scenario's pad.
        """
        copter = self._copter
        if self._was_ever_ready:
            self._relinquish(ARMED_BY_ANOTHER)
            return
        is_landing_as_told = copter.is_in_land_mode and not copter.is_in_failsafe
        if not self.may_arm or copter.is_on_ground or is_landing_as_told:
            # It is checked once it has disarmed, but someone may then be on their way to it.
            self._hands_off_until_s = now + HANDS_OFF_S
            self._update_readiness(
                now, [Finding("it is already armed", "land and disarm it")], None
            )
            return
        if not copter.is_in_setpoint_mode:
            self._relinquish(f"it was found in the air in {copter.mode_name}, which we leave alone")
            return
        home_m = copter.home_m()
        if home_m is None:
            self.trouble = "waiting for its HOME_POSITION"
        elif math.dist(home_m, self.pad[:2]) <= self._checks.pad_tolerance_m:
            self.phase = Phase.FLYING
            self._sortie.was_in_our_mode = True
            self._was_flying_before_restart = False
            self._findings = []
        elif self.has_home:
            self._relinquish("it is in the air, and did not start from its home")
        else:
            self.trouble = "it is in the air, and has no home in this run"
            self._findings = [Finding(self.trouble, LAND_AND_RESTART)]

    # From take-off to landing

    def _watch_sortie(self, now: float) -> None:
        """Notice that a landing is over, or that a person or a failsafe has taken the vehicle."""
        copter = self._copter
        sortie = self._sortie
        is_landing = self.phase is Phase.LANDING
        is_unarmed_take_off = self.phase is Phase.TAKING_OFF and not sortie.asked_to_arm
        if is_landing and not copter.is_armed:
            # A take-off that was called off may still arm it.
            if now > self._phase_began_s + ARMING_DELAY_S:
                self.phase = Phase.ON_GROUND
                self.link.gaps.end_setpoints()
                self._awaits_battery = self._checks.needs_battery
        elif is_unarmed_take_off and not self.link.is_current:
            self.phase = Phase.ON_GROUND  # after a gap, it is checked again
        elif not copter.is_armed and (sortie.was_armed or self.phase is Phase.FLYING):
            self._relinquish(self._with_complaint("its motors have stopped"))
        elif is_unarmed_take_off and copter.is_armed:
            self._relinquish(ARMED_BY_ANOTHER)
        elif copter.is_in_setpoint_mode or (is_landing and copter.is_in_land_mode):
            sortie.was_in_our_mode = True
            sortie.was_armed = copter.is_armed
        elif sortie.was_in_our_mode:
            who = "a failsafe" if copter.is_in_failsafe else "a pilot or a failsafe"
            reason = f"{who} has changed its mode to {copter.mode_name}"
            self._relinquish(self._with_complaint(reason))

    def _continue_take_off(self, now: float) -> None:
        """End the take-off if it has succeeded or timed out, and ask for what it still lacks."""
        copter = self._copter
        if copter.is_in_setpoint_mode and copter.height_m >= AIRBORNE_M:
            self._enter(Phase.FLYING, now)
        elif now > self._phase_began_s + TAKE_OFF_TIMEOUT_S:
            self._abandon_take_off()
            return
        autopilot = copter.autopilot
        if autopilot.takes_off_by_setpoints:
            climb_mps = TAKE_OFF_MPS if copter.is_in_setpoint_mode and copter.is_armed else 0.0
            self.link.send_setpoint(np.array([0.0, 0.0, climb_mps]), _ZERO)
        if not copter.is_in_setpoint_mode:
            if now >= self._phase_began_s + autopilot.setpoint_lead_s:
                copter.request_mode(autopilot.setpoint_mode)
        elif not copter.is_armed:
            self._sortie.asked_to_arm = True
            copter.request_arming()
        elif copter.is_on_ground and not autopilot.takes_off_by_setpoints:
            copter.request_take_off(TAKE_OFF_HEIGHT_M, since_s=self._phase_began_s)

    def _abandon_take_off(self) -> None:
        """Land the vehicle if it is armed, and give it up with the step that it refused."""
        self._request_landing()
        if self._copter.is_armed:
            step = "take off"
        elif self._copter.is_in_setpoint_mode:
            step = "arm"
        else:
            step = "change its mode"
        self._relinquish(self._with_complaint(f"it would not {step} in {TAKE_OFF_TIMEOUT_S:.0f} s"))

    def _request_landing(self) -> None:
        """Stop the vehicle and ask for the land mode, if it is armed and follows our setpoints."""
        copter = self._copter
        if copter.is_armed and copter.is_in_setpoint_mode:
            self.link.send_setpoint(_ZERO, _ZERO)
            copter.request_mode(copter.autopilot.land_mode)
        elif copter.is_in_setpoint_mode and copter.autopilot.takes_off_by_setpoints:
            self.link.send_setpoint(_ZERO, _ZERO)  # a request to arm may still be under way
