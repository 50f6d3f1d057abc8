"""The proof in 2D: a search over the directions of one side, or of two."""

from __future__ import annotations

import numpy as np

from ..sets import barrier
from ..sets.angles import AngleIntervals, search_angles
from ..sets.body import Body
from ..sets.directed import RECTANGLE, RHOMBUS, Proportions, side_axes
from ..sets.plane_bodies import PlaneBodies
from .kinds import Shape, ShapeKind, largest
from .tangents import face_poles

_FROM_LOWEST = np.array([[0, 0], [1, 0], [0, 1], [1, 1]])  # the vertices, in units of the two sides that meet there
_HALVES = _FROM_LOWEST  # of a cell
# Speed.
_FIRST_STEPS = 8
_LEAST_SINE = 0.25  # as a share of a cell's largest: keeps both factors positive
_SOLVE_SHARE = 0.05  # of the tolerance, left to each solve
_ROWS_AT_ONCE = 40_000


def by_one_direction(body: Body, kind: ShapeKind, tolerance: float, max_work: int) -> tuple[Shape, float]:
    """The sides of a rectangle or square are at right angles, and so are the diagonals of a rhombus."""
    count = 1 if kind.upright else min(2 * _FIRST_STEPS, max_work)
    step = 0 if kind.upright else np.pi / 2 / count
    intervals = AngleIntervals(np.zeros(count, np.intp), np.arange(count) * step, np.full(count, step / 2))
    ratios = (1.0, 1.0) if kind.right_angles and kind.equal_edges else (0.0, np.inf)
    proportions = Proportions(*np.array([*ratios, 0, 0])[:, None])
    corners = RECTANGLE if kind.right_angles else RHOMBUS
    bodies = PlaneBodies.copies_of(body, 1)
    found = search_angles(bodies, intervals, proportions, np.zeros(1), np.full(1, np.inf), tolerance, max_work, corners)
    edges, size = side_axes(found.theta)[0].T * found.half_sides[0], found.bound[0] / 4
    if not kind.right_angles:
        edges, size = edges @ [[0.5, 0.5], [-0.5, 0.5]], size / 2
    return Shape(found.center[0], edges), float(np.log(size))


def by_two_directions(body: Body, kind: ShapeKind, best: Shape, tolerance: float, max_work: int) -> tuple[Shape, float]:
    """Two sides leave a triangle's or parallelogram's lowest vertex, at angles `0 <= first <= second <= pi`.

    Quarter the cells of those angles that could still beat the best shape.
    """
    cells, step = np.transpose(np.triu_indices(_FIRST_STEPS)), np.pi / _FIRST_STEPS
    corners = _FROM_LOWEST[: len(kind.corners(2))]
    log_unit = kind.through(corners @ body.axes.T).log_size
    at_once = max(1, _ROWS_AT_ONCE // (4 * len(body.limits) + 16 * len(body.curves)))
    closed, waiting = -np.inf, np.inf
    while 0 < len(cells) <= max_work:
        max_work -= len(cells)
        bounds = np.empty(len(cells))
        for first in range(0, len(cells), at_once):
            part = slice(first, first + at_once)
            angles = (cells[part, :, None] + np.arange(2)) * step
            vertices, bounds[part] = _largest_in_cells(
                body, corners, angles, _SOLVE_SHARE * tolerance, best.log_size - log_unit
            )
            best = largest(best, kind.touching(body, kind.through(vertices @ body.axes.T)))
        bounds += log_unit
        is_open = bounds > best.log_size + tolerance
        closed, waiting = bounds[~is_open].max(initial=closed), bounds[is_open].max(initial=-np.inf)
        cells, step = (2 * cells[is_open, None] + _HALVES).reshape(-1, 2), step / 2
        cells = cells[cells[:, 0] <= cells[:, 1]]
    return best, max(closed, waiting)


def _largest_in_cells(
    body: Body, corners: np.ndarray, angles: np.ndarray, tolerance: float, log_cutoff: float
) -> tuple[np.ndarray, np.ndarray]:
    """The vertices of the best shape found, and for each cell a bound on the log of its sides' cross product.

    `angles` is (cells, side, end). Each side is a positive mix, a or b, of the directions at its two ends. So the
    cross product is `a @ sines @ b`, and at most `(p @ a) (q @ b)` where `outer(p, q) >= sines`: a convex problem.
    The unknowns are the lowest vertex, a and b.
    """
    size = len(angles)
    sines = np.sin(angles[:, 1, None] - angles[:, 0, :, None])
    raised = np.maximum(sines, _LEAST_SINE * sines.max((1, 2), keepdims=True))
    p = raised.sum(2)
    q = (raised / p[:, :, None]).max(1)
    ends = np.stack([np.cos(angles), np.sin(angles)], axis=1).reshape(size, 1, 2, 4)
    maps = np.zeros((size, len(corners), 2, 6))
    maps[..., :2], maps[..., 2:] = np.eye(2), ends * corners.repeat(2, axis=1)[:, None]

    own = np.zeros((size, 6, 6))
    own[:, 0, 2:4], own[:, 1, 4:], own[:, 2:, 2:] = -p, -q, -np.eye(4)
    faces = (face_poles(body) @ maps).reshape(size, -1, 6)
    rows = np.concatenate([own, faces, np.zeros((size, len(corners) * len(body.curves), 6))], axis=1)
    limits = np.tile(np.repeat([0.0, 1.0, 0.0], [6, faces.shape[1], len(corners) * len(body.curves)]), (size, 1))
    bends = [
        barrier.Bend(curve, slice(first, first + len(corners)), body.axes @ maps, -1 / float(curve.values(body.center)))
        for curve, first in zip(body.curves, range(6 + faces.shape[1], rows.shape[1], len(corners)))
    ]
    start = barrier.step_inside(rows, limits, bends, np.zeros((size, 6)), np.tile([0.0, 0, 1, 1, 1, 1], (size, 1)))
    found = barrier.maximise(rows, limits, 2, start, 2 * body.radius, tolerance, bends=bends, log_cutoff=log_cutoff)
    winner = (found.best[:, 2:4, None] * sines * found.best[:, None, 4:]).sum((1, 2)).argmax()
    return maps[winner] @ found.best[winner], found.log_bound
