"""Which chords lie along a street: those from which a centreline is in plain view, straight ahead and near."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._solvers import ragged
from .boundaries import Chords
from .plane import unit
from .segments import in_batches, least, spread
from .town import OVERLAP, REACH, Town

_PROBE_SPACING = 3.0
_PROBES = (3, 24)  # the fewest and the most on a chord
_ASKEW = 40.0  # the most by which a street is out of parallel, or off to one side
_DEAD_END_ASKEW = 70.0
_ASTRAY = 4.0  # how far a centreline may run inside the lots that reach it
_TURNING_CIRCLE = 22.0  # the largest radius
_OFF_AXIS = 7.0  # how far to one side of straight ahead a street that a ray misses may be
_NARROW = 13.0  # this near a centreline, there is no room for a missing lot in between
_WIDE = 30.0  # farther off than this, only the lots opposite can show that it is all street
_LOT_WIDTH = 8.0  # a gap this much wider than the street's may be a missing lot
_SURELY_A_LOT = 18.0  # and this much wider is taken for one
_EVEN = 3.0  # the most by which the two halves of a wide street differ
_ACCESS = 2.5  # the least frontage of a lot that meets a street along only some of one chord


class Frontage(NamedTuple):
    on_street: np.ndarray
    may_be: np.ndarray  # on a street, unless the gap holds a lot that the layer lacks
    is_open: np.ndarray  # no lot lies against it
    at_turning_circle: np.ndarray  # its start is


def frontage_of(chords: Chords, town: Town) -> Frontage:
    counts = np.clip(np.ceil(chords.length / _PROBE_SPACING), *_PROBES).astype(np.intp)
    points, chord = spread(chords.start, chords.step, counts)
    outwards = (-1j * unit(chords.step) * chords.metre)[chord]
    views = [_view(points[rows], outwards[rows], town) for rows in in_batches(len(points))]
    distance, at_dead_end, margin, far_margin = map(np.concatenate, zip(*views))

    parts = chords.part[-1] + 1
    is_plain = (distance <= _NARROW) | at_dead_end
    is_even = np.isfinite(distance) & (distance <= far_margin + _EVEN) & (far_margin <= distance + _EVEN)
    seen = is_plain | ((is_even | (distance <= _WIDE)) & (distance <= margin + _LOT_WIDTH))
    nearest = least(chords.part[chord[seen]], distance[seen], parts)[chords.part[chord]]
    sure = is_plain | (seen & (distance <= nearest + np.where(is_even, _SURELY_A_LOT, _LOT_WIDTH)))
    possible = sure | (seen & (is_even | (distance <= nearest + _SURELY_A_LOT)))
    share, possible_share = (np.bincount(chord, flags) / counts for flags in (sure, possible))

    on_street = (share >= 0.5) & ~chords.in_hole
    access = share * chords.length * ~chords.in_hole
    best = ragged.least_per_owner(chords.part, -access)
    on_street[best[(np.bincount(chords.part, on_street) == 0) & (access[best] >= _ACCESS)]] = True
    return Frontage(
        on_street, possible_share >= 0.5, _is_open(chords, town), town.at_turning_circle(chords.start, chords.metre)
    )


def _is_open(chords: Chords, town: Town) -> np.ndarray:
    middles, outwards = chords.start + chords.step / 2, -1j * unit(chords.step) * chords.metre
    is_open = np.ones(len(middles), dtype=bool)
    for rows in in_batches(len(middles)):
        met = town.edges.crossings(middles[rows], outwards[rows], OVERLAP, _ASTRAY)
        is_open[rows.start + met.ray[met.sine < 0]] = False
    return is_open


def _view(points: np.ndarray, outwards: np.ndarray, town: Town) -> tuple[np.ndarray, ...]:
    """For each probe: the metres to a street in view, or infinity; whether it is a dead end; the street's margins."""
    probe, segment, heading, distance = _aims(points, outwards, town)
    met = town.edges.crossings(points[probe], heading, OVERLAP, np.maximum(distance, _ASTRAY) - _ASTRAY)
    # A ray leaves its own lot at once, and any copy of it. It is stopped where it enters one, or leaves one later.
    stops = (met.sine < 0) | (met.distance > OVERLAP)
    clear = np.delete(np.arange(len(probe)), met.ray[stops & (met.distance < distance[met.ray] - _ASTRAY)])
    best = clear[ragged.least_per_owner(probe[clear], distance[clear], segment[clear])]
    found, at_dead_end = np.full(len(points), np.inf), np.zeros(len(points), dtype=bool)
    found[probe[best]] = np.maximum(distance[best], 0)
    at_dead_end[probe[clear[segment[clear] < 0]]] = True
    best = best[segment[best] >= 0]
    margins = np.full((2, len(points)), np.inf)
    margins[:, probe[best]] = town.margins(segment[best], points[probe[best]])
    return found, at_dead_end, *margins


def _aims(points: np.ndarray, outwards: np.ndarray, town: Town) -> tuple[np.ndarray, ...]:
    """The places on streets that probes face: the probe, the segment (-1 at a dead end), a metre's step, the metres."""
    met = town.streets.crossings(points, outwards, _ASTRAY, REACH)
    rows = np.flatnonzero(np.abs(met.sine) >= np.cos(np.radians(_ASKEW)))
    rows = rows[ragged.least_per_owner(met.ray[rows], met.distance[rows], met.segment[rows])]
    aims = [(met.ray[rows], met.segment[rows], outwards[met.ray[rows]], met.distance[rows])]

    # Round a turning circle or the outside of a bend, a ray straight out can miss the centreline.
    metre = np.abs(outwards)
    for targets, widest in ((town.streets, _ASKEW), (town.dead_ends, _DEAD_END_ASKEW)):
        probe, segment, offset = targets.within(points, _TURNING_CIRCLE * metre)
        rows = ragged.least_per_owner(probe, np.abs(offset), segment)
        local = offset[rows] / outwards[probe[rows]]  # in metres, ahead and to the left
        rows = rows[(np.abs(np.angle(local, deg=True)) <= widest) & (np.abs(local.imag) <= _OFF_AXIS) & (local != 0)]
        probe, offset = probe[rows], offset[rows]
        segment = segment[rows] if targets is town.streets else np.full(len(rows), -1)
        aims.append((probe, segment, unit(offset) * metre[probe], np.abs(offset) / metre[probe]))
    return tuple(map(np.concatenate, zip(*aims)))
