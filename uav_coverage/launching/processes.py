"""The processes of a mission. The launch file and `uav-coverage run` both start exactly these."""

from __future__ import annotations

import math
import os
import sys
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from uav_coverage.backends.choice import platform_class
from uav_coverage.errors import InputError
from uav_coverage.launching.gazebo import gazebo_commands, gazebo_programs
from uav_coverage.launching.parameters import EVERY_NODE, Parameter, parameter_file_text
from uav_coverage.launching.progress_file import PROGRESS_FILE
from uav_coverage.launching.watchdog import pulse_file
from uav_coverage.machine import core_count
from uav_coverage.mission import Mission
from uav_coverage.planning.vehicles import Vehicles
from uav_coverage.scenario.addresses import addresses_to_try, reason_not_to_share
from uav_coverage.scenario.backend import GAZEBO, MAVLINK, Backend
from uav_coverage.scenario.settings import Scenario
from uav_coverage.scenario.text import digest, to_yaml
from uav_coverage.scenario.values import suggestion

WORLD = "world"
RECORDER = "recorder"
VISUALISER = "visualiser"
GROUND_NODES = (WORLD, "controller", RECORDER, VISUALISER)
"""The nodes that are on board no vehicle. Each has a process of its own name."""
MOST_FLEET_PROCESSES = 8
"""Discovery on localhost only reaches 32 processes, so ABSs share them."""
MOST_VEHICLE_PROCESSES = 24
"""Up to this many real vehicles on a machine have a process each, which leaves room for others."""
ABSS_WORTH_A_PROCESS = 8
"""The fleet gets a further process for each this many ABSs, while there are cores for them."""
MOST_RESTARTS = 5
MOST_SUGGESTED_ROLES = 12
BAD_INPUT_STATUS = 2
FINAL_STATUSES = (0, BAD_INPUT_STATUS)
"""A process that exits with one of these would do the same if it were started again."""
OTHER_SETTINGS = "the world flies another scenario; give all roles the same settings"


class LaunchOptions(NamedTuple):
    """Which of a mission's nodes run on this machine, and how."""

    role: str = ""
    """The value of `--role`: names of nodes, `ground` or `fleet`, with commas. Empty means all."""
    may_arm: bool = False
    namespace: str = ""
    """The mission's, without a slash in front."""
    ros_arguments: Sequence[str] = ()
    """These follow `--ros-args` for every node."""
    parameters: Sequence[Parameter] = ()
    """The user's parameters of nodes. Settings are not among them: they are in the scenario."""


class Process(NamedTuple):
    """One process to start."""

    name: str
    command: list[str]

    @property
    def can_restart(self) -> bool:
        """Whether it can rejoin after a crash. The world and the recorder would lose the run."""
        return self.name == "controller" or self.flies_vehicles

    @property
    def flies_vehicles(self) -> bool:
        """Whether it runs a patrol's or an ABS's node."""
        return self.name.startswith(("patrol", "fleet", "abs_"))

    @property
    def has_pulse(self) -> bool:
        """Whether a `Watchdog` can watch it, as it can every process of our nodes."""
        return "--pulse" in self.command


def others_fly_on(scenario: Scenario, process: Process, status: int) -> bool:
    """Whether the rest must outlive a process that exits with `status`, for real vehicles' sake."""
    has_only_left = process.flies_vehicles and status == 0
    return _has_real_vehicles(scenario) and (status not in FINAL_STATUSES or has_only_left)


def flying_on_notice(process: Process) -> str:
    """What to tell the operator when the others fly on without this process."""
    if process.flies_vehicles:
        return f"The {process.name} process has ended, and the others go on without it."
    return (
        f"The {process.name} process has died. The vehicles fly on: recall them, and then press "
        "Ctrl-C."
    )


def _has_real_vehicles(scenario: Scenario) -> bool:
    """Whether the vehicles may be aircraft, rather than those of a simulator that we started."""
    return scenario.is_live and scenario.backend.kind != GAZEBO


def settings_digest(scenario: Scenario) -> str:
    """A hash of the settings that all nodes of a mission must share.

    It leaves out the scenario's name and all backend settings but the kind, since each machine of
    a mission may reach its autopilots in its own way. Of `sim`, only `external` changes what a role
    does, so those names are appended.
    """
    shared = replace(scenario, name="", backend=Backend(scenario.backend.kind))
    return "+".join([digest(shared), *sorted(scenario.sim.external)])


def mission_key(scenario: Scenario) -> str:
    """The text "DIGEST at PACE", by which a process in real time knows its mission's steps."""
    return f"{settings_digest(scenario)} at {scenario.sim.pace or 1:g}"


def node_groups(scenario: Scenario, role: str = "") -> dict[str, list[str]]:
    """The names of the nodes in each process that this role runs, by the process's name."""
    vehicles = Vehicles(scenario.fleet.size, scenario.patrol.count)
    patrols = [vehicles.name(vehicle) for vehicle in vehicles.patrols]
    abss = [vehicles.name(vehicle) for vehicle in vehicles.abss]
    wanted = _nodes_of_role(role, patrols, abss).difference(scenario.sim.external)
    groups = {name: [name] for name in GROUND_NODES if name in wanted}
    patrols = [name for name in patrols if name in wanted]
    abss = [name for name in abss if name in wanted]
    if _has_real_vehicles(scenario):
        groups.update(_real_vehicle_groups([*patrols, *abss]))
    else:
        groups.update(_simulated_vehicle_groups(patrols, abss))
    if not groups:
        raise InputError(f"the role {role!r} has no node in this scenario")
    return groups


def _real_vehicle_groups(names: list[str]) -> dict[str, list[str]]:
    """A process for each vehicle, so that none dies with another, as far as discovery allows."""
    count = min(len(names), MOST_VEHICLE_PROCESSES)
    return {names[index]: names[index::count] for index in range(count)}


def _simulated_vehicle_groups(patrols: list[str], abss: list[str]) -> dict[str, list[str]]:
    groups = {"patrol": patrols} if patrols else {}
    count = min(core_count(), MOST_FLEET_PROCESSES, math.ceil(len(abss) / ABSS_WORTH_A_PROCESS))
    for index in range(count):  # dealt in turn, since the lowest numbers are the first to fly
        groups[f"fleet_{index + 1}"] = abss[index::count]
    return groups


def shared_process_notice(scenario: Scenario, nodes: Sequence[str]) -> str | None:
    """The warning for a process of these nodes if it flies several real vehicles, or else None."""
    vehicles = [node for node in nodes if node not in GROUND_NODES]
    if len(vehicles) < 2 or not _has_real_vehicles(scenario):
        return None
    return "some vehicles share a process, and would be lost together; give them roles of their own"


def check_startable(scenario: Scenario, role: str = "") -> None:
    """Raise `InputError` or `EngineError` if the role is unknown, or its backend is missing."""
    groups = node_groups(scenario, role)
    vehicles = [node for nodes in groups.values() for node in nodes if node not in GROUND_NODES]
    if scenario.is_live and vehicles:
        platform_class(scenario)
    if scenario.backend.kind == MAVLINK:
        _check_addresses(scenario, vehicles)
    if _starts_gazebo(scenario.backend, groups):
        gazebo_programs()


def _check_addresses(scenario: Scenario, names: Sequence[str]) -> None:
    """Raise `InputError` if these vehicles of one machine could mix up their autopilots."""
    numbers = Vehicles(scenario.fleet.size, scenario.patrol.count).numbers
    listed = dict(scenario.backend.autopilots)
    for attempt in (0, -1):  # an unlisted vehicle tries ArduPilot's address and PX4's
        addresses = {
            name: addresses_to_try(listed.get(name), numbers[name])[attempt] for name in names
        }
        reason = reason_not_to_share(addresses)
        if reason is not None:
            raise InputError(f"backend.autopilots: {reason}")


def mission_processes(
    mission: Mission, out: Path | None, scratch: Path, options: LaunchOptions
) -> list[Process]:
    """The processes to start on this machine, each of which ends when the calling process does.

    The files that they read are written into `scratch`. The recorder writes the run into `out`.
    """
    scenario = mission.scenario
    groups = node_groups(scenario, options.role)
    parameters = _write_parameters(scenario, out, scratch, options)
    program = [sys.executable, "-m", "uav_coverage.nodes"]
    if not scenario.is_live:
        program.append("--batch")
    if RECORDER not in groups:
        program.append("--leave")
    program += ["--namespace", f"/{options.namespace}", "--parent", str(os.getpid())]
    ros_arguments = ["--ros-args", "--params-file", str(parameters), *options.ros_arguments]
    processes = []
    for name, nodes in groups.items():
        watchdog = ["--watched"] if scenario.is_live and name not in GROUND_NODES else []
        watchdog += ["--pulse", str(pulse_file(scratch, name))]
        processes.append(Process(name, [*program, *nodes, *watchdog, *ros_arguments]))
    if _starts_gazebo(scenario.backend, groups):
        commands = gazebo_commands(mission, scratch, options.namespace)
        processes += [Process(name, command) for name, command in commands.items()]
    return processes


def _nodes_of_role(role: str, patrols: Sequence[str], abss: Sequence[str]) -> set[str]:
    """The names of the nodes that a value of `--role` stands for."""
    every_node = [*GROUND_NODES, *patrols, *abss]
    if not role:
        return set(every_node)
    meanings = {"ground": GROUND_NODES, "fleet": abss, **{name: [name] for name in every_node}}
    nodes: set[str] = set()
    for word in role.replace(",", " ").split():
        if word not in meanings:
            hint = suggestion(word, list(meanings)[:MOST_SUGGESTED_ROLES])
            raise InputError(f"no role {word!r}; {hint}")
        nodes.update(meanings[word])
    return nodes


def _starts_gazebo(backend: Backend, process_names: Collection[str]) -> bool:
    """Whether Gazebo is ours to start here. It runs on the world's machine."""
    return backend.kind == GAZEBO and backend.start_gazebo and WORLD in process_names


def _write_parameters(
    scenario: Scenario, out: Path | None, scratch: Path, options: LaunchOptions
) -> Path:
    """Write the scenario and a ROS parameter file for all nodes, and return the latter's path."""
    scenario_file = scratch / "scenario.yaml"
    scenario_file.write_text(to_yaml(scenario), encoding="utf-8")
    values = {
        "use_sim_time": True,
        "scenario": str(scenario_file),
        "out": str(out or ""),
        "journal": str(scratch / "controller.jsonl"),
        "progress_file": str(scratch / PROGRESS_FILE),
        "arm": options.may_arm,
    }
    path = scratch / "parameters.yaml"
    ours = [Parameter(EVERY_NODE, name, value, str(path)) for name, value in values.items()]
    path.write_text(parameter_file_text([*ours, *options.parameters]), encoding="utf-8")
    return path
