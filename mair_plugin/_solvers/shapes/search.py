"""The largest shape of a kind in one body: ever dearer bounds and searches, until the two meet."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice

import numpy as np

from ..sets.body import Body, unit
from ..sets.interior import FLAT
from ..sets.linear import inverse
from ..turning.polytope import can_turn_in, turn_box, turn_cube
from . import bounds, plane
from .climb import climbed, settled, starts
from .ellipsoids import at_origin, inner_ellipsoid
from .kinds import Shape, ShapeKind, largest
from .tangents import enclosing, fan, nearest_poles, tangent_poles

MAX_DIMENSION = 8  # all 2^d vertices are checked at each step
# Proof.
_NOISE_MARGIN = 4  # rounding is measured at a sample of the boundary
_NOISE_RAYS = 32
_OWN_NOISE = 1e-12
# Speed.
_SEARCH_SHARE = 0.9  # of the tolerance
_DEFAULT_STARTS = {3: 32, 4: 32, 5: 32, 6: 16, 7: 12, 8: 8}
_CLIMBED_PEAKS = 5
_CLIMB_SHARE = 0.1  # of the tolerance
_MOST_STARTS = 1000
_DEFAULT_ROW_WORK = 2_000_000  # solves times inequalities
_FEW_SIDES = 300  # a polygon with more is first thinned
_THINNING_SHARE = 1 / 16  # of the tolerance


class _Progress:
    """The best shape inside a body, and the least bound."""

    def __init__(self, body: Body, kind: ShapeKind, log_bound: float, tolerance: float) -> None:
        self.body, self.kind, self.log_bound, self.tolerance = body, kind, log_bound, tolerance
        self.best = next(starts(body, kind))

    def add(self, shape: Shape, log_bound: float) -> None:
        self.best = largest(self.best, self.kind.touching(self.body, shape))
        self.log_bound = min(self.log_bound, log_bound)

    @property
    def is_proven(self) -> bool:
        return self.log_bound <= self.best.log_size + self.tolerance


def largest_shape(body: Body, kind: ShapeKind, tolerance: float, max_work: int | None) -> tuple[Shape, float]:
    """A shape whose vertices are inside by more than rounding error, and a bound on `log_size`."""
    dimension = body.dimension
    body, log_bound = inner_ellipsoid(body)
    # A parallelotope holds the ellipsoid whose axes are its `edges`, and a simplex holds that over `sqrt(d)`.
    log_bound += dimension / 2 * np.log(dimension) * kind.is_simplex
    local = at_origin(body)
    log_growth = dimension * np.log1p(_rounding_share(body))
    tolerance = max(_SEARCH_SHARE * tolerance - 3 * log_growth, tolerance / 4, log_growth / 8)  # what rounding leaves
    progress = _Progress(local, kind, min(log_bound, bounds.by_inner_ball(local, kind)), tolerance)
    search = _in_plane if dimension == 2 else _in_space
    attempts = chain(bounds.by_own_ellipsoids(local, kind), search(progress, max_work))
    while not progress.is_proven and (found := next(attempts, None)):
        progress.add(*found)
    shape = Shape(body.center + progress.best.center, progress.best.edges)
    return _pulled_inside(body, kind, shape), max(progress.log_bound, shape.log_size) + log_growth


def _in_plane(progress: _Progress, max_work: int | None) -> Iterator[tuple[Shape, float]]:
    body, kind = _thinned(progress.body, _THINNING_SHARE * progress.tolerance), progress.kind
    work, tolerance = max_work or _default_work(body), (1 - 4 * _THINNING_SHARE) * progress.tolerance
    if kind.right_angles or kind.equal_edges:
        yield plane.by_one_direction(body, kind, tolerance, work)
    else:
        yield plane.by_two_directions(body, kind, progress.best, tolerance, work)


def _in_space(progress: _Progress, max_work: int | None) -> Iterator[tuple[Shape, float]]:
    body, kind, gain = progress.body, progress.kind, _CLIMB_SHARE * progress.tolerance
    yield climbed(body, kind, progress.best, gain), np.inf
    around, _ = enclosing(body, gain)
    yield from bounds.by_vertices(body, kind, around)

    walls, peaks = max(nearest_poles(body), around.poles, key=len), [progress.best]
    for start in islice(starts(body, kind), min(max_work or _DEFAULT_STARTS[body.dimension], _MOST_STARTS)):
        peaks.append(settled(body, kind, start, walls))
    # Peaks of one size are nearly always one shape.
    highest = np.unique(np.round([-peak.log_size for peak in peaks], 3), return_index=True)[1][:_CLIMBED_PEAKS]
    for index in highest:
        yield climbed(body, kind, peaks[index], gain), np.inf

    if body.dimension == 3 and kind.right_angles and can_turn_in(body):
        touched = tangent_poles(body, kind.vertices(progress.best) @ inverse(body.axes).T)
        outer = _with_faces(body, np.vstack([around.poles, touched]))
        effort = progress.tolerance / 2, max_work or _default_work(outer)
        if kind.equal_edges:
            box = turn_cube(outer.normals, outer.limits, body.center, unit(progress.best.edges.T).T, *effort)
        else:
            box = turn_box(outer.normals, outer.limits, body.center, kind.upright, *effort)
        found = kind.touching(body, Shape(box.center, box.rotation * box.half_sides))
        yield climbed(body, kind, found, gain), box.log_bound - kind.log_volume(3)


def _default_work(body: Body) -> int:
    return max(_DEFAULT_ROW_WORK // (len(body.limits) + 4 * len(body.curves)), 256)


def _thinned(body: Body, gap: float) -> Body:
    """A polygon with fewer sides that is within the share `gap` of a 2D body, if there is one."""
    if len(body.limits) <= _FEW_SIDES:
        return body
    around, is_close = enclosing(body, gap, _FEW_SIDES)
    return _with_faces(body, around.poles) if is_close and len(around.poles) < len(body.limits) else body


def _with_faces(body: Body, poles: np.ndarray) -> Body:
    """The polytope in the body's place. Its radius is still true for every shape in the body."""
    return replace(body, normals=poles @ inverse(body.axes), limits=np.ones(len(poles)), curves=())


def _rounding_share(body: Body) -> float:
    """By what share, about its centre, rounding can have moved the body's boundary."""
    rays = fan(body.dimension, _NOISE_RAYS) @ body.axes.T
    boundary = body.center + body.shoot(body.center, rays)[0][:, None] * rays
    return _NOISE_MARGIN * float((body.noise(boundary).max(0) / body.slacks(body.center)).max()) + _OWN_NOISE


def _pulled_inside(body: Body, kind: ShapeKind, shape: Shape) -> Shape:
    """Shrunk until each vertex is inside by a margin, so that it is inside however a user computes it."""
    for share in np.geomspace(_OWN_NOISE, 0.99, 60):
        shrunk = Shape(shape.center, shape.edges * (1 - share))
        vertices = kind.vertices(shrunk)
        if (body.slacks(vertices) >= _NOISE_MARGIN * body.noise(vertices)).all():
            return shrunk
    raise ValueError(FLAT)
