"""The floors and roofs of solids: every face that is not a wall, as an outline in plan and a plane over it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._solvers.records import concatenated, take_rows
from ..._solvers.segments import Segments, components
from ..precision import Precision, refuse_above
from ..shells.parts import Shells
from ..shells.planes import Faces, unit

MAX_FLOORS_AND_ROOFS = 5_000
MAX_SIDES = 200_000  # of those

_WALL_LEAN = 0.02  # the most that a wall's unit normal rises


class Surfaces(NamedTuple):
    """Faces that carry on in one plane are one surface, so it does not matter how they are divided."""

    feature: np.ndarray
    face: np.ndarray  # one of its faces, by which to look up its part; -1 for a floor that is assumed under loose faces
    plane: np.ndarray  # (n, 3)
    warp: np.ndarray  # (n, 2): how far its vertices are below (negative) and above the plane
    is_wall: np.ndarray  # a closed part's warped wall
    is_seam: np.ndarray  # a sliver between its faces

    @property
    def is_blind(self) -> np.ndarray:
        """It has no plane, and only marks where its part's floors and roofs do not tell all."""
        return self.is_wall | self.is_seam

    def take(self, which: np.ndarray) -> Surfaces:
        return take_rows(self, which)


class Outlined(NamedTuple):
    """Surfaces with their sides in plan."""

    surfaces: Surfaces
    sides: Segments
    owner: np.ndarray  # the surface of each side

    @classmethod
    def level(
        cls, levels: np.ndarray, face: np.ndarray, sides: Segments, owner: np.ndarray, *, is_seam: bool
    ) -> Outlined:
        """At their features' `levels`. `face` is by side, and the sides with one `owner` make one surface."""
        _, first, owner = np.unique(owner, return_index=True, return_inverse=True)
        feature, count = sides.feature[first], len(first)
        planes = levels[feature, None] * [0, 0, 1]
        warp, is_wall = np.zeros((count, 2)), np.zeros(count, dtype=bool)
        return cls(Surfaces(feature, face[first], planes, warp, is_wall, np.full(count, is_seam)), sides, owner)

    def joined(self, other: Outlined) -> Outlined:
        surfaces = concatenated([self.surfaces, other.surfaces])
        return Outlined(
            surfaces, self.sides.joined(other.sides), np.r_[self.owner, len(self.surfaces.face) + other.owner]
        )


def seams_of(shells: Shells) -> Outlined:
    """The slivers between the sides of closed faces and the edges into which those were joined."""
    faces = shells.faces
    is_mended = (shells.parts.label != 0) & (shells.blur[faces.feature] > 0)
    (sides, face), edges = faces.sides(), shells.edges.take(is_mended[shells.edges.face])
    sides = sides.take(is_mended[face]).in_plan.joined(edges.in_plan(shells.vertices, faces))
    face = np.r_[face[is_mended[face]], edges.face]
    return Outlined.level(shells.base, face, sides, face, is_seam=True)


def surfaces_of(shells: Shells, precision: Precision) -> tuple[Outlined, np.ndarray]:
    """The surfaces, and which faces are walls."""
    faces = shells.faces
    facet = _facets(shells, precision)
    face = faces.largest_of(facet)
    normal, feature = unit(faces.normal[face]), faces.feature[face]
    rounding, _, hairline = precision.take(feature)
    thickness, across = (_span(faces, facet, direction) for direction in (normal, unit(normal * [1, 1, 0])))

    is_steep = np.abs(normal[:, 2]) <= _WALL_LEAN
    is_upright = is_steep & (across <= rounding)
    # A flat face of a closed part is taken at its word, unless it leans by less than the seams that closed that part.
    # Any other wall may lean by as much as rounding makes it.
    is_closed, is_given = shells.parts.label[face] != 0, shells.parts.copies[face] > 0
    is_exact = is_closed & (thickness <= rounding) & (across > shells.blur[feature])
    is_wall = is_upright | (is_steep & ~is_exact & (across <= hairline)) | (normal[:, 2] == 0)
    counts = np.bincount(feature[is_given & ~is_wall], minlength=faces.size)
    refuse_above(MAX_FLOORS_AND_ROOFS, counts, "faces that are not walls")

    slope = -normal[:, :2] / np.where(is_wall, np.inf, normal[:, 2])[:, None]
    corner = faces.meshes.points[faces.offsets[face]]
    planes = np.column_stack([slope, corner[:, 2] - (slope * corner[:, :2]).sum(1)])
    levels = faces.joint_extents(facet, np.column_stack([-slope, np.ones(len(face))]))
    warp = np.column_stack(levels) - planes[:, 2:]

    is_kept = is_given & (~is_wall | (is_closed & ~is_upright))
    sides, side_face = faces.sides()
    rows = np.flatnonzero(is_kept[facet[side_face]])
    refuse_above(MAX_SIDES, np.bincount(sides.feature[rows], minlength=faces.size), "vertices in floors and roofs")
    surface = (np.cumsum(is_kept) - 1)[facet[side_face[rows]]]
    surfaces = Surfaces(feature, face, planes, warp, is_wall, np.zeros_like(is_wall)).take(is_kept)
    return Outlined(surfaces, sides.take(rows).in_plan, surface), is_wall[facet]


def _facets(shells: Shells, precision: Precision) -> np.ndarray:
    """The same number for faces that carry on into each other in one plane."""
    faces, edges, count = shells.faces, shells.edges, len(shells.faces.feature)
    first, second = edges.hinges()
    bend = np.linalg.norm(edges.inward[first] + edges.inward[second], axis=1)
    points, starts = faces.meshes.points, faces.offsets[:-1]
    diameter = np.linalg.norm(np.maximum.reduceat(points, starts) - np.minimum.reduceat(points, starts), axis=1)
    first, second = edges.face[first], edges.face[second]
    is_level = bend * np.minimum(diameter[first], diameter[second]) <= precision.rounding[faces.feature[first]]
    facet = components(first[is_level], second[is_level], count)
    # Many slight bends, or one warped face, can add up to something that is not flat.
    face = faces.largest_of(facet)
    is_flat = _span(faces, facet, unit(faces.normal[face])) <= precision.rounding[faces.feature[face]]
    is_level &= is_flat[facet[first]]
    return facet if is_flat.all() else components(first[is_level], second[is_level], count)


def _span(faces: Faces, group: np.ndarray, directions: np.ndarray) -> np.ndarray:
    low, high = faces.joint_extents(group, directions)
    return high - low
