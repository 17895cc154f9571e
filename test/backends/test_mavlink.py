"""The MAVLink platform against mock autopilots, over TCP on loopback and in stepped time."""

import math

import numpy as np
import pytest
from mavlink_bench import EAST, KINDS, UP, Bench, bench_in_flight
from mock_autopilot import MAV, YAW_RAD
from ros_helpers import wait_until
from scipy.spatial.transform import Rotation

from uav_coverage import InputError, load_scenario
from uav_coverage.backends.autopilots import ARDUCOPTER, PX4
from uav_coverage.backends.mavlink import Phase
from uav_coverage.flight import beacon

ARM = MAV.MAV_CMD_COMPONENT_ARM_DISARM
SET_MODE = MAV.MAV_CMD_DO_SET_MODE
TAKE_OFF = MAV.MAV_CMD_NAV_TAKEOFF


BATTERIES = {"energy.endurance_s": 1500}


@pytest.fixture(params=KINDS)
def kind(request):
    return request.param


@pytest.fixture
def aloft(kind):
    return bench_in_flight(kind)


# A healthy flight


def test_the_steps_of_a_take_off(kind, aloft):
    expected = {
        "ardupilot": ["GUIDED", "arm", "take off", "setpoint"],
        "px4": ["setpoint", "OFFBOARD", "setpoint", "arm", "setpoint"],
    }
    assert aloft.requests() == expected[kind]


def test_px4_gets_a_second_of_setpoints_before_it_is_asked_to_follow_them():
    bench = Bench("px4")
    bench.run(3, UP)
    assert bench.mock.log.index("OFFBOARD") >= 10


def test_it_flies_in_the_map_frame_within_the_limits(aloft):
    assert aloft.mock.wanted_velocity == pytest.approx([0, 0, -2.5], abs=0.01)
    aloft.run(15, 3 * EAST - UP / 30)
    north_m, east_m, down_m = aloft.mock.position
    north_mps, east_mps, down_mps = aloft.mock.velocity
    aloft.airframe.tick()
    sensed = aloft.airframe.sensed
    assert east_m > 80
    assert np.linalg.norm(aloft.mock.wanted_velocity) <= 10.001
    assert sensed.position - aloft.platform.pad == pytest.approx(
        [east_m, north_m, -down_m], abs=0.3
    )
    assert sensed.velocity == pytest.approx([east_mps, north_mps, -down_mps], abs=0.1)
    nose = Rotation.from_quat(sensed.attitude).apply([1, 0, 0])
    assert nose == pytest.approx([math.sin(YAW_RAD), math.cos(YAW_RAD), 0], abs=1e-6)
    assert sensed.charge == 0.99


def test_the_acceleration_is_fed_forward_in_ned(aloft):
    aloft.platform.fly(now=99, velocity=np.zeros(3), acceleration=np.array([1.0, 2, 3]))
    aloft.mock.advance(0.05)
    assert aloft.mock.wanted_acceleration.tolist() == [2, 1, -3]


def test_it_lands_and_flies_again(aloft):
    aloft.run(60, UP, wants_flight=False)
    assert not aloft.mock.armed
    assert aloft.platform.phase is Phase.ON_GROUND
    assert aloft.airframe.sensed.position[2] == 0
    aloft.run(12, UP)
    assert aloft.airframe.sensed.position[2] > 10


def test_checks_that_fail_in_the_mode_we_left_it_in_do_not_ground_it():
    bench = bench_in_flight("px4")
    bench.run(60, UP, wants_flight=False)
    assert (bench.mock.mode, bench.mock.can_arm) == ("OFFBOARD", False)
    assert bench.platform.phase is Phase.ON_GROUND
    assert bench.platform.trouble == ""


def test_a_second_run_flies_it_again(aloft):
    aloft.run(60, UP, wants_flight=False)
    aloft.platform.close()
    aloft.mock.log.clear()
    aloft.restart(may_arm=False)
    assert aloft.platform.trouble.startswith("it is ready")
    assert aloft.mock.log == []

    aloft.restart()
    aloft.run(12, UP)
    assert aloft.airframe.sensed.position[2] > 10


def test_a_take_off_that_is_called_off_as_it_arms_ends_disarmed(kind):
    bench = Bench(kind)
    bench.mock.refusals = {ARM: 999}
    bench.run(3, UP)
    bench.run(0.5, UP, wants_flight=False)
    bench.mock.armed = True  # our last request has come through late
    bench.run(9, UP, wants_flight=False)
    assert not bench.mock.armed
    assert bench.platform.trouble == ""


def test_without_setpoints_it_brakes(aloft):
    aloft.run(8, 2 * EAST)
    assert aloft.mock.velocity[1] > 9
    aloft.run(10)
    assert np.abs(aloft.mock.velocity).max() < 0.1
    assert aloft.mock.mode == aloft.mock.setpoint_mode


def test_each_autopilots_earth():
    """ArduPilot's source gives 0.011131884502 m for 1e-7 degrees."""
    assert ARDUCOPTER.unprojection_from((8, 47))(0, 1113.1884502) == pytest.approx(
        (8, 47.01), abs=1e-9
    )
    assert PX4.unprojection_from((8, 0))(1111.9492664, 0) == pytest.approx((8.01, 0), abs=1e-9)


# Before the take-off


def test_nothing_arms_without_the_opt_in(kind):
    bench = Bench(kind, may_arm=False)
    bench.run(5, UP)
    bench.platform.fly(now=99, velocity=UP, acceleration=UP)
    bench.run(1)
    assert "--arm" in bench.platform.trouble
    assert bench.mock.log == []


def test_an_unfit_vehicle_says_why(kind):
    bench = Bench(kind, pad_of="patrol")
    assert "20 m from its home at -35.36" in bench.platform.trouble
    bench.mock.passes_checks = False
    bench.run(12)
    assert "pre-arm checks fail" in bench.platform.trouble
    bench.mock.vehicle_type = MAV.MAV_TYPE_FIXED_WING
    bench.run(2)
    assert "is no copter" in bench.platform.trouble


@pytest.mark.parametrize(("percent", "reading"), [(60, "reads 60%"), (-1, "charge is unknown")])
def test_a_sortie_needs_a_battery_that_is_known_to_be_full(kind, percent, reading):
    bench = Bench(kind, may_arm=False, settings=BATTERIES)
    bench.mock.battery_percent = percent
    bench.run(2)
    assert reading in bench.platform.trouble


def test_the_charge_that_a_sortie_needs_is_a_setting(kind):
    bench = Bench(kind, settings={**BATTERIES, "energy.launch_charge": 0.6})
    bench.mock.battery_percent = 60
    bench.run(2)
    bench.run(12, UP)
    assert bench.platform.phase is Phase.FLYING


def test_refused_commands_are_tried_again(kind):
    bench = Bench(kind)
    bench.mock.refusals = {ARM: 42, SET_MODE: 2, TAKE_OFF: 2}
    bench.run(58, UP)
    assert bench.platform.phase is Phase.FLYING
    assert "take-off cancelled" not in bench.mock.log


def test_one_that_never_arms_is_given_up_with_its_reason(kind):
    bench = Bench(kind)
    bench.mock.refusals = {ARM: 999}
    bench.run(70, UP)
    reason = "its compass needs calibrating" if kind == "px4" else "Compass not calibrated"
    assert bench.platform.trouble == f"it would not arm in 60 s ({reason})"
    assert 999 - bench.mock.refusals[ARM] == pytest.approx(58, abs=4)  # once a second


def test_one_that_arms_but_never_takes_off_is_not_left_armed():
    bench = Bench("ardupilot")
    bench.mock.refusals = {TAKE_OFF: 999}
    bench.run(65, UP)
    assert bench.platform.trouble.startswith("it would not take off in 60 s")
    assert not bench.mock.armed


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"backend.autopilots": [{"vehicle": "abs_1", "address": "/bin/sh"}]}, "tcp:HOST:PORT"),
        ({"backend.autopilots": [{"vehicle": "abs_9", "address": "tcp:a:1"}]}, "no vehicle"),
        ({"area.origin_deg": None}, "place on Earth"),
        ({"vehicle.profile": "paper"}, "vehicle.lag_s"),
        ({"flight.law": "paper"}, "must be safe"),
    ],
)
def test_settings_that_real_vehicles_cannot_fly_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        load_scenario("field", {"backend.kind": "mavlink", **settings})


# People and failsafes


def test_a_pilot_who_changes_the_mode_keeps_the_vehicle(aloft):
    aloft.mock.mode = "LOITER"
    aloft.run(0.5, UP)
    aloft.mock.log.clear()
    aloft.run(3, UP)
    warning = aloft.airframe.warning_beacon(1.0)
    assert warning[beacon.STATE] == beacon.FLYING
    assert warning[beacon.POSITION][2] > 10

    aloft.mock.mode = aloft.mock.setpoint_mode
    aloft.run(3, UP, wants_flight=False)
    aloft.platform.close()
    aloft.run(1)
    assert "a pilot" in aloft.platform.trouble
    assert aloft.mock.log == []


def test_one_that_is_disarmed_as_it_takes_off_stays_so(kind):
    bench = Bench(kind)
    wait_until(lambda: bench.mock.armed, "the mock to arm", lambda: bench.run(0.1, UP), 10)
    bench.run(0.5, UP)
    bench.mock.armed = False
    bench.run(9, UP)
    assert not bench.mock.armed
    assert bench.mock.log.count("arm") == 1


def test_a_pilot_who_arms_while_our_mode_is_refused_keeps_the_vehicle(kind):
    bench = Bench(kind)
    bench.mock.refusals = {SET_MODE: 5}
    bench.run(2, UP)
    bench.mock.armed = True
    bench.run(9, UP)
    assert bench.mock.mode == "LOITER"
    assert bench.platform.trouble == "someone else has armed it"


def test_one_that_we_saw_ready_and_someone_else_launched_is_not_taken_over():
    bench = Bench("ardupilot")
    bench.mock.mode = "GUIDED"
    bench.mock.position[2] = -30
    bench.run(1)  # so that it is known to be in the air by the time that it is seen armed
    bench.mock.armed = True
    bench.run(2)
    assert bench.platform.trouble == "someone else has armed it"


def test_one_that_was_carried_off_waits_until_it_is_back_and_left_alone(kind):
    bench = Bench(kind)
    bench.mock.position[0] = 200
    bench.run(1)
    bench.run(5, UP)
    bench.mock.position[0] = 0
    bench.run(15, UP)
    assert bench.mock.log == []
    bench.run(15, UP)
    assert bench.platform.phase is Phase.FLYING


def test_until_it_has_a_home_it_may_stand_anywhere_but_waits_after_being_carried(kind):
    bench = Bench(kind, pad_of="patrol", has_home=False)
    assert bench.platform.trouble == ""
    bench.mock.position[0] = 50
    bench.run(15)
    assert bench.platform.trouble == "it waits for people to step back"
    bench.run(8)
    assert bench.platform.trouble == ""
    place = bench.platform.standing_place(bench.airframe.sensed)
    assert place == pytest.approx([0, 50, 0], abs=0.3)


def test_a_battery_swap_loses_no_vehicle(kind):
    bench = Bench(kind, settings=BATTERIES)
    bench.run(8, UP)
    bench.mock.battery_percent = 30
    bench.run(40, UP, wants_flight=False)
    bench.mock.is_cut_off = True
    bench.mock.battery_percent = 100
    bench.run(30)
    assert bench.airframe.in_service

    bench.mock.is_cut_off = False
    bench.mock.hang_up()
    bench.run(12)
    assert bench.airframe.in_service
    assert math.isnan(bench.airframe.sensed.charge)
    bench.run(20)
    assert bench.airframe.sensed.charge == 1


# Lost links and restarts


def test_a_lost_link(kind, aloft):
    aloft.mock.is_cut_off = True
    aloft.run(0.8, UP)
    assert aloft.airframe.sensed is None
    assert aloft.airframe.in_service
    aloft.run(15, UP)
    assert "no heartbeat from tcp:127.0.0.1" in aloft.platform.trouble

    aloft.mock.is_cut_off = False
    aloft.mock.hang_up()
    aloft.run(10, UP)
    assert aloft.airframe.sensed is not None
    # PX4 has left OFFBOARD by then, and we do not overrule a failsafe.
    assert aloft.airframe.in_service == (kind == "ardupilot")


def test_the_messages_of_another_system_on_the_link_are_ignored(aloft):
    stranger = MAV.MAVLink(aloft.mock.link, srcSystem=8, srcComponent=1)
    stranger.heartbeat_send(MAV.MAV_TYPE_QUADROTOR, MAV.MAV_AUTOPILOT_PX4, 0, 0, 0)
    aloft.run(1, UP)
    assert aloft.platform.phase is Phase.FLYING


def test_closing_leaves_it_hovering_and_a_new_process_takes_over(kind, aloft):
    aloft.run(5, EAST)
    aloft.platform.close()
    aloft.run(2.5)
    assert np.abs(aloft.mock.velocity).max() < 0.1
    assert aloft.mock.armed
    assert aloft.mock.log[-1] == ("setpoint" if kind == "ardupilot" else "LOITER")

    aloft.restart()
    if kind == "ardupilot":
        assert aloft.platform.phase is Phase.FLYING
        assert aloft.airframe.sensed.position[2] == pytest.approx(aloft.mock.height_m, abs=0.1)
    else:
        assert aloft.platform.trouble == "it was found in the air in Hold, which we leave alone"
        assert aloft.airframe.sensed.position[2] == pytest.approx(aloft.mock.height_m, abs=0.1)


@pytest.mark.parametrize(
    ("pad_of", "may_arm", "reason"),
    [
        ("patrol", True, "did not start from its home"),
        ("abs_1", False, "it is already armed"),
    ],
)
def test_a_vehicle_in_the_air_is_not_always_taken_over(pad_of, may_arm, reason):
    bench = Bench("ardupilot", pad_of=pad_of)
    bench.mock.mode = "GUIDED"
    bench.mock.armed = True
    bench.mock.position[2] = -30
    bench.restart(may_arm)
    bench.run(2, UP)
    assert reason in bench.platform.trouble
    assert bench.mock.log == []


def test_a_process_that_starts_during_a_landing_lets_it_finish_and_flies_again(aloft):
    aloft.run(1, UP, wants_flight=False)
    aloft.mock.log.clear()
    aloft.restart()
    wait_until(lambda: not aloft.mock.armed, "the landing", lambda: aloft.run(0.1, UP))
    assert aloft.mock.log == []
    aloft.run(32, UP)
    assert aloft.platform.phase is Phase.FLYING
