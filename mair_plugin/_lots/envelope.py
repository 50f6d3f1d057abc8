"""The buildable envelope: what the setbacks and exclusions leave of a lot, and never more.

Its arcs are replaced by tangents, which leave only free ground. Chords leave all of it, and so bound its true area.
Both are made finer until they agree to the tolerance.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import cast

import numpy as np

from .._geometry import geos, geos_groups
from .._geometry.reading import Shapes
from .._ground import writing
from .._ground.atlas import Atlas
from .._ground.flat import flatten, project
from .._ground.ground import Ground
from .._rectangles.curved import RawBatch, read
from .._rectangles.distances import zones
from .._rectangles.distances.free_space import FreeSpace, free_space_of
from .._rectangles.findings import Batch, Findings
from .._rectangles.question import Question
from .._rectangles.stages import clean, in_blocks, with_whole_lot_lines
from .._solvers import ragged
from .._terms.fields import LIMIT, NO_FIT
from .._terms.reasons import reason
from .._terms.verdict import Verdict, judge

_NOTHING_LEFT = reason("the setbacks and exclusions leave nothing", NO_FIT)
_NOT_CLOSE = reason("inside the buildable area, but not proven to be within the tolerance of it", LIMIT)
_TOO_THIN = reason("what is left, if anything, is too thin to draw", LIMIT)
_NOT_DRAWN = reason("it could not be drawn on the curved ground; try a local projected CRS", LIMIT)

# Speed: each envelope is verified, however it was found.
_CHORDS = np.radians(6 / 4 ** np.arange(4))
_MARGINS = 16.0 ** np.arange(1, 7)  # in units of rounding
_SAG = 1e-3  # of the tolerance, times area over diameter
_LOOSER_SAGS = (1, 30, 1000)


def find_envelopes(shapes: Shapes, question: Question, ground: Ground) -> tuple[Findings, Verdict]:
    """A row for each lot, of which `geometry`, `area`, `fill`, `area_max` and `reasons` are set."""
    chunk = RawBatch(shapes, question)
    for polygons in read(chunk):
        for valid in clean(polygons, ground.repair):
            for planar in project(valid, ground.surface, _draw_envelopes):
                for lots in with_whole_lot_lines(planar):
                    for block in in_blocks(lots, free_space_of(lots.shapes, lots.question, lots.exclusions)):
                        block.found = _envelopes_in(block)
    found = chunk.found
    return found, judge(found.area, found.area_max, found.reasons, question.tolerance, unproven=_NOT_CLOSE)


def _envelopes_in(batch: Batch) -> Findings:
    space, question = cast(FreeSpace, batch.space), batch.question
    found, lots = Findings.none(len(space)), np.arange(len(space))
    found.area[:], found.area_max[:] = 0, space.area
    # With nothing to keep clear of, a lot is its own envelope however it is drawn.
    is_free = (space.setback == 0) & ~np.isin(lots, space.obstacles.owner)
    found.geometry[is_free], found.area[is_free] = space.shapes[is_free], space.area[is_free]
    for chord in _CHORDS:
        lots = lots[found.area[lots] < (1 - question.tolerance) * found.area_max[lots]]
        if not len(lots):
            break
        own, error = space.take(lots), question.values("error", len(space))[lots]
        found.area_max[lots] = np.minimum(found.area_max[lots], _bound(own, error, chord))
        inner = _verified(own.widened(error, error[own.obstacles.owner]), chord)
        area = np.nan_to_num(geos.measure("area", inner))
        better = area > found.area[lots]
        found.geometry[lots[better]], found.area[lots[better]] = inner[better], area[better]

    is_drawn = found.area > 0
    found.area[~is_drawn] = np.nan
    found.fill = found.area / space.area
    found.reasons[~is_drawn] = _TOO_THIN
    found.reasons[~is_drawn & (found.area_max == 0)] = _NOTHING_LEFT
    return found


def _regions(space: FreeSpace, chord: float, *, inner: bool) -> tuple[np.ndarray, np.ndarray]:
    return zones.free_regions(
        space, zones.even_knots(space, chord), np.arange(len(space)), np.zeros(len(space)), inner=inner
    )


def _bound(space: FreeSpace, error: np.ndarray, chord: float) -> np.ndarray:
    """No true envelope is larger."""
    outer, cut = _regions(space.widened(-error, -error[space.obstacles.owner]), chord, inner=False)
    area, length = (np.nan_to_num(geos.measure(name, outer)) for name in ("area", "length"))
    most_lost = (error + np.nan_to_num(cut, posinf=0)) * length
    return np.where(np.isinf(cut), np.inf, area + most_lost)


def _verified(space: FreeSpace, chord: float) -> np.ndarray:
    """Regions that GEOS finds inside their lots and at every distance, for which rounding needs a margin; or None."""
    found, lots = np.full(len(space), None, dtype=object), np.arange(len(space))
    for attempt, units in enumerate((_MARGINS[0], *_MARGINS)):
        own = space.take(lots)
        margin, is_everywhere = units * own.rounding, attempt > 0  # at first, a wall with no distance gets none
        setback = margin * (is_everywhere | (own.setback > 0))
        clearance = margin[own.obstacles.owner] * (is_everywhere | (own.clearance > 0))
        regions = _regions(own.widened(setback, clearance), chord, inner=True)[0]
        rows = np.flatnonzero(geos.type_ids(regions) != geos.MISSING)
        is_sound = own.admits(regions[rows], rows)
        found[lots[rows[is_sound]]] = regions[rows[is_sound]]
        lots = lots[rows[~is_sound]]
        if not len(lots):
            break
    return found


def _draw_envelopes(atlas: Atlas, batch: Batch) -> Iterator[Batch]:
    """Every distance grows by what drawing the lot in a plane, and its envelope back, can take from it."""
    flat = flatten(atlas, batch.question, _SAG * batch.question.tolerance * atlas.rough_area / atlas.diameter)
    batch.found, lots = Findings.none(atlas.size), np.arange(atlas.size)
    for looser in _LOOSER_SAGS:
        sag = looser * flat.error
        asked = replace(flat.question, error=flat.error + flat.drift + sag)
        yield from clean(planar := Batch(flat.shapes, asked, flat.exclude).take(lots))
        rows = planar.found
        is_whole = rows.fill == 1
        drawn = np.flatnonzero((rows.area > 0) & ~is_whole)
        rows.geometry[is_whole] = atlas.features.drawn[lots[is_whole]]
        if len(drawn):
            rows.geometry[drawn] = _written(atlas, rows.geometry[drawn], lots[drawn], sag)
        lost = drawn[geos.type_ids(rows.geometry[drawn]) == geos.MISSING]
        rows.area[lost], rows.fill[lost], rows.reasons[lost] = np.nan, np.nan, _NOT_DRAWN
        batch.found.put(lots, rows)
        lots = lots[lost]
        if not len(lots):
            break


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
