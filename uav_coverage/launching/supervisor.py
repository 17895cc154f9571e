"""Run a mission's processes without `ros2 launch`: start, watch, restart, and leave none behind."""

from __future__ import annotations

import json
import logging
import os
import signal
import socket
import threading
import time
from collections import Counter
from collections.abc import Callable, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from uav_coverage.errors import EngineError, InputError
from uav_coverage.launching.children import POLL_S, Children, children_in_domain
from uav_coverage.launching.domains import claim_domain, inherited_domain
from uav_coverage.launching.environment import CYCLONE_LOOPBACK_URI
from uav_coverage.launching.loopback import CYCLONE_DDS, EXPOSED, middleware_exposure, refuse_to_arm
from uav_coverage.launching.processes import (
    BAD_INPUT_STATUS,
    FINAL_STATUSES,
    MOST_RESTARTS,
    RECORDER,
    VISUALISER,
    WORLD,
    LaunchOptions,
    Process,
    flying_on_notice,
    mission_processes,
    others_fly_on,
)
from uav_coverage.launching.watchdog import note_failure
from uav_coverage.mission import Mission
from uav_coverage.report.folder import SUMMARY
from uav_coverage.scenario.settings import Scenario
from uav_coverage.sim.record import RunProgress
from uav_coverage.versions import require_recent_ros

AWAITED_PERIOD_S = 30.0
"""The time between two lines that say which vehicles have yet to land."""
_ENDED_AS_ASKED = (0, -signal.SIGTERM)
"""The statuses of a process that was asked to end, once it had started or before."""

log = logging.getLogger(__name__)


def require_ros() -> None:
    """Raise `EngineError`, with the cause, if rclpy or our built messages are missing or old."""
    if find_spec("rclpy") is None:
        cause = "rclpy is missing: ROS 2 wheels exist for Linux x86-64 and Python 3.10 to 3.13 only"
    elif find_spec("uav_coverage.msg") is None:
        cause = (
            "no messages were built: install a C++ compiler and Python's headers, then reinstall"
        )
    else:
        require_recent_ros()
        return
    raise EngineError(f"the ROS engine cannot run here ({cause}); --engine direct works without it")


def run_processes(
    scenario: Scenario,
    out: Path | None,
    network: bool,
    watch: Callable[[RunProgress], None] | None,
    stop: threading.Event,
    options: LaunchOptions,
) -> dict[str, Any]:
    """Run this machine's processes to the mission's end, or until `stop` is set.

    Returns the summary that the recorder wrote into `out`. Where the recorder runs on another
    machine, `out` is None and the summary is empty. `network` lets DDS leave this machine, and
    `watch` is told of progress. If a process fails, the error names it.
    """
    exposure = None if network else middleware_exposure(os.environ.get("RMW_IMPLEMENTATION"))
    if exposure and options.may_arm:
        raise refuse_to_arm(exposure)
    if options.role:  # the other roles have to find this one, so the domain is not ours to choose
        domain = inherited_domain()
        lock = socket.socket()  # unbound, it locks nothing
    else:
        domain, lock = claim_domain(os.environ.get("ROS_DOMAIN_ID"))
    log.info("To listen in: export ROS_DOMAIN_ID=%d", domain)
    if not network and os.environ.get("RMW_IMPLEMENTATION") == CYCLONE_DDS:
        log.info("Under Cyclone DDS, also: export CYCLONEDDS_URI=%s", CYCLONE_LOOPBACK_URI)
    if exposure:
        log.warning("Beware: %s.", exposure)
    with lock, children_in_domain(domain, lock, network, scenario.sim.timeout_s) as children:
        processes = mission_processes(Mission(scenario), out, children.folder, options)
        try:
            ended_by = _supervise(children, processes, scenario, watch, stop)
        finally:
            unheeded = children.running()
            killed = children.end_all()
        for name in unheeded:
            is_accounted_for = name in killed or children.exit_status(name) in _ENDED_AS_ASKED
            if children.was_stuck(name) or not is_accounted_for:
                _report_end(children, name, ".")
        return _summary_or_error(children, ended_by, out)


def _supervise(
    children: Children,
    processes: Sequence[Process],
    scenario: Scenario,
    watch: Callable[[RunProgress], None] | None,
    stop: threading.Event,
) -> str | None:
    """Start the processes, and restart those that crash, until the end of one ends the run.

    Returns that process's name, or None if `stop` was set first.
    """
    for process in processes:
        children.start(process)
    running = list(processes)
    restarts: Counter[str] = Counter()
    warnings_shown = 0
    next_awaited_at = 0.0
    while not stop.wait(POLL_S):
        logged = list(children.new_warnings())
        state = children.recorder_state()
        if state and state.is_folder_written:  # it now logs the result, which the caller gets
            logged = [warning for warning in logged if not warning.startswith(RECORDER)]
        if state and not scenario.is_live:
            for warning in state.warnings[warnings_shown:]:
                log.warning("Warning: %s", warning)
            warnings_shown = len(state.warnings)
        if state and state.awaited and time.monotonic() >= next_awaited_at:
            next_awaited_at = time.monotonic() + AWAITED_PERIOD_S
            log.info("%s.", state.awaited)
        if watch and state and state.progress:
            watch(state.progress)
        for warning in logged:
            # Somebody stands beside real vehicles, and has to know everything at once.
            if scenario.is_live or (warning.startswith(WORLD) and EXPOSED in warning):
                log.warning("%s", warning)
        for process in list(running):
            status = children.exit_status(process.name)
            if status is None:
                continue
            may_restart = process.can_restart and restarts[process.name] < MOST_RESTARTS
            if may_restart and status not in FINAL_STATUSES:
                restarts[process.name] += 1
                _report_end(children, process.name, "; starting it again.")
                children.start(process)
                continue
            running.remove(process)
            if process.name == VISUALISER and running:
                if status != 0:
                    _report_end(children, VISUALISER, "; the mission goes on without it.")
                continue
            if status not in FINAL_STATUSES:
                _report_end(children, process.name, ".")
            is_any_needed = any(other.name != VISUALISER for other in running)
            if not (others_fly_on(scenario, process, status) and is_any_needed):
                note_failure(children.folder, process.name, status)
                return process.name
            if status != 0 or any(other.name == RECORDER for other in running):
                log.warning("%s", flying_on_notice(process))  # otherwise it has left with the run
    return None


def _report_end(children: Children, name: str, sequel: str) -> None:
    """Name a process that has died in a sentence that ends in `sequel`, and log its stack."""
    log.warning("The %s process ended with status %d%s", name, children.exit_status(name), sequel)
    for line in children.last_words(name):
        log.warning("  %s", line)


def _summary_or_error(children: Children, ended_by: str | None, out: Path | None) -> dict[str, Any]:
    """The summary of a run whose processes have all ended, or else raise what went wrong.

    `ended_by` names the process whose end ended the run, and is None after an interruption.
    """
    if out is None and (ended_by is None or children.exit_status(ended_by) == 0):
        return {}
    name = ended_by or RECORDER
    status = children.exit_status(name)
    state = children.recorder_state()
    is_folder_written = state is not None and state.is_folder_written
    if out and is_folder_written and name == RECORDER and status == 0:
        return dict(json.loads((out / SUMMARY).read_bytes()))
    lines = children.last_words(name)
    if status == BAD_INPUT_STATUS and lines:
        raise InputError(lines[-1])
    message = f"the {name} process ended early, with status {status}"
    if children.was_stuck(name):
        message += ": it was stuck"
    elif lines:
        is_stack = lines[-1].startswith("  File ")  # whose first line says what has happened
        message += f": {lines[0] if is_stack else lines[-1]}"
    if is_folder_written:
        message += f"; the results so far are in {out}"
    raise EngineError(message)
