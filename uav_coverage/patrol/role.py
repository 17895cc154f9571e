"""The patrol's job: fly its stretch of the route in rounds, and come home when the battery says."""

from __future__ import annotations

import math
from abc import abstractmethod

import numpy as np

from uav_coverage.arrays import Floats, as_vector
from uav_coverage.flight import beacon
from uav_coverage.flight.pilot import Pilot
from uav_coverage.messages import Detection, Measurement, Message, Probe
from uav_coverage.mission import Mission
from uav_coverage.onboard.role import Task, VehicleRole
from uav_coverage.patrol.receipts import latest_round
from uav_coverage.planning.trips import Trip
from uav_coverage.radio.budget import linear

HIGHEST_LEVEL_DB = 300.0
"""A measurement counts as no more than this, so that a faulty one cannot overflow."""
LATE_START_S = 2.0
"""A patrol whose software starts later than this in the mission may have flown before."""
RECEIPT_WAIT_S = 2.0
"""Such a patrol listens to the controller for this long, so that its receipts can arrive."""


class PatrolRole(VehicleRole):
    """One patrol. A subclass says in `_measure` where along the route it measures.

    It measures by sending a `Probe` to its receiver, whose `Measurement` comes a step later. As
    long as no finite level comes, it waits at the next checkpoint. If its software is started
    again, it goes on with the checkpoints for which the controller has given no receipt.
    """

    ACTS_AT_EVERY_STEP = True

    def __init__(self, mission: Mission, vehicle: int, pilot: Pilot) -> None:
        super().__init__(mission, vehicle, pilot)
        self._settings = mission.scenario.patrol
        self._approach_m = self._settings.height_m
        self._budget = mission.budget
        self._waits_for_controller = mission.scenario.is_live
        self._route = mission.route.checkpoints
        self._stretch = mission.route.stretch(mission.vehicles.patrols.index(vehicle))
        self._next = self._stretch.start
        """The number of the checkpoint that it flies to, or will after a change of battery."""
        self._round_start_s = 0.0
        """When the present round began, or the next one may; infinite if there is no next."""
        self._is_on_route = False
        self._levels: list[float] = []
        """The linear levels that it has measured since its last report."""
        self._probe: Probe | None = None
        """The probe whose answer it awaits."""
        self._trip_margin_s = mission.scenario.energy.margin_s
        self._controller_first_heard_s = math.inf
        self._receipts: set[Detection] = set()
        """The receipts for what it reported before its software was started again."""
        self._has_new_receipts = False
        self._has_reported = False
        self._reported_before: frozenset[int] = frozenset()
        """The checkpoints of the present round that it reported before that start."""

    def take_receipt(self, receipt: Detection) -> None:
        """Keep a receipt for one of its detections from before the start of its software.

        Once it has reported a checkpoint again, it keeps to its own count.
        """
        is_on_stretch = self._stretch.start <= receipt.checkpoint < self._stretch.stop
        is_its_own = receipt.vehicle == self._vehicle and is_on_stretch
        is_from_before = not self._has_started or receipt.time_s <= self._started_s
        if is_its_own and is_from_before and not self._has_reported:
            self._has_new_receipts |= receipt not in self._receipts
            self._receipts.add(receipt)

    def take_measurement(self, measurement: Measurement) -> None:
        """Keep the level, if it answers the latest probe and is finite."""
        probe = self._probe
        if probe is None:
            return
        if measurement.checkpoint == probe.checkpoint and measurement.sample == probe.sample:
            if math.isfinite(measurement.level_db):
                self._levels.append(linear(min(measurement.level_db, HIGHEST_LEVEL_DB)))
            self._probe = None

    @abstractmethod
    def _measure(self, now_s: float) -> list[Message]:
        """Do one step on the way to the next checkpoint; call `_finish_checkpoint` at its end."""

    def _work(self) -> list[Message]:
        now_s = self._reading.time_s
        if self._awaits_receipts():
            return []
        if self._has_new_receipts:
            self._go_on_from_receipts()
        if self._is_on_route:
            return self._measure(now_s)
        if self._may_set_off():
            if self._next == self._stretch.start:
                self._round_start_s = now_s
            self._fly_on()
        return []

    def _awaits_receipts(self) -> bool:
        """Whether it has started late, and has not yet heard the controller for long enough."""
        if self._started_s <= LATE_START_S:
            return False
        if not self._failsafes.has_heard_controller:
            return True
        heard_s = self._failsafes.silent_since_s
        self._controller_first_heard_s = min(self._controller_first_heard_s, heard_s)
        return heard_s < self._controller_first_heard_s + RECEIPT_WAIT_S

    def _go_on_from_receipts(self) -> None:
        """Take up the latest round where the receipts end. A late receipt corrects that again."""
        latest = latest_round(self._receipts)
        self._has_new_receipts = False
        self._leave_route()
        self._rounds = latest.earlier_rounds
        self._reported_before = latest.reported
        way_out = self._trips.from_pad(self._pad, self._route[latest.first.checkpoint])
        self._round_start_s = latest.first.time_s - (way_out.seconds - self._trip_margin_s)
        self._next = self._stretch.start
        self._skip_needless_checkpoints()
        if self._next < self._stretch.stop:
            self._reporter.notify(f"going on with its round at checkpoint {self._next}")
            return
        self._count_round()
        if self._reading.time_s < self._round_start_s:
            self._go_home()

    def _may_set_off(self) -> bool:
        """Whether it may begin a round now, or go on with one."""
        if self._waits_for_controller and not self._failsafes.has_heard_controller:
            return False  # the operator may be holding it
        is_charged = (
            self._state != beacon.PARKED or self._reading.charge >= self._trips.launch_charge
        )
        is_time = self._reading.time_s >= self._round_start_s
        return is_time and is_charged and not self._failsafes.is_recalled

    def _fly_on(self) -> None:
        """Head for the next checkpoint; or home, if the round is over or the battery too low."""
        self._skip_needless_checkpoints()
        if self._next == self._stretch.stop:
            self._count_round()
            self._go_home()
        elif self._state != beacon.PARKED and not self._can_afford_next():
            self._go_home()
        else:
            self._is_on_route = True
            self._fly(Task(self._next_position))

    def _skip_needless_checkpoints(self) -> None:
        """Pass over checkpoints that it has reported before a restart, or can never reach."""
        while self._next < self._stretch.stop:
            if self._next not in self._reported_before:
                if self._is_next_in_range():
                    return
                self._reporter.notify(f"checkpoint {self._next} is beyond its battery")
            self._next += 1

    def _count_round(self) -> None:
        """Count the round as finished, and set the time of the next one if there is any."""
        self._next = self._stretch.start
        self._reported_before = frozenset()
        self._rounds += 1
        if self._settings.repeat_s:
            self._round_start_s += self._settings.repeat_s
        else:
            self._round_start_s = math.inf

    def _go_home(self) -> None:
        self._leave_route()
        super()._go_home()

    def _leave_route(self) -> None:
        """Stop flying to the next checkpoint, and drop the levels that are not yet reported."""
        self._is_on_route = False
        self._levels = []
        self._probe = None

    @property
    def _next_position(self) -> Floats:
        return self._route[self._next]

    def _is_next_in_range(self) -> bool:
        """Whether a full battery would do for the next checkpoint, from the pad and back."""
        if not self._trips.has_batteries:
            return True
        return self._can_afford(
            self._trips.launch_charge, self._trips.from_pad(self._pad, self._next_position)
        )

    def _can_afford_next(self) -> bool:
        """Whether the battery, as it is, will do for the next checkpoint and the flight home."""
        if not self._trips.has_batteries:
            return True
        out = self._trips.between(self._reading.position, self._next_position)
        return self._can_afford(self._reading.charge, out)

    def _can_afford(self, charge: float, out: Trip) -> bool:
        home = self._trips.to_pad(self._next_position, self._pad)
        measuring_s = self._settings.samples * self._pilot.envelope.step_s
        return self._trips.spare_hover_s(charge, out, home) >= measuring_s

    def _take_mean_level_db(self) -> float:
        """The mean of the levels so far, corrected to the scoring height. They are then dropped."""
        mean = sum(self._levels) / len(self._levels)
        self._levels = []
        return float(self._budget.corrected_db(np.array(10 * math.log10(max(mean, 1e-30)))))

    def _finish_checkpoint(self, now_s: float, level_db: float) -> Detection:
        """Give the verdict on the next checkpoint, and fly on to the one after it."""
        detection = Detection(
            time_s=now_s,
            checkpoint=self._next,
            vehicle=self._vehicle,
            position=as_vector(self._next_position),
            level_db=level_db,
            red=self._budget.is_hole(level_db),
        )
        self._has_reported = True
        self._next += 1
        self._fly_on()
        return detection
