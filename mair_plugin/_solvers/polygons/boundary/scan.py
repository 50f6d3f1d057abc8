"""Tests trial rectangles against their part's hull and boundary."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ... import ragged
from ...interrupt import checkpoint
from ...records import put_rows, take_rows
from ...sums import times
from .chords import ALONG_X, HALF_LENGTH, HEAD_Y, MIDDLE_X, TAIL_Y, THICKNESS, ChordTree
from .parts import ScaledParts

_ROUNDING = 1e-14  # proof: without it, a centre on the boundary could rule out every edge
_CHORDS_AT_ONCE = 24_000  # speed: keeps a scan's arrays in the processor's cache
_CORNERS = np.array([[1, -1, -1, 1], [1j, 1j, -1j, -1j]])[..., None]
# The rows of a trial's pose: where it is, how it is turned, and its size.
_PIVOT, _COS, _SIN, _SIDES, _SHIFT = slice(2), 2, slice(3, 5), slice(5, 7), slice(7, 9)


@dataclass
class TrialRectangles:
    """Rectangles with half sides a and b, each in its part's unit disc. They need not fit."""

    part: np.ndarray  # (n,)
    center: np.ndarray
    angle: np.ndarray  # quarter turns
    axis: np.ndarray  # unit vector along side a
    a: np.ndarray
    b: np.ndarray

    take = take_rows
    put = put_rows

    @property
    def area(self) -> np.ndarray:
        return 4 * self.a * self.b


@dataclass
class Contact:
    scale: np.ndarray  # (n,) about its centre, the rectangle first meets the boundary at this scale
    edge: np.ndarray  # the chord that it meets
    inside: np.ndarray  # its centre is in the part
    intruders: np.ndarray  # (2, k) trials and chords: all the boundary that may enter them at full size


def scan_hull(parts: ScaledParts, trials: TrialRectangles) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each corner (4, n): the hull edge that it faces, and how far it is past it, as a share of the
    rectangle's reach that way. Also the scale about the origin that brings the rectangle within the hull."""
    corners = trials.center + times(_CORNERS[0] * trials.a + _CORNERS[1] * trials.b, trials.axis)
    edge = parts.hull_facing(trials.part, np.arctan2(corners.imag, corners.real))
    back, room = parts.hull_normal[edge].conj(), parts.hull_distance[edge]
    out, normal = times(corners, back).real, times(back, trials.axis)
    reach = np.abs(normal.real) * trials.a + np.abs(normal.imag) * trials.b
    return edge, (out - room) / reach, 1 / np.maximum.reduce(out / room)


def scan_boundary(chords: ChordTree, trials: TrialRectangles, pivot: np.ndarray | None = None) -> Contact:
    """Scales each trial about its centre, or a `pivot` within it. Descends the chord tree only where it must.

    A convex part has no chords, and gives no contact.
    """
    size, about, axis = len(trials.part), trials.center if pivot is None else pivot, trials.axis
    pose_rows = [about.real, about.imag, axis.real, axis.imag, -axis.imag, trials.a, trials.b]
    if pivot is not None:
        shift = times(trials.center - pivot, axis.conj())
        pose_rows += [shift.real, shift.imag]
    pose, (nearest, ceiling) = np.array(pose_rows), np.full((2, size), np.inf)
    edge, crossings = np.zeros((2, size), dtype=np.intp)
    intruders = [np.zeros((2, 0), dtype=np.intp)]
    # Each entry lists runs of chords to look at: their table, starts and counts, and the trial of each run.
    first = chords.top_offsets[trials.part]
    stack = [(chords.top, first, chords.top_offsets[trials.part + 1] - first, np.arange(size))]
    while stack:
        checkpoint()
        table, first, counts, trial = stack.pop()
        if (total := np.add.reduce(counts)) > _CHORDS_AT_ONCE and trial[0] < trial[-1]:
            # Between two trials, so that what is found for one does not depend on the others.
            half = trial.searchsorted(max(trial[len(trial) // 2], trial[0] + 1))
            stack += [(table, first[run], counts[run], trial[run]) for run in (slice(half, None), slice(half))]
            continue
        if not total:
            continue
        chord = table[ragged.ranges(first, counts)]
        segments = chords.segments.take(chord, 1)
        distance, reach, crosses = _separations(segments, pose.take(trial, 1).repeat(counts, 1))
        scale, trial = np.maximum.reduce(distance), trial.repeat(counts)
        starts = ragged.run_starts(trial)
        scanned, counts = trial[starts], chords.finer_counts[chord]
        earliest = scale  # at which a chord's edges may meet the trial
        if np.count_nonzero(counts):
            doubt = (segments[THICKNESS] + _ROUNDING) / reach
            # A chord that is a point lies on the boundary, so the contact comes no later than there.
            latest = np.where(segments[HALF_LENGTH] == 0, scale, np.maximum.reduce(distance + doubt))
            ceiling[scanned] = np.minimum(ceiling[scanned], np.minimum.reduceat(latest, starts))
            is_run = counts > 0
            earliest = np.maximum.reduce(distance - doubt * is_run)
            closer = (is_run & (earliest <= ceiling[trial])).nonzero()[0]
            if len(closer):
                stack.append((chords.finer, chords.finer_offsets[chord[closer]], counts[closer], trial[closer]))
            # A run that stays clear of the centre crosses a ray from it as often as its chord does, modulo 2.
            crosses[closer], earliest[closer], scale = False, np.inf, np.where(is_run, np.inf, scale)
        crossings[scanned] += np.add.reduceat(crosses, starts, dtype=np.intp)
        enter = (earliest < 1).nonzero()[0]
        intruders.append(np.array([trial[enter], chord[enter]]))

        before = nearest[scanned]
        nearest[scanned] = after = np.minimum(before, np.minimum.reduceat(scale, starts))
        touched = np.maximum.reduceat(np.where(scale == nearest[trial], chord, 0), starts)
        edge[scanned] = np.where(after < before, touched, edge[scanned])
    return Contact(nearest, edge, (crossings & 1).astype(bool), np.concatenate(intruders, axis=1))


def _separations(segments: np.ndarray, pose: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """(3, n), along each direction that can part a segment from a rectangle: the scale about the pivot at which they
    meet, and the rectangle's lesser reach. Also whether the segment crosses the ray from the pivot along x."""
    vectors = segments[MIDDLE_X : ALONG_X + 2].reshape(2, 2, -1)
    vectors[0] -= pose[_PIVOT]
    local = np.empty((2, 3, pose.shape[1]))
    middle, along = local[0], local[1, :2]
    np.subtract(vectors[0, 0] * vectors[1, 1], vectors[0, 1] * vectors[1, 0], out=middle[2])
    is_above = segments[TAIL_Y : HEAD_Y + 1] > pose[1]
    crosses = (is_above[0] != is_above[1]) & ((middle[2] > 0) == is_above[1])
    np.multiply(vectors, pose[_COS], out=local[:, :2])
    local[:, :2] += vectors[:, ::-1] * pose[_SIN]

    reach, sides, spans = np.empty_like(middle), pose[_SIDES], np.abs(along)
    reach[:2] = sides
    np.add(spans[1] * sides[0], spans[0] * sides[1], out=reach[2])
    scale = np.abs(middle)
    spans *= segments[HALF_LENGTH]
    scale[:2] -= spans
    if len(shift := pose[_SHIFT]):
        lead = np.array([*shift, shift[0] * along[1] - shift[1] * along[0]])
        scale /= reach + lead * np.sign(middle)
        reach -= np.abs(lead, out=lead)
    else:
        scale /= reach
    return scale, reach, crosses
