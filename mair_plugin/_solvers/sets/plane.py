"""The boundary of a 2D body, from rays shot at it: an outline, and extreme points.

Between two boundary points the boundary lies in the triangle of their chord and their tangents.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import ConvexHull

from ..interrupt import checkpoint
from ..placement import Placements
from .body import Body, unit

OWN_NOISE = 1e-13  # proof: added to `boundary_noise` for the rounding of what is done with the boundary
_MOST_ROUNDS = 100  # speed


@dataclass
class Outline:
    """Convex rings, anticlockwise and unclosed. Up to rounding the set holds `inner`, and `outer` holds the set."""

    inner: np.ndarray  # (v, 2)
    outer: np.ndarray  # (w, 2)
    area: float  # of the set


def outline(body: Body, gap: float = 1e-4) -> Outline:
    """Rings such that the inner one, grown by the share `gap` about the centre, holds the outer one."""
    if not body.curves:
        ring = _polygon(body)
        vertices = _in_world(body, ring)
        return Outline(vertices, vertices, _area(ring) * abs(np.linalg.det(body.axes)))
    points, normals = _samples(body, gap)
    apexes = _apexes(points, normals, np.roll(points, -1, 0), np.roll(normals, -1, 0))
    inner, outer = (ring[ConvexHull(ring).vertices] for ring in (points, np.vstack([points, apexes])))
    # A short arc fills two thirds of its triangle.
    area = (_area(inner) + 2 * _area(outer)) / 3 * abs(np.linalg.det(body.axes))
    return Outline(_in_world(body, inner), _in_world(body, outer), area)


def extreme_points(body: Body, directions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For directions (k, 2): the furthest points of the set, and a true upper bound on `direction @ x` over it."""
    wanted = unit(directions @ body.axes)
    points, normals = _samples(body, 1e-3)
    # The normals turn once round, so each direction lies between those of two neighbours.
    start = np.arctan2(normals[0, 1], normals[0, 0])
    following = np.roll(normals, -1, 0)
    turned = np.maximum.accumulate(np.cumsum(np.arctan2(_cross(normals, following), (normals * following).sum(1))))
    first = np.searchsorted(turned[:-1], (np.arctan2(wanted[:, 1], wanted[:, 0]) - start) % (2 * np.pi))
    ends = np.stack([first, (first + 1) % len(points)])
    points, normals = points[ends], normals[ends]  # (2, k, 2)

    support, open_ = np.empty(len(wanted)), np.arange(len(wanted))
    for round_ in range(_MOST_ROUNDS):
        checkpoint()
        apexes = _apexes(points[0, open_], normals[0, open_], points[1, open_], normals[1, open_])
        reached = (points[:, open_] * wanted[open_]).sum(-1).max(0)
        support[open_] = np.maximum(reached, (apexes * wanted[open_]).sum(-1))
        loose = support[open_] > reached * (1 + 1e-12)
        open_ = open_[loose]
        if not len(open_):
            break
        # Aiming at the apex hits a corner at once; aiming at the middle always makes progress.
        hits, slopes = _shoot(body, points[:, open_].mean(0) if round_ % 2 else apexes[loose])
        end = (_cross(slopes, wanted[open_]) < 0).astype(int)
        points[end, open_], normals[end, open_] = hits, slopes
    best = points[(points * wanted).sum(-1).argmax(0), np.arange(len(wanted))]
    share = boundary_noise(body) + OWN_NOISE
    support = directions @ body.center + support * np.linalg.norm(directions @ body.axes, axis=1) * (1 + share)
    return body.center + (1 - share) * best @ body.axes.T, support


def boundary_noise(body: Body) -> float:
    """By what share, about its centre, rounding can have moved the boundary of the set."""
    ring = body.center + _shoot(body, _fan(16))[0] @ body.axes.T
    return float((body.noise(ring).max(0) / body.slacks(body.center)).max())


def pull_inside(body: Body, placed: Placements) -> None:
    """Shrink rectangles until the corners that will be written are inside by more than rounding error."""
    pending, solved = np.flatnonzero(placed.area > 0), placed.half_sides.copy()
    for share in (0, *np.geomspace(1e-15, 0.5, 50), np.nan):
        placed.half_sides[pending] = solved[pending] * (1 - share)
        if not len(pending) or np.isnan(share):
            break
        pending = pending[~body.contains(placed.take(pending).corners().reshape(-1, 2)).reshape(-1, 4).all(1)]


def _fan(count: int) -> np.ndarray:
    angles = np.arange(count) * (2 * np.pi / count)
    return np.column_stack([np.cos(angles), np.sin(angles)])


def _shoot(body: Body, directions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Boundary points and their normals, in the body's own axes."""
    directions = unit(directions)
    lengths, normals = body.centered().shoot(np.zeros(2), directions @ body.axes.T)
    return lengths[:, None] * directions, unit(normals @ body.axes)


def _samples(body: Body, gap: float) -> tuple[np.ndarray, np.ndarray]:
    """Boundary points in anticlockwise order, close enough for their triangles to be thinner than `gap`."""
    points, normals = _shoot(body, _fan(16))
    for round_ in range(_MOST_ROUNDS):
        checkpoint()
        following = np.roll(points, -1, 0)
        apexes = _apexes(points, normals, following, np.roll(normals, -1, 0))
        sectors = _cross(points, following)
        tiny = 1e-13 * np.square(points).sum(1)
        thick = np.flatnonzero(~(_cross(apexes - points, following - points) <= gap * sectors) & (sectors > tiny))
        if not len(thick):
            break
        aims = (points[thick] + following[thick]) / 2
        if round_ % 2:
            between = np.minimum(_cross(points, apexes), _cross(apexes, following))[thick] > tiny[thick]
            aims[between] = apexes[thick[between]]
        hits, slopes = _shoot(body, aims)
        points, normals = np.insert(points, thick + 1, hits, 0), np.insert(normals, thick + 1, slopes, 0)
    return points, normals


def _apexes(starts: np.ndarray, start_normals: np.ndarray, ends: np.ndarray, end_normals: np.ndarray) -> np.ndarray:
    """Where the tangents at each start and end meet; NaN where they diverge."""
    chords, sine = ends - starts, _cross(start_normals, end_normals)
    is_obtuse = (start_normals * end_normals).sum(1) > 0
    with np.errstate(divide="ignore", invalid="ignore"):
        along = np.where(sine > 0, (end_normals * chords).sum(1) / sine, np.nan)
    # Tangents that nearly coincide meet anywhere, but the true apex of an obtuse triangle is over its chord.
    along = np.where(is_obtuse, np.fmin(np.fmax(along, 0), np.linalg.norm(chords, axis=1)), along)
    return starts + along[:, None] * start_normals[:, ::-1] * (-1, 1)


def _polygon(body: Body) -> np.ndarray:
    """The vertices of a polytope. The half-spaces that matter are the vertices of its polar set."""
    polar = body.normals @ body.axes / body.centered().limits[:, None]
    edges = polar[ConvexHull(polar).vertices]
    turns = np.roll(edges, -1, 0) - edges
    return turns[:, ::-1] * (1, -1) / _cross(edges, turns)[:, None]


def _in_world(body: Body, ring: np.ndarray) -> np.ndarray:
    return body.center + (ring if np.linalg.det(body.axes) > 0 else ring[::-1]) @ body.axes.T


def _area(ring: np.ndarray) -> float:
    return float(_cross(ring, np.roll(ring, -1, 0)).sum() / 2)


def _cross(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]
