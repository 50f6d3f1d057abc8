"""What every writer takes."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from ..._terms.fields import free_names
from ..columns import TimeZones


@dataclass(frozen=True)
class Content:
    name: str
    schema: pa.Schema  # every column but the geometry
    batches: Iterator[tuple[pa.Table, np.ndarray]]  # rows, and their Shapely geometries or None
    crs: Any  # a pyproj.CRS, or None
    geometry_type: str | None
    key: str | None  # a column of unique whole numbers that was the input's primary key
    zones: TimeZones
    escape_formulas: bool = True

    def free_name(self, wanted: str) -> str:
        return free_names([wanted], self.schema.names)[0]

    @property
    def dimension(self) -> int:
        return 3 if (self.geometry_type or "").endswith("Z") else 2
