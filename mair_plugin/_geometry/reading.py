"""Features that arrive as WKB, and may be curved or damaged."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._solvers.records import take_rows
from .._terms.options import OPTIONS
from . import geos
from .wkb import is_plain, make_plain


@dataclass(frozen=True)
class Shapes:
    inner: np.ndarray  # each feature; for a curved one, a polygon inside it
    outer: np.ndarray  # for a curved feature, a polygon around it; None for the others
    unreadable: np.ndarray  # there was a geometry, but it is damaged
    unclosed: np.ndarray  # a ring had to be closed

    @cached_property
    def is_curved(self) -> np.ndarray:
        return geos.type_ids(self.outer) != geos.MISSING

    take = take_rows

    def covering(self) -> np.ndarray:
        """Shapes that leave no part of a curved feature out, as obstacles need."""
        return np.where(self.is_curved, self.outer, self.inner)


def plain_shapes(shapes: np.ndarray) -> Shapes:
    """Shapely geometries, which have no curves and are never damaged."""
    return Shapes(shapes, np.full(len(shapes), None), np.zeros(len(shapes), bool), np.zeros(len(shapes), bool))


def read_wkb(blobs: Iterable[bytes | None], tolerance: float = OPTIONS["tolerance"].default) -> Shapes:
    """Geometries from any WKB. Z is kept and M dropped; triangles and surfaces become polygons."""
    blobs = geos.array(blobs)
    inner = geos.from_wkb([blob if blob and is_plain(blob) else None for blob in blobs])
    shapes = plain_shapes(inner)
    for row in np.flatnonzero((geos.type_ids(inner) == geos.MISSING) & blobs.astype(bool)):
        plain = make_plain(blobs[row], tolerance)
        if plain is not None:
            around = make_plain(blobs[row], tolerance, outside=True) if plain.was_curved else None
            inner[row], shapes.outer[row] = geos.from_wkb([plain.wkb, around.wkb if around else None])
            shapes.unclosed[row] = plain.was_unclosed
        shapes.unreadable[row] = inner[row] is None
    return shapes
