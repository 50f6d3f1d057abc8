"""Cuts a sprawling part in two again and again. A rectangle lies in one half, or crosses the cut at a gate.

A gate is a stretch of a cut that lies inside the part. A piece that is smaller than the best rectangle is dropped, so
the number of gates is about the part's area over that rectangle's.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ... import ragged
from ...records import take_rows
from .parts import PartOutlines, ScaledParts

DRIFT = 1e-13  # proof: all the cuts together move a boundary by under a third of this
MOST_CUTS = 40  # proof: each moves it by under 8e-16
_AREA_ERROR = 1e-10  # proof: of a sum of products, as a share of their sizes
# Speed.
_PLACES = np.array([0.5, 0.42, 0.58, 0.34, 0.66])  # where a cut is tried, along each side of a piece's box
_OFF_CENTRE = 2.0  # what a cut at the very end would cost, in crossings
_SIMPLE = 16  # a piece with no more segments is searched whole


@dataclass
class PieceEdges:
    """Closed chains. The weights add up to a winding number of 1 inside; a fence's is 0."""

    tail: np.ndarray
    head: np.ndarray
    weight: np.ndarray
    piece: np.ndarray  # ascending

    take = take_rows


@dataclass
class Windows:
    """Each stands for what lies in one piece and meets one gate; or for all in it, where the gate is NaN."""

    part: np.ndarray  # (n,)
    center: np.ndarray  # of a box round the piece
    axis: np.ndarray
    half: np.ndarray  # its half sides, as a complex number
    area: np.ndarray  # of the piece, rounded up
    tail: np.ndarray  # of the gate
    head: np.ndarray

    take = take_rows


@dataclass
class CutPieces:
    whole: Windows
    segments: PieceEdges
    source: np.ndarray  # the piece or part that each was cut from

    def __len__(self) -> int:
        return len(self.whole.part)

    @property
    def is_simple(self) -> np.ndarray:
        return np.bincount(self.segments.piece, minlength=len(self)) <= _SIMPLE

    def segments_by_part(self, parts: int) -> np.ndarray:
        return np.bincount(self.whole.part[self.segments.piece], minlength=parts)

    def where(self, kept: np.ndarray) -> CutPieces:
        segments = self.segments.take(np.flatnonzero(kept[self.segments.piece]))
        segments.piece = (np.cumsum(kept) - 1)[segments.piece]
        return CutPieces(self.whole.take(np.flatnonzero(kept)), segments, self.source[kept])


def uncut(outlines: PartOutlines, parts: ScaledParts, chosen: np.ndarray) -> CutPieces:
    """A piece for each of the `chosen` parts, which are not convex."""
    ring = ragged.owners(outlines.ring_offsets)
    segments = PieceEdges(
        np.concatenate([outlines.rings, outlines.fences[:, 0]]),
        np.concatenate([outlines.rings[ragged.successors(outlines.ring_offsets)], outlines.fences[:, 1]]),
        np.concatenate([outlines.windings[ring], 0 * outlines.fence_part]),
        np.concatenate([outlines.ring_part[ring], outlines.fence_part]),
    )
    segments = segments.take(np.flatnonzero(np.isin(segments.piece, chosen)))
    origin, scale = parts.origin[segments.piece], parts.scale[segments.piece]
    segments.tail, segments.head = (segments.tail - origin) / scale, (segments.head - origin) / scale
    return _measured(segments, *[np.arange(len(parts.area))] * 2)


def halved(pieces: CutPieces, width: np.ndarray) -> tuple[CutPieces, Windows, np.ndarray]:
    """The halves of each piece, the gates between them, and each gate's piece.

    A gate `width` long costs as much as a crossing.
    """
    segments, piece = pieces.segments, pieces.segments.piece
    point, normal = _cheapest_cuts(pieces, width)
    start, end = (((ends - point[piece]) * normal.conj()[piece]).real for ends in (segments.tail, segments.head))
    crossing = np.flatnonzero((start > 0) != (end > 0))
    crossed, rising = segments.take(crossing), end[crossing] > 0
    middle = crossed.tail + (crossed.head - crossed.tail) * (start[crossing] / (start - end)[crossing])

    order = np.lexsort(((middle * normal.conj()[crossed.piece]).imag, crossed.piece))
    winding = np.cumsum(np.where(rising, crossed.weight, -crossed.weight)[order])  # 0 after each piece's last
    inside = np.flatnonzero(winding)
    first, second, winding = order[inside], order[inside + 1], winding[inside]
    gates = pieces.whole.take(crossed.piece[first])
    gates.tail, gates.head = middle[first], middle[second]

    head = segments.head.copy()
    head[crossing] = middle
    halves = PieceEdges(
        np.concatenate([segments.tail, middle, gates.tail, gates.head]),
        np.concatenate([head, crossed.head, gates.head, gates.tail]),
        np.concatenate([segments.weight, crossed.weight, winding, winding]),
        np.concatenate(
            [
                2 * piece + (start > 0),
                2 * crossed.piece + rising,
                2 * crossed.piece[first],
                2 * crossed.piece[first] + 1,
            ]
        ),
    )
    source, real = np.arange(len(pieces)).repeat(2), np.flatnonzero(gates.tail != gates.head)
    return _measured(halves, pieces.whole.part[source], source), gates.take(real), crossed.piece[first[real]]


def _cheapest_cuts(pieces: CutPieces, width: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A point and a normal for each piece: the cut with the fewest and shortest gates."""
    box, segments, piece = pieces.whole, pieces.segments, pieces.segments.piece
    costs, points, normals = [], [], []
    for normal, half in ((box.axis, box.half.real), (1j * box.axis, box.half.imag)):
        tail, head = ((ends - box.center[piece]) * normal.conj()[piece] for ends in (segments.tail, segments.head))
        for place in _PLACES:
            level = (2 * place - 1) * half
            start, end = tail.real - level[piece], head.real - level[piece]
            hit = np.flatnonzero((start > 0) != (end > 0))
            along = tail.imag[hit] + (head.imag[hit] - tail.imag[hit]) * start[hit] / (start[hit] - end[hit])
            length = np.bincount(piece[hit], -along * np.sign(end[hit] - start[hit]) * segments.weight[hit], len(half))
            count = np.bincount(piece[hit], minlength=len(half))
            costs.append((1 + count + length / width) * (1 + _OFF_CENTRE * abs(place - 0.5)))
            points.append(box.center + level * normal)
            normals.append(normal)
    best = np.argmin(costs, axis=0), np.arange(len(pieces))
    return np.array(points)[best], np.array(normals)[best]


def _measured(segments: PieceEdges, part: np.ndarray, source: np.ndarray) -> CutPieces:
    """The pieces that have segments, numbered afresh. `part` and `source` go by their old numbers."""
    segments = segments.take(np.argsort(segments.piece, kind="stable"))
    is_first = np.diff(segments.piece, prepend=-1) > 0
    starts = np.flatnonzero(is_first)
    part, source, piece = part[segments.piece[starts]], source[segments.piece[starts]], np.cumsum(is_first) - 1
    segments.piece = piece

    def total(values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values, starts)

    edge = segments.head - segments.tail
    length = np.abs(edge) + 1e-300
    center = total(length * (segments.tail + edge / 2)) / total(length)
    tail, head = segments.tail - center[piece], segments.head - center[piece]
    products = segments.weight * (tail.conj() * edge).imag / 2
    area = total(products) + total(length * (2 * DRIFT + _AREA_ERROR * np.abs(tail)))

    # The box follows the piece's spread or its long edges, whichever fits it more closely.
    spread = total(length * (tail * head + edge * edge / 3))
    axes = np.exp(1j * np.stack([np.angle(spread) / 2, np.angle(total((edge * edge / length) ** 2)) / 4]))
    local = np.stack([tail, head])[:, None] * axes.conj()[:, piece]
    local = np.stack([local.real, local.imag], axis=1)
    low = np.minimum.reduceat(local.min(axis=0), starts, axis=-1) - DRIFT
    high = np.maximum.reduceat(local.max(axis=0), starts, axis=-1) + DRIFT
    closer = (high - low).prod(axis=0).argmin(axis=0), np.arange(len(part))
    axis, low, high = axes[closer], (low[0] + 1j * low[1])[closer], (high[0] + 1j * high[1])[closer]
    none = np.full(len(part), np.nan, dtype=complex)
    whole = Windows(part, center + (low + high) / 2 * axis, axis, (high - low) / 2, area, none, none)
    return CutPieces(whole, segments, source)
