"""What the controller concludes from reports and from silence."""

import math

import numpy as np
import pytest
from helpers import small

from uav_coverage.controller.fleet_state import FleetState
from uav_coverage.flight.beacon import FLYING, NO_STATION, PARKED, SERVING
from uav_coverage.messages import CLEARED, Loss, Status, Telemetry
from uav_coverage.mission import Mission

SLOT = (100.0, 100.0, 150.0)


@pytest.fixture
def fleet():
    mission = Mission(small(fleet__size=3, patrol__count=0))
    return FleetState(mission.vehicles, mission.control_link, mission.trips.launch_charge)


def report(fleet, time_s, vehicle, state=PARKED, station=NO_STATION, command=0, charge=1.0):
    telemetry = Telemetry(time_s, vehicle, state, station, command, 0, SLOT, charge, math.inf, "")
    fleet.hear_telemetry(time_s, telemetry)


def test_only_a_charged_abs_without_a_job_or_an_order_is_ready(fleet):
    assert fleet.ready_abss() == [1, 2, 3]
    report(fleet, 0, 1, charge=0.9)
    fleet.command(0, 2, 1, SLOT)
    fleet[3].order = "hold"
    assert fleet.ready_abss() == []
    report(fleet, 2, 1)
    assert fleet.ready_abss() == [1]


def test_an_abs_that_reports_just_the_launch_charge_in_single_precision_is_ready():
    mission = Mission(small(fleet__size=2, patrol__count=0, energy__launch_charge=0.7))
    fleet = FleetState(mission.vehicles, mission.control_link, mission.trips.launch_charge)
    report(fleet, 0, 1, charge=float(np.float32(0.7)))
    report(fleet, 0, 2, charge=0.69)
    assert fleet.ready_abss() == [1]


def test_a_command_is_given_once_and_repeated_until_it_is_acknowledged(fleet):
    command = fleet.command(10, 1, 1, SLOT)
    assert fleet.command(11, 1, 1, SLOT) is None
    report(fleet, 11, 1)  # this may have crossed the command
    assert fleet.repeat_commands(11) == []
    report(fleet, 14, 1)
    assert fleet.repeat_commands(14) == [command._replace(time_s=14)]
    assert fleet.repeat_commands(14.1) == []
    report(fleet, 20, 1, FLYING, 1, command.number)
    assert fleet.repeat_commands(20) == []


def test_a_report_from_before_the_command_does_not_count_as_serving(fleet):
    fleet.command(0, 1, 1, SLOT)
    report(fleet, 50, 1, SERVING, 1, command=1)
    assert fleet[1].is_serving
    fleet.command(51, 1, 1, (0.0, 0.0, 150.0))
    assert not fleet[1].is_serving


def test_a_vehicle_that_was_just_cleared_is_lost_although_no_other_is_heard(fleet):
    report(fleet, 0, 1)
    fleet.hear_loss(100, Loss(30, 1, True, CLEARED))  # the topic's history, after a restart
    fleet.hear_loss(100, Loss(99, 1, True, "no word for 15 s"))
    assert fleet.update_losses(100) == []
    fleet.hear_loss(100, Loss(99, 1, True, CLEARED))
    assert [(loss.vehicle, loss.lost) for loss in fleet.update_losses(100)] == [(1, True)]
    report(fleet, 102, 1)
    assert fleet.update_losses(102) == [Loss(102, 1, False, "")]


def test_silence_counts_only_while_others_are_heard(fleet):
    report(fleet, 0, 1)
    report(fleet, 100, 2)
    assert fleet.update_losses(100) == []
    for time_s in range(102, 116, 2):
        report(fleet, time_s, 2)
    assert fleet.update_losses(114) == [Loss(114, 1, True, "no word for 15 s")]
    report(fleet, 116, 1)
    assert fleet.update_losses(116) == [Loss(116, 1, False, "")]


def test_an_abs_under_someone_elses_command_is_left_alone(fleet):
    report(fleet, 0, 1, command=99)
    assert fleet.ready_abss() == [2, 3]


def test_a_status_stands_in_only_for_a_vehicle_without_telemetry(fleet):
    for vehicle in (1, 2):
        fleet.command(0, vehicle, vehicle, SLOT)
    report(fleet, 40, 2, FLYING, 2, command=2)
    for vehicle in (1, 2):
        fleet.hear_status(41, Status(41, vehicle, SERVING, vehicle, SLOT))
    assert fleet[1].is_serving
    assert not fleet[2].is_serving
