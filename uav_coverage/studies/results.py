"""A study's trials, and their medians with confidence intervals."""

from __future__ import annotations

import csv
import io
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from uav_coverage.arrays import Floats
from uav_coverage.studies.trial import Case, Trial

MEASURES = Trial._fields[: Trial._fields.index("seed")]


class Estimate(NamedTuple):
    median: float
    low: float
    high: float


def estimate(values: Floats) -> Estimate:
    """With the distribution-free 95% interval between two order statistics; it needs six values."""
    from scipy.stats import binom

    ordered = np.sort(values[~np.isnan(values)])
    if not len(ordered):
        return Estimate(math.nan, math.nan, math.nan)
    rank = int(binom.ppf(0.025, len(ordered), 0.5))
    ends = (ordered[rank - 1], ordered[-rank]) if rank else (math.nan, math.nan)
    return Estimate(float(np.median(ordered)), *map(float, ends))


def _csv(rows: Sequence[Sequence[object]]) -> str:
    buffer = io.StringIO()
    cleaned = [
        ["" if v != v else f"{v:.10g}" if isinstance(v, float) else v for v in row] for row in rows
    ]
    csv.writer(buffer, lineterminator="\n").writerows(cleaned)
    return buffer.getvalue()


class Results:
    def __init__(self, trials: Mapping[tuple[str, str, str], Sequence[Trial]]) -> None:
        self._trials = trials

    def first(self, case: Case) -> Trial:
        return self._trials[case.key][0]

    def values(self, case: Case, measure: str) -> Floats:
        return self._values(case.key, measure)

    def estimate(self, case: Case, measure: str) -> Estimate:
        return estimate(self.values(case, measure))

    def _values(self, key: tuple[str, str, str], measure: str) -> Floats:
        return np.array([getattr(trial, measure) for trial in self._trials[key]], dtype=float)

    def trials_csv(self) -> Iterator[str]:
        yield _csv([("case", "method", "swarm", "trial", *Trial._fields)])
        for key, trials in self._trials.items():
            yield _csv([(*key, number, *trial) for number, trial in enumerate(trials)])

    def medians_csv(self) -> Iterator[str]:
        yield _csv([("case", "method", "swarm", "measure", *Estimate._fields)])
        for key in self._trials:
            yield _csv([(*key, name, *estimate(self._values(key, name))) for name in MEASURES])
