"""The result of a real vehicle's checks on the ground, which is a row of the pre-flight table."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

READY = "ready"
WARNING = "warning"
NOT_READY = "not ready"


class Finding(NamedTuple):
    """Something that is wrong with a vehicle, and what the operator can do about it."""

    problem: str
    remedy: str
    is_blocking: bool = True
    """If false, the vehicle may fly all the same."""


class Preflight(NamedTuple):
    """All that is known of one vehicle before it flies."""

    vehicle: str
    link: str = ""
    """What flies it and where that is reached, such as `PX4 at udpin:127.0.0.1:14540`."""
    charge: float | None = None
    """The share of a full battery that is left, or None if that is unknown."""
    findings: Sequence[Finding] = ()

    @property
    def verdict(self) -> str:
        """`READY`, `WARNING` or `NOT_READY`."""
        if any(finding.is_blocking for finding in self.findings):
            return NOT_READY
        return WARNING if self.findings else READY

    def with_finding(self, finding: Finding) -> Preflight:
        """A copy that has this finding too."""
        return self._replace(findings=(*self.findings, finding))

    def as_summary(self) -> dict[str, Any]:
        """Its entry in the list `preflight` of `summary.json`."""
        findings = [finding._asdict() for finding in self.findings]
        return {**self._asdict(), "verdict": self.verdict, "findings": findings}


def low_battery(charge: float | None, needed: float) -> Finding:
    """The finding that a share of a full battery, or an unknown one, is under what is needed."""
    if charge is None:
        return Finding(
            f"its battery's charge is unknown, and a sortie needs {needed:.0%}",
            "set up its battery monitor, or unset energy.endurance_s",
        )
    return Finding(
        f"its battery reads {charge:.0%}, and a sortie needs {needed:.0%}",
        "change the battery, or lower energy.launch_charge",
    )
