"""The buildable envelope: what the setbacks and exclusions leave of a lot, and never more.

Its arcs are replaced by tangents, which leave only free ground. Chords leave all of it, and so bound its true area.
Both are made finer until they agree to the tolerance.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .._geometry import geos, geos_groups
from .._ground import writing
from .._ground.atlas import Atlas
from .._ground.flat import flatten, on_charts
from .._ground.ground import Ground
from .._rectangles import results
from .._rectangles.distances import zones
from .._rectangles.distances.room import Room, room_of
from .._rectangles.planar import Exclusions, in_batches, on_valid
from .._rectangles.question import Question
from .._rectangles.results import Rectangles
from .._solvers import ragged
from .._terms.fields import LIMIT, NO_FIT, OPTIMAL

NOTHING_LEFT = "the setbacks and exclusions leave nothing"
_NOT_CLOSE = "inside the buildable area, but not proven to be within the tolerance of it"
_NONE_FOUND = "what is left, if anything, is too thin to draw"

# Speed: each envelope is verified, however it was found.
_CHORDS = np.radians(6 / 4 ** np.arange(4))
_MARGINS = 16.0 ** np.arange(1, 7)  # in units of rounding
_SAG = 1e-3  # of the tolerance, times area over diameter
_LOOSER_SAGS = (1, 30, 1000)


def envelopes(shapes: np.ndarray, question: Question, ground: Ground) -> Rectangles:
    """A row for each lot, of which `geometry`, `area`, `fill`, `area_max`, `gap`, `status` and `note` are set."""
    if ground.surface is None:
        return on_valid(shapes, question, None, _in_plane)
    return on_charts(shapes, question, ground.surface, _on_ground)


def _in_plane(shapes: np.ndarray, question: Question, exclusions: Exclusions) -> Rectangles:
    return in_batches(room_of(shapes, question, exclusions), question, _in_room)


def _in_room(room: Room, question: Question) -> Rectangles:
    found, lots = results.blank(len(room)), np.arange(len(room))
    found.area[:], found.area_max[:] = 0, room.area
    # With nothing to keep clear of, a lot is its own envelope however it is drawn.
    is_free = (room.setback == 0) & ~np.isin(lots, room.obstacles.owner)
    found.geometry[is_free], found.area[is_free] = room.shapes[is_free], room.area[is_free]
    for chord in _CHORDS:
        lots = lots[found.area[lots] < (1 - question.tolerance) * found.area_max[lots]]
        if not len(lots):
            break
        own, error = room.take(lots), question.values("error", len(room))[lots]
        found.area_max[lots] = np.minimum(found.area_max[lots], _bound(own, error, chord))
        inner = _verified(own.widened(error, error[own.obstacles.owner]), chord)
        area = np.nan_to_num(geos.measure("area", inner))
        better = area > found.area[lots]
        found.geometry[lots[better]], found.area[lots[better]] = inner[better], area[better]

    is_drawn = found.area > 0
    found.area[~is_drawn] = np.nan
    found.fill, found.gap = found.area / room.area, 1 - found.area / np.fmax(found.area_max, found.area)
    found.status[:] = OPTIMAL
    for rows, status, note in [
        (found.gap > question.tolerance, LIMIT, _NOT_CLOSE),
        (~is_drawn, LIMIT, _NONE_FOUND),
        (~is_drawn & (found.area_max == 0), NO_FIT, NOTHING_LEFT),
    ]:
        found.status[rows], found.note[rows] = status, note
    return found


def _regions(room: Room, chord: float, subset: bool) -> tuple[np.ndarray, np.ndarray]:
    return zones.free_regions(room, zones.even_knots(room, chord), np.arange(len(room)), np.zeros(len(room)), subset)


def _bound(room: Room, error: np.ndarray, chord: float) -> np.ndarray:
    """No true envelope is larger."""
    outer, cut = _regions(room.widened(-error, -error[room.obstacles.owner]), chord, subset=False)
    area, length = (np.nan_to_num(geos.measure(name, outer)) for name in ("area", "length"))
    return np.where(np.isinf(cut), np.inf, area + (error + np.nan_to_num(cut, posinf=0)) * length)


def _verified(room: Room, chord: float) -> np.ndarray:
    """Regions that GEOS finds inside their lots and at every distance, for which rounding needs a margin; or None."""
    found, lots = np.full(len(room), None, dtype=object), np.arange(len(room))
    for attempt, units in enumerate((_MARGINS[0], *_MARGINS)):
        own = room.take(lots)
        margin, is_everywhere = units * own.rounding, attempt > 0  # at first, a wall with no distance gets none
        setback = margin * (is_everywhere | (own.setback > 0))
        clearance = margin[own.obstacles.owner] * (is_everywhere | (own.clearance > 0))
        regions = _regions(own.widened(setback, clearance), chord, subset=True)[0]
        rows = np.flatnonzero(geos.type_ids(regions) != geos.MISSING)
        is_sound = own.admits(regions[rows], rows)
        found[lots[rows[is_sound]]] = regions[rows[is_sound]]
        lots = lots[rows[~is_sound]]
        if not len(lots):
            break
    return found


def _on_ground(atlas: Atlas, question: Question) -> Rectangles:
    """Every distance grows by what drawing the lot in a plane, and its envelope back, can take from it."""
    flat = flatten(atlas, question, _SAG * question.tolerance * atlas.rough_area / atlas.diameter)
    found, lots = results.blank(atlas.size), np.arange(atlas.size)
    for looser in _LOOSER_SAGS:
        sag = looser * flat.error
        asked = replace(flat.question, error=flat.error + flat.drift + sag).take(lots)
        rows = on_valid(flat.shapes[lots], asked, flat.exclude and flat.exclude.take(lots), _in_plane)
        is_whole = rows.fill == 1
        drawn = np.flatnonzero((rows.area > 0) & ~is_whole)
        rows.geometry[is_whole] = atlas.features.drawn[lots[is_whole]]
        if len(drawn):
            rows.geometry[drawn] = _written(atlas, rows.geometry[drawn], lots[drawn], sag)
        lost = drawn[geos.type_ids(rows.geometry[drawn]) == geos.MISSING]
        rows.area[lost] = rows.fill[lost] = rows.gap[lost] = np.nan
        rows.status[lost], rows.note[lost] = (
            LIMIT,
            "it could not be drawn on the curved ground; try a local projected CRS",
        )
        results.put(found, lots, rows)
        lots = lots[lost]
        if not len(lots):
            break
    return found


def _written(atlas: Atlas, regions: np.ndarray, lots: np.ndarray, sag: np.ndarray) -> np.ndarray:
    """The lots' regions in the layer; None where an edge strays by more than the lot's `sag`, or leaves the lot."""
    parts, region = geos.parts(regions)
    points, offsets, part = geos.paths(parts)
    lot = lots[region[part]]
    chart = atlas.chart_at(points[offsets[:-1]], lot)
    points = points - atlas.shift[chart[ragged.owners(offsets)]]
    outlines, bow = writing.trace_rings(atlas, points, offsets, chart, sag[lot])
    rings, is_shell = writing.enclosed(atlas, outlines, chart), np.diff(part, prepend=-1) > 0
    is_lost = np.isin(region[part], region[part[(bow > sag[lot]) | (geos.type_ids(rings) == geos.MISSING)]])
    holes = ~is_shell & ~is_lost
    pieces, source = geos.parts(
        geos_groups.subtract(np.where(is_lost, np.array(None), rings)[is_shell], rings[holes], part[holes])
    )
    written = geos_groups.multipolygons(pieces, region[source], len(regions))
    written[~geos.holds("is_valid", written)] = None
    written[~geos.holds("covers", atlas.features.drawn[lots], written)] = None
    return written
