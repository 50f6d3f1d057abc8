"""The types of the public functions' arguments."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, Literal, NoReturn, Union

PerFeature = Union[float, Iterable[Any]]  # one number, or one for each feature; with a frame, a column's name too
Layer = Any  # a Shapely geometry, an array-like of them, or with a frame, another frame in any CRS
Layout = Literal["free", "rows", "grid"]
Solver = Literal["auto", "barrier", "geometric", "simplex"]
Unknown = NoReturn  # a type checker flags a misspelt option, and the function raises ValueError
