"""From labels to stations (Fan et al. 2026, Algorithms 1 and 2, as they were meant).

A red checkpoint with a red neighbour on the route gets a tetrahedron, any other red one a single.
"""

from __future__ import annotations

SINGLE, TETRAHEDRON = "single", "tetrahedron"
MEMBERS = {SINGLE: 1, TETRAHEDRON: 4}


class Scheduler:
    """Decides each red checkpoint once, as soon as that is certain. Labels come in any order."""

    def __init__(self, checkpoints: int) -> None:
        self.checkpoints = checkpoints
        self.red: dict[int, bool] = {}
        self._decided: set[int] = set()

    @property
    def finished(self) -> bool:
        return len(self.red) == self.checkpoints

    def label(self, checkpoint: int, red: bool) -> list[tuple[int, str]]:
        """The (checkpoint, kind) pairs that this label settles. A repeat settles nothing."""
        if checkpoint in self.red or not 0 <= checkpoint < self.checkpoints:
            return []
        self.red[checkpoint] = red
        settled = []
        for number in (checkpoint - 1, checkpoint, checkpoint + 1):
            if not self.red.get(number) or number in self._decided:
                continue
            beside = [
                self.red.get(n) for n in (number - 1, number + 1) if 0 <= n < self.checkpoints
            ]
            if any(beside) or None not in beside:
                self._decided.add(number)
                settled.append((number, TETRAHEDRON if any(beside) else SINGLE))
        return settled
