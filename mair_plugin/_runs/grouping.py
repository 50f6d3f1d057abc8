"""Which rows share a value."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from .._geometry import geos


def label_of(cell: Any) -> str:
    """The same text for cells that hold the same, so that NULL, NaN, dates and lists each group as they read."""
    if isinstance(cell, str):
        return repr(cell.strip())  # spaces around a value are a slip of typing
    if isinstance(cell, (np.ndarray, np.generic)):  # the text of an array or a geometry leaves its middle out
        return repr(cell.tolist())
    return cell.wkt if geos.is_geometry(cell) else repr(cell)


class Grouping:
    """Numbers the values of a field from 0, in the order in which they first appear."""

    def __init__(self) -> None:
        self._numbers: dict[str, int] = {}

    def __len__(self) -> int:
        return len(self._numbers)

    def numbers_of(self, cells: Iterable[Any]) -> np.ndarray:
        numbers = self._numbers
        return np.array([numbers.setdefault(label_of(cell), len(numbers)) for cell in cells], dtype=np.intp)


def first_rows(groups: np.ndarray) -> np.ndarray:
    """Where each of the numbers first appears, in the order of the rows."""
    return np.sort(np.unique(groups, return_index=True)[1])
