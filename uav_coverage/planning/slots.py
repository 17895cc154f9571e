"""Hover slots: a station's shape, turned and nudged until it clashes with nothing."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from uav_coverage.arrays import Floats, lengths
from uav_coverage.flight.airspace import zones_of
from uav_coverage.flight.envelope import ARRIVAL_M, envelope_of
from uav_coverage.planning.schedule import SINGLE
from uav_coverage.scenario.ground import base_of
from uav_coverage.scenario.settings import Formation, Scenario

YAWS = 24
NUDGES = 30
"""Rings of candidate centres, a sixth of the slot spacing apart."""
BEARINGS = 12


def circumradius_m(formation: Formation) -> float:
    """Of the base of the regular tetrahedron that spans the two heights."""
    return (formation.apex_height_m - formation.height_m) / math.sqrt(2)


def edge_m(formation: Formation) -> float:
    return circumradius_m(formation) * math.sqrt(3)


def slot_spacing_m(scenario: Scenario) -> float:
    """More than r_d even between two ABSs that have only just arrived."""
    return max(scenario.flight.avoidance_radius_m, envelope_of(scenario).resting_m) + 2 * ARRIVAL_M


def shapes_of(formation: Formation, kind: str) -> Floats:
    """(yaws, members, 3), about the origin. A tetrahedron's apex comes last."""
    if kind == SINGLE:
        return np.array([[[0, 0, formation.height_m]]], dtype=float)
    angle = 2 * np.pi / 3 * (np.arange(YAWS)[:, None] / YAWS + np.arange(3))
    shapes = np.zeros((YAWS, 4, 3))
    shapes[:, :3, :2] = circumradius_m(formation) * np.stack(
        [np.cos(angle), np.sin(angle)], axis=-1
    )
    shapes[..., 2] = [formation.height_m] * 3 + [formation.apex_height_m]
    return shapes


class SlotBook:
    """The slots given out so far. `expected` are ground points where singles may yet be wanted."""

    def __init__(self, scenario: Scenario, expected: Floats) -> None:
        self._formation = scenario.formation
        self._spacing_m = slot_spacing_m(scenario)
        self._zones = zones_of(scenario)
        self._top_m = scenario.airspace.ceiling_m - envelope_of(scenario).fence_margin_m
        self._base = np.append(base_of(scenario), scenario.patrol.height_m)
        self._taken = np.zeros((0, 3))
        heights = np.full(len(expected), scenario.formation.height_m)
        self._expected = np.column_stack([expected[:, :2], heights])

    def reserve(self, centre: Floats, kind: str) -> Floats | None:
        """The slots of a station as near `centre` as it can be, or None if there is no room."""
        shapes = shapes_of(self._formation, kind)
        shapes[..., 2] -= max(shapes[..., 2].max() - self._top_m, 0)
        reach = circumradius_m(self._formation) + self._spacing_m * (NUDGES / 6 + 1)
        taken, expected = (
            points[lengths(points[:, :2] - centre) < reach]
            for points in (self._taken, self._expected)
        )
        for offsets in self._nudges():
            centres = np.column_stack([centre + offsets, np.zeros(len(offsets))])
            candidates = (centres[:, None, None] + shapes).reshape(-1, *shapes.shape[1:])
            candidates = candidates[_room_m(candidates, taken) > self._spacing_m]
            room = np.minimum(_room_m(candidates, expected), self._spacing_m)
            for slots in candidates[np.argsort(-room, kind="stable")]:
                if not self._zones or self._zones.open_to(self._base, slots).all():
                    self._taken = np.concatenate([self._taken, slots])
                    return slots
        return None

    def _nudges(self) -> Iterator[Floats]:
        yield np.zeros((1, 2))
        angle = 2 * np.pi * np.arange(BEARINGS) / BEARINGS
        for ring in range(1, NUDGES + 1):
            yield ring * self._spacing_m / 6 * np.column_stack([np.cos(angle), np.sin(angle)])


def _room_m(candidates: Floats, points: Floats) -> Floats:
    return lengths(candidates[:, :, None] - points).min(axis=(1, 2), initial=np.inf)
