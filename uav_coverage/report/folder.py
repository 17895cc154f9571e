"""Output folders: claim one before the work, and fill it in one go after it."""

from __future__ import annotations

import itertools
import json
import os
import re
import tempfile
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path

from uav_coverage.errors import EngineError, InputError
from uav_coverage.files import replacing

SUMMARY = "summary.json"
REPORT = "report.html"
RUN_FILES = (
    *("scenario.yaml", "towers.csv", "checkpoints.csv", "stations.csv", "slots.csv"),
    *("legs.csv", "samples.csv", "holes.csv", "tracks.csv", REPORT, SUMMARY),
)


def holds_a_run(folder: Path) -> bool:
    try:
        summary = json.loads((folder / SUMMARY).read_bytes())
    except (OSError, ValueError):
        return False
    return (
        isinstance(summary, dict)
        and {"format", "complete"} <= summary.keys()
        and summary.get("kind") != "study"
    )


def _fresh(name: str) -> Path:
    stem = re.sub(r"[^\w.-]+", "_", name, flags=re.ASCII).strip("._")[:40] or "run"
    stamped = f"{stem}-{time.strftime('%Y%m%d-%H%M%S')}"
    Path("runs").mkdir(exist_ok=True)
    for count in itertools.count(1):
        folder = Path("runs", stamped if count == 1 else f"{stamped}-{count}")
        try:
            folder.mkdir()
            break
        except FileExistsError:
            continue
    return folder


def claim(
    out: str | os.PathLike[str] | None,
    name: str,
    files: Sequence[str] = RUN_FILES,
    is_ours: Callable[[Path], bool] = holds_a_run,
) -> Path:
    """A writable folder in which `files` replace nothing but those of an earlier run."""
    try:
        folder = _fresh(name) if out is None else Path(out).expanduser()
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        cause = "it is not a folder" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(
            f"{out or 'runs'}: cannot write there: {cause}; choose another --out"
        ) from None
    taken = [file for file in files if (folder / file).exists()]
    if taken and not is_ours(folder):
        raise InputError(
            f"{folder / taken[0]}: this would be overwritten, and no earlier run wrote it; "
            "choose another --out"
        )
    return folder.absolute()


def fill(
    folder: Path, contents: Mapping[str, Iterable[str] | bytes], stale: Sequence[str] = ()
) -> None:
    """Nothing is replaced until all is written. Then the first file takes its place last."""
    try:
        with ExitStack() as drafts:
            for name, content in contents.items():
                with drafts.enter_context(replacing(folder / name)).open("wb") as draft:
                    if isinstance(content, bytes):
                        draft.write(content)
                    else:
                        draft.writelines(piece.encode("utf-8", "replace") for piece in content)
        for name in set(stale) - contents.keys():
            (folder / name).unlink(missing_ok=True)
    except OSError as error:
        raise EngineError(f"{folder}: cannot write the results: {error.strerror}") from None
