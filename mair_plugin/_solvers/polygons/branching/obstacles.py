"""Chooses something convex that stands in the way of each blocked rectangle, and holds no room for one."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...sums import times
from ..boundary import chords, pockets
from ..boundary.parts import ScaledParts
from .inspection import Inspection

_SURELY_OUTSIDE = 1e-9  # proof: a centre this far from the boundary was not put outside by rounding
# Speed.
_SHORT_CHORD = 0.6  # of its deeper end's depth in the rectangle
_END_SHARE = 0.7  # of the intrusion: how deep that end must be, to stand for the chord
_POCKET_DEPTH = 0.02  # of the short half side: a centre this far outside is in a pocket
_GATE_POCKET_DEPTH = 0.9  # the same for a pivot at a gate, where the edges in the way say more
_CHORD_SHARE = 0.1  # of the intrusion: how thick a chord may be
_WALL_SHARE = 0.5  # of its distance: how thick a pocket's wall may be


def in_the_way(
    parts: ScaledParts, seen: Inspection, blocked: np.ndarray
) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """For each kind of obstacle: whose they are, their vertices (corners, n), and how far a rectangle may enter."""
    if np.count_nonzero(outside := blocked & ~seen.contact.inside):
        # A quadrilateral round the centre must be of use, and must survive rounding.
        distance = _clearance(seen)
        deep = np.where(seen.pivot == seen.trials.center, _POCKET_DEPTH, _GATE_POCKET_DEPTH)
        in_pocket = outside & (seen.contact.scale > deep) & (distance > _SURELY_OUTSIDE)
        if len(chosen := in_pocket.nonzero()[0]):
            yield chosen, _pockets(parts, seen, chosen, distance[chosen]), np.zeros(len(chosen))
        blocked = blocked & ~in_pocket
    if len(chosen := blocked.nonzero()[0]):
        yield chosen, *_chords(parts.chords, seen, chosen)


def _clearance(seen: Inspection) -> np.ndarray:
    """The boundary is at least this far from the pivot."""
    trials = seen.trials
    local = times(seen.pivot - trials.center, trials.axis.conj())
    return seen.contact.scale * np.minimum(trials.a - np.abs(local.real), trials.b - np.abs(local.imag))


def _chords(tree: chords.ChordTree, seen: Inspection, chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The longest run of edges around the first contact that is thin beside its intrusion: its ends and thickness."""
    trials, past = seen.trials.take(chosen), seen.past_boundary[chosen]
    narrow = np.minimum(trials.a, trials.b)
    allowed_thickness = _CHORD_SHARE * (1 - seen.contact.scale[chosen]) * narrow
    chord = chords.coarsest(tree, seen.contact.edge[chosen], allowed_thickness)
    ends = tree.ends.take(chord, 1)
    # A short chord rules out little more than one of its ends does, and a point has fewer ways past it.
    local = times(ends - trials.center, trials.axis.conj())
    depth = 1 - np.maximum(np.abs(local.real) / trials.a, np.abs(local.imag) / trials.b)
    deepest = np.maximum(depth[0], depth[1])
    is_short = np.abs(ends[1] - ends[0]) < _SHORT_CHORD * deepest * narrow
    use_end = is_short & (deepest > _END_SHARE * past)
    deeper_end = np.where(depth[0] >= depth[1], ends[0], ends[1])
    return np.where(use_end, deeper_end, ends), tree.thickness[chord] * ~use_end


def _pockets(parts: ScaledParts, seen: Inspection, chosen: np.ndarray, distance: np.ndarray) -> np.ndarray:
    wall = chords.coarsest(parts.chords, seen.contact.edge[chosen], _WALL_SHARE * distance)
    return pockets.quadrilaterals(parts.edges, seen.trials.part[chosen], seen.pivot[chosen], parts.chords.ends[:, wall])
