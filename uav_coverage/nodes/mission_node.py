"""The base class of every node: its mission, its parameters, and the shared topics."""

from __future__ import annotations

import math
import time
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from diagnostic_msgs.msg import DiagnosticStatus
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.serialization import deserialize_message

from uav_coverage.launching import topics
from uav_coverage.launching.node_arguments import DEFAULT_SCENARIO, NodeArguments
from uav_coverage.loading import load_scenario
from uav_coverage.message_checks import placed, reason_to_refuse, refusal_in_words, sole_sender
from uav_coverage.messages import Detection
from uav_coverage.mission import Mission
from uav_coverage.nodes import qos
from uav_coverage.nodes.convert import from_ros, ros_type, to_ros
from uav_coverage.nodes.inbox import Inbox
from uav_coverage.nodes.inputs import Inputs
from uav_coverage.nodes.notices import Notices
from uav_coverage.nodes.parameters import declare_fixed, declare_number
from uav_coverage.nodes.stamps import MOST_SKEW_S, NewestStates, restamped

ALONE_START_FACTOR = 5
"""Nodes that are started one by one wait this many times `sim.timeout_s` for the first step."""


class NodeSetup:
    """What the nodes of one process share: the mission's namespace, and one `Mission`."""

    def __init__(
        self, namespace: str, arguments: NodeArguments | None = None, is_alone: bool = False
    ) -> None:
        self.namespace = namespace.rstrip("/")
        """It is like `/east`, or empty for the root."""
        self.arguments = arguments
        self.is_alone = is_alone
        """Whether the process was started by itself, as by `ros2 run`, and not with all others."""
        self._missions = {arguments.source: arguments.mission} if arguments else {}
        self.pulse: Path | None = None
        """The process's pulse file, if its launcher has a watchdog."""
        self.inputs = Inputs()
        self.notices: Notices | None = None
        """The first node makes it."""

    def mission(self, source: str) -> Mission:
        """The mission of a scenario's file or bundled name. The first node to ask loads it."""
        if source not in self._missions:
            self._missions[source] = Mission(load_scenario(source))
        return self._missions[source]


class Health(NamedTuple):
    """A node's status on `/diagnostics`."""

    message: str
    values: dict[str, object]
    level: bytes = DiagnosticStatus.OK


class MissionNode(Node):
    """A node that sends and receives the plain tuples of `messages` on the shared topics.

    A node on board a vehicle is given `vehicle_name`, and lies in a namespace of that name.
    """

    def __init__(self, name: str, setup: NodeSetup, vehicle_name: str | None = None) -> None:
        namespace = f"{setup.namespace}/{vehicle_name}" if vehicle_name else setup.namespace
        arguments = setup.arguments
        values = arguments.values if arguments else {}
        super().__init__(
            name,
            namespace=namespace or None,
            cli_args=arguments.rules_for(name, vehicle_name) if arguments else None,
            parameter_overrides=[Parameter(key, value=value) for key, value in values.items()],
        )
        self.is_alone = setup.is_alone
        self.pulse = setup.pulse
        self.label = vehicle_name or name
        """What the world calls it, in `Done` and when it names who is missing."""
        self._mission_namespace = setup.namespace
        source = self.declare(
            "scenario", DEFAULT_SCENARIO, "A scenario file, or the name of a bundled one."
        )
        self.mission = setup.mission(source)
        self.scenario = self.mission.scenario
        self.inbox = Inbox()
        self.time_s = 0.0
        """The mission's time when it last took its messages."""
        self.joined_s = 0.0
        """The time at which it joined the lockstep, which is later than 0 after a restart."""
        self._newest_states = NewestStates()
        self._inputs = setup.inputs
        self._notices = setup.notices or Notices(self, self.mission_topic(topics.NOTICES))
        setup.notices = self._notices
        self.sent_counts = [0] * len(topics.SHARED)
        """How many messages it has sent on each shared topic."""
        self._shared_publishers: dict[type, Any] = {}
        self.is_finished = False
        """Its process ends once this is set."""
        self.last_warning: str | None = None
        self.warned_at = -math.inf
        """When it gave its last warning, on the monotonic clock."""

    def declare(
        self, name: str, default: Any, description: str, limits: tuple[float, float] | None = None
    ) -> Any:
        """Declare a parameter and return its value. Only one with `limits` can be changed later."""
        if limits:
            return declare_number(self, name, default, description, limits)
        return declare_fixed(self, name, default, description)

    @property
    def start_wait_s(self) -> float:
        """How long the lockstep waits for the other processes to start, in real seconds."""
        return self.scenario.sim.timeout_s * (ALONE_START_FACTOR if self.is_alone else 1)

    def warn(self, warning: str) -> None:
        """Log a warning, which is also the node's status on `/diagnostics` for a while."""
        self.last_warning = warning
        self.warned_at = time.monotonic()
        self.get_logger().warning(warning)

    def notify(self, text: str, topic: str = "") -> None:
        """Give a warning that also goes into the run's summary. A repeat is not logged again."""
        if self._notices.give(self.time_s, self.label, topic, text):
            self.get_logger().warning(text)
        self.last_warning = text
        self.warned_at = time.monotonic()

    def refuse(self, topic: str, reason: str) -> None:
        """Give notice that a message on this topic of the mission was not used, and why."""
        self.notify(refusal_in_words(topic, reason), topic)

    def mission_topic(self, topic: str) -> str:
        """The absolute name of a topic in the mission's namespace, rather than in a vehicle's."""
        return f"{self._mission_namespace}/{topic}"

    def connect(self, listens_to: Iterable[type], sends: Iterable[type] = ()) -> None:
        """Subscribe to and advertise the shared topics that carry these kinds of message."""
        for kind in sends:
            topic = self.mission_topic(topics.SHARED[kind])
            publisher = self.create_publisher(ros_type(kind), topic, qos.for_publisher(kind))
            self._shared_publishers[kind] = publisher
        for kind in listens_to:
            self.inbox.expect(kind)
            topic = self.mission_topic(topics.SHARED[kind])
            on_bytes = partial(self._on_bytes, kind)
            self._inputs.subscribe(
                self, ros_type(kind), topic, qos.for_subscriptions(kind), on_bytes
            )

    def on_message(self, message: Any) -> None:
        """Put a usable message from a shared topic, which is a plain tuple, into the inbox."""
        self.inbox.add(round(message.time_s * 1e9), message)

    def take_messages(self, before_ns: int) -> list[Any]:
        """Take from the inbox what was sent before this time, and all that is on other clocks.

        A message on another clock counts as sent in the last step. But under `sim` our nodes'
        stamps are exact, so one that speaks for such a node with a wrong stamp is refused.
        """
        self.time_s = before_ns / 1e9
        usable = []
        for message in self.inbox.take(before_ns):
            is_foreign = self._is_on_another_clock(message.time_s)
            if not (is_foreign or message.time_s < self.time_s - MOST_SKEW_S):
                usable.append(message)
            elif (sender := self._impersonated(message)) is not None:
                reason = f"it speaks for {sender}, which is our node and did not send it now"
                self.refuse(topics.SHARED[type(message)], reason)
            elif is_foreign:
                usable.append(restamped(message, max(self.time_s - self.scenario.step_s, 0.0)))
            else:
                usable.append(message)
        return [message for message in usable if self._newest_states.admit(message)]

    def send(self, outbox: Iterable[Any]) -> None:
        """Publish plain tuples, each on the shared topic of its kind, and count them."""
        for message in outbox:
            self._shared_publishers[type(message)].publish(to_ros(message))
            self.sent_counts[topics.COUNT_INDEX[type(message)]] += 1

    def health(self) -> Health:
        """The node's present status."""
        raise NotImplementedError

    def close(self) -> None:
        """Do whatever has to be done before the process ends."""

    def _on_bytes(self, kind: type, data: bytes) -> None:
        """Check a serialised message from a shared topic, and pass it on or refuse it."""
        message = self._checked(kind, topics.SHARED[kind], data)
        if message is not None:
            self.on_message(message)

    def _checked(self, kind: type, topic: str, data: bytes) -> Any | None:
        """A serialised message from this topic as a plain tuple, or None after refusing it."""
        try:
            ros_message = deserialize_message(data, ros_type(kind))
            message = from_ros(kind, ros_message, self.scenario.flight.rate_hz)
        except ValueError as error:
            self.refuse(topic, str(error))
            return None
        reason = reason_to_refuse(message, self.mission)
        if reason is not None:
            self.refuse(topic, reason)
            return None
        return placed(message, self.mission) if kind is Detection else message

    def _is_on_another_clock(self, stamp_s: float) -> bool:
        """Whether a stamp is negative or far ahead, or is 0 although the first step is past."""
        if stamp_s == 0:
            return self.scenario.is_live or self.inbox.handled_before_ns > 0
        return not 0 < stamp_s < self.time_s + MOST_SKEW_S

    def _impersonated(self, message: Any) -> str | None:
        """Which of our nodes a message with a wrong stamp speaks for; None if it is for none."""
        is_history = 0 <= message.time_s < self.joined_s
        if self.scenario.is_live or is_history:
            return None
        sender = sole_sender(message, self.mission)
        return None if sender in self.scenario.sim.external else sender
