"""Convex hulls of point clouds as half-spaces, and the largest axis-aligned box in such a hull."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.linalg import qr
from scipy.spatial import ConvexHull

from . import ragged
from .interrupt import checkpoint
from .sets.polytopes import largest_boxes_ragged
from .turning.fixed import TIGHT
from .turning.polytopes import TurnedBoxes, no_boxes

_FLAT = 1e-9  # thickness, as a share of the extent
_BOUND_MARGIN = 1e-12  # proof
# Speed.
_WHOLE_HULL = {2: 20_000, 3: 5_000, 4: 500, 5: 100, 6: 50}  # points up to which it is quicker to take them all
_FACE_BUDGET = 2_000_000  # over all the rounds of one cloud; only rows on a sphere-like surface come near it


class Hull(NamedTuple):
    planes: np.ndarray  # (faces, d + 1): unit normal and limit
    triangles: np.ndarray  # (k, d): positions of the points that span each piece of the boundary
    volume: float
    area: float

    def centroid(self, points: np.ndarray) -> np.ndarray:
        """Its centre of mass. `points` are those that it was made from."""
        corners = points[self.triangles]
        apex = corners.mean((0, 1))
        weights = np.abs(np.linalg.det(corners - apex))
        return weights @ (corners.sum(1) + apex) / (weights.sum() * (len(apex) + 1))


def is_flat(points: np.ndarray) -> bool:
    if len(points) <= points.shape[1]:
        return True
    spreads = np.linalg.svd(points - points.mean(0), compute_uv=False)
    return bool(spreads[-1] <= _FLAT * spreads[0])


def hull_of(points: np.ndarray) -> Hull | None:
    """None if the points are flat, or so nearly flat that their hull cannot be trusted."""
    checkpoint()
    if is_flat(points):
        return None
    try:
        hull = ConvexHull(points)
    except RuntimeError:  # QhullError, which older SciPy does not export
        return None
    equations = hull.equations[np.lexsort(hull.equations.T)]
    distinct = np.concatenate([[True], (equations[1:] != equations[:-1]).any(1)])
    planes = equations[distinct]
    planes[:, -1] *= -1
    return Hull(planes, hull.simplices, hull.volume, hull.area)


def boxes_in_clouds(clouds: Sequence[np.ndarray], dimension: int, tolerance: float, max_work: int) -> TurnedBoxes:
    """The largest axis-aligned box in the hull of each cloud within the unit ball; no sides where it is flat.

    A whole hull in five or six dimensions can have millions of faces. So the box is found in the hull of a few
    points, and the faces that hold it are pushed out to the whole cloud. That gives a true bound, and the points they
    reach join the few.
    """
    boxes = no_boxes(len(clouds), dimension)
    chosen = {number: _first_points(cloud) for number, cloud in enumerate(clouds) if not is_flat(cloud)}
    faces_seen = np.zeros(len(clouds), dtype=np.intp)
    for _ in range(max_work):
        hulls = {number: hull_of(clouds[number][points]) for number, points in chosen.items()}
        planes = {number: hull.planes for number, hull in hulls.items() if hull is not None}
        if not planes:
            break
        numbers = np.array(list(planes))
        rows, offsets = np.concatenate(list(planes.values())), ragged.offsets_of(np.array([*map(len, planes.values())]))
        found = largest_boxes_ragged(rows[:, :-1], rows[:, -1], offsets, TIGHT)
        faces_seen[numbers] += np.diff(offsets)
        bounds = boxes.bound.copy()
        boxes.keep_larger(numbers, TurnedBoxes(found.center, found.half_sides, boxes.rotation[numbers], found.bound))
        grown = {}
        for number, weights, bound in zip(numbers, np.split(found.multipliers, offsets[1:-1]), found.bound):
            if len(chosen[number]) < len(clouds[number]):
                bound, reached = _pushed_out(clouds[number], planes[number], weights)
                points = np.union1d(chosen[number], reached)
                if len(points) > len(chosen[number]) and faces_seen[number] < _FACE_BUDGET:
                    grown[number] = points
            bounds[number] = np.fmin(bounds[number], bound)
        boxes.bound[:] = bounds
        unproven = boxes.volume < boxes.bound * (1 - tolerance)
        chosen = {number: points for number, points in grown.items() if unproven[number]}
    return boxes


def _first_points(cloud: np.ndarray) -> np.ndarray:
    """All of a small cloud; of a large one, the extremes towards a box's corners, and a simplex that is not flat."""
    count, dimension = cloud.shape
    if count <= _WHOLE_HULL[dimension]:
        return np.arange(count)
    extremes = [np.argmax(cloud @ corner) for corner in product((-1.0, 1.0), repeat=dimension)]
    simplex = qr((cloud - cloud[extremes[0]]).T, mode="r", pivoting=True)[1][:dimension]
    return np.union1d(extremes, simplex)


def _pushed_out(cloud: np.ndarray, planes: np.ndarray, multipliers: np.ndarray) -> tuple[float, np.ndarray]:
    """The bound that the multipliers give on the whole cloud, and the points that reach past the faces they weigh."""
    dimension = cloud.shape[1]
    normals = planes[:, :-1]
    order = np.argsort(-multipliers, kind="stable")
    left_over = np.cumsum(multipliers[order][::-1])[::-1]
    supports, reached = np.ones(len(planes)), []  # the unit ball's, for faces that weigh next to nothing
    # The tightest face at each corner of the box is the next to hold it, so taking those too saves many rounds.
    corner = (normals[order] > 0) @ 2 ** np.arange(dimension)
    next_up = order[np.unique(corner, return_index=True)[1]]
    for face in np.union1d(order[left_over > 1e-7 * left_over[0]], next_up):
        checkpoint()
        heights = cloud @ normals[face]
        supports[face] = heights.max()
        if supports[face] > planes[face, -1] + 1e-12:
            reached.append(heights.argmax())
    space = multipliers @ supports + np.linalg.norm(multipliers @ normals)
    bound = (2 * space / dimension) ** dimension / (multipliers @ np.abs(normals)).prod()
    return bound * (1 + _BOUND_MARGIN), np.array(reached, dtype=np.intp)
