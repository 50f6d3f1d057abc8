"""Features on the ground with their second layers, drawn in metres for any planar solver."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from .._geometry import geos, geos_groups
from .._geometry.shape_index import Nearby
from .._rectangles.around import cover_of, with_cover
from .._rectangles.findings import Batch, Findings
from .._rectangles.question import Question
from .._solvers import ragged
from .._terms.fields import INVALID
from .._terms.reasons import reason
from . import neighbours
from .atlas import Atlas, OffTheMap
from .crs import TURNS, Globe
from .planes import stretch
from .projection import OFF_THE_MAP, Surface
from .seams import Joined, join

_LARGEST_ARC = np.radians(85)
_ONE_LAYOUT = 10_000  # metres: parts this near share a plane, so that a row or a grid runs on through them
_FARTHEST_LINE = 100_000  # metres: a line further than this from a lot is not its own
_TOO_LARGE = reason(
    "too large for one map: it spans about a hemisphere, with any clearance; split it, or solve it as planar", INVALID
)


def project(batch: Batch, surface: Surface | None, draw: Callable[[Atlas, Batch], Iterator[Batch]]) -> Iterator[Batch]:
    """Yields planar batches: this very one, or those that `draw` makes of the features that a map can show."""
    if surface is None:
        yield batch
        return
    size = len(batch.shapes)
    question = _within_reason(batch.question, size, surface.globe)
    batch.found, usable = Findings.none(size), np.arange(size)
    while len(usable):
        features = join(batch.shapes[usable], surface)
        asked = with_cover(question.take(usable), features.whole, [turns * surface.turn for turns in TURNS])
        try:
            atlas = atlas_of(features, asked, surface)
            refused, why = np.flatnonzero(atlas.arc + atlas.clearance / atlas.globe.major > _LARGEST_ARC), _TOO_LARGE
            if not len(refused):
                yield from draw(atlas, shown := Batch(features.whole, asked))
                batch.found = batch.found.merged(usable, shown.found)
                return
        except OffTheMap as error:
            refused, why = error.positions, OFF_THE_MAP
        batch.found.reasons[usable[refused]] = why
        usable = np.delete(usable, refused)


def _within_reason(question: Question, size: int, globe: Globe) -> Question:
    """Distances that have no effect become 0, and none goes more than once round the globe."""
    circumference = 2 * np.pi * globe.major
    if question.lines is not None:
        question = question.with_setbacks(np.minimum(question.setbacks(size), circumference))
    return replace(
        question,
        setback=np.minimum(question.setback, circumference),
        clearance=0.0 if question.exclude is None else np.minimum(question.clearance, circumference),
        spacing=np.minimum(question.spacing, circumference) if question.is_pack else 0.0,
        row_spacing=None if question.row_spacing is None else np.minimum(question.row_spacing, circumference),
    )


def atlas_of(features: Joined, question: Question, surface: Surface) -> Atlas:
    size = len(features.whole)
    spacing = np.fmax(question.values("spacing", size), question.values("row_spacing", size))
    spacing = np.maximum(spacing, _ONE_LAYOUT * question.is_regular)
    reach = question.values("clearance", size)
    if question.exclude is not None:
        widest = neighbours.widest_clearance(features.whole, question.exclude, surface)
        reach = np.maximum(reach, np.minimum(widest, 2 * np.pi * surface.globe.major))
    if question.lines is not None:
        reach = np.maximum(reach, np.minimum(question.setbacks(size).max(axis=1), _FARTHEST_LINE))
        # On a plane of its own, a part would take the lines of one beside it for its own lines, badly drawn.
        extent = np.sqrt(geos.measure("area", features.whole)) * np.radians(surface.degrees) * surface.globe.major
        spacing = np.maximum(spacing, np.maximum(extent, reach))
    return Atlas(features, surface, spacing, reach)


@dataclass(frozen=True)
class Flat:
    """Features and their exclusions in metres."""

    shapes: np.ndarray
    exclude: Nearby | None
    question: Question
    error: np.ndarray  # (n,) how far a boundary may be from the true one
    drift: np.ndarray  # (n,) how far a setback or clearance in the plane may be from that on the ground
    diameter: np.ndarray  # (n,) no rectangle is longer


def flatten(atlas: Atlas, question: Question, sag: np.ndarray) -> Flat:
    shapes, error = atlas.flatten(sag)
    exclude = None
    if question.exclude is not None:
        exclude, their_error = neighbours.exclusions(atlas, question.exclude, sag)
        error = np.maximum(error, their_error + atlas.rounding)
    if question.lines is not None:
        lines, their_error = neighbours.lot_lines(atlas, question.lines, sag)
        question, error = replace(question, lines=lines), np.maximum(error, their_error + atlas.rounding)
    if question.parallel_to is not None:
        question = replace(question, angle=neighbours.street_azimuths(atlas, shapes, question.parallel_to, sag))
    if question.cover is not None:
        owner = ragged.owners(question.cover.offsets)
        points = atlas.draw_points(question.cover.points, owner)
        question = replace(question, cover=cover_of(points, owner, geos_groups.bounds(shapes)))
    setback, clearance = question.setbacks(atlas.size).max(axis=1), atlas.clearance
    spacing = question.values("spacing", atlas.size)
    distortion = stretch(atlas.arc + clearance / atlas.globe.major) - 1
    question = replace(question, spacing=spacing * (1 + distortion), exclude=None, parallel_to=None)
    if question.row_spacing is not None:
        question = replace(question, row_spacing=question.row_spacing * (1 + distortion))
    drift = np.maximum(setback, clearance) * distortion
    return Flat(shapes, exclude, question, error, drift, atlas.diameter)
