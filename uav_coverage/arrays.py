"""Array types, the seeded random streams, and the vector helpers that every layer shares."""

from __future__ import annotations

from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


class Stream(IntEnum):
    """One stream for each source of chance, so that changing one leaves the others alone.

    The numbers decide what a stored seed means and must never change.
    """

    TOWERS = 1
    FAILURES = 2
    CHECKPOINTS = 3
    FADING = 4
    PADS = 5
    GUSTS = 6
    POSITION_NOISE = 7
    INTERFERENCE = 8
    ROUTE_START = 9
    SHADOWING = 10
    FADING_UNDER_WAY = 11
    CLUSTERING = 12
    RESTARTS = 13


def generator(seed: int, stream: Stream, block: int = 0) -> np.random.Generator:
    # The same as default_rng((seed, stream, block)), which spends long on making these words.
    high, low = divmod(seed, 2**32)
    words = [low, high, stream, block] if high else [low, stream, block]
    return np.random.Generator(np.random.PCG64(np.array(words, dtype=np.uint32)))


def lengths(vectors: Floats) -> Floats:
    """Euclidean length along the last axis."""
    return np.sqrt(np.einsum("...i,...i->...", vectors, vectors))


def shortened(vectors: Floats, limit: float) -> Floats:
    """The vectors, each scaled down to at most `limit`."""
    return vectors * (limit / np.maximum(lengths(vectors), limit))[..., None]


def as_vector(values: Floats) -> tuple[float, float, float]:
    return float(values[0]), float(values[1]), float(values[2])


def rotated(x: float, y: float, z: float, w: float, vector: Any) -> tuple[float, float, float]:
    """By a unit quaternion. On plain floats, because it runs twice for each vehicle and step."""
    a, b, c = vector
    ta, tb, tc = 2 * (y * c - z * b), 2 * (z * a - x * c), 2 * (x * b - y * a)
    return a + w * ta + y * tc - z * tb, b + w * tb + z * ta - x * tc, c + w * tc + x * tb - y * ta
