"""Starts the search of sprawling parts afresh, with roots for each window that their cuts leave."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ... import ragged
from ...interrupt import checkpoint
from ...records import concatenated
from ..boundary import cuts
from ..boundary.cuts import Windows
from ..boundary.parts import PartOutlines
from ..polishing.seeds import grow_best
from ..relaxation.conditions import UNUSED
from ..state import nodes
from ..state.best_so_far import BestSoFar
from ..state.confines import BOX_ROWS, CORE, Confines
from ..state.nodes import Nodes
from ..state.space import SearchSpace
from .room import DiscRoom, Discs

_LOST_AREA = 8 * cuts.DRIFT  # proof: of a rectangle so thin that the cuts' drift may hide its core
# Speed.
_FIRST_FEW, _MANY, _AT_ONCE = 48, 250, 1000  # windows of one feature
_RANGES = 2  # roots in a quarter turn
_LAST_SHARE = 0.02
_FILL_POWER = 4
_WORTH_RECUTTING = 0.5  # a feature is cut afresh if its first windows leave less than this share of its rim
_SNUG = 1.5  # a piece with room in few spots is cut until it is this many times the area needed
_MOST_GROWTH = 4  # a part is cut no further once its segments are this many times its edges, and `max_work` more


def windowed(
    outlines: PartOutlines, space: SearchSpace, so_far: BestSoFar, part: np.ndarray, slots: int
) -> Iterator[tuple[SearchSpace, Nodes]]:
    """Searches that together hold every rectangle of the given parts that is still worth finding."""
    so_far.close(part, np.full(len(part), _LOST_AREA))
    discs = Discs(outlines, space, so_far, part)
    while len(part):
        windows = _windows(outlines, space, so_far, part, discs.room())
        feature, afresh = space.parts.feature[windows.part], np.zeros(len(so_far.work), dtype=bool)
        turn = _turns(windows, feature, so_far)
        for number in np.unique(turn):
            chosen = (turn == number) & ~afresh[feature]
            if not chosen.any():
                continue
            yield _roots(space, windows.take(np.flatnonzero(chosen)), slots)
            waiting = np.intersect1d(feature[chosen], feature[turn > number])
            grow_best(space, so_far, waiting)
            if number == 0:
                before = discs.rim_lengths()
                discs.grow(part[np.isin(space.parts.feature[part], waiting)])
                afresh = discs.rim_lengths() < _WORTH_RECUTTING * before
        part = part[afresh[space.parts.feature[part]]]


def _turns(windows: Windows, feature: np.ndarray, so_far: BestSoFar) -> np.ndarray:
    """When each is searched. The largest are dear unless the best rectangle is known, so they come last.

    A few fair-sized pieces that nearly fill their boxes come first, as what they find closes many of the others.
    """

    def ranks(key: np.ndarray) -> np.ndarray:
        order, rank = np.lexsort((key, feature)), np.empty_like(feature)
        rank[order] = ragged.places(feature[order])
        return rank

    count, size = np.bincount(feature)[feature], windows.area / so_far.needed(windows.part)
    by_size = ranks(np.abs(windows.half))
    is_last = by_size >= (1 - _LAST_SHARE) * count
    fill = windows.area / (4 * windows.half.real * windows.half.imag)
    is_first = ranks(np.where(is_last, 0, -size * fill**_FILL_POWER)) < _FIRST_FEW
    return np.where(is_first | (count <= _MANY), 0, 1 + by_size // _AT_ONCE + is_last)


def _windows(
    outlines: PartOutlines, space: SearchSpace, so_far: BestSoFar, part: np.ndarray, room: DiscRoom
) -> Windows:
    parts, pieces, found = space.parts, cuts.uncut(outlines, space.parts, part), []
    most_segments = _MOST_GROWTH * pieces.segments_by_part(len(parts.area)) + space.goals.max_work[parts.feature]
    for _ in range(cuts.MOST_CUTS):
        checkpoint()
        part, bound = pieces.whole.part, pieces.whole.area / CORE**2
        small = bound <= so_far.needed(part)
        so_far.close(part[small], bound[small])
        has_room, is_patchy = room.enter(pieces)
        is_roomy = pieces.whole.area > _SNUG * so_far.needed(part)
        gains_from_cuts = ~pieces.is_simple | (is_patchy & is_roomy)
        has_too_many_segments = (pieces.segments_by_part(len(parts.area)) > most_segments)[part]
        is_open = has_room & ~small
        is_cut = is_open & gains_from_cuts & ~has_too_many_segments
        found.append(pieces.whole.take(np.flatnonzero(is_open & ~is_cut)))
        pieces = pieces.where(is_cut)
        room.keep(is_cut)
        if not len(pieces):
            break
        pieces, gates, source = cuts.halved(pieces, np.sqrt(so_far.needed(pieces.whole.part)))
        found.append(gates.take(np.flatnonzero(room.at_gates(gates, source))))
    found.append(pieces.whole)
    return concatenated(found)


def _roots(space: SearchSpace, windows: Windows, slots: int) -> tuple[SearchSpace, Nodes]:
    feature = space.parts.feature[windows.part]
    direction = np.where(np.isnan(windows.tail), windows.axis, windows.head - windows.tail)
    source, low, high, angle = nodes.ranges(space.goals, feature, np.angle(direction), np.full(len(feature), _RANGES))
    windows = windows.take(source)
    pool = nodes.fresh(windows.part, low, high, angle, np.full((len(source), slots), UNUSED))
    pool.basis[:] = BOX_ROWS
    pool.bound, pool.window = windows.area / CORE**2, np.arange(len(source))
    return SearchSpace(space.parts, space.goals, Confines(windows, (low + high) / 2)), pool
