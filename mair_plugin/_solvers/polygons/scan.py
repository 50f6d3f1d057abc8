"""Tests trial rectangles against their part's hull and boundary."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .. import ragged
from ..interrupt import checkpoint
from .chords import Chords
from .parts import Parts

_ROUNDING = 1e-14  # proof: without it, a centre on the boundary could rule out every edge
_POINT = 1e-100  # a shorter segment has no direction
_CHORDS_AT_ONCE = 8000  # speed: keeps a scan's arrays in the processor's cache


@dataclass
class TrialRectangles:
    """Rectangles with half sides a and b, each in its part's unit disc. They need not fit."""

    part: np.ndarray  # (n,)
    center: np.ndarray
    angle: np.ndarray  # quarter turns
    axis: np.ndarray  # unit vector along side a
    a: np.ndarray
    b: np.ndarray

    def take(self, index: np.ndarray | slice) -> TrialRectangles:
        return TrialRectangles(*[values[index] for values in vars(self).values()])

    def put(self, index: np.ndarray, new: TrialRectangles) -> None:
        for values, fresh in zip(vars(self).values(), vars(new).values()):
            values[index] = fresh

    @property
    def area(self) -> np.ndarray:
        return 4 * self.a * self.b


@dataclass
class Contact:
    scale: np.ndarray  # (n,) about its centre, the rectangle first meets the boundary at this scale
    edge: np.ndarray  # the chord that it meets
    inside: np.ndarray  # its centre is in the part


def scan_hull(parts: Parts, trials: TrialRectangles) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each corner (n, 4): the hull edge that it faces, and how far it is past it, as a share of the
    rectangle's reach that way. Also the scale about the origin that brings the rectangle within the hull."""
    diagonal = (trials.a + 1j * trials.b) * trials.axis, (trials.a - 1j * trials.b) * trials.axis
    spokes = np.array([diagonal[0], -diagonal[1], -diagonal[0], diagonal[1]]).T
    corners = trials.center[:, None] + spokes
    bearing = np.angle(corners)
    first, last = parts.hull_offsets[trials.part, None], parts.hull_offsets[trials.part + 1, None] - 1
    edge = np.repeat(first - 1, 4, axis=1)
    for bit in reversed(range(int((last - first).max(initial=0) + 1).bit_length())):
        probe = np.minimum(edge + (1 << bit), last)
        edge = np.where(parts.hull_bearing[probe] <= bearing, probe, edge)
    edge = np.where(edge < first, last, edge)

    back = parts.hull_normal[edge].conj()
    room, out = (parts.hull_vertex[edge] * back).real, (corners * back).real
    normal = back * trials.axis[:, None]
    reach = np.abs(normal.real) * trials.a[:, None] + np.abs(normal.imag) * trials.b[:, None]
    return edge, (out - room) / reach, 1 / (out / room).max(axis=1)


def scan_boundary(chords: Chords, trials: TrialRectangles, pivot: np.ndarray | None = None) -> Contact:
    """Scales each trial about its centre, or a `pivot` within it. Descends the chord tree only where it must."""
    size = len(trials.part)
    contact = Contact(np.full(size, np.inf), np.zeros(size, dtype=np.intp), np.zeros(size, dtype=bool))
    back = trials.axis.conj()
    pivot, shift = (trials.center, None) if pivot is None else (pivot, (trials.center - pivot) * back)
    ceiling, crossings = np.full(size, np.inf), np.zeros(size)
    # Each entry lists runs of chords to look at: their table, starts and counts, and the trial of each run.
    first = chords.top_offsets[trials.part]
    stack = [(chords.top, first, chords.top_offsets[trials.part + 1] - first, np.arange(size))] if size else []
    while stack:
        checkpoint()
        table, first, counts, trial = stack.pop()
        if counts.sum() > _CHORDS_AT_ONCE and len(trial) > 1:
            half = len(trial) // 2
            stack += [(table, first[run], counts[run], trial[run]) for run in (slice(half, None), slice(half))]
            continue
        chord, trial = table[ragged.ranges(first, counts)], trial.repeat(counts)
        center, turn = pivot[trial], back[trial]
        tail, head = (chords.tail[chord] - center) * turn, (chords.head[chord] - center) * turn
        own_shift = None if shift is None else shift[trial]
        distance, reach, crosses = _separations(tail, head, trials.a[trial], trials.b[trial], own_shift)
        doubt = (chords.thickness[chord] + _ROUNDING) / reach
        starts = ragged.run_starts(trial)
        # A chord that is a point lies on the boundary, so the contact comes no later than there.
        scale = distance.max(axis=0)
        latest = np.minimum.reduceat(np.where(tail == head, scale, (distance + doubt).max(axis=0)), starts)
        scanned = trial[starts]
        ceiling[scanned] = np.minimum(ceiling[scanned], latest)

        counts = chords.finer_offsets[chord + 1] - chords.finer_offsets[chord]
        near = (distance - doubt).max(axis=0) <= ceiling[trial]
        closer = near & (counts > 0)
        # A run that stays clear of the centre crosses a ray from it as often as its chord does, modulo 2.
        crossings += np.bincount(trial[crosses & ~closer & chords.encloses[chord]], minlength=size)
        edges = (near ^ closer).nonzero()[0]
        if len(edges):
            _keep_nearest(contact, trial[edges], scale[edges], chord[edges])

        if closer.any():
            stack.append((chords.finer, chords.finer_offsets[chord[closer]], counts[closer], trial[closer]))
    contact.inside = crossings % 2 == 1
    return contact


def _keep_nearest(contact: Contact, trial: np.ndarray, scale: np.ndarray, edge: np.ndarray) -> None:
    """A tie goes to the earlier edge, so that the order of the scan does not matter."""
    order = np.lexsort((edge, scale, trial))
    order = order[ragged.run_starts(trial[order])]
    trial, scale, edge = trial[order], scale[order], edge[order]
    known = contact.scale[trial]
    nearer = (scale < known) | ((scale == known) & (edge < contact.edge[trial]))
    contact.scale[trial[nearer]], contact.edge[trial[nearer]] = scale[nearer], edge[nearer]


def _separations(
    tail: np.ndarray, head: np.ndarray, a: np.ndarray, b: np.ndarray, shift: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """(3, n), along each direction that can part a segment from a rectangle about `shift`: the scale about 0 at which
    they meet, and the rectangle's lesser reach. Also whether the segment crosses the +x axis."""
    x0, y0, x1, y1 = tail.real, tail.imag, head.real, head.imag
    middle, extent, reach = np.empty((3, 3, len(a)))
    dx, dy = np.subtract(x1, x0, out=extent[0]), np.subtract(y1, y0, out=extent[1])
    crosses = ((y0 > 0) != (y1 > 0)) & ((x0 * dy > y0 * dx) == (dy > 0))
    length = np.sqrt(dx * dx + dy * dy)
    is_point = length < _POINT
    length += is_point
    dx, dy = dx / length, dy / length + is_point
    extent[2] = 0
    extent *= 0.5
    middle[0], middle[1], middle[2] = x0, y0, x0 * dy - y0 * dx
    middle += extent
    reach[0], reach[1], reach[2] = a, b, np.abs(dy) * a + np.abs(dx) * b
    scale = np.abs(middle)
    scale -= np.abs(extent, out=extent)
    if shift is None:
        scale /= reach
        return scale, reach, crosses
    lead = np.array([shift.real, shift.imag, shift.real * dy - shift.imag * dx])
    scale /= reach + lead * np.sign(middle)
    reach -= np.abs(lead, out=lead)
    return scale, reach, crosses


def gaps(tail: np.ndarray, head: np.ndarray, trials: TrialRectangles) -> np.ndarray:
    """(5, n): how far each rectangle could grow before a side, or last a corner, meets the segment's way."""
    back = trials.axis.conj()
    tail, head = (tail - trials.center) * back, (head - trials.center) * back
    dx, dy = np.abs((head - tail).real), np.abs((head - tail).imag)
    to_line = np.abs((tail.conj() * (head - tail)).imag) - dy * trials.a - dx * trials.b
    return np.array(
        [
            np.minimum(tail.real, head.real) - trials.a,
            np.minimum(tail.imag, head.imag) - trials.b,
            -np.maximum(tail.real, head.real) - trials.a,
            -np.maximum(tail.imag, head.imag) - trials.b,
            np.where(dx + dy > 0, to_line / (dx + dy), -np.inf),
        ]
    )
