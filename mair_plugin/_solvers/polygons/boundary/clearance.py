"""How far points are from their part's boundary, by way of its chord tree. Every distance here errs on the far side."""

from __future__ import annotations

import numpy as np

from ... import ragged
from ...interrupt import checkpoint
from .chords import ALONG_X, HALF_LENGTH, THICKNESS, ChordTree

# Speed.
_POINTS_AT_ONCE = 1000
_PRECISION = 1e-5  # of the distance: a chord that may be nearer by less is not opened


def through(chords: ChordTree, chord: np.ndarray, point: np.ndarray) -> np.ndarray:
    """The boundary is within this of each point, but for rounding. For one chord, it is convex in the point."""
    return _bounds(chords, chord, point)[1]


def nearest(chords: ChordTree, part: np.ndarray, point: np.ndarray, limit: np.ndarray) -> np.ndarray:
    """The chord with the least distance `through` it; any, where none is nearer than `limit`."""
    blocks = [slice(first, first + _POINTS_AT_ONCE) for first in range(0, len(part), _POINTS_AT_ONCE)]
    return np.concatenate([part[:0], *(_descend(chords, part[block], point[block], limit[block]) for block in blocks)])


def _descend(chords: ChordTree, part: np.ndarray, point: np.ndarray, limit: np.ndarray) -> np.ndarray:
    least, found = limit.copy(), chords.top[chords.top_offsets[part]]
    place, offsets = ragged.take(chords.top_offsets, part)
    chord, owner = chords.top[place], ragged.owners(offsets)
    while len(chord):
        checkpoint()
        lower, upper = _bounds(chords, chord, point[owner])
        starts = ragged.run_starts(owner)
        best = ragged.argmax(-upper, np.append(starts, len(owner)))
        best = best[upper[best] < least[owner[best]]]
        least[owner[best]], found[owner[best]] = upper[best], chord[best]
        opened = np.flatnonzero(lower < least[owner] * (1 - _PRECISION))
        place, offsets = ragged.take(chords.finer_offsets, chord[opened])
        chord, owner = chords.finer[place], owner[opened].repeat(ragged.sizes(offsets))
    return found


def _bounds(chords: ChordTree, chord: np.ndarray, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """On the distance to each chord's edges."""
    segments = chords.segments[: THICKNESS + 1].take(chord, 1)
    x, y, (along_x, along_y) = point.real - segments[0], point.imag - segments[1], segments[ALONG_X:HALF_LENGTH]
    beyond, beside = np.maximum(np.abs(x * along_x + y * along_y) - segments[HALF_LENGTH], 0), x * along_y - y * along_x
    distance = np.sqrt(beyond * beyond + beside * beside)
    # A chord that is a point lies on the boundary.
    return distance - segments[THICKNESS], distance + segments[THICKNESS] * (segments[HALF_LENGTH] > 0)
