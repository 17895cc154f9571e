"""What the controller knows of each vehicle, and the commands that it has given them."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from uav_coverage.control_link import REPAIR_S, REPORT_PERIOD_S, ControlLink
from uav_coverage.flight.beacon import NO_STATION, PARKED, SERVING
from uav_coverage.messages import Command, Loss, Status, Telemetry, is_clearance
from uav_coverage.planning.vehicles import Vehicles
from uav_coverage.scenario.operations import HOLD, RECALL
from uav_coverage.scenario.values import Vector

NEVER_LOST = math.inf
"""The `silent_since_s` of a vehicle that sends no telemetry, so that its silence means nothing."""
LOST_UNTIL_HEARD = -math.inf
"""The `silent_since_s` of a vehicle that was cleared, or lost before the controller's restart."""
REPAIR_ALLOWANCE = 8
"""A command may take this many times the mean delay of resending lost packets to be confirmed."""


@dataclass
class VehicleState:
    """The controller's picture of one vehicle."""

    command: Command | None = None
    """The latest command that it was given."""
    order: str | None = None
    """The operator's `hold` or `recall`, while that stands."""
    is_lost: bool = False
    report: Telemetry | None = None
    """Its latest telemetry."""
    silent_since_s: float | None = None
    """When it was last heard, or first expected to report, on `FleetState`'s listening clock.

    It is None until a report is expected of it, and may be `NEVER_LOST` or `LOST_UNTIL_HEARD`.
    """
    resent_s: float = 0.0
    """When its command was last repeated."""

    @property
    def command_number(self) -> int:
        """The number of its latest command; 0 before the first."""
        return self.command.number if self.command else 0

    @property
    def current_report(self) -> Telemetry | None:
        """Its latest report, if that was made after it had dealt with its latest command."""
        if self.report and self.report.command >= self.command_number:
            return self.report
        return None

    @property
    def is_dispatched(self) -> bool:
        """Whether its latest command sent it to a slot."""
        return self.command is not None and self.command.station != NO_STATION

    @property
    def is_serving(self) -> bool:
        """Whether it has reported that it serves in the slot that it was last sent to."""
        report = self.current_report
        return report is not None and report.state == SERVING

    @property
    def is_commanded_elsewhere(self) -> bool:
        """Whether it has obeyed a later command than ours, which someone else must have sent."""
        return self.report is not None and self.report.command > self.command_number

    @property
    def is_returning(self) -> bool:
        """Whether it has been sent home, and has not landed yet."""
        if self.is_lost or self.command is None or self.is_dispatched:
            return False
        report = self.current_report
        return report is None or (report.state != PARKED and not self.is_commanded_elsewhere)

    @property
    def is_usable(self) -> bool:
        """Whether the controller can count on it: it is not lost, recalled or taken over."""
        return not (self.is_lost or self.order == RECALL or self.is_commanded_elsewhere)

    def is_ready(self, launch_charge: float) -> bool:
        """Whether it is free, on its pad and charged. One never heard from counts as ready."""
        if not self.is_usable or self.order == HOLD or self.is_dispatched:
            return False
        report = self.current_report
        if report is None:
            return self.command is None
        return report.state == PARKED and report.charge >= launch_charge


class FleetState:
    """The state of every patrol and ABS. `fleet[number]` is that of one.

    Silence is timed on a listening clock, which runs only while some vehicle is heard. If none
    is, it is the controller that is cut off, and no vehicle counts as lost for that.

    An ABS is ready only with the share `launch_charge` of a full battery.

    `external` are the vehicles whose nodes are the user's own. Such a patrol may be a detector on
    the ground, so its silence counts only while it is in the air.
    """

    def __init__(
        self,
        vehicles: Vehicles,
        link: ControlLink,
        launch_charge: float,
        external: Collection[int] = (),
    ) -> None:
        self._vehicles = vehicles
        self._launch_charge = launch_charge
        self._external_patrols = set(vehicles.patrols).intersection(external)
        self._timeout_s = link.timeout_s
        repairs_s = (2 * link.delay_s + REPAIR_S) * REPAIR_ALLOWANCE * link.loss
        self._acknowledged_within_s = REPORT_PERIOD_S + link.delay_s + repairs_s
        self._command_count = 0
        self._listening_clock_s = 0.0
        self._last_heard_s = 0.0
        self._sends_telemetry: set[int] = set()
        self.states = {number: VehicleState() for number in sorted(vehicles.numbers.values())}
        self.patrols = [self.states[number] for number in vehicles.patrols]
        for patrol in set(vehicles.patrols) - self._external_patrols:
            self.states[patrol].silent_since_s = 0.0

    def __getitem__(self, vehicle: int) -> VehicleState:
        return self.states[vehicle]

    def hear_telemetry(self, now_s: float, report: Telemetry) -> None:
        """Keep a vehicle's report, end its silence, and advance the listening clock.

        A report that is older than the one kept shows that the vehicle is alive, but does not
        replace it. One from an unknown vehicle is ignored.
        """
        state = self.states.get(report.vehicle)
        if state is None:
            return
        self._sends_telemetry.add(report.vehicle)
        self._listening_clock_s += min(now_s - self._last_heard_s, REPORT_PERIOD_S)
        self._last_heard_s = now_s
        is_on_standby = report.vehicle in self._external_patrols and report.state == PARKED
        state.silent_since_s = NEVER_LOST if is_on_standby else self._listening_clock_s
        if state.report is None or report.time_s >= state.report.time_s:
            state.report = report

    def hear_status(self, now_s: float, status: Status) -> None:
        """Take a fresh status in place of telemetry, from a user's node that sends none.

        Such a vehicle is taken to have a full battery, and never counts as lost.
        """
        state = self.states.get(status.vehicle)
        is_fresh = status.time_s >= now_s - self._acknowledged_within_s
        if state is None or status.vehicle in self._sends_telemetry or not is_fresh:
            return
        state.silent_since_s = NEVER_LOST
        state.report = Telemetry(
            time_s=status.time_s,
            vehicle=status.vehicle,
            state=status.state,
            station=status.station,
            command=state.command_number,
            laps=0,
            position=status.position,
            charge=1,
            leave_by_s=math.inf,
            notice="",
        )

    def hear_loss(self, now_s: float, loss: Loss) -> None:
        """Count a vehicle that the operator has just cleared as lost, even if no other is heard.

        An old clearance, as from the topic's history after a restart, has been dealt with before.
        """
        if is_clearance(loss) and loss.time_s > now_s - self._timeout_s:
            self.states[loss.vehicle].silent_since_s = LOST_UNTIL_HEARD

    def update_losses(self, now_s: float) -> list[Loss]:
        """Mark vehicles as lost or as back by their silence, and return a message on each."""
        losses = []
        for vehicle, state in self.states.items():
            if state.silent_since_s is None:
                continue
            is_lost = self._listening_clock_s - state.silent_since_s > self._timeout_s
            if is_lost != state.is_lost:
                state.is_lost = is_lost
                reason = f"no word for {self._timeout_s:.0f} s" if is_lost else ""
                losses.append(Loss(now_s, vehicle, is_lost, reason))
        return losses

    def under_order(self, order: str | None) -> tuple[int, ...]:
        """The vehicles under the operator's `hold` or `recall`; for None, those under neither."""
        return tuple(vehicle for vehicle, state in self.states.items() if state.order == order)

    def ready_abss(self) -> list[int]:
        """The ABSs that could take off now."""
        return [
            vehicle
            for vehicle in self._vehicles.abss
            if self.states[vehicle].is_ready(self._launch_charge)
        ]

    def command(
        self,
        now_s: float,
        vehicle: int,
        station: int,
        goal: Vector,
        mates: tuple[int, ...] = (),
        weights: tuple[float, ...] = (),
    ) -> Command | None:
        """Number and record a command to an ABS; None if its latest command says the same."""
        state = self.states[vehicle]
        old = state.command
        if old and (old.station, old.goal, old.mates, old.weights) == (
            station,
            goal,
            mates,
            weights,
        ):
            return None
        self._command_count += 1
        state.command = Command(now_s, self._command_count, vehicle, station, goal, mates, weights)
        if state.silent_since_s is None:
            state.silent_since_s = self._listening_clock_s
        return state.command

    def repeat_commands(self, now_s: float) -> list[Command]:
        """Stamp and return the commands that, by the reports, were lost or forgotten."""
        repeats = []
        for state in self.states.values():
            command, report = state.command, state.report
            if command is None or report is None or report.command >= command.number:
                continue
            if report.time_s > max(command.time_s, state.resent_s) + self._acknowledged_within_s:
                state.resent_s = now_s
                repeats.append(command._replace(time_s=now_s))
        return repeats

    def saved(self) -> dict[str, Any]:
        """Commands, orders and losses as plain JSON values. Reports come again by themselves."""
        return {
            f"vehicle {vehicle}": [state.command, state.order or "", state.is_lost]
            for vehicle, state in self.states.items()
            if state.command or state.order or state.is_lost
        }

    def restore(self, saved: Mapping[str, Any]) -> None:
        """Take back the commands, orders and losses that `saved` gave.

        New commands are numbered on from the highest of these. A commanded vehicle has a whole
        timeout in which to report again, and a lost one stays lost until it is heard.
        """
        for vehicle, state in self.states.items():
            if f"vehicle {vehicle}" not in saved:
                continue
            fields, order, state.is_lost = saved[f"vehicle {vehicle}"]
            state.order = order or None
            if fields:
                state.command = Command._make(
                    tuple(value) if isinstance(value, list) else value for value in fields
                )
                state.silent_since_s = 0.0
                self._command_count = max(self._command_count, state.command.number)
            if state.is_lost:
                state.silent_since_s = LOST_UNTIL_HEARD
