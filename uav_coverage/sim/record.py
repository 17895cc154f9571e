"""What happened in a run, gathered as it happens."""

from __future__ import annotations

import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from uav_coverage.arrays import Floats, Ints, lengths
from uav_coverage.flight.beacon import PARKED
from uav_coverage.flight.envelope import ARRIVAL_M
from uav_coverage.roles.messages import (
    Command,
    Detection,
    Estimate,
    Message,
    Progress,
    Sample,
    Station,
)
from uav_coverage.scenario.settings import Scenario
from uav_coverage.sim.sky import Snapshot
from uav_coverage.sim.world import INTERRUPTED


class Tracks(NamedTuple):
    """Arrays over (snapshot, vehicle), of the vehicles that flew."""

    time_s: Floats
    vehicles: Ints
    position: Floats
    velocity: Floats
    goal: Floats
    state: Ints
    station: Ints
    separation_m: Floats


class Glance(NamedTuple):
    """How far a run has come."""

    time_s: float = 0.0
    checkpoints: int = 0
    visited: int = 0
    dispatched: int = 0
    arrived: int = 0

    def in_words(self) -> str:
        route = f"{self.visited}/{self.checkpoints} checkpoints, " if self.checkpoints else ""
        return f"{self.time_s:.0f} s simulated, {route}{self.arrived}/{self.dispatched} arrived"

    def share(self) -> float:
        """A rough measure, in which a checkpoint weighs as much as a tetrahedron."""
        return (4 * self.visited + self.arrived) / max(4 * self.checkpoints + self.dispatched, 1)


class Record:
    LISTENS_TO = (Detection, Sample, Estimate, Station, Command, Progress)

    def __init__(self, scenario: Scenario, engine: str) -> None:
        self.scenario, self.engine = scenario, engine
        self.ending = INTERRUPTED
        self.detections: dict[int, Detection] = {}
        self.stations: dict[int, Station] = {}
        self.commands: dict[int, Command] = {}
        """The latest for each vehicle."""
        self.progress: Progress | None = None
        self.samples: list[Sample] = []
        self.estimate: Estimate | None = None
        self.moves = 0
        self.latest: Snapshot | None = None
        self._started = time.monotonic()
        self._first = np.zeros((0, 11))
        self._rows = self._first
        self._changes: list[tuple[Ints, Floats]] = []
        self._moments: list[tuple[float, float]] = []

    @property
    def wall_time_s(self) -> float:
        return time.monotonic() - self._started

    def glance(self) -> Glance:
        latest, progress = self.latest, self.progress
        if latest is None:
            return Glance()
        if progress is not None:
            return Glance(latest.time_s, *progress[1:5])
        away = lengths(latest.position - latest.goal) > ARRIVAL_M
        return Glance(latest.time_s, dispatched=len(away), arrived=int((~away).sum()))

    def hear(self, inbox: Sequence[Message]) -> None:
        for message in inbox:
            if isinstance(message, Detection):
                self.detections[message.checkpoint] = message
            elif isinstance(message, Station):
                self.moves += message.station in self.stations
                self.stations[message.station] = message
            elif isinstance(message, Sample):
                self.samples.append(message)
            elif isinstance(message, Estimate):
                self.estimate = message
            elif isinstance(message, Command):
                self.commands[message.vehicle] = message
            elif isinstance(message, Progress):
                self.progress = message

    def see(self, snapshot: Snapshot) -> None:
        """Keeps only the rows that changed, so that a large parked fleet costs nothing."""
        if self.latest is not None and snapshot.time_s <= self.latest.time_s:
            return
        rows = np.column_stack(
            [snapshot.position, snapshot.velocity, snapshot.goal, snapshot.state, snapshot.station]
        )
        if self.latest is None:
            self._first = self._rows = rows
        changed = np.flatnonzero((rows != self._rows).any(axis=1))
        self._changes.append((changed, rows[changed]))
        self._moments.append((snapshot.time_s, snapshot.separation_m))
        self._rows, self.latest = rows, snapshot

    def tracks(self, everyone: bool = False) -> Tracks:
        flew = np.full(len(self._first), everyone)
        for changed, rows in self._changes:
            flew[changed[rows[:, 9] != PARKED]] = True
        current = self._first.copy()
        dense = np.zeros((len(self._changes), int(flew.sum()), current.shape[1]))
        for moment, (changed, rows) in enumerate(self._changes):
            current[changed] = rows
            dense[moment] = current[flew]
        time_s, separation_m = np.reshape(self._moments, (-1, 2)).T
        state, station = (dense[..., column].astype(np.int64) for column in (9, 10))
        motion = dense[..., 0:3], dense[..., 3:6], dense[..., 6:9]
        return Tracks(time_s, np.flatnonzero(flew), *motion, state, station, separation_m)
