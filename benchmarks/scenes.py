"""Seeded flight scenes, shared by the benchmarks and the tests."""

from __future__ import annotations

import numpy as np

from uav_coverage.arrays import Floats, lengths

Legs = tuple[Floats, Floats]
HEIGHT_M = 150.0
TIGHTEST_M = 12.0


def ring(count: int, radius_m: float) -> Legs:
    """Everyone crosses the centre of a level circle."""
    angle = 2 * np.pi * np.arange(count) / count
    offset = radius_m * np.stack([np.cos(angle), np.sin(angle), np.zeros(count)], axis=1)
    return _opposite(offset)


def shell(count: int, radius_m: float) -> Legs:
    """Everyone crosses the centre of a sphere, from a Fibonacci lattice on it."""
    z = 1 - (2 * np.arange(count) + 1) / count
    angle, across = np.pi * (3 - np.sqrt(5)) * np.arange(count), np.sqrt(1 - z**2)
    return _opposite(
        radius_m * np.stack([across * np.cos(angle), across * np.sin(angle), z], axis=1)
    )


def standard() -> dict[str, Legs]:
    """The shell is flattened, to fit under the ceiling."""
    centre = np.array([0, 0, HEIGHT_M])
    flattened = _opposite((shell(100, 400)[0] - centre) * [1, 1, 0.3])
    return {"head_on": ring(2, 300), "ring_52": ring(52, 400), "shell_100": flattened}


def _opposite(offset: Floats) -> Legs:
    centre = np.array([0, 0, HEIGHT_M])
    return centre + offset, centre - offset


def _lattice(count: int, spacing_m: float, dimensions: int) -> Floats:
    side = int(np.ceil(count ** (1 / dimensions) - 1e-9))
    points = np.zeros((count, 3))
    points[:, :dimensions] = np.indices((side,) * dimensions).reshape(dimensions, -1).T[:count]
    return (points - points.mean(axis=0)) * spacing_m + [0, 0, HEIGHT_M]


def _scatter(rng: np.random.Generator, count: int, width_m: float) -> Floats:
    points = np.zeros((0, 3))
    half = min(width_m / 2, 140)
    while len(points) < count:
        point = rng.uniform([0, 0, HEIGHT_M - half], [width_m, width_m, HEIGHT_M + half])
        if lengths(points - point).min(initial=np.inf) >= TIGHTEST_M:
            points = np.vstack([points, point])
    return points


def _random(rng: np.random.Generator, count: int) -> Legs:
    width = rng.uniform(20, 80) * count ** (1 / 3)
    return _scatter(rng, count, width), _scatter(rng, count, width)


def _ring(rng: np.random.Generator, count: int) -> Legs:
    return ring(count, max(rng.uniform(30, 400), count * 2.0))


def _shell(rng: np.random.Generator, count: int) -> Legs:
    return shell(count, rng.uniform(20 + 4 * np.sqrt(count), 145))


def _vertical(rng: np.random.Generator, count: int) -> Legs:
    """Stacked pairs swap heights."""
    grid = _lattice(count // 2, rng.uniform(TIGHTEST_M, 40), 2)
    rise = [0, 0, rng.uniform(TIGHTEST_M / 2, 60)]
    return np.vstack([grid - rise, grid + rise]), np.vstack([grid + rise, grid - rise])


def _walls(rng: np.random.Generator, count: int) -> Legs:
    """Two walls of vehicles pass through each other, everyone exactly head-on."""
    wall = _lattice(count // 2, rng.uniform(TIGHTEST_M, 30), 2)[:, [2, 0, 1]] + [
        -HEIGHT_M,
        0,
        HEIGHT_M,
    ]
    apart = [rng.uniform(20, 200), 0, 0]
    return np.vstack([wall - apart, wall + apart]), np.vstack([wall + apart, wall - apart])


def _hovering(rng: np.random.Generator, count: int) -> Legs:
    """A sheet or block hovers; some fly in from outside to fill its gaps."""
    goals = _lattice(count, rng.uniform(TIGHTEST_M, 35), int(rng.integers(2, 4)))
    movers = rng.choice(count, max(1, count // 5), replace=False)
    starts = goals.copy()
    starts[movers] = ring(len(movers), np.abs(goals[:, :2]).max() * 1.5 + 60)[0]
    return starts, goals


def _shuffle(rng: np.random.Generator, count: int) -> Legs:
    """Everyone takes another's place in a sheet or block."""
    starts = _lattice(count, rng.uniform(TIGHTEST_M, 35), int(rng.integers(2, 4)))
    return starts, rng.permutation(starts)


KINDS = (_random, _ring, _shell, _vertical, _walls, _hovering, _shuffle)


def scene(seed: int, most: int = 100) -> tuple[str, Floats, Floats]:
    """The kind, starts and goals of scene number `seed`, with 2 to `most` vehicles."""
    rng = np.random.default_rng(seed)
    kind = KINDS[seed % len(KINDS)]
    return kind.__name__[1:], *kind(rng, int(rng.integers(2, most + 1)))
