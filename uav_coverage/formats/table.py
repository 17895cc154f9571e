"""Delimited text as people's programs save it. The caller says which header it looks for."""

from __future__ import annotations

import csv
import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain, islice
from pathlib import Path
from typing import IO, Generic, NamedTuple, TypeVar

from uav_coverage.errors import InputError
from uav_coverage.files import open_text

Layout = TypeVar("Layout")

SEPARATORS = ",;\t| "
MAX_TITLE_LINES = 50
MAX_LINE_CHARS = 1_000_000
MISSING = frozenset({"", "-", "na", "n/a", "#n/a", "null", "none", "\\n"})


class Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column].strip() if column < len(self.cells) else ""


class Table(Generic[Layout]):
    """`header` is the first row that the caller recognised, and `rows` are those after it."""

    def __init__(self, layout: Layout, header: Row, rows: Iterator[Row]) -> None:
        self.layout, self.header, self.rows = layout, header, rows

    def check_width(self, row: Row) -> None:
        """Surplus cells shift the columns, so that valid numbers could be the wrong ones."""
        width = len(self.header.cells)
        if any(cell.strip() for cell in row.cells[width:]):
            raise ValueError(
                f"{len(row.cells)} fields under {width} column names; "
                "quote any value that holds the separator"
            )


def plain_name(name: str) -> str:
    """`Latitude (°)` becomes `latitude`, and `Goal X` becomes `goal_x`."""
    name = unicodedata.normalize("NFKD", re.sub(r"[(\[].*?[)\]]", "", name))
    return "_".join(re.findall("[a-z0-9]+", name.encode("ascii", "ignore").decode().lower()))


def number(text: str, what: str) -> float:
    """With a decimal point or comma. `ValueError` unless it is finite."""
    try:
        value = float(text.replace(",", ".").replace("\u2212", "-").replace("_", "?"))
    except ValueError:
        raise ValueError(f"{what} is {text[:40]!r}, not a number") from None
    if value - value != 0:
        raise ValueError(f"{what} is {text[:40]}, not a finite number")
    return value


def _lines(stream: IO[str], path: Path) -> Iterator[str]:
    for count, line in enumerate(iter(lambda: stream.readline(MAX_LINE_CHARS), ""), 1):
        if len(line) >= MAX_LINE_CHARS:
            raise InputError(f"{path}, line {count}: over {MAX_LINE_CHARS:,} characters; no table")
        yield line


def _is_comment(cells: list[str]) -> bool:
    """A row may well begin with `#12` or `#DIV/0!`."""
    return cells[0].startswith(("# ", "##")) or (cells[0].startswith("#") and len(cells) == 1)


def _rows(lines: Iterator[str], separator: str, before: int, path: Path) -> Iterator[Row]:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    start = before + 1
    try:
        for cells in reader:
            if any(map(str.strip, cells)) and not _is_comment(cells):
                yield Row(start, cells)
            start = before + reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, line {start}: a quote is not closed ({error})") from None


@contextmanager
def open_table(
    path: Path, recognise: Callable[[Sequence[str]], Layout | None], wanted: str
) -> Iterator[Table[Layout]]:
    """Find the separator and the header together, as the first that `recognise` accepts."""
    with open_text(path) as stream:
        lines = _lines(stream, path)
        head = list(islice(lines, MAX_TITLE_LINES))
        for count, line in enumerate(head, 1):
            for separator in SEPARATORS:
                text = line.lstrip("# ").rstrip("\n")[: csv.field_size_limit()]
                cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True), [])
                if separator == " " and (line.startswith("#") or re.search("[,;\t|]", line)):
                    continue
                try:
                    layout = recognise(cells)
                except ValueError as error:
                    raise InputError(f"{path}, line {count}: {error}") from None
                if layout is not None:
                    rows = _rows(chain(head[count:], lines), separator, count, path)
                    yield Table(layout, Row(count, cells), rows)
                    return
    first = next((line.strip() for line in head if line.strip()), None)
    if first is None:
        raise InputError(f"{path}: the file is empty; expected {wanted}")
    raise InputError(f"{path}, line 1: expected {wanted}; found {first[:120]!r}")
