"""The end of a mission of real vehicles: who is awaited, for how long, and how all came down."""

from __future__ import annotations

import math
from collections.abc import Mapping

from uav_coverage.arrays import Floats
from uav_coverage.planning.vehicles import Vehicles
from uav_coverage.sim.beacon_tracker import BeaconTracker
from uav_coverage.sim.termination import COMPLETE

AT_HOME_M = 5.0
"""A vehicle that lands further than this from its home has not come home."""
OUT_OF_SERVICE_WAIT_S = 30.0
"""Once only vehicles that we no longer fly are in the air, the run waits this long for them."""
MOST_NAMES = 8
SILENT = "it is not heard from"
NOBODY_IN_SERVICE = "no vehicle was left in service"


class Homecoming:
    """Judges the flight home, by the `tracker` and the (3,) `homes` of the vehicles' numbers."""

    def __init__(
        self, vehicles: Vehicles, tracker: BeaconTracker, homes: Mapping[int, Floats]
    ) -> None:
        self._vehicles = vehicles
        self._tracker = tracker
        self._homes = homes
        self.troubles: dict[int, str] = {}
        """Why each vehicle that its airframe reports to be out of service is, by its number."""
        self._last_in_service_s = 0.0
        self._limit_s = math.inf
        self._last_flown_s = 0.0
        """When a vehicle that may still come home by itself was last in the air."""

    def is_nobody_in_service(self, time_s: float, for_s: float) -> bool:
        """Whether all vehicles with homes have been heard, but out of service, for this long.

        The controller hears no role then, and cannot tell that from being cut off itself.
        """
        for vehicle in self._homes:
            is_heard = time_s - self._tracker.last_heard_s(vehicle) < for_s
            if vehicle not in self.troubles or not is_heard:
                self._last_in_service_s = time_s
        return bool(self._homes) and time_s > self._last_in_service_s + for_s

    def allow_until(self, time_s: float, limit_s: float) -> None:
        """At this time, give all vehicles until `limit_s` to land."""
        self._last_flown_s = time_s
        self._limit_s = limit_s

    def is_over(self, time_s: float) -> bool:
        """Whether the run has nothing more to wait for. Call it in each step after the ending."""
        aloft = self._tracker.aloft().tolist()
        silent = self._tracker.silent()
        if any(vehicle in silent or vehicle not in self.troubles for vehicle in aloft):
            self._last_flown_s = time_s
        return not aloft or time_s > min(self._limit_s, self._last_flown_s + OUT_OF_SERVICE_WAIT_S)

    def stragglers(self) -> str | None:
        """In words, the vehicles in the air that are not known to be flying home; None if none."""
        aloft = [vehicle for vehicle in self._tracker.aloft().tolist() if self._reason(vehicle)]
        return self._in_words(dict.fromkeys(aloft, "may not come home")) if aloft else None

    def verdict(self, ending: str) -> str:
        """The run's final ending, given the mission's. It is complete only if all are at home."""
        outcomes = dict.fromkeys(self._tracker.aloft().tolist(), "did not land")
        for vehicle, home in self._homes.items():
            distance_m = math.dist(self._tracker.position[vehicle, :2], home[:2])
            is_accounted_for = vehicle in outcomes or self._tracker.is_cleared(vehicle)
            if distance_m > AT_HOME_M and not is_accounted_for:
                outcomes[vehicle] = f"came down {distance_m:.0f} m from its home"
        if not outcomes:
            return ending
        words = self._in_words(outcomes)
        return words if ending == COMPLETE else f"{words}; before that, {ending}"

    def _reason(self, vehicle: int) -> str | None:
        return self.troubles.get(vehicle, SILENT if vehicle in self._tracker.silent() else None)

    def _in_words(self, outcomes: Mapping[int, str]) -> str:
        """Each vehicle's name, outcome and reason. Those that share both stand together."""
        groups: dict[str, list[str]] = {}
        for vehicle in sorted(outcomes)[:MOST_NAMES]:
            reason = self._reason(vehicle)
            words = f"{outcomes[vehicle]}: {reason}" if reason else outcomes[vehicle]
            groups.setdefault(words, []).append(self._vehicles.name(vehicle))
        parts = [f"{', '.join(names)} {words}" for words, names in groups.items()]
        if len(outcomes) > MOST_NAMES:
            parts.append(f"and {len(outcomes) - MOST_NAMES} more")
        return "; ".join(parts)
