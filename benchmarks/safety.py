"""Separation and arrival over many seeded scenes, or over many missions. Exits 1 on any failure.

python benchmarks/safety.py scenes --count 1000
python benchmarks/safety.py missions --count 200
"""

from __future__ import annotations

import argparse
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import NamedTuple

import numpy as np
import scenes
from scipy.spatial.distance import pdist

from uav_coverage import load_scenario
from uav_coverage.arrays import lengths
from uav_coverage.direct.legs import arrived, flight_steps
from uav_coverage.direct.mission import fly_mission
from uav_coverage.loading import as_overrides, flight_scenario
from uav_coverage.planning.slots import edge_m
from uav_coverage.sim.world import COMPLETE

QUAD = {"vehicle.profile": "quad"}
POOR_LINK = {"link.loss": 0.2, "link.delay_s": 0.3}
CONDITIONS = {
    "paper": {},
    "quad": QUAD,
    "paper, poor link": POOR_LINK,
    "quad, poor link": {**QUAD, **POOR_LINK},
}


class Trial(NamedTuple):
    closest_m: float
    arrived: bool
    time_s: float
    error_m: float
    edge_error: float = 0.0

    @property
    def passed(self) -> bool:
        return (
            self.arrived and self.closest_m >= 10 and self.error_m <= 1 and self.edge_error <= 0.01
        )


def scene_trial(settings: dict[str, object], seed: int, most: int = 100) -> Trial:
    _, starts, goals = scenes.scene(seed, most)
    closest = np.inf
    scenario = flight_scenario("scene", as_overrides({**settings, "seed": seed}))
    for step in flight_steps(scenario, starts, goals):
        closest = min(closest, step.separation_m)
    return Trial(closest, arrived(step), step.time_s, lengths(step.position - goals).max())


def mission_trial(settings: dict[str, object], seed: int) -> Trial:
    scenario = load_scenario("sparse", {**settings, "seed": seed})
    record = fly_mission(scenario)
    tracks = record.tracks(everyone=True)
    final = tracks.position[-1]
    errors = [lengths(final[c.vehicle] - c.goal) for c in record.commands.values()]
    edges = np.concatenate(
        [[], *(pdist(final[list(s.vehicles)]) for s in record.stations.values())]
    )
    return Trial(
        tracks.separation_m.min(),
        record.ending == COMPLETE,
        tracks.time_s[-1],
        max(errors, default=0),
        np.abs(edges / edge_m(scenario.formation) - 1).max(initial=0),
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=("scenes", "missions"))
    parser.add_argument("--count", type=int, default=100, help="seeds under each condition")
    parser.add_argument("--first", type=int, default=1, help="the first seed")
    parser.add_argument("--jobs", type=int, help="default: all cores")
    arguments = parser.parse_args()
    seeds = range(arguments.first, arguments.first + arguments.count)
    trial = scene_trial if arguments.what == "scenes" else mission_trial
    print("| Vehicles | Passed | Closest | Median time | Longest | Worst error | Worst edge |")
    print("|---" * 7 + "|")
    failed = False
    with ProcessPoolExecutor(arguments.jobs) as pool:
        for name, settings in CONDITIONS.items():
            trials = list(pool.map(partial(trial, settings), seeds))
            closest, _, times, errors, edges = np.array(trials).T
            print(
                f"| {name} | {sum(t.passed for t in trials)} of {len(trials)} "
                f"| {closest.min():.2f} m | {np.median(times):.0f} s | {times.max():.0f} s "
                f"| {errors.max():.2f} m | {edges.max():.2%} |",
                flush=True,
            )
            for seed, result in zip(seeds, trials):
                if not result.passed:
                    failed = True
                    print(f"seed {seed}: {result}", file=sys.stderr)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
