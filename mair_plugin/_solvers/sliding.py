"""Moves each rectangle that can slide to the middle of its travel. No proof rests on it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from . import ragged
from .placement import Placements
from .polygons.boundary.parts import PartOutlines
from .sums import times

_TOUCHING = 1e-7  # of the long half side
_GRAZE, _GRAZE_ULPS = 1e-10, 4  # a wall may enter by this share of the long half side, and these units of rounding
_PARALLEL = 1e-6  # radians, or more where an edge is too short for its direction to be known that well
_AXES = np.array([[1], [1j]])
_WORTH_GIVING = 8  # the least gain in travel, over what the long half side loses


def centred(
    outlines: PartOutlines, placed: Placements, leeway: np.ndarray | None = None, give: np.ndarray | float = 0.0
) -> Placements:
    """`leeway` (n, 4) limits the move along the rectangle's first axis and its three quarter turns.

    Real walls are never quite parallel, so a rectangle's sides lose up to the share `give` if that lets it go further.
    """
    tail, head, feature = _edges(outlines)
    center, axis = placed.center[:, 0] + 1j * placed.center[:, 1], np.exp(1j * placed.theta)
    back = axis.conj()[feature]
    tail, head = (tail - center[feature]) * back, (head - center[feature]) * back
    digit, long = np.spacing(np.abs(center)), placed.half_sides.max(axis=1)
    with np.errstate(all="ignore"):  # a feature without a rectangle has NaN throughout, and touches nothing
        normals, gaps = _separations(tail, head, *placed.half_sides[feature].T)
        touching = (_TOUCHING * long + 2 * _GRAZE_ULPS * digit)[feature]
        blur = _PARALLEL + 4 * digit[feature] / np.abs(head - tail)
        graze = _GRAZE * long + _GRAZE_ULPS * digit
        np.maximum.at(graze, feature, -2 * gaps.max(axis=0))

        def move(share: np.ndarray) -> np.ndarray:
            direction = _free_directions(normals, gaps, touching, feature, blur + share[feature], len(axis))
            if not len(own := direction[feature].nonzero()[0]):
                return direction
            half_sides = placed.half_sides * (1 - share[:, None]) - graze[:, None]
            forth, back = _travel(tail[own], head[own], feature[own], half_sides, direction, leeway)
            moves = np.isfinite(forth + back) & (np.abs(forth - back) > _TOUCHING * long + 4 * graze)
            return np.where(moves & (np.minimum(forth, back) > -graze), (forth - back) / 2, 0) * direction

        give, lost = np.broadcast_to(give, len(axis)), np.zeros(len(axis))
        shift = move(give)
        if not shift.any():
            return placed
        exact = np.where(shift != 0, move(lost), 0)
        is_eased = np.abs(shift - exact) > _WORTH_GIVING * give * long
        shift, own = np.where(is_eased, shift, exact), np.flatnonzero(is_eased[feature])
        tail, head, feature = tail[own] - shift[feature[own]], head[own] - shift[feature[own]], feature[own]
        np.maximum.at(lost, feature, _overlaps(tail, head, *placed.half_sides[feature].T))
    center = np.where(shift != 0, center + shift * axis, center)
    half_sides = placed.half_sides * (1 - np.fmin(lost, give)[:, None])
    return replace(placed, center=np.column_stack([center.real, center.imag]), half_sides=half_sides)


def _travel(
    tail: np.ndarray,
    head: np.ndarray,
    feature: np.ndarray,
    half_sides: np.ndarray,
    direction: np.ndarray,
    leeway: np.ndarray | None,
) -> tuple[np.ndarray, np.ndarray]:
    """How far each rectangle can go along its direction, and against it."""
    first, last = _collisions(tail, head, half_sides[feature, 0], half_sides[feature, 1], direction[feature])
    forth, back = np.full((2, len(direction)), np.inf)
    np.minimum.at(forth, feature[(first < last) & (last > 0)], first[(first < last) & (last > 0)])
    np.minimum.at(back, feature[(first < last) & (first < 0)], -last[(first < last) & (first < 0)])
    if leeway is not None:
        speeds = (direction[:, None] * (-1j) ** np.arange(4)).real
        forth = np.minimum(forth, np.where(speeds > _PARALLEL, leeway / speeds, np.inf).min(axis=1))
        back = np.minimum(back, np.where(speeds < -_PARALLEL, -leeway / speeds, np.inf).min(axis=1))
    return forth, back


def _edges(outlines: PartOutlines) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The tail, head and feature of everything that a rectangle may not cross."""
    hull_part, ring_part = (
        ragged.owners(outlines.hull_offsets),
        outlines.ring_part[ragged.owners(outlines.ring_offsets)],
    )
    is_wall = (np.bincount(outlines.ring_part, minlength=len(outlines.feature)) == 0)[hull_part]
    hull_heads = outlines.hull[ragged.successors(outlines.hull_offsets)]
    ring_heads = outlines.rings[ragged.successors(outlines.ring_offsets)]
    return (
        np.concatenate([outlines.hull[is_wall], outlines.rings, outlines.fences[:, 0]]),
        np.concatenate([hull_heads[is_wall], ring_heads, outlines.fences[:, 1]]),
        outlines.feature[np.concatenate([hull_part[is_wall], ring_part, outlines.fence_part])],
    )


def _across(tail: np.ndarray, head: np.ndarray) -> np.ndarray:
    """A unit normal of each edge; for a point, any unit vector."""
    return np.where(head == tail, 1, 1j * (head - tail) / np.abs(head - tail))


def _separations(tail: np.ndarray, head: np.ndarray, a: np.ndarray, b: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(3, edges): the outward normals that can part an edge from the rectangle about 0, and the gap along each."""
    across, middle = _across(tail, head), (tail + head) / 2
    distance, extent = (middle * across.conj()).real, (head - tail) / 2
    normals = np.array([np.sign(middle.real), 1j * np.sign(middle.imag), across * np.sign(distance)])
    return normals, np.array(
        [
            np.abs(middle.real) - np.abs(extent.real) - a,
            np.abs(middle.imag) - np.abs(extent.imag) - b,
            np.abs(distance) - np.abs(across.real) * a - np.abs(across.imag) * b,
        ]
    )


def _overlaps(tail: np.ndarray, head: np.ndarray, a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """The share by which the rectangle about 0 must shrink to be clear of each edge."""
    across = _across(tail, head)
    reaches = np.array([a, b, np.abs(across.real) * a + np.abs(across.imag) * b])
    return (-_separations(tail, head, a, b)[1] / reaches).min(axis=0)


def _free_directions(
    normals: np.ndarray, gaps: np.ndarray, touching: np.ndarray, feature: np.ndarray, blur: np.ndarray, size: int
) -> np.ndarray:
    """For each feature, a direction along its contacts that none of them blocks both ways; 0 if there is none."""
    edges = np.flatnonzero(gaps.max(axis=0) < touching)
    normals, parts = normals[:, edges], gaps[:, edges] > -touching[edges]
    normal = normals[parts.argmax(axis=0), np.arange(len(edges))]  # a side's, where the edge lies along one
    blur, feature = blur[edges], feature[edges]
    # An edge that ends at a corner can be passed in several ways. It counts as a wall unless that stops all moves.
    is_sure = ~(parts & (np.abs(normals - normal) > blur)).any(axis=0)
    direction = _between(normal[is_sure], blur[is_sure], feature[is_sure], size)
    if is_sure.all():
        return direction
    walls = is_sure | parts[2]
    along_walls = _between(np.where(is_sure, normal, normals[2])[walls], blur[walls], feature[walls], size)
    return np.where(along_walls != 0, along_walls, direction)


def _between(normal: np.ndarray, blur: np.ndarray, feature: np.ndarray, size: int) -> np.ndarray:
    """For each feature whose normals leave half a turn open, the direction along the wall where that begins."""
    order = np.lexsort((bearing := np.angle(normal), feature))
    normal, bearing, blur, feature = normal[order], bearing[order], blur[order], feature[order]
    following = ragged.successors(ragged.offsets_of(np.bincount(feature, minlength=size)))
    opening = bearing[following] - bearing + 2 * np.pi * (following <= np.arange(len(normal)))
    free = opening > np.pi - blur - blur[following]
    direction = np.zeros(size, dtype=complex)
    direction[feature[free]] = 1j * normal[free]
    return direction


def _collisions(
    tail: np.ndarray, head: np.ndarray, a: np.ndarray, b: np.ndarray, direction: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The distances along `direction` between which the rectangle would cross each edge; in falling order if none."""
    back = np.empty((3, len(a)), dtype=complex)  # turns each normal that can part them onto x
    back[:2], back[2] = _AXES.conj(), _across(tail, head).conj()
    start, end, speed = times(tail, back).real, times(head, back).real, times(direction, back).real
    reach = np.abs(back.real) * a + np.abs(back.imag) * b
    low, high = (np.minimum(start, end) - reach) / speed, (np.maximum(start, end) + reach) / speed
    return np.fmax.reduce(np.minimum(low, high), initial=-np.inf), np.fmin.reduce(np.maximum(low, high), initial=np.inf)
