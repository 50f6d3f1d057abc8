"""From the faces of any solids to their largest upright boxes, with what was assumed on the way."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from shapely.errors import ShapelyError

from ..._geometry import geos
from ..._geometry.meshes import Meshes
from ..._rectangles.results import join_notes
from ..._solvers import ragged
from ..._solvers.levels import Boxes
from ..._solvers.turning.polytopes import TurnedBoxes, no_boxes
from ..._terms.fields import INVALID, NOT_CONVEX
from ..frames import Frames
from ..options import BoxQuestion
from ..rows import NO_FLOOR
from .faces import MAX_FLOORS_AND_ROOFS, MAX_OVERLAPS, Precision, floors_and_roofs
from .obstacles import interior_of
from .plan import OVERLAY_ERROR
from .slices import largest_boxes

HAIRLINE = 0.015  # in the layer's units, or metres: the most that rounding to centimetres parts two faces by
_HAIRLINE_SHARE = 0.005  # of a solid's radius, if that is less
_ROUNDINGS = 10  # proof: shadows are grown by this many times the error of a coordinate
_VERTICES_AT_ONCE = 60_000  # bounds the memory, and the time in one call to GEOS

_ASK_FOR_HULL = "ask for the hull to get a box in that"
_TOO_LARGE = (
    f"more than {MAX_FLOORS_AND_ROOFS:,} faces that are not walls, or {MAX_OVERLAPS:,} overlaps between them in plan; "
    f"simplify it, or {_ASK_FOR_HULL}"
)


class Found(NamedTuple):
    boxes: TurnedBoxes  # in the unit balls
    status: np.ndarray  # empty where there was an inside to search
    note: np.ndarray


def solve_insides(meshes: Meshes, frames: Frames, question: BoxQuestion) -> Found:
    """`meshes` are polygons in their unit balls."""
    size = len(meshes.kind)
    found = Found(no_boxes(size, 3), np.full(size, "", dtype=object), np.full(size, "", dtype=object))
    waiting = [np.arange(size)[batch] for batch in ragged.batches(np.diff(meshes.offsets), _VERTICES_AT_ONCE)]
    while waiting:
        numbers = waiting.pop()
        try:
            with np.errstate(all="ignore"):  # GEOS raises the flags on slivers
                own = _solve(meshes.take(numbers), frames.take(numbers), question)
            found.boxes.put(numbers, own.boxes)
            found.status[numbers], found.note[numbers] = own.status, own.note
        except (ShapelyError, ValueError) as error:  # overlays can fail in old versions of GEOS
            if len(numbers) > 1:
                waiting += np.array_split(numbers, 2)
            else:
                found.status[numbers], found.note[numbers] = INVALID, f"its faces could not be overlaid: {error}"
    return found


def _solve(meshes: Meshes, frames: Frames, question: BoxQuestion) -> Found:
    errors = frames.rounding + OVERLAY_ERROR
    rounding = _ROUNDINGS * errors.max(1)
    precision = Precision(rounding, np.maximum(np.minimum(HAIRLINE / frames.radius, _HAIRLINE_SHARE), rounding))
    faces, shells = floors_and_roofs(meshes, precision)
    interior = interior_of(faces, shells, precision)
    boxes = _as_turned(largest_boxes(interior, rounding, question), errors)

    is_open = np.where(shells.is_open, "the faces do not close: inside is between floors and roofs", "")
    note = join_notes(
        np.where(shells.is_floorless, NO_FLOOR, is_open), np.where(interior.cracks > 0, "hairline gaps were closed", "")
    )
    status = np.full(len(note), "", dtype=object)
    has_no_inside = geos.type_ids(interior.ground) == geos.MISSING
    status[has_no_inside], note[has_no_inside] = NOT_CONVEX, f"no roof lies over a floor; {_ASK_FOR_HULL}"
    status[shells.is_too_large], note[shells.is_too_large] = INVALID, _TOO_LARGE
    return Found(boxes, status, note)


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
