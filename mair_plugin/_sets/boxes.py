"""The public functions that find boxes in convex sets."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._solvers.sets.body import Body, unit
from .._solvers.sets.box import check_dimension, largest_box
from .._solvers.shapes.kinds import ShapeKind
from .._solvers.turning.polytope import can_turn_in, turn_box
from .._terms.options import OPTIONS
from .convex_set import ConvexSet, body_of, inequalities_of
from .proof import checked_effort, proof_of
from .shapes import solve_shape


@dataclass(frozen=True, eq=False)
class Box:
    """An axis-aligned box with its proof."""

    lower: np.ndarray  # (d,)
    upper: np.ndarray  # (d,)
    volume: float
    volume_max: float  # proven: no axis-aligned box in the set is larger
    gap: float  # 1 - volume / volume_max
    status: str  # "optimal" if the gap is within the tolerance, otherwise "limit"
    note: str = ""  # why the status is "limit"; the default serves pickles that were made without it


@dataclass(frozen=True, eq=False)
class TurnedBox:
    """A box with its proof. Its corners are `center + rotation @ (signs * sides / 2)`."""

    center: np.ndarray  # (d,)
    sides: np.ndarray  # (d,)
    rotation: np.ndarray  # (d, d) column k is the direction of side k
    volume: float
    volume_max: float
    gap: float
    status: str
    note: str = ""


def mvair(convex_set: ConvexSet, tolerance: float = 1e-6) -> Box:
    """The largest axis-aligned box in a convex set of any dimension (maximum-volume axis-aligned inscribed rectangle).

    A set that is empty, flat, unbounded or not convex raises a ValueError that says which.

    >>> box = mvair(ConvexSet.hull([[0, 0, 0], [3, 0, 0], [0, 6, 0], [0, 0, 9]]))
    >>> box.status, round(box.volume, 4), box.upper.round(3).tolist()
    ('optimal', 6.0, [1.0, 2.0, 3.0])
    """
    tolerance = OPTIONS["tolerance"].checked(1e-6 if tolerance is None else tolerance)
    check_dimension(inequalities_of(convex_set))
    found = largest_box(body_of(convex_set), tolerance)
    with np.errstate(divide="ignore"):
        log_volume = np.log(found.upper - found.lower).sum()
    return Box(found.lower, found.upper, *proof_of(log_volume, found.log_bound, tolerance))


def mvir(
    convex_set: ConvexSet, upright: bool = False, *, tolerance: float = 1e-3, max_work: int | None = None
) -> TurnedBox:
    """The largest box, turned any way, in a convex set of 2 to 8 dimensions (maximum-volume inscribed rectangle).

    With `upright=True` its last side stays along the last axis, so in 3D it turns about z only. In 2D and in 3D
    polytopes the search goes on until it has a proof, or has spent `max_work` solves. Elsewhere the box is the best
    of several climbs. If no bound meets it the status is "limit": it is inside, and `volume_max` is still true.

    >>> cube = ConvexSet.hull([[x, y, z] for x, y in [(1, 0), (0, 1), (-1, 0), (0, -1)] for z in (0, 1)])
    >>> round(mvir(cube, upright=True).volume, 2)
    2.0
    """
    if not isinstance(upright, (bool, np.bool_)):
        raise ValueError(f"upright must be True or False, not {upright!r}")
    tolerance, max_work = checked_effort(tolerance, max_work)
    inequalities = inequalities_of(convex_set)
    if inequalities.dimension == 3 and not inequalities.curves and can_turn_in(body_of(convex_set)):
        return _in_3d_polytope(body_of(convex_set), bool(upright), tolerance, max_work)
    kind = ShapeKind(right_angles=True, upright=bool(upright))
    found, proof = solve_shape(convex_set, kind, tolerance, max_work)
    half_sides, rotation = np.linalg.norm(found.edges, axis=0), unit(found.edges.T).T
    rotation[:, -1] *= np.sign(rotation[-1, -1]) or 1
    rotation[:, 0] *= np.sign(np.linalg.det(rotation))
    return TurnedBox(found.center, 2 * half_sides, rotation, *proof)


def _in_3d_polytope(body: Body, upright: bool, tolerance: float, max_work: int | None) -> TurnedBox:
    found = turn_box(body.normals, body.limits, body.center, upright, tolerance, max_work)
    share = body.rounding_share(found.center, found.center[None])  # the half-spaces themselves are rounded
    sides = 2 * found.half_sides
    with np.errstate(divide="ignore"):
        log_volume = np.log(sides).sum()
    proof = proof_of(log_volume, found.log_bound + 3 * np.log1p(share), tolerance)
    return TurnedBox(found.center, sides, found.rotation, *proof)
