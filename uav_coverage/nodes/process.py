"""One process of a mission: make the named nodes, and spin them until it is time to end."""

from __future__ import annotations

import faulthandler
import gc
import os
import re
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple, Protocol, runtime_checkable

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.signals import SignalHandlerOptions

from uav_coverage.errors import EngineError, InputError
from uav_coverage.launching import loopback, topics, watchdog
from uav_coverage.launching.node_arguments import NodeArguments, resolve_arguments
from uav_coverage.launching.processes import RECORDER, shared_process_notice
from uav_coverage.launching.scratch import note_shared_memory
from uav_coverage.nodes import qos
from uav_coverage.nodes.diagnostics import diagnostics_of
from uav_coverage.nodes.executor import Executor
from uav_coverage.nodes.factory import Follower, make_follower, make_nodes
from uav_coverage.nodes.mission_node import MissionNode, NodeSetup
from uav_coverage.nodes.poses import make_pose_publishers

HOUSEKEEPING_PERIOD_S = 0.1
"""A process looks this often at its timeouts, and at whether it should end."""
DIAGNOSTICS_PERIOD_S = 1.0
WATCHDOG_S = 30.0


class ProcessOptions(NamedTuple):
    """The flags of `python -m uav_coverage.nodes`."""

    namespace: str | None
    """The mission's. If None, it follows from `__ns:=`."""
    parent_pid: int | None
    """The process ends when this parent does."""
    pulse: Path | None
    """The file in the launcher's scratch folder by which it shows that it is not stuck."""
    ends_with_the_run: bool
    """It ends by itself once the run is over, as it must where no recorder ends it."""
    prefers_throughput: bool
    has_watchdog: bool
    """If it is stuck for `WATCHDOG_S`, even in native code, it prints where and exits."""
    is_alone: bool = False
    """It runs one executable's role, and no launcher starts the others or ends them."""


@runtime_checkable
class Polled(Protocol):
    """A node with work that follows the wall clock. ROS timers would follow simulated time."""

    def poll(self, now: float) -> float:
        """Do what is due at `now` on the monotonic clock; return the seconds to the next call."""


def run_nodes(
    names: Sequence[str],
    ros_arguments: Sequence[str],
    stop: threading.Event,
    options: ProcessOptions,
) -> None:
    """Run the named nodes until one finishes, `stop` is set, or `options` say to end."""
    _reset_watchdog(options)
    arguments = resolve_arguments(names, ros_arguments, options.namespace, options.is_alone)
    if options.is_alone:
        options = options._replace(
            ends_with_the_run=RECORDER not in names,
            prefers_throughput=not arguments.mission.scenario.is_live,
        )
    if options.prefers_throughput:
        _use_batch_scheduling()  # before DDS starts its threads, which inherit it
    is_confined = loopback.confine_process(network=arguments.values["network"])
    _init_ros(ros_arguments)
    setup = NodeSetup(arguments.namespace, arguments, options.is_alone)
    setup.pulse = options.pulse
    nodes: list[MissionNode] = []
    exposure = None
    try:
        for node in (node for name in arguments.names for node in make_nodes(name, setup)):
            nodes.append(node)
            watchdog.note_starting(options.pulse)
            if options.pulse and len(nodes) == 1:
                note_shared_memory(options.pulse.parent)
            if is_confined and len(nodes) == 1:  # DDS has its sockets now, and no backend has any
                exposure = _finish_confining(node, is_by_hand=options.parent_pid is None)
            if exposure and node.has_parameter("arm") and node.get_parameter("arm").value:
                raise loopback.refuse_to_arm(exposure)
            _reset_watchdog(options)
        if options.parent_pid is None:  # a launcher says these things once for all processes
            _introduce(nodes[0], arguments)
        if restart := watchdog.restart_notice(options.pulse):
            nodes[0].notify(restart)
        if sharing := shared_process_notice(arguments.mission.scenario, arguments.names):
            nodes[0].notify(sharing)
        _spin(nodes, stop, options)
    finally:
        for node in nodes:
            node.destroy_node()
        rclpy.shutdown()


def _init_ros(ros_arguments: Sequence[str]) -> None:
    """Initialise rclpy. Raises `InputError` if it refuses the arguments."""
    try:
        rclpy.init(
            args=["uav_coverage", *ros_arguments], signal_handler_options=SignalHandlerOptions.NO
        )
    except RuntimeError as error:
        if type(error).__name__ == "UnknownROSArgsError":  # rclpy does not export the class
            raise InputError(f"--ros-args: unknown arguments {error}") from None
        if "parse" not in str(error):
            raise
        cause = re.sub(r", at \S+:\d+", "", " ".join(str(error).split()))  # places in rcl's source
        raise InputError(f"--ros-args: {cause}") from None


def _finish_confining(node: MissionNode, is_by_hand: bool) -> str | None:
    """Tie the sockets to loopback. If the process stays open, warn, and return why it does."""
    middleware = rclpy.get_rmw_implementation_identifier()
    exposure = loopback.middleware_exposure(middleware) or loopback.confine_sockets()
    if exposure:
        node.get_logger().warning(exposure)
    elif is_by_hand:
        node.get_logger().info("DDS stays on this machine; -p network:=true lets it leave")
    return exposure


def _introduce(node: MissionNode, arguments: NodeArguments) -> None:
    """Log what the process has understood of its arguments, and what it has not."""
    log = node.get_logger()
    log.info(
        f"{', '.join(arguments.names)} of the scenario {arguments.source}, "
        f"in the namespace {arguments.namespace or '/'}"
    )
    for warning in arguments.warnings:
        log.warning(warning)


def _spin(nodes: Sequence[MissionNode], stop: threading.Event, options: ProcessOptions) -> None:
    """Handle one message after another, with the nodes' polls and steps in between."""
    follower = make_follower(nodes)
    polled: list[Polled] = [node for node in nodes if isinstance(node, Polled)]
    polled += make_pose_publishers(nodes)
    diagnostics = nodes[0].create_publisher(DiagnosticArray, topics.DIAGNOSTICS, qos.PERIODIC)
    executor = Executor(nodes)
    gc.freeze()  # spares the collector the nodes' many long-lived objects
    next_housekeeping_at = next_diagnostics_at = 0.0
    follower_wait_s = 0.0
    try:
        while not stop.is_set():
            now = time.monotonic()
            waits_s = [HOUSEKEEPING_PERIOD_S, follower_wait_s, *(node.poll(now) for node in polled)]
            executor.spin_once(max(min(waits_s), 0.0))
            if now >= next_housekeeping_at:
                executor.take_missed_messages()
            follower_wait_s = follower.advance() if follower else HOUSEKEEPING_PERIOD_S
            if now < next_housekeeping_at:
                continue
            next_housekeeping_at = now + HOUSEKEEPING_PERIOD_S
            _reset_watchdog(options)
            if follower:
                follower.check_timeouts(now)
            if _should_end(nodes, follower, options):
                if options.is_alone and follower and not follower.is_run_over:
                    raise EngineError("the mission is not complete: its world is not running")
                return
            if now >= next_diagnostics_at and diagnostics.get_subscription_count():
                next_diagnostics_at = now + DIAGNOSTICS_PERIOD_S
                diagnostics.publish(diagnostics_of(nodes, now))
    finally:
        for node in nodes:
            node.close()
        executor.shutdown()


def _should_end(
    nodes: Sequence[MissionNode], follower: Follower | None, options: ProcessOptions
) -> bool:
    if options.ends_with_the_run and follower and follower.is_run_over:
        return True
    is_orphaned = options.parent_pid is not None and options.parent_pid != os.getppid()
    return is_orphaned or any(node.is_finished for node in nodes)


def _reset_watchdog(options: ProcessOptions) -> None:
    watchdog.beat(options.pulse)
    if options.has_watchdog:
        faulthandler.dump_traceback_later(WATCHDOG_S, exit=True)


def _use_batch_scheduling() -> None:
    """Keep each message from preempting its sender, which nearly halves the speed on few cores."""
    if hasattr(os, "SCHED_BATCH"):
        with suppress(OSError):
            os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))
