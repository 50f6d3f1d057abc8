"""Exact signs in the plane, and what rests on them: the direction of rings, convexity and hulls.

One wrong sign can turn a crack into a corner, whose edges would then cut the polygon in two. Points are complex
numbers, which NumPy orders by x and then by y. Rings are unclosed, and repeat no vertex.
"""

from __future__ import annotations

import numpy as np

from . import ragged
from .interrupt import checkpoint

# Proof: rounding changes a cross product by less than this share of its two terms, plus this much by underflow.
_CROSS_ERROR, _UNDERFLOW = 4e-16, 1e-300
_EXACT_AT_ONCE = 50_000  # speed


def turns(first: np.ndarray, second: np.ndarray, third: np.ndarray) -> np.ndarray:
    """1 where the path through three points turns left, -1 where it turns right, and 0 where they are in line."""
    u, v = first - third, second - third
    left, right = u.real * v.imag, u.imag * v.real
    signs = np.sign(left - right)
    doubtful = (np.abs(left - right) <= _CROSS_ERROR * (np.abs(left) + np.abs(right)) + _UNDERFLOW).nonzero()[0]
    if not len(doubtful):
        return signs
    # A difference is 0 only if it truly is, which settles repeated points and runs along an axis.
    u, v = u[doubtful], v[doubtful]
    doubtful = doubtful[((u.real != 0) & (v.imag != 0)) | ((u.imag != 0) & (v.real != 0))]
    for start in range(0, len(doubtful), _EXACT_AT_ONCE):
        checkpoint()
        rows = doubtful[start : start + _EXACT_AT_ONCE]
        signs[rows] = _turns_in_integers(np.stack([first[rows], second[rows], third[rows]]))
    return signs


def _turns_in_integers(points: np.ndarray) -> np.ndarray:
    fraction, exponent = np.frexp(np.stack([points.real, points.imag]))
    digits = np.ldexp(fraction, 53).astype(np.int64).astype(object)
    x, y = digits << (exponent - exponent.min(axis=1, keepdims=True)).astype(object)
    return np.sign((x[0] - x[2]) * (y[1] - y[2]) - (y[0] - y[2]) * (x[1] - x[2]))


def ring_turns(points: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    """`turns` at the end of the edge that leaves each vertex."""
    following = ragged.successors(offsets)
    return turns(points, points[following], points[following[following]])


def is_anticlockwise(points: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    """For simple rings. Each turns its own way at its last vertex in order, whereas a sliver's area may be noise."""
    last = ragged.argmax(points, offsets)
    before = np.where(last == offsets[:-1], offsets[1:], last) - 1
    after = np.where(last + 1 == offsets[1:], offsets[:-1], last + 1)
    return turns(points[before], points[last], points[after]) > 0


def is_convex(points: np.ndarray, offsets: np.ndarray, strictly: bool = False) -> np.ndarray:
    """Whether each ring goes round once, turning left or, unless `strictly`, going straight on."""
    following, signs = ragged.successors(offsets), ring_turns(points, offsets)
    rising = points[following] > points
    reverses = rising != rising[following]
    sound = (signs > 0) | ((signs == 0) & ~reverses & (not strictly))
    return np.logical_and.reduceat(sound, offsets[:-1]) & (np.add.reduceat(reverses.astype(np.intp), offsets[:-1]) == 2)


def convex_hulls(points: np.ndarray, offsets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The corners of each list's hull, anticlockwise, and their offsets. Points in line give at most two."""
    owner = ragged.owners(offsets)
    points = points[np.lexsort((points, owner))]
    fresh = np.ones(len(points), dtype=bool)
    fresh[1:] = (points[1:] != points[:-1]) | (owner[1:] != owner[:-1])
    points, offsets = points[fresh], ragged.offsets_of(fresh)[offsets]
    # Each list rightwards for the bottom of its hull, and back for the top.
    counts = ragged.sizes(offsets)
    owner = np.arange(len(counts)).repeat(2 * counts - 1)
    last = counts[owner] - 1
    from_turn = np.abs(ragged.places(owner) - last)
    chains = points[offsets[owner] + last - from_turn]
    corners = _corners(chains, is_end=(from_turn == 0) | (from_turn == last))
    corners = corners[:-1][owner[corners[:-1]] == owner[corners[1:]]]  # without each one's return to its start
    return chains[corners], ragged.offsets_of(np.bincount(owner[corners], minlength=len(offsets) - 1))


def _corners(chains: np.ndarray, is_end: np.ndarray) -> np.ndarray:
    """Quickhull on sorted chains. Rounding may choose a poor vertex, but only an exact sign drops one."""
    chosen, waiting = is_end.copy(), np.flatnonzero(~is_end)
    while len(waiting):
        checkpoint()
        corners = chosen.nonzero()[0]
        edge = corners.searchsorted(waiting)
        tail, head, point = chains[corners[edge - 1]], chains[corners[edge]], chains[waiting]
        outside = turns(tail, head, point) < 0
        height = ((point - tail).conj() * (head - tail)).imag[outside]
        waiting, edge = waiting[outside], edge[outside]
        if len(waiting):
            chosen[waiting[ragged.argmax(height, np.concatenate([ragged.run_starts(edge), [len(edge)]]))]] = True
            waiting = waiting[~chosen[waiting]]
    corners = chosen.nonzero()[0]
    while True:
        checkpoint()
        inner = np.flatnonzero(~is_end[corners])
        dents = inner[turns(*(chains[corners[inner + step]] for step in (-1, 0, 1))) <= 0]
        if not len(dents):
            return corners
        corners = np.delete(corners, dents)
