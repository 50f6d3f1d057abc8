"""The result type of the rectangle functions, and the few operations the pipeline needs on it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from .._terms.fields import EMPTY, RECTANGLE_FIELDS


@dataclass
class Rectangles:
    """Rectangles with their proof: scalars for one geometry, arrays for many.

    Where there is no rectangle, `geometry` is None, the numbers are NaN, and `status` and `note` say why.
    """

    geometry: Any
    width: Any
    height: Any
    angle: Any
    area: Any
    perimeter: Any
    fill: Any
    area_max: Any
    gap: Any
    status: Any
    note: Any
    rank: Any  # 1 for a feature's largest rectangle
    feature: Any  # position of the row's feature in the input


_COLUMNS = tuple(field.name for field in fields(Rectangles))


def blank(size: int) -> Rectangles:
    """One row per feature, none with a rectangle."""
    return Rectangles(
        **{field.name: np.full(size, np.nan) for field in RECTANGLE_FIELDS if field.kind is float},
        geometry=np.full(size, None, dtype=object),
        status=np.array([EMPTY], dtype=object).repeat(size),
        note=np.full(size, "", dtype=object),
        rank=np.ones(size, dtype=np.intp),
        feature=np.arange(size),
    )


def take(found: Rectangles, rows: np.ndarray | slice) -> Rectangles:
    return Rectangles(*(getattr(found, name)[rows] for name in _COLUMNS))


def put(found: Rectangles, rows: np.ndarray | slice, new: Rectangles) -> None:
    """Overwrite some rows' results; they keep their `feature`."""
    for name in _COLUMNS:
        if name != "feature":
            getattr(found, name)[rows] = getattr(new, name)


def concatenate(batches: Sequence[Rectangles]) -> Rectangles:
    return Rectangles(*(np.concatenate([getattr(batch, name) for batch in batches]) for name in _COLUMNS))


def only_row(found: Rectangles) -> Rectangles:
    return Rectangles(*(getattr(found, name).item(0) for name in _COLUMNS))


def join_notes(first: Any, second: Any) -> np.ndarray:
    """Notes (arrays or single texts) joined row by row."""
    first, second = np.asarray(first, dtype=object), np.asarray(second, dtype=object)
    return first + np.where((first != "") & (second != ""), "; ", "").astype(object) + second
