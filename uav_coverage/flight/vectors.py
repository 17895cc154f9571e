"""The geometry that guidance and the safety filter share. Twin of `kernels/vec.h`."""

from __future__ import annotations

import numpy as np

from uav_coverage.arrays import Floats, lengths

UP = np.array([0.0, 0.0, 1.0])
ZERO = np.zeros(3)


def dot(first: Floats, second: Floats) -> Floats:
    return np.einsum("...i,...i->...", first, second)


def unit(vectors: Floats) -> Floats:
    return vectors / np.maximum(lengths(vectors), 1e-12)[..., None]


def segment_gap(a: Floats, u: Floats, b: Floats, v: Floats) -> Floats:
    """From the segment a + [0, 1] u to the segments b + [0, 1] v, between their closest points."""
    r = b - a
    uu, vv, uv = np.maximum(dot(u, u), 1e-12), np.maximum(dot(v, v), 1e-12), dot(u, v)
    ru, rv, skew = dot(r, u), dot(r, v), uu * vv - uv * uv
    crossing = skew > 1e-9 * uu * vv
    s = np.clip((ru * vv - rv * uv) / np.where(crossing, skew, np.inf), 0, 1)
    t = np.clip((s * uv - rv) / vv, 0, 1)
    s = np.clip((ru + t * uv) / uu, 0, 1)
    return r + v * t[..., None] - u * s[..., None]
