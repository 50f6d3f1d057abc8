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
from .._terms.fields import EMPTY, INVALID, LIMIT, NOT_POLYGON
from .._terms.reasons import NO_GEOMETRY, UNREADABLE, has, is_refused, noted, reason
from .convex import HullBoxes, hulls_of, solve_hulls
from .frames import into_unit_balls, write_boxes
from .inside.boxes import Solids, solve_insides
from .options import SOLID_FIELDS, BoxQuestion
from .precision import precision_of
from .rows import CUT_SHORT, LARGEST_VALUE, NO_FLOOR, BoxRows, blank_rows

MAX_SOLID_VERTICES = 1_000_000

_DENT_SHARE = 0.01  # of the tolerance: shallower dents are not why a convex solid's box is unproven
_TURN = np.radians(2)  # walls this far from the axes cost a box several percent
_SQUARENESS = 0.3  # 1 where all walls meet at right angles, and 0 for a round tower
_HIGHEST, _TALLEST, _TALL = 9_000, 900, 100  # metres: of all ground, of all buildings, and of any that is too slender
_SLENDER = 15  # height over the diagonal of the plan: the slimmest towers come near it
_METRES_ACROSS = {True: 111_000, False: 1}  # in a degree, and in a projection's unit, roughly
_TOO_MANY_VERTICES = reason("more than {:,} vertices", INVALID)
_NO_Z = reason("no Z values, so no volume", EMPTY)
_PARTLY_FLAT = reason("some of its vertices have no Z", INVALID)
_BAD_COORDINATE = reason("a coordinate is not a usable number", INVALID)
_NO_FACES = reason("lines have no faces; ask for the hull", NOT_POLYGON)
_TOO_WIDE = reason("it surrounds a pole, or spans half the globe; reproject the layer", INVALID)
_ABSURD_HEIGHTS = reason("its Z runs from {:.6g} to {:.6g}, which is absurd for a building: check its heights")
_STRAIGHTENED = reason("solved with its curves as short straight edges")
_DENTED = reason("the box keeps clear of dents up to {:.2g} deep", LIMIT)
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
        found = _boxes_in(meshes.take(usable), question, ground)
        rows.geometry[usable], rows.reasons[usable] = found.geometry, found.reasons
        for name, values in found.values.items():
            rows.values[name][usable] = values
        rows.advice.update(found.advice)
    _remark_on_heights(meshes, ground, rows)
    rows.reasons[read.unreadable] = UNREADABLE
    rows.reasons[read.is_curved] += _STRAIGHTENED
    return rows.judged(question.tolerance)


def _screen(meshes: Meshes, question: BoxQuestion, ground: Ground, rows: BoxRows) -> np.ndarray:
    """Refuses the features that cannot be solids, and returns the others."""
    counts, owner = np.diff(meshes.offsets), ragged.owners(meshes.offsets)

    def count(flags: np.ndarray) -> np.ndarray:
        return np.bincount(owner[flags], minlength=len(counts))

    faults = [
        (counts == 0, NO_GEOMETRY),
        (counts > MAX_SOLID_VERTICES, _TOO_MANY_VERTICES.of(MAX_SOLID_VERTICES)),
        (count(np.isnan(meshes.points[:, 2])) == counts, _NO_Z),
        (count(np.isnan(meshes.points[:, 2])) > 0, _PARTLY_FLAT),
        (count(~(np.abs(meshes.points) <= LARGEST_VALUE).all(1)) > 0, _BAD_COORDINATE),
        ((meshes.kind == geos.LINE) & (not question.hull), _NO_FACES),
    ]
    for flags, refusal in reversed(faults):
        rows.reasons[flags] = refusal
    if ground.surface is not None:
        usable = np.flatnonzero(~is_refused(rows.reasons))
        positions, offsets = ragged.take(meshes.offsets, usable)
        x = tangent.unwrapped(meshes.points[positions, 0], offsets, ground.surface)
        low, high = tangent.extents(np.column_stack([x, meshes.points[positions, 1]]), offsets)
        rows.reasons[usable[tangent.is_off_the_map(low, high, ground.surface)]] = OFF_THE_MAP
        rows.reasons[usable[(high - low)[:, 0] >= ground.surface.turn / 2]] = _TOO_WIDE
    return np.flatnonzero(~is_refused(rows.reasons))


def _remark_on_heights(meshes: Meshes, ground: Ground, rows: BoxRows) -> None:
    """On each feature whose Z no building has, as where -9999 or 0 stands for a missing height."""
    filled = np.flatnonzero(np.diff(meshes.offsets))
    low, high = (limit.reduceat(meshes.points, meshes.offsets[filled]) for limit in (np.fmin, np.fmax))
    with np.errstate(all="ignore"):
        across = ground.metres_per_unit if ground.surface is None else _METRES_ACROSS[ground.is_lonlat]
        width, upwards = np.hypot(*(high - low)[:, :2].T) * across, ground.height_unit * ground.metres_per_unit
        height, level = (high - low)[:, 2] * upwards, np.maximum(-low[:, 2], high[:, 2]) * upwards
        is_too_slender = height > np.maximum(_TALL, _SLENDER * width)
        # A body that is wider still, such as an airspace, is no building.
        is_absurd = is_too_slender | (height > np.maximum(_TALLEST, width)) | (level > np.maximum(_HIGHEST, width))
    rows.reasons[filled[is_absurd]] += _ABSURD_HEIGHTS.of_each(low[is_absurd, 2], high[is_absurd, 2])


def _boxes_in(meshes: Meshes, question: BoxQuestion, ground: Ground) -> BoxRows:
    size = len(meshes.kind)
    rows = blank_rows(SOLID_FIELDS, size)
    meshes, frames, distortion = into_unit_balls(meshes, ground)
    hulls = hulls_of(meshes, frames, rows)
    hull_volume, hull_area = np.full((2, size), np.nan)
    for number, hull in hulls.items():
        hull_volume[number], hull_area[number] = hull.volume, hull.area
    precision = precision_of(frames, hull_area, ground.metres_per_unit)
    found = solve_hulls(meshes, hulls, frames, precision, question, rows)
    causes = np.full(size, CUT_SHORT, dtype=object)
    searched = _search_insides(Solids(meshes, frames, precision), hull_volume > 0, found, question, rows, causes)

    numbers = np.union1d(np.flatnonzero(np.isfinite(found.dent)), searched)
    boxes, hull_volumes, cubes = found.boxes.take(numbers), hull_volume[numbers], frames.radius[numbers] ** 3
    volumes = np.where(boxes.volume > 0, boxes.volume, np.nan)
    # An assumed floor can reach beyond the hull of the faces that were given, but not beyond the unit ball's cube.
    room = np.where(has(rows.reasons[numbers], NO_FLOOR), 8, hull_volumes * (1 + 1e-9))
    rows.set_volumes(numbers, volumes * cubes, np.fmin(boxes.bound, room) * cubes)
    rows.values["fill"][numbers] = np.minimum(volumes / hull_volumes, 1)
    write_boxes(boxes.take(volumes > 0), numbers[volumes > 0], frames, question.solid, rows)
    rows.reasons[numbers] += causes[numbers] + distortion[numbers]
    if not question.upright:
        rows.advice[TURNED] = int(_are_turned(meshes)[numbers].sum())
    return rows


def _search_insides(
    solids: Solids, has_hull: np.ndarray, hulls: HullBoxes, question: BoxQuestion, rows: BoxRows, causes: np.ndarray
) -> np.ndarray:
    """Improves `hulls.boxes` where the hull is not the solid, or is too dented for a proof. Returns those features.

    Fills in `causes`: what to say of a box that is not proven.
    """
    is_proven = hulls.boxes.volume >= (1 - question.tolerance) * hulls.boxes.bound
    numbers = np.flatnonzero(has_hull & (hulls.dent > _DENT_SHARE * question.tolerance) & ~is_proven)
    found = solve_insides(solids.take(numbers), question)
    old, is_convex = hulls.boxes.take(numbers), np.isfinite(hulls.dent[numbers])
    has_inside = ~is_refused(found.reasons)
    rows.reasons[numbers[~is_convex & ~has_inside]] = found.reasons[~is_convex & ~has_inside]
    has_smaller_gap = found.boxes.volume / np.maximum(found.boxes.bound, 1e-300) > old.volume / old.bound
    is_better = has_inside & (~is_convex | has_smaller_gap)
    hulls.boxes.put(numbers[is_better], found.boxes.take(is_better))
    rows.reasons[numbers[is_better]] = found.reasons[is_better]
    in_doubt, dented = noted(found.doubt), numbers[is_convex & ~is_better]
    causes[numbers[in_doubt]] = found.doubt[in_doubt]
    causes[dented] = _DENTED.of_each(hulls.dent[dented] * solids.frames.radius[dented])
    return numbers[is_better]


def _are_turned(meshes: Meshes) -> np.ndarray:
    """Whether each feature's walls mostly follow two directions that are not the axes."""
    east, north, _ = ring_normals(meshes.points, meshes.path_offsets).T
    weight, starts = np.hypot(east, north), meshes.feature_paths[:-1]
    mean = np.add.reduceat(weight * np.exp(4j * np.arctan2(north, east)), starts)
    return (np.abs(mean) > _SQUARENESS * np.add.reduceat(weight, starts)) & (np.abs(np.angle(mean)) > 4 * _TURN)
