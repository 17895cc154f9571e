"""The controller's node: it turns what the patrols find into stations and commands."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any

from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import PointStamped
from rclpy.serialization import deserialize_message

from uav_coverage import msg, srv
from uav_coverage.arrays import Floats
from uav_coverage.controller.controller import Controller
from uav_coverage.controller.journal import ControllerJournal
from uav_coverage.controller.operator_requests import checked_order
from uav_coverage.errors import InputError
from uav_coverage.flight.beacon import NO_STATION
from uav_coverage.launching import topics
from uav_coverage.messages import Heartbeat, Loss
from uav_coverage.nodes import qos
from uav_coverage.nodes.convert import to_ros
from uav_coverage.nodes.mission_node import Health, NodeSetup
from uav_coverage.nodes.stepping.stepped_node import ControlStep, SteppedNode
from uav_coverage.planning.station_request import StationRequest
from uav_coverage.scenario.operations import ACTIONS
from uav_coverage.scenario.text import digest


class ControllerNode(SteppedNode):
    """Runs the role in `uav_coverage.controller`, and offers the operator's services.

    With a journal, a controller whose process is started again goes on where it was.
    """

    def __init__(self, setup: NodeSetup) -> None:
        super().__init__("controller", setup)
        path = self.declare("journal", "", "Its state is kept in this file, and resumed from it.")
        self._controller = Controller(self.mission)
        self._journal = ControllerJournal(Path(path), digest(self.scenario)) if path else None
        if self._journal and self._journal.state:
            self._controller.restore(self._journal.state)
            self.warn(f"resumed from {self._journal.time_s:g} s")
        self.connect(Controller.LISTENS_TO, Controller.SENDS)
        self._receipt_publisher = self.create_publisher(
            msg.Detection, topics.RECEIPTS, qos.FULL_HISTORY
        )
        if self.scenario.is_live:
            self.connect(listens_to=[Loss])  # for the operator's clearances, which the world serves
        else:
            self.create_service(srv.Operate, topics.CLEAR, self._on_clear_in_simulation)
        for action in ACTIONS:
            self.create_service(srv.Operate, action, partial(self._on_order, action))
        self.create_service(srv.RequestStation, topics.REQUEST_STATION, self._on_station_request)
        self.create_service(srv.AddStation, topics.ADD_STATION, self._on_station_request)
        self.create_service(srv.ReleaseStation, topics.RELEASE_STATION, self._on_release)
        profiles = [qos.PERIODIC, qos.BEST_EFFORT]
        setup.inputs.subscribe(self, PointStamped, topics.CLICKED_POINT, profiles, self._on_click)

    def run_step(self, step: ControlStep) -> None:
        """Decide on the messages of earlier steps, save the decisions, and then publish them."""
        controller = self._controller
        if step.ending:
            controller.recall_all_but_held()
        if self._journal and self._journal.time_s == step.time_s:
            controller.announce_again()  # it died in this very step, perhaps before it published
        outbox = controller.step(step.time_s, self.take_messages(step.time_ns))
        if self._journal and controller.needs_saving:
            self._journal.write(step.time_s, controller.saved())
        for receipt in controller.take_receipts():
            self._receipt_publisher.publish(to_ros(receipt))
        self.send(outbox)
        for message in outbox:
            if isinstance(message, Heartbeat) and message.notice:
                self.warn(message.notice)

    def take_home(self, vehicle: int, pad: Floats) -> None:
        """Choose ABSs by their real homes."""
        self._controller.assignment.set_home(vehicle, pad)

    def health(self) -> Health:
        """The mission's progress, with a warning if any station is short of ABSs."""
        progress = self._controller.progress
        if progress is None:
            return Health("waiting for the first step", {})
        short = [
            station for station in self._controller.stations.open.values() if station.shortfall
        ]
        if short:
            message = f"{len(short)} holes got fewer ABSs than they called for"
            return Health(message, progress._asdict(), DiagnosticStatus.WARN)
        return Health("finished" if progress.finished else "running", progress._asdict())

    def _on_order(self, action: str, request: Any, response: Any) -> Any:
        """Serve `hold`, `resume` or `recall`."""
        try:
            self._controller.request(checked_order(action, request.vehicles, self.mission.vehicles))
        except InputError as error:
            return self._reject(response, error)
        response.accepted = True
        return response

    def _on_clear_in_simulation(self, _request: Any, response: Any) -> Any:
        """Refuse `clear` under `sim`, where a call would otherwise wait for a server for ever."""
        reason = "clear is for real vehicles; a simulated one that is lost is on the ground at once"
        return self._reject(response, InputError(reason))

    def _on_station_request(self, request: Any, response: Any) -> Any:
        """Serve `request_station` or `add_station`. Only the latter has a field for the number."""
        wanted = StationRequest(request.centre.x, request.centre.y, request.kind)
        try:
            station = self._controller.add_station(wanted)
        except InputError as error:
            station = NO_STATION
            self._reject(response, error)
        else:
            response.accepted = True
            response.message = f"station {station}"
        if isinstance(response, srv.AddStation.Response):
            response.station = station
        return response

    def _on_release(self, request: Any, response: Any) -> Any:
        """Serve `release_station`."""
        try:
            self._controller.release_station(request.station)
        except InputError as error:
            return self._reject(response, error)
        response.accepted = True
        return response

    def _on_click(self, data: bytes) -> None:
        """Take a point from RViz's Publish Point tool as a request for a station there."""
        click = deserialize_message(data, PointStamped)
        frame = click.header.frame_id
        if frame in ("", topics.FRAME):
            request = srv.RequestStation.Request(centre=click.point)
            self._on_station_request(request, srv.RequestStation.Response())
        else:
            reason = f"a point in the frame {frame[:40]!r}; use {topics.FRAME}"
            self._controller.refuse_station(StationRequest(click.point.x, click.point.y), reason)
            self.notify(f"rejected {reason}", topics.CLICKED_POINT)

    def _reject(self, response: Any, error: InputError) -> Any:
        """Warn of a bad request, and return the response with the reason in it."""
        self.notify(f"rejected a request: {error}")
        response.message = str(error)
        return response
