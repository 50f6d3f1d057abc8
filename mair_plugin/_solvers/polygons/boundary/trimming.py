"""Makes a trial rectangle fit by moving each side in by itself. That keeps far more than scaling all four."""

from __future__ import annotations

import numpy as np

from ... import ragged
from ...sums import times
from .chords import ChordTree
from .scan import TrialRectangles

NO_EDGE = -1


def trimmed(
    chords: ChordTree, trials: TrialRectangles, pivot: np.ndarray, intruders: np.ndarray
) -> tuple[TrialRectangles, np.ndarray]:
    """The rectangles clear of a scan's `intruders`, and the edge that stops each side (4, n).

    One that would lose its `pivot` has no area, since nothing then says that it is inside.
    """
    back, (trial, chord) = trials.axis.conj(), intruders
    shift = times(trials.center - pivot, back)
    reach = np.array([trials.a + shift.real, trials.b + shift.imag, trials.a - shift.real, trials.b - shift.imag])
    ends = times(chords.ends.take(chord, 1) - pivot[trial], back[trial])
    shares = _clearing_shares(ends, chords.thickness[chord], reach.take(trial, 1))
    # Each intruder moves the side that loses least by it.
    place = shares.argmax(0) * len(pivot) + trial
    share = np.minimum(np.fmax(np.maximum.reduce(shares), 0), 1)
    order = (place + 1j * share).argsort(kind="stable")
    order = order[ragged.run_starts(place[order])]
    place, chord = place[order], chord[order]
    reach.put(place, reach.take(place) * share[order])
    stops = np.full(reach.shape, NO_EDGE)
    stops.put(place, np.where(chords.finer_counts[chord], NO_EDGE, chord))

    keeps_pivot = np.minimum.reduce(reach) > 0
    x, y = (reach[:2] - reach[2:]) / 2
    a, b = (reach[:2] + reach[2:]) / 2 * keeps_pivot
    return TrialRectangles(trials.part, pivot + times(x + 1j * y, trials.axis), trials.angle, trials.axis, a, b), stops


def _clearing_shares(ends: np.ndarray, thickness: np.ndarray, reach: np.ndarray) -> np.ndarray:
    """(4, n): the share of its reach at which each side alone keeps the rectangle clear of a segment about 0.

    Either the segment is then beyond that side, or the corner beside it is behind the segment's line.
    """
    along = ends[1] - ends[0]
    normal = 1j * along / np.abs(along)
    distance = times(ends[0], normal.conj()).real
    normal *= np.copysign(1, distance)
    vectors = np.concatenate([ends, normal[None]])
    outward = np.array([vectors.real, vectors.imag, -vectors.real, -vectors.imag])
    spans = np.maximum(outward[:, 2], 0) * reach
    overlap = spans[0] + spans[1] + spans[2] + spans[3] - np.abs(distance) + thickness
    segment_beyond_side = (np.minimum(outward[:, 0], outward[:, 1]) - thickness) / reach
    corner_behind_line = 1 - overlap / spans
    return np.fmax(segment_beyond_side, corner_behind_line)
