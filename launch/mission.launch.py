"""A whole mission. `ros2 launch uav_coverage mission.launch.py --show-args` lists the arguments."""

from __future__ import annotations

import json
import os
import shlex
import shutil
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from launch import LaunchContext, LaunchDescription
from launch.action import Action
from launch.actions import (
    DeclareLaunchArgument,
    EmitEvent,
    ExecuteProcess,
    LogInfo,
    OpaqueFunction,
    PopLaunchConfigurations,
    PushLaunchConfigurations,
    RegisterEventHandler,
    Shutdown,
    UnsetLaunchConfiguration,
)
from launch.event_handlers import OnProcessStart
from launch.events import matches_action
from launch.events.process import ProcessExited, ProcessStarted, ShutdownProcess
from launch.logging import get_logger
from launch_ros.actions import Node

from uav_coverage.cli.shared import FLAGS, flag_entry
from uav_coverage.errors import EngineError, InputError
from uav_coverage.launching.children import EXIT_S, RECORDER_EXIT_S
from uav_coverage.launching.domains import inherited_domain, lock_domain
from uav_coverage.launching.environment import node_environment
from uav_coverage.launching.node_arguments import DEFAULT_SCENARIO, checked_namespace
from uav_coverage.launching.parameters import (
    EVERY_NODE,
    Parameter,
    last_value,
    of_mission,
    read_parameter_file,
    setting_overrides,
    unused_parameters,
)
from uav_coverage.launching.processes import (
    FINAL_STATUSES,
    MOST_RESTARTS,
    RECORDER,
    VISUALISER,
    WORLD,
    LaunchOptions,
    Process,
    check_startable,
    flying_on_notice,
    mission_processes,
    node_groups,
    others_fly_on,
)
from uav_coverage.launching.rviz import CONFIG_FILE, write_config
from uav_coverage.launching.scratch import Scratch
from uav_coverage.launching.watchdog import Watchdog, note_failure
from uav_coverage.loading import mission_scenario
from uav_coverage.mission import Mission
from uav_coverage.report.folder import SUMMARY, claim_for_mission
from uav_coverage.scenario.settings import Scenario
from uav_coverage.scenario.text import parse_assignment
from uav_coverage.versions import require_recent_ros


class Argument(NamedTuple):
    """One launch argument."""

    name: str
    default: str
    description: str
    choices: list[str] | None = None


BOOLEAN = ["true", "false", "True", "False"]
ARGUMENTS = (
    Argument("scenario", "", f"A YAML file, or a bundled name. Empty: {DEFAULT_SCENARIO}."),
    Argument("policy", "", "online, offline or map. Empty: the scenario's."),
    Argument("seed", "", "Empty: the scenario's."),
    Argument("towers", "", "A table, GeoJSON or KML of latitudes and longitudes."),
    Argument("operator", "", "Keep only this one's towers."),
    Argument("technology", "", "Keep only these towers, as in 4G,5G."),
    Argument("area", "", "GeoJSON or KML; WEST,SOUTH,EAST,NORTH; or LAT,LON,RADIUS_M."),
    Argument("radio_map", "", "Gridded RSRP in place of the towers."),
    Argument("threshold", "", "SINR, or RSRP in dBm, that counts as covered."),
    Argument("demand", "", "Devices or people, as weighted points."),
    Argument("target", "", "Coverage at which the map policy stops."),
    Argument("set", "", "Scenario settings, as in 'fleet.size=20 sim.pace=5'."),
    Argument("out", "", "Output folder. Empty: a new one in runs/."),
    Argument("backend", "", "sim, mavlink, gazebo or topics. Empty: the scenario's, or else sim."),
    Argument("arm", "false", "Let the mavlink or topics backend fly vehicles.", BOOLEAN),
    Argument("role", "", "Run only these here: ground, fleet, controller, patrol, abs_3, ..."),
    Argument("external", "", "Nodes that you run yourself, as in controller,abs_2."),
    Argument("rviz", "false", "Start RViz, and keep the mission up until it is closed.", BOOLEAN),
    Argument("network", "false", "Let DDS leave this machine.", BOOLEAN),
    Argument("namespace", "", "Namespace of all nodes and topics."),
    Argument("use_sim_time", "true", "Whether the nodes' clocks follow /clock.", BOOLEAN),
    Argument("params_file", "", "A ROS parameter file, with nodes' parameters and settings."),
    Argument("log_level", "info", "Of all nodes.", ["debug", "info", "warn", "error", "fatal"]),
)
RESPAWN_DELAY_S = 0.5
MISSIONS = "uav_coverage_missions"
"""The name under which a launch's context holds its missions, by namespace and role."""


def generate_launch_description() -> LaunchDescription:
    """Declare the arguments. The processes depend on their values, so they are made later."""
    declarations = [
        DeclareLaunchArgument(
            argument.name,
            default_value=argument.default,
            description=argument.description,
            choices=argument.choices,
        )
        for argument in ARGUMENTS
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=_mission_actions)])


class LaunchedMission:
    """The processes of one mission in a launch, which all end when one of them does for good."""

    def __init__(self, scenario: Scenario, out: Path | None, scratch: Path, held: object) -> None:
        self._scenario = scenario
        self._out = out
        self._scratch = scratch
        self._held = held
        """The domain's lock and the scratch folder, which are released when they are collected."""
        self._running: dict[str, ExecuteProcess] = {}
        self._restarts: Counter[str] = Counter()
        self._ended_pids: set[int] = set()
        self._may_end_alone = {VISUALISER}
        self._is_ending = False
        self.failure: str | None = None
        """Why the mission has failed, or None if it has not."""

    @property
    def is_over(self) -> bool:
        """Whether all its processes have ended, and none will respawn."""
        if not self._is_ending:
            return not self._running
        details = (action.process_details or {} for action in self._running.values())
        return all(detail.get("pid") in self._ended_pids for detail in details)

    def add_rviz(self, config: Path, namespace: str, environment: dict[str, str]) -> Action:
        """The action that starts RViz. The mission then stays up until RViz is closed."""
        self._may_end_alone.add(RECORDER)
        self._running["rviz2"] = Node(
            executable="rviz2",
            namespace=namespace or "/",
            arguments=["-d", str(config)],
            ros_arguments=["-p", "use_sim_time:=true"],
            additional_env=environment,
            on_exit=partial(self._on_exit, Process("rviz2", [])),
        )
        return self._running["rviz2"]

    def add(
        self, process: Process, namespace: str, folder: str, environment: dict[str, str]
    ) -> Action:
        """The action that runs one of the mission's processes in `folder`."""
        exit_s = RECORDER_EXIT_S if process.name == RECORDER else EXIT_S
        options = {
            "cwd": folder,
            "additional_env": environment,
            "output": "screen",
            "respawn": process.can_restart,
            "respawn_delay": RESPAWN_DELAY_S,
            "respawn_max_retries": MOST_RESTARTS,
            "sigterm_timeout": f"{exit_s:g}",
            "on_exit": partial(self._on_exit, process),
        }
        program, *arguments = process.command
        if "--ros-args" in arguments:
            action = Node(
                executable=program,
                arguments=arguments,
                exec_name=process.name,
                namespace=namespace or "/",
                **options,
            )
        else:
            action = ExecuteProcess(cmd=process.command, name=process.name, **options)
        self._running[process.name] = action
        return action

    def _on_exit(
        self, process: Process, event: ProcessExited, context: LaunchContext
    ) -> list[Action]:
        """Let a process respawn, or go on without it, or end the mission."""
        name, status = process.name, event.returncode
        if context.is_shutdown:
            return []
        self._ended_pids.add(event.pid)
        may_respawn = process.can_restart and self._restarts[name] < MOST_RESTARTS
        if may_respawn and status not in FINAL_STATUSES and not self._is_ending:
            self._restarts[name] += 1
            return []
        actions = [_stop(self._running.pop(name))]  # launch would respawn it whatever its status
        if not self._is_ending:
            self.failure = self.failure or self._failure_of(name, status)
            if name == "rviz2" or name not in self._may_end_alone:
                actions += self._go_on_or_end(process, status)
        if self.is_over:
            actions.append(OpaqueFunction(function=_end_launch_if_all_are_over))
        return actions

    def _go_on_or_end(self, process: Process, status: int) -> list[Action]:
        if process.name != "rviz2" and others_fly_on(self._scenario, process, status):
            has_left_with_the_run = status == 0 and RECORDER not in self._running
            return [] if has_left_with_the_run else [LogInfo(msg=flying_on_notice(process))]
        if process.name != "rviz2":
            note_failure(self._scratch, process.name, status)
        self._is_ending = True
        return [_stop(action) for action in self._running.values()]

    def _failure_of(self, name: str, status: int) -> str | None:
        """Why the mission has failed if this process has ended for good, or None if it has not."""
        if name in (VISUALISER, "rviz2"):
            return None
        if status != 0:
            restarts = self._restarts[name]
            after = f", and is not started again after {restarts} restarts" if restarts else ""
            return f"the {name} process ended with status {status}{after}"
        if name == RECORDER and self._out:
            summary = json.loads((self._out / SUMMARY).read_bytes())
            return None if summary["complete"] else f"it is not complete: {summary['ending']}"
        return None


def _stop(action: ExecuteProcess) -> Action:
    return EmitEvent(event=ShutdownProcess(process_matcher=matches_action(action)))


def _end_launch_if_all_are_over(context: LaunchContext) -> list[Action]:
    """End the launch with its last mission. Only an exception gives a launch the status 1."""
    missions = context.get_locals_as_dict()[MISSIONS]
    if not all(mission.is_over for mission in missions.values()):
        return []
    failures = [
        f"the mission in {namespace or '/'} failed: {mission.failure}"
        for (namespace, _), mission in missions.items()
        if mission.failure
    ]
    if failures:
        raise EngineError("; ".join(failures))
    return [Shutdown(reason="the mission has ended")]


def _mission_actions(context: LaunchContext) -> list[Action]:
    """The actions that start this machine's processes."""
    require_recent_ros()
    arguments = context.launch_configurations
    namespace = _namespace(arguments)
    parameters = _parameters(arguments)
    ours = of_mission(parameters, namespace)
    scenario = _load_scenario(arguments, ours)
    for warning in unused_parameters(parameters, ours, scenario):
        get_logger("uav_coverage").warning(warning)
    options = _launch_options(arguments, namespace, parameters)
    check_startable(scenario, options.role)
    groups = node_groups(scenario, options.role)
    missions = context.get_locals_as_dict().get(MISSIONS, {})
    lock = None
    if WORLD in groups:
        lock = lock_domain(inherited_domain())
        has_twin = any(other == namespace for other, role in missions if not role)
        if has_twin or (lock is None and not namespace and not missions):
            raise InputError(
                "another mission has this ROS domain; set ROS_DOMAIN_ID, or namespace:="
            )
    scratch = Scratch()
    out = None
    if RECORDER in groups:
        folder = arguments["out"] or last_value(ours, "out", "")
        out = claim_for_mission(folder or None, scenario, "ros")
    network = _is_true(arguments["network"]) or last_value(ours, "network", False)
    environment = node_environment(os.environ, network)
    mission = Mission(scenario)
    processes = mission_processes(mission, out, scratch.path, options)
    launched = LaunchedMission(scenario, out, scratch.path, held=(lock, scratch))
    context.extend_globals({MISSIONS: {**missions, (namespace, options.role): launched}})

    actions: list[Action] = []
    if _is_true(arguments["rviz"]):
        if shutil.which("rviz2"):
            config = write_config(mission, scratch.path / CONFIG_FILE)
            actions.append(launched.add_rviz(config, namespace, environment))
        else:
            actions.append(LogInfo(msg="rviz2 is not on PATH; the mission runs without it"))
    # What `SetParameter` has set is in the scenario and the parameter file by now.
    actions += [PushLaunchConfigurations(), UnsetLaunchConfiguration("global_params")]
    watchdog = Watchdog(scratch.path, scenario.sim.timeout_s, get_logger("uav_coverage").warning)
    for process in processes:
        action = launched.add(process, namespace, str(scratch.path), environment)
        on_start = OnProcessStart(target_action=action, on_start=partial(_watch, watchdog, process))
        actions += [RegisterEventHandler(on_start), action]
    return [*actions, PopLaunchConfigurations()]


def _watch(watchdog: Watchdog, process: Process, event: ProcessStarted, _: LaunchContext) -> None:
    if process.has_pulse:
        watchdog.watch(process.name, event.pid, process.can_restart)


def _is_true(value: str) -> bool:
    return value.lower() == "true"


def _namespace(arguments: Mapping[str, str]) -> str:
    """The mission's namespace, like `/east` or empty. A relative one lies in the pushed one."""
    own = checked_namespace(arguments["namespace"])
    if arguments["namespace"].startswith("/"):
        return own
    pushed = checked_namespace(arguments.get("ros_namespace", ""))
    # A launch file often pushes its own argument `namespace`, which this one then inherits.
    return pushed if pushed.endswith(own) else pushed + own


def _parameters(arguments: Mapping[str, str]) -> list[Parameter]:
    """The parameters of `SetParameter` and `SetParametersFromFile`, and then `params_file`'s."""
    parameters = []
    for given in arguments.get("global_params", []):
        if isinstance(given, tuple):
            name, value = given
            parameters.append(Parameter(EVERY_NODE, name, value, "SetParameter"))
        else:
            parameters += read_parameter_file(given)
    if arguments["params_file"]:
        parameters += read_parameter_file(arguments["params_file"])
    return parameters


def _load_scenario(arguments: Mapping[str, str], parameters: Sequence[Parameter]) -> Scenario:
    """The scenario with the parameters' settings, then `set:=`, then the flags of `run` on top."""
    overrides = setting_overrides(parameters)
    for assignment in shlex.split(arguments["set"]):
        key, value = parse_assignment(assignment)
        overrides.append((key, value, "set:="))
    for flag in FLAGS:
        name = flag.replace("-", "_")
        if arguments.get(name):
            overrides.append(flag_entry(flag, arguments[name], f"{name}:="))
    source = arguments["scenario"] or last_value(parameters, "scenario", DEFAULT_SCENARIO)
    return mission_scenario(source, overrides)


def _launch_options(
    arguments: Mapping[str, str], namespace: str, parameters: Sequence[Parameter]
) -> LaunchOptions:
    """How the nodes run. They get the parameters that the launch has not used up itself."""
    use_sim_time = _is_true(arguments["use_sim_time"])
    for_nodes = [Parameter(EVERY_NODE, "use_sim_time", use_sim_time, "use_sim_time:=")]
    for parameter in parameters:
        if parameter.name in ("journal", "progress_file") and parameter.value:
            # The nodes run in another folder.
            for_nodes.append(parameter._replace(value=os.path.abspath(str(parameter.value))))
        elif not parameter.is_setting and parameter.name not in ("scenario", "out", "network"):
            for_nodes.append(parameter)
    return LaunchOptions(
        role=arguments["role"],
        may_arm=_is_true(arguments["arm"]),
        namespace=namespace.lstrip("/"),
        ros_arguments=["--log-level", arguments["log_level"]],
        parameters=for_nodes,
    )
