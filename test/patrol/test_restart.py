"""Patrols whose software is started again go on where they were."""

import json
from collections import Counter

import numpy as np
import pytest
from helpers import small

from uav_coverage.controller.controller import Controller
from uav_coverage.direct.mission import _role_classes
from uav_coverage.messages import Detection, Telemetry
from uav_coverage.mission import Mission
from uav_coverage.onboard.computers import OnboardComputers
from uav_coverage.patrol.receipts import latest_round
from uav_coverage.sim.world import World

ROUNDS = {"patrol__repeat_s": 200, "sim__hold_until_s": 590}
"""Three rounds, with a rest on the pad after each."""


class Restarted:
    """A mission without ABSs, whose patrols lose their memory at each of `restarts_s`.

    As under DDS, a new patrol gets all receipts of the controller that lives. The detection of the
    checkpoint `dying_at` dies with the patrol's process, once.
    """

    def __init__(self, restarts_s=(), with_controller=False, dying_at=None, **settings):
        mission = Mission(small(fleet__size=0, flight__rate_hz=5, **settings))
        world, controller = World(mission), Controller(mission)
        patrols = OnboardComputers(mission, _role_classes(mission))
        physics, restarts_s, sent, receipts = world.physics, list(restarts_s), [], []
        self.detections, self.laps = [], {}
        while world.ending() is None:
            new_receipts = controller.take_receipts()
            receipts += new_receipts
            if restarts_s and physics.time_s >= restarts_s[0]:
                del restarts_s[0]
                patrols = OnboardComputers(mission, _role_classes(mission))
                if with_controller:
                    journal = json.loads(json.dumps(controller.saved()))
                    controller, receipts = Controller(mission), []
                    controller.restore(journal)
                new_receipts = receipts
            for receipt in new_receipts:
                patrols.roles[receipt.vehicle].take_receipt(receipt)
            patrols.receive(sent)
            from_controller = controller.step(physics.time_s, sent)
            actions, sent = patrols.step(world.sense())
            detections = [message for message in sent if isinstance(message, Detection)]
            if dying_at in [detection.checkpoint for detection in detections]:
                restarts_s, dying_at, sent, detections = [physics.time_s], None, [], []
            self.detections += detections
            self.laps.update({m.vehicle: m.laps for m in sent if isinstance(m, Telemetry)})
            sent += from_controller
            sent += world.receive(sent)
            physics.advance(actions.thrust, actions.beacons)
        assert world.ending() == "complete"
        self.time_s = physics.time_s
        self.heights_m = physics.motion.position[:, 2]
        self.checkpoints = [detection.checkpoint for detection in self.detections]


@pytest.fixture(scope="module")
def one_round():
    return Restarted()


@pytest.mark.parametrize("share", [0.03, 0.4, 0.8, 0.95])
def test_a_restart_costs_seconds_and_changes_no_detection(one_round, share):
    run = Restarted([share * one_round.time_s])
    assert [each[1:] for each in run.detections] == [each[1:] for each in one_round.detections]
    assert run.time_s < one_round.time_s + 12
    assert run.laps == {0: 1}
    assert not run.heights_m.any()


def test_a_detection_that_dies_with_the_process_is_made_again():
    assert Restarted(dying_at=2).checkpoints == [0, 1, 2, 3, 4]


def test_a_receipt_that_comes_late_still_spares_the_checkpoint(one_round):
    """The detection is held up by an outage of the control link, in which the patrol restarts."""
    second_s = one_round.detections[1].time_s
    outage = {"time_s": second_s - 1, "duration_s": 10}
    assert Restarted([second_s + 1], events__control_outages=[outage]).checkpoints == [
        0,
        1,
        2,
        3,
        4,
    ]


def test_a_patrol_that_is_done_stays_on_its_pad(one_round):
    run = Restarted([one_round.time_s + 5], sim__hold_until_s=one_round.time_s + 40)
    assert run.checkpoints == [0, 1, 2, 3, 4]
    assert run.time_s == pytest.approx(one_round.time_s + 40, abs=1)


def test_several_streaming_patrols_each_go_on_in_their_own_stretch():
    run = Restarted(range(15, 120, 15), policy="map", patrol__count=2)
    assert set(Counter(run.checkpoints).values()) == {1}
    assert list(run.laps.values()) == [1, 1]


@pytest.mark.parametrize("with_controller", [False, True])
def test_later_rounds_go_on_and_keep_their_times(with_controller):
    run = Restarted([170, 240, 380, 440], with_controller, **ROUNDS)
    assert run.checkpoints == [0, 1, 2, 3, 4] * 3
    first_s = [detection.time_s for detection in run.detections[::5]]
    assert np.diff(first_s) == pytest.approx([200, 200], abs=5)
    assert run.laps == {0: 2 if with_controller else 3}  # a journal holds only the latest round


def test_a_checkpoint_whose_receipt_is_missing_is_left():
    visits = [(10, 4), (20, 5), (30, 6), (110, 4), (130, 6)]
    receipts = [Detection(time_s, number, 0, (0, 0, 0), 0, False) for time_s, number in visits]
    assert latest_round(receipts[::-1] * 2) == (1, {4, 6}, receipts[3])
