"""A large convex obstacle around a point that lies outside its part."""

from __future__ import annotations

import numpy as np

from .. import ragged
from .parts import Parts

_FAR = 4.0  # no leg need be longer than this, as parts lie in the unit disc


def quadrilaterals(parts: Parts, part: np.ndarray, center: np.ndarray, wall: np.ndarray) -> np.ndarray:
    """Anticlockwise vertices (n, 4), wholly outside the part, with diagonals that cross at `center`.

    The diagonals aim at the ends of `wall` (n, 2), a nearby chord, so that one edge lies along it.
    """
    aims = wall - center[:, None]
    aims /= np.abs(aims)
    sine = (aims[:, 0].conj() * aims[:, 1]).imag
    first, second = np.where(sine > 0, aims.T, aims.T[::-1])
    narrow = ~(np.abs(sine) > 0.02)
    first = np.where(narrow, np.nan_to_num(first, nan=1.0), first)
    second = np.where(narrow, 1j * first, second)
    sine = (first.conj() * second).imag

    edge, offsets = ragged.take(parts.edge_offsets, part)
    counts, starts = np.diff(offsets), offsets[:-1]
    ends = parts.edges[edge].T - np.repeat(center, counts)
    u = (ends * np.repeat(-second.conj() / sine, counts)).imag
    v = (ends * np.repeat(first.conj() / sine, counts)).imag

    legs = np.full((4, len(part)), _FAR)
    for leg, (along, across) in enumerate([(u, v), (v, u)]):
        hit = np.flatnonzero((across[0] > 0) != (across[1] > 0))
        share = across[0, hit] / (across[0, hit] - across[1, hit])
        distance = along[0, hit] + share * (along[1, hit] - along[0, hit])
        np.minimum.at(legs, (leg + 2 * (distance < 0), np.searchsorted(offsets, hit, "right") - 1), np.abs(distance))

    # The legs are free, so an edge can only enter the triangle between two of them with a vertex.
    u, v = u[0], v[0]
    owner = ragged.owners(offsets)
    depth = np.abs(u) / legs[2 * (u < 0), owner] + np.abs(v) / legs[1 + 2 * (v < 0), owner]
    within = np.flatnonzero(depth < 1)
    u, v = u[within], v[within]
    shrink = np.ones_like(legs)
    np.minimum.at(shrink, (np.where(v < 0, 3 - (u < 0), 1 * (u < 0)), owner[within]), depth[within])
    legs *= np.minimum(shrink, np.roll(shrink, 1, axis=0))
    return center[:, None] + (legs * np.stack([first, second, -first, -second])).T
