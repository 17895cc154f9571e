"""What happened in a run, gathered as it happens. The run folder is written from it."""

from __future__ import annotations

import math
import time
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from uav_coverage.abs.command_checks import is_routine_repeat, reason_to_reject
from uav_coverage.arrays import Floats, lengths
from uav_coverage.control_link import next_period_s
from uav_coverage.flight.beacon import NO_STATION
from uav_coverage.flight.envelope import ARRIVAL_M
from uav_coverage.message_checks import refusal_in_words
from uav_coverage.messages import (
    NO_CHECKPOINT,
    Command,
    Detection,
    Estimate,
    Heartbeat,
    Loss,
    Message,
    Plan,
    Progress,
    Sample,
    Station,
    Telemetry,
    is_clearance,
)
from uav_coverage.mission import Mission
from uav_coverage.sim.preflight import Preflight
from uav_coverage.sim.row_file import RowFile
from uav_coverage.sim.snapshot import Snapshot
from uav_coverage.sim.termination import INTERRUPTED
from uav_coverage.sim.tracks import TrackRecorder, Tracks

CHARGE_PERIOD_S = 10
"""The time between two recorded charges of a battery."""
MOST_NOTICES = 500
"""Only the latest this many are kept."""
MOST_WARNINGS = 50
MOST_AWAITED_NAMES = 8


class Notice(NamedTuple):
    """A few words for the operator, from the controller or from a vehicle."""

    time_s: float
    sender: str
    text: str


class RunProgress(NamedTuple):
    """How far a run has come. The `watch` callback of `run_mission` gets one now and then."""

    time_s: float = 0.0
    checkpoints: int = 0
    visited: int = 0
    dispatched: int = 0
    arrived: int = 0

    def in_words(self) -> str:
        """One line for a terminal or a log."""
        route = f"{self.visited}/{self.checkpoints} checkpoints, " if self.checkpoints else ""
        return f"{self.time_s:.0f} s simulated, {route}{self.arrived}/{self.dispatched} arrived"

    def share(self) -> float:
        """A rough share of the work that is done, in which a checkpoint counts as four ABSs."""
        return (4 * self.visited + self.arrived) / max(4 * self.checkpoints + self.dispatched, 1)


class Record:
    """The messages and snapshots of one run on the engine `ros` or `direct`."""

    LISTENS_TO = (
        Detection,
        Sample,
        Estimate,
        Station,
        Command,
        Progress,
        Telemetry,
        Heartbeat,
        Plan,
        Loss,
    )

    def __init__(self, mission: Mission, engine: str) -> None:
        self.mission = mission
        self.scenario = mission.scenario
        self.engine = engine
        self.ending = INTERRUPTED
        self.ended_s = math.inf
        """When the ending came. Real vehicles then fly home, which is tracked but not scored."""
        self.detections: dict[int, Detection] = {}
        """The first detection at each checkpoint."""
        self.outside_holes: set[tuple[int, int]] = set()
        """The places, in whole metres, at which outside detectors have reported a hole."""
        self.lost: dict[int, str] = {}
        """Why each vehicle that is lost now is, by its number."""
        self.warnings: list[str] = []
        """What the nodes have refused or remarked, each once, up to `MOST_WARNINGS`."""
        self.stations: dict[int, Station] = {}
        """The latest message about each station, by its number."""
        self.commands: dict[int, Command] = {}
        """The latest command that sent each ABS to a slot, by the ABS's number."""
        self.progress: Progress | None = None
        self.deployed_s: float | None = None
        """When the first round was over, and all that it called for was on station."""
        self.plans: list[Plan] = []
        self.notices: deque[Notice] = deque(maxlen=MOST_NOTICES)
        self.homes: dict[int, Floats] = {}
        """The (3,) home of each real vehicle that has one, by its number."""
        self.preflight: list[Preflight] = []
        """What was known of each real vehicle when the mission started, or was called off."""
        self.least_charge = 1.0
        self.estimate: Estimate | None = None
        """The controller's latest map."""
        self.moves = 0
        """How often any station was moved."""
        self.latest: Snapshot | None = None
        self._last_commands: dict[int, Command] = {}
        self._started_at = time.monotonic()
        self._tracks = TrackRecorder()
        self._samples = RowFile(6)
        self._charges = RowFile(3)
        self._charge_due_s: dict[int, float] = {}

    @property
    def wall_time_s(self) -> float:
        """The real time since the record began."""
        return time.monotonic() - self._started_at

    @property
    def samples(self) -> list[Sample]:
        """All the patrols' samples, in the order in which they came."""
        return [
            Sample(time_s, int(vehicle), (x, y, z), level_db)
            for time_s, vehicle, x, y, z, level_db in self._samples.read().tolist()
        ]

    @property
    def charges(self) -> Floats:
        """(n, 3) rows of a time, a vehicle's number and its charge. Empty without batteries."""
        return self._charges.read()

    def tracks(self, everyone: bool = False) -> Tracks:
        """The tracks of the vehicles that have left their pads, or of `everyone`."""
        return self._tracks.tracks(everyone)

    def run_progress(self) -> RunProgress:
        """How far the run has come: by the controller's word, or else by the last snapshot."""
        latest, progress = self.latest, self.progress
        if latest is None:
            return RunProgress()
        if progress is None:
            has_arrived = lengths(latest.position - latest.goal) <= ARRIVAL_M
            arrived = int(has_arrived.sum())
            return RunProgress(latest.time_s, dispatched=len(has_arrived), arrived=arrived)
        return RunProgress(
            time_s=latest.time_s,
            checkpoints=progress.checkpoints,
            visited=progress.visited,
            dispatched=progress.dispatched,
            arrived=progress.serving,
        )

    def awaited(self) -> str | None:
        """In words, which real vehicles have yet to land after the ending; None at other times."""
        if self.latest is None or self.latest.time_s <= self.ended_s:
            return None
        aloft = np.flatnonzero(self.latest.position[:, 2] > 0).tolist()
        names = [self.mission.vehicles.name(vehicle) for vehicle in aloft[:MOST_AWAITED_NAMES]]
        rest = f" and {len(aloft) - len(names)} more" if len(aloft) > len(names) else ""
        return (
            f"The mission is over; waiting for {', '.join(names)}{rest} to land" if aloft else None
        )

    def add_home(self, vehicle: int, pad: Floats) -> None:
        """Keep a real vehicle's (3,) home, which takes the place of its pad in `mission`."""
        self.homes[vehicle] = pad
        self.mission = self.mission.with_homes({vehicle: pad})

    def add_snapshot(self, snapshot: Snapshot) -> None:
        """Keep a snapshot, unless it is no later than the last."""
        if self.latest is None or snapshot.time_s > self.latest.time_s:
            self._tracks.add(snapshot)
            self.latest = snapshot

    def add_messages(self, inbox: Sequence[Message]) -> None:
        """Keep what the run folder needs. After the ending, that is only telemetry and losses."""
        for message in inbox:
            if isinstance(message, Telemetry):
                self._add_telemetry(message)
            elif isinstance(message, Loss):
                self._add_loss(message)
            elif message.time_s < self.ended_s:
                self._add_message(message)

    def add_warning(self, notice: Notice) -> None:
        """Keep a notice for the summary too, unless some node has given the same one."""
        if notice.text not in self.warnings and len(self.warnings) < MOST_WARNINGS:
            self.warnings.append(notice.text)
            self.notices.append(notice)

    def _add_message(self, message: Message) -> None:
        if isinstance(message, Detection):
            self._add_detection(message)
        elif isinstance(message, Station):
            self._add_station(message)
        elif isinstance(message, Sample):
            row = message.time_s, message.vehicle, *message.position, message.level_db
            self._samples.append(row)
        elif isinstance(message, Estimate):
            self.estimate = message
        elif isinstance(message, Command):
            self._add_command(message)
        elif isinstance(message, Heartbeat) and message.notice:
            self.notices.append(Notice(message.time_s, "controller", message.notice))
        elif isinstance(message, Plan):
            self.plans.append(message)
        elif isinstance(message, Progress):
            self.progress = message
            if message.finished and self.deployed_s is None:
                self.deployed_s = message.time_s

    def _add_detection(self, detection: Detection) -> None:
        if detection.checkpoint != NO_CHECKPOINT:
            self.detections.setdefault(detection.checkpoint, detection)
        elif detection.red:
            east_m, north_m, _ = detection.position
            self.outside_holes.add((round(east_m), round(north_m)))

    def _add_station(self, station: Station) -> None:
        known = self.stations.get(station.station, station)
        if station.time_s >= known.time_s:
            if station.centre != known.centre:
                self.moves += 1
            self.stations[station.station] = station

    def _add_command(self, command: Command) -> None:
        """Keep a command, unless its ABS will reject it."""
        last = self._last_commands.get(command.vehicle)
        last_number = last.number if last else 0
        if command.number == last_number != 0:
            return  # the controller repeats a command until it is acknowledged
        now_s = max(command.time_s, self.latest.time_s if self.latest else 0.0)
        if is_routine_repeat(command, last, started_s=0.0, now_s=now_s):
            return
        reason = reason_to_reject(command, last_number, now_s, self.mission.fence)
        if reason is not None:
            name = self.mission.vehicles.name(command.vehicle)
            self.add_warning(Notice(now_s, name, refusal_in_words("commands", reason)))
            return
        self._last_commands[command.vehicle] = command
        if command.station != NO_STATION:
            self.commands[command.vehicle] = command

    def _add_loss(self, loss: Loss) -> None:
        """Keep the first reason for a loss, as the world's comes first, or else a clearance."""
        if is_clearance(loss):
            self.lost[loss.vehicle] = loss.reason
        elif loss.lost:
            self.lost.setdefault(loss.vehicle, loss.reason)
        else:
            self.lost.pop(loss.vehicle, None)

    def _add_telemetry(self, report: Telemetry) -> None:
        if report.notice:
            name = self.mission.vehicles.name(report.vehicle)
            self.notices.append(Notice(report.time_s, name, report.notice))
        if self.scenario.energy.endurance_s:
            self.least_charge = min(self.least_charge, report.charge)
            if report.time_s >= self._charge_due_s.get(report.vehicle, 0):
                self._charge_due_s[report.vehicle] = next_period_s(report.time_s, CHARGE_PERIOD_S)
                self._charges.append([report.time_s, report.vehicle, report.charge])
