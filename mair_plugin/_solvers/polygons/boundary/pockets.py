"""A large convex obstacle around a point that lies outside its part."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ... import ragged
from ...interrupt import checkpoint
from ...sums import times

_LEG_ERROR = 2e-15  # proof: the rounding of a distance along a leg, times the sine between the legs
_LEG_MARGIN = 1e-11  # proof: share by which a leg stops short of the edge that it meets
_RADIUS_MARGIN = 1e-12  # proof
# Speed.
_FAR = 2.5  # parts lie in the unit disc, so longer legs gain nothing
_STUB = 0.01  # the least share of a leg that is worth keeping
_LEAST_SINE = 0.002  # legs any closer than this are set at a right angle instead
_RUN = 16
_RUNS_AT_ONCE = 20_000


@dataclass
class EdgeRuns:
    """The rings' edges in short runs, each within a circle, so that distant runs can be skipped."""

    ends: np.ndarray  # (2, edges)
    run_offsets: np.ndarray  # (runs + 1,)
    center: np.ndarray  # (runs,)
    radius: np.ndarray
    part_offsets: np.ndarray  # (parts + 1,) into the runs


def edges_of(points: np.ndarray, ring_offsets: np.ndarray, ring_part: np.ndarray, parts: int) -> EdgeRuns:
    ends = np.stack([points, points[ragged.successors(ring_offsets)]])
    starts = np.flatnonzero(ragged.ranks(np.diff(ring_offsets)) % _RUN == 0)
    counts = np.diff(starts, append=len(points))
    center = np.add.reduceat(points, starts) / counts
    radius = np.maximum.reduceat(np.abs(ends - np.repeat(center, counts)).max(axis=0), starts) + _RADIUS_MARGIN
    part = ring_part[ragged.owners(ring_offsets)[starts]]
    return EdgeRuns(
        ends, ragged.offsets_of(counts), center, radius, ragged.offsets_of(np.bincount(part, minlength=parts))
    )


def quadrilaterals(edges: EdgeRuns, part: np.ndarray, center: np.ndarray, wall: np.ndarray) -> np.ndarray:
    """Anticlockwise vertices (4, n), wholly outside the part, with diagonals that cross at `center`.

    Two of its four legs aim at the ends of `wall` (2, n), a nearby chord, so that one edge lies along it.
    """
    aims = wall - center
    aims = np.where((aims[0].conj() * aims[1]).imag > 0, aims, aims[::-1])
    first, second = aims / np.abs(aims)
    narrow = ~((first.conj() * second).imag > _LEAST_SINE)
    first = np.where(narrow, np.nan_to_num(first, nan=1.0), first)
    second = np.where(narrow, 1j * first, second)
    legs = np.full((4, len(part)), _FAR)
    legs[:2] = np.where(narrow, _FAR, np.abs(aims))
    for batch in ragged.batches(edges.part_offsets[part + 1] - edges.part_offsets[part], _RUNS_AT_ONCE):
        checkpoint()
        legs[:, batch] = _free_legs(edges, part[batch], center[batch], first[batch], second[batch], legs[:, batch])
    return center + legs * np.array([first, second, -first, -second])


def _free_legs(
    edges: EdgeRuns, part: np.ndarray, center: np.ndarray, first: np.ndarray, second: np.ndarray, legs: np.ndarray
) -> np.ndarray:
    """`legs` (4, n) along first, second, -first and -second, cut until no edge enters their quadrilateral."""
    sine = times(first.conj(), second).imag
    to_u, to_v = -second.conj() / sine, first.conj() / sine

    def along_legs(points: np.ndarray, owner: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        points = points - center[owner]
        return times(points, to_u[owner]).imag, times(points, to_v[owner]).imag

    run, offsets = ragged.take(edges.part_offsets, part)
    run_owner = ragged.owners(offsets)
    run_u, run_v = along_legs(edges.center[run], run_owner)
    blur = edges.radius[run] / sine[run_owner]

    def edges_in(runs: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        edge, edge_offsets = ragged.take(edges.run_offsets, run[runs])
        owner = np.repeat(run_owner[runs], np.diff(edge_offsets))
        return (*along_legs(edges.ends.take(edge, axis=1), owner), owner)

    u, v, owner = edges_in(np.minimum(np.abs(run_u), np.abs(run_v)) <= blur)
    for leg, (along, across) in enumerate([(u, v), (v, u)]):
        hit = np.flatnonzero((across[0] > 0) != (across[1] > 0))
        share = across[0, hit] / (across[0, hit] - across[1, hit])
        distance = along[0, hit] + share * (along[1, hit] - along[0, hit])
        np.minimum.at(legs, (leg + 2 * (distance < 0), owner[hit]), np.abs(distance))
    legs *= 1 - _LEG_MARGIN

    # The legs are free, so an edge can only enter the triangle between two of them with a vertex.
    nearest_u = np.maximum(np.abs(run_u) - blur, 0) / legs[2 * (run_u < 0), run_owner]
    nearest_v = np.maximum(np.abs(run_v) - blur, 0) / legs[1 + 2 * (run_v < 0), run_owner]
    u, v, owner = edges_in(nearest_u + nearest_v < 1)
    first_leg, second_leg = 2 * (u[0] < 0), 1 + 2 * (v[0] < 0)
    u, v = np.abs(u[0]), np.abs(v[0])
    within = np.flatnonzero(u / legs[first_leg, owner] + v / legs[second_leg, owner] < 1)
    u, v, owner, first_leg, second_leg = (values[within] for values in (u, v, owner, first_leg, second_leg))
    first_length, second_length = legs[first_leg, owner], legs[second_leg, owner]
    first_share, second_share = u / first_length, v / second_length
    depth = first_share + second_share
    # Cut both legs of that triangle; or spare one that reaches the wall, if the other keeps some length.
    only_first, only_second = first_share / (1 - second_share), second_share / (1 - first_share)
    spare_second = (first_leg == 2) & (second_leg == 1) & (only_first > _STUB)
    spare_first = (first_leg == 0) & (second_leg == 3) & (only_second > _STUB)
    np.minimum.at(
        legs, (first_leg, owner), first_length * np.select([spare_first, spare_second], [1, only_first], depth)
    )
    np.minimum.at(
        legs, (second_leg, owner), second_length * np.select([spare_second, spare_first], [1, only_second], depth)
    )
    # All of the above is exact for vertices that rounding has moved a little along each leg.
    return legs * np.fmax(1 - 2 * _LEG_ERROR / sine / legs.min(axis=0), 0)
