"""The service `clear`, by which the operator declares a silent real vehicle out of the air.

The world serves it, because it hears the beacons. It announces each clearance as a `Loss`. That
topic is latched, so the clearance also reaches processes that start later or were cut off.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from uav_coverage import srv
from uav_coverage.controller.operator_requests import checked_vehicles
from uav_coverage.errors import InputError
from uav_coverage.launching import topics
from uav_coverage.messages import CLEARED, Loss
from uav_coverage.nodes.mission_node import MissionNode
from uav_coverage.sim.beacon_tracker import BeaconTracker


class ClearingService:
    """Clears vehicles in the world's tracker and for everyone else, and says if one comes back."""

    def __init__(self, node: MissionNode, tracker: BeaconTracker) -> None:
        self._node = node
        self._tracker = tracker
        self._vehicles = node.mission.vehicles
        self._timeout_s = node.mission.control_link.timeout_s
        self._time_s: float | None = None
        """The mission's time; None before its start."""
        self._last_heard_s: dict[int, float] = {}
        """When each vehicle that is cleared now was last heard."""
        node.connect(listens_to=[], sends=[Loss])
        node.create_service(srv.Operate, topics.CLEAR, self._on_request)

    def advance(self, time_s: float) -> None:
        """Move on to this time, and give notice of cleared vehicles that have been heard again."""
        self._time_s = time_s
        for vehicle, last_heard_s in list(self._last_heard_s.items()):
            if self._tracker.last_heard_s(vehicle) > last_heard_s:
                del self._last_heard_s[vehicle]
                name = self._vehicles.name(vehicle)
                self._node.notify(
                    f"{name} was cleared, but was heard again at {time_s:.0f} s; "
                    "the others keep clear of it again"
                )

    def _on_request(self, request: Any, response: Any) -> Any:
        """Clear all the named vehicles, or refuse with the reason and clear none."""
        try:
            response.message = self._clear(request.vehicles)
        except InputError as error:
            self._node.notify(f"rejected a request: {error}")
            response.message = str(error)
        else:
            response.accepted = True
        return response

    def _clear(self, names: Sequence[str]) -> str:
        """Clear these vehicles and say so in words. If any may not be, raise `InputError`."""
        if not names:
            raise InputError("name each vehicle that is out of the air; clear never applies to all")
        vehicles = checked_vehicles(names, self._vehicles)
        time_s = self._time_s
        if time_s is None:
            raise InputError("the mission has not started, so there is nothing to clear")
        for name, vehicle in zip(names, vehicles):
            if time_s - self._tracker.last_heard_s(vehicle) <= self._timeout_s:
                raise InputError(
                    f"{name} is still heard; it can be cleared after {self._timeout_s:.0f} s "
                    "without a beacon (link.timeout_s)"
                )
        return "; ".join([self._clear_one(vehicle, time_s) for vehicle in sorted(set(vehicles))])

    def _clear_one(self, vehicle: int, time_s: float) -> str:
        """Clear a silent vehicle, and return the notice that says so."""
        self._tracker.clear(vehicle)
        self._last_heard_s[vehicle] = last_heard_s = self._tracker.last_heard_s(vehicle)
        self._node.send([Loss(time_s, vehicle, lost=True, reason=CLEARED)])
        notice = (
            f"{self._vehicles.name(vehicle)} was lost at {last_heard_s:.0f} s, and the operator "
            f"cleared it at {time_s:.0f} s: it is taken to be out of the air"
        )
        self._node.notify(notice)
        return notice
