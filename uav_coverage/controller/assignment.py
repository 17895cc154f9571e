"""Which ABS holds which slot: fill vacant slots, replace the lost, and send reliefs in time."""

from __future__ import annotations

from functools import lru_cache
from importlib import import_module

import numpy as np

from uav_coverage.arrays import Floats, as_vector, lengths
from uav_coverage.controller.fleet_state import FleetState
from uav_coverage.controller.stations import NOBODY, OpenStation, Stations
from uav_coverage.flight.beacon import NO_STATION
from uav_coverage.messages import Command
from uav_coverage.mission import Mission
from uav_coverage.planning.trips import LEAST_STAY_AT_TAKE_OFF_S, RELIEF_LEAD_S
from uav_coverage.scenario.values import Vector

LAST_RESORT_M2 = 1e13
"""Added to the cost of an ABS that has never reported, so that any other is chosen first."""


class Assignment:
    """Writes holders and reliefs into the stations, and gives each ABS the command that follows."""

    def __init__(self, mission: Mission, stations: Stations, fleet: FleetState) -> None:
        self._stations = stations
        self._fleet = fleet
        self._formation = mission.scenario.formation
        self._abss = mission.vehicles.abss
        self._pads = mission.pads.copy()
        self._trips = mission.trips
        self._ready: list[int] | None = None
        """The ABSs that are still free in this step. It is None until one is needed."""
        self._longest_flight_s = lru_cache(maxsize=4096)(self._flight_from_furthest_pad_s)
        if mission.scenario.is_live:  # in flight, this slow import would hold up the heartbeats
            import_module("scipy.optimize")

    def set_home(self, vehicle: int, pad: Floats) -> None:
        """Learn that a real vehicle takes off from and lands at this (3,) point."""
        self._pads[vehicle] = pad
        self._longest_flight_s.cache_clear()

    def step(self, now_s: float) -> list[Command]:
        """Bring every slot up to date with the fleet's reports, and return the new commands."""
        self._ready = None
        stations = [station for station in self._stations.open.values() if station.slots]
        for station in stations:
            holders_before = list(station.holders)
            for slot in range(len(station.slots)):
                self._update_slot(station, slot)
            self._fill_vacancies(station)
            if station.holders != holders_before:
                self._stations.changed[station.number] = station
        if self._trips.has_batteries:
            self._send_reliefs(now_s, stations)
        commands = []
        for station in stations:
            commands += self._commands_to(station, now_s)
        return commands + self._send_the_rest_home(stations, now_s)

    def _update_slot(self, station: OpenStation, slot: int) -> None:
        """Drop ABSs that have left the slot, and let a relief that serves become its holder."""
        relief = station.reliefs[slot]
        if not self._still_belongs(relief, station):
            relief = station.reliefs[slot] = NOBODY
        is_relieved = relief != NOBODY and self._fleet[relief].is_serving
        if is_relieved or not self._still_belongs(station.holders[slot], station):
            station.holders[slot] = relief
            station.reliefs[slot] = NOBODY
        holder = station.holders[slot]
        # A new holder that is still far off would drag its mates from their slots.
        if holder not in (NOBODY, station.mates[slot]) and self._fleet[holder].is_serving:
            station.mates[slot] = holder

    def _still_belongs(self, vehicle: int, station: OpenStation) -> bool:
        """Whether an ABS that was sent to the station is usable, and has not reported leaving."""
        if vehicle == NOBODY:
            return False
        state = self._fleet[vehicle]
        report = state.current_report
        return state.is_usable and (report is None or report.station == station.number)

    def _fill_vacancies(self, station: OpenStation) -> None:
        vacant = [slot for slot, holder in enumerate(station.holders) if holder == NOBODY]
        if not vacant:
            return
        for slot, vehicle in self._choose_abss(station, vacant).items():
            station.holders[slot] = vehicle
        if len(vacant) == len(station.slots):  # they all set off together, in formation
            station.mates = list(station.holders)

    def _send_reliefs(self, now_s: float, stations: list[OpenStation]) -> None:
        """Choose a relief for each holder whose battery will soon send it home, soonest first."""
        due = []
        for station in stations:
            for slot, holder in enumerate(station.holders):
                if holder == NOBODY or station.reliefs[slot] != NOBODY:
                    continue
                report = self._fleet[holder].current_report
                if report is not None:
                    flight_s = self._longest_flight_s(station.slots[slot])
                    take_off_by_s = report.leave_by_s - flight_s - RELIEF_LEAD_S
                    if take_off_by_s <= now_s:
                        due.append((take_off_by_s, station.number, slot))
        for _, number, slot in sorted(due):
            station = self._stations.open[number]
            station.reliefs[slot] = self._choose_abss(station, [slot]).get(slot, NOBODY)

    def _choose_abss(self, station: OpenStation, slots: list[int]) -> dict[int, int]:
        """A ready ABS for as many of these slots as possible, with the least squared distances."""
        from scipy.optimize import linear_sum_assignment

        ready = self._fleet.ready_abss() if self._ready is None else self._ready
        slots_m = station.slots_m[slots]
        costs_m2 = lengths(slots_m[:, None] - self._pads[ready]) ** 2
        never_heard = np.array([self._fleet[each].report is None for each in ready], dtype=bool)
        if not never_heard.all():
            costs_m2[:, never_heard] += LAST_RESORT_M2
        chosen = {
            slots[row]: ready[column]
            for row, column in zip(*linear_sum_assignment(costs_m2))
            if self._is_in_range(ready[column], slots_m[row])
        }
        self._ready = [vehicle for vehicle in ready if vehicle not in chosen.values()]
        return chosen

    def _is_in_range(self, vehicle: int, slot_m: Floats) -> bool:
        """Whether a full battery takes the ABS from its pad to the slot, for a useful stay."""
        trips, pad = self._trips, self._pads[vehicle]
        if not trips.has_batteries:
            return True
        out, home = trips.from_pad(pad, slot_m), trips.to_pad(slot_m, pad)
        return trips.spare_hover_s(trips.launch_charge, out, home) >= LEAST_STAY_AT_TAKE_OFF_S

    def _flight_from_furthest_pad_s(self, slot_m: Vector) -> float:
        furthest = self._pads[lengths(self._pads - slot_m).argmax()]
        return self._trips.from_pad(furthest, np.array(slot_m)).seconds

    def _commands_to(self, station: OpenStation, now_s: float) -> list[Command]:
        """New commands for those of the station's ABSs whose slot or mates have changed."""
        formation, commands = self._formation, []
        is_tetrahedron = len(station.slots) > 1
        for slot, goal in enumerate(station.slots):
            mates: tuple[int, ...] = ()
            weights: tuple[float, ...] = ()
            if is_tetrahedron:
                mates = tuple(station.mates)
                weights = tuple(formation.gain * weight for weight in formation.adjacency[slot])
            for vehicle in (station.holders[slot], station.reliefs[slot]):
                if vehicle != NOBODY:
                    commands.append(
                        self._fleet.command(now_s, vehicle, station.number, goal, mates, weights)
                    )
        return [command for command in commands if command is not None]

    def _send_the_rest_home(self, stations: list[OpenStation], now_s: float) -> list[Command]:
        """Commands for the ABSs that were sent to a slot, and no longer have one."""
        assigned = {each for station in stations for each in station.holders + station.reliefs}
        commands = [
            self._fleet.command(now_s, vehicle, NO_STATION, as_vector(self._pads[vehicle]))
            for vehicle in self._abss
            if self._fleet[vehicle].is_dispatched and vehicle not in assigned
        ]
        return [command for command in commands if command is not None]
