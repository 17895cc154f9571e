"""The patrol's node: it flies the route, measures the signal, and reports what it finds."""

from __future__ import annotations

from uav_coverage import msg
from uav_coverage.launching import topics
from uav_coverage.messages import (
    Detection,
    Heartbeat,
    Measurement,
    Probe,
    Sample,
    Status,
    Telemetry,
)
from uav_coverage.nodes import qos
from uav_coverage.nodes.mission_node import NodeSetup
from uav_coverage.nodes.vehicle import VehicleNode
from uav_coverage.onboard.role import VehicleRole
from uav_coverage.patrol.measuring import patrol_class


class PatrolNode(VehicleNode):
    """Runs one patrol's role, which is in `uav_coverage.patrol`, as `/patrol_2/patrol` or so."""

    NODE_NAME = "patrol"
    LISTENS_TO = (Measurement, Heartbeat)
    SENDS = (Status, Telemetry, Probe, Detection, Sample)

    def __init__(self, vehicle_name: str, setup: NodeSetup) -> None:
        super().__init__(vehicle_name, setup)
        receipts = self.mission_topic(topics.RECEIPTS)
        setup.inputs.subscribe(self, msg.Detection, receipts, [qos.FULL_HISTORY], self._on_receipt)

    def role_class(self) -> type[VehicleRole]:
        """The patrol that also samples on its way if the mission makes a map, else the paper's."""
        return patrol_class(self.scenario.makes_a_map)

    def _on_receipt(self, data: bytes) -> None:
        receipt = self._checked(Detection, topics.RECEIPTS, data)
        if receipt is not None:
            self._role.take_receipt(receipt)
