"""The largest rectangle in each of many 2D bodies at a given angle, and what its multipliers prove about other angles.

A rectangle has half sides `a` along `e1 = (cos t, sin t)` and `b` along `e2 = (-sin t, cos t)`. A rhombus is the
same problem with other corners: `a` and `b` are its half diagonals, and areas are those of the rectangle round it.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..records import put_rows, take_rows
from . import barrier
from .body import unit
from .box import corner_signs
from .plane_bodies import PlaneBodies

# Corners, in units of a and b.
RECTANGLE = corner_signs(2)
RHOMBUS = np.vstack([np.eye(2), -np.eye(2)])
_FLOOR_ROW = 4  # after two factors and two rows that keep the ratio
_FIRST_SET_ROW = 5


@dataclass(frozen=True)
class Proportions:
    """`least_ratio <= a / b <= most_ratio` and `b >= least_half`; each is (n,)."""

    least_ratio: np.ndarray
    most_ratio: np.ndarray
    least_half: np.ndarray
    slack: np.ndarray  # the share by which a rectangle's b may fall short; proofs use the exact floor

    take = take_rows


@dataclass
class Directed:
    """Rectangles, and the proof that at any angle t `(pulls[0] @ e1) a + (pulls[1] @ e2) b <= total`."""

    center: np.ndarray  # (n, 2)
    half_sides: np.ndarray  # (n, 2) NaN where none was found
    pulls: np.ndarray  # (n, 2, 2)
    total: np.ndarray  # (n,)


def side_axes(theta: np.ndarray) -> np.ndarray:
    """(n, 2, 2) with rows e1 and e2."""
    cos, sin = np.cos(theta), np.sin(theta)
    return np.stack([cos, sin, -sin, cos], axis=-1).reshape(-1, 2, 2)


def solve_directed(
    bodies: PlaneBodies, corners: np.ndarray, theta: np.ndarray, proportions: Proportions, tolerance: np.ndarray
) -> Directed:
    """Under a floor on b, first find the rectangle with the most b, which is the one of least ratio.

    It either proves that the floor is out of reach or gives a start that is above it.
    """
    if not proportions.least_half.any():
        return _largest_within_ratios(bodies, corners, theta, proportions, tolerance)
    widest = replace(proportions, most_ratio=proportions.least_ratio, least_half=np.zeros(len(theta)))
    found = _largest_within_ratios(bodies, corners, theta, widest, tolerance)
    is_reached = found.half_sides[:, 1] >= proportions.least_half * (1 - tolerance / 4)
    proportions = replace(proportions, least_half=proportions.least_half * (1 - proportions.slack))
    share = proportions.least_half / found.half_sides[:, 1]
    found.half_sides[share > 1] = np.nan
    roomy = np.flatnonzero(is_reached & (share < 1 - 1e-12))
    if len(roomy):
        seeds = np.column_stack([found.center - bodies.center, found.half_sides]) * (1 + share[:, None]) / 2
        asked = proportions.take(roomy)
        larger = _largest_within_ratios(
            bodies.take(roomy), corners, theta[roomy], asked, tolerance[roomy], seeds[roomy]
        )
        put_rows(found, roomy, larger)
    return found


def _largest_within_ratios(
    bodies: PlaneBodies,
    corners: np.ndarray,
    theta: np.ndarray,
    proportions: Proportions,
    tolerance: np.ndarray,
    seeds: np.ndarray | None = None,
) -> Directed:
    """The unknowns are the centre in the body's own axes, and the weights of the two extreme ratios.

    Any mix of those has an allowed ratio, and a fixed ratio needs no special case. `seeds` (n, 4) are the offsets
    and half sides of rectangles of the least ratio that are inside and above the floor.
    """
    size, quadrant = len(theta), corners[(corners >= 0).all(1)]
    inverse, sides = np.linalg.inv(bodies.axes), side_axes(theta)
    units = 1 / np.linalg.norm(sides @ inverse.swapaxes(1, 2), axis=2)  # (n, 2) a typical a and b
    extremes = np.ones((size, 2, 2))
    extremes[:, 0, 0], extremes[:, 1, 1] = proportions.least_ratio, 1 / proportions.most_ratio
    mixes = unit(extremes / units[:, None]).swapaxes(1, 2)
    to_half = np.concatenate([np.zeros((size, 2, 2)), units[:, :, None] * mixes], axis=2)  # (n, 2, 4)
    to_center = np.concatenate([bodies.axes, np.zeros((size, 2, 2))], axis=2)

    # A half-plane has a row for each corner in the quadrant that faces it.
    normals = np.tile(bodies.poles, (1, len(quadrant), 1))
    leanings = normals @ sides.swapaxes(1, 2) * quadrant.repeat(bodies.poles.shape[1], axis=0)  # (n, m, 2)
    bent = _FIRST_SET_ROW + normals.shape[1]
    rows, limits = np.zeros((size, bent + 4 * len(bodies.curves), 4)), np.zeros((size, bent + 4 * len(bodies.curves)))
    rows[:, :2, 2:], rows[:, 2:4, 2:] = -mixes, -np.eye(2)
    rows[:, _FIRST_SET_ROW:bent], limits[:, _FIRST_SET_ROW:bent] = normals @ to_center + np.abs(leanings) @ to_half, 1
    rows[:, _FLOOR_ROW], limits[:, _FLOOR_ROW] = rows[:, 1], -proportions.least_half / units[:, 1]
    maps = to_center[:, None] + (corners[:, None] * sides.swapaxes(1, 2)[:, None]) @ to_half[:, None]
    bends = [
        barrier.Bend(curve, slice(bent + 4 * index, bent + 4 * index + 4), maps, -1 / float(curve.values(np.zeros(2))))
        for index, curve in enumerate(bodies.curves)
    ]
    base, ray = np.zeros((size, 4)), np.tile([0.0, 0, seeds is None, 1], (size, 1))
    if seeds is not None:
        base[:, :2], base[:, 2] = (inverse @ seeds[:, :2, None])[..., 0], seeds[:, 3] / to_half[:, 1, 2]
    start = barrier.step_inside(rows, limits, bends, base, ray)
    solution = barrier.maximise(rows, limits, 2, start, 2 * bodies.radius[:, None], tolerance, bends=bends)

    multipliers, tangents = solution.multipliers[:, _FIRST_SET_ROW:], solution.tangents[:, _FIRST_SET_ROW:]
    forces = multipliers[:, :, None] * tangents[:, :, :2]
    total = (multipliers * solution.tangent_limits[:, _FIRST_SET_ROW:]).sum(1)
    total += np.linalg.norm(forces.sum(1), axis=1) * bodies.radius
    signs = np.concatenate([np.sign(leanings), np.tile(corners, (size, len(bends), 1))], axis=1)
    offset, half_sides = ((to_world @ solution.best[:, :, None])[..., 0] for to_world in (to_center, to_half))
    return Directed(bodies.center + offset, half_sides, signs.swapaxes(1, 2) @ forces @ inverse, total)


def area_bound(found: Directed, theta: np.ndarray, proportions: Proportions, growth: np.ndarray) -> np.ndarray:
    """The most area at `theta` that each proof allows, for the set grown by the share `growth`; 0 if nothing fits.

    For fixed half sides the proof's left side is a sinusoid in the angle. Where it is positive at both ends of an
    interval shorter than half a turn it is least at one of them, so the larger of the ends' bounds holds throughout.
    """
    along, across = (found.pulls * side_axes(theta)).sum(2).T
    total, least, most = found.total * (1 + growth), proportions.least_ratio, proportions.most_ratio
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        is_positive = (along * least + across > 0) & (along + across / most > 0)
        # On the line along * a + across * b = total the area peaks at the ratio across / along, and b falls with it.
        widest = np.where(along > 0, (total / proportions.least_half - across) / along, np.inf)
        ratio = np.clip(np.where(along > 0, across / along, np.inf), least, np.minimum(most, widest))
        roomiest = total / (along * np.where(along > 0, least, most) + across)
        area = np.where(roomiest < proportions.least_half, 0, 4 * ratio * (total / (along * ratio + across)) ** 2)
    return np.where(is_positive, np.fmin(area, np.inf), np.inf)
