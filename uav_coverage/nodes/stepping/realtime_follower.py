"""A process's side of real time: step its nodes by a clock, since the vehicles wait for nobody."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from typing import Any

import numpy as np
from diagnostic_msgs.msg import DiagnosticStatus

from uav_coverage import msg
from uav_coverage.arrays import Floats
from uav_coverage.errors import InputError
from uav_coverage.launching import topics
from uav_coverage.launching.processes import OTHER_SETTINGS, RECORDER, mission_key
from uav_coverage.nodes import qos
from uav_coverage.nodes.airframe import AirframeNode
from uav_coverage.nodes.mission_node import MissionNode
from uav_coverage.nodes.preflight import to_status
from uav_coverage.nodes.stepping.realtime_clock import RealtimeClock
from uav_coverage.nodes.stepping.realtime_homes import HomeListener, home_message
from uav_coverage.nodes.stepping.stepped_node import NOT_STARTED, ControlStep, SteppedNode
from uav_coverage.scenario.backend import GAZEBO

READY_PERIOD_S = 0.5
"""A process says this often which of its nodes are ready, and later which are in service."""
LAST_MESSAGES_S = 0.5
"""When the flight is over, the nodes still listen this long for messages that are under way."""
ANSWER_WAIT_S = 0.25
"""A step is given this much real time for its setpoints, even if the next one is due.

Otherwise a busy process would begin step after step, and never finish one.
"""
IDLE_S = 1.0


class RealtimeFollower:
    """Steps one process's nodes on a clock that the world sets, and that runs on without it.

    The recorder only takes the steps that the world announces. So do all nodes under Gazebo, whose
    speed varies.
    """

    def __init__(self, nodes: Sequence[MissionNode]) -> None:
        self._host = host = nodes[0]
        """The node that carries the process's one subscription to steps, and its publisher."""
        scenario = host.scenario
        self._nodes = [node for node in nodes if isinstance(node, SteppedNode)]
        self._airframes = [node for node in nodes if isinstance(node, AirframeNode)]
        self._done_publisher = host.create_publisher(
            msg.Done, host.mission_topic(topics.DONE), qos.MANY_EACH_STEP
        )
        host.create_subscription(
            msg.Step, host.mission_topic(topics.STEP), self._on_step, qos.LATEST
        )
        self._standing_publisher = host.create_publisher(
            msg.Home, host.mission_topic(topics.STANDING), qos.BEST_EFFORT
        )
        self._checks_publisher = host.create_publisher(
            DiagnosticStatus, host.mission_topic(topics.CHECKS), qos.BEST_EFFORT
        )
        self._home_listener = HomeListener(host, self._on_home)
        self._clock = RealtimeClock(scenario.flight.rate_hz * (scenario.sim.pace or 1))
        self._runs_freely = scenario.backend.kind != GAZEBO and host.label != RECORDER
        self._mission_key = mission_key(scenario)
        self._announced = msg.Step(step=NOT_STARTED)
        """The latest step that the world has announced."""
        self._is_world_replaced = False
        self._step: ControlStep | None = None
        self._yet_to_run: list[SteppedNode] = []
        self._awaited: list[AirframeNode] = []
        """The airframes whose roles run in this process, and take part in this step."""
        self._answer_by = 0.0
        self._next_idle_at = 0.0
        self._next_ready_at = 0.0
        self._over_at = math.inf

    @property
    def is_run_over(self) -> bool:
        """Whether the world has finished, and no vehicle of this process still has to be flown."""
        has_world_finished = self._announced.ending and not self._announced.vehicles
        if not (has_world_finished or self._is_world_replaced):
            return False
        return not (self._runs_freely and any(node.is_flying for node in self._airframes))

    def advance(self) -> float:
        """Begin a step if one is due, and run the nodes that can. Call it after every message.

        Returns the seconds until the next call is wanted if no message comes.
        """
        now = time.monotonic()
        if self.is_run_over:
            self._end_flight(now)
            return IDLE_S
        if not self._clock.is_set:
            return self._get_ready(now)
        steps_gone = self._clock.steps_at(now) if self._runs_freely else self._announced.step
        step = self._step
        is_busy = now < self._answer_by and not all(node.is_answered for node in self._awaited)
        if step is None or (int(steps_gone) > step.number and not is_busy):
            step = self._begin_step(int(steps_gone))
            is_busy, self._answer_by = bool(self._awaited), now + ANSWER_WAIT_S
            if now >= self._next_ready_at and self._airframes:
                self._next_ready_at = now + READY_PERIOD_S
                self._report_vehicles(step)
        for node in [node for node in self._yet_to_run if node.has_senses_for(step)]:
            self._yet_to_run.remove(node)
            node.run_step(step)
        if is_busy:
            return self._answer_by - now
        if not self._runs_freely:
            return IDLE_S
        return (step.number + 1 - steps_gone) / self._clock.steps_per_s

    def check_timeouts(self, now: float) -> None:
        """Do nothing: even if the world falls silent, the vehicles still have to be flown."""

    @property
    def _ending(self) -> str | None:
        if self._announced.ending:
            return self._announced.ending
        return "another world was started" if self._is_world_replaced else None

    @property
    def _ended_s(self) -> float:
        return self._announced.ended_s if self._announced.ending else math.inf

    def _on_step(self, message: Any) -> None:
        key, _, _run_id = message.mission.rpartition(" ")
        has_our_scenario = key == self._mission_key
        if self._clock.is_set and message.mission != self._announced.mission:
            # A world that has been started again knows nothing of this flight, so it is ended.
            self._is_world_replaced |= has_our_scenario
            return
        if not has_our_scenario:
            raise InputError(OTHER_SETTINGS)
        self._announced = message
        if message.step != NOT_STARTED:
            self._clock.set(message.step, time.monotonic())

    def _on_home(self, vehicle: int, home: Floats) -> None:
        for airframe in self._airframes:
            if airframe.vehicle == vehicle:
                airframe.platform.set_home(home)
        for node in self._nodes:
            node.take_home(vehicle, np.append(home[:2], 0))

    def _report_vehicles(self, step: ControlStep) -> None:
        """Tell the world which vehicles are out of service, and of any that has become ready."""
        fit = [node for node in self._airframes if not node.platform.trouble]
        self._publish_checks(fit)
        self._say_where_they_stand(fit, step.time_s)
        entries = [_entry(node.label, node.trouble) for node in self._airframes]
        self._done_publisher.publish(msg.Done(step=step.number, nodes=entries))

    def _publish_checks(self, airframes: Sequence[AirframeNode]) -> None:
        for airframe in airframes:
            if not airframe.platform.has_home:
                self._checks_publisher.publish(to_status(airframe.platform.preflight()))

    def _say_where_they_stand(self, airframes: Sequence[AirframeNode], time_s: float) -> None:
        """Ask the world for a home for each of these vehicles that has none."""
        for airframe in airframes:
            place = airframe.standing_place
            if place is not None:
                self._standing_publisher.publish(home_message(airframe.vehicle, place, time_s))

    def _get_ready(self, now: float) -> float:
        """Before the start, keep the airframes awake and tell the world which nodes are ready."""
        if now >= self._next_idle_at:
            self._next_idle_at = now + 1 / self._clock.steps_per_s
            for airframe in self._airframes:
                airframe.sense(elapsed_steps=1)
        has_heard_the_world = bool(self._announced.mission)
        if has_heard_the_world and now >= self._next_ready_at:
            self._next_ready_at = now + READY_PERIOD_S
            self._publish_checks(self._airframes)
            self._say_where_they_stand(self._airframes, time_s=0)
            troubles = {node.label: node.platform.trouble for node in self._airframes}
            entries = [_entry(node.label, troubles.get(node.label)) for node in self._nodes]
            self._done_publisher.publish(msg.Done(step=NOT_STARTED, nodes=entries))
        return self._next_idle_at - now

    def _begin_step(self, number: int) -> ControlStep:
        """Have the airframes publish their senses, and line up the nodes that take part."""
        time_s = number / self._host.scenario.flight.rate_hz
        elapsed_steps = number - self._step.number if self._step else 1
        for airframe in self._airframes:
            airframe.sense(elapsed_steps)
            airframe.publish_senses(number, elapsed_steps)
        self._step = step = ControlStep(
            number=number,
            time_s=time_s,
            time_ns=round(time_s * 1e9),
            awake=frozenset(node.vehicle for node in self._airframes if not node.trouble),
            without_fix=[node.vehicle for node in self._airframes if not node.has_fix],
            ending=self._ending,
            ended_s=self._ended_s,
        )
        self._yet_to_run = [node for node in self._nodes if node.takes_part_in(step)]
        labels = {node.label for node in self._yet_to_run}
        self._awaited = [node for node in self._airframes if node.label in labels]
        return step

    def _end_flight(self, now: float) -> None:
        """Let go of the vehicles, and a little later tell the nodes that the flight is over."""
        self._over_at = min(self._over_at, now)
        while self._airframes:
            self._airframes.pop().close()
        ending = self._ending
        if ending and now > self._over_at + LAST_MESSAGES_S:
            for node in self._nodes:
                node.on_flight_over(ending, self._ended_s)


def _entry(label: str, trouble: str | None) -> str:
    """A node's entry in `Done.nodes`."""
    return f"{label}: {trouble}" if trouble else label
