"""A second layer, such as trees or streets, behind a spatial index that is built once."""

from __future__ import annotations

import warnings
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from shapely.strtree import STRtree

from .._solvers import ragged
from .._solvers.interrupt import checkpoint
from .._solvers.records import take_rows
from . import geos, geos_groups

_LINE_SEGMENTS = 16  # long lines are cut at vertices, so that a query returns only what is near
_FARTHEST = 1e101  # a clearance beyond any usable coordinate
_CLIP_VERTICES = 64  # smaller polygons cost less to keep whole than to clip


@dataclass(frozen=True)
class Nearby:
    """Geometries that each belong to one feature of a batch."""

    shapes: np.ndarray  # (k,)
    owner: np.ndarray  # (k,) position of the feature
    clearance: Any = 0.0  # (k,) the distance to be kept from each

    def __post_init__(self) -> None:
        object.__setattr__(self, "clearance", np.broadcast_to(self.clearance, len(self.owner)))

    only = take_rows

    def take(self, features: np.ndarray) -> Nearby:
        """What belongs to `features`, which must rise, with the owners renumbered."""
        kept = self.only(np.isin(self.owner, features))
        return replace(kept, owner=np.searchsorted(features, kept.owner))

    def joined(self, other: Nearby) -> Nearby:
        return Nearby(*(np.concatenate(pair) for pair in zip(vars(self).values(), vars(other).values())))

    def parts(self) -> Nearby:
        parts, source = geos.parts(self.shapes)
        return Nearby(parts, self.owner[source], self.clearance[source])

    def clipped(self, boxes: np.ndarray) -> Nearby:
        """Simple parts, with polygons of many vertices cut down to their owner's (xmin, ymin, xmax, ymax)."""
        shapes = self.shapes.copy()
        large = (geos.type_ids(shapes) == geos.POLYGON) & (geos.count_vertices(shapes) > _CLIP_VERTICES)
        for row in np.flatnonzero(large):
            checkpoint()
            shapes[row] = shapes[row].intersection(geos_groups.boxes(boxes[self.owner[[row]]])[0])
        return replace(self, shapes=shapes).parts()


class ShapeIndex:
    """The points, short lines and valid polygons of a layer; with `lines_only`, its lines and polygon outlines.

    `clearance` has a distance for each of the layer's geometries, as far as which it counts as near.
    """

    def __init__(self, layer: Any, name: str, lines_only: bool = False, clearance: np.ndarray | None = None) -> None:
        parts, row = finite_parts(_geometries(layer, name), name)
        broken = (geos.type_ids(parts) == geos.POLYGON) & ~geos.holds("is_valid", parts)
        mended = Nearby(geos.make_valid(parts[broken]), row[broken]).parts()
        found = Nearby(parts, row).only(~broken).joined(mended)
        kinds = geos.type_ids(found.shapes)
        is_line = (kinds == geos.LINE) | (kinds == geos.RING)
        if lines_only:
            lines = short_lines(found.only(is_line | (kinds == geos.POLYGON)))
            found = lines.only(geos.measure("length", lines.shapes) > 0)
            if not len(found.shapes):
                raise ValueError(f"{name} must hold at least one line")
        else:
            found = found.only(~is_line).joined(short_lines(found.only(is_line)))
        self.shapes = found.shapes
        self.clearance = (
            np.zeros(len(found.owner))
            if clearance is None
            else np.fmax(np.minimum(clearance[found.owner], _FARTHEST), 0)
        )
        # The bounds of each with its clearance, where any has one.
        self.reach = (
            geos_groups.grown(geos_groups.bounds(self.shapes), self.clearance) if self.clearance.any() else None
        )

    def __getstate__(self) -> dict[str, Any]:
        # Shapely 1.8's tree cannot travel to another process.
        return {"shapes": self.shapes, "clearance": self.clearance, "reach": self.reach}

    @cached_property
    def _indexed(self) -> np.ndarray:
        return self.shapes if self.reach is None else geos_groups.boxes(self.reach)

    @cached_property
    def _tree(self) -> STRtree:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "STRtree will be changed")
            return STRtree(self._indexed if geos.VECTORISED else list(self._indexed))

    @cached_property
    def _positions(self) -> dict[int, int]:
        """By `id`, because Shapely 1's tree answers with the geometries themselves."""
        return {id(shape): position for position, shape in enumerate(self._indexed)}

    def near(self, boxes: np.ndarray) -> Nearby:
        """What has its bounds in reach of each (xmin, ymin, xmax, ymax). A box with a NaN gets nothing."""
        asked = np.flatnonzero(np.isfinite(boxes).all(axis=1))
        windows = geos_groups.boxes(boxes[asked])
        if geos.VECTORISED:
            window, found = self._tree.query(windows)
        else:
            hits = [self._tree.query(window) for window in windows]
            window = np.repeat(np.arange(len(hits)), [len(hit) for hit in hits])
            found = np.array([self._positions[id(shape)] for hit in hits for shape in hit], dtype=np.intp)
        order = np.lexsort((found, window))
        return Nearby(self.shapes[found[order]], asked[window[order]], self.clearance[found[order]])

    def nearest(self, shapes: np.ndarray) -> np.ndarray:
        """One nearest geometry for each shape. None of them, nor the index, may be missing or empty."""
        if geos.VECTORISED:
            return self.shapes[self._tree.nearest(shapes)]
        return self.shapes[[self._positions[id(self._tree.nearest(shape))] for shape in shapes]]


def _geometries(layer: Any, name: str) -> np.ndarray:
    layer = [layer] if geos.is_geometry(layer) else getattr(layer, "geometry", layer)
    if np.iterable(layer):
        shapes = geos.array(layer)
        if all(shape is None or geos.is_geometry(shape) for shape in shapes):
            return shapes
    raise ValueError(f"{name} must be a Shapely geometry or a flat array-like of them")


def finite_parts(shapes: np.ndarray, name: str) -> tuple[np.ndarray, np.ndarray]:
    """`geos.parts`, without those that have a coordinate which is not finite."""
    parts, source = geos.parts(shapes)
    points, offsets, part = geos.paths(parts)
    unusable = np.unique(part[ragged.owners(offsets)[~np.isfinite(points).all(axis=1)]])
    if len(unusable):
        warnings.warn(f"{name}: ignored {len(unusable)} geometries with non-finite coordinates", stacklevel=2)
    return np.delete(parts, unusable), np.delete(source, unusable)


def short_lines(parts: Nearby, most: int = _LINE_SEGMENTS) -> Nearby:
    """Lines and polygons' rings, cut into lines of at most so many segments."""
    points, offsets, part = geos.paths(parts.shapes)
    pieces = -(-(np.diff(offsets) - 1) // most)
    starts = np.repeat(offsets[:-1], pieces) + most * ragged.ranges(np.zeros_like(pieces), pieces)
    counts = np.minimum(most + 1, np.repeat(offsets[1:], pieces) - starts)
    lines = geos_groups.lines(points[ragged.ranges(starts, counts)], ragged.offsets_of(counts))
    return Nearby(lines, np.repeat(parts.owner[part], pieces))
