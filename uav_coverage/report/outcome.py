"""Score a run from the recorded truth: from where vehicles were, not where they were sent.

docs/files.md gives the meaning of the entries of the summary.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from uav_coverage.arrays import Floats, Ints, lengths
from uav_coverage.flight.beacon import SERVING
from uav_coverage.flight.envelope import ARRIVAL_M
from uav_coverage.messages import RELEASED, Station
from uav_coverage.planning.station_request import MEMBERS
from uav_coverage.radio.coverage import CoverageMap
from uav_coverage.report.coverage_history import Stage, coverage_history
from uav_coverage.report.map_scores import correction_rmse_db, map_summary, mapped_holes
from uav_coverage.report.upkeep import planned_coverage, upkeep_summary
from uav_coverage.sim.record import Record
from uav_coverage.sim.termination import COMPLETE
from uav_coverage.sim.tracks import Tracks

FORMAT = 1
"""The version of a run folder's layout. It is written to `summary.json`."""

Summary = dict[str, Any]
"""The content of `summary.json`."""


class Outcome(NamedTuple):
    """A mission's scores, and what was computed for them that the report and tables also need."""

    summary: Summary
    initial: CoverageMap
    """The signal of the towers that worked at the start."""
    final: CoverageMap
    """The signal of the towers that worked at the end."""
    after_db: Floats
    """(rows, columns): the level in each raster cell at the end, with the ABSs on air."""
    stages: list[Stage]
    """The coverage over time."""
    planned: Floats
    """(n, 2) rows of a time and the coverage from then on, had every slot been filled."""
    on_station: Ints
    """The tracks' columns of the ABSs that serve in their slots at the end, ordered by station."""
    holes: list[Any]
    """The holes in the controller's last map, as Shapely polygons."""


def mission_outcome(record: Record, tracks: Tracks) -> Outcome:
    """Score a mission from its record, and from its tracks up to its ending."""
    history = coverage_history(record.mission, tracks)
    initial = history.initial
    before = initial.covered(initial.tower_db)
    after = initial.covered(history.after_db)
    restore_times_s = history.covered_since_s[after & ~before & initial.ground.inside]

    goal_distance_m = lengths(tracks.position[-1] - tracks.goal[-1])
    on_station = np.flatnonzero((tracks.state[-1] == SERVING) & (goal_distance_m <= ARRIVAL_M))
    on_station = on_station[np.argsort(tracks.station[-1, on_station], kind="stable")]
    slot_errors_m = goal_distance_m[on_station]

    short = short_stations(record)
    holes = mapped_holes(record)
    planned = planned_coverage(record)
    summary = {
        **_common_summary(record, tracks, "mission"),
        "coverage_before": initial.ground.share(before),
        "coverage_after": history.stages[-1].share,
        "abs_count": len(on_station),
        "mean_restore_s": float(restore_times_s.mean()) if len(restore_times_s) else None,
        "max_slot_error_m": float(slot_errors_m.max()) if len(slot_errors_m) else None,
        "checkpoints": len(record.detections),
        "red_checkpoints": sum(detection.red for detection in record.detections.values()),
        "unserved_stations": len([station for station in short if not station.vehicles]),
        "reduced_stations": len([station for station in short if station.vehicles]),
        "outside_holes": len(record.outside_holes),
        "lost_vehicles": {
            record.mission.vehicles.name(vehicle): reason
            for vehicle, reason in sorted(record.lost.items())
        },
        "warnings": list(record.warnings),
        "correction_rmse_db": correction_rmse_db(record, initial),
        **map_summary(record, history.final, holes),
        **upkeep_summary(record, tracks, history.stages, planned),
    }
    if record.scenario.area.origin_deg:
        summary["origin_deg"] = list(record.scenario.area.origin_deg)
    if record.scenario.demand.points_m is not None:
        summary["demand_before"] = float(record.mission.demand[before].sum())
        summary["demand_after"] = float(record.mission.demand[after].sum())
    return Outcome(
        summary=summary,
        initial=initial,
        final=history.final,
        after_db=history.after_db,
        stages=history.stages,
        planned=planned,
        on_station=on_station,
        holes=holes,
    )


def flight_summary(record: Record, tracks: Tracks) -> Summary:
    """Score a run of `uav-coverage fly`. All have arrived once none leaves its goal again."""
    is_away = lengths(tracks.position - tracks.goal) > ARRIVAL_M
    arrival_moment = np.flatnonzero(is_away.any(axis=1)).max(initial=-1) + 1
    have_all_arrived = arrival_moment < len(tracks.time_s)
    return {
        **_common_summary(record, tracks, "flight"),
        "vehicles": len(tracks.vehicles),
        "arrived": int((~is_away[-1]).sum()),
        "arrival_s": float(tracks.time_s[arrival_moment]) if have_all_arrived else None,
    }


def live_summary(record: Record, whole_tracks: Tracks) -> Summary:
    """Return the entries for a backend other than `sim`, whose vehicles fly home after the ending.

    `whole_tracks` include that flight, so it counts for the least separation too.
    """
    last_s = float(whole_tracks.time_s[-1])
    last_heights_m = whole_tracks.position[-1, :, 2]
    have_landed = last_s > record.ended_s and not last_heights_m.any()
    return {
        "backend": record.scenario.backend.kind,
        "min_separation_m": _least_separation_m(whole_tracks),
        "landed_s": last_s if have_landed else None,
        "homes_m": {
            record.mission.vehicles.name(vehicle): home[:2].round(2).tolist()
            for vehicle, home in sorted(record.homes.items())
        },
        "preflight": [row.as_summary() for row in record.preflight],
    }


def short_stations(record: Record) -> list[Station]:
    """Return the stations that are still needed, but have fewer ABSs than their kind takes."""
    return [
        station
        for station in record.stations.values()
        if station.shortfall != RELEASED and len(station.vehicles) < MEMBERS[station.kind]
    ]


def _least_separation_m(tracks: Tracks) -> float | None:
    """Return the least distance between two vehicles, or None if there is only one."""
    least_m = tracks.separation_m.min()
    return float(least_m) if math.isfinite(least_m) else None


def _common_summary(record: Record, tracks: Tracks, kind: str) -> Summary:
    """Return the entries that the summaries of a `mission` and of a `flight` both begin with."""
    return {
        "format": FORMAT,
        "kind": kind,
        "name": record.scenario.name,
        "engine": record.engine,
        "complete": record.ending == COMPLETE,
        "ending": record.ending,
        "min_separation_m": _least_separation_m(tracks),
        "sim_time_s": float(tracks.time_s[-1]),
        "wall_time_s": round(record.wall_time_s, 3),
    }
