"""The pipeline for lon/lat features: flatten them, solve in metres, and write the rectangles back.

An edge that is straight in lon/lat is curved on the ground, so a flattened boundary is only within some `error` of
the true one. The proof survives that in both directions. The planar question is eased by the error, so its bound and
its `no_fit` hold of the true feature. Its rectangle is drawn in by the error, and then checked as it is written.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._geometry import geos_groups
from .._geometry.shape_index import Nearby
from .._rectangles import results
from .._rectangles.around import cover_of, with_cover
from .._rectangles.limits import report_limits
from .._rectangles.planar import indexed, merged, screened, solve_as_measured
from .._rectangles.question import Question
from .._rectangles.results import Rectangles
from .._solvers import ragged
from .._terms.fields import INVALID, LIMIT, NO_FIT
from .._terms.options import SIDE_SETBACKS
from . import neighbours
from .atlas import Atlas
from .crs import Globe
from .planes import stretch
from .rectangle_rows import RESOLUTION, TOO_CLOSE, WrittenRows, write_back
from .seams import Joined, clean_lonlat, join

_LARGEST_ARC = np.radians(85)
_ONE_LAYOUT = 10_000  # metres: parts this near share a plane, so that a row or a grid runs on through them
_FARTHEST_LINE = 100_000  # metres: a line further than this from a lot is not its own
_TOO_LARGE = "too large for one map: it spans about a hemisphere, with any clearance; split it, or solve it as planar"
# Speed: the error that a sag leaves is measured, and allowed for.
_FIRST_SAG, _FINER_SAG = 0.01, 0.02  # of the tolerance, times area over diameter
_SAG_OF_SIDE = (1e-4, 0.05)  # the least and the most, as shares of an asked short side
_SOLVER_SHARE = 0.7  # of the tolerance; the rest is for the curvature of edges
_REFINEMENTS = 2
_LEAST_EASED = 0.01  # an eased size is at least this share of the asked one


def solve_lonlat(shapes: np.ndarray, question: Question, globe: Globe) -> Rectangles:
    """As `solve_planar`, with lengths in metres."""
    faults = question.faults(len(shapes))
    question = _within_reason(indexed(question), len(shapes), globe)
    cleaned = clean_lonlat(shapes, globe, question.repair)
    found = screened(cleaned, faults)
    usable = np.flatnonzero(found.status == "")
    if len(usable):
        features = join(cleaned.shapes[usable], globe)
        asked = with_cover(question.take(usable), features.whole, (0, -globe.turn, globe.turn))
        solved = _solve(features, asked, globe)
        found = merged(found, usable, solved)
    found.note = results.join_notes(cleaned.note[found.feature], found.note)
    return report_limits(found, question)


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


def _solve(features: Joined, question: Question, globe: Globe) -> Rectangles:
    atlas = _atlas(features, question, globe)
    too_large = atlas.arc + atlas.clearance / globe.major > _LARGEST_ARC
    if too_large.any():
        found, rest = results.blank(atlas.size), np.flatnonzero(~too_large)
        found.status[:], found.note[:] = INVALID, _TOO_LARGE
        if not len(rest):
            return found
        return merged(found, rest, _solve(features.take(rest), question.take(rest), globe))

    best, reached = _solve_at_sag(atlas, question, _first_sag(atlas, question))
    for _ in range(_REFINEMENTS):
        again = np.flatnonzero(best.is_too_coarse & ~np.isnan(reached))
        if len(again):
            finer = _atlas(features.take(again), question.take(again), globe)
            sag = np.minimum(reached[again] / 4, _finer_sag(finer, question.take(again), best, again))
            written, reached[again] = _solve_at_sag(finer, question.take(again), sag)
            best = _better(best, again, written)
    return best.rows


def _atlas(features: Joined, question: Question, globe: Globe) -> Atlas:
    size = len(features.whole)
    spacing = np.fmax(question.values("spacing", size), question.values("row_spacing", size))
    spacing = np.maximum(spacing, _ONE_LAYOUT * question.is_regular)
    reach = question.values("clearance", size)
    if question.exclude is not None:
        widest = neighbours.widest_clearance(features.whole, question.exclude, globe)
        reach = np.maximum(reach, np.minimum(widest, 2 * np.pi * globe.major))
    if question.lines is not None:
        reach = np.maximum(reach, np.minimum(question.setbacks(size).max(axis=1), _FARTHEST_LINE))
    return Atlas(features, globe, spacing, reach)


def _first_sag(atlas: Atlas, question: Question) -> np.ndarray:
    """How far edges may stray from their chords: enough for a compact feature, and none for most parcels."""
    sag = _FIRST_SAG * question.tolerance * atlas.rough_area / atlas.diameter
    if not question.is_fit:
        return sag
    side = np.minimum(question.values("width", atlas.size), question.values("height", atlas.size))
    sag = np.clip(sag, *np.outer(_SAG_OF_SIDE, side))
    return np.minimum(sag, RESOLUTION / 20) if question.is_pack else sag  # some panel always rests on the boundary


def _finer_sag(atlas: Atlas, question: Question, best: WrittenRows, features: np.ndarray) -> np.ndarray:
    """The sag that the rectangles found so far call for."""
    smallest = np.full(len(best.cost), np.inf)
    np.fmin.at(smallest, best.rows.feature, best.rows.area)
    sag = _FINER_SAG * question.tolerance * smallest[features] / atlas.diameter
    for_size = np.where(best.shortfall[features] > RESOLUTION, RESOLUTION / 10, np.inf)
    return for_size if question.is_fit else np.minimum(sag, for_size)


@dataclass(frozen=True)
class _Flat:
    """Features and their exclusions in metres."""

    shapes: np.ndarray
    exclude: Nearby | None
    question: Question
    error: np.ndarray  # (n,) how far a boundary may be from the true one
    drift: np.ndarray  # (n,) how far a setback or clearance in the plane may be from that on the ground
    diameter: np.ndarray  # (n,) no rectangle is longer

    def solve(self, features: np.ndarray, grow: np.ndarray, ease: np.ndarray) -> Rectangles:
        """Rows for some features, with asked sizes larger by `grow` all round and kept distances less by `ease`."""
        question, size = self.question.take(features), len(features)
        grow, ease = grow[features], ease[features]
        changes: dict[str, Any] = {"tolerance": _SOLVER_SHARE * question.tolerance}
        for name, change, least in [
            ("width", 2 * grow, _LEAST_EASED),
            ("height", 2 * grow, _LEAST_EASED),
            ("min_width", 2 * grow, 0),
            ("min_area", 4 * np.minimum(grow, 0) * self.diameter[features], 0),
            ("setback", -ease, 0),
            ("clearance", -ease, 0),
            *((name, -ease, 0) for name in SIDE_SETBACKS),
        ]:
            asked = np.nan_to_num(question.values(name, size))
            if asked.any():
                changes[name] = np.where(asked > 0, np.maximum(asked + change, least * asked), 0)
        if question.cover is not None:  # a side that bows, or that keeps a ratio, moves in by more
            ratio = np.fmax(np.fmax(question.values("max_ratio", size), question.values("min_ratio", size)), 1)
            changes["cover"] = question.cover.deeper(2 * grow * ratio)
        if question.is_fit and question.is_pack:  # the pitch stays, or the bound would be for another grid
            for name in ("spacing", "row_spacing")[: 1 + (question.row_spacing is not None)]:
                changes[name] = np.maximum(question.values(name, size) - 2 * grow, 0)
        exclude = None if self.exclude is None else self.exclude.take(features)
        if exclude is not None:
            exclude = replace(exclude, clearance=np.maximum(exclude.clearance - ease[exclude.owner], 0))
        found = solve_as_measured(self.shapes[features], replace(question, **changes), exclude=exclude)
        return replace(found, feature=features[found.feature])


def _flatten(atlas: Atlas, question: Question, sag: np.ndarray) -> _Flat:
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
    return _Flat(shapes, exclude, question, error, drift, atlas.diameter)


def _solve_at_sag(atlas: Atlas, question: Question, sag: np.ndarray) -> tuple[WrittenRows, np.ndarray]:
    """Answer every feature at one density of vertices. Also gives the error, or NaN where less would not help."""
    flat = _flatten(atlas, question, sag)
    question, inset = flat.question, flat.error + flat.drift
    # Only containment can be verified as written, so distances and overlaps are guarded by a margin.
    guarded = question.setbacks(atlas.size).any(axis=1) | question.is_pack
    if flat.exclude is not None:
        guarded[flat.exclude.owner] = True
    eased = flat.solve(np.arange(atlas.size), -flat.error, ease=inset)
    _make_bounds_true(eased, flat)
    best = write_back(eased, atlas, question, sag, inset + guarded * inset, guarded)
    reached = np.where(flat.drift < 4 * flat.error, flat.error, np.nan)
    if question.is_pack and not question.is_fit:
        return best, reached  # other rectangles would leave other room, of which these bounds say nothing

    # Where the eased answer is below an asked size, ask for a little more than that size, and then for just that.
    wanted = np.bincount(eased.feature, eased.area > 0, atlas.size)
    for grow in (1.5 * best.margin, -atlas.rounding):
        short = np.flatnonzero(best.shortfall > 0)
        if len(short):
            retried = flat.solve(short, grow, ease=np.zeros(atlas.size))
            complete = np.bincount(retried.feature, retried.area > 0, atlas.size) >= wanted
            retried = results.take(retried, complete[retried.feature])
            first = np.searchsorted(eased.feature, retried.feature)
            retried.area_max = eased.area_max[first]
            retried.count_max = np.maximum(eased.count_max[first], np.bincount(retried.feature)[retried.feature])
            written = write_back(retried, atlas, question, sag, inset, guarded)
            features = np.unique(retried.feature)
            best = _better(best, features, written.take(features))
    return best, reached


def _make_bounds_true(rows: Rectangles, flat: _Flat) -> None:
    """Widen the bounds of the eased question to hold of the true features.

    A true rectangle, with each side moved in by the error, answers the eased question, and has lost at most the error
    times its perimeter. Where its ratio is limited it must be scaled instead, which loses up to four times the error
    times its height.
    """
    question, size = flat.question, len(flat.shapes)
    error, diameter = flat.error[rows.feature], flat.diameter[rows.feature]
    crude = rows.area_max + 4 * error * diameter
    height = np.fmin(diameter, np.sqrt(crude * question.values("max_ratio", size)[rows.feature]))
    scaled = question.min_ratio is not None or question.max_ratio is not None
    rows.area_max = rows.area_max + (4 * error * height if scaled else 2 * error * (height + np.sqrt(crude)))

    side = np.minimum(question.values("width", size), question.values("height", size))[rows.feature]
    not_eased_enough = 2 * error > (1 - _LEAST_EASED) * side
    rows.count_max[not_eased_enough] = np.nan
    not_eased_enough &= rows.status == NO_FIT
    rows.status[not_eased_enough], rows.note[not_eased_enough] = LIMIT, TOO_CLOSE


def _better(best: WrittenRows, features: np.ndarray, new: WrittenRows) -> WrittenRows:
    """`best`, with what `new` does better for those features."""
    wins = np.flatnonzero(new.cost < best.cost[features])
    features, new = features[wins], new.take(wins)
    better = replace(best.take(np.arange(len(best.cost))), rows=merged(best.rows, features, new.rows))
    for name in ("cost", "shortfall", "margin"):
        getattr(better, name)[features] = getattr(new, name)
    return better
