"""Polygons as the search sees them: each part moved and scaled into the unit disc."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ... import ragged
from ...sums import times
from . import chords, pockets
from .chords import ChordTree
from .pockets import EdgeRuns

_DISC_MARGIN = 1e-12  # proof: keeps rounded vertices within the unit disc
_SUBNORMAL = 2.0**-600  # proof: a shorter edge is scaled up before its direction is taken
_SLIVER_SHARE, _SLIVER_ULPS = 1e-10, 8  # speed: area over radius, in radii and in units in the last place


@dataclass
class PartOutlines:
    """The parts of a batch of features, in map coordinates. Rings are unclosed and repeat no vertex."""

    feature: np.ndarray  # (parts,) ascending
    area: np.ndarray  # (parts,)
    hull: np.ndarray  # anticlockwise vertices of each part's convex hull
    hull_offsets: np.ndarray  # (parts + 1,)
    rings: np.ndarray  # vertices of the shells and holes of the parts that are not simply their hull
    ring_offsets: np.ndarray  # (rings + 1,)
    ring_part: np.ndarray  # (rings,) ascending
    fences: np.ndarray  # (k, 2) ends of further segments that no rectangle may cross
    fence_part: np.ndarray  # (k,)

    @property
    def windings(self) -> np.ndarray:
        """(rings,): 1 for a shell, which has its part on the left, and -1 for a hole."""
        return np.where(np.diff(self.ring_part, prepend=-1) > 0, 1, -1)


@dataclass
class ScaledParts:
    feature: np.ndarray  # (parts,)
    origin: np.ndarray  # on the map: a point inside the hull
    scale: np.ndarray  # map units per unit
    area: np.ndarray
    hull_area: np.ndarray
    convex: np.ndarray
    is_sliver: np.ndarray  # so thin that rounding may keep a search from ever closing its gap
    hull_offsets: np.ndarray  # (parts + 1,)
    hull_vertex: np.ndarray  # start of each hull edge, by rising bearing
    hull_key: np.ndarray  # its part and that bearing as a complex number, by which the edges are in order
    hull_distance: np.ndarray  # of its line from the origin
    hull_normal: np.ndarray  # outward
    hull_length: np.ndarray
    chords: ChordTree
    ring_points: np.ndarray
    ring_offsets: np.ndarray
    ring_part: np.ndarray

    @cached_property
    def edges(self) -> EdgeRuns:
        return pockets.edges_of(self.ring_points, self.ring_offsets, self.ring_part, len(self.area))

    def hull_facing(self, part: np.ndarray, bearing: np.ndarray) -> np.ndarray:
        """The hull edge that lies each way from the origin."""
        edge = self.hull_key.searchsorted(part + 1j * bearing, "right") - 1
        return np.where(edge < self.hull_offsets[part], self.hull_offsets[part + 1] - 1, edge)


def prepare(outlines: PartOutlines) -> ScaledParts:
    offsets, count = outlines.hull_offsets, len(outlines.area)
    part, following = ragged.owners(offsets), ragged.successors(offsets)
    origin, hull_area = _centroids(outlines.hull, offsets, part, following)
    vertex = outlines.hull - origin[part]
    scale = np.maximum.reduceat(np.abs(vertex), offsets[:-1]) * (1 + _DISC_MARGIN)
    vertex /= scale[part]
    # From map coordinates, so that even a tiny edge keeps its true direction.
    edge = outlines.hull[following] - outlines.hull
    length, bearing = np.abs(edge), np.angle(vertex)
    edge[length < _SUBNORMAL] /= _SUBNORMAL
    normal = -1j * edge / np.abs(edge)
    order = _start_at(offsets, ragged.argmax(-bearing, offsets), closed=False)[0]

    ring_part, fence_part = outlines.ring_part, outlines.fence_part
    vertex_part = ring_part[ragged.owners(outlines.ring_offsets)]
    points = (outlines.rings - origin[vertex_part]) / scale[vertex_part]
    # A ring's farthest vertex is a true corner, and the same wherever the ring was started.
    corner = ragged.argmax(np.abs(points), outlines.ring_offsets) if len(points) else ring_part
    closed, path_offsets = _start_at(outlines.ring_offsets, corner, closed=True)
    fences = (outlines.fences - origin[fence_part, None]) / scale[fence_part, None]
    tree = chords.build(
        np.concatenate([points[closed], fences.ravel()]),
        np.concatenate([path_offsets, path_offsets[-1] + 2 + 2 * np.arange(len(fences))]),
        np.concatenate([ring_part, fence_part]),
        np.arange(len(ring_part) + len(fences)) < len(ring_part),
        count,
    )
    return ScaledParts(
        feature=outlines.feature,
        origin=origin,
        scale=scale,
        area=outlines.area / scale**2,
        hull_area=hull_area / scale**2,
        convex=np.bincount(ring_part, minlength=count) == 0,
        is_sliver=outlines.area < scale * (_SLIVER_SHARE * scale + _SLIVER_ULPS * np.spacing(np.abs(origin))),
        hull_offsets=offsets,
        hull_vertex=vertex[order],
        hull_key=part + 1j * bearing[order],
        hull_distance=times(vertex, normal.conj()).real[order],
        hull_normal=normal[order],
        hull_length=length[order],
        chords=tree,
        ring_points=points,
        ring_offsets=outlines.ring_offsets,
        ring_part=ring_part,
    )


def _centroids(
    hull: np.ndarray, offsets: np.ndarray, part: np.ndarray, following: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each hull's centroid and area."""
    first = hull[offsets[:-1]]
    local = hull - first[part]
    weight = np.abs(times(local.conj(), local[following]).imag)
    total = np.maximum(np.add.reduceat(weight, offsets[:-1]), 1e-300)
    return first + np.add.reduceat(weight / total[part] * (local + local[following]), offsets[:-1]) / 3, total / 2


def _start_at(offsets: np.ndarray, first: np.ndarray, closed: bool) -> tuple[np.ndarray, np.ndarray]:
    """The positions that walk each ring from its vertex `first`, and the offsets of those walks."""
    counts = np.diff(offsets)
    walk = ragged.ranges(first, counts + closed)
    past_end = walk >= np.repeat(offsets[1:], counts + closed)
    return walk - past_end * np.repeat(counts, counts + closed), ragged.offsets_of(counts + closed)
