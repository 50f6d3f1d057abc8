"""A 2D set between two polygons, for polytopes and for the options that only the polygon pipeline knows.

A rectangle found in the inner polygon is in the set, and a bound proven for the outer polygon holds for the set.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .._features import directions, geos
from .._features.shape_index import Nearby
from .._solvers.sets.body import Body
from .._solvers.sets.plane import boundary_noise, outline
from . import results
from .describe import NONE_FOUND, NOT_PROVEN
from .fields import LIMIT, NO_FIT, OPTIMAL
from .planar import indexed, solve_planar
from .question import Question
from .results import Rectangles

_FINEST_GAP = 1e-9  # a circle then has about 100,000 vertices


def keeps_distances(question: Question) -> bool:
    return question.exclude is not None or question.is_pack or bool(np.any(question.setback))


def with_parallel_angle(body: Body, question: Question) -> Question:
    """The question with the direction of the nearest line in place of `parallel_to`."""
    shape = _polygon(body, outline(body, 1e-6).inner, 1)
    angle = directions.parallel_to(shape, directions.nearest_lines(shape, indexed(question).parallel_to))
    return replace(question, angle=float(angle[0]), parallel_to=None)


def solve_between_polygons(body: Body, question: Question, size: int) -> Rectangles:
    """Refine the polygons until their answers agree to the tolerance."""
    question, margin = indexed(question), 2 * boundary_noise(body) + 1e-15
    if not body.curves:
        return _in_polytope(body, question, size, margin)
    finer, gap = replace(question, tolerance=question.tolerance / 3), max(question.tolerance / 16, _FINEST_GAP)
    while True:
        rings = outline(body, gap)
        found = solve_planar(_polygon(body, rings.inner, 1 - margin).repeat(size), finer)
        is_hopeless = (found.status == LIMIT).any()
        _prove(found, _polygon(body, rings.outer, 1 + margin), finer, size)
        _judge(found, rings.area, question.tolerance)
        if is_hopeless or gap <= max(_FINEST_GAP, margin) or not (found.status == LIMIT).any():
            return found
        gap = max(gap / 32, _FINEST_GAP)


def _in_polytope(body: Body, question: Question, size: int, margin: float) -> Rectangles:
    """The two polygons differ only by rounding, so one solve serves: the outer one is the inner one, grown."""
    rings = outline(body)
    found = solve_planar(_polygon(body, rings.inner, 1 - margin).repeat(size), question)
    if not question.is_fit:
        reach = np.linalg.norm(rings.inner - body.center, axis=1).max()
        is_plain = not (keeps_distances(question) or question.limits_shape)
        # Obstacles do not grow with the polygon, so then allow for a strip all round the rectangle.
        found.area_max += 5 * margin * (found.area_max if is_plain else reach * np.nan_to_num(found.perimeter))
    _judge(found, rings.area, question.tolerance)
    return found


def _polygon(body: Body, ring: np.ndarray, scale: float) -> np.ndarray:
    """The hull undoes any dents left by rounding."""
    return geos.construct("convex_hull", geos.polygons((body.center + scale * (ring - body.center))[None]))


def _prove(found: Rectangles, outer: np.ndarray, question: Question, size: int) -> None:
    """Give each row the bound of the outer polygon, less the rectangles that rank before it."""
    rows = np.flatnonzero(np.isin(found.status, [OPTIMAL, LIMIT, NO_FIT]))
    if not len(rows):
        return
    each = replace(question.take(found.feature[rows]), count=1)
    obstacles = None
    if (found.rank[rows] > 1).any():
        obstacles, clearance = _obstacles(found, rows, each)
        each = replace(each, clearance=clearance)
    proven = solve_planar(outer.repeat(len(rows)), each, obstacles)
    found.area_max[rows] = np.fmax(proven.area_max, found.area[rows])
    undecided = rows[np.isnan(found.area[rows]) & (proven.status != NO_FIT)]
    found.status[undecided], found.note[undecided] = LIMIT, NONE_FOUND


def _obstacles(found: Rectangles, rows: np.ndarray, question: Question) -> tuple[Nearby, np.ndarray]:
    """For each row, the earlier rectangles and the exclusions, and one distance to keep from both.

    The kind that needs more is buffered by the rest. A buffer's chords lie inside its arcs, so the bound stays true.
    """
    spacing, clearance = question.values("spacing", len(rows)), question.values("clearance", len(rows))
    owner, back = np.nonzero(np.arange(1, found.rank.max()) < found.rank[rows, None])
    earlier = found.geometry[rows[owner] - 1 - back]
    if question.exclude is None:
        return Nearby(earlier, owner), spacing
    excluded = question.exclude.near(np.tile([-1e300, -1e300, 1e300, 1e300], (len(rows), 1)))
    shared = np.minimum(spacing, clearance)
    extra = np.concatenate([(spacing - shared)[owner], (clearance - shared)[excluded.owner]])
    shapes = np.concatenate([earlier, excluded.shapes])
    shapes[extra > 0] = geos.construct("buffer", shapes[extra > 0], extra[extra > 0], 64)
    return Nearby(shapes, np.concatenate([owner, excluded.owner])), shared


def _judge(found: Rectangles, area: float, tolerance: float) -> None:
    found.fill, found.gap = found.area / area, 1 - found.area / found.area_max
    proven = (found.status == LIMIT) & (found.gap <= tolerance)
    found.status[proven], found.note[proven] = OPTIMAL, ""
    unproven = (found.status == OPTIMAL) & (found.gap > tolerance)
    found.status[unproven], found.note[unproven] = LIMIT, results.join_notes(found.note[unproven], NOT_PROVEN)
