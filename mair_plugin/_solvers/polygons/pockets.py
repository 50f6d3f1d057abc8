"""A large convex obstacle around a point that lies outside its part."""

from __future__ import annotations

import numpy as np

from .. import ragged
from ..interrupt import checkpoint
from .parts import Parts

_FAR = 2.5  # parts lie in the unit disc, so longer legs gain nothing
_STUB = 0.01  # the least share of a leg that is worth keeping
_EDGES_AT_ONCE = 20_000


def quadrilaterals(parts: Parts, part: np.ndarray, center: np.ndarray, wall: np.ndarray) -> np.ndarray:
    """Anticlockwise vertices (n, 4), wholly outside the part, with diagonals that cross at `center`.

    Two of its four legs aim at the ends of `wall` (n, 2), a nearby chord, so that one edge lies along it.
    """
    aims = wall - center[:, None]
    aims = np.where((aims[:, 0].conj() * aims[:, 1]).imag > 0, aims.T, aims.T[::-1])
    first, second = aims / np.abs(aims)
    narrow = ~((first.conj() * second).imag > 0.002)
    first = np.where(narrow, np.nan_to_num(first, nan=1.0), first)
    second = np.where(narrow, 1j * first, second)
    legs = np.full((4, len(part)), _FAR)
    legs[:2] = np.where(narrow, _FAR, np.abs(aims))
    for batch in ragged.batches(parts.edge_offsets[part + 1] - parts.edge_offsets[part], _EDGES_AT_ONCE):
        checkpoint()
        legs[:, batch] = _free_legs(parts, part[batch], center[batch], first[batch], second[batch], legs[:, batch])
    return center[:, None] + (legs * np.stack([first, second, -first, -second])).T


def _free_legs(
    parts: Parts, part: np.ndarray, center: np.ndarray, first: np.ndarray, second: np.ndarray, legs: np.ndarray
) -> np.ndarray:
    """`legs` (4, n) along first, second, -first and -second, cut until no edge enters their quadrilateral."""
    edge, offsets = ragged.take(parts.edge_offsets, part)
    owner, sine = ragged.owners(offsets), (first.conj() * second).imag
    ends = parts.edges[edge].T - center[owner]
    u, v = (ends * (-second.conj() / sine)[owner]).imag, (ends * (first.conj() / sine)[owner]).imag
    for leg, (along, across) in enumerate([(u, v), (v, u)]):
        hit = np.flatnonzero((across[0] > 0) != (across[1] > 0))
        share = across[0, hit] / (across[0, hit] - across[1, hit])
        distance = along[0, hit] + share * (along[1, hit] - along[0, hit])
        np.minimum.at(legs, (leg + 2 * (distance < 0), owner[hit]), np.abs(distance))
    legs *= 1 - 1e-11

    # The legs are free, so an edge can only enter the triangle between two of them with a vertex.
    first_leg, second_leg = 2 * (u[0] < 0), 1 + 2 * (v[0] < 0)
    u, v = np.abs(u[0]), np.abs(v[0])
    within = np.flatnonzero(u / legs[first_leg, owner] + v / legs[second_leg, owner] < 1)
    u, v, owner, first_leg, second_leg = (values[within] for values in (u, v, owner, first_leg, second_leg))
    first_length, second_length = legs[first_leg, owner], legs[second_leg, owner]
    depth = u / first_length + v / second_length
    # Cut both legs of that triangle; or spare one that reaches the wall, if the other keeps some length.
    only_first, only_second = u / first_length / (1 - v / second_length), v / second_length / (1 - u / first_length)
    spare_second = (first_leg == 2) & (second_leg == 1) & (only_first > _STUB)
    spare_first = (first_leg == 0) & (second_leg == 3) & (only_second > _STUB)
    np.minimum.at(
        legs, (first_leg, owner), first_length * np.select([spare_first, spare_second], [1, only_first], depth)
    )
    np.minimum.at(
        legs, (second_leg, owner), second_length * np.select([spare_second, spare_first], [1, only_second], depth)
    )
    return legs
