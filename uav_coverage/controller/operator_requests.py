"""What the operator asks for: orders and stations, through the services or a scenario's events."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Union

from uav_coverage.controller.stations import OUTSIDE, REQUESTED, OpenStation
from uav_coverage.errors import InputError
from uav_coverage.mission import Mission
from uav_coverage.planning.fence import Fence
from uav_coverage.planning.station_request import MEMBERS, SINGLE, StationRequest
from uav_coverage.planning.vehicles import Vehicles
from uav_coverage.scenario.operations import Order
from uav_coverage.scenario.values import suggestion

OperatorRequest = Union[Order, StationRequest]

MOST_SUGGESTED = 200
"""An error message considers this many vehicles' names, and is cut to this many characters."""


def checked_vehicles(names: Sequence[str], vehicles: Vehicles) -> list[int]:
    """The numbers of the named vehicles. A wrong name raises `InputError`."""
    for name in names:
        if name not in vehicles.numbers:
            hint = suggestion(name, list(vehicles.numbers)[:MOST_SUGGESTED])
            raise InputError(f"no vehicle {name!r}; {hint}"[:MOST_SUGGESTED])
    return [vehicles.numbers[name] for name in names]


def checked_order(action: str, names: Sequence[str], vehicles: Vehicles) -> Order:
    """A `hold`, `resume` or `recall` of the named vehicles. A wrong name raises `InputError`."""
    checked_vehicles(names, vehicles)
    return Order(time_s=0, action=action, vehicles=tuple(names))


def checked_station(request: StationRequest, height_m: float, fence: Fence) -> StationRequest:
    """The request, with an empty kind as a single. One that cannot be flown raises `InputError`."""
    kind = request.kind or SINGLE
    if kind not in MEMBERS:
        raise InputError(f"no kind {kind!r}; {suggestion(kind, MEMBERS)}")
    violation = fence.violation((request.east_m, request.north_m, height_m))
    if violation is not None:
        raise InputError(f"the point ({request.east_m:g}, {request.north_m:g}) is {violation}")
    return request._replace(kind=kind)


def releasable_station(number: int, stations: Mapping[int, OpenStation]) -> OpenStation:
    """The open station of this number. One that the policy looks after raises `InputError`."""
    releasable = {
        station.number: station
        for station in stations.values()
        if station.key.startswith((REQUESTED, OUTSIDE))
    }
    if number in releasable:
        return releasable[number]
    fault = "was placed by the controller itself" if number in stations else "is not open"
    numbers = ", ".join(map(str, releasable)) or "none"
    raise InputError(f"station {number} {fault}; these can be released: {numbers}"[:MOST_SUGGESTED])


class OperatorRequests:
    """The requests that the controller has yet to carry out: live ones, and the scenario's."""

    def __init__(self, mission: Mission) -> None:
        events = mission.scenario.events
        script: list[tuple[float, OperatorRequest]] = []
        script += [(0, request) for request in mission.fixed_stations]
        script += [(order.time_s, order) for order in events.orders]
        script += [(e.time_s, StationRequest(*e.centre_m, e.kind)) for e in events.stations]
        self._script = sorted(script, key=lambda entry: entry[0])
        self._waiting: list[OperatorRequest] = []
        self.scripted_count = 0
        """How many of the scenario's requests have been given out."""

    def add(self, request: OperatorRequest) -> None:
        """Queue a live request for the next step."""
        self._waiting.append(request)

    def take(self, now_s: float) -> list[OperatorRequest]:
        """Remove and return the live requests, and those of the scenario whose time has come."""
        requests, self._waiting = self._waiting, []
        while self.scripted_count < len(self._script):
            time_s, request = self._script[self.scripted_count]
            if time_s > now_s:
                break
            requests.append(request)
            self.scripted_count += 1
        return requests
