"""What the checks on the ground find on a MAVLink vehicle, and what they advise."""

import pytest
from mavlink_bench import KINDS, UP, Bench, bench_in_flight
from mock_autopilot import BAD_COMPASS_EVENT, MAV

from uav_coverage.backends.mavlink import Phase
from uav_coverage.backends.mavlink_reasons import Reasons, px4_event_id

STOCK = {
    "px4": {"COM_OBL_RC_ACT": 0, "COM_OF_LOSS_T": 1.0, "NAV_DLL_ACT": 0, "MPC_ACC_HOR": 3.0},
    "ardupilot": {"GUID_TIMEOUT": 3.0, "FS_GCS_ENABLE": 0},
}
"""The defaults of PX4 1.15.2 and ArduCopter 4.6.2."""


def remedies(bench):
    return [finding.remedy for finding in bench.platform.preflight().findings]


@pytest.mark.parametrize("kind", KINDS)
def test_the_advised_parameters_pass(kind):
    row = Bench(kind, may_arm=False).platform.preflight()
    assert (row.verdict, row.charge, row.findings) == ("ready", 0.99, [])
    assert row.link.startswith("PX4 at tcp:" if kind == "px4" else "ArduCopter at tcp:")


@pytest.mark.parametrize(
    ("kind", "changes", "advice"),
    [
        ("px4", {}, ["COM_OF_LOSS_T to 0.6", "COM_OBL_RC_ACT to 5", "MPC_ACC_HOR to 5"]),
        (
            "px4",
            {"COM_OBL_RC_ACT": 5, "NAV_DLL_ACT": 2},
            ["COM_OF_LOSS_T", "NAV_DLL_ACT to 1", "MPC"],
        ),
        ("ardupilot", {}, ["GUID_TIMEOUT to 0.5"]),
        ("ardupilot", {"GUID_TIMEOUT": 0.1}, ["GUID_TIMEOUT to 0.5"]),
        ("ardupilot", {"GUID_TIMEOUT": 0.3, "FS_GCS_ENABLE": 5}, ["FS_GCS_ENABLE to 7"]),
    ],
)
def test_failsafes_that_would_not_stop_it_in_place_are_named(kind, changes, advice):
    bench = Bench(kind, parameters={**STOCK[kind], **changes})
    assert bench.platform.preflight().verdict == "warning"
    assert len(remedies(bench)) == len(advice)
    for remedy, expected in zip(remedies(bench), advice):
        assert remedy.startswith(f"set {expected}")
    assert bench.platform.trouble == ""


def test_on_request_it_is_not_armed_until_they_have_been_changed():
    refusing = {"backend.unsafe_failsafes": "refuse"}
    bench = Bench("ardupilot", parameters=dict(STOCK["ardupilot"]), settings=refusing)
    bench.run(10, UP)
    assert bench.platform.trouble.startswith("GUID_TIMEOUT is 3 s")
    assert "30 m" in bench.platform.trouble
    assert bench.mock.log == []

    bench.mock.parameters["GUID_TIMEOUT"] = 0.5
    bench.run(18, UP)
    assert bench.platform.phase is Phase.FLYING


def test_parameters_that_it_does_not_give_are_said_to_be_unchecked():
    (finding,) = (
        Bench("px4", parameters={"NAV_DLL_ACT": 0, "MPC_ACC_HOR": 5.0})
        .platform.preflight()
        .findings
    )
    assert "COM_OF_LOSS_T, COM_OBL_RC_ACT, so its failsafes are unchecked" in finding.problem
    assert not finding.is_blocking


def test_a_timeout_that_is_no_number_is_unchecked():
    bench = Bench("ardupilot", parameters={"GUID_TIMEOUT": float("nan"), "FS_GCS_ENABLE": 0})
    assert "does not give GUID_TIMEOUT" in bench.platform.preflight().findings[0].problem


def test_arducopters_checks_count_after_a_flight_too():
    bench = bench_in_flight("ardupilot")
    bench.mock.passes_checks = False
    bench.run(70, UP, wants_flight=False)
    assert bench.platform.trouble.startswith("its pre-arm checks fail")


def test_all_that_is_wrong_is_listed_at_once():
    settings = {"energy.endurance_s": 1500}
    bench = Bench("px4", False, "patrol", parameters=STOCK["px4"], settings=settings)
    bench.mock.battery_percent = 50
    bench.mock.passes_checks = False
    bench.run(12)
    assert bench.platform.preflight().verdict == "not ready"
    assert len(remedies(bench)) == 6
    assert all(remedies(bench))
    assert bench.platform.trouble.endswith("arming needs --arm, or arm:=true")


@pytest.mark.parametrize(
    ("kind", "is_ground_station", "reason"),
    [
        ("ardupilot", False, "Compass not calibrated"),
        ("px4", False, "its compass needs calibrating"),
        ("px4", True, "Compass not calibrated"),
    ],
)
def test_the_autopilots_own_reason_is_shown(kind, is_ground_station, reason):
    bench = Bench(kind, has_home=False, settings={"backend.ground_station": is_ground_station})
    bench.mock.passes_checks = False
    bench.run(20)
    assert bench.platform.trouble == f"its pre-arm checks fail ({reason})"


def test_checks_that_fail_for_a_moment_do_not_take_it_out_of_a_mission():
    bench = Bench("px4")
    bench.mock.passes_checks = False
    bench.run(5)
    assert bench.airframe.in_service
    bench.run(8)
    assert not bench.airframe.in_service


def test_two_autopilots_on_one_link_are_refused_without_a_system_id():
    bench = Bench("px4")
    stranger = MAV.MAVLink(bench.mock.link, srcSystem=8, srcComponent=1)
    stranger.heartbeat_send(MAV.MAV_TYPE_QUADROTOR, MAV.MAV_AUTOPILOT_PX4, 0, 0, 0)
    bench.run(0.2)
    bench.run(3, UP)
    assert bench.platform.trouble.endswith("with the system ids 7, 8")
    assert bench.mock.log == []


def test_a_link_that_works_only_one_way_is_named():
    bench = Bench("ardupilot")
    bench.mock.is_deaf = True
    bench.run(18)
    assert bench.platform.trouble == "it does not answer us"


def test_an_events_id_is_the_one_that_px4_lists():
    assert px4_event_id("check_mag_not_calibrated") == BAD_COMPASS_EVENT


def test_long_texts_are_joined_and_old_or_harmless_ones_are_dropped():
    def text(words, severity=MAV.MAV_SEVERITY_ERROR, chunk=0):
        return MAV.MAVLink_statustext_message(severity, words.encode(), 1, chunk)

    reasons = Reasons()
    reasons.hear_text(0, text("long ago"))
    reasons.hear_text(60, text("all is well", MAV.MAV_SEVERITY_INFO))
    reasons.hear_text(60, text("a" * 50))
    reasons.hear_text(60, text("b\x1b", chunk=1))
    assert reasons.in_words(61) == "a" * 50 + "b"
    assert reasons.in_words(100) is None
