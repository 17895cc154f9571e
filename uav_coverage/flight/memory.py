"""What each vehicle remembers of the others: the newest beacon that it heard from each."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from uav_coverage import kernels
from uav_coverage.arrays import Floats, Ints, lengths
from uav_coverage.flight import beacon
from uav_coverage.flight.envelope import Envelope


class Heard(NamedTuple):
    """This step's deliveries: listener i heard `beacons[picks[starts[i]:starts[i + 1]]]`."""

    beacons: Floats
    starts: Ints
    picks: Ints

    def by(self, listener: int) -> Floats:
        return self.beacons.take(self.picks[self.starts[listener] : self.starts[listener + 1]], 0)


def heard_by_one(beacons: Floats) -> Heard:
    count = len(beacons)
    return Heard(beacons, np.array([0, count], dtype=np.int64), np.arange(count, dtype=np.int64))


class Memory:
    """A table for each vehicle, sorted by sender.

    A sender that falls silent stays as an obstacle, unless it may just have left radio range.
    """

    def __init__(self, vehicles: int, envelope: Envelope) -> None:
        self.envelope = envelope
        self.table = np.zeros((vehicles, 8, beacon.WIDTH))
        self.counts = np.zeros(vehicles, dtype=np.int64)
        self._packed = np.array(envelope)

    def of(self, row: int) -> Floats:
        return self.table[row, : self.counts[row]]

    def through(self, kernel: Any, own: Floats, rows: Ints, heard: Heard, *more: Any) -> None:
        """Calls a kernel that updates the tables, with more room if it asks for that."""
        while self._grow(kernel(self._packed, own, rows, self.table, self.counts, *heard, *more)):
            pass

    def update(self, own: Floats, rows: Ints, heard: Heard) -> None:
        """`own[i]` is the present beacon of vehicle `rows[i]`, which is listener i."""
        if kernels.native:
            self.through(kernels.native.remember, own, rows, heard)
            return
        for listener, row in enumerate(rows):
            kept = _merged(own[listener], self.of(row), heard.by(listener), self.envelope)
            self._grow(len(kept))
            self.table[row, : len(kept)] = kept
            self.counts[row] = len(kept)

    def forget_before(self, time_s: float) -> None:
        old = self.table[:, :, beacon.STAMP] < time_s
        old &= np.arange(old.shape[1]) < self.counts[:, None]
        for row in np.flatnonzero(old.any(axis=1)).tolist():
            kept = self.of(row)[~old[row, : self.counts[row]]]
            self.table[row, : len(kept)], self.counts[row] = kept, len(kept)

    def _grow(self, needed: int) -> bool:
        capacity = self.table.shape[1]
        if needed <= capacity:
            return False
        self.table = np.pad(self.table, ((0, 0), (0, needed + needed // 4 - capacity), (0, 0)))
        return True


def _merged(own: Floats, known: Floats, fresh: Floats, envelope: Envelope) -> Floats:
    both = np.concatenate([known, fresh[fresh[:, beacon.VEHICLE] != own[beacon.VEHICLE]]])
    both = both[np.lexsort((both[:, beacon.STAMP], both[:, beacon.VEHICLE]))]
    newest = both[np.diff(both[:, beacon.VEHICLE], append=np.inf) != 0]
    silent = own[beacon.STAMP] - newest[:, beacon.STAMP] > envelope.silence_s
    far = lengths(newest[:, beacon.POSITION] - own[beacon.POSITION]) > envelope.forget_m
    return newest[~(silent & far)]
