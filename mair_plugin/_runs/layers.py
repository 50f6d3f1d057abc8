"""A layer as each front end hands it over."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._geometry import geos
from .._geometry.reading import Shapes, plain_shapes, read_wkb
from .._ground.crs import read_crs
from .._ground.ground import Ground, read_ground
from .._terms.option import Option
from .._terms.options import OPTIONS

__all__ = [
    "SCAN_FEATURES",
    "WKB_BYTES_PER_VERTEX",
    "Block",
    "Column",
    "Geometries",
    "Ground",
    "SecondLayer",
    "Source",
    "read_crs",
    "read_ground",
]

SCAN_FEATURES = 500  # a block for a quick look
WKB_BYTES_PER_VERTEX = 16


@dataclass(frozen=True)
class Geometries:
    items: np.ndarray  # Shapely geometries, or any WKB; None where there is none
    is_wkb: bool

    def __len__(self) -> int:
        return len(self.items)

    def __getitem__(self, features: slice) -> Geometries:
        return type(self)(self.items[features], self.is_wkb)

    def __reduce__(self) -> tuple[Any, ...]:
        """Geometries cross between processes as WKB, several times as fast as they would one by one."""
        return (type(self), (self.items, True)) if self.is_wkb else (_from_wkb, (self.wkb(),))

    def wkb(self) -> np.ndarray:
        return self.items if self.is_wkb else geos.to_wkb(self.items, 3)

    def count_rows(self) -> int:
        """Of the layer, that these features were made of."""
        return len(self)

    def read(self, tolerance: float = OPTIONS["tolerance"].default) -> Shapes:
        return read_wkb(self.items, tolerance) if self.is_wkb else plain_shapes(self.items)

    def vertices(self) -> np.ndarray:
        """About how many each has."""
        if not self.is_wkb:
            return geos.count_vertices(self.items)
        return np.array([len(blob or b"") for blob in self.items], dtype=np.int64) // WKB_BYTES_PER_VERTEX


def _from_wkb(blobs: np.ndarray) -> Geometries:
    return Geometries(geos.from_wkb(blobs), False)


@dataclass(frozen=True)
class Column:
    """An option's value that varies by feature. Its key is whatever the front end's `Block.numbers` takes."""

    key: Any


class Block(ABC):
    """Consecutive features, as many as the front end holds at once."""

    geometries: Geometries

    @abstractmethod
    def ids(self) -> np.ndarray:
        """What names each feature: an index label, or a feature id."""

    @abstractmethod
    def numbers(self, key: Any) -> np.ndarray:
        """A field, or a `Column`'s key, as floats; NaN for NULL and for anything that is not a number."""

    @abstractmethod
    def values(self, field: Any) -> np.ndarray:
        """A field as Python objects; None for NULL."""

    @abstractmethod
    def attributes(self) -> Iterator[Sequence[Any] | np.ndarray]:
        """Each field in turn, in any form in which its cells can be compared."""

    @abstractmethod
    def take(self, features: np.ndarray, is_null: np.ndarray) -> Block:
        """A copy of some features, without the attributes that `is_null` marks. Its shape is (features, fields)."""


class Source(ABC):
    name: str  # for messages
    count: int  # of features; 0 if that is not known
    has_geometry: bool
    may_have_z: bool

    @abstractmethod
    def blocks(self, size: int | None = None) -> Generator[Block, None, None]:
        """The layer from its start, in blocks of at most `size` features, or of a size that suits the front end."""

    @abstractmethod
    def find_field(self, name: Any) -> Any:
        """The field that the user means by `name`, or None."""

    @abstractmethod
    def field(self, name: Any, option: Option) -> Any:
        """As `find_field`, but raises the front end's error where the field is missing or unfit for the option."""

    @abstractmethod
    def ground(self, **options: Any) -> Ground:
        """`read_ground` for the whole layer."""

    def has_usable_crs(self) -> bool:
        """False without a CRS, and where other coordinates are labelled lon/lat."""
        return False

    @abstractmethod
    def brought_over(self, shapes: np.ndarray, other: Any) -> np.ndarray:
        """The shapes of another source of the same front end, in this one's coordinates. Both have a usable CRS."""

    def need_geometry(self) -> None:
        if not self.has_geometry:
            raise ValueError(f"{self.name} has no geometries; give a spatial file, or a CSV with a column of WKT")


@dataclass(frozen=True)
class SecondLayer:
    """A whole layer that an option names, in the input's coordinates."""

    geometry: np.ndarray
    # By the name in `LayerUse.fields`, or by the name of the option that chose the field. As `Block` gives them.
    columns: dict[str, np.ndarray] = field(default_factory=dict)
    warnings: Sequence[str] = ()  # of what was assumed in reading it
