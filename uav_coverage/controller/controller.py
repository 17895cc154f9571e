"""The controller (the paper's satellite or base station): findings and reports in, commands out.

Each step runs down one chain. The policy turns the patrols' findings into station requests,
`Stations` gives those their slots, and `Assignment` picks an ABS for each slot and commands it.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

from uav_coverage.control_link import CONTROLLER, Inbox
from uav_coverage.controller.announcements import Announcements
from uav_coverage.controller.assignment import Assignment
from uav_coverage.controller.fleet_state import FleetState
from uav_coverage.controller.map_policy import MapPolicy
from uav_coverage.controller.operator_requests import (
    OperatorRequest,
    OperatorRequests,
    checked_station,
    releasable_station,
)
from uav_coverage.controller.outside_holes import OutsideHoles
from uav_coverage.controller.paper_policy import PaperPolicy
from uav_coverage.controller.patrol_findings import PatrolFindings, is_outside
from uav_coverage.controller.plugin_policy import PluginPolicy
from uav_coverage.controller.policy import DispatchPolicy
from uav_coverage.controller.stations import REQUESTED, Stations
from uav_coverage.errors import InputError
from uav_coverage.flight.beacon import NO_STATION
from uav_coverage.messages import (
    Command,
    Detection,
    Estimate,
    Gateways,
    Heartbeat,
    Loss,
    Message,
    Plan,
    Progress,
    Sample,
    Station,
    StationReply,
    Status,
    Telemetry,
)
from uav_coverage.mission import Mission
from uav_coverage.planning.station_request import SINGLE, StationRequest
from uav_coverage.scenario.operations import RECALL, RESUME, Order

_FROM_VEHICLES = (Detection, Sample, Status, Telemetry)


class Controller:
    """The role that decides where stations go, and which ABS flies to each slot."""

    LISTENS_TO = (*_FROM_VEHICLES, Gateways)
    SENDS = (Station, Command, Progress, Estimate, Heartbeat, Plan, Loss, StationReply)

    def __init__(self, mission: Mission) -> None:
        checkpoints = mission.route.checkpoints
        own_patrols = mission.vehicles.patrols if mission.scenario.flies_a_route else []
        self._mission = mission
        self._vehicles = mission.vehicles
        self._inbox = Inbox(mission.control_link, CONTROLLER)
        self._findings = PatrolFindings(len(checkpoints), own_patrols)
        self._requests = OperatorRequests(mission)
        self._requested_count = 0
        # The paper's rule may later ask for a single over any checkpoint, so other stations' slots
        # are kept clear of those points. A map's stations can be anywhere.
        expected = None if mission.scenario.makes_a_map else checkpoints[:, :2]
        self.stations = Stations(mission, expected)
        self.fleet = FleetState(
            mission.vehicles,
            mission.control_link,
            mission.trips.launch_charge,
            mission.external_vehicles,
        )
        self._outside_holes = OutsideHoles(mission, self.stations)
        self._policy = _policy_for(mission, self.stations)
        self.assignment = Assignment(mission, self.stations, self.fleet)
        self._announcements = Announcements(mission, self.stations, self.fleet, self._findings)
        self._replies: list[StationReply] = []
        self._assigned_requests = 0
        """`Stations.request_count` at the end of the last step."""
        self.needs_saving = False
        """Whether the last step may have changed anything that `saved` holds."""

    @property
    def progress(self) -> Progress | None:
        """The progress that it last announced; None before its first step."""
        return self._announcements.latest_progress

    def request(self, request: OperatorRequest) -> None:
        """Take an order or a station request from the operator. It acts on it in its next step."""
        self._requests.add(request)

    def add_station(self, request: StationRequest) -> int:
        """Open a station for the operator, and return its number. ABSs are sent in the next step.

        One that cannot be flown raises `InputError`. Either way, that step announces the reply.
        """
        height_m = self._mission.scenario.formation.height_m
        try:
            request = checked_station(request, height_m, self._mission.fence)
        except InputError as error:
            self.refuse_station(request, str(error))
            raise
        number = self._open_requested(request)
        self._reply(request, number, refusal="")
        return number

    def refuse_station(self, request: StationRequest, reason: str) -> None:
        """Announce in the next step that the operator's request for a station is refused."""
        self._reply(request, NO_STATION, reason)

    def release_station(self, number: int) -> None:
        """Close a station for the operator. One that is not theirs to close raises `InputError`."""
        self.stations.release(releasable_station(number, self.stations.open).key)

    def recall_all_but_held(self) -> None:
        """At the end of a mission, recall every vehicle that is not under an order already."""
        names = tuple(self._vehicles.name(vehicle) for vehicle in self.fleet.under_order(None))
        if names:
            self.request(Order(time_s=0, action=RECALL, vehicles=names))

    def announce_again(self) -> None:
        """Announce every station in the next step. Lost commands are repeated in any case."""
        self.stations.changed.update(self.stations.open)

    def take_receipts(self) -> list[Detection]:
        """The patrols' detections that are new since the last call, to publish once saved.

        A restarted patrol goes on from them; see `patrol.receipts`.
        """
        return self._findings.take_receipts()

    def step(self, time_s: float, inbox: Sequence[Message]) -> list[Message]:
        """Take the messages sent since the last step, and return the controller's own.

        Messages that it does not listen to are ignored, but for the operator's clearances.
        """
        self.needs_saving = False
        for message in inbox:
            if isinstance(message, Loss):
                self.fleet.hear_loss(time_s, message)
        arrived = self._receive(time_s, inbox)
        requests = self._requests.take(time_s)
        is_heartbeat_due = time_s >= self._announcements.heartbeat_due_s
        has_new_stations = self.stations.request_count > self._assigned_requests
        if not (arrived or requests or is_heartbeat_due or has_new_stations or self._replies):
            return []
        has_reports = self._read_reports(time_s, arrived)
        losses = self.fleet.update_losses(time_s) if is_heartbeat_due else []
        findings = self._findings.take_new(arrived)

        # Decide the stations.
        gateways = [message for message in arrived if isinstance(message, Gateways)]
        if gateways:
            self.stations.use_gateways(max(gateways, key=lambda each: each.time_s).towers)
        for request in requests:
            self._carry_out(request)
        if requests:
            self._announcements.note_orders()
        outbox = self._run_policy(time_s, arrived, findings)
        self.stations.review()

        # Assign the ABSs, unless nothing that bears on that has changed.
        has_input = bool(requests or losses or gateways)
        commands: list[Command] = []
        if has_input or has_reports or self.stations.request_count > self._assigned_requests:
            commands = self.assignment.step(time_s)
        self._assigned_requests = self.stations.request_count

        outbox += [reply._replace(time_s=time_s) for reply in self._replies]
        self._replies = []
        outbox += self._announcements.changed_stations(time_s)
        outbox += commands + self.fleet.repeat_commands(time_s)
        has_detection = any(isinstance(finding, Detection) for finding in findings)
        self.needs_saving = bool(outbox) or has_input or has_detection
        outbox += [*losses, *self._announcements.heartbeat(time_s, losses)]
        return outbox + self._announcements.progress(time_s, self._policy.due_s < math.inf)

    def _receive(self, time_s: float, inbox: Sequence[Message]) -> list[Message]:
        """The messages that arrive now. Gateways come by the ground network, the rest by radio."""
        if not inbox and time_s < self._inbox.next_arrival_s:
            return []
        by_radio = [message for message in inbox if isinstance(message, _FROM_VEHICLES)]
        for message in sorted(by_radio, key=_reading_order):
            if message.time_s <= time_s:
                self._inbox.put(message.vehicle, message)
        arrived = sorted(self._inbox.take(time_s), key=_reading_order)
        return arrived + [message for message in inbox if isinstance(message, Gateways)]

    def _read_reports(self, time_s: float, arrived: Sequence[Message]) -> bool:
        """Update the fleet's state from telemetry and statuses; return whether there were any."""
        reports = [message for message in arrived if isinstance(message, (Telemetry, Status))]
        for report in reports:
            if isinstance(report, Telemetry):
                self.fleet.hear_telemetry(time_s, report)
            else:
                self.fleet.hear_status(time_s, report)
        return bool(reports)

    def _carry_out(self, request: OperatorRequest) -> None:
        if isinstance(request, StationRequest):
            self._open_requested(request)
            return
        for name in request.vehicles or self._vehicles.numbers:
            state = self.fleet[self._vehicles.numbers[name]]
            state.order = None if request.action == RESUME else request.action

    def _open_requested(self, request: StationRequest) -> int:
        self._requested_count += 1
        return self.stations.request(f"{REQUESTED} {self._requested_count}", request)

    def _reply(self, request: StationRequest, station: int, refusal: str) -> None:
        centre = request.east_m, request.north_m, 0.0
        self._replies.append(StationReply(0.0, centre, request.kind or SINGLE, station, refusal))

    def _run_policy(
        self, time_s: float, arrived: Sequence[Message], findings: Sequence[Sample | Detection]
    ) -> list[Message]:
        """Let the policy act, if there is news for it. Return its new map, if it has made one."""
        has_round_ended = self._findings.check_first_round(self.fleet.patrols)
        has_more_than_telemetry = any(not isinstance(message, Telemetry) for message in arrived)
        if not (has_round_ended or has_more_than_telemetry or time_s >= self._policy.due_s):
            return []
        for_policy = [each for each in findings if isinstance(each, Sample) or not is_outside(each)]
        estimate = self._policy.step(time_s, for_policy, self._findings.is_first_round_over)
        self._outside_holes.step([finding for finding in findings if is_outside(finding)])
        return [] if estimate is None else [estimate]

    def saved(self) -> dict[str, Any]:
        """All that a restart cannot learn again from the vehicles, as plain JSON values."""
        counts = self._requests.scripted_count, self._requested_count
        return {
            "controller": [*counts, self._findings.is_first_round_over],
            **self._findings.saved(),
            **self.stations.saved(),
            **self.fleet.saved(),
            **self._policy.saved(),
        }

    def restore(self, state: Mapping[str, Any]) -> None:
        """Go on from what `saved` gave, before the first step."""
        scripted_count, self._requested_count, is_first_round_over = state["controller"]
        self._requests.scripted_count = scripted_count
        self._findings.is_first_round_over = is_first_round_over
        for part in (self._findings, self.stations, self.fleet, self._policy):
            part.restore(state)
        self._announcements.note_orders()


def _policy_for(mission: Mission, stations: Stations) -> DispatchPolicy:
    if not mission.scenario.makes_a_map:
        return PaperPolicy(mission, stations)
    if mission.scenario.policy == "map":
        return MapPolicy(mission, stations)
    return PluginPolicy(mission, stations)


def _reading_order(message: Any) -> tuple[float, int, bool]:
    """A sort key for vehicles' messages. A leg's last sample comes before its detection."""
    return message.time_s, message.vehicle, isinstance(message, Detection)
