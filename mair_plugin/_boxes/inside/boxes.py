"""From the faces of any solids to their largest upright boxes, with what was assumed on the way."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from shapely.errors import ShapelyError

from ..._geometry.meshes import Meshes
from ..._solvers import ragged
from ..._solvers.levels import Boxes
from ..._solvers.placement import Placements
from ..._solvers.turning.polytopes import TurnedBoxes, no_boxes
from ..._terms.reasons import NO_REASON, no_reasons
from ..frames import Frames
from ..options import BoxQuestion
from ..precision import OVERLAY_ERROR, Precision, TooIntricate
from ..shells.planes import Faces
from . import notes
from .crowds import LOOKS, Look
from .model import model_of
from .obstacles import obstacles_of
from .reading import insides_of
from .slices import enters_any, largest_boxes

_VERTICES_AT_ONCE = 60_000  # bounds the memory, and the time in one call to GEOS
_ROUGH = 0.02  # the tolerance of a first search, which only shows where to look


class Solids(NamedTuple):
    meshes: Meshes  # polygons in their unit balls
    frames: Frames
    precision: Precision

    def take(self, which: np.ndarray) -> Solids:
        return Solids(self.meshes.take(which), self.frames.take(which), self.precision.take(which))


class Attempt(NamedTuple):
    boxes: TurnedBoxes  # in the unit balls
    reasons: np.ndarray  # what was assumed, or why there is no box
    doubt: np.ndarray  # why the bound may be well above the box
    needs_a_look: np.ndarray  # its bound rests on a place that was not looked into
    footprints: Placements  # where to look next
    rival_gap: np.ndarray  # that of the box in all that is possibly inside; NaN if there is none

    @classmethod
    def none(cls, size: int) -> Attempt:
        reasons, doubt = no_reasons(size), no_reasons(size)
        return cls(
            no_boxes(size, 3), reasons, doubt, np.zeros(size, dtype=bool), Placements.none(size), np.full(size, np.nan)
        )

    def put(self, rows: np.ndarray, new: Attempt) -> None:
        self.boxes.put(rows, new.boxes)
        self.footprints.put(rows, new.footprints)
        self.reasons[rows], self.doubt[rows] = new.reasons, new.doubt
        self.needs_a_look[rows], self.rival_gap[rows] = new.needs_a_look, new.rival_gap


def solve_insides(solids: Solids, question: BoxQuestion) -> Attempt:
    """Most features take one attempt. A crowded one is looked into further each time, until its box is proven."""
    size = len(solids.meshes.kind)
    look = Look(LOOKS[0], Placements.none(size))
    found = _attempt_each(solids, question, look)

    def attempt(rows: np.ndarray, look: Look) -> None:
        found.put(rows, _attempt_each(solids.take(rows), question, look.take(rows)))

    for crossings in LOOKS[1:]:
        rows, last_look = np.flatnonzero(found.needs_a_look), look._replace(is_last=True)
        look = Look(crossings, found.footprints.take(np.arange(size)))
        attempt(rows, look)
        # More detail than the limits or `max_work` allow for is of no use: go back, and settle for that.
        is_settled = found.rival_gap[rows] <= max(question.tolerance, _ROUGH)
        attempt(rows[~is_settled], last_look)
    attempt(np.flatnonzero(found.needs_a_look), look._replace(is_last=True))
    return found


def _attempt_each(solids: Solids, question: BoxQuestion, look: Look) -> Attempt:
    """A feature that is past a limit, or on which an overlay fails, is refused, and the rest go on."""
    size = len(solids.meshes.kind)
    found = Attempt.none(size)
    waiting = [np.arange(size)[batch] for batch in ragged.batches(np.diff(solids.meshes.offsets), _VERTICES_AT_ONCE)]
    while waiting:
        rows = waiting.pop()
        try:
            with np.errstate(all="ignore"):  # GEOS raises the flags on slivers
                found.put(rows, _attempt(solids.take(rows), question, look.take(rows)))
        except TooIntricate as excess:
            refused = rows[excess.features]
            found.reasons[refused] = notes.TOO_INTRICATE.of(str(excess))
            waiting += [np.setdiff1d(rows, refused)] * (len(refused) < len(rows))
        except (ShapelyError, ValueError) as error:  # overlays can fail in old versions of GEOS
            if len(rows) > 1:
                waiting += np.array_split(rows, 2)
            else:
                found.reasons[rows] = notes.NO_OVERLAY.of(str(error))
    return found


def _attempt(solids: Solids, question: BoxQuestion, look: Look) -> Attempt:
    """The bound is for all that is possibly inside, and the box is in what is surely inside."""
    size, rounding = len(solids.meshes.kind), solids.precision.rounding
    model = model_of(Faces.of(solids.meshes), solids.precision, look)
    insides, cells = insides_of(model), model.columns.cells
    in_doubt, is_crowded = (np.bincount(cells.feature, flags, size) > 0 for flags in (insides.doubt, cells.is_skipped))
    most, gaps = obstacles_of(model, insides.surely, insides.is_unknown, is_unknown_inside=False)
    fewest = most
    if in_doubt.any():
        fewest, _ = obstacles_of(model, insides.possibly, insides.is_unknown, is_unknown_inside=True)

    boxes = Boxes.none(size)
    is_scouted = is_crowded & (look.crossings == 0) & (not look.is_last)
    rough = replace(question, tolerance=max(question.tolerance, _ROUGH))
    for is_chosen, own_question in ((~is_scouted, question), (is_scouted, rough)):
        boxes.put(is_chosen, largest_boxes(fewest.only(is_chosen), rounding[is_chosen], own_question))
    footprints, rival_gap = boxes.footprints.take(np.arange(size)), 1 - boxes.volume / boxes.bound

    is_unsure = enters_any(boxes, most.take(in_doubt[most.feature]))
    doubts = np.where(is_unsure, notes.doubts(model, insides, boxes, solids.frames), np.array(NO_REASON))
    needs_a_look = is_scouted | (is_unsure & is_crowded & (not look.is_last))
    again = is_unsure & ~needs_a_look
    boxes.put(again, largest_boxes(most.only(again), rounding[again], question)._replace(bound=boxes.bound[again]))

    has_inside = np.bincount(fewest.feature, np.isfinite(fewest.ends[:, 0]), size) > 0
    reasons = notes.assumptions(model, enters_any(boxes, gaps), insides.has_cavity)
    reasons[~has_inside] = notes.NO_INSIDE
    turned = _as_turned(boxes, solids.frames.rounding + OVERLAY_ERROR)
    return Attempt(turned, reasons, doubts, needs_a_look, footprints, rival_gap)


def _as_turned(boxes: Boxes, rounding: np.ndarray) -> TurnedBoxes:
    """Each side is moved in by what writing its corners can move it."""
    footprints, turned = boxes.footprints, no_boxes(len(rounding), 3)
    cos, sin = (
        np.where(np.abs(each) < 1e-15, 0.0, each) for each in (np.cos(footprints.theta), np.sin(footprints.theta))
    )
    turned.rotation[:, :2, :2] = np.stack([cos, -sin, sin, cos], axis=1).reshape(-1, 2, 2)
    half_sides = np.column_stack([footprints.half_sides, (boxes.high - boxes.low) / 2])
    half_sides -= (rounding[:, None] @ np.abs(turned.rotation))[:, 0]
    center = np.column_stack([footprints.center, (boxes.low + boxes.high) / 2])
    return TurnedBoxes(center, np.where(half_sides > 0, half_sides, 0), turned.rotation, boxes.bound)
