"""The world's side of real time: start when all are ready, track the vehicles, and end the run."""

from __future__ import annotations

import math
import time
from typing import Any
from uuid import uuid4

import numpy as np

from uav_coverage import msg
from uav_coverage.backends.gazebo_watch import GazeboWatch
from uav_coverage.backends.platform import NEEDS_ARM
from uav_coverage.launching import topics
from uav_coverage.launching.processes import mission_key
from uav_coverage.messages import Gateways, Heartbeat, Loss, Plan, Progress
from uav_coverage.nodes import qos
from uav_coverage.nodes.convert import to_nanoseconds, to_sequence, valid_beacons
from uav_coverage.nodes.mission_node import MissionNode
from uav_coverage.nodes.preflight import PreflightTable
from uav_coverage.nodes.stepping.leader import Announcer, abridge, follower_labels, sort_labels
from uav_coverage.nodes.stepping.realtime_clearing import ClearingService
from uav_coverage.nodes.stepping.realtime_homes import HomeAnnouncer
from uav_coverage.nodes.stepping.stepped_node import NOT_STARTED
from uav_coverage.scenario.backend import GAZEBO
from uav_coverage.sim.beacon_tracker import BeaconTracker
from uav_coverage.sim.duration import return_limit_s, steps_per_snapshot
from uav_coverage.sim.homecoming import NOBODY_IN_SERVICE, Homecoming
from uav_coverage.sim.receivers import Receivers
from uav_coverage.sim.termination import Termination

REPEAT_PERIOD_S = 0.5
READY_POLL_S = 0.01
HOMES_LEAD_S = 0.2
"""The homes are announced this long before the first step, in which the controller needs them."""
UNARMED_WAIT_S = 3.0
"""Once no vehicle may be armed, the run waits only this long for their other checks."""
STRAGGLER_WARNING_S = 20.0
"""The real time between two warnings of vehicles that are awaited, but are not flying home."""
WAKE_LATE_S = 1e-4
"""It asks to be woken this long after a step is due, so that it never wakes just before."""
MOST_UNREADY_NAMES = 6
MOST_REFUSALS = 2


class RealtimeLeader:
    """Counts steps by the wall clock, or by Gazebo's, and knows the vehicles by their beacons.

    The run is over once it announces an ending and no vehicle is left in the air.
    """

    def __init__(self, node: MissionNode, announcer: Announcer) -> None:
        mission = node.mission
        self._node = node
        self._announcer = announcer
        self._scenario = mission.scenario
        self._vehicles = mission.vehicles
        self._pace = mission.scenario.sim.pace or 1
        self._tracker = BeaconTracker(
            mission.pads, mission.envelope, mission.control_link.timeout_s
        )
        self._clearing = ClearingService(node, self._tracker)
        self._termination = Termination(mission)
        self._receivers = Receivers(mission)
        self._steps_per_snapshot = steps_per_snapshot(mission)
        self._return_limit_s = return_limit_s(mission)
        node.connect(listens_to=[Progress, Plan, Loss, Heartbeat], sends=[Gateways])
        node.create_subscription(msg.Done, topics.DONE, self._on_done, qos.BEST_EFFORT)
        node.create_subscription(msg.Beacons, topics.AIR, self._on_beacons, qos.BEST_EFFORT)
        self._air_publisher = node.create_publisher(msg.Beacons, topics.AIR, qos.BEST_EFFORT)
        self._unready = dict.fromkeys(follower_labels(mission), "not heard from")
        """Why each follower that is not ready to start is not."""
        self._our_vehicles = {
            name: vehicle
            for name, vehicle in self._vehicles.numbers.items()
            if vehicle not in mission.external_vehicles
        }
        """The numbers, by name, of the vehicles that our airframes fly."""
        self._homes = HomeAnnouncer(node)
        self._preflight = PreflightTable(node, self._our_vehicles)
        self._homecoming = Homecoming(self._vehicles, self._tracker, self._homes.accepted)
        self._next_straggler_warning_at = 0.0
        self._refused: set[int] = set()
        """The vehicles that came after the start, and have been refused a home."""
        self._start_at = math.inf
        self._unarmed_at = math.inf
        """Since when no vehicle may be armed, on the monotonic clock."""
        self._gazebo: GazeboWatch | None = None
        if self._scenario.backend.kind == GAZEBO and self._vehicles.numbers:
            self._gazebo = GazeboWatch(node, list(self._vehicles.numbers), self._pace)
        self._stepped_at = time.monotonic()
        self._clock_at_start_s = 0.0
        announcer.step.step = NOT_STARTED
        announcer.step.mission = f"{mission_key(self._scenario)} {uuid4()}"

    def poll(self, now: float) -> float:
        """Start the mission, or announce the step that the clock has reached.

        Returns the seconds until the next call is wanted.
        """
        self._announcer.repeat_if_due(now, REPEAT_PERIOD_S)
        step = self._announcer.step
        if step.ending and not step.vehicles:
            return REPEAT_PERIOD_S
        if step.step == NOT_STARTED:
            if self._start_at == math.inf:
                self._prepare_start_if_ready(now)
            elif now >= self._start_at:
                self._clock_at_start_s = self._clock_s(now)
                self._advance_to(now, 0)
            return READY_POLL_S
        timeout_s = self._scenario.sim.timeout_s
        steps_gone = (self._clock_s(now) - self._clock_at_start_s) * self._scenario.flight.rate_hz
        if self._gazebo and self._gazebo.was_reset:
            self._abort(now, "Gazebo was reset")
        elif int(steps_gone) > step.step:
            self._advance_to(now, int(steps_gone))
        elif self._gazebo and now > self._stepped_at + timeout_s:
            self._abort(
                now, f"Gazebo or its bridge stood still for {timeout_s:g} s (sim.timeout_s)"
            )
        return (step.step + 1 - steps_gone) * self._scenario.step_s / self._pace + WAKE_LATE_S

    def waiting_for(self, now: float) -> str | None:
        """Who is not ready and why, or None once the mission has started."""
        if self._announcer.step.step != NOT_STARTED:
            return None
        return _in_words(self._reasons_unready()) or None

    def unanswered(self) -> set[str]:
        """The labels of the followers that are not ready to start."""
        return set(self._unready)

    def do_without(self, label: str) -> None:
        """Stop waiting for a follower that is not a vehicle."""
        self._unready.pop(label, None)

    def statistics(self, now: float) -> dict[str, object]:
        """No values, since its speed is simply the clock's."""
        return {}

    def _on_done(self, done: Any) -> None:
        for entry in done.nodes:
            label, _, trouble = entry.partition(": ")
            if done.step != NOT_STARTED:
                self._note_trouble(label, trouble)
            elif trouble:
                self._unready[label] = trouble
            else:
                self._unready.pop(label, None)

    def _note_trouble(self, label: str, trouble: str) -> None:
        """Keep what an airframe says after the start. Without trouble, it is in service."""
        vehicle = self._our_vehicles.get(label)
        if vehicle is not None and trouble:
            self._homecoming.troubles[vehicle] = trouble
        elif vehicle is not None:
            self._homecoming.troubles.pop(vehicle, None)

    def _on_beacons(self, message: Any) -> None:
        self._tracker.hear(valid_beacons(message, self._vehicles.row_count))

    def _clock_s(self, now: float) -> float:
        """The clock that the vehicles fly by. Its zero is arbitrary."""
        return self._gazebo.time_s if self._gazebo else now * self._pace

    def _reasons_unready(self) -> dict[str, str]:
        """Why each follower is not ready, by its label. A vehicle also needs a place for a home."""
        homes = self._homes
        homeless = {
            name: "it has not said where it stands"
            for name, vehicle in self._our_vehicles.items()
            if vehicle not in homes.standing and vehicle not in homes.accepted
        }
        return {**homeless, **self._unready}

    def _prepare_start_if_ready(self, now: float) -> None:
        """Give out homes once all are ready. After `backend.wait_s`, do without the rest or abort.

        A home that is refused aborts the run, while all vehicles are still on the ground.
        """
        unready = self._reasons_unready()
        names, wait_s = self._our_vehicles, self._scenario.backend.wait_s
        if not names or not all(NEEDS_ARM in unready.get(name, "") for name in names):
            self._unarmed_at = now
        is_unarmed = now > self._unarmed_at + UNARMED_WAIT_S
        if unready and not is_unarmed and now < self._stepped_at + wait_s:
            return
        standing = dict(self._homes.standing)
        reason = self._reason_not_to_start(unready, is_unarmed)
        left_out = [] if reason else [self._vehicles.numbers[name] for name in unready]
        refusals = self._homes.judge(left_out)
        self._preflight.publish({self._vehicles.name(key): why for key, why in refusals.items()})
        reasons = [*filter(None, [reason]), *refusals.values()]
        if reasons:
            for vehicle, place in standing.items():
                self._tracker.place(vehicle, place)
            self._tracker.advance(0.0)
            self._announcer.publish_snapshot(self._tracker.snapshot(0.0))
            self._abort(now, abridge(reasons, MOST_REFUSALS, "; ", before_rest="; and "))
            return
        if unready:
            self._node.notify(f"starting without {_in_words(unready)}")
        self._use_homes(list(self._homes.accepted), time_s=0)
        self._termination = Termination(self._node.mission.with_homes(self._homes.accepted))
        self._start_at = now + HOMES_LEAD_S

    def _reason_not_to_start(self, unready: dict[str, str], is_unarmed: bool) -> str | None:
        """The ending if the mission cannot start, wherever its vehicles stand; otherwise None."""
        if is_unarmed:
            return f"nothing has flown: {_in_words(unready)}"
        if unready and not self._can_start_without(set(unready)):
            wait_s = self._scenario.backend.wait_s
            return f"not ready after {wait_s:g} s (backend.wait_s): {_in_words(unready)}"
        return None

    def _admit_latecomers(self, time_s: float) -> None:
        """Give homes to vehicles that have become ready since the start, or warn why not."""
        asking = set(self._homes.standing)
        refusals = self._homes.judge()
        for vehicle, reason in refusals.items():
            if vehicle not in self._refused:
                self._node.notify(reason)
        self._refused.update(refusals)
        if asking - set(refusals):
            self._use_homes(sorted(asking - set(refusals)), time_s)

    def _use_homes(self, vehicles: list[int], time_s: float) -> None:
        """Announce the newly accepted homes of these vehicles, and allow for the flight back."""
        accepted = self._homes.accepted
        self._homes.announce(vehicles, time_s)
        self._preflight.give_warnings([self._vehicles.name(vehicle) for vehicle in vehicles])
        for vehicle in vehicles:
            self._tracker.place(vehicle, accepted[vehicle])
        self._return_limit_s = return_limit_s(self._node.mission.with_homes(accepted))

    def _can_start_without(self, labels: set[str]) -> bool:
        """Whether these are all vehicles, and leave a patrol, or an ABS if there are no patrols."""
        vehicles = set(self._vehicles.numbers)
        patrols = {self._vehicles.name(vehicle) for vehicle in self._vehicles.patrols}
        return labels <= vehicles and bool((patrols or vehicles) - labels)

    def _abort(self, now: float, ending: str) -> None:
        """End the run at once, without waiting for any vehicle to land."""
        self._node.get_logger().error(ending)
        step = self._announcer.step
        if not step.ending:
            step.ended_s = to_nanoseconds(step.stamp) / 1e9
        step.ending = ending
        step.vehicles = []
        self._announcer.announce(now)

    def _advance_to(self, now: float, number: int) -> None:
        """Track the vehicles up to this step, and announce it. Steps may have been skipped."""
        announcer = self._announcer
        step = announcer.step
        time_s = number / self._scenario.flight.rate_hz
        self._admit_latecomers(time_s)
        self._read_inbox(time_s)
        self._node.send(self._receivers.update(time_s))
        self._clearing.advance(time_s)
        self._tracker.advance(time_s)
        aloft = self._tracker.aloft()
        has_just_ended = not step.ending and self._end_if_over(time_s)
        if step.ending and self._homecoming.is_over(time_s):
            step.ending = self._homecoming.verdict(step.ending)
            aloft = np.zeros(0, dtype=np.int64)
        elif step.ending:
            self._warn_of_stragglers(now, time_s)
        period = self._steps_per_snapshot
        is_snapshot_due = has_just_ended or number // period > step.step // period
        is_last_step = step.ending and not len(aloft)
        if is_snapshot_due or is_last_step:
            announcer.publish_snapshot(self._tracker.snapshot(time_s))
        announcer.set_step(number, time_s, aloft)
        announcer.announce(now)
        self._stepped_at = now
        if is_snapshot_due:
            if self._node.count_publishers(topics.CLOCK) <= 1:  # a simulator may have its own
                announcer.publish_clock()
            self._repeat_silent_beacons()

    def _read_inbox(self, time_s: float) -> None:
        """Take the controller's news. While vehicles are held, their time to land restarts."""
        for message in self._node.take_messages(round(time_s * 1e9)):
            self._termination.hear(message)
            if isinstance(message, Heartbeat) and message.held and self._announcer.step.ending:
                self._homecoming.allow_until(time_s, time_s + self._return_limit_s)

    def _end_if_over(self, time_s: float) -> bool:
        """Put the mission's ending into the step if it has come, and return whether it has."""
        beacons = self._tracker.beacons_for_termination(self._homecoming.troubles)
        ending = self._termination.ending(time_s, self._tracker.position, beacons)
        timeout_s = self._node.mission.control_link.timeout_s
        if ending is None and self._homecoming.is_nobody_in_service(time_s, timeout_s):
            ending = NOBODY_IN_SERVICE
        if ending is None:
            return False
        self._announcer.step.ending = ending
        self._announcer.step.ended_s = time_s
        self._homecoming.allow_until(time_s, time_s + self._return_limit_s)
        return True

    def _warn_of_stragglers(self, now: float, time_s: float) -> None:
        stragglers = self._homecoming.stragglers()
        if stragglers and now >= self._next_straggler_warning_at:
            self._next_straggler_warning_at = now + STRAGGLER_WARNING_S
            self._node.warn(
                f"waiting for landings, but {stragglers}. Have a safety pilot land it, call "
                f"{topics.CLEAR} for a silent one that is down, or press Ctrl-C"
            )

    def _repeat_silent_beacons(self) -> None:
        """Publish where silent vehicles may still hover, for processes that have started since."""
        beacons = self._tracker.silent_beacons()
        if len(beacons):
            stamp = self._announcer.step.stamp
            self._air_publisher.publish(msg.Beacons(stamp=stamp, values=to_sequence(beacons)))


def _in_words(unready: dict[str, str]) -> str:
    """The first few reasons why followers are not ready, each after the labels that have it."""
    labels_by_reason: dict[str, list[str]] = {}
    for label in sort_labels(unready):
        labels_by_reason.setdefault(unready[label], []).append(label)
    entries = [
        f"{abridge(labels, MOST_UNREADY_NAMES, ', ', before_rest=' and ')}: {reason}"
        for reason, labels in labels_by_reason.items()
    ]
    return abridge(entries, MOST_UNREADY_NAMES, separator="; ", before_rest="; and ")
