"""One box in each 3D feature of a chunk."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._geometry import geos
from .._geometry.meshes import Meshes, box_shapes, floor_corners, meshes_of, repeated_rings
from .._geometry.reading import Shapes
from .._ground import tangent
from .._ground.ground import Ground
from .._solvers import ragged
from .._solvers.convexity import Faces, Verdict, judge, ring_areas
from .._solvers.hulls import hull_of
from .._solvers.turning.polytopes import TurnedBoxes
from .._solvers.turning.upright import upright_boxes
from .._terms.fields import EMPTY, INVALID, LIMIT, NOT_CONVEX, NOT_POLYGON
from .options import SOLID_FIELDS, BoxQuestion
from .rows import LARGEST_VALUE, BoxRows, blank_rows

MAX_SOLID_VERTICES = 1_000_000
MAX_HULL_FACES = 20_000

_SEARCH_SHARE = 0.5  # of the tolerance; the rest is left for dents
_FAULTS = {Verdict.CONCAVE: "the solid is not convex", Verdict.OPEN: "the faces do not close"}


class _Frames(NamedTuple):
    """Each feature's way into the unit ball: `(point - origin) * units / radius`."""

    origin: np.ndarray  # (n, 3)
    units: np.ndarray  # (n, 3): metres in a degree, or 1
    radius: np.ndarray  # (n,)


class _Solid(NamedTuple):
    number: int
    inner: np.ndarray  # (faces, 4): no face of the feature is behind these planes
    outer: np.ndarray  # (faces, 4): its hull
    volume: float


def solve_solids(read: Shapes, question: BoxQuestion, ground: Ground) -> BoxRows:
    """A row of `SOLID_FIELDS` for each feature."""
    shapes = read.inner
    rows = blank_rows(SOLID_FIELDS, len(shapes))
    meshes = meshes_of(shapes)
    usable = _screen(meshes, question, ground, rows)
    if len(usable):
        found = _solve(meshes if len(usable) == len(shapes) else meshes_of(shapes[usable]), question, ground)
        rows.geometry[usable] = found.geometry
        for name, values in found.values.items():
            rows.values[name][usable] = values
    rows.refuse(read.unreadable, INVALID, "the geometry cannot be read")
    rows.add_notes(read.is_curved, "solved with its curves as short straight edges")
    return rows


def _screen(meshes: Meshes, question: BoxQuestion, ground: Ground, rows: BoxRows) -> np.ndarray:
    """Gives a status to the features that cannot be solids, and returns the others."""
    counts, owner = np.diff(meshes.offsets), ragged.owners(meshes.offsets)

    def count(flags: np.ndarray) -> np.ndarray:
        return np.bincount(owner[flags], minlength=len(counts))

    faults = [
        (counts == 0, EMPTY, "no geometry"),
        (counts > MAX_SOLID_VERTICES, INVALID, f"more than {MAX_SOLID_VERTICES:,} vertices"),
        (count(np.isnan(meshes.points[:, 2])) == counts, EMPTY, "no Z values, so no volume"),
        (count(~(np.abs(meshes.points) <= LARGEST_VALUE).all(1)) > 0, INVALID, "a coordinate is not a usable number"),
        ((meshes.kind == geos.LINE) & (not question.hull), NOT_POLYGON, "lines have no faces; ask for the hull"),
    ]
    for flags, status, note in reversed(faults):
        rows.refuse(flags, status, note)
    if ground.globe is not None:
        usable = np.flatnonzero(rows.values["note"] == "")
        positions, offsets = ragged.take(meshes.offsets, usable)
        longitudes = tangent.unwrapped(meshes.points[positions, 0], offsets, ground.globe)
        too_wide = usable[tangent.spans(longitudes, offsets) >= ground.globe.turn / 2]
        rows.refuse(too_wide, INVALID, "it surrounds a pole, or spans half the globe; reproject the layer")
    return np.flatnonzero(rows.values["note"] == "")


def _solve(meshes: Meshes, question: BoxQuestion, ground: Ground) -> BoxRows:
    rows = blank_rows(SOLID_FIELDS, len(meshes.kind))
    points, frames, distortion = _into_unit_balls(meshes, ground)
    solids = _convex_solids(meshes, points, frames, question, rows)
    if not solids:
        return rows
    inner, outer = [solid.inner for solid in solids], [solid.outer for solid in solids]
    boxes = upright_boxes(inner, outer, question.upright, _SEARCH_SHARE * question.tolerance, question.max_work)
    numbers, hull_volumes = np.array([solid.number for solid in solids]), np.array([solid.volume for solid in solids])
    cubes = frames.radius[numbers] ** 3
    volumes = np.where(boxes.volume > 0, boxes.volume, np.nan)
    rows.prove(numbers, volumes * cubes, np.fmin(boxes.bound, hull_volumes * (1 + 1e-9)) * cubes, question.tolerance)
    rows.values["fill"][numbers] = volumes / hull_volumes
    _place(boxes.take(volumes > 0), numbers[volumes > 0], frames, question.solid, rows)

    rows.add_notes(numbers, distortion[numbers])
    for solid in solids:
        if rows.values["status"][solid.number] == LIMIT:
            dent = (solid.outer - solid.inner).max()
            if dent > question.tolerance / 100:
                note = f"the box keeps clear of dents up to {dent * frames.radius[solid.number]:.2g} deep"
                rows.add_notes(np.array([solid.number]), note)
    return rows


def _into_unit_balls(meshes: Meshes, ground: Ground) -> tuple[np.ndarray, _Frames, np.ndarray]:
    """The points once there, the way there, and a note where that distorts the ground."""
    points, offsets = meshes.points.copy(), meshes.offsets
    starts, owner = offsets[:-1], ragged.owners(offsets)
    units, notes = np.ones((len(starts), 3)), np.full(len(starts), "", dtype=object)
    if ground.globe is not None:
        points[:, 0] = tangent.unwrapped(points[:, 0], offsets, ground.globe)
        south, north = np.minimum.reduceat(points[:, 1], starts), np.maximum.reduceat(points[:, 1], starts)
        units[:, :2] = tangent.metres_per_unit((south + north) / 2, ground.globe)
        notes = tangent.distortion_notes(south, north, ground.globe)
    origin = np.add.reduceat(points, starts) / np.diff(offsets)[:, None]
    points = (points - origin[owner]) * units[owner]
    radius = np.maximum(np.maximum.reduceat(np.linalg.norm(points, axis=1), starts), 1e-100) * (1 + 1e-9)
    return points / radius[owner, None], _Frames(origin, units, radius), notes


def _convex_solids(
    meshes: Meshes, points: np.ndarray, frames: _Frames, question: BoxQuestion, rows: BoxRows
) -> list[_Solid]:
    """The features that get a box. The others get their status."""
    copies, is_first = repeated_rings(meshes, points)
    areas = ring_areas(points, meshes.path_offsets) * np.where(meshes.is_hole, -1, 1) * is_first
    # What writing a corner in the layer's coordinates can move it by, along each axis.
    rounding = 4 * np.finfo(float).eps * np.abs(frames.origin) * frames.units / frames.radius[:, None] + 1e-13
    solids = []
    for number, (first, last) in enumerate(zip(meshes.feature_paths[:-1], meshes.feature_paths[1:])):
        offsets = meshes.path_offsets[first : last + 1]
        own = points[offsets[0] : offsets[-1]]
        hull = hull_of(own)
        if hull is None or hull.volume <= 4 * hull.area * rounding[number].max():
            rows.refuse(number, EMPTY, "flat, so no volume")
            continue
        if len(hull.planes) > MAX_HULL_FACES:
            rows.refuse(number, INVALID, f"its hull has more than {MAX_HULL_FACES:,} faces")
            continue
        dents = np.zeros(len(hull.planes))
        if meshes.kind[number] == geos.LINE:
            rows.values["note"][number] = "lines have no faces: the box is in the convex hull"
        elif meshes.kind[number] == geos.POLYGON:
            verdict, depths = judge(own, Faces(offsets - offsets[0], areas[first:last], copies[first:last]), hull)
            if verdict not in _FAULTS:
                dents = depths
                rows.values["note"][number] = "open underneath, and taken as closed" * (verdict is Verdict.NO_FLOOR)
            elif question.hull:
                rows.values["note"][number] = f"{_FAULTS[verdict]}: the box is in the convex hull"
            else:
                rows.refuse(number, NOT_CONVEX, f"{_FAULTS[verdict]}; ask for the hull to get a box in that")
                continue
        inner = hull.planes.copy()
        inner[:, 3] -= dents + np.abs(inner[:, :3]) @ rounding[number]
        solids.append(_Solid(number, inner, hull.planes, hull.volume))
    return solids


def _place(boxes: TurnedBoxes, numbers: np.ndarray, frames: _Frames, as_solids: bool, rows: BoxRows) -> None:
    """Write the boxes' geometry and measures, back in the layer's coordinates."""
    origin, units, radius = (column[numbers] for column in frames)
    center, half_sides = boxes.center * radius[:, None], boxes.half_sides * radius[:, None]
    corners = (
        origin[:, None, :2] + (center[:, None, :2] + floor_corners(half_sides, boxes.rotation)) / units[:, None, :2]
    )
    heights = origin[:, 2:] + (center[:, 2:] + half_sides[:, 2:] * [-1, 1])
    rows.geometry[numbers] = box_shapes(corners, heights if as_solids else None)
    sides = 2 * half_sides[:, :2]
    east, north = boxes.rotation[np.arange(len(sides)), :2, sides.argmax(1)].T
    measures = {
        "width": sides.min(1),
        "height": sides.max(1),
        "angle": np.round(np.degrees(np.arctan2(east, north)), 10) % 180,
        "area": sides.prod(1),
        "zmin": heights[:, 0],
        "zmax": heights[:, 1],
    }
    for name, values in measures.items():
        rows.values[name][numbers] = values
