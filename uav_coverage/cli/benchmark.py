"""`uav-coverage benchmark`."""

from __future__ import annotations

import argparse
import logging

from uav_coverage.errors import InputError
from uav_coverage.scenario.values import suggestion
from uav_coverage.speed import engines, scaling

MEASURES = {
    measure.__name__: measure
    for measure in (
        engines.start,
        engines.direct,
        scaling.step,
        scaling.vehicles,
        scaling.area,
        engines.ros,
    )
}


def execute(arguments: argparse.Namespace) -> bool:
    for name in arguments.names:
        if name not in MEASURES:
            raise InputError(f"no benchmark {name!r}; {suggestion(name, MEASURES)}")
    logging.getLogger("uav_coverage").setLevel(logging.WARNING)
    print("| Work | Measured | Target | Met |\n|---|---|---|---|")
    for name in arguments.names or MEASURES:
        for *cells, is_met in MEASURES[name]():
            verdict = "" if is_met is None else "yes" if is_met else "no"
            print("|", " | ".join([*cells, verdict]), "|", flush=True)
    return True
