"""From the chords that lie along streets to the side of every chord, by the usual rules of zoning codes."""

from __future__ import annotations

from enum import IntEnum

import numpy as np

from ..._solvers import ragged
from ..._terms import sides
from ..._terms.reasons import NO_REASON, reason
from .boundaries import Chords, Runs, cut
from .frontage import Frontage
from .plane import cross, dot, turn, unit
from .segments import least

FRONT, REAR, INTERIOR, EXTERIOR, UNKNOWN = map(
    sides.SIDES.index, (sides.FRONT, sides.REAR, sides.INTERIOR_SIDE, sides.EXTERIOR_SIDE, sides.UNKNOWN)
)

_JOG = 4.0  # a line this short is a step in the lines on either side of it
_CORNER_CUT, _TIP = 25.0, 12.0  # the longest line across a street corner, and across the tip of a wedge
_STREET_CORNER = 42.0  # a frontage that turns by more is two
_BEND = 25.0  # an inner line that turns by less is one
_SPANNING = 0.5  # the share of its lot's width that a frontage needs, to be chosen as the front for being short
_SPANNING_ASKEW = 0.8  # or of the lot's least width, where the street meets it at a slant
_EQUAL = 0.02  # frontages that differ by a smaller share give no reason to choose
_OPPOSITE = 135.0
_WEDGE = 0.5  # opposite frontages make a corner if they are nearer at one end than this share of the other
# How far a rear line may be turned from facing straight back: if it does not touch the front, and if it does.
_REAR_TURN = (50.0, 35.0)
_ONLY_REAR_TURN = (75.0, 55.0)  # of a lot that would have none
_REAR_DEPTH = 0.6  # of its lot's depth, unless the line is wide
_REAR_WIDTH = 0.35  # of its lot's width


class Remark(IntEnum):
    NONE = 0
    NO_STREET = 1
    ROAD = 2
    GAP = 3
    EQUAL = 4
    NO_REAR = 5


REASONS = {
    Remark.NONE: NO_REASON,
    Remark.NO_STREET: reason("no street runs along the lot"),
    Remark.ROAD: reason("a street runs down the middle, so this is taken for a road parcel"),
    Remark.GAP: reason("the street is far enough off for a lot to be missing in between"),
    Remark.EQUAL: reason("a corner lot with equal frontages, so either could be the front"),
    Remark.NO_REAR: reason("no line is opposite the front, so the lot has no rear"),
}


def sides_of(chords: Chords, frontage: Frontage, is_road: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each chord's position in `SIDES`, and its `Remark`. Each part of a lot is labelled by itself."""
    part = chords.part
    on_street = _round_corners(chords, _without_scraps(chords, frontage.on_street), frontage.is_open) & ~is_road
    is_front, heading, is_tied = _fronts(chords, on_street, frontage.at_turning_circle)
    is_through = _any(part, is_front & (np.abs(turn(heading[part], chords.step)) > _OPPOSITE))
    is_rear = _rears(chords, on_street, is_front, heading, is_through)
    side = np.select([is_front, on_street, is_rear], [FRONT, EXTERIOR, REAR], INTERIOR)

    doubts = {
        Remark.ROAD: is_road,
        Remark.NO_STREET: ~_any(part, on_street)[part],
        Remark.GAP: frontage.may_be & ~on_street & (chords.length > _JOG),
        Remark.EQUAL: is_tied[part] & ~on_street & ~chords.in_hole,
    }
    remark = np.select(list(doubts.values()), list(doubts), Remark.NONE)
    side[remark != Remark.NONE] = UNKNOWN
    lacks_rear = ~(is_through | _any(part, (side == REAR) | (side == UNKNOWN)))
    return side, np.where(lacks_rear[part], Remark.NO_REAR, remark)


def _any(part: np.ndarray, flags: np.ndarray) -> np.ndarray:
    return np.bincount(part, flags) > 0


def _without_scraps(chords: Chords, on_street: np.ndarray) -> np.ndarray:
    """A lot with a real frontage gets no second one from a corner that touches a street."""
    runs = chords.runs_of(on_street)
    is_real = on_street & (runs.total(chords.length) > _JOG)[runs.of_chord]
    return np.where(_any(chords.part, is_real)[chords.part], is_real, on_street)


def _round_corners(chords: Chords, on_street: np.ndarray, is_open: np.ndarray) -> np.ndarray:
    """A street corner that is rounded or cut off faces neither street, and is frontage all the same."""
    gaps = chords.runs_of(on_street)
    bend = np.abs(turn(chords.step[chords.previous[gaps.first]], chords.step[chords.following[gaps.last]]))
    longest = np.where(gaps.total(~is_open) > 0, _JOG, np.where(bend < _OPPOSITE, _CORNER_CUT, _TIP))
    return _bridged(chords, on_street, longest[gaps.of_chord])


def _bridged(chords: Chords, flags: np.ndarray, longest: np.ndarray | float) -> np.ndarray:
    """With the short gaps between flagged chords filled, but for one that is all the rest of its ring."""
    runs = chords.runs_of(flags)
    ring = ragged.owners(chords.offsets)
    has_others = np.bincount(ring[runs.first])[ring] > 2
    return flags | (has_others & (runs.total(chords.length)[runs.of_chord] <= longest))


def _extents(chords: Chords, part: np.ndarray, origin: np.ndarray, heading: np.ndarray) -> np.ndarray:
    """The least and the most metres from each origin along its heading, over the corners of its part."""
    rows, offsets = ragged.take(ragged.offsets_of(np.bincount(chords.part)), part)
    own = ragged.owners(offsets)
    along = dot(chords.start[rows] - origin[own], heading[own]) / chords.metre[rows]
    return np.stack([limit.reduceat(along, offsets[:-1]) for limit in (np.minimum, np.maximum)])


def _faces(chords: Chords, frontages: Runs, on_street: np.ndarray, at_circle: np.ndarray) -> Runs:
    """The frontages, cut where they go round a street corner, however rounded, but not into a turning circle."""
    chosen = np.flatnonzero(on_street[frontages.first])
    rows, offsets = ragged.take(frontages.offsets, chosen)
    kept = ~at_circle[frontages.order[rows]]
    kept[offsets[:-1]] = True
    offsets = ragged.offsets_of(kept)[offsets]
    chord = np.insert(frontages.order[rows[kept]], offsets[1:], chords.following[frontages.last[chosen]])
    offsets = offsets + np.arange(len(offsets))

    def bulge(to_vertex: np.ndarray, to_end: np.ndarray) -> np.ndarray:
        return np.where(to_end == 0, np.abs(to_vertex), cross(to_vertex, to_end))

    def is_corner(to_vertex: np.ndarray, to_end: np.ndarray, first: np.ndarray) -> np.ndarray:
        shorter = np.minimum(np.abs(to_vertex), np.abs(to_end - to_vertex)) / chords.metre[chord[first]]
        return (to_end == 0) | ((turn(to_vertex, to_end - to_vertex) > _STREET_CORNER) & (shorter > _JOG))

    starts_here = np.zeros(len(on_street), dtype=bool)
    starts_here[frontages.first] = True
    starts_here[chord[cut(chords.start[chord], offsets[:-1], offsets[1:] - 1, bulge, is_corner)]] = True
    return chords.runs(starts_here)


def _fronts(chords: Chords, on_street: np.ndarray, at_circle: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The chords that are fronts; and for each part the direction of its main front, and whether that was a tie."""
    frontages = chords.runs_of(on_street)
    faces = _faces(chords, frontages, on_street, at_circle)
    first, last = faces.first, faces.last
    part, is_street, frontage = chords.part[first], on_street[first], frontages.of_chord[first]
    step = faces.total(chords.step / chords.metre)
    longest = ragged.least_per_owner(faces.of_chord, -chords.length)
    is_straight = 2 * chords.length[longest] > faces.total(chords.length)
    heading = unit(np.where(is_straight, chords.step[longest], step))

    # A frontage is measured to where its corner would be, were it not rounded or cut off.
    width = dot(step, heading)
    for beside in (chords.previous[first], chords.following[last]):
        is_cut_off = on_street[beside] & (beside != longest[faces.of_chord[beside]])
        width += is_cut_off * np.maximum(dot(chords.step[beside], heading), 0) / chords.metre[beside]
    low, high = _extents(chords, part, chords.start[first], heading)
    near, far = _extents(chords, part, chords.start[first], 1j * heading)
    narrowest = least(part, far - near, part[-1] + 1)[part]
    streets_beside = on_street[chords.previous[first]].astype(int) + on_street[chords.following[last]]
    spans = (width >= _SPANNING * (high - low)) | ((streets_beside < 2) & (width >= _SPANNING_ASKEW * narrowest))
    spans &= is_street
    main = ragged.least_per_owner(part, ~is_street, ~spans, np.where(spans, width, -width))

    own = main[part]
    angle = np.abs(turn(heading[own], heading))
    start, end = chords.start[first], chords.start[chords.following[last]]
    apart = np.abs([start - end[own], end - start[own]])
    is_wedge = (frontage == frontage[own]) & (apart.min(axis=0) < _WEDGE * apart.max(axis=0))
    is_front = is_street & ((streets_beside == 0) | ((angle > _OPPOSITE) & ~is_wedge) | (angle < _BEND))
    is_front[main] = is_street[main]
    is_tied = spans & ~is_front & (frontage == frontage[own]) & (width <= (1 + _EQUAL) * width[own])
    return (is_front | is_tied)[faces.of_chord], heading[main], _any(part, is_tied)


def _rears(
    chords: Chords, on_street: np.ndarray, is_front: np.ndarray, heading: np.ndarray, is_through: np.ndarray
) -> np.ndarray:
    """The lines that face away from the front, and are deep in the lot or wide."""
    previous, parts = chords.previous, np.arange(len(heading))
    lines = chords.runs((on_street != on_street[previous]) | (np.abs(turn(chords.step[previous], chords.step)) > _BEND))
    first = lines.first
    part, step, metre = chords.part[first], lines.total(chords.step), chords.metre[first]
    origin = chords.start[np.searchsorted(chords.part, parts)]
    left, right = _extents(chords, parts, origin, heading)
    near, far = _extents(chords, parts, origin, 1j * heading)
    depth = dot(chords.start[first] + step / 2 - origin[part], 1j * heading[part]) / metre - near[part]
    width = -dot(step, heading[part]) / metre
    askew = np.abs(turn(-heading[part], step))
    touches = is_front[previous[first]] | is_front[chords.following[lines.last]]
    is_inner = ~on_street[first] & ~chords.in_hole[first]

    is_wide = width >= _REAR_WIDTH * (right - left)[part]
    is_deep = depth >= _REAR_DEPTH * (far - near)[part]
    is_last = depth >= -least(part[is_inner], -depth[is_inner], len(parts))[part] - _JOG
    is_rear = is_inner & (askew <= np.where(touches, *_REAR_TURN[::-1]))
    is_rear &= is_wide | (is_deep & (is_last | (width > _JOG)))
    may_be = is_inner & (askew <= np.where(touches, *_ONLY_REAR_TURN[::-1])) & (is_wide | is_deep)
    best = ragged.least_per_owner(part, ~may_be, touches, -width)
    is_rear[best] |= may_be[best] & ~is_through & ~_any(part, is_rear)
    return _joined_rears(chords, is_rear[lines.of_chord], heading, right - left) & ~on_street


def _joined_rears(chords: Chords, is_rear: np.ndarray, heading: np.ndarray, width: np.ndarray) -> np.ndarray:
    """What lies between two rear lines is rear too, if it is short or is only a bend in them."""
    gaps, part = chords.runs_of(is_rear), chords.part
    is_bend = np.abs(turn(-heading[part], gaps.total(chords.step)[gaps.of_chord])) <= _ONLY_REAR_TURN[0]
    return _bridged(chords, is_rear, np.where(is_bend, np.inf, np.maximum(_JOG, _REAR_WIDTH * width)[part]))
