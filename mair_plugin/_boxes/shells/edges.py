"""Which faces meet at which edges, once repeated faces are dropped and sides that lie along each other are joined."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._solvers import ragged
from ..._solvers.records import take_rows
from ..._solvers.segments import Network, Segments, components, split_at, welded
from ..precision import Precision
from .planes import Faces, unit

FOLDED = 0.99  # cosine of the angle between two faces, below which they do not lie on each other
_FINE_SHARE = 0.1  # of a hairline: about the most that rounding to millimetres parts two faces by
_MOST_PAIRS = 100_000_000  # of a loose vertex and an edge: past that, such a vertex stays loose


class Edges(NamedTuple):
    """A row for each face at each edge."""

    face: np.ndarray
    edge: np.ndarray
    ends: np.ndarray  # (n, 2): numbers of vertices
    inward: np.ndarray  # (n, 3): the direction from the edge into the face

    def take(self, which: np.ndarray) -> Edges:
        return take_rows(self, which)

    @property
    def sharers(self) -> np.ndarray:
        """How many faces each row's edge has."""
        return np.bincount(self.edge)[self.edge]

    def in_plan(self, vertices: np.ndarray, faces: Faces) -> Segments:
        return Segments(vertices[self.ends[:, 0], :2], vertices[self.ends[:, 1], :2], faces.feature[self.face])

    def hinges(self) -> tuple[np.ndarray, np.ndarray]:
        """The two rows of each edge across which one face carries on into another, and no third face meets them."""
        rows = np.flatnonzero(self.sharers == 2)
        first, second = rows[np.argsort(self.edge[rows], kind="stable")].reshape(-1, 2).T
        is_open = (self.inward[first] * self.inward[second]).sum(1) < FOLDED
        return first[is_open], second[is_open]

    def patches(self, count: int) -> np.ndarray:
        """The same number for those of `count` faces that hinges join."""
        first, second = self.hinges()
        return components(self.face[first], self.face[second], count)


def edges_of(faces: Faces, precision: Precision) -> tuple[Edges, np.ndarray, np.ndarray, np.ndarray]:
    """The edges; each face's copies, or 0 for a repeat; the vertices; and how far apart joined sides may be."""
    sides, face = faces.sides()
    network = Network.of(sides)
    inward = unit(np.cross(faces.normal[face], sides.end - sides.start))
    edges = _with_odd_uses(Edges(face, network.distinct()[1], network.ends, inward))
    edges, copies = _without_repeats(
        edges, np.minimum(np.bincount(edges.face, minlength=len(faces.feature)), 1), faces, precision
    )

    def joined_at(vertices: np.ndarray, reach: np.ndarray, *, weld: bool) -> tuple[Edges, np.ndarray]:
        if not len(vertices):
            return edges, copies
        own = network._replace(ends=edges.ends)
        own, vertices = welded(own, vertices, reach) if weld else (own, vertices)
        pieces, row = split_at(own, vertices, reach, _MOST_PAIRS, ring=edges.face)
        joined = _with_odd_uses(Edges(edges.face[row], pieces.distinct()[1], pieces.ends, edges.inward[row]))
        return _without_repeats(joined, copies, faces, precision)

    def count(is_chosen: np.ndarray) -> np.ndarray:
        return np.bincount(faces.feature[edges.face[is_chosen]], minlength=faces.size)

    # Only the vertices of free edges are welded, and no further than need be, so a watertight shell is never changed.
    free, blur = np.empty(0, dtype=np.intp), np.zeros(faces.size)
    for reach in (precision.rounding, precision.touch, _FINE_SHARE * precision.hairline, precision.hairline):
        reach = np.maximum(reach, precision.rounding)
        free_edges, free = count(edges.sharers == 1), np.union1d(free, edges.ends[edges.sharers == 1])
        edges, copies = joined_at(free[free_edges[network.feature[free]] > 0], reach, weld=True)
        is_mended = count(edges.sharers == 1) != free_edges
        blur[is_mended] = reach[is_mended]
        # Parts that share any edge are joined wherever else their edges meet, however those are divided.
        has_junctions = count((edges.sharers > 1) & ~np.isin(edges.edge, edges.edge[edges.hinges()[0]])) > 0
        is_due, vertices = has_junctions & (reach == np.maximum(blur, precision.rounding)), np.unique(edges.ends)
        edges, copies = joined_at(vertices[is_due[network.feature[vertices]]], reach, weld=False)
        if not (edges.sharers == 1).any():
            break
    return edges, copies, network.points, blur


def random_labels(count: int) -> np.ndarray:
    """Numbers whose exclusive-or tells sets apart: two sets give the same with a chance of one in 2 ** 64."""
    return np.random.default_rng(0).integers(1, 2**64, count, dtype=np.uint64)


def _with_odd_uses(edges: Edges) -> Edges:
    """A face that runs along an edge and back has no side there."""
    keys = edges.face * (edges.edge.max(initial=0) + 1) + edges.edge
    _, first, counts = np.unique(keys, return_index=True, return_counts=True)
    return edges.take(first[counts % 2 == 1])


def _without_repeats(edges: Edges, copies: np.ndarray, faces: Faces, precision: Precision) -> tuple[Edges, np.ndarray]:
    """Two faces with the same outline are one. So are two flat patches, however each is divided."""
    outline = np.zeros(len(copies), dtype=np.uint64)
    np.bitwise_xor.at(outline, edges.face, random_labels(edges.edge.max(initial=0) + 1)[edges.edge])
    copies = np.where(outline == 0, copies, _merged_copies(outline, copies))  # welding leaves a thin face no outline
    edges = edges.take(copies[edges.face] > 0)

    patch = edges.patches(len(copies))
    largest = faces.largest_of(patch)
    low, high = faces.joint_extents(patch, unit(faces.normal[largest]))
    patch_outline = np.zeros(len(largest), dtype=np.uint64)
    np.bitwise_xor.at(patch_outline, patch, outline)
    flat = np.flatnonzero((high - low <= precision.hairline[faces.feature[largest]]) & (patch_outline != 0))
    flat = flat[np.argsort(-np.bincount(patch)[flat], kind="stable")]  # the most finely divided says most
    added = np.zeros(len(largest), dtype=np.intp)
    added[flat] = _merged_copies(patch_outline[flat], copies[largest[flat]]) - copies[largest[flat]]
    copies = np.where(added[patch] < 0, 0, copies + added[patch])
    return edges.take(copies[edges.face] > 0), copies


def _merged_copies(outline: np.ndarray, copies: np.ndarray) -> np.ndarray:
    """The first with each outline takes over the copies of the others."""
    order = np.lexsort((copies == 0, outline))
    starts, merged = ragged.run_starts(outline[order]), np.zeros_like(copies)
    merged[order[starts]] = np.add.reduceat(copies[order], starts)
    return merged
