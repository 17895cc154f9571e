"""How wrong the map is where it has no samples: cross-validation in blocks."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from uav_coverage.arrays import Bools, Floats, Ints, Stream, generator
from uav_coverage.survey.field import Field

BLOCK_M = 100.0
FOLDS = 5
MOST_HELD_BLOCKS, MOST_HELD_SAMPLES = 60, 4000
"""In one fold."""
Z_90 = 1.645
TRUSTED_BLOCKS = 10
"""With this many, the measured errors and the model have an equal say in the uncertainty."""


class Validation(NamedTuple):
    measured: Floats
    predicted: Floats
    sigma: Floats
    """Already multiplied by `scale`."""
    scale: float
    """What the model's standard deviations need to be multiplied by."""
    blocks: int

    @property
    def rmse_db(self) -> float:
        return float(np.sqrt(np.mean((self.predicted - self.measured) ** 2)))

    @property
    def held_by_90(self) -> float:
        return float(np.mean(np.abs(self.predicted - self.measured) <= Z_90 * self.sigma))


def shuffled_blocks(points: Floats, seed: int = 0) -> Ints:
    """The block of each point. They are numbered from 0, in a random order."""
    cells = np.floor(points / BLOCK_M).astype(np.int64)
    blocks = np.unique(cells[:, 0] * 2**32 + cells[:, 1], return_inverse=True)[1]
    return generator(seed, Stream.CLUSTERING).permutation(blocks.max() + 1)[blocks]


def validated(
    field: Field, points: Floats, levels_db: Floats, measured: Bools
) -> Validation | None:
    """None if the samples lie in too few blocks. Neighbouring samples would flatter the map."""
    blocks = shuffled_blocks(points)
    if (count := len(scored := np.unique(blocks[measured]))) < 3:
        return None
    if np.ptp(points[measured], axis=0).max() < BLOCK_M:  # four blocks meet at the log's middle
        return None
    parts = []
    for fold in range(min(FOLDS, count)):
        held = np.isin(blocks, scored[fold::FOLDS][:MOST_HELD_BLOCKS])
        asked = np.flatnonzero(held & measured)[:: int(held.sum()) // MOST_HELD_SAMPLES + 1]
        rest = Field(points[~held], levels_db[~held], field.model)
        parts.append([levels_db[asked], *rest.at(points[asked])])
    heard, predicted, sigma = np.hstack(parts)
    # Blocks are the independent cases, so the quantile is raised as in conformal prediction.
    misses = np.abs(predicted - heard) / sigma
    needed = np.quantile(misses, min(0.9 * (1 + 1 / count), 1)) / Z_90
    needed = max(needed, np.sqrt(np.mean(misses**2)))
    scale = float(np.clip(needed, 0.25, 4) ** (count / (count + TRUSTED_BLOCKS)))
    return Validation(heard, predicted, sigma * scale, scale, count)
