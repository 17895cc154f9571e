"""Users' own classes, named in a scenario as `module:Class`."""

from __future__ import annotations

from importlib import import_module
from typing import Any

from uav_coverage.errors import InputError


def plugged_in(key: str, name: str, base: type) -> Any:
    """Only a subclass of `base` is given back, so that a scenario cannot call just anything."""
    module, _, attribute = name.partition(":")
    try:
        found = getattr(import_module(module), attribute, None)
    except (ImportError, SyntaxError) as error:
        raise InputError(
            f"{key}: cannot import {module}: {error}; install it, or put its folder on PYTHONPATH"
        ) from None
    if not (isinstance(found, type) and issubclass(found, base)):
        raise InputError(f"{key}: {module} has no subclass of {base.__name__} called {attribute}")
    if missing := sorted(getattr(found, "__abstractmethods__", ())):
        raise InputError(f"{key}: {name} lacks the method {missing[0]}")
    return found
