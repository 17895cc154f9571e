"""The checks that a disarmed MAVLink vehicle has to pass before each sortie."""

from __future__ import annotations

import math

from uav_coverage.arrays import Floats
from uav_coverage.backends.autopilots import PX4
from uav_coverage.backends.mavlink_copter import WAIT_FOR_POSITION, Copter
from uav_coverage.backends.mavlink_failsafes import FailsafeParameters
from uav_coverage.backends.mavlink_link import Link
from uav_coverage.backends.platform import Sensed
from uav_coverage.geo.frame import LocalFrame
from uav_coverage.mission import Mission
from uav_coverage.sim.preflight import Finding, low_battery

MAX_PAD_ERROR_M = 5.0
"""A vehicle may stand this far from its home, or less where the pads are close together."""
FLICKER_S = 10.0
"""In a mission, pre-arm checks that fail for less than this leave a vehicle in service."""


class PreflightChecks:
    """Finds what is wrong with the copter behind `link`, whose telemetry is complete."""

    def __init__(
        self, mission: Mission, link: Link, copter: Copter, frame: LocalFrame, may_arm: bool
    ) -> None:
        self._scenario = scenario = mission.scenario
        self._link = link
        self._copter = copter
        self._frame = frame
        self._may_arm = may_arm
        self._passed_s = -math.inf
        self.failsafes = FailsafeParameters(link, copter, scenario)
        room_between_pads_m = scenario.fleet.pad_spacing_m - mission.envelope.resting_m
        self.pad_tolerance_m = min(room_between_pads_m / 2, MAX_PAD_ERROR_M)

    @property
    def needs_battery(self) -> bool:
        """Whether the scenario has batteries, and this one's charge is unknown or too low."""
        energy = self._scenario.energy
        return bool(energy.endurance_s) and (self._copter.charge or 0) < energy.launch_charge

    def run(
        self, now: float, sensed: Sensed | None, home: Floats | None, has_flown: bool
    ) -> list[Finding]:
        """All that is wrong with a vehicle in this state, which has a (3,) home or none yet.

        `has_flown` says whether this process has flown it before.
        """
        if self._copter.passes_prearm_checks:
            self._passed_s = now
        may_be_flicker = home is not None and now < self._passed_s + FLICKER_S
        found = [
            None if has_flown else self._check_system_id(),
            Finding("it has no position", WAIT_FOR_POSITION) if sensed is None else None,
            None if may_be_flicker else self._check_autopilot(has_flown),
            None if sensed is None or home is None else self._check_place(sensed.position, home),
        ]
        if self.needs_battery:
            found.append(low_battery(self._copter.charge, self._scenario.energy.launch_charge))
        return [finding for finding in found if finding is not None] + self.failsafes.findings()

    def _check_system_id(self) -> Finding | None:
        connection = self._link.connection
        if connection.named_system is not None or len(connection.systems) < 2:
            return None
        systems = ", ".join(map(str, connection.systems))
        return Finding(
            f"several autopilots are at {connection.address}, with the system ids {systems}",
            "end its address with ?system=ID",
        )

    def _check_autopilot(self, has_flown: bool) -> Finding | None:
        """Whether its own pre-arm checks pass. If not, it is asked for the reason.

        PX4's checks are those of its mode, and they fail in the modes that a flight ends in: in
        Land always, and in Offboard, to which it returns as it disarms, for want of setpoints.
        """
        copter = self._copter
        if copter.passes_prearm_checks:
            return None
        hold_mode = copter.autopilot.hold_mode
        if hold_mode is not None and (copter.is_in_setpoint_mode or copter.is_in_land_mode):
            if has_flown:
                return None
            if self._may_arm:
                copter.request_mode(hold_mode)
            return Finding(
                f"a flight has left it in {copter.mode_name}, where its pre-arm checks cannot pass",
                "nothing: with --arm it is switched to Hold, and checked there",
                is_blocking=self._may_arm,
            )
        copter.request_checks()
        reasons = self._link.complaint
        if reasons:
            return Finding(
                f"its pre-arm checks fail ({reasons})", "mend that, or wait if it is new"
            )
        if copter.autopilot is PX4 and not self._scenario.backend.ground_station:
            remedy = "switch it to Hold; if they still fail, backend.ground_station=true shows why"
        else:
            remedy = "a ground station shows why"
        return Finding(f"its pre-arm checks fail in {copter.mode_name}", remedy)

    def _check_place(self, position: Floats, home: Floats) -> Finding | None:
        distance_m = math.dist(position, home)
        if distance_m <= self.pad_tolerance_m:
            return None
        longitude, latitude = self._frame.to_degrees(home[None])[0]
        return Finding(
            f"it stands {distance_m:.0f} m from its home at {latitude:.6f}, {longitude:.6f}",
            "carry it back",
        )
