"""Cells of rotations: cubes of Rodrigues vectors, or intervals of them along z for upright boxes.

The Rodrigues vector of a turn by `t` about a unit axis is `tan(t / 2) * axis`. Composing it with a fixed turn is a
projective map, so a cell seen from its own centre is still the convex hull of its corners.
"""

from __future__ import annotations

from itertools import product

import numpy as np

# A box looks the same under 24 rotations. One of any 24 has no coordinate above this, and a 1-norm of at most 1.
ZONE = np.tan(np.pi / 8)


def corner_signs(upright: bool) -> np.ndarray:
    """From a cell's centre to its corners, in half-widths: (corners, 3)."""
    return np.array([[0.0, 0, -1], [0, 0, 1]] if upright else list(product((-1.0, 1.0), repeat=3)))


def split(centers: np.ndarray, half_widths: np.ndarray, signs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The centres (cells, corners, 3) and half-widths (cells, corners) of each cell's children."""
    halves = np.repeat(half_widths[:, None] / 2, len(signs), axis=1)
    return centers[:, None] + halves[..., None] * signs, halves


def meets_zone(centers: np.ndarray, half_widths: np.ndarray) -> np.ndarray:
    return np.maximum(np.abs(centers) - half_widths[..., None], 0).sum(-1) <= 1


def rotations(vectors: np.ndarray) -> np.ndarray:
    """The matrices (..., 3, 3) of Rodrigues vectors (..., 3)."""
    x, y, z = np.moveaxis(vectors, -1, 0)
    squared = x * x + y * y + z * z
    matrix = [
        [-y * y - z * z, x * y - z, x * z + y],
        [x * y + z, -x * x - z * z, y * z - x],
        [x * z - y, y * z + x, -x * x - y * y],
    ]
    return np.eye(3) + np.moveaxis(2 * np.array(matrix) / (1 + squared), (0, 1), (-2, -1))


def seen_from(origins: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """The vectors `p` with `rotations(origins) @ rotations(p) == rotations(vectors)`."""
    return (vectors - origins - np.cross(origins, vectors)) / (1 + (origins * vectors).sum(-1, keepdims=True))
