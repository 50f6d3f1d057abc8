"""Rectangles on the ground: flatten the features, have them solved in metres, and write the rectangles back.

An edge that is straight in the layer is curved on the ground, so a flattened boundary is only within some `error` of
the true one. The proof survives that in both directions. The planar question is eased by the error, so its bound and
its `no_fit` hold of the true feature. Its rectangle is drawn in by the error, and then checked as it is written.
"""

from __future__ import annotations

from collections.abc import Generator, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from .._rectangles.findings import Batch, Findings
from .._rectangles.question import Question
from .._rectangles.stages import clean
from .._terms.options import OPTIONS, SIDE_SETBACKS
from .atlas import Atlas
from .flat import Flat, atlas_of, flatten
from .rectangle_rows import RESOLUTION, TOO_CLOSE, WrittenRows, write_back

# Speed: the error that a sag leaves is measured, and allowed for.
_FIRST_SAG, _FINER_SAG = 0.01, 0.02  # of the tolerance, times area over diameter
_SAG_OF_SIDE = (1e-4, 0.05)  # the least and the most, as shares of an asked short side
_SAG_OF_PANEL = 1e-6  # of its short side; panels of kilometres would otherwise need thousands of vertices each
_SOLVER_SHARE = 0.7  # of the tolerance; the rest is for the curvature of edges
_REFINEMENTS = 2
_NEAR_MISS, _LAST_SOLVER_SHARE = 2, 0.05  # a gap under this many tolerances gets a last solve, with this share
_LEAST_EASED = 0.01  # an eased size is at least this share of the asked one


def draw_rectangles(atlas: Atlas, batch: Batch) -> Iterator[Batch]:
    """Yields the features in metres, and again with finer edges where those kept a rectangle from its proof."""
    question = batch.question
    sag = _first_sag(atlas, question)
    best, reached = yield from _solve_at_sag(atlas, question, sag, _SOLVER_SHARE)
    for _ in range(_REFINEMENTS):
        again = np.flatnonzero(best.is_too_coarse & ~np.isnan(reached))
        if len(again):
            finer = atlas_of(atlas.features.take(again), question.take(again), atlas.surface)
            sag[again] = np.minimum(reached[again] / 4, _finer_sag(finer, question.take(again), best, again))
            written, reached[again] = yield from _solve_at_sag(finer, question.take(again), sag[again], _SOLVER_SHARE)
            best = _better(best, again, written)
    # The curve can cost nearly all of the tolerance, however fine the edges are.
    again = best.rows.feature[best.rows.gap < _NEAR_MISS * question.tolerance]
    can_tighten = _LAST_SOLVER_SHARE * question.tolerance >= OPTIONS["tolerance"].minimum
    if can_tighten and not (question.is_fit or question.is_pack) and len(again := again[best.is_too_coarse[again]]):
        own = atlas_of(atlas.features.take(again), question.take(again), atlas.surface)
        written, _ = yield from _solve_at_sag(own, question.take(again), sag[again], _LAST_SOLVER_SHARE)
        best = _better(best, again, written)
    batch.found = best.rows


def _first_sag(atlas: Atlas, question: Question) -> np.ndarray:
    """How far edges may stray from their chords: enough for a compact feature, and none for most parcels."""
    sag = _FIRST_SAG * question.tolerance * atlas.rough_area / atlas.diameter
    if not question.is_fit:
        return sag
    side = np.minimum(question.values("width", atlas.size), question.values("height", atlas.size))
    sag = np.clip(sag, *np.outer(_SAG_OF_SIDE, side))
    # Some panel always rests on the boundary, and is short by the error.
    return np.minimum(sag, np.maximum(RESOLUTION / 20, _SAG_OF_PANEL * side)) if question.is_pack else sag


def _finer_sag(atlas: Atlas, question: Question, best: WrittenRows, features: np.ndarray) -> np.ndarray:
    """The sag that the rectangles found so far call for."""
    smallest = np.full(len(best.cost), np.inf)
    np.fmin.at(smallest, best.rows.feature, best.rows.area)
    sag = _FINER_SAG * question.tolerance * smallest[features] / atlas.diameter
    for_size = np.where(best.shortfall[features] > RESOLUTION, RESOLUTION / 10, np.inf)
    return for_size if question.is_fit else np.minimum(sag, for_size)


def _solve_eased(
    flat: Flat, features: np.ndarray, grow: np.ndarray, ease: np.ndarray, share: float
) -> Generator[Batch, None, Findings]:
    """Rows for some features, with asked sizes larger by `grow` all round and kept distances less by `ease`."""
    question, size = flat.question.take(features), len(features)
    grow, ease = grow[features], ease[features]
    changes: dict[str, Any] = {"tolerance": share * question.tolerance}
    for name, change, least in [
        ("width", 2 * grow, _LEAST_EASED),
        ("height", 2 * grow, _LEAST_EASED),
        ("min_width", 2 * grow, 0),
        ("min_area", 4 * np.minimum(grow, 0) * flat.diameter[features], 0),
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
    exclude = None if flat.exclude is None else flat.exclude.take(features)
    if exclude is not None:
        exclude = replace(exclude, clearance=np.maximum(exclude.clearance - ease[exclude.owner], 0))
    yield from clean(eased := Batch(flat.shapes[features], replace(question, **changes), exclude))
    return replace(eased.found, feature=features[eased.found.feature])


def _solve_at_sag(
    atlas: Atlas, question: Question, sag: np.ndarray, share: float
) -> Generator[Batch, None, tuple[WrittenRows, np.ndarray]]:
    """Answer every feature at one density of vertices. Also gives the error, or NaN where less would not help.

    The planar search gets the `share` of the tolerance.
    """
    flat = flatten(atlas, question, sag)
    question, inset = flat.question, flat.error + flat.drift
    # Only containment can be verified as written, so distances and overlaps are guarded by a margin.
    guarded = (question.setbacks(atlas.size).max(axis=1) > 0) | question.is_pack
    if flat.exclude is not None:
        guarded[flat.exclude.owner] = True
    eased = yield from _solve_eased(flat, np.arange(atlas.size), -flat.error, ease=inset, share=share)
    _make_bounds_true(eased, flat)
    best = write_back(eased, atlas, question, sag, inset=inset + guarded * inset, guarded=guarded)
    reached = np.where(flat.drift < 4 * flat.error, flat.error, np.nan)
    if question.is_pack and not question.is_fit:
        return best, reached  # other rectangles would leave other room, of which these bounds say nothing

    # Where the eased answer is below an asked size, ask for a little more than that size, and then for just that.
    wanted = np.bincount(eased.feature, eased.area > 0, atlas.size)
    for grow in (1.5 * best.margin, -atlas.rounding):
        short = np.flatnonzero(best.shortfall > 0)
        if len(short):
            retried = yield from _solve_eased(flat, short, grow, ease=np.zeros(atlas.size), share=share)
            complete = np.bincount(retried.feature, retried.area > 0, atlas.size) >= wanted
            complete |= question.is_pack & (best.shortfall > RESOLUTION)  # fewer panels, rather than lost ones
            retried = retried.take(complete[retried.feature])
            first = np.searchsorted(eased.feature, retried.feature)
            retried.area_max = eased.area_max[first]
            retried.count_max = np.maximum(eased.count_max[first], np.bincount(retried.feature)[retried.feature])
            written = write_back(retried, atlas, question, sag, inset=inset, guarded=guarded)
            features = np.unique(retried.feature)
            best = _better(best, features, written.take(features))
    return best, reached


def _make_bounds_true(rows: Findings, flat: Flat) -> None:
    """Widen the bounds of the eased question to hold of the true features.

    A true rectangle, with each side moved in by the error, answers the eased question, and has lost at most the error
    times its perimeter. Where its ratio is limited it must be scaled instead, which loses up to four times the error
    times its height.
    """
    question, size = flat.question, len(flat.shapes)
    error, diameter = flat.error[rows.feature], flat.diameter[rows.feature]
    crude_bound = rows.area_max + 4 * error * diameter
    longest_side = np.fmin(diameter, np.sqrt(crude_bound * question.values("max_ratio", size)[rows.feature]))
    if question.min_ratio is None and question.max_ratio is None:
        half_perimeter = longest_side + np.sqrt(crude_bound)
        rows.area_max = rows.area_max + 2 * error * half_perimeter
    else:
        rows.area_max = rows.area_max + 4 * error * longest_side

    side = np.minimum(question.values("width", size), question.values("height", size))[rows.feature]
    not_eased_enough = 2 * error > (1 - _LEAST_EASED) * side
    rows.count_max[not_eased_enough] = np.nan
    if not_eased_enough.any():
        rows.reasons[not_eased_enough & rows.is_ruled_out] = TOO_CLOSE


def _better(best: WrittenRows, features: np.ndarray, new: WrittenRows) -> WrittenRows:
    """`best`, with what `new` does better for those features."""
    wins = np.flatnonzero(new.cost < best.cost[features])
    features, new = features[wins], new.take(wins)
    better = replace(best.take(np.arange(len(best.cost))), rows=best.rows.merged(features, new.rows))
    for name in ("cost", "shortfall", "margin"):
        getattr(better, name)[features] = getattr(new, name)
    return better
