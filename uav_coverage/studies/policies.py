"""The `map` policy against the paper's rule, two other placements, and the optimum."""

from __future__ import annotations

from collections.abc import Sequence

from uav_coverage.arrays import Floats
from uav_coverage.scenario.text import Entry
from uav_coverage.studies.paper import cases_of
from uav_coverage.studies.presenting import Section, Study, Table, box_figure, medians_table
from uav_coverage.studies.results import Results, estimate
from uav_coverage.studies.trial import Case

TRIALS = 200
FLEETS = {"footprint": 12, "comp": 16}
METHODS = ("map", "kmeans", "spiral", "optimum")
MEASURES = ("coverage_after", "abs_count")


def policies(user: Sequence[Entry]) -> Study:
    given = {key: value for key, value, _ in user}
    unlimited = [entry for entry in user if entry[0] != "fleet.size"]
    cases = cases_of(unlimited, "sparse", varied={"policy": "online"})
    for swarm in [case.key[2] for case in cases]:
        fleet = {"policy": "map", "fleet.size": given.get("fleet.size", FLEETS[swarm])}
        cases += cases_of(user, "sparse", METHODS, swarms=[swarm], varied=fleet)

    def present(results: Results) -> Section:
        def gained(case: Case) -> Floats:
            return results.values(case, "coverage_after") - results.values(case, "coverage_before")

        best = {case.key[2]: gained(case) for case in cases if case.method == "optimum"}
        rows = []
        for case in cases:
            if case.method in METHODS[:-1]:
                optimum = best[case.key[2]]
                share = estimate(gained(case)[optimum > 0] / optimum[optimum > 0])
                rows.append(
                    [*case.key[1:], "{:.1%} [{:.1%}, {:.1%}]".format(*share).replace("nan%", "–")]
                )
        return Section(
            "Policies",
            "Online is the paper's rule, with any number of ABSs. Map, k-means and spiral use one "
            "estimate and one fleet, placed after the patrol. The optimum knows the true map: a "
            "mixed-integer programme, solved to 1% or 200 nodes, over candidates every 0.4 radii "
            "for singles and 0.2 for tetrahedra (40 m and 60 m by default). The others are not "
            "bound to that grid, so they can beat it.",
            {"policies": box_figure(results, cases, MEASURES, {}, lambda case: case.method)},
            [
                medians_table(results, cases, ("coverage_before", *MEASURES, "hole_iou"), {}),
                Table(["Method", "Swarm", "Share of the optimum's gain"], rows, 2),
            ],
        )

    return Study(cases, present)
