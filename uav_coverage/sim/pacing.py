"""Holding simulated time to the wall clock."""

from __future__ import annotations

import threading
import time


class Pacer:
    def __init__(self, pace: float) -> None:
        self._pace = pace
        self._started = time.monotonic()

    def ahead_s(self, time_s: float) -> float:
        """The real time to wait before the simulation may reach `time_s`."""
        if not self._pace:
            return 0.0
        return max(time_s / self._pace - (time.monotonic() - self._started), 0.0)

    def wait_for(self, time_s: float, stop: threading.Event) -> None:
        if self._pace:
            stop.wait(self.ahead_s(time_s))
