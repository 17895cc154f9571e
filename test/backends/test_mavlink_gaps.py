"""After a gap, a MAVLink vehicle is commanded only if fresh state shows that it is ours."""

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from mavlink_bench import EAST, KINDS, UP, Bench, bench_in_flight

from uav_coverage.backends.mavlink import Phase


def pause(bench, seconds):
    """Let the autopilot fly on alone. Only what it sends at first fits into our buffer."""
    bench.run_mock(0.1)
    bench.mock.is_mute = True
    bench.run_mock(seconds - 0.1)
    bench.mock.is_mute = False
    bench.mock.log.clear()


def test_the_mock_leaves_its_failsafe_at_a_setpoint_as_px4_does():
    bench = bench_in_flight("px4")
    bench.run_mock(3)
    bench.clock_s -= 3  # our platform does not notice
    assert bench.mock.mode == "LOITER"
    bench.platform.link.send_setpoint(np.zeros(3), np.zeros(3))
    bench.run_mock(0.1)
    assert bench.mock.mode == "OFFBOARD"


@pytest.mark.parametrize("moment", ["between steps", "within a step", "before a late setpoint"])
def test_px4_keeps_the_failsafe_that_our_pause_has_caused(moment):
    bench = bench_in_flight("px4")
    if moment != "between steps":
        bench.airframe.tick()
    pause(bench, 3)
    if moment == "within a step":
        bench.airframe.drive(UP, wants_flight=True)
    bench.airframe.tick(30)
    bench.airframe.drive(UP, wants_flight=True)
    bench.run(5, UP)
    bench.platform.close()
    bench.run_mock(1)
    assert bench.mock.log == []
    assert bench.platform.trouble == "a failsafe has changed its mode to Hold"


def test_steps_that_are_slow_but_keep_the_setpoints_coming_are_no_gap():
    bench = bench_in_flight("px4")
    for _ in range(5):
        bench.airframe.tick(5)
        bench.run_mock(0.25)
        bench.airframe.drive(UP, wants_flight=True)
        bench.run_mock(0.25)
    assert bench.platform.link.is_current
    assert bench.mock.mode == "OFFBOARD"


def test_two_short_stalls_without_a_setpoint_between_them_are_one_gap():
    bench = bench_in_flight("px4")
    bench.run_mock(0.3)
    bench.airframe.tick(4)
    bench.run_mock(0.3)
    bench.airframe.tick(3)
    bench.run(3, UP)
    assert "taken back" not in bench.mock.log
    assert not bench.airframe.in_service


@pytest.mark.parametrize("phase_s", [0, 0.3, 0.6])
def test_a_pilots_mode_is_seen_although_px4_streams_one_heartbeat_a_second(phase_s):
    bench = bench_in_flight("px4")
    bench.run(phase_s, UP)
    bench.mock.mode = "POSCTL"
    bench.run(0.2, UP)
    bench.run(2, UP, wants_flight=False)
    assert bench.mock.mode == "POSCTL"


@pytest.mark.parametrize("kind", KINDS)
def test_a_vehicle_that_was_moved_during_a_pause_is_not_armed(kind):
    bench = Bench(kind)
    bench.mock.position[0] = 12
    pause(bench, 30)
    bench.airframe.tick(300)
    bench.run(10, UP)
    assert bench.mock.log == []


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("was_seen", [True, False])
def test_a_restarted_process_does_not_arm_what_someone_else_has_landed(kind, was_seen):
    bench = bench_in_flight(kind)
    bench.mock.mode = "LAND"
    if was_seen:
        bench.run(1, UP)
    bench.run_mock(70)
    assert not bench.mock.armed
    bench.mock.log.clear()
    bench.restart(with_note=True)
    bench.run(25, UP)
    assert bench.mock.log == []
    assert bench.platform.phase is Phase.RELINQUISHED


def test_closing_right_after_a_pause_sends_nothing():
    bench = bench_in_flight("px4")
    pause(bench, 3)
    bench.platform.close()
    bench.run_mock(1)
    assert bench.mock.log == []


def test_old_heartbeats_that_trickle_in_after_a_pause_are_not_believed():
    """A radio or a router passes its backlog on bit by bit."""
    bench = bench_in_flight("px4")
    backlog = []
    bench.mock.link.write, write = backlog.append, bench.mock.link.write
    bench.run_mock(3)
    bench.mock.log.clear()
    while bench.airframe.in_service:
        write(b"".join(backlog[:8]))
        del backlog[:8]
        bench.run(0.1, UP)
    assert bench.mock.log == []


def test_arducopter_waits_in_guided_and_is_flown_on():
    bench = bench_in_flight("ardupilot")
    bench.run(8, EAST - UP / 4)
    pause(bench, 3)
    bench.airframe.tick(30)
    assert bench.airframe.sensed is None  # what the buffer held is 3 s old
    bench.run(15, EAST)
    assert bench.platform.phase is Phase.FLYING
    assert bench.mock.velocity[1] > 5


@settings(max_examples=15)
@given(outage_s=st.floats(0.1, 2.5), lost=st.sampled_from(["down", "up", "both"]))
@example(outage_s=1.0, lost="down")
@example(outage_s=0.7, lost="up")
def test_no_outage_of_the_radio_ends_with_us_overruling_px4(outage_s, lost):
    bench = bench_in_flight("px4")
    bench.mock.is_mute = lost != "up"
    bench.mock.is_deaf = lost != "down"
    bench.run(outage_s, UP)
    bench.mock.is_mute = bench.mock.is_deaf = False
    bench.run(3, UP)
    assert "taken back" not in bench.mock.log
    assert bench.airframe.in_service == (bench.mock.mode == "OFFBOARD")
    assert bench.airframe.in_service or outage_s > 0.3


def test_a_pause_on_the_ground_does_not_make_it_unready():
    bench = bench_in_flight("px4")
    bench.run(60, UP, wants_flight=False)
    pause(bench, 3)
    bench.airframe.tick(30)
    for _ in range(10):
        assert bench.platform.trouble == ""
        bench.run(0.1)
