"""Which ABSs have a way to the core network: a maximum flow from them to towers and terminals."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from uav_coverage.arrays import Bools, Floats, lengths
from uav_coverage.scenario.settings import Scenario

PLANNING_MARGIN_M = 50.0
"""A relief takes over a little short of its slot, so plans keep this much of each range spare."""
MOST_ANCHORS = 12


class Routing(NamedTuple):
    connected: Bools
    links: Floats
    """(links, 2, 3): the ends of those that carry traffic."""


class Mesh:
    def __init__(self, scenario: Scenario, towers: Floats, margin_m: float = 0.0) -> None:
        """`towers` are the antennas of those that work."""
        self._settings = settings = scenario.backhaul
        self._height_m, self._hop_m = scenario.formation.height_m, settings.mesh_range_m - margin_m
        terminals = np.insert(np.reshape(settings.terminals_m, (-1, 2)), 2, 0.0, axis=1)
        counts = len(towers), len(terminals)
        self._gateways = np.vstack([towers, terminals])
        self._ranges = np.repeat([settings.tower_range_m, settings.terminal_range_m], counts)
        self._ranges = self._ranges - margin_m
        self._capacities = np.repeat([settings.tower_capacity, settings.terminal_capacity], counts)

    def routed(self, points: Floats) -> Routing:
        from scipy.sparse import csr_matrix
        from scipy.sparse.csgraph import maximum_flow
        from scipy.spatial.distance import cdist

        count, link = len(points), self._settings.link_capacity
        reached = cdist(points, self._gateways) <= self._ranges
        used = np.flatnonzero(reached.any(axis=0))
        if not len(used):
            return Routing(np.zeros(count, dtype=bool), np.zeros((0, 2, 3)))
        ends = np.vstack([points, self._gateways[used]])
        source, sink = len(ends), len(ends) + 1
        hops = (cdist(points, points) <= self._hop_m) & ~np.eye(count, dtype=bool)
        first, second = np.nonzero(np.hstack([hops, reached[:, used]]))
        starts = np.r_[first, np.full(count, source), count:source]
        stops = np.r_[second, :count, np.full(len(used), sink)]
        sizes = np.r_[np.full(len(first), link), np.ones(count), self._capacities[used]]
        edges = starts.astype(np.int32), stops.astype(np.int32)
        graph = csr_matrix((sizes.astype(np.int32), edges), (sink + 1, sink + 1))
        flow = maximum_flow(graph, source, sink).flow.tocoo()
        pairs = np.column_stack([flow.row, flow.col])[flow.data > 0]
        connected = np.isin(np.arange(count), pairs[pairs[:, 0] == source, 1])
        return Routing(connected, ends[pairs[pairs.max(axis=1) < source]])

    def relays_for(self, standing: Floats, joining: Floats) -> Floats | None:
        """The fewest relays in a line that connect `joining` too; None if no line does."""
        known = self.routed(standing).connected.sum()
        for relays in self._lines(standing, joining[0]):
            points = np.vstack([standing, joining, relays])
            if self.routed(points).connected.sum() >= known + len(joining) + len(relays):
                return relays
        return None

    def _lines(self, standing: Floats, start: Floats) -> Iterator[Floats]:
        yield np.zeros((0, 3))
        if not len(self._gateways):
            return
        anchors = np.vstack([self._gateways, standing])
        ranges = np.append(self._ranges, np.full(len(standing), self._hop_m))
        # On the ground plane, and with a little to spare for slots that have to be nudged.
        last = 0.95 * np.sqrt(np.maximum(ranges**2 - (anchors[:, 2] - self._height_m) ** 2, 0))
        gaps = lengths(anchors[:, :2] - start[:2])
        short = np.where((last > 0) & (gaps > last), gaps - last, np.inf)
        for anchor in np.argsort(short, kind="stable")[:MOST_ANCHORS]:
            if short[anchor] < np.inf:
                count = math.ceil(short[anchor] / (0.95 * self._hop_m))
                whole = count * 0.95 * self._hop_m + last[anchor]
                shares = np.arange(1, count + 1)[:, None] * 0.95 * self._hop_m / whole
                line = start[:2] + shares * (anchors[anchor, :2] - start[:2])
                yield np.insert(line, 2, self._height_m, axis=1)
