"""A mission's processes as children of this one: start them, read their output, and end them."""

from __future__ import annotations

import logging
import os
import re
import signal
import socket
import subprocess
import time
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path

from uav_coverage.launching.environment import node_environment
from uav_coverage.launching.processes import RECORDER, Process
from uav_coverage.launching.progress_file import PROGRESS_FILE, RecorderState, read_progress_file
from uav_coverage.launching.scratch import Scratch
from uav_coverage.launching.watchdog import Watchdog

POLL_S = 0.1
EXIT_S = 5.0
"""A process that has not ended this long after it was asked to is killed."""
RECORDER_EXIT_S = 300.0
"""The recorder has this long instead, because it has the run folder to write."""
RECORDER_START_S = 30.0
"""A recorder that is still starting is given this long before it is asked to end."""
LAST_LINES = 12
STACK_LINES = 60
_STACK_START = re.compile(r"Fatal Python error|Timeout \(|(Current t|T)hread 0x")
"""The first line that `faulthandler` prints. Unlike a traceback, it has the latest call first."""
_WARNING_LINE = re.compile(r"^\[WARN\] \S+ \[(?P<node>\w+)[\w.]*\]: (?P<text>.*)", re.MULTILINE)

log = logging.getLogger(__name__)


class Children:
    """Processes by name, which run in `scratch` and write their output to files there.

    Each inherits the locks of `scratch` and of the ROS domain, so both stay taken until the last of
    them has ended. `watchdog` watches those that run nodes.
    """

    def __init__(
        self,
        scratch: Scratch,
        environment: Mapping[str, str],
        domain_lock: socket.socket,
        watchdog: Watchdog,
    ) -> None:
        self.folder = scratch.path
        self._watchdog = watchdog
        self._environment = environment
        self._locks = [domain_lock.fileno(), scratch.lock]
        self._started: dict[str, subprocess.Popen[bytes]] = {}
        self._bytes_read: dict[str, int] = {}
        self._bytes_before_start: dict[str, int] = {}

    def start(self, process: Process) -> None:
        """Start a process, or start it again once it has ended."""
        with self._output_file(process.name).open("ab") as output:
            self._bytes_before_start[process.name] = output.tell()
            self._started[process.name] = subprocess.Popen(
                process.command,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                cwd=self.folder,
                env=self._environment,
                pass_fds=self._locks,
                start_new_session=True,  # Ctrl-C comes to this process alone
            )
        if process.has_pulse:
            pid = self._started[process.name].pid
            self._watchdog.watch(process.name, pid, process.can_restart)

    def was_stuck(self, name: str) -> bool:
        """Whether the watchdog has ended a process's latest start."""
        return self._watchdog.has_ended(name)

    def exit_status(self, name: str) -> int | None:
        """The status with which a process has ended, or None while it runs."""
        return self._started[name].poll()

    def last_words(self, name: str) -> list[str]:
        """The stack that a process has printed in its latest start, or else its last few lines."""
        output = self._output_file(name).read_bytes()[self._bytes_before_start[name] :]
        lines = output.decode(errors="replace").splitlines()
        lines = [line for line in lines if line and not line.startswith("Extension modules:")]
        for index, line in enumerate(lines):
            if _STACK_START.match(line):
                return lines[index:][:STACK_LINES]
        has_traceback = any(line.startswith("Traceback") for line in lines[-STACK_LINES:])
        return lines[-(STACK_LINES if has_traceback else LAST_LINES) :]

    def new_warnings(self) -> Iterator[str]:
        """The warnings that nodes have logged since the last call, each after its node's name."""
        for name in self._started:
            offset = self._bytes_read.get(name, 0)
            with self._output_file(name).open("rb") as file:
                file.seek(offset)
                whole_lines, _, _ = file.read().rpartition(b"\n")
            self._bytes_read[name] = offset + len(whole_lines)
            for match in _WARNING_LINE.finditer(whole_lines.decode(errors="replace")):
                node, text = match["node"], match["text"]
                yield text if re.match(rf"{node}\b", text) else f"{node}: {text}"

    def recorder_state(self) -> RecorderState | None:
        """What the recorder last said of the run, or None if it has said nothing."""
        return read_progress_file(self.folder / PROGRESS_FILE)

    def kill(self, name: str) -> None:
        """End a process at once, and wait for that."""
        self._started[name].kill()
        self._started[name].wait()

    def running(self) -> list[str]:
        """The names of the processes that have not been seen to end."""
        return [name for name, child in self._started.items() if child.returncode is None]

    def end_all(self) -> list[str]:
        """Ask every process to end, and wait. Kill those that take too long, and name them."""
        killed = []
        asked_at = time.monotonic()
        for name, child in self._started.items():
            if name != RECORDER:
                child.send_signal(signal.SIGTERM)
        if RECORDER in self._started:
            self._wait_for_recorder_to_start(deadline=asked_at + RECORDER_START_S)
            self._started[RECORDER].send_signal(signal.SIGTERM)
        for name, child in self._started.items():
            deadline = asked_at + (RECORDER_EXIT_S if name == RECORDER else EXIT_S)
            try:
                child.wait(max(deadline - time.monotonic(), 0))
            except subprocess.TimeoutExpired:
                self.kill(name)
                killed.append(name)
        return killed

    def _wait_for_recorder_to_start(self, deadline: float) -> None:
        """Wait for its first progress file, which shows that it can handle a signal."""
        while self.exit_status(RECORDER) is None and time.monotonic() < deadline:
            if self.recorder_state() is not None:
                return
            time.sleep(POLL_S)

    def _output_file(self, name: str) -> Path:
        return self.folder / f"{name}.out"


@contextmanager
def children_in_domain(
    domain: int, domain_lock: socket.socket, network: bool, timeout_s: float
) -> Iterator[Children]:
    """Yield a `Children` with a scratch folder and a watchdog of its own, which end with it.

    `network` lets DDS leave this machine, and `timeout_s` is the scenario's `sim.timeout_s`.
    """
    with (
        closing(Scratch()) as scratch,
        closing(Watchdog(scratch.path, timeout_s, log.warning)) as watchdog,
    ):
        environment = {**os.environ, "ROS_DOMAIN_ID": str(domain), "ROS_LOG_DIR": str(scratch.path)}
        environment.update(node_environment(environment, network))
        yield Children(scratch, environment, domain_lock, watchdog)
