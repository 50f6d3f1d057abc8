"""The pipeline for planar features: clean them, find their directions, and send each to the search it needs."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any, Union

import numpy as np

from .._geometry import directions, geos
from .._geometry.clean import Cleaned, clean
from .._geometry.shape_index import Nearby, ShapeIndex
from .._solvers import ragged
from .._terms.fields import INVALID
from .._terms.option import OptionError
from . import results
from .around import check_points, with_cover
from .distances.keep_clear import largest_in, result_rows_in
from .distances.line_table import LineTable
from .distances.lot_lines import NO_FRONT
from .distances.room import Room, room_of
from .largest import largest
from .limits import report_limits
from .packing.greedy import pack_in
from .question import LAYER_OPTIONS, Question
from .results import Rectangles

Exclusions = Union[ShapeIndex, Nearby, None]
Solve = Callable[[np.ndarray, Question, Exclusions], Rectangles]

# Speed.
_BATCH_VERTICES = 50_000  # each becomes a polygon or two while its zone is built
_OBSTACLE_VERTICES = 20


def indexed(question: Question) -> Question:
    """The question with an index for each of its layers. Call it once, before solving in chunks."""
    changes: dict[str, Any] = {}
    for name in LAYER_OPTIONS:
        layer = getattr(question, name)
        if layer is None or isinstance(layer, (ShapeIndex, LineTable)):
            continue
        if name == "lot_lines":
            changes[name] = LineTable(layer)
        else:
            own = _own_clearances(question) if name == "exclude" else None
            changes[name] = ShapeIndex(layer, name, lines_only=name == "parallel_to", clearance=own)
    if "around" in changes:
        check_points(changes["around"].shapes)
    return replace(question, **changes) if changes else question


def _own_clearances(question: Question) -> np.ndarray | None:
    if question.exclude_clearance is None:
        return None
    if "exclude_clearance" not in getattr(question.exclude, "columns", ()):
        raise OptionError("`exclude_clearance` names a field, so `exclude` must be a layer that has it")
    return question.exclude.columns["exclude_clearance"]


def solve_planar(shapes: np.ndarray, question: Question, exclude: Nearby | None = None) -> Rectangles:
    """At least one row for each shape, sorted by `feature` and then `rank`.

    `exclude` replaces the question's exclusions, for shapes that each lie in a plane of their own.
    """
    return report_limits(solve_as_measured(shapes, question, exclude), question)


def solve_as_measured(shapes: np.ndarray, question: Question, exclude: Nearby | None = None) -> Rectangles:
    """As `solve_planar`, for callers that work on from the fields: a side may be below its limit by rounding."""
    return on_valid(shapes, question, exclude, _rectangles)


def on_valid(shapes: np.ndarray, question: Question, exclude: Nearby | None, solve: Solve) -> Rectangles:
    """The rows that `solve` gives for the usable features, and a status for each of the others."""
    question = indexed(question)
    faults = question.faults(len(shapes))
    cleaned = clean(shapes, question.repair)
    found = screened(cleaned, faults)
    usable = np.flatnonzero(found.status == "")
    if len(usable):
        shapes, question = cleaned.shapes[usable], question.take(usable)
        if question.lines is not None:
            question = replace(question, lines=(lines := question.lines.completed(shapes)))
            cleaned.note[usable] = results.join_notes(cleaned.note[usable], lines.note)
        exclusions = question.exclude if exclude is None else exclude.take(usable)
        found = merged(found, usable, solve(shapes, question, exclusions))
    noted = np.flatnonzero((cleaned.note != "")[found.feature])
    found.note[noted] = results.join_notes(cleaned.note[found.feature[noted]], found.note[noted])
    return found


def screened(cleaned: Cleaned, faults: np.ndarray) -> Rectangles:
    """One row a feature, with a status where its geometry or its own options are unusable, and else an empty one."""
    found = results.blank(len(faults))
    faulty = (cleaned.status == "") & (faults != "")
    found.status[:] = cleaned.status
    found.status[faulty], found.note[faulty] = INVALID, faults[faulty]
    return found


def _with_angles(shapes: np.ndarray, question: Question) -> Question:
    if question.longest_edge:
        return replace(question, angle=directions.longest_edge(shapes), longest_edge=False)
    if question.parallel_to is not None:
        lines = directions.nearest_lines(shapes, question.parallel_to)
        return replace(question, angle=directions.parallel_to(shapes, lines), parallel_to=None)
    return question


def _rectangles(shapes: np.ndarray, question: Question, exclusions: Exclusions) -> Rectangles:
    question = _with_angles(shapes, with_cover(question, shapes).long_side_first())
    if not question.along_front or question.lines is None:
        return _solve(shapes, question, exclusions)
    azimuth = question.lines.front_azimuths() + 90 * (question.is_fit and not question.lengthwise)
    found, has_none = results.blank(len(shapes)), np.isnan(azimuth)
    for angle, chosen in ((azimuth, ~has_none), (None, has_none)):
        if len(lots := np.flatnonzero(chosen)):
            asked = replace(question, angle=angle, along_front=False).take(lots)
            own = exclusions.take(lots) if isinstance(exclusions, Nearby) else exclusions
            found = merged(found, lots, _solve(shapes[lots], asked, own))
    return replace(found, note=results.join_notes(np.where(has_none, NO_FRONT, "")[found.feature], found.note))


def _solve(shapes: np.ndarray, question: Question, exclusions: Exclusions) -> Rectangles:
    size = len(shapes)
    is_plain = ~question.setbacks(size).any(axis=1) & (question.values("min_area", size) == 0) & (not question.is_pack)
    if exclusions is None and is_plain.all():
        return largest(shapes, question)

    room = room_of(shapes, question, exclusions)
    is_plain[room.obstacles.owner] = False
    found, plain, rest = results.blank(size), np.flatnonzero(is_plain), np.flatnonzero(~is_plain)
    if len(plain):
        results.put(found, plain, largest(shapes[plain], question.take(plain)))
    if not len(rest):
        return found
    return merged(found, rest, in_batches(room.take(rest), question.take(rest), _solve_in))


def in_batches(room: Room, question: Question, solve: Callable[[Room, Question], Rectangles]) -> Rectangles:
    """The rows of `solve`, which is given few enough features at a time to bound the memory of their zones."""
    features = np.arange(len(room))
    costs = geos.count_vertices(room.shapes) + _OBSTACLE_VERTICES * np.bincount(
        room.obstacles.owner, minlength=len(room)
    )
    batches = []
    for block in ragged.batches(costs, _BATCH_VERTICES):
        rows = solve(room.take(features[block]), question.take(block))
        batches.append(replace(rows, feature=block.start + rows.feature))
    return results.concatenate(batches)


def _solve_in(room: Room, question: Question) -> Rectangles:
    if question.is_pack:
        return pack_in(room, question)
    return result_rows_in(room, question, np.arange(len(room)), largest_in(room, question))


def merged(found: Rectangles, features: np.ndarray, rows: Rectangles) -> Rectangles:
    """`found` with the rows of the rising `features` replaced by `rows`, which number them all from 0."""
    rows = replace(rows, feature=features[rows.feature])
    if len(features) == found.feature[-1] + 1:
        return rows
    found = results.concatenate([results.take(found, ~np.isin(found.feature, features)), rows])
    return results.take(found, np.argsort(found.feature, kind="stable"))
