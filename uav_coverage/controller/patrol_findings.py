"""Which samples and detections are new, and whether the first round is over."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from uav_coverage.controller.fleet_state import VehicleState
from uav_coverage.messages import NO_CHECKPOINT, OUTSIDER, Detection, Message, Sample


def is_outside(finding: Sample | Detection) -> bool:
    """Whether a finding that `PatrolFindings` has passed belongs to no leg of our route."""
    if isinstance(finding, Sample):
        return finding.vehicle == OUTSIDER
    return finding.checkpoint == NO_CHECKPOINT


class PatrolFindings:
    """Filters out the repeats that a topic's history brings on a restart.

    `own_patrols` are the numbers of the patrols that fly our route. Outside findings all pass,
    whatever their stamps, since repeating one changes nothing.
    """

    def __init__(self, checkpoint_count: int, own_patrols: Collection[int]) -> None:
        self._own_patrols = own_patrols
        self.checkpoint_count = checkpoint_count
        self.is_first_round_over = False
        self._by_checkpoint_s: dict[int, float] = {}
        """The time of the latest detection at each checkpoint."""
        self._by_patrol_s: dict[int, float] = {}
        """The time of each patrol's latest detection. Its earlier samples have been dealt with."""
        self._receipts: dict[int, Detection] = {}
        """The latest detection that one of our patrols has made at each checkpoint."""
        self._new_receipts: dict[int, Detection] = {}

    @property
    def visited_count(self) -> int:
        """How many checkpoints have had a detection."""
        return len(self._by_checkpoint_s)

    def take_new(self, inbox: Sequence[Message]) -> list[Sample | Detection]:
        """The samples and detections among these messages that have not been seen before."""
        new: list[Sample | Detection] = []
        for message in inbox:
            if isinstance(message, Sample):
                if message.vehicle not in self._own_patrols:
                    new.append(message._replace(vehicle=OUTSIDER))
                elif message.time_s > self._by_patrol_s.get(message.vehicle, -1):
                    new.append(message)
            elif not isinstance(message, Detection):
                continue
            elif is_outside(message):
                new.append(message)
            elif message.time_s > self._by_checkpoint_s.get(message.checkpoint, -1):
                self._by_checkpoint_s[message.checkpoint] = message.time_s
                self._by_patrol_s[message.vehicle] = message.time_s
                if message.vehicle in self._own_patrols:
                    self._add_receipt(message)
                new.append(message)
        return new

    def take_receipts(self) -> list[Detection]:
        """Our patrols' latest detections at the checkpoints that have had one since the last call.

        After `restore`, these are all that the journal holds.
        """
        receipts, self._new_receipts = self._new_receipts, {}
        return list(receipts.values())

    def _add_receipt(self, detection: Detection) -> None:
        self._receipts[detection.checkpoint] = self._new_receipts[detection.checkpoint] = detection

    def check_first_round(self, patrols: Sequence[VehicleState]) -> bool:
        """Update `is_first_round_over`, and return whether the first round has ended just now.

        It ends when every checkpoint has been visited, or no patrol will visit any more in it.
        A recalled patrol may yet be resumed, so it keeps the round open. A patrol of the user's own
        has no checkpoints of ours, and says itself when it has finished.
        """
        if self.is_first_round_over:
            return False
        is_route_done = bool(self._own_patrols) and self.visited_count == self.checkpoint_count
        self.is_first_round_over = is_route_done or all(
            patrol.is_lost or (patrol.report is not None and patrol.report.laps != 0)
            for patrol in patrols
        )
        return self.is_first_round_over

    def saved(self) -> dict[str, Any]:
        """The latest detections and their times as plain JSON values, for the journal."""
        seen = {f"seen {number}": time_s for number, time_s in self._by_checkpoint_s.items()}
        receipts = {f"receipt {number}": receipt for number, receipt in self._receipts.items()}
        return {"passed": sorted(self._by_patrol_s.items()), **seen, **receipts}

    def restore(self, state: Mapping[str, Any]) -> None:
        """After a restart, take back the state that `saved` wrote to the journal."""
        self._by_patrol_s = dict(state["passed"])
        for checkpoint in range(self.checkpoint_count):
            if f"seen {checkpoint}" in state:
                self._by_checkpoint_s[checkpoint] = state[f"seen {checkpoint}"]
            if f"receipt {checkpoint}" in state:
                receipt = Detection._make(state[f"receipt {checkpoint}"])
                east_m, north_m, up_m = receipt.position
                self._add_receipt(receipt._replace(position=(east_m, north_m, up_m)))
