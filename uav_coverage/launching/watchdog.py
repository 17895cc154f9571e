"""Notice that a process is stuck, and end it with its stack, so that it can be started again.

Each process touches its pulse file in every turn of its main loop. One that has no pulse may be
busy with a long computation, so Linux is asked as well whether it computes or only waits.
"""

from __future__ import annotations

import faulthandler
import math
import os
import signal
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

LOOK_PERIOD_S = 0.25
LONGEST_LOOK_S = 1.0
"""No more of the time between two looks counts, as the watchdog may have been stopped too."""
STOPPED_S = 3.0
"""A process that can restart is ended once a signal has kept it stopped for this long."""
STACK_S = 3.0
"""A stuck process has this long to print its stack, before it is killed."""
BUSY_SHARE = 0.25
"""A process that uses this share of a core is busy, even while its main thread waits."""
_STARTING_FILE = "starting"
_FAILURE_FILE = "failure"


def pulse_file(scratch: Path, name: str) -> Path:
    """The pulse file of the process of this name. It holds why that was last started again."""
    return scratch / f"{name}.pulse"


def print_stack_on_death() -> None:
    """Make this process print its Python stack if it crashes, or if the watchdog ends it."""
    faulthandler.enable()
    if hasattr(faulthandler, "register"):
        faulthandler.register(signal.SIGUSR1, chain=True)


def beat(pulse: Path | None) -> None:
    """Show the watchdog, if there is one, that this process's main loop turns."""
    if pulse:
        with suppress(OSError):  # its folder has gone with the launcher
            os.utime(pulse)


def restart_notice(pulse: Path | None) -> str | None:
    """In words, why this process has been started again, or None if this is its first start."""
    if pulse:
        with suppress(OSError):
            return pulse.read_text(encoding="utf-8") or None
    return None


def note_failure(scratch: Path, name: str, status: int) -> None:
    """Leave word for the recorder that the run ends because this process has ended."""
    with suppress(OSError):
        failure = f"the {name} process ended with status {status}"
        (scratch / _FAILURE_FILE).write_text(failure, encoding="utf-8")


def noted_failure(pulse: Path | None) -> str | None:
    """In words, which process's end has made the launcher end this one; otherwise None."""
    if pulse:
        with suppress(OSError):
            return pulse.with_name(_FAILURE_FILE).read_text(encoding="utf-8") or None
    return None


def note_starting(pulse: Path | None) -> None:
    """Show the world that this process is getting on with its start, however slowly."""
    if pulse:
        with suppress(OSError):
            pulse.with_name(_STARTING_FILE).touch()


def seconds_since_starting(pulse: Path | None) -> float:
    """How long ago any process of this launcher was restarted or made a node, or infinity."""
    if pulse:
        with suppress(OSError):
            return abs(time.time() - pulse.with_name(_STARTING_FILE).stat().st_mtime)
    return math.inf


class _Activity(NamedTuple):
    """What Linux says of a process."""

    state: str
    """Of its main thread: R runs, D waits for a disk, T is stopped, t is in a debugger, ..."""
    cpu_s: float
    has_children: bool


@dataclass
class _Watched:
    """One start of one process."""

    pid: int
    can_restart: bool
    restarts: int
    pulse_ns: int = 0
    cpu_s: float = 0.0
    waiting_s: float = 0.0
    """How much longer it has waited than worked since its last pulse."""
    ended_at: float | None = None
    """When the watchdog asked it to end, on the monotonic clock."""


class Watchdog:
    """Watches children of this process from a thread of its own, and tells `warn` what it ends.

    One that can restart may wait for a third of `timeout_s`, so that it is started again well
    before the world would give it up. Any other may wait for all of it.
    """

    def __init__(self, scratch: Path, timeout_s: float, warn: Callable[[str], object]) -> None:
        self._scratch = scratch
        self._timeout_s = timeout_s
        self._warn = warn
        self._watched: dict[str, _Watched] = {}
        self._is_closed = threading.Event()
        threading.Thread(target=self._keep_looking, name="watchdog", daemon=True).start()

    def watch(self, name: str, pid: int, can_restart: bool) -> None:
        """Watch a process that has just been started, for the first time or again."""
        before = self._watched.get(name)
        restarts = before.restarts + 1 if before else 0
        cause = "got stuck" if self.has_ended(name) else "died"
        notice = f"the {name} process {cause}, and was started again (restart {restarts})"
        pulse_file(self._scratch, name).write_text(notice if before else "", encoding="utf-8")
        if before:
            note_starting(pulse_file(self._scratch, name))
        self._watched[name] = _Watched(pid, can_restart, restarts)

    def has_ended(self, name: str) -> bool:
        """Whether it has found the latest start of this process stuck."""
        return name in self._watched and self._watched[name].ended_at is not None

    def close(self) -> None:
        """Stop watching."""
        self._is_closed.set()

    def _keep_looking(self) -> None:
        looked_at = time.monotonic()
        while not self._is_closed.wait(LOOK_PERIOD_S):
            now = time.monotonic()
            for name, watched in list(self._watched.items()):
                with suppress(OSError):  # it has ended, or this system has no /proc
                    self._look_at(name, watched, now, min(now - looked_at, LONGEST_LOOK_S))
            looked_at = now

    def _look_at(self, name: str, watched: _Watched, now: float, passed_s: float) -> None:
        activity = _activity_of_child(watched.pid)
        if watched.ended_at is not None:
            if now > watched.ended_at + STACK_S:
                os.kill(watched.pid, signal.SIGKILL)
            return
        pulse_ns = pulse_file(self._scratch, name).stat().st_mtime_ns
        is_stopped = activity.state == "T"
        is_computing = activity.cpu_s - watched.cpu_s > BUSY_SHARE * passed_s
        if pulse_ns != watched.pulse_ns:
            watched.waiting_s = 0.0
        elif not is_stopped and (activity.state != "S" or is_computing or activity.has_children):
            watched.waiting_s = max(watched.waiting_s - passed_s, 0.0)
        else:
            watched.waiting_s += passed_s
        watched.pulse_ns, watched.cpu_s = pulse_ns, activity.cpu_s
        limit_s = self._limit_s(watched.can_restart, is_stopped)
        if watched.waiting_s > limit_s:
            watched.ended_at = now
            how = "been stopped" if is_stopped else "neither answered nor computed"
            self._warn(f"The {name} process is stuck: it has {how} for {limit_s:.0f} s. Ending it.")
            os.kill(watched.pid, signal.SIGUSR1)
            os.kill(watched.pid, signal.SIGCONT)

    def _limit_s(self, can_restart: bool, is_stopped: bool) -> float:
        if not can_restart:
            return self._timeout_s
        return min(self._timeout_s / 3, STOPPED_S) if is_stopped else self._timeout_s / 3


def _activity_of_child(pid: int) -> _Activity:
    """Read /proc. Raises `OSError` if no child of this process has that id any more."""
    fields = Path(f"/proc/{pid}/stat").read_bytes().rpartition(b")")[2].decode().split()
    state, parent, user_ticks, system_ticks = fields[0], fields[1], fields[11], fields[12]
    if int(parent) != os.getpid():
        raise ProcessLookupError(pid)
    children = Path(f"/proc/{pid}/task/{pid}/children")
    return _Activity(
        state=state,
        cpu_s=(int(user_ticks) + int(system_ticks)) / os.sysconf("SC_CLK_TCK"),
        has_children=children.exists() and bool(children.read_bytes()),
    )
