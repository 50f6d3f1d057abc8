"""The fast path: boxes in solids that are one convex shell, and in hulls."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._geometry import geos
from .._geometry.meshes import Meshes
from .._solvers.convexity import dents_in, is_covered
from .._solvers.hulls import Hull, hull_of
from .._solvers.interrupt import checkpoint
from .._solvers.turning.polytopes import TurnedBoxes, no_boxes
from .._solvers.turning.upright import upright_boxes
from .._terms.fields import EMPTY, INVALID
from .._terms.reasons import reason
from .frames import Frames
from .options import BoxQuestion
from .precision import Precision
from .rows import NO_FLOOR, BoxRows
from .shells.parts import shells_of
from .shells.planes import Faces

MAX_HULL_FACES = 20_000

_SEARCH_SHARE = 0.5  # of the tolerance; the rest is left for dents
_FLAT = reason("flat, so no volume", EMPTY)
_TOO_MANY_FACES = reason("its hull has more than {:,} faces", INVALID)
_SOLID_AS_HULL = reason("the solid is not convex, or is not one closed shell: the box is in the convex hull")
_LINES_AS_HULL = reason("lines have no faces: the box is in the convex hull")


class HullBoxes(NamedTuple):
    """By feature, in its unit ball."""

    boxes: TurnedBoxes  # of no size and with no bound, where the hull is not the solid
    dent: np.ndarray  # how far the box had to keep from the hull; infinite where the hull is not the solid


def hulls_of(meshes: Meshes, frames: Frames, rows: BoxRows) -> dict[int, Hull]:
    """Of the features that have a usable one. The others are refused."""
    hulls, rounding = {}, frames.rounding.max(1)
    for number, points in enumerate(np.split(meshes.points, meshes.offsets[1:-1])):
        hull = hull_of(points)
        if hull is None or hull.volume <= 4 * hull.area * rounding[number]:
            rows.reasons[number] = _FLAT
        elif len(hull.planes) > MAX_HULL_FACES:
            rows.reasons[number] = _TOO_MANY_FACES.of(MAX_HULL_FACES)
        else:
            hulls[number] = hull
    return hulls


def solve_hulls(
    meshes: Meshes, hulls: dict[int, Hull], frames: Frames, precision: Precision, question: BoxQuestion, rows: BoxRows
) -> HullBoxes:
    """Also gives a reason to the features that need one."""
    size = len(meshes.kind)
    dents = _convex_shells(meshes, hulls, precision, rows)
    for number in hulls.keys() - dents.keys():
        if meshes.kind[number] == geos.POLYGON and question.hull:
            rows.reasons[number] = _SOLID_AS_HULL
        elif meshes.kind[number] == geos.POLYGON:
            continue
        elif meshes.kind[number] == geos.LINE:
            rows.reasons[number] = _LINES_AS_HULL
        dents[number] = np.zeros(len(hulls[number].planes))

    found, rounding = HullBoxes(no_boxes(size, 3), np.full(size, np.inf)), frames.rounding
    inner, outer = [], []  # no face is behind the inner planes; the outer ones are the hull's
    for number in sorted(dents):
        found.dent[number] = dents[number].max()
        outer.append(hulls[number].planes)
        inner.append(outer[-1].copy())
        inner[-1][:, 3] -= dents[number] + np.abs(outer[-1][:, :3]) @ rounding[number]
    if inner:
        boxes = upright_boxes(inner, outer, question.upright, _SEARCH_SHARE * question.tolerance, question.max_work)
        found.boxes.put(np.isfinite(found.dent), boxes)
    return found


def _convex_shells(
    meshes: Meshes, hulls: dict[int, Hull], precision: Precision, rows: BoxRows
) -> dict[int, np.ndarray]:
    """The dents of each feature whose faces all lie on its hull, and leave no way in but through a level underside."""
    dents = {}
    for number, hull in hulls.items():
        checkpoint()
        offsets = meshes.path_offsets[meshes.feature_paths[number] : meshes.feature_paths[number + 1] + 1]
        if meshes.kind[number] == geos.POLYGON:
            depths = dents_in(hull, meshes.points[offsets[0] : offsets[-1]], offsets - offsets[0])
            if depths is not None:
                dents[number] = depths
    if not dents:
        return dents
    numbers = np.array(list(dents))
    faces, precision = Faces.of(meshes.take(numbers)), precision.take(numbers)
    shells = shells_of(faces, precision)
    is_given, label = shells.parts.copies > 0, shells.parts.label

    def any_of(chosen: np.ndarray) -> np.ndarray:
        return np.bincount(faces.feature[chosen], minlength=len(numbers)) > 0

    rim = shells.undersides
    is_uneven = shells.vertices[rim.ends, 2].max(1) > (shells.base + precision.rounding)[faces.feature[rim.face]]
    junctions = shells.edges.face[shells.edges.sharers > 2]
    is_one_shell = ~any_of(np.r_[np.flatnonzero(is_given & (label == 0)), junctions, rim.face[is_uneven]])
    is_one_shell &= shells.blur <= precision.rounding
    # No face is deep in the hull, so all that is deep is on one side of them. One ray tells which.
    middles = np.array([hulls[number].centroid(meshes.points[meshes.offsets[number] :]) for number in numbers])
    sides, face = faces.sides()
    is_inside = is_covered(middles, sides.take(is_given[face]), face[is_given[face]], faces.normal)
    is_convex = is_one_shell & is_inside
    rows.reasons[numbers[is_convex & any_of(rim.face)]] = NO_FLOOR
    return {number: dents[number] for number in numbers[is_convex].tolist()}
