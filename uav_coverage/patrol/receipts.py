"""How far a patrol had come before its process was started again.

What a process has published dies with it. So the controller publishes each detection of our patrols
again, as a receipt, once that is in its journal. A checkpoint without a receipt is still to be
flown, even if the patrol had measured it, since its detection may have been lost with the process.
"""

from __future__ import annotations

from collections.abc import Collection
from typing import NamedTuple

from uav_coverage.messages import Detection


class LatestRound(NamedTuple):
    """The last round of which the controller has had a detection. It may be finished."""

    earlier_rounds: int
    reported: frozenset[int]
    """The checkpoints that have been reported in it."""
    first: Detection
    """The detection with which it began."""


def latest_round(receipts: Collection[Detection]) -> LatestRound:
    """The latest round in one patrol's receipts, of which there must be one, in any order.

    Every round begins at the same checkpoint. A controller that has been restarted gives only the
    latest receipt for each checkpoint, so `earlier_rounds` may then be too low.
    """
    first_checkpoint = min(receipt.checkpoint for receipt in receipts)
    beginnings = {receipt for receipt in receipts if receipt.checkpoint == first_checkpoint}
    first = max(beginnings, key=lambda receipt: receipt.time_s)
    reported = {receipt.checkpoint for receipt in receipts if receipt.time_s >= first.time_s}
    has_older = any(receipt.time_s < first.time_s for receipt in receipts)
    return LatestRound(max(len(beginnings) - 1, int(has_older)), frozenset(reported), first)
