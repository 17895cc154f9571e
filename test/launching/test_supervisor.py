"""However a run is cut short, it says why, keeps its results, and leaves no process behind."""

import os
import re
import resource
import signal
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest
from helpers import rows, summary
from ros_helpers import FEW_STEPS, NEVER_ENDING, alive, outsider, running, running_only, wait_until

pytest.importorskip("rclpy")

from uav_coverage import msg

pytestmark = [pytest.mark.ros, pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")]

LEAST = {**FEW_STEPS, **NEVER_ENDING, "fleet__size": 1, "sim__bag": False}


@contextmanager
def under_way(folder, **settings):
    """Yield a run whose recorder has a first detection, and the ids of its processes."""
    with running(folder / "run", **LEAST, **settings) as run:
        with outsider(run.domain, folder) as outside:
            progress = outside.listen(msg.Progress, "/progress")
            outside.until(lambda: progress and progress[-1].visited, "the first detection")
        yield run, run.children()


def test_ctrl_c_ends_every_process_and_keeps_the_results(tmp_path):
    with under_way(tmp_path) as (run, children):
        run.process.send_signal(signal.SIGINT)
        status, output = run.finish()
    assert status == 1
    assert "Not complete: interrupted" in output
    assert not any(map(alive, children.values()))
    assert summary(run.folder)["complete"] is False
    assert rows(run.folder / "checkpoints.csv")


def test_the_processes_of_a_killed_command_end_and_keep_the_results(tmp_path):
    with under_way(tmp_path) as (run, children):
        run.process.kill()
        run.finish()
    wait_until(lambda: not any(map(alive, children.values())), "the orphans to end")
    assert summary(run.folder)["complete"] is False
    assert rows(run.folder / "checkpoints.csv")


def test_a_dead_visualiser_and_a_dead_world_are_named_with_their_stacks(tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    with under_way(tmp_path) as (run, children):
        mapped = Path(f"/proc/{children['world']}/maps").read_text()
        segments = re.findall(r"/dev/shm/fast\w+_[0-9a-f]{16}", mapped)
        for name in ("visualiser", "world"):
            resource.prlimit(children[name], resource.RLIMIT_CORE, (0, 0))
            os.kill(children[name], signal.SIGSEGV)
            wait_until(lambda name=name: not alive(children[name]), "its end")
        status, output = run.finish()
    assert status == 1
    for name in ("visualiser", "world"):
        report = output.partition(f"The {name} process ended with status -11")[2]
        assert 'process.py", line' in report.partition("\nThe ")[0], output
    assert "world process ended early, with status -11: Fatal Python error: Segmentation" in output
    assert not any(map(alive, children.values()))
    assert rows(run.folder / "checkpoints.csv")
    assert summary(run.folder)["ending"] == "the world process ended with status -11"
    assert segments
    assert not any(map(os.path.exists, segments))
    assert not list(tmp_path.glob("uav_coverage-*"))


def test_a_silent_patrol_is_named(tmp_path):
    settings = {**LEAST, "sim__timeout_s": 15}  # it has to cover the start
    with running_only("ground,fleet", tmp_path / "run", **settings) as run:
        status, output = run.finish()
    assert status == 1
    assert "no answer from patrol for 15 s" in output
