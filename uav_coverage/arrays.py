"""Array types, the seeded random streams, and the vector helpers that every layer shares."""

from __future__ import annotations

from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


class Stream(IntEnum):
    """One random stream for each source of chance, so that changing one leaves the others alone.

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
    """The random generator of one stream of a seed. `block` splits a stream into independent ones.

    It equals `default_rng((seed, stream, block))`, which takes much longer to set up.
    """
    high, low = divmod(seed, 2**32)
    words = [low, high, stream, block] if high else [low, stream, block]
    return np.random.Generator(np.random.PCG64(np.array(words, dtype=np.uint32)))


def lengths(vectors: Floats) -> Floats:
    """The Euclidean length of each vector, which lies along the last axis."""
    return np.sqrt(np.einsum("...i,...i->...", vectors, vectors))


def shortened(vectors: Floats, limit: float) -> Floats:
    """The vectors along the last axis, each scaled down to a length of at most `limit`."""
    return vectors * (limit / np.maximum(lengths(vectors), limit))[..., None]


def at_height(points: Floats, height_m: float) -> Floats:
    """(n, 2) points on the plane as (n, 3) points at one height."""
    return np.column_stack([points, np.full(len(points), float(height_m))])


def as_vector(values: Floats) -> tuple[float, float, float]:
    """A (3,) array as a tuple of plain floats, which compares by value and fits into JSON."""
    return float(values[0]), float(values[1]), float(values[2])


def without_repeats(points: Floats) -> Floats:
    """The (n, d) points of a path, less each that equals the one before it."""
    return points[np.append(True, np.diff(points, axis=0).any(axis=1))]
