"""Finds the encoding of a text file."""

from __future__ import annotations

import codecs
import shutil
from pathlib import Path

from ..errors import CommandError, warn
from ..local import scratch_folder
from .request import Request

_BLOCK = 1 << 20
_MARKS = (  # UTF-32's mark begins with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def head(file: Path, size: int = 4096) -> bytes:
    with file.open("rb") as stream:
        return stream.read(size)


def marked_encoding(start: bytes) -> str | None:
    """What a byte-order mark says, or the zero bytes of UTF-16 without one."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    for zeros, letters, encoding in ((start[1::2], start[::2], "utf-16-le"), (start[::2], start[1::2], "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and letters.count(0) < len(letters) / 10:
            return encoding
    return None


def find_encoding(file: Path, request: Request) -> str:
    known = marked_encoding(head(file)) or request.encoding
    for encoding in [known] if known else ["utf-8", "cp1252"]:
        line = _first_bad_line(file, encoding)
        if line is None:
            if not known and encoding != "utf-8":
                warn_of_guess(request)
            return encoding
    raise CommandError(
        f"{request.path}, line {line}: the text is not {known or 'UTF-8 or cp1252'}; name its encoding with --encoding"
    )


def warn_of_guess(request: Request) -> None:
    warn(f"{request.path} is not UTF-8 and was read as cp1252. If letters look wrong, give --encoding.")


def as_utf8(file: Path, encoding: str, request: Request) -> Path:
    """The file, or a recoded copy of it."""
    if encoding == "utf-8":
        return file
    copy = scratch_folder(request.cleanup) / file.name
    with file.open(encoding=encoding, newline="") as source, copy.open("w", encoding="utf-8", newline="") as target:
        shutil.copyfileobj(source, target, _BLOCK)
    return copy


def _first_bad_line(file: Path, encoding: str) -> int | None:
    decoder, line = codecs.getincrementaldecoder(encoding)(), 1
    with file.open("rb") as stream:
        try:
            while block := stream.read(_BLOCK):
                line += decoder.decode(block).count("\n")
            decoder.decode(b"", final=True)
        except UnicodeDecodeError as error:
            return line + error.object[: error.start].count(b"\n")
    return None
