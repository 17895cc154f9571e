"""Holding simulated time to the wall clock."""

from __future__ import annotations

import threading
import time


class Pacer:
    """`pace` is simulated seconds per real second, or 0 for no waiting. It may be changed."""

    def __init__(self, pace: float) -> None:
        self.pace = pace
        self._time_s, self._due = 0.0, time.monotonic()

    def due_at(self, time_s: float) -> float:
        """When, on the monotonic clock, the simulation may reach `time_s`."""
        now, gained, self._time_s = time.monotonic(), time_s - self._time_s, time_s
        self._due = max(self._due + gained / self.pace, now - 0.5) if self.pace else now
        return self._due

    def wait_for(self, time_s: float, stop: threading.Event) -> None:
        if self.pace:
            stop.wait(max(self.due_at(time_s) - time.monotonic(), 0))
