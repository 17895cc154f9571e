"""What the world's node does for Gazebo: read its clock, and be the command timeout it lacks."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from std_msgs.msg import Bool

from uav_coverage.backends.gazebo_world import (
    COMMAND,
    COMMAND_TIMEOUT_S,
    ENABLE,
    ODOMETRY,
    ODOMETRY_HZ,
)

BACKLOG_S = 0.5
"""After a silence, the odometry that has queued up is given this much real time to arrive."""
LEAST_REPORTED_GAP_S = 1.0
"""A notice is given once Gazebo has run for this long unheard, and again if that doubles."""


class GazeboWatch:
    """Follows the first named vehicle's odometry for the time, and each one's motor switch.

    A platform repeats that switch while its motors run. If it stops doing so, Gazebo would fly the
    vehicle on for ever, so it is halted from here. `node` is the world's, `pace` is the greatest
    speed-up at which Gazebo runs, and `clock` gives the real time in seconds.
    """

    def __init__(
        self,
        node: Any,
        names: Sequence[str],
        pace: float,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self.time_s = 0.0
        """Gazebo's latest time."""
        self.was_reset = False
        """Whether that time has ever gone back."""
        self._node = node
        self._pace = pace
        self._clock = clock
        self._heard_at = clock()
        self._silence: tuple[float, float] | None = None
        """Gazebo's time before a silence of its odometry, and the real time at which that ended."""
        self._reported_gap_s = LEAST_REPORTED_GAP_S / 2
        self._odometries_since_switch: dict[str, int] = {}
        """It has the vehicles whose motors run. Counting messages, unlike reading their stamps,
        does not take a pause of this process for one of theirs."""
        self._publishers = {
            name: node.create_publisher(Twist, f"{name}/{COMMAND}", 1) for name in names
        }
        node.create_subscription(Odometry, f"{names[0]}/{ODOMETRY}", self._on_odometry, 1)
        for name in names:
            node.create_subscription(Bool, f"{name}/{ENABLE}", partial(self._on_switch, name), 1)

    def _on_switch(self, name: str, switch: Bool) -> None:
        if switch.data:
            self._odometries_since_switch[name] = 0
        else:
            self._odometries_since_switch.pop(name, None)

    def _on_odometry(self, odometry: Odometry) -> None:
        stamp = odometry.header.stamp
        time_s = stamp.sec + stamp.nanosec / 1e9
        self.was_reset |= time_s < self.time_s
        self._report_gap(time_s)
        self.time_s = time_s
        self._halt_the_silent()

    def _halt_the_silent(self) -> None:
        """Command a standstill for each vehicle whose timeout has passed, once in every timeout."""
        timeout = math.ceil(COMMAND_TIMEOUT_S * ODOMETRY_HZ)
        for name in self._odometries_since_switch:
            self._odometries_since_switch[name] += 1
            if self._odometries_since_switch[name] % timeout == 0:
                self._publishers[name].publish(Twist())
                self._node.notify(
                    f"{name} had no command for {COMMAND_TIMEOUT_S:g} s, "
                    "so it was halted in the air until the next one"
                )

    def _report_gap(self, time_s: float) -> None:
        """Give notice if Gazebo has flown on during a silence, rather than stood still.

        It has if its time has since advanced by more than it could have since the silence ended.
        """
        now = self._clock()
        is_after_silence = (now - self._heard_at) * self._pace > LEAST_REPORTED_GAP_S
        self._heard_at = now
        if self._silence is None:
            if is_after_silence and self._odometries_since_switch:
                self._silence = (self.time_s, now)
            return
        before_s, ended_at = self._silence
        if now < ended_at + BACKLOG_S:
            return
        self._silence = None
        gap_s = time_s - before_s - (now - ended_at) * self._pace
        if gap_s >= 2 * self._reported_gap_s:
            self._reported_gap_s = gap_s
            self._node.notify(
                f"Gazebo flew on for at least {gap_s:.1f} s while its bridge or the world's "
                "process stood still; the separation in that time was neither kept nor measured"
            )
