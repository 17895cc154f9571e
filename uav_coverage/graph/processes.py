"""The processes of a mission. The launch file and `uav-coverage run` both start exactly these."""

from __future__ import annotations

import math
import os
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import yaml

from uav_coverage.machine import core_count
from uav_coverage.planning.pads import abs_vehicles, patrol_vehicles, vehicle_name
from uav_coverage.scenario.settings import Scenario
from uav_coverage.scenario.text import to_yaml

RECORDER = "recorder"
PROGRESS_FILE = "progress.json"
MOST_FLEET_PROCESSES = 8
"""Discovery on localhost only reaches 32 processes, so ABSs share them."""
LEAST_NODES_A_PROCESS = 8
MOST_RESTARTS = 5


class Process(NamedTuple):
    name: str
    command: list[str]

    @property
    def restarts(self) -> int:
        """How often it is started again if it dies. The others hold what cannot be had back."""
        return MOST_RESTARTS * self.name.startswith(("controller", "patrol", "fleet"))


def node_groups(scenario: Scenario) -> dict[str, list[str]]:
    """The nodes of each process."""
    patrols = [vehicle_name(scenario, vehicle) for vehicle in patrol_vehicles(scenario)]
    fleet = [vehicle_name(scenario, vehicle) for vehicle in abs_vehicles(scenario)]
    shares = min(core_count(), MOST_FLEET_PROCESSES, math.ceil(len(fleet) / LEAST_NODES_A_PROCESS))
    return {
        **{name: [name] for name in ("world", "controller", RECORDER, "visualiser")},
        **({"patrol": patrols} if patrols else {}),
        **{f"fleet_{share + 1}": fleet[share::shares] for share in range(shares)},
    }


def mission_processes(
    scenario: Scenario,
    out: Path,
    scratch: Path,
    namespace: str = "",
    ros_arguments: Sequence[str] = (),
) -> list[Process]:
    """Writes what the processes read into `scratch`. They end when the calling process does."""
    resolved, parameters = scratch / "scenario.yaml", scratch / "parameters.yaml"
    resolved.write_text(to_yaml(scenario), encoding="utf-8")
    values = {
        "use_sim_time": True,
        "scenario": str(resolved),
        "out": str(out),
        "journal": str(scratch / "controller.jsonl"),
        "progress_file": str(scratch / PROGRESS_FILE),
    }
    parameters.write_text(yaml.safe_dump({"/**": {"ros__parameters": values}}, width=math.inf))
    start = [sys.executable, "-m", "uav_coverage.nodes", "--parent", str(os.getpid())]
    start += ["--namespace", namespace] if namespace else []
    ros = ["--ros-args", "--params-file", str(parameters), *ros_arguments]
    return [Process(name, [*start, *nodes, *ros]) for name, nodes in node_groups(scenario).items()]


def node_environment(inherited: Mapping[str, str], network: bool) -> dict[str, str]:
    """What the processes' environment needs on top of `inherited`."""
    package = Path(__file__).parents[1]
    paths = filter(None, [inherited.get("PYTHONPATH"), str(package.parent)])
    changes = {"OPENBLAS_NUM_THREADS": "1", "PYTHONPATH": os.pathsep.join(paths)}
    if network:
        return changes
    return {
        **changes,
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
        "ROS_STATIC_PEERS": "",
        "ROS_DISCOVERY_SERVER": "",
        "FASTDDS_DEFAULT_PROFILES_FILE": str(package / "graph" / "fastdds.xml"),
    }
