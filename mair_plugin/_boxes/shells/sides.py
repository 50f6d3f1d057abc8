"""The two sides of each of `count` faces: side `face` is where its normal points, and `count + face` is the other."""

from __future__ import annotations

import numpy as np

from ..._solvers.segments import components
from .edges import FOLDED
from .parts import Shells
from .planes import plane_axes

_FLUSH = 0.01  # radians


def joined_sides(shells: Shells) -> np.ndarray:
    """The same number for sides that carry on into each other, so that each patch has two."""
    edges, normal, count = shells.edges, shells.faces.normal, len(shells.faces.feature)
    first, second = edges.hinges()
    along, other_along = (np.cross(edges.inward[rows], normal[edges.face[rows]]) for rows in (first, second))
    flip = count * ((along * other_along).sum(1) > 0)
    first, second = edges.face[first], edges.face[second]
    return components(np.r_[first, first + count], np.r_[second + flip, second + count - flip], 2 * count)


def wedges_at_a_surface(shells: Shells, faces: np.ndarray, step: float) -> np.ndarray:
    """A point between each two of these faces that meet others at an edge, where all lie to one side of that edge."""
    edges, points = shells.edges, [np.empty((0, 3))]
    is_own = np.isin(edges.face, faces)
    junctions, counts = np.unique(edges.edge[is_own & (edges.sharers > 2)], return_counts=True)
    for junction in junctions[counts == 2]:
        rows = np.flatnonzero(edges.edge == junction)
        ends = shells.vertices[edges.ends[rows[0]]]
        axes = plane_axes(np.diff(ends, axis=0))[0]
        angles = np.sort(np.angle(edges.inward[rows] @ axes.T @ [1, 1j]))
        first, second = edges.inward[rows[is_own[rows]]]
        if first @ second < FOLDED and np.diff(angles, append=angles[0] + 2 * np.pi).max() > np.pi - _FLUSH:
            points.append(ends.mean(0) + step * (first + second))
    return np.vstack(points)
