"""The errors that reach users as one plain message."""

from __future__ import annotations


class InputError(ValueError):
    """A file, setting or argument cannot be used. The message names the place and the cause."""


class EngineError(RuntimeError):
    """The engine could not carry a valid mission to its end."""
