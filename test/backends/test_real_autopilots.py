"""`field` on five simulators of each real autopilot, judged by where the vehicles truly are."""

import json
import os
import signal
import time
from contextlib import ExitStack, contextmanager, suppress

import numpy as np
import pytest
from backend_helpers import (
    REAL_AUTOPILOTS,
    check_field,
    real_fleet,
    run_environment,
    scenario_file,
    started_run,
)
from helpers import rows, summary
from real_autopilots import serial_port, true_positions
from ros_helpers import node_processes, wait_until
from scipy.spatial.distance import pdist

from uav_coverage import load_scenario
from uav_coverage.geo.frame import LocalFrame
from uav_coverage.launching.domains import claim_domain

pytestmark = [pytest.mark.ros, pytest.mark.live]

NAMES = ["patrol", "abs_1", "abs_2", "abs_3", "abs_4"]
PACES = {"arducopter": 2, "px4_sitl": 1}
RUN_S = 900
STARVED_S = 40
MOMENTS_A_SECOND = 20


class Fleet:
    """Five simulators that stand ready, and their true positions so far."""

    def __init__(self, folder, flown_by, source, truth):
        self.folder = folder
        self.flown_by = flown_by
        self.source = source
        self.truth = truth

    @contextmanager
    def run(self, name, *flags):
        """Yield the process of a run into the folder of this name, and start the truth anew."""
        domain, lock = claim_domain(None)
        lock.close()
        self.truth.clear()
        environment = run_environment(domain, self.folder)
        with started_run(self.source, self.folder / name, environment, *flags) as process:
            yield process

    def log(self, name):
        return (self.folder / f"{name}.log").read_text()

    def closest_m(self):
        return min(pdist(positions).min() for positions in self.truth)

    def wait_for_abss_at_speed(self, process):
        """Return once two ABSs fly at over 6 m/s, which they do on their way out."""

        def fast_count():
            assert process.poll() is None, self.log("run")
            if len(self.truth) < MOMENTS_A_SECOND:
                return 0
            moved_m = (self.truth[-1] - self.truth[-MOMENTS_A_SECOND // 2])[1:, :2]
            return (np.linalg.norm(moved_m, axis=1) > 3).sum()

        wait_until(lambda: fast_count() >= 2, "two ABSs at speed", patience_s=RUN_S)


@contextmanager
def fleet_of(folder, flown_by, pace, parameters=None):
    source = scenario_file(folder, flown_by, {"sim.pace": pace})
    scenario = load_scenario(source)
    frame = LocalFrame(*scenario.area.origin_deg)
    with (
        real_fleet(folder, flown_by, scenario, parameters),
        true_positions(REAL_AUTOPILOTS[flown_by], range(len(NAMES)), frame) as truth,
    ):
        yield Fleet(folder, flown_by, source, truth)


@pytest.fixture(params=REAL_AUTOPILOTS)
def flown_by(request):
    return request.param


def check_true_flight(fleet, name):
    truth = np.array(fleet.truth)
    slots = sorted(rows(fleet.folder / name / "slots.csv")[:4], key=lambda slot: slot["vehicle"])
    slots_m = np.array([[float(slot[axis]) for axis in "xyz"] for slot in slots])
    error_m = np.linalg.norm(truth[:, 1:] - slots_m, axis=2).max(axis=1).min()
    print(f"In truth: {error_m:.2f} m from the slots, and {fleet.closest_m():.2f} m apart")
    assert error_m <= 2
    assert fleet.closest_m() >= 10
    assert truth[-1] == pytest.approx(truth[0], abs=2)
    # SIH's simulated GNSS is off by up to a metre, both at the take-off and at the landing.
    tolerance_m = 2.5 if fleet.flown_by == "px4_sitl" else 1.5
    check_field(fleet.folder / name, truth[0], tolerance_m)


def test_twice_in_a_row_at_the_default_addresses_and_then_over_serial_ports(flown_by, tmp_path):
    with fleet_of(tmp_path, flown_by, PACES[flown_by]) as fleet, ExitStack() as stack:
        with fleet.run("first", "--arm") as process:
            assert process.wait(RUN_S) == 0, fleet.log("first")
        check_true_flight(fleet, "first")
        assert "duplicate" not in fleet.log("first")

        kind = REAL_AUTOPILOTS[flown_by]
        listed = [
            {"vehicle": name, "address": stack.enter_context(serial_port(kind, instance))}
            for instance, name in enumerate(NAMES)
        ]
        setting = f"backend.autopilots={json.dumps(listed)}"
        with fleet.run("second", "--arm", "--set", setting) as process:
            assert process.wait(RUN_S) == 0, fleet.log("second")
        check_true_flight(fleet, "second")


def test_the_table_names_the_stock_failsafes(flown_by, tmp_path):
    expected = ["COM_OF_LOSS_T is 1 s", "COM_OBL_RC_ACT is 0", "MPC_ACC_HOR is 3"]
    if flown_by == "arducopter":
        expected = ["GUID_TIMEOUT is 3 s"]
    with fleet_of(tmp_path, flown_by, PACES[flown_by], parameters={}) as fleet:
        for attempt in map(str, range(8)):  # they are ready about 40 s after they have started
            with fleet.run(attempt) as process:
                assert process.wait(RUN_S) == 1
            table = summary(tmp_path / attempt)["preflight"]
            if all(row["verdict"] == "warning" for row in table):
                break
    for row in table:
        assert [finding["problem"].partition(",")[0] for finding in row["findings"]] == expected
    assert np.ptp(fleet.truth, axis=0).max() < 0.5


def signal_all(pids, number):
    for pid in pids:
        with suppress(ProcessLookupError):
            os.kill(pid, number)


def starve(pids):
    """Let the processes run for only 0.1 s of each 0.4 s."""
    for _ in range(round(STARVED_S / 0.4)):
        pause(pids, 0.3)
        time.sleep(0.1)


def pause(pids, seconds=3):
    signal_all(pids, signal.SIGSTOP)
    time.sleep(seconds)
    signal_all(pids, signal.SIGCONT)


def kill(pids):
    signal_all(pids, signal.SIGKILL)


@pytest.mark.parametrize(
    ("fault", "victims", "words"),
    [
        (starve, NAMES, ["misses control steps"]),
        (pause, NAMES, ["its process stood still", "process got stuck"]),
        (kill, ["abs_2"], ["the abs_2 process died"]),
    ],
    ids=["starved", "paused", "killed"],
)
def test_vehicles_keep_apart_when_our_processes_fail(flown_by, fault, victims, words, tmp_path):
    with fleet_of(tmp_path, flown_by, pace=1) as fleet, fleet.run("run", "--arm") as process:
        fleet.wait_for_abss_at_speed(process)
        pids = node_processes(process.pid)
        fault([pids[name] for name in victims])
        status = process.wait(RUN_S)
    result = summary(tmp_path / "run")
    print(f"In truth {fleet.closest_m():.2f} m apart.", fleet.log("run"))
    assert fleet.closest_m() >= 10
    assert any(word in warning for word in words for warning in result["warnings"])

    # A vehicle is at home, or else it hovers, and the result names it.
    first, last = fleet.truth[0], fleet.truth[-1]
    away = [name for name, move in zip(NAMES, last - first) if np.linalg.norm(move) > 3]
    assert set(away) <= set(victims)
    assert all(last[NAMES.index(name), 2] > 2 and name in result["ending"] for name in away)
    assert (status == 0) == result["complete"] == (not away)
    if flown_by == "px4_sitl" and fault is not starve:  # its failsafe is never overruled
        assert set(away) >= set(victims) - {"patrol"}
