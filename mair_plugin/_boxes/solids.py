"""One box in each 3D feature of a chunk."""

from __future__ import annotations

import numpy as np

from .._geometry import geos
from .._geometry.meshes import Meshes, meshes_of
from .._geometry.reading import Shapes
from .._ground import tangent
from .._ground.ground import Ground
from .._ground.projection import OFF_THE_MAP
from .._solvers import ragged
from .._solvers.convexity import ring_normals
from .._terms.fields import EMPTY, INVALID, NOT_POLYGON
from .convex import Hulls, solve_hulls
from .frames import Frames, into_unit_balls, write_boxes
from .inside.boxes import solve_insides
from .options import SOLID_FIELDS, BoxQuestion
from .rows import LARGEST_VALUE, BoxRows, blank_rows

MAX_SOLID_VERTICES = 1_000_000

_DENT_SHARE = 0.01  # of the tolerance: shallower dents are not why a convex solid's box is unproven
_TURN = np.radians(2)  # walls this far from the axes cost a box several percent
_SQUARENESS = 0.3  # 1 where all walls meet at right angles, and 0 for a round tower
TURNED = (
    "{count} of the solids are turned from the map's axes. `upright` lets their boxes turn too, and finds larger ones."
)


def solve_solids(read: Shapes, question: BoxQuestion, ground: Ground) -> BoxRows:
    """A row of `SOLID_FIELDS` for each feature."""
    shapes = read.inner
    rows = blank_rows(SOLID_FIELDS, len(shapes))
    meshes = meshes_of(shapes)
    usable = _screen(meshes, question, ground, rows)
    if len(usable):
        found = _solve(meshes.take(usable), question, ground)
        rows.geometry[usable] = found.geometry
        for name, values in found.values.items():
            rows.values[name][usable] = values
        rows.advice.update(found.advice)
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
    if ground.surface is not None:
        usable = np.flatnonzero(rows.values["note"] == "")
        positions, offsets = ragged.take(meshes.offsets, usable)
        x = tangent.unwrapped(meshes.points[positions, 0], offsets, ground.surface)
        low, high = tangent.extents(np.column_stack([x, meshes.points[positions, 1]]), offsets)
        rows.refuse(usable[tangent.is_off_the_map(low, high, ground.surface)], INVALID, OFF_THE_MAP)
        too_wide = usable[(high - low)[:, 0] >= ground.surface.turn / 2]
        rows.refuse(too_wide, INVALID, "it surrounds a pole, or spans half the globe; reproject the layer")
    return np.flatnonzero(rows.values["note"] == "")


def _solve(meshes: Meshes, question: BoxQuestion, ground: Ground) -> BoxRows:
    rows = blank_rows(SOLID_FIELDS, len(meshes.kind))
    meshes, frames, distortion = into_unit_balls(meshes, ground)
    hulls = solve_hulls(meshes, frames, question, rows)
    searched = _search_insides(meshes, frames, hulls, question, rows)

    numbers = np.union1d(np.flatnonzero(np.isfinite(hulls.dent)), searched)
    boxes, hull_volumes, cubes = hulls.boxes.take(numbers), hulls.volume[numbers], frames.radius[numbers] ** 3
    volumes = np.where(boxes.volume > 0, boxes.volume, np.nan)
    rows.prove(numbers, volumes * cubes, np.fmin(boxes.bound, hull_volumes * (1 + 1e-9)) * cubes, question.tolerance)
    rows.values["fill"][numbers] = volumes / hull_volumes
    write_boxes(boxes.take(volumes > 0), numbers[volumes > 0], frames, question.solid, rows)
    rows.add_notes(numbers, distortion[numbers])
    if not question.upright:
        rows.advice[TURNED] = int(_are_turned(meshes)[numbers].sum())
    return rows


def _search_insides(meshes: Meshes, frames: Frames, hulls: Hulls, question: BoxQuestion, rows: BoxRows) -> np.ndarray:
    """Improves `hulls.boxes` where the hull is not the solid, or is too dented for a proof. Returns those features."""
    is_proven = hulls.boxes.volume >= (1 - question.tolerance) * hulls.boxes.bound
    numbers = np.flatnonzero((hulls.volume > 0) & (hulls.dent > _DENT_SHARE * question.tolerance) & ~is_proven)
    found = solve_insides(meshes.take(numbers), frames.take(numbers), question)
    old, is_convex = hulls.boxes.take(numbers), np.isfinite(hulls.dent[numbers])
    is_refused = ~is_convex & (found.status != "")
    rows.refuse(numbers[is_refused], found.status[is_refused], found.note[is_refused])
    has_smaller_gap = found.boxes.volume / np.maximum(found.boxes.bound, 1e-300) > old.volume / old.bound
    is_better = (found.status == "") & (~is_convex | has_smaller_gap)
    hulls.boxes.put(numbers[is_better], found.boxes.take(is_better))
    rows.values["note"][numbers[is_better]] = found.note[is_better]
    for number in numbers[is_convex & ~is_better]:
        depth = hulls.dent[number] * frames.radius[number]
        rows.add_notes(np.array([number]), f"the box keeps clear of dents up to {depth:.2g} deep")
    return numbers[is_better]


def _are_turned(meshes: Meshes) -> np.ndarray:
    """Whether each feature's walls mostly follow two directions that are not the axes."""
    east, north, _ = ring_normals(meshes.points, meshes.path_offsets).T
    weight, starts = np.hypot(east, north), meshes.feature_paths[:-1]
    mean = np.add.reduceat(weight * np.exp(4j * np.arctan2(north, east)), starts)
    return (np.abs(mean) > _SQUARENESS * np.add.reduceat(weight, starts)) & (np.abs(np.angle(mean)) > 4 * _TURN)
