"""A 2D set between two polygons, for polytopes and for the options that only the polygon pipeline knows.

A rectangle found in the inner polygon is in the set, and a bound proven for the outer polygon holds for the set.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .._geometry import directions, geos
from .._geometry.shape_index import Nearby
from .._solvers.orientation import convex_hulls
from .._solvers.sets.body import Body
from .._solvers.sets.plane import boundary_noise, outline
from .._terms.fields import LIMIT
from .._terms.reasons import is_refused
from .distances.free_space import free_space_of
from .distances.keep_clear import largest_in
from .findings import Findings
from .indexing import indexed
from .planar import find_in_plane
from .question import Question

_THINNEST = 1e-9  # a circle then has about 100,000 vertices


def keeps_distances(question: Question) -> bool:
    return question.exclude is not None or question.is_pack or bool(np.any(question.setback))


def with_parallel_angle(body: Body, question: Question) -> Question:
    """The question with the direction of the nearest line in place of `parallel_to`."""
    shape = _polygon(body, outline(body, 1e-6).inner, 1)
    angle = directions.parallel_to(shape, directions.nearest_lines(shape, indexed(question).parallel_to))
    return replace(question, angle=float(angle[0]), parallel_to=None)


def solve_between_polygons(body: Body, question: Question, size: int) -> Findings:
    """Refine the polygons until their answers agree to the tolerance."""
    question, margin = indexed(question), 2 * boundary_noise(body) + 1e-15
    # Distances and asked sizes do not grow with the polygon, so even a polytope's outer one needs its own solve.
    is_sized = question.is_fit or np.any(question.min_width) or np.any(question.min_area) or question.cover
    if not (body.curves or is_sized or keeps_distances(question)):
        return _in_polytope(body, question, size, margin)
    finer, thickness = replace(question, tolerance=question.tolerance / 3), max(question.tolerance / 16, _THINNEST)
    while True:
        rings = outline(body, thickness)
        found = find_in_plane(_polygon(body, rings.inner, 1 - margin).repeat(size), finer)
        is_hopeless = (found.verdict(finer).status == LIMIT).any()
        _prove(found, _polygon(body, rings.outer, 1 + margin), finer)
        found.fill = found.area / rings.area
        is_decided = not (found.verdict(question).status == LIMIT).any()
        if is_hopeless or not body.curves or thickness <= max(_THINNEST, margin) or is_decided:
            return found
        thickness = max(thickness / 32, _THINNEST)


def _in_polytope(body: Body, question: Question, size: int, margin: float) -> Findings:
    """The two polygons differ only by rounding, so one solve serves: the outer one is the inner one, grown."""
    rings = outline(body)
    found = find_in_plane(_polygon(body, rings.inner, 1 - margin).repeat(size), question)
    found.area_max *= ((1 + margin) / (1 - margin)) ** 2
    found.fill = found.area / rings.area
    return found


def _polygon(body: Body, ring: np.ndarray, scale: float) -> np.ndarray:
    """The hull undoes any dents left by rounding."""
    x, y = (body.center + scale * (ring - body.center)).T
    corners = convex_hulls(x + 1j * y, np.array([0, len(x)]))[0]
    return geos.polygons((np.column_stack([corners.real, corners.imag]) if len(corners) > 2 else ring)[None])


def _prove(found: Findings, outer: np.ndarray, question: Question) -> None:
    """Give each row the bound of the outer polygon, less the rectangles that rank before it."""
    if question.is_regular:
        around = find_in_plane(outer.repeat(found.feature[-1] + 1), replace(question, count=1))
        found.count_max = np.maximum(found.count_max, around.count_max[found.feature])
    rows = np.flatnonzero(~is_refused(found.reasons) & ~((found.area > 0) & question.is_fit))
    if not len(rows):
        return
    question, shapes = replace(question.take(found.feature[rows]), count=1), outer.repeat(len(rows))
    owner, back = np.nonzero(np.arange(1, found.rank.max()) < found.rank[rows, None])
    earlier = Nearby(found.geometry[rows[owner] - 1 - back], owner)
    space = free_space_of(shapes, question, question.exclude).with_obstacles(
        earlier, question.values("spacing", len(rows))
    )
    bound = largest_in(space, question).bound
    found.area_max[rows] = np.fmax(np.where(bound > 0, bound, np.nan), found.area[rows])
