"""The controller's node."""

from __future__ import annotations

from diagnostic_msgs.msg import DiagnosticStatus

from uav_coverage.nodes.base import Call, Health, SteppedNode
from uav_coverage.roles.controller import Controller
from uav_coverage.roles.messages import Station


class ControllerNode(SteppedNode):
    def __init__(self, namespace: str) -> None:
        super().__init__("controller", namespace=namespace)
        self._controller = Controller(self.scenario)
        self._short = 0
        self.connect(Controller.LISTENS_TO, Controller.SENDS)

    def act(self, call: Call) -> None:
        outbox = self._controller.step(call.time_s, self.take_mail(call.time_ns))
        self._short += sum(isinstance(m, Station) and bool(m.shortfall) for m in outbox)
        self.send(outbox)

    def health(self) -> Health:
        progress = self._controller.progress
        if progress is None:
            return Health("waiting for the first step", {})
        if self._short:
            message = f"{self._short} holes got fewer ABSs than they called for"
            return Health(message, progress._asdict(), DiagnosticStatus.WARN)
        return Health("finished" if progress.finished else "running", progress._asdict())
