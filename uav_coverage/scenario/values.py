"""The kinds of value that a setting can hold. Each checks, normalises and describes its values."""

from __future__ import annotations

import math
import re
import reprlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Any, Protocol

FAR_M = 1e6

Point = tuple[float, float]
Ring = tuple[Point, ...]
Vector = tuple[float, float, float]


class Kind(Protocol):
    def parse(self, value: object) -> Any:
        """The normalised value; `ValueError` with the cause if it does not fit."""

    def describe(self) -> str:
        """What fits, as a phrase."""


def mismatch(kind: Kind, value: object) -> ValueError:
    shown = "nothing" if value is None else reprlib.repr(value)
    return ValueError(f"expected {kind.describe()}, got {shown}")


def suggestion(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown `word`: the likeliest meaning, or all of them."""
    known = list(known)
    close = get_close_matches(word, known, n=1)
    return f"did you mean '{close[0]}'?" if close else f"choose from {', '.join(known)}"


@dataclass(frozen=True)
class Number:
    low: float
    high: float
    whole: bool = False

    def parse(self, value: object) -> float:
        if isinstance(value, bool) or not isinstance(value, (int, float, str)):
            raise mismatch(self, value)
        try:
            number = float(value)  # YAML 1.1 reads 1e3 as text
        except (ValueError, OverflowError):
            raise mismatch(self, value) from None
        if not self.low <= number <= self.high or (self.whole and number != math.floor(number)):
            raise mismatch(self, value)
        return int(number) if self.whole else number

    def describe(self) -> str:
        return f"a {'whole ' * self.whole}number from {self.low:.16g} to {self.high:.16g}"


@dataclass(frozen=True)
class Choice:
    options: tuple[str, ...]

    def parse(self, value: object) -> str:
        if not isinstance(value, str) or value not in self.options:
            raise mismatch(self, value)
        return value

    def describe(self) -> str:
        return f"one of {', '.join(self.options)}"


class Pluggable(Choice):
    """One of the options, or the name of a user's class."""

    def parse(self, value: object) -> str:
        is_class = isinstance(value, str) and re.fullmatch(r"\w+(\.\w+)*:\w+", value)
        return str(value) if is_class else super().parse(value)

    def describe(self) -> str:
        return f"{super().describe()}, or module:Class"


@dataclass(frozen=True)
class Switch:
    def parse(self, value: object) -> bool:
        if not isinstance(value, bool):
            raise mismatch(self, value)
        return value

    def describe(self) -> str:
        return "true or false"


@dataclass(frozen=True)
class Text:
    def parse(self, value: object) -> str:
        if value is None or isinstance(value, (list, dict, bytes, set)):
            raise mismatch(self, value)
        return str(value)

    def describe(self) -> str:
        return "text"


class FileName(Text):
    """Text that is a path, relative to the file that names it."""

    def describe(self) -> str:
        return "a file name"


@dataclass(frozen=True)
class Row:
    """A list of fixed length."""

    phrase: str
    items: tuple[Kind, ...]

    def parse(self, value: object) -> tuple[Any, ...]:
        if not isinstance(value, (list, tuple)) or len(value) != len(self.items):
            raise mismatch(self, value)
        return tuple(kind.parse(item) for kind, item in zip(self.items, value))

    def describe(self) -> str:
        return self.phrase


@dataclass(frozen=True)
class ListOf:
    item: Kind
    least: int = 0

    def parse(self, value: object) -> tuple[Any, ...]:
        if not isinstance(value, (list, tuple)) or len(value) < self.least:
            raise mismatch(self, value)
        parsed = []
        for number, item in enumerate(value, 1):
            try:
                parsed.append(self.item.parse(item))
            except ValueError as error:
                raise ValueError(f"item {number}: {error}") from None
        return tuple(parsed)

    def describe(self) -> str:
        least = f"at least {self.least} " if self.least > 1 else ""
        return f"a list of {least}{self.item.describe().replace('a list', 'lists', 1)}"


@dataclass(frozen=True)
class Record:
    """A mapping with fixed keys, all required, that becomes the named tuple `build`."""

    build: Any
    kinds: Mapping[str, Kind]

    def parse(self, value: object) -> Any:
        if isinstance(value, self.build):
            value = value._asdict()
        if not isinstance(value, dict):
            raise mismatch(self, value)
        for key in value:
            if key not in self.kinds:
                raise ValueError(f"unknown key '{key}'; {suggestion(str(key), self.kinds)}")
        parsed = {}
        for key, kind in self.kinds.items():
            try:
                parsed[key] = kind.parse(value.get(key))
            except ValueError as error:
                raise ValueError(f"{key}: {error}") from None
        return self.build(**parsed)

    def describe(self) -> str:
        return "{" + ", ".join(self.kinds) + "}"


SHARE = Number(0, 1)
DECIBELS = Number(-200, 200)
HEIGHT = Number(0, 10_000)
DURATION = Number(0, 1e7)
COORDINATE = Number(-FAR_M, FAR_M)
POINT = Row("[x, y]", (COORDINATE,) * 2)
RING = ListOf(POINT, least=3)


def setting(default: object, kind: Kind, doc: str) -> Any:
    """A dataclass field that carries its own check and its line of the scenario reference."""
    value = None if default is None else kind.parse(default)
    return field(default=value, metadata={"kind": kind, "doc": doc})


def added(default: object, kind: Kind, doc: str) -> Any:
    """A setting that the first release did not have. Journals ignore it while at its default."""
    first = setting(default, kind, doc)
    return field(default=first.default, metadata={**first.metadata, "added": True})
