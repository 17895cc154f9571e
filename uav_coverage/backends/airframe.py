"""Makes any platform behave as the vehicle that the pilot counts on."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from uav_coverage.arrays import Floats, shortened
from uav_coverage.backends.missed_steps import MissedSteps
from uav_coverage.backends.platform import Platform, Sensed
from uav_coverage.flight import beacon
from uav_coverage.flight.dynamics import Motion, advance, at_rest, drag_mps2
from uav_coverage.sim.snapshot import parked_beacons

MAX_SLIP_MPS = 1.5
"""How far the model's velocity may get ahead of the real vehicle's."""
MAX_BRAKING_SLIP_MPS = 4.0
"""How much slower than the vehicle it may get while the pilot brakes.

An autopilot that has learnt to push against the drag brakes late, and needs the larger error.
"""
BRAKING_PER_S = 2.0
"""The deceleration for each m/s of speed, while the pilot sends no setpoints."""
MOST_MISSED_STEPS = 200
"""The model makes up for no more than this many, in which it comes to rest from any speed."""
OVERRULING_URGENCY = 1e6
"""An urgency above that of any pilot, so that all other vehicles give way."""

_FAR_ALOFT = np.array([[0.0, 0.0, 1e6]])
"""The model's position. Only its velocity matters, and up here it never meets the ground."""
_NO_WIND = np.zeros(3)
_HORIZONTAL, _VERTICAL = slice(0, 2), slice(2, 3)


class Airframe:
    """Feeds the pilot's thrust to the scenario's model of the vehicle, which the platform tracks.

    So the limits and the lag that the separation guarantee rests on hold, whatever an autopilot
    would allow. In each control step, call `tick`, and then `drive` once the pilot has answered.
    """

    def __init__(self, platform: Platform) -> None:
        self.platform = platform
        self.sensed: Sensed | None = None
        """The vehicle's state in this step, or None if it has no usable fix."""
        self._vehicle = platform.scenario.vehicle
        self._step_s = platform.scenario.step_s
        self.missed_steps = MissedSteps(
            platform.mission.envelope, platform.scenario.flight.margin_m
        )
        self._now = 0.0
        self._steps_behind = 0
        """How many steps have begun since the model was last advanced."""
        self._model = at_rest(_FAR_ALOFT)
        self._is_tracking = False
        self._was_driven_this_step = True
        self._wants_flight: bool | None = None
        """What the pilot last asked for, or None before its first setpoint."""

    @property
    def in_service(self) -> bool:
        """Whether the platform reports no trouble, so that the vehicle takes commands."""
        return not self.platform.trouble

    def tick(self, steps: int = 1) -> None:
        """Begin a control step, `steps` after the last one, and read the vehicle's state.

        If the last step brought no setpoint, the vehicle is first told to brake. After a long gap
        that comes last instead, since the vehicle may no longer be ours.
        """
        if self._wants_flight and self.in_service:
            self.missed_steps.note(steps, was_last_answered=self._was_driven_this_step)
        else:
            self.missed_steps.reset()
        self._steps_behind += steps - 1
        if (steps - 1) * self._step_s <= self.missed_steps.silence_s:
            self._brake_if_unanswered()
        self._now += steps * self._step_s
        sensed = self.platform.sense(self._now)
        self.sensed = sensed if sensed and _is_finite(sensed) else None
        self._brake_if_unanswered()
        self._steps_behind += 1
        self._was_driven_this_step = False

    def drive(self, thrust: Floats, wants_flight: bool) -> None:
        """Fly by this (3,) thrust per mass in m/s², or land if the pilot wants no flight.

        A second call in one step is ignored, as is a thrust that is not finite.
        """
        if self._was_driven_this_step or not self.in_service or not np.isfinite(thrust).all():
            return
        self._was_driven_this_step = True
        self._wants_flight = wants_flight
        missed = self._steps_behind - 1
        self._steps_behind = 0
        if not wants_flight:
            self._is_tracking = False
            self.platform.rest(self._now)
            return
        if missed * self._step_s > self.missed_steps.silence_s:
            self._is_tracking = False  # it may have braked by itself
        vehicle = replace(self._vehicle, speed_mps=self.missed_steps.speed_limit_mps)
        model = self._model_near_vehicle(thrust)
        true_velocity = self.sensed.velocity if self.sensed else model.velocity[0]
        if missed > 0:
            wanted = thrust - drag_mps2(true_velocity, vehicle)
            slowing = _slowing_part(wanted, true_velocity, missed * self._step_s)
            for _ in range(min(missed, MOST_MISSED_STEPS)):
                catch_up = slowing + drag_mps2(model.velocity, vehicle)
                model = advance(model, catch_up, _NO_WIND, vehicle, self._step_s)
        self._model = advance(model, thrust[None], _NO_WIND, vehicle, self._step_s)
        velocity = self._model.velocity[0].copy()
        velocity[2] = np.clip(velocity[2], -vehicle.descent_mps, vehicle.climb_mps)
        # The vehicle keeps this until the next setpoint, but only braking is meant to last so long.
        held_s = self._step_s + self.missed_steps.late_s
        slowing = _slowing_part(self._model.acceleration[0], true_velocity, held_s)
        acceleration = slowing + (self._model.acceleration[0] - slowing) * self._step_s / held_s
        self._is_tracking = self.platform.fly(self._now, velocity, acceleration)

    def warning_beacon(self, time_s: float) -> Floats | None:
        """A (beacon.WIDTH,) beacon that keeps others clear of a vehicle that is out of service.

        Its pilot no longer flies it, so it cannot give way. Without a fix, the result is None.
        """
        if self.sensed is None:
            return None
        row = parked_beacons(self.sensed.position[None])[0]
        row[beacon.VEHICLE] = self.platform.vehicle_number
        row[beacon.STAMP] = time_s
        for columns in (beacon.VELOCITY, beacon.LEAD_VELOCITY, beacon.INTENT):
            row[columns] = self.sensed.velocity
        if self.sensed.position[2] > 0:
            row[beacon.STATE] = beacon.FLYING
            row[beacon.URGENCY] = OVERRULING_URGENCY
        return row

    def _brake_if_unanswered(self) -> None:
        if not self._was_driven_this_step and self._wants_flight is not None:
            self.drive(self._braking_thrust(), self._wants_flight)

    def _braking_thrust(self) -> Floats:
        """The (3,) thrust that slows the model down, allowing for its drag and its lag."""
        velocity = self._model.velocity[0]
        lead_velocity = velocity + self._vehicle.lag_s * self._model.acceleration[0]
        return drag_mps2(velocity, self._vehicle) - BRAKING_PER_S * lead_velocity

    def _model_near_vehicle(self, thrust: Floats) -> Motion:
        """Return the model with its velocity pulled near the real one, given the pilot's thrust.

        Until the platform tracks it, as in a take-off, the model just copies the real velocity.
        """
        if self.sensed is None:
            return self._model
        if self._is_tracking:
            velocity = self.sensed.velocity
            slip = self._model.velocity - velocity
            speed_mps = float(np.linalg.norm(velocity))
            is_braking = (thrust - drag_mps2(velocity, self._vehicle)) @ velocity < 0
            limit_mps = MAX_SLIP_MPS
            if is_braking and slip[0] @ velocity < 0:
                limit_mps = float(np.clip(speed_mps, MAX_SLIP_MPS, MAX_BRAKING_SLIP_MPS))
            slip = shortened(slip, limit_mps)
            acceleration = self._model.acceleration
        else:
            slip = np.zeros((1, 3))
            acceleration = np.zeros((1, 3))
        return Motion(_FAR_ALOFT, velocity=self.sensed.velocity + slip, acceleration=acceleration)


def _slowing_part(acceleration: Floats, velocity: Floats, duration_s: float) -> Floats:
    """The part of a (3,) acceleration that slows this velocity, at most to a stop in this time.

    It is all that counts in missed steps, so the brakes are as strong as if none had been missed.
    To speed up or turn in that time would claim space that the safety filter has not granted.
    """
    slowing = np.zeros(3)
    for axes in (_HORIZONTAL, _VERTICAL):
        speed_mps = float(np.linalg.norm(velocity[axes]))
        if speed_mps > 0:
            heading = velocity[axes] / speed_mps
            braking_mps2 = -float(acceleration[axes] @ heading)
            slowing[axes] = -heading * min(max(braking_mps2, 0), speed_mps / duration_s)
    return slowing


def _is_finite(sensed: Sensed) -> bool:
    """Whether the position, velocity and attitude are all finite. The charge may be unknown."""
    return bool(np.isfinite(np.hstack([sensed.position, sensed.velocity, sensed.attitude])).all())
