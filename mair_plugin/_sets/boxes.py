"""The public functions that find boxes in convex sets."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._solvers.sets.box import check_dimension, largest_box
from .._terms.fields import LIMIT, OPTIMAL
from .._terms.options import OPTIONS
from .convex_set import ConvexSet, body_of, inequalities_of


@dataclass(frozen=True, eq=False)
class Box:
    """An axis-aligned box with its proof."""

    lower: np.ndarray  # (d,)
    upper: np.ndarray  # (d,)
    volume: float
    volume_max: float  # proven: no axis-aligned box in the set is larger
    gap: float  # 1 - volume / volume_max
    status: str  # "optimal" if the gap is within the tolerance, otherwise "limit"


@dataclass(frozen=True, eq=False)
class TurnedBox:
    """A box with its proof. Its corners are `center + rotation @ (signs * sides / 2)`."""

    center: np.ndarray  # (3,)
    sides: np.ndarray  # (3,)
    rotation: np.ndarray  # (3, 3) column k is the direction of side k
    volume: float
    volume_max: float
    gap: float
    status: str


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
    # In high dimensions a volume can leave the range of floats while the gap is still known.
    with np.errstate(divide="ignore", over="ignore", under="ignore"):
        log_volume = np.log(found.upper - found.lower).sum()
        volume, volume_max = np.exp([log_volume, found.log_bound])
    gap = float(-np.expm1(log_volume - found.log_bound))
    volume_max = np.nextafter(volume_max, np.inf)
    return Box(found.lower, found.upper, float(volume), float(volume_max), gap, OPTIMAL if gap <= tolerance else LIMIT)


def mvir(
    convex_set: ConvexSet, upright: bool = False, *, tolerance: float = 1e-3, max_work: int | None = None
) -> TurnedBox:
    """The largest box, turned any way, in a 3D polytope (maximum-volume inscribed rectangle).

    With `upright=True` it turns about the z axis only. Where the search ends on `max_work` solves, the status is
    "limit": the box is inside and `volume_max` is still true.

    >>> cube = ConvexSet.hull([[x, y, z] for x, y in [(1, 0), (0, 1), (-1, 0), (0, -1)] for z in (0, 1)])
    >>> round(mvir(cube, upright=True).volume, 2)
    2.0
    """
    from .._solvers.turning.polytope import turn_box

    if not isinstance(upright, (bool, np.bool_)):
        raise ValueError(f"upright must be True or False, not {upright!r}")
    tolerance = OPTIONS["tolerance"].checked(tolerance)
    max_work = None if max_work is None else OPTIONS["max_work"].checked(max_work)
    if inequalities_of(convex_set).curves:
        raise ValueError("mvir needs a polytope, made with halfspaces or hull; mvair takes curved sets")
    body = body_of(convex_set, 3)
    found = turn_box(body.normals, body.limits, body.center, bool(upright), tolerance, max_work)
    sides = 2 * found.half_sides[0]
    growth = 1 + body.rounding_share(found.center[0], found.center)  # the half-spaces themselves are rounded
    volume, volume_max = float(sides.prod()), float(found.bound[0]) * growth**3
    gap = 1 - volume / volume_max
    status = OPTIMAL if gap <= tolerance else LIMIT
    return TurnedBox(found.center[0], sides, found.rotation[0], volume, volume_max, gap, status)
