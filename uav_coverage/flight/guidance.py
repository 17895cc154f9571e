"""The velocity that a vehicle would like to have. Safety does not depend on it; arrival does.

`kernels/guidance.c` is the compiled twin, with the same constants.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from uav_coverage.arrays import Bools, Floats, lengths, shortened
from uav_coverage.flight import beacon
from uav_coverage.flight.envelope import Envelope
from uav_coverage.flight.paper_law import formation_term, potential_slope
from uav_coverage.flight.safety import lead_position
from uav_coverage.flight.vectors import UP, ZERO, dot, segment_gap, unit

# The columns of a task.
AIM = slice(0, 3)
BEYOND = 3
"""How far behind the aim the vehicle may plan to stop."""
STALLED = 4
"""Seconds since it last came nearer."""
MATES = slice(5, 9)
WEIGHTS = slice(9, 13)

APPROACH_TIME_S = 1.0
APPROACH_BRAKING_SHARE = 0.8
LOOK_AHEAD_S = 8.0
BERTH_TIME_S = 0.4
"""A passing distance grows by this much flight at the closing speed."""
SWERVE_SHARE = 0.7
RIGHT_BIAS_M = 2.0
LAYER_BIAS_M = 6.0
PUSH_SHARE = 0.2
GIVE_WAY_ROOM_M = 3.0
INHERITED_SHARE = 0.95
"""Of the urgency of the vehicle to which one gives way, so that a whole queue makes room."""
LEAST_URGENCY_S = 5.0
"""Nobody gives way to a vehicle that has only just been nudged off its goal."""
HOME_SLACK_M = 1.0
"""Neighbours at their goals leave each other this much play, or a whole row would ring."""
PATIENCE_S = 8.0
DETOUR_TIME_S = 4.0
DETOUR_SPEED_MPS = 4.0


def idle_tasks(count: int) -> Floats:
    tasks = np.zeros((count, WEIGHTS.stop))
    tasks[:, MATES] = -1
    return tasks


class _Seen(NamedTuple):
    """The neighbours, aged to the present and relative to the vehicle's lead position."""

    beacons: Floats
    live: Bools
    offset: Floats
    velocity: Floats
    at_home_m: Floats


def guide(own: Floats, task: Floats, others: Floats, e: Envelope) -> None:
    """Write a vehicle's intent and inherited urgency into its beacon."""
    lead = lead_position(own, e)
    age = np.maximum(own[beacon.STAMP] - others[:, beacon.STAMP], 0)
    live = (others[:, beacon.STATE] != beacon.PARKED) & (age <= e.silence_s)
    velocity = others[:, beacon.LEAD_VELOCITY] * live[:, None]
    offset = lead_position(others, e) + velocity * age[:, None] - lead
    at_home = lengths(others[:, beacon.GOAL] - own[beacon.GOAL]) - HOME_SLACK_M
    seen = _Seen(others, live, offset, velocity, np.maximum(at_home, e.clearance_m))

    cruise = _detour(_seek(lead, task, e), task[STALLED], own)
    speed = float(lengths(cruise))
    remaining = float(lengths(task[AIM] - lead)) + task[BEYOND]
    swerve = _swerve(own, cruise, min(LOOK_AHEAD_S, remaining / max(speed, 1e-9)), seen, e)
    formation = formation_term(own, others[live], task[MATES], task[WEIGHTS]) / e.damping_per_s
    give_way, blocked, urgency = _give_way(own, seen, e)
    # The potential may slow a vehicle but not stop it, so it has no local minima.
    push = _push(own, seen, e)
    push -= unit(cruise) * min(float(push @ unit(cruise)) + speed / 2, 0)

    intent = cruise + shortened(swerve, max(SWERVE_SHARE * speed, 1e-9))
    intent += shortened(formation, e.speed_mps / 4)
    intent -= blocked * max(float(intent @ unit(blocked)), 0)
    intent += shortened(push + give_way, 2 * PUSH_SHARE * e.speed_mps)
    # Stay above parked vehicles, unless the aim is lower.
    floor = min(e.resting_m + 2, task[AIM][2])
    intent[2] = np.clip(max(intent[2], min(floor - lead[2], 1)), -e.descent_mps, e.climb_mps)
    own[beacon.INTENT], own[beacon.URGENCY] = shortened(intent, e.speed_mps), urgency


def _seek(lead: Floats, task: Floats, e: Envelope) -> Floats:
    """Straight at the aim, no faster than allows a stop there."""
    heading, distance = unit(task[AIM] - lead), lengths(task[AIM] - lead) + task[BEYOND]
    braking = APPROACH_BRAKING_SHARE * e.braking_mps2
    knee = braking * APPROACH_TIME_S
    vertical = (e.climb_mps if heading[2] > 0 else e.descent_mps) / max(abs(heading[2]), 1e-9)
    return heading * min(e.speed_mps, math.sqrt(2 * braking * distance + knee**2) - knee, vertical)


def _layer(vehicle: Floats) -> Floats:
    """A number in [0, 1) that differs between any two vehicles, to break symmetry."""
    return vehicle * 0.6180339887498949 % 1


def _right_of(heading: Floats) -> Floats:
    steep = np.abs(heading[..., 2:]) >= 0.95
    return unit(np.cross(heading, np.where(steep, [1.0, 0.0, 0.0], UP)))


def _detour(cruise: Floats, stalled_s: float, own: Floats) -> Floats:
    """A stalled vehicle steps aside for a while, in another direction each time."""
    if stalled_s <= PATIENCE_S:
        return cruise
    roll = 1.2 + 0.2 * (own[beacon.URGENCY] - stalled_s) + 0.5 * _layer(own[beacon.VEHICLE])
    right = _right_of(unit(cruise))
    aside = right * np.cos(roll) + np.cross(right, unit(cruise)) * np.sin(roll)
    return aside * min(float(lengths(cruise)), DETOUR_SPEED_MPS)


def _swerve(own: Floats, cruise: Floats, horizon_s: float, seen: _Seen, e: Envelope) -> Floats:
    """Widen each near miss ahead. Head-on, both go right, and one goes up."""
    closing = cruise - seen.velocity
    rate, heading = lengths(closing), unit(closing)
    when = dot(seen.offset, closing) / np.maximum(rate**2, 1e-9)
    miss = seen.offset - closing * when[:, None]
    lacking = np.maximum(e.resting_m + 2 + BERTH_TIME_S * rate - lengths(miss), 0)
    side = RIGHT_BIAS_M * _right_of(heading)
    side[:, 2] += LAYER_BIAS_M * (
        _layer(own[beacon.VEHICLE]) - _layer(seen.beacons[:, beacon.VEHICLE])
    )
    side -= heading * dot(side, heading)[:, None] + miss
    return (lacking / np.maximum(when, 1) * ((when > 0) & (when < horizon_s))) @ unit(side)


def _push(own: Floats, seen: _Seen, e: Envelope) -> Floats:
    """The paper's potential, bounded. It does not act on the vehicle with right of way."""
    distance, radius = lengths(seen.offset), np.minimum(e.avoidance_radius_m, seen.at_home_m)
    slope = potential_slope(distance, e.separation_m, radius) / e.damping_per_s
    strength = np.clip(np.minimum(slope, radius - distance), 0, PUSH_SHARE * e.speed_mps)
    yields = seen.live & (seen.beacons[:, beacon.URGENCY] < own[beacon.URGENCY])
    return -(strength * ~yields) @ unit(seen.offset)


def _give_way(own: Floats, seen: _Seen, e: Envelope) -> tuple[Floats, Floats, float]:
    """Clear the way of more urgent vehicles: the velocity, where not to go, and the new urgency."""
    urgency, intent = seen.beacons[:, beacon.URGENCY], seen.beacons[:, beacon.INTENT]
    gap = segment_gap(ZERO, ZERO, seen.offset, intent * APPROACH_TIME_S)
    to_go = lengths(seen.beacons[:, beacon.GOAL] - seen.beacons[:, beacon.POSITION])
    depth = np.minimum(e.resting_m + GIVE_WAY_ROOM_M, seen.at_home_m + to_go / 2) - lengths(gap)
    owed = seen.live & (urgency > max(own[beacon.URGENCY], LEAST_URGENCY_S)) & (depth > 0)
    if not owed.any():
        return ZERO, ZERO, own[beacon.URGENCY]
    away = np.where(lengths(gap)[:, None] > 0.5, -unit(gap), _right_of(unit(intent)))[owed]
    depth, urgency = depth[owed], urgency[owed]
    first = urgency.argmax()
    return (
        np.minimum(depth, PUSH_SHARE * e.speed_mps) @ away,
        -away[first] * min(depth[first], 1),
        max(own[beacon.URGENCY], INHERITED_SHARE * urgency[first]),
    )
