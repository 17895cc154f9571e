"""Write the files of a run folder from the run's record; docs/files.md describes them.

Each `*_csv` function yields the text of the file of that name, piece by piece.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from uav_coverage.arrays import Ints
from uav_coverage.formats import legs
from uav_coverage.mapping.estimate import hole_polygons
from uav_coverage.messages import Sample
from uav_coverage.mission import Mission
from uav_coverage.planning.sortie_paths import Sortie
from uav_coverage.radio.towers import TowerSites
from uav_coverage.report.exports import export_files, station_feature
from uav_coverage.report.flight_plans import flight_plans
from uav_coverage.report.folder import REPORT, Content, fill_run
from uav_coverage.report.outcome import (
    Outcome,
    Summary,
    flight_summary,
    live_summary,
    mission_outcome,
)
from uav_coverage.report.page import flight_page, mission_page
from uav_coverage.scenario.text import to_yaml
from uav_coverage.sim.record import Record
from uav_coverage.sim.tracks import Tracks


def write_mission(
    record: Record, folder: Path, bag: Mapping[str, Content] | None = None
) -> Summary:
    """Score a mission, write all its files into a claimed folder, and return its summary.

    `bag` has the files of a ROS run's bag, by name. The flight home after the ending is written
    to `tracks.csv`, but its coverage is not scored.
    """
    whole_tracks = record.tracks()
    tracks = whole_tracks.until(record.ended_s)
    outcome = mission_outcome(record, tracks)
    if record.scenario.is_live:
        outcome.summary.update(live_summary(record, whole_tracks))
    exports: dict[str, Content] = {}
    if record.scenario.area.origin_deg:
        mission = record.mission
        plans = flight_plans(mission, _sorties(mission, tracks, outcome), mission.fence)
        outcome.summary["plan_warnings"] = plans.warnings
        exports.update({**_map_exports(record, tracks, outcome), **plans.files})
    contents: dict[str, Content] = {
        "scenario.yaml": [to_yaml(record.scenario)],
        "towers.csv": towers_csv(outcome.initial.sites),
        "checkpoints.csv": checkpoints_csv(record),
        "stations.csv": stations_csv(tracks, outcome.on_station),
        "slots.csv": slots_csv(record),
        "tracks.csv": tracks_csv(whole_tracks),
        REPORT: [mission_page(record, tracks, outcome)],
    }
    if record.estimate is not None:
        contents["samples.csv"] = samples_csv(record.samples)
        contents["holes.csv"] = holes_csv(outcome.holes)
    if bag:
        exports.update(bag)
    return fill_run(folder, outcome.summary, contents, exports)


def write_flight(record: Record, folder: Path) -> Summary:
    """Score a run of `uav-coverage fly`, write it into a claimed folder, and return its summary."""
    tracks = record.tracks(everyone=True)
    summary = flight_summary(record, tracks)
    contents: dict[str, Content] = {
        "scenario.yaml": [to_yaml(record.scenario)],
        "legs.csv": legs_csv(tracks),
        "tracks.csv": tracks_csv(tracks),
        REPORT: [flight_page(record, tracks, summary)],
    }
    return fill_run(folder, summary, contents, extras={})


def towers_csv(sites: TowerSites) -> Iterator[str]:
    """Yield a row for each tower, with 1 if it works and 0 if it is down."""
    yield "x,y,working\n"
    for (x, y), is_working in zip(sites.points, sites.working):
        yield f"{x:.3f},{y:.3f},{is_working:d}\n"


def checkpoints_csv(record: Record) -> Iterator[str]:
    """Yield a row for each visited checkpoint, labelled R (red, in a hole) or B (blue, covered)."""
    yield "order,x,y,label\n"
    for order, detection in sorted(record.detections.items()):
        x, y, _ = detection.position
        yield f"{order},{x:.3f},{y:.3f},{'R' if detection.red else 'B'}\n"


def samples_csv(samples: Sequence[Sample]) -> Iterator[str]:
    """Yield a row for each sample, ordered by time and then by patrol."""
    yield "t,vehicle,x,y,level_db\n"
    for sample in sorted(samples):
        x, y, _ = sample.position
        yield f"{sample.time_s:.10g},{sample.vehicle},{x:.3f},{y:.3f},{sample.level_db:.2f}\n"


def holes_csv(holes: Sequence[Any]) -> Iterator[str]:
    """Yield a row for each Shapely polygon, with its outline as well-known text in local metres."""
    yield "hole,area_m2,wkt\n"
    for number, hole in enumerate(holes, 1):
        yield f'{number},{hole.area:.0f},"{shapely.to_wkt(hole, rounding_precision=2)}"\n'


def stations_csv(tracks: Tracks, on_station: Ints) -> Iterator[str]:
    """Yield a row for each of these columns of the tracks, with where that ABS really ended up."""
    yield "station,vehicle,x,y,z\n"
    for column in on_station:
        x, y, z = tracks.position[-1, column]
        yield f"{tracks.station[-1, column]},{tracks.vehicles[column]},{x:.3f},{y:.3f},{z:.3f}\n"


def slots_csv(record: Record) -> Iterator[str]:
    """Yield a row for each ABS with the slot that it was sent to, or for an unserved station."""
    yield "station,checkpoint,wanted,dispatched_s,vehicle,x,y,z,shortfall\n"
    for number, station in sorted(record.stations.items()):
        start = f"{number},{station.checkpoint},{station.kind},{station.time_s:.10g}"
        shortfall = _text_cell(station.shortfall)
        if not station.vehicles:
            x, y, _ = station.centre
            yield f"{start},,{x:.3f},{y:.3f},,{shortfall}\n"
        for vehicle in station.vehicles:
            if vehicle in record.commands:
                x, y, z = record.commands[vehicle].goal
                yield f"{start},{vehicle},{x:.3f},{y:.3f},{z:.3f},{shortfall}\n"


def _text_cell(text: str) -> str:
    """Text from any controller as one CSV cell, which a spreadsheet takes for no formula."""
    if text.lstrip().startswith(("=", "+", "-", "@")):
        text = f"'{text}"
    needs_quotes = any(letter in text for letter in ',"\r\n')
    return '"' + text.replace('"', '""') + '"' if needs_quotes else text


def legs_csv(tracks: Tracks) -> Iterator[str]:
    """Yield each vehicle's start and goal, in the form that `uav-coverage fly` reads."""
    yield ",".join(legs.COLUMNS) + "\n"
    for row in np.hstack([tracks.position[0], tracks.goal[0]]).tolist():
        yield ",".join(map(str, row)) + "\n"


def tracks_csv(tracks: Tracks) -> Iterator[str]:
    """Yield a row for each moment and vehicle. For speed, a moment's rows are formatted at once."""
    yield "t,vehicle,x,y,z,vx,vy,vz\n"
    for time_s, position, velocity in zip(tracks.time_s, tracks.position, tracks.velocity):
        row_format = f"{time_s:.10g},%d,%.4f,%.4f,%.4f,%.4f,%.4f,%.4f\n"
        # Adding zero turns -0.0 into 0.0.
        rows = np.column_stack([tracks.vehicles, position, velocity]).round(4) + 0.0
        yield (row_format * len(rows)) % tuple(rows.ravel().tolist())


def _map_exports(record: Record, tracks: Tracks, outcome: Outcome) -> dict[str, list[str]]:
    """Return the exports of stations and holes: the mapped holes, or else the true ones."""
    mission = record.mission
    stations = []
    for column in outcome.on_station:
        vehicle = int(tracks.vehicles[column])
        name = mission.vehicles.name(vehicle)
        station = int(tracks.station[-1, column])
        stations.append(station_feature(name, station, tracks.position[-1, column]))
    if record.estimate is not None:
        return export_files(mission, outcome.holes, "mapped", stations)
    threshold_db = record.scenario.radio.threshold_db
    true_holes = hole_polygons(mission.lattice, outcome.initial.tower_db, threshold_db)
    return export_files(mission, true_holes, "simulated", stations)


def _sorties(mission: Mission, tracks: Tracks, outcome: Outcome) -> dict[str, Sortie]:
    """Return the flight of each patrol that has a checkpoint and each ABS on station, by name."""
    sorties = {}
    for index, vehicle in enumerate(mission.vehicles.patrols):
        checkpoints = mission.route.checkpoints[mission.route.stretch(index)]
        if len(checkpoints):
            name = mission.vehicles.name(vehicle)
            sorties[name] = Sortie(mission.pads[vehicle], checkpoints, stays=False)
    for column in outcome.on_station:
        vehicle = int(tracks.vehicles[column])
        slot = tracks.goal[-1, column]
        name = mission.vehicles.name(vehicle)
        sorties[name] = Sortie(mission.pads[vehicle], slot[None], stays=True)
    return sorties
