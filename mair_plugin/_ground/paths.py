"""Geometries as flat arrays of points, which can be densified, moved and built again."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import shapely
from shapely.geometry import Polygon

from .._geometry import geos, geos_groups
from .._solvers import ragged
from .._solvers.interrupt import checkpoint


@dataclass(frozen=True)
class Paths:
    points: np.ndarray  # (v, 2); rings are closed
    offsets: np.ndarray  # (paths + 1,)
    part: np.ndarray  # (paths,) rising; a polygon's shell comes before its holes
    kinds: np.ndarray  # (parts,) geometry type ids

    @classmethod
    def of(cls, parts: np.ndarray) -> Paths:
        """From points, lines and polygons, none of them empty."""
        return cls(*geos.paths(parts), geos.type_ids(parts))

    @property
    def part_of_point(self) -> np.ndarray:
        return np.repeat(self.part, np.diff(self.offsets))

    @property
    def ends(self) -> np.ndarray:
        """Where the edge that starts at each point ends. The last point of a path has an edge of no length."""
        following = np.arange(1, len(self.points) + 1)
        following[self.offsets[1:] - 1] -= 1
        return self.points[following]

    def subdivided(self, pieces: np.ndarray) -> Paths:
        """With the edge from each point cut into at least that many equal pieces."""
        counts = np.maximum(np.ceil(pieces), 1).astype(np.intp)
        if (counts == 1).all():
            return self
        starts = ragged.offsets_of(counts)
        edge = ragged.owners(starts)
        share = (np.arange(starts[-1]) - starts[edge]) / counts[edge]
        points = self.points[edge] + share[:, None] * (self.ends - self.points)[edge]
        return replace(self, points=points, offsets=starts[self.offsets])

    def built(self) -> np.ndarray:
        """One geometry per part."""
        shapes = np.full(len(self.kinds), None, dtype=object)
        kind = self.kinds[self.part]
        for chosen, build in (
            (kind == geos.POLYGON, _polygons),
            ((kind == geos.LINE) | (kind == geos.RING), _lines),
            (kind == geos.POINT, _points),
        ):
            if chosen.any():
                members, offsets = ragged.take(self.offsets, np.flatnonzero(chosen))
                parts, part = np.unique(self.part[chosen], return_inverse=True)
                shapes[parts] = build(self.points[members], offsets, part)
        return shapes


def _polygons(points: np.ndarray, offsets: np.ndarray, part: np.ndarray) -> np.ndarray:
    if geos.VECTORISED:
        return shapely.polygons(shapely.linearrings(points, indices=ragged.owners(offsets)), indices=part)
    rings = [ring.tolist() for ring in np.split(points, offsets[1:-1])]
    groups = ragged.offsets_of(np.bincount(part))
    return geos.array(_polygon(rings[start:stop]) for start, stop in zip(groups[:-1], groups[1:]))


def _polygon(rings: list[list[list[float]]]) -> Polygon:
    checkpoint()
    return Polygon(rings[0], rings[1:])


def _lines(points: np.ndarray, offsets: np.ndarray, _part: np.ndarray) -> np.ndarray:
    return geos_groups.lines(points, offsets)


def _points(points: np.ndarray, _offsets: np.ndarray, _part: np.ndarray) -> np.ndarray:
    return geos_groups.points(points)


def greatest(values: np.ndarray, owner: np.ndarray, size: int) -> np.ndarray:
    """The greatest of each owner's values, which are not negative; 0 for an owner without any."""
    result = np.zeros(size)
    np.maximum.at(result, owner, values)
    return result
