"""The features of a JSON file of any size, one at a time."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from typing import Any, TextIO

_BLOCK = 1 << 20
_MAX_VALUE = 1 << 28  # characters in one feature
_SPACE = re.compile(r"[\s\x1e\x1a]*")  # with the record separator of JSON sequences, and Ctrl-Z


class BadJson(ValueError):
    """Its text names the line."""


class JsonStream:
    """Walks the outer brackets by hand, and leaves each value within them to the `json` module."""

    def __init__(self, stream: TextIO) -> None:
        self.members: dict[str, Any] = {}  # of the outermost object, but for its features
        self._stream, self._text, self._position, self._lines_before = stream, "", 0, 0
        self._decode = json.JSONDecoder(strict=False).raw_decode

    def features(self) -> Iterator[Any]:
        """Those of a collection or an array, or else the outermost objects themselves, one per line or alone."""
        while start := self._peek():
            if start == "[":
                yield from self._array()
                continue
            members, is_collection = {}, False
            for _ in self._items("{", "}"):
                key = self._value()
                self._expect(":")
                if key == "features" and self._peek() == "[":
                    is_collection = True
                    yield from self._array()
                else:
                    members[str(key)] = self._value()
            self.members = members
            if not is_collection:
                yield members

    def error(self, problem: str, position: int | None = None) -> BadJson:
        line = self._lines_before + self._text.count("\n", 0, self._position if position is None else position) + 1
        return BadJson(f"line {line}: {problem}")

    def _array(self) -> Iterator[Any]:
        return (self._value() for _ in self._items("[", "]"))

    def _items(self, opening: str, closing: str) -> Iterator[None]:
        self._expect(opening)
        while self._peek() != closing:
            yield
            if self._peek() != closing:
                self._expect(",")
        self._expect(closing)

    def _expect(self, mark: str) -> None:
        found = self._peek()
        if found != mark:
            raise self.error(f"expected {mark} but found {found}" if found else "the file is cut short")
        self._position += 1

    def _peek(self) -> str:
        """The next character that is not a space; empty at the end of the file."""
        while True:
            self._position = _SPACE.match(self._text, self._position).end()  # type: ignore[union-attr]
            if self._position < len(self._text) or not self._read_more():
                return self._text[self._position : self._position + 1]

    def _value(self) -> Any:
        self._peek()
        while True:
            try:
                value, end = self._decode(self._text, self._position)
            except RecursionError as error:
                raise self.error("the brackets are nested too deeply") from error
            except json.JSONDecodeError as error:
                if not self._is_near_end(error.pos) and not error.msg.startswith("Unterminated"):
                    raise self.error(f"not valid JSON ({error.msg})", error.pos) from error
                if not self._read_more():
                    raise self.error("the file is cut short, or is not valid JSON", error.pos) from error
            else:
                if not self._is_near_end(end) or not self._read_more():  # a number may go on in the next block
                    self._position = end
                    return value

    def _is_near_end(self, position: int) -> bool:
        return position > len(self._text) - len("-Infinity") - 1

    def _read_more(self) -> bool:
        held = len(self._text) - self._position
        if held > _MAX_VALUE:
            raise self.error(f"a feature is longer than the limit of {_MAX_VALUE:,} characters")
        block = self._stream.read(max(_BLOCK, held))
        if block:
            self._lines_before += self._text.count("\n", 0, self._position)
            self._text, self._position = self._text[self._position :] + block, 0
        return bool(block)
