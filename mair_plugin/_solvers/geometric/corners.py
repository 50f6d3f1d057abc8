"""Where a rectangle's corners lie: at a vertex of a shape, elsewhere on its boundary, inside it, or outside."""

from __future__ import annotations

import numpy as np

from .. import ragged
from ..sets.body import Body, unit

VERTEX, EDGE, INTERIOR, OUTSIDE = range(4)
_ROUNDING_ULPS = 64
_PARALLEL = 1e-6  # boundaries whose normals are this close do not make a vertex


def nearness(corners: np.ndarray, tolerance: float) -> np.ndarray:
    """For rectangles (n, 4, 2): the distance within which a corner touches. Never below the coordinates' rounding."""
    short_side = np.linalg.norm(corners[:, 1:3] - corners[:, :2], axis=2).min(1)
    return tolerance * short_side + _ROUNDING_ULPS * np.spacing(np.abs(corners).max((1, 2)))


def in_polygons(
    points: np.ndarray, offsets: np.ndarray, owner: np.ndarray, corners: np.ndarray, near: np.ndarray
) -> np.ndarray:
    """The kinds (n, 4) of the corners. Ring i is closed, and is a shell or hole of polygon `owner[i]`."""
    starts_edge = np.any(np.roll(points, -1, axis=0) != points, axis=1)
    starts_edge[offsets[1:] - 1] = False
    ring = ragged.owners(offsets)[starts_edge]
    following = ragged.successors(ragged.offsets_of(np.bincount(ring, minlength=len(owner))))
    start, polygon = points[starts_edge], owner[ring]
    end = start[following]
    along = end - start

    # A vertex on the straight line between its neighbours is only a point of a longer edge.
    chord = end[following] - start
    rounding = 4 * np.spacing(np.abs(end).max(1))
    end_is_vertex = np.abs(_cross(along, chord)) > rounding * np.linalg.norm(chord, axis=1)

    def count(edges: np.ndarray) -> np.ndarray:
        return np.bincount(polygon[edges], minlength=len(corners))

    kinds = np.empty((len(corners), 4), dtype=np.intp)
    for k in range(4):
        corner = corners[polygon, k]
        offset = corner - start
        share = np.clip((offset * along).sum(1) / (along**2).sum(1), 0, 1)
        on_edge = np.linalg.norm(offset - share[:, None] * along, axis=1) <= near[polygon]
        at_vertex = end_is_vertex & (np.linalg.norm(corner - end, axis=1) <= near[polygon])
        is_level = (start[:, 1] > corner[:, 1]) != (end[:, 1] > corner[:, 1])
        passes_on_right = is_level & ((_cross(along, offset) > 0) == (along[:, 1] > 0))
        tests = [count(at_vertex) > 0, count(on_edge) > 0, count(passes_on_right) % 2 == 1]
        kinds[:, k] = np.select(tests, [VERTEX, EDGE, INTERIOR], OUTSIDE)
    return kinds


def in_body(body: Body, corners: np.ndarray, near: float) -> np.ndarray:
    """The kinds (4,) of one rectangle's corners. A vertex of a set is where two boundaries meet at an angle."""
    kinds = np.empty(4, dtype=np.intp)
    for k, corner in enumerate(corners):
        gradients = np.vstack([body.normals, *(curve.gradients(corner[None]) for curve in body.curves)])
        slacks, allowed = body.slacks(corner), near * np.linalg.norm(gradients, axis=1)
        normals = unit(gradients[np.abs(slacks) < allowed])
        if (slacks < -allowed).any():
            kinds[k] = OUTSIDE
        elif not len(normals):
            kinds[k] = INTERIOR
        else:
            kinds[k] = VERTEX if np.abs(normals - normals[0]).max() > _PARALLEL else EDGE
    return kinds


def _cross(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0]
