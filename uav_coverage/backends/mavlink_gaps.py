"""Whether what we know of an autopilot is current, or is from before a gap.

After a gap, as when our process was paused or the radio was out, what waits in the buffers is old,
and the messages that told of a failsafe may have been lost. PX4 would leave that failsafe at our
next setpoint. So nothing may be commanded until the autopilot has answered a question that was
asked after the gap, and has then sent a heartbeat.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable

LONGEST_GAP_S = 1.0
"""A longer time is a gap, however long the autopilot would wait for a setpoint."""
LATENCY_S = 0.05
"""A setpoint may take this long to reach the autopilot."""
UNCERTAIN_S = (-0.3, 0.5)
"""So long before and after the setpoint timeout, a heartbeat may not show the failsafe yet."""


class GapWatch:
    """Is told of reads, answers, heartbeats and setpoints, and notices gaps between them.

    All its times are the mission's, which runs `pace` times as fast as real time. A time under
    `least_gap_s` is never a gap.
    """

    def __init__(self, pace: float, least_gap_s: float) -> None:
        started_at = time.monotonic()
        self.clock: Callable[[], float] = lambda: pace * (time.monotonic() - started_at)
        """It runs on within a control step, where the steps' own time stands still."""
        self.setpoint_timeout_s = LONGEST_GAP_S
        """The autopilot's failsafe begins this long after the last setpoint."""
        self.is_current = False
        self.needs_question = True
        """Whether a gap has begun, and the question that ends it has not been answered."""
        self._least_gap_s = least_gap_s
        self._has_asked = False
        self._step_time_s = 0.0
        self._read_s = self._answered_s = -math.inf
        self._setpoint_s: float | None = None
        """When the last setpoint was sent, or None if no stream of them is under way."""

    def note_read(self, step_time_s: float) -> None:
        """Call this before the link is read, in the control step of this time."""
        self._step_time_s = step_time_s
        if self._time_s - self._read_s > max(LONGEST_GAP_S, self._least_gap_s):
            self._begin_gap()
        self._read_s = self._time_s

    def check_answers(self) -> None:
        """Call this after the link was read. Without answers, it is out in either direction."""
        if self.is_current and self._read_s - self._answered_s > self._gap_s:
            self._begin_gap()

    def note_question(self) -> None:
        """Take note that the question has been sent."""
        self._has_asked = True

    def note_answer(self, is_to_question: bool) -> None:
        """Take note of an acknowledgement of any command."""
        self._answered_s = self._read_s
        if is_to_question and self._has_asked:
            self.needs_question = False

    def note_heartbeat(self) -> None:
        """End the gap if the question has been answered, unless the failsafe is just about due."""
        if self.is_current or self.needs_question:
            return
        last_setpoint_s = -math.inf if self._setpoint_s is None else self._setpoint_s
        overdue_s = self._time_s - last_setpoint_s - self.setpoint_timeout_s
        if UNCERTAIN_S[0] < overdue_s < UNCERTAIN_S[1]:
            self._begin_gap()
            return
        self.is_current = True
        if self._time_s - last_setpoint_s > self._gap_s:
            self.end_setpoints()

    def note_setpoint(self) -> None:
        """Take note that a setpoint has been sent."""
        self._setpoint_s = self._time_s

    def end_setpoints(self) -> None:
        """Take note that the autopilot no longer depends on a stream of setpoints."""
        self._setpoint_s = None

    def may_command(self) -> bool:
        """Whether our knowledge is current at this very moment, which may be late in a step."""
        since_s = self._read_s if self._setpoint_s is None else self._setpoint_s
        if self.is_current and self._time_s - since_s > self._gap_s:
            self._begin_gap()
        return self.is_current

    @property
    def _time_s(self) -> float:
        return max(self._step_time_s, self.clock())

    @property
    def _gap_s(self) -> float:
        return max(min(self.setpoint_timeout_s, LONGEST_GAP_S), self._least_gap_s) - LATENCY_S

    def _begin_gap(self) -> None:
        self.is_current = self._has_asked = False
        self.needs_question = True
