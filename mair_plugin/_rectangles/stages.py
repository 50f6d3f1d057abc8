"""The stages that every rectangle goes through, planar or not. `_ground/pipeline.py` shows them all in order."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from .._geometry import directions, geos
from .._geometry.clean import Cleaned
from .._geometry.clean import clean as clean_planar
from .._solvers import ragged
from .._solvers.placement import Placements
from .._terms.reasons import BAD_VALUE, noted
from .around import with_cover
from .containment import contain
from .distances.free_space import FreeSpace, free_space_of
from .distances.keep_clear import largest_in
from .distances.lot_lines import NO_FRONT
from .findings import Batch, Findings
from .indexing import indexed
from .largest import place
from .limits import report_limits
from .measures import measured
from .packing.greedy import Packed, pack_in
from .question import Question
from .results import Rectangles

# Speed.
_BATCH_VERTICES = 50_000  # each becomes a polygon or two while its zone is built
_OBSTACLE_VERTICES = 20


def clean(batch: Batch, repair: Callable[[np.ndarray, bool], Cleaned] = clean_planar) -> Iterator[Batch]:
    """Yields the valid polygons. A feature whose geometry or own options are unusable is refused."""
    question = indexed(batch.question)
    faults = question.faults(len(batch.shapes))
    cleaned = repair(batch.shapes, question.repair)
    faulty = cleaned.is_usable & (faults != "")
    cleaned.reasons[faulty] += BAD_VALUE.of_each(faults[faulty])
    batch.found = Findings.none(len(batch.shapes))
    if len(usable := np.flatnonzero(cleaned.is_usable)):
        yield (valid := Batch(cleaned.shapes, question, batch.exclude).take(usable))
        batch.found = batch.found.merged(usable, valid.found)
    batch.found.put_first(cleaned.reasons)


def keep_distances(batch: Batch) -> Iterator[Batch]:
    """Yields groups that one search can take, each with its direction, and with a `space` if it needs one."""
    for lots in with_whole_lot_lines(batch):
        question = _with_angles(lots.shapes, with_cover(lots.question, lots.shapes).long_side_first())
        aimed = Batch(lots.shapes, question, lots.exclude)
        if question.along_front and question.lines is not None:
            yield from _along_fronts(aimed, question.lines.front_azimuths())
        else:
            yield from _by_distances(aimed)
        lots.found = aimed.found


def search(batch: Batch) -> Placements | Packed:
    if batch.space is None:
        return place(batch.shapes, batch.question)
    return (pack_in if batch.question.is_pack else largest_in)(batch.space, batch.question)


def verify(batch: Batch, placed: Placements | Packed) -> Findings:
    """Rows whose very coordinates are inside. A search among distances has tested each candidate as it went."""
    question, space = batch.question, batch.space
    area = geos.measure("area", batch.shapes) if space is None else space.area
    if isinstance(placed, Placements):
        geometry = contain(batch.shapes, placed, question) if space is None else None
        return measured(placed, area, question, geometry, partial(_limits, batch, slice(None)))
    feature = placed.feature
    found = measured(placed.placed, area[feature], question, limits=partial(_limits, batch, feature))
    found.feature, found.rank, found.count_max = feature, 1 + ragged.places(feature), placed.count_max
    rows = noted(placed.reasons)
    found.reasons[rows] += placed.reasons[rows]
    return found


def judge(found: Findings, question: Question) -> Rectangles:
    """The rows as users see them."""
    columns = dict(vars(report_limits(found, question)))
    del columns["reasons"]
    return Rectangles(**columns, **found.verdict(question)._asdict())


def with_whole_lot_lines(batch: Batch) -> Iterator[Batch]:
    """Yields the batch with lines along all of each lot's boundary, if it has lot lines at all."""
    if batch.question.lines is None:
        yield batch
        return
    lines, reasons = batch.question.lines.completed(batch.shapes)
    yield (lots := Batch(batch.shapes, replace(batch.question, lines=lines), batch.exclude))
    batch.found = lots.found
    batch.found.put_first(reasons)


def in_blocks(batch: Batch, space: FreeSpace) -> Iterator[Batch]:
    """Yields few enough features at a time to bound the memory of their zones."""
    features, obstacles = np.arange(len(space)), np.bincount(space.obstacles.owner, minlength=len(space))
    groups = []
    for block in ragged.batches(geos.count_vertices(space.shapes) + _OBSTACLE_VERTICES * obstacles, _BATCH_VERTICES):
        yield (own := Batch(space.shapes[block], batch.question.take(block), space=space.take(features[block])))
        groups.append((features[block], own.found))
    batch.found = Findings.gathered(groups)


def _with_angles(shapes: np.ndarray, question: Question) -> Question:
    if question.longest_edge:
        return replace(question, angle=directions.longest_edge(shapes), longest_edge=False)
    if question.parallel_to is not None:
        lines = directions.nearest_lines(shapes, question.parallel_to)
        return replace(question, angle=directions.parallel_to(shapes, lines), parallel_to=None)
    return question


def _along_fronts(batch: Batch, front: np.ndarray) -> Iterator[Batch]:
    """The lots that have a front follow it, and the others may take any direction."""
    question, has_none, groups = batch.question, np.isnan(front), []
    azimuth = front + 90 * (question.is_fit and not question.lengthwise)
    for angle, chosen in ((azimuth, ~has_none), (None, has_none)):
        if len(lots := np.flatnonzero(chosen)):
            own = Batch(batch.shapes, replace(question, angle=angle, along_front=False), batch.exclude).take(lots)
            yield from _by_distances(own)
            groups.append((lots, own.found))
    batch.found = Findings.gathered(groups)
    batch.found.put_first(NO_FRONT.where(has_none))


def _by_distances(batch: Batch) -> Iterator[Batch]:
    """The features with nothing to keep clear of go together, as their search is much quicker."""
    question, size = batch.question, len(batch.shapes)
    is_plain = ~question.setbacks(size).any(axis=1) & (question.values("min_area", size) == 0) & (not question.is_pack)
    if batch.exclusions is None and is_plain.all():
        yield batch
        return
    space, groups = free_space_of(batch.shapes, question, batch.exclusions), []
    is_plain[space.obstacles.owner] = False
    if len(plain := np.flatnonzero(is_plain)):
        yield (own := batch.take(plain))
        groups.append((plain, own.found))
    if len(rest := np.flatnonzero(~is_plain)):
        yield from in_blocks(own := batch.take(rest), space.take(rest))
        groups.append((rest, own.found))
    batch.found = Findings.gathered(groups)


def _limits(batch: Batch, features: np.ndarray | slice) -> dict[str, Any]:
    """What a `no_fit` may be due to."""
    question, size = batch.question, len(batch.shapes)
    if batch.space is None:
        return {
            "size": question.is_fit,
            "min_width": np.any(question.min_width),
            "points to cover": bool(question.cover),
        }
    return {
        "size": question.is_fit,
        **{name: question.values(name, size)[features] > 0 for name in ("min_width", "min_area")},
        "setback": question.setbacks(size)[features].any(axis=1),
        "exclusions": batch.space.has_exclusions[features],
        "points to cover": question.cover.applies[features] if question.cover else False,
    }
