"""Azimuths taken from geometry: a feature's longest edge, or the nearest line of another layer."""

from __future__ import annotations

import numpy as np

from .._solvers import ragged
from . import geos, geos_groups
from .shape_index import Nearby, ShapeIndex

_CORNER = np.radians(5)  # a sharper turn ends an edge
_BOW = 0.02  # so does straying from the chord by this share of its length, as gentle curves do
_DOMINANT = 0.9  # a segment with this share of an edge gives the direction, rather than the chord
_TIE = 1e-9


def longest_edge(shapes: np.ndarray) -> np.ndarray:
    """The azimuth of each valid polygon's longest run of nearly collinear segments."""
    parts, shape_of_part = geos.parts(shapes)
    points, offsets, part = geos.paths(parts)
    points, offsets, is_corner = _from_sharpest_corner(points, offsets)
    ring = ragged.owners(offsets)
    first, last = _straight_runs(points, ring, is_corner)
    chords = points[last] - points[first]
    lengths = np.hypot(*chords.T)
    edges = ragged.offsets_of(np.bincount(shape_of_part[part[ring[first]]], minlength=len(shapes)))
    best = ragged.argmax(lengths, edges)

    counts = last[best] - first[best]
    steps = np.diff(points, axis=0)[ragged.ranges(first[best], counts)]
    step = steps[ragged.argmax(np.hypot(*steps.T), ragged.offsets_of(counts))]
    dominant = np.hypot(*step.T) >= _DOMINANT * lengths[best]
    return _azimuth(np.where(dominant[:, None], step, chords[best]))


def _from_sharpest_corner(points: np.ndarray, offsets: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Closed rings without repeated points, each starting at its sharpest turn; and which points end an edge."""
    distinct = (points != points[ragged.successors(offsets)]).any(axis=1)
    counts = np.add.reduceat(distinct.astype(np.intp), offsets[:-1])
    points, offsets = points[distinct], ragged.offsets_of(counts)
    following = ragged.successors(offsets)
    steps = points[following] - points
    heading = np.arctan2(steps[:, 1], steps[:, 0])
    turn = np.empty(len(points))
    turn[following] = np.abs((heading[following] - heading + np.pi) % (2 * np.pi) - np.pi)

    closed = ragged.offsets_of(counts + 1)
    ring = ragged.owners(closed)
    place = ragged.ranges(ragged.argmax(turn, offsets) - offsets[:-1], counts + 1)
    order = offsets[ring] + place % counts[ring]
    is_corner = turn[order] > _CORNER
    is_corner[closed[:-1]] = is_corner[closed[1:] - 1] = True
    return points[order], closed, is_corner


def _straight_runs(points: np.ndarray, ring: np.ndarray, is_corner: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The first and last point of each edge. Runs that bow are split where they stray most."""
    while True:
        corners = np.flatnonzero(is_corner)
        same_ring = ring[corners[:-1]] == ring[corners[1:]]
        first, last = corners[:-1][same_ring], corners[1:][same_ring]
        members, runs = ragged.ranges(first, last - first), ragged.offsets_of(last - first)
        run = ragged.owners(runs)
        chords = points[last] - points[first]
        lengths = np.hypot(*chords.T)
        along = (chords / np.where(lengths > 0, lengths, 1)[:, None])[run]
        offset = points[members] - points[first][run]
        reach = np.clip((offset * along).sum(axis=1), 0, lengths[run])
        stray = np.hypot(*(offset - reach[:, None] * along).T)
        farthest = ragged.argmax(stray, runs)
        bowed = stray[farthest] > _BOW * lengths
        if not bowed.any():
            return first, last
        is_corner[members[farthest[bowed]]] = True


def nearest_lines(shapes: np.ndarray, index: ShapeIndex) -> Nearby:
    """For each shape, lines among which are all its nearest."""
    reach = geos.measure("distance", shapes, index.nearest(shapes)) * (1 + _TIE)
    return index.near(geos_groups.grown(geos_groups.bounds(shapes), reach))


def parallel_to(shapes: np.ndarray, lines: Nearby) -> np.ndarray:
    """The azimuth of the segment nearest to each shape, among its `lines`; NaN where it has none.

    Of equally near segments, such as two streets that both touch a lot, the one nearer the centroid counts.
    """
    parts, source = geos.parts(lines.shapes)
    points, offsets, part = geos.paths(parts)
    path = ragged.owners(offsets)
    first = np.flatnonzero((path[:-1] == path[1:]) & np.diff(points, axis=0).any(axis=1))
    owner = lines.owner[source[part[path[first]]]]
    ends = np.stack([points[first], points[first + 1]], axis=1)
    segments = geos_groups.lines(ends.reshape(-1, 2), 2 * np.arange(len(first) + 1))

    distance = geos.measure("distance", shapes[owner], segments)
    least = np.full(len(shapes), np.inf)
    np.minimum.at(least, owner, distance)
    tied = np.flatnonzero(distance <= least[owner] + _TIE * geos.measure("length", shapes)[owner])
    owner, steps = owner[tied], ends[tied, 1] - ends[tied, 0]
    to_centroid = geos.measure("distance", geos.construct("centroid", shapes)[owner], segments[tied])
    best = ragged.least_per_owner(owner, to_centroid, -np.hypot(*steps.T))
    azimuths = np.full(len(shapes), np.nan)
    azimuths[owner[best]] = _azimuth(steps[best])
    return azimuths


def _azimuth(vectors: np.ndarray) -> np.ndarray:
    return np.degrees(np.arctan2(vectors[:, 0], vectors[:, 1])) % 180
