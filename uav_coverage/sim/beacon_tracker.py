"""Where real vehicles are, as far as their beacons tell. It stands in for the physics."""

from __future__ import annotations

import math
from collections.abc import Collection

import numpy as np

from uav_coverage.arrays import Bools, Floats, Ints, lengths
from uav_coverage.flight import beacon
from uav_coverage.flight.envelope import Envelope
from uav_coverage.flight.separation import closest_approach
from uav_coverage.sim.snapshot import Snapshot, parked_beacons, snapshot_of

FRESH_S = 1.0
"""A beacon is extrapolated for this long. After that its sender is left where it was."""


class BeaconTracker:
    """Tracks vehicles by their beacons. One unheard for `timeout_s` counts as silent.

    Until it is heard or placed, a vehicle is shown on its row of the (n, 3) `pads`, but counts for
    no separation, since it may stand anywhere.
    """

    def __init__(self, pads: Floats, envelope: Envelope, timeout_s: float) -> None:
        self._envelope = envelope
        self._timeout_s = timeout_s
        self._separation_m = math.inf
        self.beacons = parked_beacons(pads)
        """(n, beacon.WIDTH): the latest beacon of each vehicle."""
        self.position = pads.copy()
        """(n, 3): where each is taken to be now."""
        self._is_located = np.zeros(len(pads), dtype=bool)
        self._is_cleared = np.zeros(len(pads), dtype=bool)

    def place(self, vehicle: int, home: Floats) -> None:
        """Put a vehicle that has not been heard yet on the ground at its (3,) home."""
        if not self._is_located[vehicle]:
            self._is_located[vehicle] = True
            self.beacons[vehicle] = parked_beacons(np.append(home[:2], 0)[None])[0]

    def hear(self, beacons: Floats) -> None:
        """Keep those of the (k, beacon.WIDTH) beacons that are their senders' newest."""
        for row in beacons:
            vehicle = int(row[beacon.VEHICLE])
            if row[beacon.STAMP] >= self.beacons[vehicle, beacon.STAMP]:
                self.beacons[vehicle] = row
                self._is_located[vehicle] = True
                self._is_cleared[vehicle] = False

    def last_heard_s(self, vehicle: int) -> float:
        """The stamp of a vehicle's newest beacon; 0 if it has sent none."""
        return float(self.beacons[vehicle, beacon.STAMP])

    def clear(self, vehicle: int) -> None:
        """Take a silent vehicle to be on the ground below where it was, until it is heard again."""
        row = parked_beacons(np.append(self.position[vehicle, :2], 0)[None])[0]
        row[beacon.VEHICLE] = vehicle
        # It has to be newer than the last beacon, of which a repeat may still be under way.
        row[beacon.STAMP] = np.nextafter(self.last_heard_s(vehicle), math.inf)
        self.beacons[vehicle] = row
        self._is_cleared[vehicle] = True

    def is_cleared(self, vehicle: int) -> bool:
        """Whether a vehicle has been cleared, and has not been heard since."""
        return bool(self._is_cleared[vehicle])

    def advance(self, time_s: float) -> None:
        """Extrapolate the fresh beacons to this time, and note the least distance among those."""
        age_s = time_s - self.beacons[:, beacon.STAMP]
        is_fresh = (age_s <= FRESH_S) & self._is_located
        reported, velocity = self.beacons[:, beacon.POSITION], self.beacons[:, beacon.VELOCITY]
        self.position = reported + velocity * np.where(is_fresh, age_s, 0)[:, None]
        self.position[:, 2] = np.where(reported[:, 2] > 0, np.maximum(self.position[:, 2], 0), 0)
        position, velocity = self.position[is_fresh], velocity[is_fresh]
        least_m = closest_approach(
            position, velocity, np.zeros_like(velocity), self._envelope.step_s
        )
        self._separation_m = min(self._separation_m, least_m)

    def aloft(self) -> Ints:
        """The numbers of the vehicles that were last heard in the air or with running motors."""
        is_powered = self.beacons[:, beacon.STATE] != beacon.PARKED
        return np.flatnonzero(is_powered | (self.beacons[:, beacon.POSITION][:, 2] > 0))

    def silent(self) -> set[int]:
        """The numbers of the vehicles that are silent while others are heard."""
        return set(np.flatnonzero(self._is_silent()).tolist())

    def silent_beacons(self) -> Floats:
        """The last beacons of the vehicles that fell silent in the air, and may hover there yet."""
        return self.beacons[self._is_silent() & (self.position[:, 2] > 0)]

    def beacons_for_termination(self, out_of_service: Collection[int] = ()) -> Floats:
        """The beacons to judge the ending by.

        An ABS has arrived if its slot is blocked by a silent vehicle, or by one of those numbered
        in `out_of_service`, since neither will give way.
        """
        beacons = self._beacons_without_the_silent()
        stranded = self.position[list(out_of_service)]
        for place in (*self.silent_beacons()[:, beacon.POSITION], *stranded[stranded[:, 2] > 0]):
            is_blocked = lengths(beacons[:, beacon.GOAL] - place) < self._envelope.resting_m
            beacons[is_blocked, beacon.GOAL] = self.position[is_blocked]
        return beacons

    def snapshot(self, time_s: float) -> Snapshot:
        """The tracked state. Its separation is the least since the last call."""
        separation_m, self._separation_m = self._separation_m, math.inf
        velocity = self.beacons[:, beacon.VELOCITY].copy()
        thrust = (self.beacons[:, beacon.LEAD_VELOCITY] - velocity) / self._envelope.lag_s
        beacons = self._beacons_without_the_silent()
        return snapshot_of(time_s, self.position, velocity, thrust, beacons, separation_m)

    def _is_silent(self) -> Bools:
        """Which vehicles are silent while others are heard. If none is heard, we are cut off."""
        stamps_s = self.beacons[:, beacon.STAMP]
        return stamps_s < stamps_s.max() - self._timeout_s

    def _beacons_without_the_silent(self) -> Floats:
        """A copy of the beacons in which silent vehicles have no station, and no further goal."""
        beacons = self.beacons.copy()
        is_gone = self._is_silent() & (beacons[:, beacon.STATE] != beacon.PARKED)
        beacons[is_gone, beacon.STATE] = beacon.FLYING
        beacons[is_gone, beacon.STATION] = beacon.NO_STATION
        beacons[is_gone, beacon.GOAL] = self.position[is_gone]
        return beacons
