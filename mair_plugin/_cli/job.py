"""What a kind of run hands to the code that writes, counts and draws its results."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa

from .._terms.fields import Field


@dataclass(frozen=True)
class Rows:
    """A batch of output rows."""

    attributes: pa.Table  # the input's columns that are carried over, one row per output row
    values: dict[str, np.ndarray]  # by field name; always has "status"
    geometry: np.ndarray | None  # Shapely geometries, or None in a plain table
    consumed: int  # how many input rows this batch settles
    sources: np.ndarray | None = None  # the input's shapes, for the plot
    owners: np.ndarray | None = None  # each row's position in `sources`, where that is not its own position


@dataclass(frozen=True)
class Job:
    fields: Sequence[Field]
    batches: Iterator[Rows]  # lazy: no work is done until the output is known to be writable
    attributes: pa.Schema
    crs: Any
    geometry_type: str | None = "Polygon"  # as GDAL names it; None for a plain table
    keeps_keys: bool = True  # no input row gives two output rows, so the input's primary key is still one
    warnings: list[str] = field(default_factory=list)
