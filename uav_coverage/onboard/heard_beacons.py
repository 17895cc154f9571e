"""The beacons that a real vehicle has heard, which its pilot has to keep clear of."""

from __future__ import annotations

import numpy as np

from uav_coverage.arrays import Floats
from uav_coverage.flight import beacon
from uav_coverage.messages import Loss, is_clearance


class HeardBeacons:
    """The newest beacon of each other vehicle than `own_vehicle`.

    A silent vehicle may still hover, so its beacon stays until the operator clears it. A clearance
    covers only the beacons sent before it, and of those only the ones that are over `timeout_s`
    old, since a vehicle that the ground cannot hear may still be heard here. So the order in which
    beacons and clearances arrive plays no part.
    """

    def __init__(self, own_vehicle: int, timeout_s: float) -> None:
        self._own_vehicle = own_vehicle
        self._timeout_s = timeout_s
        self._newest: dict[int, Floats] = {}
        self._cleared_s: dict[int, float] = {}
        """When each vehicle was last cleared."""

    def hear(self, beacons: Floats) -> None:
        """Keep those of the (k, beacon.WIDTH) beacons that are their senders' newest."""
        for row in beacons:
            sender = int(row[beacon.VEHICLE])
            known = self._newest.get(sender)
            is_newest = known is None or row[beacon.STAMP] >= known[beacon.STAMP]
            if is_newest and sender != self._own_vehicle:
                self._newest[sender] = row

    def hear_loss(self, loss: Loss) -> None:
        """Take note of the operator's clearance. Any other loss leaves the vehicle an obstacle."""
        if is_clearance(loss):
            self._cleared_s[loss.vehicle] = max(loss.time_s, self._cleared_s.get(loss.vehicle, 0))

    def obstacles(self, time_s: float) -> Floats:
        """(n, beacon.WIDTH): the newest beacon of each vehicle that is not cleared at this time."""
        rows = [row for row in self._newest.values() if not self._is_cleared(row, time_s)]
        return np.reshape(rows, (-1, beacon.WIDTH))

    def _is_cleared(self, row: Floats, time_s: float) -> bool:
        cleared_s = self._cleared_s.get(int(row[beacon.VEHICLE]))
        if cleared_s is None:
            return False
        return bool(row[beacon.STAMP] < min(cleared_s, time_s - self._timeout_s))
