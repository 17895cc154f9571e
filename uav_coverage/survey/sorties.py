"""The flights that a survey proposes: each ABS to its slot, and patrols over the holes."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from uav_coverage.arrays import Floats, at_height, lengths
from uav_coverage.mapping.kriging import bin_samples
from uav_coverage.mission import Mission
from uav_coverage.planning.fence import Fence
from uav_coverage.planning.paths import nearest_neighbour_order, shortened_path
from uav_coverage.planning.sortie_paths import Sortie
from uav_coverage.survey.analysis import Survey

CHECKPOINT_SPACING_M = 150.0
"""A patrol visits the middle of the holes in each square of this side."""
MOST_CHECKPOINTS = 3000
SPACING_GROWTH = 1.5
"""The spacing grows by this factor until there are at most `MOST_CHECKPOINTS`."""
LONGEST_PATROL_M = 5000.0
"""The longest path of one patrol from its first checkpoint to its last."""


def sorties_of(survey: Survey) -> dict[str, Sortie]:
    """The flights by vehicle name.

    Each starts from `fleet.base_m`, or else from the nearest place outside the no-fly zones that
    the logs have been to, since that is known to be accessible.
    """
    scenario = survey.mission.scenario
    pads = cKDTree(_launch_sites(survey))

    def nearest_pad(point_m: Floats) -> Floats:
        _, index = pads.query(point_m[:2])
        return pads.data[index]

    sorties = {}
    for number, slot_m in enumerate(survey.plan.slots_m, 1):
        sorties[f"abs_{number}"] = Sortie(nearest_pad(slot_m), slot_m[None], stays=True)
    checkpoints_m = _checkpoints_over(survey.grid.centres_m[survey.is_hole], survey.mission)
    for number, stretch_m in enumerate(_split_into_patrols(checkpoints_m), 1):
        pad_m = nearest_pad(stretch_m[0])
        route_m = at_height(shortened_path(stretch_m, pad_m), scenario.patrol.height_m)
        name = "patrol" if number == 1 else f"patrol_{number}"
        sorties[name] = Sortie(pad_m, route_m, stays=False)
    return sorties


def fence_of(survey: Survey) -> Fence:
    """The fence of a survey's flights, which lies round the known ground and the launch sites."""
    places = np.vstack([survey.grid.centres_m, survey.plan.slots_m[:, :2], _launch_sites(survey)])
    return Fence(places, survey.mission.scenario.airspace, survey.mission.zones)


def _launch_sites(survey: Survey) -> Floats:
    """The (n, 2) places from which a flight may start. If all lie in zones, they are all given."""
    base_m = survey.mission.scenario.fleet.base_m
    sites_m = survey.samples.points_m if base_m is None else np.array([base_m])
    is_clear = ~survey.mission.zones.forbids(at_height(sites_m, 0))
    return sites_m[is_clear] if is_clear.any() else sites_m


def _checkpoints_over(holes_m: Floats, mission: Mission) -> Floats:
    """(m, 2) checkpoints spread over the hole cells with (n, 2) centres, outside no-fly zones."""
    spacing_m = CHECKPOINT_SPACING_M
    while True:
        checkpoints_m, _ = bin_samples(holes_m, np.zeros(len(holes_m)), spacing_m)
        if len(checkpoints_m) <= MOST_CHECKPOINTS:
            break
        spacing_m *= SPACING_GROWTH
    aloft_m = at_height(checkpoints_m, mission.scenario.patrol.height_m)
    return checkpoints_m[~mission.zones.forbids(aloft_m)]


def _split_into_patrols(checkpoints_m: Floats) -> list[Floats]:
    """Put (n, 2) checkpoints in order from the south-west, and cut that path into patrols."""
    if not len(checkpoints_m):
        return []
    path_m = checkpoints_m[nearest_neighbour_order(checkpoints_m, checkpoints_m.min(axis=0))]
    cuts = []
    flown_m = 0.0
    for index, leg_m in enumerate(lengths(np.diff(path_m, axis=0)), 1):
        flown_m += leg_m
        if flown_m > LONGEST_PATROL_M:
            cuts.append(index)
            flown_m = 0.0
    return np.split(path_m, cuts)
