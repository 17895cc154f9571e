"""Patrols in flown missions."""

import numpy as np
import pytest
from flown import Flown
from helpers import small

from uav_coverage.flight.beacon import PARKED
from uav_coverage.flight.control_loop import Senses
from uav_coverage.flight.memory import heard_by_one
from uav_coverage.messages import Detection, Measurement, Probe
from uav_coverage.mission import Mission
from uav_coverage.onboard.computers import OnboardComputers
from uav_coverage.patrol.measuring import HoveringPatrol
from uav_coverage.sim.towers import TrueTowers


def test_a_patrol_flies_a_long_route_in_sorties():
    run = Flown(area__size_m=[900, 900], fleet__size=0, energy__endurance_s=320, energy__swap_s=10)
    assert run.summary["complete"]
    assert np.count_nonzero(np.diff(run.tracks.state[:, 0] == PARKED)) >= 4
    assert run.summary["min_charge"] >= 0.15


def test_a_recharging_patrol_takes_off_again_at_the_launch_charge():
    energy = {"endurance_s": 320, "pads": "recharge", "recharge_s": 300, "launch_charge": 0.9}
    run = Flown(area__size_m=[900, 900], fleet__size=0, energy=energy)
    charges = run.record.charges[:, 2]
    after_first_landing = charges[np.argmax(np.diff(charges) > 0) :]
    assert run.summary["complete"]
    assert after_first_landing.max() == pytest.approx(0.9, abs=0.035)  # recorded each 10 s


def test_a_lost_patrol_ends_the_mission_as_incomplete():
    run = Flown(events__losses=[{"time_s": 30, "vehicle": "patrol"}])
    assert "checkpoints were never visited" in run.summary["ending"]
    assert run.summary["abs_count"] > 0


def test_checkpoints_beyond_the_battery_are_named_and_leave_the_mission_incomplete():
    strip = {"area__size_m": [3000, 200], "checkpoints__density_per_km2": 10}
    run = Flown(fleet__size=0, energy__endurance_s=320, energy__swap_s=10, **strip)
    assert "is beyond its battery" in run.notices
    assert "checkpoints were never visited" in run.summary["ending"]
    assert run.summary["checkpoints"] > 0


def test_a_detection_is_the_linear_mean_of_the_checkpoints_faded_levels():
    run = Flown(fleet__size=0)
    mission = run.record.mission
    network = TrueTowers(mission).coverage().network
    levels = network.checkpoint_levels(mission.route.checkpoints[:, :2], 0, 16)
    detected_db = [detection.level_db for _, detection in sorted(run.record.detections.items())]
    assert detected_db == pytest.approx(10 * np.log10(levels.mean(axis=1)))


def test_the_answer_to_another_probe_is_ignored():
    mission = Mission(small(patrol__samples=1))
    computer, sent = OnboardComputers(mission, {0: HoveringPatrol}), []
    at_checkpoint, nothing = mission.route.checkpoints[:1], heard_by_one(np.zeros((0, 20)))
    for step in range(5):
        for probe in [message for message in sent if isinstance(message, Probe)][-1:]:
            stray = Measurement(probe.time_s, 0, probe.checkpoint + 1, probe.sample, 50.0)
            computer.receive([stray, stray._replace(checkpoint=probe.checkpoint, level_db=3.0)])
        senses = Senses(step / 10, np.arange(1), at_checkpoint, np.zeros((1, 3)), nothing)
        sent += computer.step(senses)[1]
    assert [m.level_db for m in sent if isinstance(m, Detection)] == pytest.approx([3.0])


def test_a_streamed_sample_lies_where_its_levels_were_heard():
    """On a slope of level, a sample placed at either end of its 15 m would be biased."""
    steady = {"radio__nakagami_m": 1e6, "towers__sites_m": [[-100, -100, 1]], "failures__share": 0}
    record = Flown(policy="map", fleet__size=0, **steady).record
    points = np.array([sample.position[:2] for sample in record.samples])
    true_db = 10 * np.log10(TrueTowers(record.mission).coverage().network.tower_level(points, 25))
    errors_db = np.array([sample.level_db for sample in record.samples]) - true_db
    assert np.median(np.abs(errors_db)) < 0.05
