"""A process's side of the lockstep: let each node act once its inputs are in, then report."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Sequence
from typing import Any

from uav_coverage import msg
from uav_coverage.graph import topics
from uav_coverage.nodes import qos
from uav_coverage.nodes.base import Call, SteppedNode
from uav_coverage.nodes.convert import nanoseconds


class Follower:
    def __init__(self, nodes: Sequence[SteppedNode]) -> None:
        self._nodes, self._host = nodes, nodes[0]
        host = self._host
        self._done = msg.Done(nodes=[node.label for node in nodes])
        self._outlet = host.create_publisher(msg.Done, host.in_mission(topics.DONE), qos.GATHERED)
        host.create_subscription(msg.Step, host.in_mission(topics.STEP), self._on_step, qos.LATEST)
        self._call: Call | None = None
        self._waiting: deque[SteppedNode] | None = None
        self._heard_at = time.monotonic()

    def _on_step(self, step: Any) -> None:
        if self._call and (self._call.step, self._call.ending) == (step.step, step.ending):
            if not step.ending:
                self._heard_at = time.monotonic()
            return
        self._heard_at = time.monotonic()
        time_s = step.step / self._host.scenario.flight.rate_hz
        vehicles = frozenset(step.vehicles)
        self._call = call = Call(
            step.step, time_s, nanoseconds(step.stamp), vehicles, step.due, step.ending
        )
        self._waiting = deque(node for node in self._nodes if node.is_called(call))

    def advance(self) -> None:
        """Call this after every message."""
        waiting, call = self._waiting, self._call
        if waiting is None or call is None:
            return
        while waiting:
            if not waiting[0].is_ready(call):
                return
            waiting.popleft().act(call)
        self._waiting = None
        self._done.step = call.step
        self._done.sent = [sum(counts) for counts in zip(*(node.sent for node in self._nodes))]
        self._outlet.publish(self._done)

    def check(self, now: float) -> None:
        """Give up on a silent world. After the ending, only unfinished business is bounded."""
        call, timeout_s = self._call, self._host.scenario.sim.timeout_s
        if call and call.ending:
            if self._waiting and now - self._heard_at > min(timeout_s, 5):
                self._waiting[0].abandon(call.ending)
        elif now - self._heard_at > timeout_s + 2:
            reason = f"no word from world for {timeout_s:g} s (sim.timeout_s)"
            self._host.get_logger().error(reason)
            for node in self._nodes:
                node.abandon(reason)
