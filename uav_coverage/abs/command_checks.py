"""What an ABS checks before it obeys a command. Anyone on the network may have sent one."""

from __future__ import annotations

import numpy as np

from uav_coverage.control_link import COMMAND_EXPIRY_S
from uav_coverage.flight.beacon import NO_STATION
from uav_coverage.flight.pilot import MOST_MATES
from uav_coverage.messages import Command
from uav_coverage.planning.fence import Fence

MOST_WEIGHT = 0.3
"""The largest weight of a mate in the formation term, in 1/s². It is `formation.gain`'s limit."""


def is_routine_repeat(
    command: Command, last: Command | None, started_s: float, now_s: float
) -> bool:
    """Whether the protocol itself explains this command, so that it is ignored without a notice.

    `last` is the last command that the ABS has dealt with, and `started_s` when its software
    started. The controller repeats a command whose acknowledgement is slow to come. One that had
    to be sent again may arrive after its successor. And the topic's history brings a restarted
    process commands that have long expired.
    """
    is_stamped = command.time_s != 0
    if is_stamped and command.time_s < min(started_s, now_s - COMMAND_EXPIRY_S):
        return True
    if last is None:
        return False
    is_overtaken = is_stamped and command.number < last.number and command.time_s < last.time_s
    return is_overtaken or command._replace(time_s=last.time_s) == last


def reason_to_reject(command: Command, last_number: int, now_s: float, fence: Fence) -> str | None:
    """Why an ABS whose last command had `last_number` must ignore this one, or None if not."""
    if command.number == last_number:
        return "its number has been used already"
    if command.number < last_number:
        return "out of date"
    is_stamped = command.time_s != 0
    if is_stamped and abs(now_s - command.time_s) > COMMAND_EXPIRY_S:
        return "late" if command.time_s < now_s else "stamped in the future"
    if command.station < NO_STATION:
        return f"there is no station {command.station}"
    if command.station == NO_STATION:
        return None if np.isfinite(command.goal).all() else "its goal is not finite"
    violation = fence.violation(command.goal)
    if violation is not None:
        return f"its goal is {violation}"
    has_a_weight_each = len(command.mates) == len(command.weights) <= MOST_MATES
    if not (has_a_weight_each and all(0 <= weight <= MOST_WEIGHT for weight in command.weights)):
        return f"it needs up to four mates, each with a weight from 0 to {MOST_WEIGHT}"
    return None
