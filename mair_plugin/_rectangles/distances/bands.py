"""The zones of many walls as few polygons, since an overlay costs by the piece. Points are complex.

A wall's zone is convex. Each polygon here is a chain of cells whose corners all lie in the zone of one wall, so where
it is valid it holds nothing but zone. Where two walls turn left, their strips are cut along the bisector; what that
takes from one is nearer to the other.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._geometry import geos, geos_groups
from ..._solvers import orientation, ragged
from ..._solvers.interrupt import checkpoint
from .free_space import Encloses, Walls, as_complex

# Speed: a band that is not valid is split, down to single walls.
_SHARPEST_JOINT = np.cos(np.radians(150))
_MOST_WALLS = 32
_DEPTH_OF_WALL, _DEPTH_OF_DISTANCE = 0.25, (1e-3, 0.5)  # how far a band reaches behind its walls, to leave no crack


class Rims(NamedTuple):
    """For each wall, the points that stand for the arc round its end; none if it has no arc."""

    points: np.ndarray
    offsets: np.ndarray


class WallPolygons(NamedTuple):
    shapes: np.ndarray
    wall: np.ndarray  # one of the walls of each


@dataclass(frozen=True)
class _Fronts:
    """Whole cycles of walls, with the edge of their zones on the free side."""

    start: np.ndarray
    end: np.ndarray
    out: np.ndarray  # the normal, as long as the distance
    back: np.ndarray  # from the end, to just behind the joint with the next wall
    corners: np.ndarray
    first: np.ndarray  # of the `corners` by which each front goes on into the next, where they are joined
    counts: np.ndarray


def zone_pieces(walls: Walls, rows: np.ndarray, rims: Rims) -> tuple[WallPolygons, WallPolygons]:
    """Valid polygons that make up the zones of `rows`, which are whole cycles.

    Also gives what is left of each lot that has one ring, where that takes no overlay. Its zone is then not a piece.
    """
    cycles = ragged.offsets_of(np.unique(walls.cycle[rows], return_counts=True)[1])
    cycle, encloses = ragged.owners(cycles), walls.encloses[rows[cycles[:-1]]]
    fronts, joined, is_blunt = _fronts(walls, rows, ragged.successors(cycles), rims)

    closed = np.flatnonzero((np.bincount(cycle, ~joined, len(encloses)) == 0) & (encloses != Encloses.ANYTHING))
    members, offsets = ragged.take(cycles, closed)
    points = fronts.corners[ragged.ranges(fronts.first[members], fronts.counts[members])]
    offsets = ragged.offsets_of(fronts.counts[members])[offsets]
    rings, is_lot = _polygons(points, offsets), encloses[closed] == Encloses.LOT
    is_sound = geos.holds("is_valid", rings)
    if len(closed):
        is_sound &= orientation.is_anticlockwise(points, offsets) == is_lot
    lots, filled = (WallPolygons(rings[kept], cycles[closed[kept]]) for kept in (is_sound & is_lot, is_sound & ~is_lot))

    rest = np.flatnonzero(~np.isin(cycle, closed[is_sound]))
    joined &= is_blunt & (ragged.ranks(np.diff(cycles)) % _MOST_WALLS < _MOST_WALLS - 1)
    joined[cycles[1:] - 1] = False
    bands = _bands(fronts, rest, joined)
    arcs = rest[~joined[rest] & (np.diff(rims.offsets)[rest] > 0)]
    shapes, wall = map(np.concatenate, zip(filled, *bands, _sectors(fronts, arcs)))
    order = np.argsort(wall, kind="stable")  # neighbours are cheaper to join
    return WallPolygons(shapes[order], rows[wall[order]]), WallPolygons(lots.shapes, rows[lots.wall])


def _fronts(
    walls: Walls, rows: np.ndarray, following: np.ndarray, rims: Rims
) -> tuple[_Fronts, np.ndarray, np.ndarray]:
    """Also says which fronts meet the next one within both walls' length, and which turn little enough for a band."""
    start, end, normal = (as_complex(points)[rows] for points in (walls.start, walls.end, walls.normal))
    distance, length, counts = walls.distance[rows], np.abs(end - start), np.diff(rims.offsets)
    turn, shorter = normal[following] * normal.conj(), np.minimum(length, length[following])
    is_blunt = turn.real > _SHARPEST_JOINT
    bisector = (normal + normal[following]) / np.where(is_blunt, 1 + turn.real, 1)
    cut = np.where(counts > 0, 0, np.where(is_blunt, distance * np.abs(bisector - normal), np.inf))
    joined = cut <= shorter
    cut[~joined] = 0
    overlap = np.flatnonzero(cut + cut[following] > length[following])
    joined[np.where(cut[overlap] > cut[following[overlap]], overlap, following[overlap])] = False

    depth = np.clip(_DEPTH_OF_WALL * shorter, *np.outer(_DEPTH_OF_DISTANCE, distance))
    back = -bisector * depth / np.maximum(np.abs(bisector), 1)
    corners = np.concatenate([rims.points, end + distance * bisector])
    first = np.where(counts > 0, rims.offsets[:-1], len(rims.points) + np.arange(len(rows)))
    return _Fronts(start, end, normal * distance, back, corners, first, np.maximum(counts, 1)), joined, is_blunt


def _bands(fronts: _Fronts, rows: np.ndarray, joined: np.ndarray) -> list[WallPolygons]:
    """One for each run of `joined` walls. Runs that cross themselves are parted, in `joined` too."""
    found = []
    while len(rows):
        checkpoint()
        offsets = np.r_[0, np.flatnonzero(~joined[rows]) + 1]
        shapes, counts = _outlines(fronts, rows, offsets), np.diff(offsets)
        # A distance near rounding can fold even one wall's band over. Without it the region only grows.
        is_valid = geos.holds("is_valid", shapes)
        found.append(WallPolygons(shapes[is_valid], rows[offsets[:-1][is_valid]]))
        parted = np.flatnonzero(~is_valid & (counts > 1))
        joined[rows[offsets[parted] + counts[parted] // 2 - 1]] = False
        rows = rows[ragged.take(offsets, parted)[0]]
    return found


def _outlines(fronts: _Fronts, rows: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    """Exact on the free side. Their ends reach on by half the distance, so that neighbours overlap."""
    band, first, last = ragged.owners(offsets), rows[offsets[:-1]], rows[offsets[1:] - 1]
    inner, inner_band = np.delete(rows, offsets[1:] - 1), np.delete(band, offsets[1:] - 1)
    # One wall's band has no bend to fold over, so it can reach further back.
    depth = np.where(first == last, 0.5, np.abs(fronts.back[first]) / np.abs(fronts.out[first]))[:, None]
    heads = fronts.start[first, None] + fronts.out[first, None] * (depth * [-1, 0, 0] + [0, 0.5j, 1])
    tails = fronts.end[last, None] + fronts.out[last, None] * (depth * [0, 0, -1] + [1, -0.5j, 0])
    front = fronts.corners[ragged.ranges(fronts.first[inner], fronts.counts[inner])]
    points = np.concatenate([heads.ravel(), front, tails.ravel(), (fronts.end + fronts.back)[inner[::-1]]])
    ends = np.arange(len(first)).repeat(3)
    owner = np.concatenate([ends, inner_band.repeat(fronts.counts[inner]), ends, inner_band[::-1]])
    return _polygons(points[np.argsort(owner, kind="stable")], ragged.offsets_of(np.bincount(owner)))


def _sectors(fronts: _Fronts, arcs: np.ndarray) -> WallPolygons:
    counts = fronts.counts[arcs]
    rims = fronts.corners[ragged.ranges(fronts.first[arcs], counts)]
    shapes = _polygons(np.insert(rims, ragged.offsets_of(counts)[:-1], fronts.end[arcs]), ragged.offsets_of(counts + 1))
    is_valid = geos.holds("is_valid", shapes)
    return WallPolygons(shapes[is_valid], arcs[is_valid])


def _polygons(points: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    return geos_groups.polygons(np.column_stack([points.real, points.imag]), offsets)
