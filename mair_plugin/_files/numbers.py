"""Numbers in text fields, with either decimal mark and with thousands set apart."""

from __future__ import annotations

import math
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable

import pyarrow as pa
import pyarrow.compute as pc

from .errors import warn

_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")  # 2.400 and 1,500
_WITH_MARK = {
    mark: re.compile(rf"[+-]?((\d+|[1-9]\d{{0,2}}([{other} ']\d{{3}})+)([{mark}]\d*)?|[{mark}]\d+)([eE][+-]?\d+)?")
    for mark, other in (".,", ",.")
}
_FULL_WIDTH = {ord(letter) + 0xFEE0: ord(letter) for letter in "0123456789+-.,"}
_TYPOGRAPHY = {**str.maketrans("\xa0\u202f\u2009\u2019\u2212", "   '-"), **_FULL_WIDTH}


class TextNumbers:
    """Reads a layer's text as numbers. Where a value could be either, the layer's other values decide."""

    def __init__(self, tables: Callable[[], Iterable[pa.Table]] = tuple) -> None:
        self._tables = tables
        self._marks: dict[str, Counter[str]] | None = None  # by field; learnt only once a value needs it
        self._warned: set[str] = set()

    def read(self, field: str, value: object) -> float:
        """NaN for anything that is not a number."""
        text = _tidy(value)
        either = _EITHER.fullmatch(text) if isinstance(value, str) else None
        if either is None:
            try:
                return float(text)
            except ValueError:
                return _number(text, next((mark for mark in ".," if _WITH_MARK[mark].fullmatch(text)), None))
        # 1,500 can be left as no number, so it waits for more than one value, which may be a slip.
        mark = self._mark_of(field, witnesses=1 if either[1] == "." else 2)
        number = _number(text, mark or ("." if either[1] == "." else None))
        if mark != either[1] and field not in self._warned:
            self._warned.add(field)
            if mark is None:
                taken = "no number" if math.isnan(number) else f"{number:g}"
                warn(f"{text} in {field} could have decimals or thousands, and counts as {taken}.")
            else:
                warn(f"{text} in {field} is read as {number:g}, since other values have the decimal mark '{mark}'.")
        return number

    def _mark_of(self, field: str, witnesses: int) -> str | None:
        if self._marks is None:
            self._marks = _learn(self._tables())
        everywhere = sum(self._marks.values(), Counter[str]())
        marks = self._marks.get(field) or everywhere
        return min(marks) if len(marks) == 1 and everywhere[min(marks)] >= witnesses else None


def _tidy(value: object) -> str:
    return str(value).translate(_TYPOGRAPHY).strip(" \t\"'")


def _number(text: str, mark: str | None) -> float:
    return math.nan if mark is None else float(re.sub(rf"[^\deE+{mark}-]", "", text).replace(",", "."))


def _learn(tables: Iterable[pa.Table]) -> dict[str, Counter[str]]:
    """The marks that each field shows beyond doubt. A field that is mostly words shows none."""
    marks: dict[str, Counter[str]] = defaultdict(Counter)
    lead: dict[str, int] = defaultdict(int)  # of numbers over other text
    for table in tables:
        for name, column in zip(table.column_names, table.columns):
            if pa.types.is_string(column.type) or pa.types.is_large_string(column.type):
                texts = pc.utf8_trim_whitespace(pc.replace_substring_regex(column.drop_null(), "[\xa0\u202f]", " "))
                texts = texts.filter(pc.not_equal(texts, ""))
                point, comma = (
                    pc.match_substring_regex(texts, f"^(?:{_WITH_MARK[mark].pattern})$").to_numpy() for mark in ".,"
                )
                lead[name] += 2 * (point | comma).sum() - len(texts)
                marks[name] += Counter({".": int((point & ~comma).sum()), ",": int((comma & ~point).sum())})
    return {name: found for name, found in marks.items() if lead[name] >= 0}
