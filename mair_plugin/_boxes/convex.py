"""The fast path: boxes in convex solids, and in hulls."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._geometry import geos
from .._geometry.meshes import Meshes, repeated_rings
from .._solvers.convexity import Faces, Verdict, judge, ring_normals
from .._solvers.hulls import hull_of
from .._solvers.interrupt import checkpoint
from .._solvers.turning.polytopes import TurnedBoxes, no_boxes
from .._solvers.turning.upright import upright_boxes
from .._terms.fields import EMPTY, INVALID
from .frames import Frames
from .options import BoxQuestion
from .rows import NO_FLOOR, BoxRows

MAX_HULL_FACES = 20_000

_SEARCH_SHARE = 0.5  # of the tolerance; the rest is left for dents
_FAULTS = {Verdict.CONCAVE: "the solid is not convex", Verdict.OPEN: "the faces do not close"}


class Hulls(NamedTuple):
    """By feature, in its unit ball."""

    volume: np.ndarray  # NaN for one that was refused
    boxes: TurnedBoxes  # of no size and with no bound, where the hull is not the solid
    dent: np.ndarray  # how far the box had to keep from the hull; infinite where the hull is not the solid


def solve_hulls(meshes: Meshes, frames: Frames, question: BoxQuestion, rows: BoxRows) -> Hulls:
    """Also gives a status to the features that have no usable hull, and a note to those that need one."""
    size, points, rounding = len(meshes.kind), meshes.points, frames.rounding
    copies, is_first = repeated_rings(meshes)
    areas = np.linalg.norm(ring_normals(points, meshes.path_offsets), axis=1) / 2
    areas *= np.where(meshes.is_hole, -1, 1) * is_first
    hulls = Hulls(np.full(size, np.nan), no_boxes(size, 3), np.full(size, np.inf))
    inner, outer = [], []  # no face is behind the inner planes; the outer ones are the hull's
    for number, (first, last) in enumerate(zip(meshes.feature_paths[:-1], meshes.feature_paths[1:])):
        checkpoint()
        offsets = meshes.path_offsets[first : last + 1]
        own = points[offsets[0] : offsets[-1]]
        hull = hull_of(own)
        if hull is None or hull.volume <= 4 * hull.area * rounding[number].max():
            rows.refuse(number, EMPTY, "flat, so no volume")
            continue
        if len(hull.planes) > MAX_HULL_FACES:
            rows.refuse(number, INVALID, f"its hull has more than {MAX_HULL_FACES:,} faces")
            continue
        hulls.volume[number], dents = hull.volume, np.zeros(len(hull.planes))
        if meshes.kind[number] == geos.LINE:
            rows.values["note"][number] = "lines have no faces: the box is in the convex hull"
        elif meshes.kind[number] == geos.POLYGON:
            verdict, depths = judge(own, Faces(offsets - offsets[0], areas[first:last], copies[first:last]), hull)
            if verdict not in _FAULTS:
                dents = depths
                rows.values["note"][number] = NO_FLOOR * (verdict is Verdict.NO_FLOOR)
            elif question.hull:
                rows.values["note"][number] = f"{_FAULTS[verdict]}: the box is in the convex hull"
            else:
                continue
        hulls.dent[number] = dents.max()
        outer.append(hull.planes)
        inner.append(hull.planes.copy())
        inner[-1][:, 3] -= dents + np.abs(hull.planes[:, :3]) @ rounding[number]
    if inner:
        found = upright_boxes(inner, outer, question.upright, _SEARCH_SHARE * question.tolerance, question.max_work)
        hulls.boxes.put(np.isfinite(hulls.dent), found)
    return hulls
