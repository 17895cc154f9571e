"""The controller's `map` policy: samples in; a map, and stations to send or to move, out."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from uav_coverage.arrays import Floats
from uav_coverage.mapping.estimate import Mapper, SignalMap, lattice_of
from uav_coverage.patrol.route import route_of
from uav_coverage.planning.placement import Placer
from uav_coverage.roles.messages import Estimate, Sample
from uav_coverage.scenario.settings import Scenario

LEAST_SAMPLES = 20
"""Fewer give no map, unless they are all that there will be."""
CHECKPOINTS_PER_PERIOD = 100
"""The time between revisions grows in proportion on routes longer than this."""


def signal_map_of(estimate: Estimate) -> SignalMap:
    return SignalMap(*(values.reshape(-1, estimate.columns) for values in estimate[-2:]))


class MapPolicy:
    def __init__(self, scenario: Scenario) -> None:
        self._lattice = lattice_of(scenario)
        self._mapper, self._placer = Mapper(scenario), Placer(scenario)
        stretch = len(route_of(scenario)) / max(scenario.patrol.count, 1)
        self._period_s = scenario.map.period_s * max(1, stretch / CHECKPOINTS_PER_PERIOD)
        self._samples: list[tuple[float, float, float]] = []
        self._due_s, self._closed = 0.0, False

    def step(
        self, time_s: float, samples: Sequence[Sample], final: bool
    ) -> tuple[list[Estimate], list[tuple[int, Floats, str]]]:
        """A new map, if one is due, and its orders: a station's number here, centre, kind."""
        self._samples += [(*sample.position[:2], sample.level_db) for sample in samples]
        due = time_s >= self._due_s and len(self._samples) >= LEAST_SAMPLES
        if self._closed or not self._samples or not (final or due):
            return [], []
        self._due_s, self._closed = time_s + self._period_s, final
        table = np.array(self._samples)
        signal, known = self._mapper.estimate(table[:, :2], table[:, 2])
        placer, lattice = self._placer, self._lattice
        changed = [(index, placer.sent[index]) for index in placer.revise(signal, known, final)]
        grid = (*lattice.ground.bounds[:2], 0.0), float(lattice.cell_m), len(lattice.xs)
        estimate = Estimate(time_s, *grid, signal.level_db.ravel(), signal.sigma_db.ravel())
        return [estimate], [(index, placer.centre(spot), spot.kind) for index, spot in changed]
