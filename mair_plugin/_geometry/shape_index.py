"""A second layer, such as trees or streets, behind a spatial index that is built once."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from shapely.strtree import STRtree

from .._solvers import ragged
from .._solvers.interrupt import checkpoint
from . import geos, geos_groups

_LINE_SEGMENTS = 16  # long lines are cut at vertices, so that a query returns only what is near
_CLIP_VERTICES = 64  # smaller polygons cost less to keep whole than to clip


@dataclass(frozen=True)
class Nearby:
    """Geometries that each belong to one feature of a batch."""

    shapes: np.ndarray  # (k,)
    owner: np.ndarray  # (k,) position of the feature

    def take(self, features: np.ndarray) -> Nearby:
        """What belongs to `features`, which must rise, with the owners renumbered."""
        kept = np.isin(self.owner, features)
        return Nearby(self.shapes[kept], np.searchsorted(features, self.owner[kept]))

    def clipped(self, boxes: np.ndarray) -> Nearby:
        """Simple parts, with polygons of many vertices cut down to their owner's (xmin, ymin, xmax, ymax)."""
        shapes = self.shapes.copy()
        large = (geos.type_ids(shapes) == geos.POLYGON) & (geos.count_vertices(shapes) > _CLIP_VERTICES)
        for row in np.flatnonzero(large):
            checkpoint()
            shapes[row] = shapes[row].intersection(geos_groups.boxes(boxes[self.owner[[row]]])[0])
        parts, source = geos.parts(shapes)
        return Nearby(parts, self.owner[source])


class ShapeIndex:
    """The points, short lines and valid polygons of a layer; with `lines_only`, its lines and polygon outlines."""

    def __init__(self, layer: Any, name: str, lines_only: bool = False) -> None:
        parts = _finite(geos.parts(_geometries(layer, name))[0], name)
        broken = (geos.type_ids(parts) == geos.POLYGON) & ~geos.holds("is_valid", parts)
        parts = np.concatenate([parts[~broken], geos.parts(geos.make_valid(parts[broken]))[0]])
        kinds = geos.type_ids(parts)
        is_line = (kinds == geos.LINE) | (kinds == geos.RING)
        if lines_only:
            lines = _short_lines(parts[is_line | (kinds == geos.POLYGON)])
            self.shapes = lines[geos.measure("length", lines) > 0]
            if not len(self.shapes):
                raise ValueError(f"{name} must hold at least one line")
        else:
            self.shapes = np.concatenate([parts[~is_line], _short_lines(parts[is_line])])

    def __getstate__(self) -> dict[str, Any]:
        return {"shapes": self.shapes}  # Shapely 1.8's tree cannot travel to another process

    @cached_property
    def _tree(self) -> STRtree:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "STRtree will be changed")
            return STRtree(self.shapes if geos.VECTORISED else list(self.shapes))

    @cached_property
    def _positions(self) -> dict[int, int]:
        """By `id`, because Shapely 1's tree answers with the geometries themselves."""
        return {id(shape): position for position, shape in enumerate(self.shapes)}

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
        return Nearby(self.shapes[found[order]], asked[window[order]])

    def nearest(self, shapes: np.ndarray) -> np.ndarray:
        """One nearest geometry for each shape. None of them, nor the index, may be missing or empty."""
        if geos.VECTORISED:
            return self.shapes[self._tree.nearest(shapes)]
        return geos.array(map(self._tree.nearest, shapes))


def _geometries(layer: Any, name: str) -> np.ndarray:
    layer = [layer] if geos.is_geometry(layer) else getattr(layer, "geometry", layer)
    if np.iterable(layer):
        shapes = geos.array(layer)
        if all(shape is None or geos.is_geometry(shape) for shape in shapes):
            return shapes[~geos.holds("is_empty", shapes)]
    raise ValueError(f"{name} must be a Shapely geometry or a flat array-like of them")


def _finite(parts: np.ndarray, name: str) -> np.ndarray:
    points, offsets, part = geos.paths(parts)
    unusable = np.unique(part[ragged.owners(offsets)[~np.isfinite(points).all(axis=1)]])
    if len(unusable):
        warnings.warn(f"{name}: ignored {len(unusable)} geometries with non-finite coordinates", stacklevel=2)
    return np.delete(parts, unusable)


def _short_lines(parts: np.ndarray) -> np.ndarray:
    points, offsets, _ = geos.paths(parts)
    pieces = -(-(np.diff(offsets) - 1) // _LINE_SEGMENTS)
    starts = np.repeat(offsets[:-1], pieces) + _LINE_SEGMENTS * ragged.ranges(np.zeros_like(pieces), pieces)
    counts = np.minimum(_LINE_SEGMENTS + 1, np.repeat(offsets[1:], pieces) - starts)
    return geos_groups.lines(points[ragged.ranges(starts, counts)], ragged.offsets_of(counts))
