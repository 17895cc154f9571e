"""A mission ends with the same stations although some of its processes are killed or frozen."""

import os
import signal
import sys

import pytest
from helpers import columns, summary
from ros_helpers import FEW_STEPS, outsider, run_directly, running, running_only

pytest.importorskip("rclpy")

from uav_coverage import msg

pytestmark = [pytest.mark.ros, pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")]

QUICK = {**FEW_STEPS, "sim__bag": False}


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    """The folder of the same mission without any failure."""
    return run_directly(tmp_path_factory.mktemp("undisturbed"), **QUICK).folder


def slots(folder):
    return sorted(columns(folder / "slots.csv", ["station", "x", "y", "z"]).tolist())


def check_the_same_stations(folder, undisturbed):
    assert (folder / "checkpoints.csv").read_text() == (undisturbed / "checkpoints.csv").read_text()
    assert slots(folder) == slots(undisturbed)
    assert summary(folder)["abs_count"] == len(slots(undisturbed))
    assert summary(folder)["min_separation_m"] >= 10


def test_a_killed_controller_and_patrol_and_a_stopped_fleet_resume(undisturbed, tmp_path):
    with (
        running(tmp_path / "run", sim__pace=30, **QUICK) as run,
        outsider(run.domain, tmp_path) as outside,
    ):
        progress = outside.listen(msg.Progress, "/progress")
        stations = outside.listen(msg.Station, "/stations")
        detections = outside.listen(msg.Detection, "/detections")
        outside.until(lambda: progress and progress[-1].serving, "the first ABS on station")
        os.kill(run.children()["controller"], signal.SIGKILL)
        visited = progress[-1].visited
        outside.until(lambda: progress[-1].visited > visited, "the controller to go on")
        assert not progress[-1].finished
        os.kill(run.children()["patrol"], signal.SIGKILL)
        os.kill(run.children()["abs_1"], signal.SIGSTOP)
        outside.until(lambda: run.process.poll() is not None, "the end")
        status, output = run.finish()
    assert status == 0, output
    assert "The controller process ended with status -9; starting it again" in output
    assert "The fleet_1 process is stuck: it has been stopped" in output
    assert 'process.py", line' in output.partition("The fleet_1 process ended")[2]
    restarts = " ".join(summary(run.folder)["warnings"])
    assert "controller process died" in restarts
    assert "patrol process died" in restarts
    assert [detection.checkpoint for detection in detections] == [0, 1, 2, 3, 4]
    assert "rejected command" not in output
    assert "fleet_1 process got stuck" in restarts
    check_the_same_stations(run.folder, undisturbed)
    assert len({(station.station, *station.vehicles) for station in stations}) == 3


def test_vehicles_that_never_answer_are_done_without(undisturbed, tmp_path):
    # Half of this fleet can still fill the nine slots. The timeout has to cover the start.
    role = "ground,patrol," + ",".join(f"abs_{number}" for number in range(1, 21, 2))
    with running_only(role, tmp_path / "run", fleet__size=20, sim__timeout_s=15, **QUICK) as run:
        status, output = run.finish()
    assert status == 0, output
    check_the_same_stations(run.folder, undisturbed)
