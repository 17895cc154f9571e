"""Users' own classes, named in a scenario as `module:Class`."""

from __future__ import annotations

import hashlib
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import Any

from uav_coverage.errors import InputError

_OURS = str(Path(__file__).parent)


@contextmanager
def users_code(name: str) -> Iterator[None]:
    """What it raises is bad input, with its place: no traceback would get out of a ROS process."""
    try:
        yield
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        theirs = [
            f for f in frames if f.filename.endswith(".py") and not f.filename.startswith(_OURS)
        ]
        places = [
            f for f in theirs if Path(f.filename).stem == name.partition(":")[0].split(".")[-1]
        ]
        place = "".join(f"{f.filename}, line {f.lineno}: " for f in places[-1:])
        cause = " ".join(f"{type(error).__name__}: {error}".split())
        raise InputError(f"{name}: {place}{cause}") from error


def plugged_in(key: str, name: str, base: type) -> Any:
    """Only a subclass of `base` is given back, so that a scenario cannot call just anything."""
    path, _, attribute = name.partition(":")
    with users_code(name):
        try:
            module = import_module(path)
        except ModuleNotFoundError as error:
            if not f"{path}.".startswith(f"{error.name}."):
                raise
            module = None
    if module is None:
        advice = "leave out .py" if path.endswith(".py") else "install it, or set PYTHONPATH=FOLDER"
        raise InputError(f"{key}: cannot import {path}; {advice}")
    fitting = {
        n: v for n, v in vars(module).items() if isinstance(v, type) and base in v.__mro__[1:]
    }
    if attribute not in fitting:
        others = f"; it has {', '.join(fitting)}" * bool(fitting)
        raise InputError(
            f"{key}: {path} has no subclass of {base.__name__} called {attribute}{others}"
        )
    if missing := sorted(getattr(fitting[attribute], "__abstractmethods__", ())):
        raise InputError(f"{key}: {name} lacks the method {missing[0]}")
    return fitting[attribute]


def source_digest(name: str) -> str:
    """Of the module's file."""
    file = import_module(name.partition(":")[0]).__file__
    return hashlib.sha256(Path(file).read_bytes()).hexdigest() if file else ""
