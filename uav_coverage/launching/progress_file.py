"""The JSON file through which the recorder tells the supervisor, which has no ROS, how it fares."""

from __future__ import annotations

import json
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from uav_coverage.files import atomic_write
from uav_coverage.sim.record import RunProgress

PROGRESS_FILE = "progress.json"


class RecorderState(NamedTuple):
    """What the progress file says."""

    progress: RunProgress | None
    """It is None until the controller has first reported."""
    is_folder_written: bool
    warnings: Sequence[str] = ()
    """All the nodes' warnings so far, as they will stand in the summary."""
    awaited: str | None = None
    """In words, which real vehicles have yet to land after the ending."""


def write_progress_file(path: Path, state: RecorderState) -> None:
    """Replace the file in one move, unless its folder has gone with the process that made it."""
    if path.parent.is_dir():
        content: dict[str, object] = {"glance": state.progress, "written": state.is_folder_written}
        content["warnings"] = state.warnings
        content["awaited"] = state.awaited
        with atomic_write(path) as draft:
            draft.write_text(json.dumps(content))


def read_progress_file(path: Path) -> RecorderState | None:
    """What the recorder wrote last, or None if it has not got that far."""
    try:
        content = json.loads(path.read_bytes())
    except FileNotFoundError:
        return None
    progress = RunProgress._make(content["glance"]) if content["glance"] else None
    return RecorderState(progress, content["written"], content["warnings"], content["awaited"])
