"""One process of the graph: make the named nodes, and spin them until told to stop."""

from __future__ import annotations

import gc
import os
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import rclpy
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions

from uav_coverage.graph import topics
from uav_coverage.nodes import qos
from uav_coverage.nodes.base import MissionNode, SteppedNode
from uav_coverage.nodes.lockstep import Follower

HOUSEKEEPING_S = 0.1
DIAGNOSTICS_PERIOD_S = 1.0
NOTICE_S = 10.0
"""How long a warning stays a node's status."""


def _make(label: str, namespace: str) -> MissionNode:
    # Each process imports only what it runs.
    if label == "world":
        from uav_coverage.nodes.world import WorldNode

        return WorldNode(namespace)
    if label == "controller":
        from uav_coverage.nodes.controller import ControllerNode

        return ControllerNode(namespace)
    if label == "recorder":
        from uav_coverage.nodes.recorder import RecorderNode

        return RecorderNode(namespace)
    if label == "visualiser":
        from uav_coverage.nodes.visualiser import VisualiserNode

        return VisualiserNode(namespace)
    from uav_coverage.nodes.vehicle import VehicleNode

    return VehicleNode(label, namespace)


def _executor() -> Any:
    try:
        from rclpy.experimental import EventsExecutor
    except ImportError:  # older distributions; several times slower with many nodes
        return SingleThreadedExecutor()
    return EventsExecutor()


def _diagnostics(nodes: Sequence[MissionNode]) -> DiagnosticArray:
    report = DiagnosticArray()
    report.header.stamp = nodes[0].get_clock().now().to_msg()
    for node in nodes:
        health, (notice, told_at) = node.health(), node.notice
        if notice:
            health = health._replace(values={**health.values, "last_notice": notice})
        if time.monotonic() < told_at + NOTICE_S and health.level != DiagnosticStatus.ERROR:
            health = health._replace(message=notice, level=DiagnosticStatus.WARN)
        report.status.append(
            DiagnosticStatus(
                level=health.level,
                name=node.get_fully_qualified_name(),
                hardware_id=node.label,
                message=health.message,
                values=[
                    KeyValue(key=key, value=str(value)) for key, value in health.values.items()
                ],
            )
        )
    return report


def _spin(nodes: Sequence[MissionNode], stop: threading.Event, parent: int | None) -> None:
    executor = _executor()
    stepped = [node for node in nodes if isinstance(node, SteppedNode)]
    follower = Follower(stepped) if stepped else None
    polled = [node for node in nodes if type(node).poll is not MissionNode.poll]
    diagnostics = nodes[0].create_publisher(DiagnosticArray, topics.DIAGNOSTICS, qos.PERIODIC)
    for node in nodes:
        executor.add_node(node)
    gc.freeze()  # spares the collector the nodes' many long-lived objects
    housekeeping_at = diagnostics_at = 0.0
    try:
        while not stop.is_set():
            now = time.monotonic()
            executor.spin_once(
                max(min([HOUSEKEEPING_S, *(node.poll(now) for node in polled)]), 0.0)
            )
            if follower:
                follower.advance()
            if now < housekeeping_at:
                continue
            housekeeping_at = now + HOUSEKEEPING_S
            if follower:
                follower.check(now)
            if any(node.finished for node in nodes) or parent not in (None, os.getppid()):
                return
            if now >= diagnostics_at and diagnostics.get_subscription_count():
                diagnostics_at = now + DIAGNOSTICS_PERIOD_S
                diagnostics.publish(_diagnostics(nodes))
    finally:
        for node in nodes:
            node.close()
        executor.shutdown()


def _prefer_throughput() -> None:
    """Otherwise each message preempts its sender, which nearly halves the speed on few cores."""
    if hasattr(os, "SCHED_BATCH"):
        with suppress(OSError):
            os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))


def run_nodes(
    labels: Sequence[str],
    namespace: str,
    ros_arguments: Sequence[str],
    stop: threading.Event,
    parent: int | None,
) -> None:
    _prefer_throughput()  # before DDS starts its threads, which inherit it
    rclpy.init(
        args=["uav_coverage", *ros_arguments], signal_handler_options=SignalHandlerOptions.NO
    )
    nodes: list[MissionNode] = []
    try:
        nodes.extend(_make(label, namespace) for label in labels)
        _spin(nodes, stop, parent)
    finally:
        for node in nodes:
            node.destroy_node()
        rclpy.shutdown()
