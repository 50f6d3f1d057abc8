"""Rotations worth trying first. A large box usually lies flat against faces near the polytope's middle."""

from __future__ import annotations

from itertools import permutations

import numpy as np

from . import cells
from .polytopes import Polytopes

# Speed.
_UPRIGHT_FACES = 12
_FREE_FACES = 12
_PARALLEL = 1e-6


def upright_seeds(polytopes: Polytopes) -> tuple[np.ndarray, np.ndarray]:
    """The polytope (k,) and rotation (k, 3, 3) of each seed: square to each of the nearest faces."""
    x, y = polytopes.normals[..., 0], polytopes.normals[..., 1]
    distance = polytopes.limits / np.maximum(np.hypot(x, y), 1e-300)  # measured level, so floors come last
    nearest = np.argsort(distance, axis=1, kind="stable")[:, :_UPRIGHT_FACES]
    turns = np.sort(np.take_along_axis(np.arctan2(y, x), nearest, axis=1) % (np.pi / 2), axis=1)
    owners, columns = np.nonzero(np.diff(turns, axis=1, prepend=-1) > 1e-9)
    return owners, cells.rotations(np.tan(turns[owners, columns, None] / 2) * [0, 0, 1])


def free_seeds(polytope: Polytopes) -> np.ndarray:
    """Rotations (k, 3, 3) for one polytope: flat on a face, with an edge along that face's line with another."""
    normals = polytope.normals[0, np.argsort(polytope.limits[0], kind="stable")[:_FREE_FACES]]
    first, second = np.array(list(permutations(range(len(normals)), 2))).T
    lines = np.cross(normals[first], normals[second])
    lengths = np.linalg.norm(lines, axis=1)
    crossing = lengths > _PARALLEL
    up, along = normals[first[crossing]], lines[crossing] / lengths[crossing, None]
    across = np.cross(up, along)
    frames = np.stack([np.cross(across, up), across, up], axis=2)
    return np.concatenate([np.eye(3)[None], frames])
