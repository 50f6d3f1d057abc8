"""The largest turned box or cube in one polytope of any size and position."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.spatial import ConvexHull

from ..interrupt import checkpoint
from ..records import concatenated
from ..sets.body import Body
from ..sets.linear import inverse
from .fixed import TIGHT, solve_at, tightened
from .polytopes import Polytopes, TurnedBoxes
from .refine import refined_rotation
from .search import search
from .seeds import free_seeds, upright_seeds

_BALL_MARGIN, _VOLUME_MARGIN = 1e-6, 1e-9  # proof: shares that cover the rounding of the vertices
_LOG_MARGIN = 1e-12  # proof: the rounding of a volume's logarithm
_MOST_ELONGATED = 1e14  # proof: beyond it a volume in the ball can underflow, and no box is found there anyway
# Speed.
_DEFAULT_WORK = 200_000  # solves
_DEFAULT_ROW_WORK = 10_000_000  # solves times faces
_REFINED_SEEDS = 4
_REFINE_ROUNDS = 4


class PlacedBox(NamedTuple):
    center: np.ndarray  # (3,)
    half_sides: np.ndarray  # (3,)
    rotation: np.ndarray  # (3, 3)
    log_bound: float  # the volume itself can overflow


def can_turn_in(body: Body) -> bool:
    """Whether a 3D body is thick enough for this search, which puts it in the unit ball without stretching it."""
    return bool(np.abs(body.axes).max() * np.abs(inverse(body.axes)).max() < _MOST_ELONGATED)


def turn_box(
    normals: np.ndarray,
    limits: np.ndarray,
    inside: np.ndarray,
    upright: bool,
    tolerance: float,
    max_work: int | None = None,
) -> PlacedBox:
    """Seed, refine, search and refine, in the bounded polytope `normals @ x <= limits`, which holds `inside`."""
    polytope, origin, scale, volume = _in_unit_ball(normals, limits, inside)
    if max_work is None:
        max_work = int(np.clip(_DEFAULT_ROW_WORK // polytope.limits.size, 256, _DEFAULT_WORK))
    best = _seeded(polytope, upright, tolerance)
    if best.volume[0] < volume * (1 - tolerance):  # else the polytope is itself a box, or nearly
        best = _refined(polytope, search(polytope, best, upright, tolerance, max_work), upright)
    best = tightened(polytope, best._replace(bound=np.minimum(best.bound, volume)))
    return _kept_inside(_in_place(best, origin, scale), normals, limits)


def turn_cube(
    normals: np.ndarray, limits: np.ndarray, inside: np.ndarray, rotation: np.ndarray, tolerance: float, max_work: int
) -> PlacedBox:
    """As `turn_box`, but the search starts from the given rotation, and refining is left to the caller."""
    polytope, origin, scale, _ = _in_unit_ball(normals, limits, inside)
    seeded, _ = solve_at(polytope, rotation[None], TIGHT, equal_sides=True)
    best = search(polytope, seeded, False, tolerance, max_work, equal_sides=True)
    return _kept_inside(_in_place(best, origin, scale), normals, limits)


def _in_place(box: TurnedBoxes, origin: np.ndarray, scale: float) -> PlacedBox:
    log_bound = float(np.log(box.bound[0]) + 3 * np.log(scale)) + _LOG_MARGIN
    return PlacedBox(origin + scale * box.center[0], scale * box.half_sides[0], box.rotation[0], log_bound)


def _in_unit_ball(
    normals: np.ndarray, limits: np.ndarray, inside: np.ndarray
) -> tuple[Polytopes, np.ndarray, float, float]:
    """The polytope without redundant rows, its origin and scale, and a bound on its volume once scaled."""
    poles = normals / (limits - normals @ inside)[:, None]
    # The hull of the poles has a vertex for each face, and a face for each vertex. Whitened, thin ones work too.
    whitening = np.linalg.inv(np.linalg.qr(poles, mode="r"))
    dual = ConvexHull(poles @ whitening)
    vertices = (dual.equations[:, :3] / -dual.equations[:, 3:]) @ whitening.T
    middle = vertices.mean(0)
    scale = float(np.linalg.norm(vertices - middle, axis=1).max() * (1 + _BALL_MARGIN))
    faces = poles[dual.vertices]
    lengths = np.linalg.norm(faces, axis=1)
    polytope = Polytopes((faces / lengths[:, None])[None], ((1 - faces @ middle) / lengths / scale)[None])
    return polytope, inside + middle, scale, _volume_bound((vertices - middle) / scale)


def _volume_bound(vertices: np.ndarray) -> float:
    """The polytope's own volume, from above. It only matters for those that are nearly boxes, with few vertices."""
    if len(vertices) > 1000:
        return 4 * np.pi / 3
    whitened, stretch = np.linalg.qr(vertices)
    return ConvexHull(whitened, qhull_options="Q12").volume * abs(np.linalg.det(stretch)) * (1 + _VOLUME_MARGIN)


def _seeded(polytope: Polytopes, upright: bool, tolerance: float) -> TurnedBoxes:
    rotations = upright_seeds(polytope)[1] if upright else free_seeds(polytope)
    batches = []
    for batch in polytope.batches(len(rotations)):
        checkpoint()
        copies = polytope.take(np.zeros(len(rotations[batch]), dtype=np.intp))
        batches.append(solve_at(copies, rotations[batch], tolerance / 20)[0])
    seeds = concatenated(batches)
    seeds.bound[:] = np.inf
    # Seeds of one volume are nearly always one box, under other names for its axes.
    distinct = np.unique(-np.round(np.log(seeds.volume), 3), return_index=True)[1][:_REFINED_SEEDS]
    boxes = [_refined(polytope, seeds.take(np.array([seed])), upright) for seed in distinct]
    return max(boxes, key=lambda box: np.nan_to_num(box.volume[0]))


def _refined(polytope: Polytopes, box: TurnedBoxes, upright: bool) -> TurnedBoxes:
    box = tightened(polytope, box)
    for _ in range(_REFINE_ROUNDS if box.volume[0] > 0 else 0):
        checkpoint()
        turned, _ = solve_at(polytope, refined_rotation(polytope, box, upright)[None], TIGHT)
        if not turned.volume[0] > box.volume[0] * (1 + 10 * TIGHT):
            break
        box = turned._replace(bound=box.bound)
    return box


def _kept_inside(box: PlacedBox, normals: np.ndarray, limits: np.ndarray) -> PlacedBox:
    """Shrunk by what it takes for the corners to meet the given rows after rounding."""
    center, half_sides = box.center, box.half_sides
    rounding = 8 * np.finfo(float).eps * (np.abs(normals) @ (np.abs(center) + half_sides.sum()) + np.abs(limits))
    extents = np.abs(normals @ box.rotation) @ half_sides
    facing = extents > 0
    share = ((limits - normals @ center - rounding)[facing] / extents[facing]).min(initial=1)
    return box._replace(half_sides=box.half_sides * max(share, 0))
