"""The result type of the rectangle functions."""

# ruff: noqa: RUF009

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any, Generic, TypeVar, overload

import numpy as np

Given = TypeVar("Given", covariant=True)
_One = TypeVar("_One")
_Many = TypeVar("_Many")

if TYPE_CHECKING:
    from numpy.typing import NDArray

    class _PerRow(Generic[_One, _Many]):
        """Tells a type checker that a field is an array where many geometries were given, and else a scalar."""

        @overload
        def __get__(self, found: None, owner: Any) -> Any: ...
        @overload
        def __get__(self, found: Rectangles[Iterable[Any]], owner: Any) -> _Many: ...
        @overload
        def __get__(self, found: Rectangles[object], owner: Any) -> _One: ...
        def __get__(self, found: Any, owner: Any) -> Any: ...
        def __set__(self, found: Any, value: Any) -> None: ...

    _Geometry = _PerRow[Any, NDArray[np.object_]]
    _Number = _PerRow[float, NDArray[np.float64]]
    _Text = _PerRow[str, NDArray[np.object_]]
    _Count = _PerRow[int, NDArray[np.intp]]
else:
    _Geometry = _Number = _Text = _Count = Any

_required: Any = field  # a type checker applies `_PerRow` only to what looks like a class attribute


@dataclass
class Rectangles(Generic[Given]):
    """Rectangles with their proof: scalars for one geometry, arrays for many.

    Where there is no rectangle, `geometry` is None, the numbers are NaN, and `status` and `note` say why.
    """

    geometry: _Geometry = _required()
    width: _Number = _required()
    height: _Number = _required()
    angle: _Number = _required()
    area: _Number = _required()
    perimeter: _Number = _required()
    fill: _Number = _required()
    area_max: _Number = _required()
    gap: _Number = _required()
    status: _Text = _required()
    note: _Text = _required()
    rank: _Count = _required()  # 1 for a feature's largest rectangle
    feature: _Count = _required()  # position of the row's feature in the input
    count_max: _Number = _required(default=np.nan)  # the default serves pickles that were made without it


_COLUMNS = tuple(column.name for column in fields(Rectangles))


def only_row(found: Rectangles) -> Rectangles:
    return Rectangles(*(getattr(found, name).item(0) for name in _COLUMNS))
