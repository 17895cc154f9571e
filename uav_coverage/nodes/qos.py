"""The quality of service of each kind of topic."""

from __future__ import annotations

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy


def _latched(depth: int) -> QoSProfile:
    return QoSProfile(
        depth=depth,
        reliability=ReliabilityPolicy.RELIABLE,
        durability=DurabilityPolicy.TRANSIENT_LOCAL,
    )


HISTORY = _latched(100_000)
"""Detections, commands and the like: a late joiner gets them all."""
LOCKSTEP = _latched(10)
"""Once a step. It is latched so that the first step need not wait for discovery to finish."""
GATHERED = _latched(100)
"""Once a step, from many publishers."""
CROWD = _latched(10_000)
"""For the reader of a topic on which a whole fleet may speak in one step."""
LATEST = _latched(1)
"""A state, of which only the newest matters."""
PERIODIC = QoSProfile(depth=10)
"""The clock and diagnostics: the next one replaces any that was missed."""
BROADCAST = QoSProfile(depth=200, reliability=ReliabilityPolicy.BEST_EFFORT)
"""Beacons and readings over a real radio, where a late one is worse than none."""
