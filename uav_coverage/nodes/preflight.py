"""The pre-flight table on ROS: each row is a `diagnostic_msgs/DiagnosticStatus`.

Each airframe publishes its row on `sim/checks` until its vehicle has a home. The world publishes
the whole table once on `preflight`, when the mission starts or is called off.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

from uav_coverage.launching import topics
from uav_coverage.nodes import qos
from uav_coverage.nodes.mission_node import MissionNode
from uav_coverage.nodes.stepping.leader import abridge
from uav_coverage.sim.preflight import NOT_READY, READY, WARNING, Finding, Preflight

MOST_NAMES = 6
UNHEARD = Finding("its process is not heard from", "start it, in the same ROS domain")
MOVE_IT = "move it"
_LEVELS = {
    READY: DiagnosticStatus.OK,
    WARNING: DiagnosticStatus.WARN,
    NOT_READY: DiagnosticStatus.ERROR,
}
_CHARGE, _ERROR, _WARNING, _REMEDY = "charge", "error", "warning", "remedy"
"""The keys of a status's values. Each error or warning is followed by its remedy."""


def to_status(row: Preflight) -> Any:
    """The `DiagnosticStatus` of one vehicle's row."""
    values = [] if row.charge is None else [KeyValue(key=_CHARGE, value=f"{row.charge:g}")]
    for finding in row.findings:
        key = _ERROR if finding.is_blocking else _WARNING
        values.append(KeyValue(key=key, value=finding.problem))
        values.append(KeyValue(key=_REMEDY, value=finding.remedy))
    return DiagnosticStatus(
        level=_LEVELS[row.verdict],
        name=row.vehicle,
        message=row.verdict,
        hardware_id=row.link,
        values=values,
    )


def from_status(status: Any) -> Preflight:
    """The row in a `DiagnosticStatus`. Values that it does not understand are left out."""
    charge = None
    findings: list[Finding] = []
    for item in status.values:
        if item.key in (_ERROR, _WARNING):
            findings.append(Finding(item.value, remedy="", is_blocking=item.key == _ERROR))
        elif item.key == _REMEDY and findings:
            findings[-1] = findings[-1]._replace(remedy=item.value)
        elif item.key == _CHARGE:
            with suppress(ValueError):
                charge = float(item.value) if 0 <= float(item.value) <= 1 else None
    return Preflight(status.name, status.hardware_id, charge, findings)


class PreflightTable:
    """The world's side: it gathers the rows of the vehicles with these names."""

    def __init__(self, node: MissionNode, names: Iterable[str]) -> None:
        self._node = node
        self._rows = {name: Preflight(name, findings=[UNHEARD]) for name in names}
        self._publisher = node.create_publisher(DiagnosticArray, topics.PREFLIGHT, qos.LATEST)
        node.create_subscription(DiagnosticStatus, topics.CHECKS, self._on_row, qos.BEST_EFFORT)

    def publish(self, refused_homes: Mapping[str, str]) -> None:
        """Publish the table, with the reason why each of these vehicles may not stand there."""
        for name, reason in refused_homes.items():
            if name in self._rows:
                self._rows[name] = self._rows[name].with_finding(Finding(reason, MOVE_IT))
        self._publisher.publish(DiagnosticArray(status=list(map(to_status, self._rows.values()))))

    def give_warnings(self, flying: Collection[str]) -> None:
        """Give notice of what is wrong with these vehicles, which will fly all the same."""
        names_by_finding: dict[Finding, list[str]] = {}
        for name, row in self._rows.items():
            for finding in row.findings:
                if name in flying and not finding.is_blocking:
                    names_by_finding.setdefault(finding, []).append(name)
        for finding, names in names_by_finding.items():
            who = abridge(names, MOST_NAMES, ", ", before_rest=" and ")
            self._node.notify(f"{who}: {finding.problem}; {finding.remedy}")

    def _on_row(self, status: Any) -> None:
        if status.name in self._rows:
            self._rows[status.name] = from_status(status)
