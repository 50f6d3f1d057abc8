"""Polytopes round a body, in its own axes. A half-space is `pole @ y <= 1`."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..interrupt import checkpoint
from ..sets.body import Body, unit
from ..sets.hull import convex_hull

_VOLUME_MARGIN = 1 + 1e-6  # proof
# Speed: by dimension, the faces whose vertices Qhull finds in about a second.
_MOST_FACES = {2: 4096, 3: 1500, 4: 1000, 5: 1000, 6: 200, 7: 100, 8: 60}
_NEAREST_FACES = 1000
_RAYS = 24  # for each dimension
_ROUNDS = 30
_SAME_POINT = 0.02  # of the gap


class Polytope(NamedTuple):
    """The body lies in the half-spaces, and in the hull of the vertices once that is grown by the share `error`."""

    poles: np.ndarray  # (m, d)
    vertices: np.ndarray  # (v, d)
    error: float

    def volume(self) -> float:
        """Of the hull of the vertices, from above; infinite if they are too many to measure."""
        count, dimension = self.vertices.shape
        return convex_hull(self.vertices).volume * _VOLUME_MARGIN if count <= _MOST_FACES[dimension] else np.inf


def fan(dimension: int, count: int) -> np.ndarray:
    """The axes and `count` seeded directions, each both ways."""
    rays = np.vstack([np.eye(dimension), unit(np.random.default_rng(0).normal(size=(count, dimension)))])
    return np.vstack([rays, -rays])


def face_poles(body: Body) -> np.ndarray:
    return body.normals @ body.axes / body.limits[:, None]


def tangent_poles(body: Body, rays: np.ndarray) -> np.ndarray:
    """The half-spaces that touch the body where rays from its centre leave it."""
    lengths, normals = body.shoot(body.center, rays @ body.axes.T)
    normals = normals @ body.axes
    return normals / (lengths * (normals * rays).sum(1))[:, None]


def is_small_polytope(body: Body) -> bool:
    return not body.curves and len(body.limits) <= _NEAREST_FACES


def nearest_poles(body: Body) -> np.ndarray:
    """The faces of a small polytope. For any other body, the nearest ones and a sample of its tangents."""
    poles = face_poles(body)
    if is_small_polytope(body):
        return poles
    nearest = poles[np.argsort(-np.square(poles).sum(1))[:_NEAREST_FACES]]
    return np.vstack([nearest, _sample(body, _RAYS * body.dimension)])


def _sample(body: Body, count: int) -> np.ndarray:
    """Tangents, with the faces of a cube that holds the body, so that they bound something."""
    return np.vstack([tangent_poles(body, fan(body.dimension, count)), fan(body.dimension, 0) / body.radius])


def enclosing(body: Body, gap: float, most_faces: int | None = None) -> tuple[Polytope, bool]:
    """Cut off the vertices that stick out by more than the share `gap`. Also whether none is left.

    A polytope with at most `most_faces` is its own answer.
    """
    budget = _MOST_FACES[body.dimension]
    if not body.curves and len(body.limits) <= (most_faces or budget):
        return _polytope(face_poles(body), gap), True
    poles = _sample(body, 0)
    for _ in range(_ROUNDS):
        checkpoint()
        found = _polytope(poles, gap)
        farthest = found.vertices[np.argsort(-np.square(found.vertices).sum(1))[: 2 * budget]]
        cuts = tangent_poles(body, farthest)
        excess = (cuts * farthest).sum(1) - 1
        worst = np.argsort(-excess)[: np.count_nonzero(excess > gap)]
        worst = worst[np.sort(_distinct(cuts[worst], gap)[0])][: min(len(poles), budget - len(poles))]
        if not len(worst):
            break
        poles = np.vstack([poles, cuts[worst]])
    return found, bool(excess.max() <= gap)


def _polytope(poles: np.ndarray, gap: float) -> Polytope:
    """The hull of the poles has a facet for each vertex. What Qhull's rounding costs is measured.

    Any direction is a positive mix of one facet's poles. Along it the body reaches at most the sum of their weights,
    and that facet's vertex reaches as far, but for the error.
    """
    hull = convex_hull(poles)
    vertices = hull.equations[:, :-1] / -hull.equations[:, -1:]
    kept, same = _distinct(vertices, gap)
    reached = (poles[hull.simplices] * vertices[kept][same.ravel(), None]).sum(-1).min()
    return Polytope(poles, vertices[kept], max(1 / reached - 1, 0) if reached > 0 else np.inf)


def _distinct(points: np.ndarray, gap: float) -> tuple[np.ndarray, np.ndarray]:
    """One index for each cluster, and each point's cluster."""
    return np.unique(np.round(points / (_SAME_POINT * gap)), axis=0, return_index=True, return_inverse=True)[1:]
