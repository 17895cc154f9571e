"""The two processes of the `gazebo` backend: the simulator, and its bridge to ROS."""

from __future__ import annotations

import os
import shutil
from pathlib import Path

from uav_coverage.backends.gazebo_world import BRIDGE_FILE, WORLD_FILE, gazebo_files
from uav_coverage.errors import EngineError
from uav_coverage.mission import Mission
from uav_coverage.report.folder import fill

_END_WELL_IF_ASKED = "trap 'kill $!; wait $!; exit 0' TERM INT; \"$@\" & wait $!"
"""A shell script that runs its arguments, and has their status unless it was asked to end."""


def gazebo_programs() -> tuple[str, str]:
    """The paths of `gz` and of the bridge. Raises `EngineError` if either is not installed."""
    prefixes = filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
    folders = [os.path.join(prefix, "lib", "ros_gz_bridge") for prefix in prefixes]
    gazebo = shutil.which("gz")
    bridge = shutil.which("parameter_bridge", path=os.pathsep.join([*folders, *os.get_exec_path()]))
    if not (gazebo and bridge):
        raise EngineError(
            f"the gazebo backend needs {'ros_gz_bridge' if gazebo else 'Gazebo Harmonic (gz)'}; "
            "install ros_gz, or start both yourself and set backend.start_gazebo=false"
        )
    return gazebo, bridge


def gazebo_commands(mission: Mission, scratch: Path, namespace: str) -> dict[str, list[str]]:
    """Write Gazebo's files into `scratch`, and return the command of each process by its name."""
    fill(scratch, gazebo_files(mission))
    gazebo, bridge = gazebo_programs()
    ros = ["--ros-args", "-p", f"config_file:={scratch / BRIDGE_FILE}", "-r", f"__ns:=/{namespace}"]
    return {
        "gazebo": _ending_with_parent([gazebo, "sim", "-s", "-r", str(scratch / WORLD_FILE)]),
        "bridge": forgiving_its_last_crash([bridge, *ros]),
    }


def forgiving_its_last_crash(command: list[str]) -> list[str]:
    """A command that runs this one, and has the status 0 if it crashes on being asked to end.

    The bridge may abort if it is ended while it starts or while Gazebo still publishes, which is
    no fault of the run.
    """
    inner = _ending_with_parent(command, signal="KILL")
    return _ending_with_parent(["/bin/sh", "-c", _END_WELL_IF_ASKED, "sh", *inner])


def _ending_with_parent(command: list[str], signal: str = "TERM") -> list[str]:
    """Unlike our nodes, these programs do not watch their parent, so the kernel is asked to."""
    setpriv = shutil.which("setpriv")
    return [setpriv, "--pdeathsig", signal, *command] if setpriv else command
