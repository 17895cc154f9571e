"""The trials done so far, a line a batch, so that an interrupted study resumes."""

from __future__ import annotations

import hashlib
import json
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from uav_coverage.errors import EngineError, InputError
from uav_coverage.plugins import source_digest
from uav_coverage.scenario.text import without_added_defaults
from uav_coverage.studies.trial import Case, Trial

FORMAT = 1
MODELS = "0.1.0"
"""The last release that changed the result of a trial."""
JOURNAL = "journal.jsonl"
_MARK = "uav_coverage study journal"


def fingerprint(case: Case) -> str:
    """Of all that decides a case's trials. Lines of other settings stay, but are not used."""
    names = case.scenario.policy, case.scenario.radio.profile
    sources = [source_digest(name) for name in names if ":" in name]
    text = json.dumps([MODELS, case.method, without_added_defaults(case.scenario), *sources])
    return hashlib.sha256(text.encode()).hexdigest()[:24]


def holds_a_study(folder: Path) -> bool:
    try:
        with open(folder / JOURNAL, "rb") as file:
            first = file.readline(200)
    except OSError:
        return False
    return not first or _MARK.encode() in first


class Journal:
    def __init__(self, file: IO[bytes], path: Path) -> None:
        self._file, self._path = file, path
        self.done: dict[str, dict[int, Trial]] = {}
        file.seek(0)
        for count, line in enumerate(file):
            try:
                entry = json.loads(line)
                if count == 0 and entry["format"] > FORMAT:
                    break
                trials = [Trial(**_restored(entry["columns"], row)) for row in entry["rows"]]
                self.done.setdefault(entry["case"], {}).update(enumerate(trials, entry["first"]))
            except (ValueError, KeyError, TypeError):
                continue  # the header, or a line cut short by a kill: its trials run again
        else:
            self._append(b"\n" if file.tell() else _line({"format": FORMAT, "kind": _MARK}))
            return
        raise InputError(f"{path}: format {entry['format']} needs a newer uav_coverage")

    def add(self, case: str, first: int, trials: Sequence[Trial]) -> None:
        rows = [[None if value != value else value for value in trial] for trial in trials]
        self._append(_line({"case": case, "first": first, "columns": Trial._fields, "rows": rows}))
        self.done.setdefault(case, {}).update(enumerate(trials, first))

    def _append(self, data: bytes) -> None:
        try:
            self._file.write(data)
            self._file.flush()
        except OSError as error:
            raise EngineError(f"{self._path}: cannot write: {error.strerror}") from None


def _line(entry: dict[str, Any]) -> bytes:
    return json.dumps(entry, separators=(",", ":")).encode() + b"\n"


def _restored(columns: Sequence[str], row: Sequence[Any]) -> dict[str, Any]:
    return {name: math.nan if value is None else value for name, value in zip(columns, row)}


@contextmanager
def open_journal(folder: Path) -> Iterator[Journal]:
    with open(folder / JOURNAL, "a+b") as file:
        yield Journal(file, folder / JOURNAL)
