"""The faces of meshes, each a ring with any holes, and the planes that they lie in."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._geometry.meshes import Meshes
from ..._solvers import ragged
from ..._solvers.convexity import ring_normals
from ..._solvers.segments import Segments


class Faces(NamedTuple):
    meshes: Meshes
    feature: np.ndarray
    offsets: np.ndarray  # (faces + 1,) into the meshes' points
    normal: np.ndarray  # as long as twice the area of the outer ring
    turn: np.ndarray  # by ring: 1 where it has its face on the left, seen from the face's normal, else -1

    @classmethod
    def of(cls, meshes: Meshes) -> Faces:
        outer, normals = np.flatnonzero(~meshes.is_hole), ring_normals(meshes.points, meshes.path_offsets)
        runs_with_outer = (normals * normals[outer[np.cumsum(~meshes.is_hole) - 1]]).sum(1) >= 0
        offsets = np.append(meshes.path_offsets[outer], len(meshes.points))
        turn = np.where(runs_with_outer == meshes.is_hole, -1, 1)
        return cls(meshes, ragged.owners(meshes.feature_paths)[outer], offsets, normals[outer], turn)

    @property
    def size(self) -> int:
        """How many features there are."""
        return len(self.meshes.kind)

    @property
    def ring_face(self) -> np.ndarray:
        return np.cumsum(~self.meshes.is_hole) - 1

    def sides(self) -> tuple[Segments, np.ndarray]:
        """The sides of all rings that have a length, each with its face on the left, and that face."""
        points, offsets = self.meshes.points, self.meshes.path_offsets
        following = ragged.successors(offsets)
        first = np.flatnonzero((points != points[following]).any(1))
        ring = ragged.owners(offsets)[first]
        start, end = np.where(self.turn[ring] > 0, [first, following[first]], [following[first], first])
        face = self.ring_face[ring]
        return Segments(points[start], points[end], self.feature[face]), face

    def levels(self) -> tuple[np.ndarray, np.ndarray]:
        """The lowest and the highest of each face."""
        z, starts = self.meshes.points[:, 2], self.offsets[:-1]
        return np.minimum.reduceat(z, starts), np.maximum.reduceat(z, starts)

    def lowest_levels(self, is_chosen: np.ndarray, rounding: np.ndarray) -> np.ndarray:
        """By feature, of those of the chosen faces that have an area; the top of the unit ball if there is none."""
        lowest, rows = np.ones(self.size), is_chosen & (np.linalg.norm(self.normal, axis=1) > rounding[self.feature])
        np.minimum.at(lowest, self.feature[rows], self.levels()[0][rows])
        return lowest

    def extents(self, directions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The least and the most that each face reaches in its direction."""
        reach = (self.meshes.points * directions[ragged.owners(self.offsets)]).sum(1)
        return np.minimum.reduceat(reach, self.offsets[:-1]), np.maximum.reduceat(reach, self.offsets[:-1])

    def joint_extents(self, group: np.ndarray, directions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """As `extents`, for each group of faces in its direction."""
        low, high = np.full(len(directions), np.inf), np.full(len(directions), -np.inf)
        own_low, own_high = self.extents(directions[group])
        np.minimum.at(low, group, own_low)
        np.maximum.at(high, group, own_high)
        return low, high

    def largest_of(self, group: np.ndarray) -> np.ndarray:
        """The largest face of each group, whose plane is the best known. Groups are numbered without gaps."""
        return ragged.largest_per_owner(group, np.linalg.norm(self.normal, axis=1))


def unit(vectors: np.ndarray) -> np.ndarray:
    """Zero for a vector of no length."""
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), np.finfo(float).tiny)


def plane_axes(normal: np.ndarray) -> np.ndarray:
    """(n, 2, 3): two directions that are square to each normal and to each other."""
    first = unit(np.cross(normal, np.eye(3)[np.abs(normal).argmin(1)]))
    return np.stack([first, np.cross(unit(normal), first)], axis=1)
