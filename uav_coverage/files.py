"""Reading users' text files, whatever saved them, and writing ours atomically."""

from __future__ import annotations

import codecs
import gzip
import io
import os
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from uav_coverage.errors import InputError

MAX_DOCUMENT_CHARS = 200_000_000
"""For files that must be read whole. Tables stream."""
MAX_FILE_BYTES = 20 * 10**9

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ARCHIVE = "a workbook, or a zip archive of several files; unpack it, or save it as CSV"
_CONTAINERS = {
    b"PK\x03\x04": _ARCHIVE,
    b"\xd0\xcf\x11\xe0": "an Excel workbook; save it as CSV",
}


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("uav_coverage.cp1252", _as_windows_1252)


def _encoding(head: bytes, path: Path) -> str:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if head[:4] in _CONTAINERS:
        raise InputError(f"{path}: this is {_CONTAINERS[head[:4]]}")
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) <= len(head) / 50:
        return "utf-16-be" if even > odd else "utf-16-le"
    if even + odd:
        raise InputError(f"{path}: not a text file: it holds NUL bytes")
    return "utf-8"


def _unpacked(raw: Any, path: Path) -> Any:
    """Gzip, a KMZ, or a zip archive of one file."""
    start = raw.peek(4)[:4]
    if start != b"PK\x03\x04":
        return gzip.GzipFile(fileobj=raw) if start[:2] == b"\x1f\x8b" else raw
    try:
        archive = zipfile.ZipFile(raw)
        names = [n for n in archive.namelist() if n[-1] != "/" and not n.startswith("__MACOSX")]
        (name,) = [name for name in names if name.lower().endswith(".kml")][:1] or names
        return io.BufferedReader(archive.open(name))
    except (zipfile.BadZipFile, ValueError, RuntimeError):
        raise InputError(f"{path}: this is {_ARCHIVE}") from None


@contextmanager
def open_text(path: Path) -> Iterator[IO[str]]:
    """Plain or packed; UTF-8, -16 or -32, or else Windows-1252; any line ends."""
    try:
        with open(path, "rb") as raw:
            if os.fstat(raw.fileno()).st_size > MAX_FILE_BYTES:
                raise InputError(f"{path}: over {MAX_FILE_BYTES // 10**9} GB; export less")
            stream = _unpacked(raw, path)
            encoding = _encoding(stream.peek(4096)[:4096], path)
            errors = "uav_coverage.cp1252" if encoding.startswith("utf-8") else "strict"
            with io.TextIOWrapper(stream, encoding, errors) as text:
                yield text
    except (EOFError, zlib.error, gzip.BadGzipFile, zipfile.BadZipFile):
        raise InputError(f"{path}: the packed data is damaged or cut short") from None
    except UnicodeError as error:
        raise InputError(f"{path}: the text is damaged or cut short ({error})") from None
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from None


def read_text(path: Path) -> str:
    with open_text(path) as stream:
        text = stream.read(MAX_DOCUMENT_CHARS + 1)
    if len(text) > MAX_DOCUMENT_CHARS:
        raise InputError(f"{path}: over {MAX_DOCUMENT_CHARS // 10**6} MB; cut it to what you need")
    return text


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A draft that takes the place of `path` once the block has ended well."""
    draft = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        yield draft
        os.replace(draft, path)
    finally:
        draft.unlink(missing_ok=True)
