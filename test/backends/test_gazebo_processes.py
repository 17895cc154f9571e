"""How the bridge's process ends. A small program that fails, as the bridge may, stands in."""

import shutil
import subprocess
import sys

import pytest

from uav_coverage.launching.gazebo import forgiving_its_last_crash

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")

FAILS_WHEN_ASKED = """
import os, signal, time
signal.signal(signal.SIGTERM, lambda *_: (os.write(1, b"asked"), os._exit(134)))
print("ready", flush=True)
time.sleep(60)
"""


@pytest.fixture
def bridge():
    command = forgiving_its_last_crash([sys.executable, "-c", FAILS_WHEN_ASKED])
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout.readline() == "ready\n"
        yield process
        process.kill()


def test_a_crash_on_being_asked_to_end_is_no_failure(bridge):
    bridge.terminate()
    assert bridge.communicate(timeout=20)[0] == "asked"
    assert bridge.returncode == 0


@pytest.mark.skipif(not shutil.which("setpriv"), reason="setpriv is not on PATH")
def test_it_does_not_outlive_a_kill(bridge):
    bridge.kill()
    assert bridge.communicate(timeout=20)[0] == ""  # the pipe closes once all have ended


def test_any_other_end_keeps_its_status():
    command = forgiving_its_last_crash([sys.executable, "-c", "raise SystemExit(7)"])
    assert subprocess.run(command).returncode == 7
