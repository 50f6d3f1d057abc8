"""Finds the encoding of a text file."""

from __future__ import annotations

import codecs
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from ..errors import CommandError, warn
from ..local import head, scratch_folder
from .request import Request

_BLOCK = 1 << 20
_STRAY_BYTES = "mair-stray-bytes"
_MARKS = (  # UTF-32's mark begins with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def marked_encoding(start: bytes) -> str | None:
    """What a byte-order mark says, or the zero bytes of UTF-16 without one."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    for zeros, letters, encoding in ((start[1::2], start[::2], "utf-16-le"), (start[::2], start[1::2], "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and letters.count(0) < len(letters) / 10:
            return encoding
    return None


def as_utf8(file: Path, request: Request) -> Path:
    """The file if it is plain UTF-8, or else a recoded copy of it."""
    encoding, errors = marked_encoding(head(file)) or request.encoding, "strict"
    line = _first_bad_line(file, encoding or "utf-8")
    if line is None and encoding in (None, "utf-8"):
        return file
    if line is not None and encoding in (None, "utf-8-sig") and is_mostly_utf8(_blocks(file)):
        warn(f"{request.path} is UTF-8 but for a few bytes, the first on line {line}; those were read as cp1252.")
        encoding, errors = "utf-8-sig", _STRAY_BYTES
    elif encoding is None and _first_bad_line(file, "cp1252") is None:
        warn_of_guess(request)
        encoding = "cp1252"
    elif line is not None:
        problem = f"the text is not {encoding or 'UTF-8 or cp1252'}"
        raise CommandError(f"{request.path}, line {line}: {problem}; name its encoding with --encoding")
    copy = scratch_folder(request.cleanup) / file.name
    with copy.open("wb") as target:
        target.writelines(text.encode() for text in codecs.iterdecode(_blocks(file), encoding or "utf-8", errors))
    return copy


def is_mostly_utf8(blocks: Iterable[bytes]) -> bool:
    """Text in a legacy code page hardly ever forms UTF-8 letters by chance."""
    good = bad = 0
    for text in codecs.iterdecode(blocks, "utf-8", "replace"):
        bad += text.count("\ufffd")
        good += len(text) - len(text.encode("ascii", "ignore")) - text.count("\ufffd")
    return bad <= good


def warn_of_guess(request: Request) -> None:
    warn(f"{request.path} is not UTF-8 and was read as cp1252. If letters look wrong, give --encoding.")


def _as_cp1252(error: Any) -> tuple[str, int]:
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_STRAY_BYTES, _as_cp1252)


def _blocks(file: Path) -> Iterator[bytes]:
    with file.open("rb") as stream:
        yield from iter(lambda: stream.read(_BLOCK), b"")


def _first_bad_line(file: Path, encoding: str) -> int | None:
    line = 1
    try:
        for text in codecs.iterdecode(_blocks(file), encoding):
            line += text.count("\n")
    except UnicodeDecodeError as error:
        return line + error.object[: error.start].count(b"\n")
    return None
