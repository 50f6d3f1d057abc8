"""Where a rectangle may go: inside its feature, and at a distance from the boundary and from obstacles.

A setback, the clearance from exclusions and the spacing of packed rectangles are all such distances. A lot line is
an obstacle too, whose clearance is the setback of its side.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property

import numpy as np

from ..._geometry import geos, geos_groups
from ..._geometry.shape_index import Nearby, ShapeIndex, short_lines
from ..._solvers import orientation, ragged
from ..question import Question

BATCH_PAIRS = 200_000  # of a rectangle and a wall or an obstacle, to bound memory
_OUTLINE_SEGMENTS = 128


def as_complex(points: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(points, dtype=float).view(complex)[:, 0]


class Encloses(IntEnum):
    """What lies within a cycle of walls."""

    ANYTHING = 0
    LOT = 1  # the whole feature, which has no other ring
    NOTHING_FREE = 2


@dataclass(frozen=True)
class Walls:
    """Directed segments in cycles, sorted by feature, with the free side on their left.

    A line is walked there and back, and a point is two walls of no length.
    """

    start: np.ndarray  # (m, 2)
    end: np.ndarray  # (m, 2)
    normal: np.ndarray  # (m, 2) unit vector towards the free side
    next_normal: np.ndarray  # (m, 2) that of the wall which follows
    distance: np.ndarray  # (m,) to be kept
    is_thin: np.ndarray  # (m,) belongs to a point or a line
    cycle: np.ndarray  # (m,) rising
    encloses: np.ndarray  # (m,) of its cycle
    owner: np.ndarray  # (m,)
    offsets: np.ndarray  # (features + 1,)

    def of(self, features: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The walls of `features`, and for each the position of its feature among those."""
        walls, offsets = ragged.take(self.offsets, features)
        return walls, ragged.owners(offsets)

    @cached_property
    def sweep(self) -> np.ndarray:
        """The clockwise angle of the arc that rounds each wall's end; 0 where the next wall turns left."""
        (x, y), (next_x, next_y) = self.normal.T, self.next_normal.T
        turn = np.arctan2(y * next_x - x * next_y, x * next_x + y * next_y)
        return np.where(np.abs(turn) > np.pi - 1e-12, np.pi, np.maximum(turn, 0)) * (self.distance > 0)


@dataclass(frozen=True)
class FreeSpace:
    shapes: np.ndarray  # (n,) valid polygons
    setback: np.ndarray  # (n,)
    obstacles: Nearby
    has_exclusions: np.ndarray  # (n,) among its obstacles

    def __len__(self) -> int:
        return len(self.shapes)

    def take(self, features: np.ndarray) -> FreeSpace:
        """That of `features`, which must rise."""
        return FreeSpace(
            self.shapes[features], self.setback[features], self.obstacles.take(features), self.has_exclusions[features]
        )

    def with_obstacles(self, new: Nearby, clearance: np.ndarray) -> FreeSpace:
        """With more obstacles, each feature keeping its `clearance` from its own."""
        return replace(self, obstacles=self.obstacles.joined(replace(new, clearance=clearance[new.owner])))

    def widened(self, setback: np.ndarray, clearance: np.ndarray) -> FreeSpace:
        """With so much more, or less, for each feature and for each obstacle."""
        obstacles = replace(self.obstacles, clearance=np.maximum(self.clearance + clearance, 0))
        return replace(self, setback=np.maximum(self.setback + setback, 0), obstacles=obstacles)

    @property
    def clearance(self) -> np.ndarray:
        """Of each obstacle."""
        return self.obstacles.clearance

    @cached_property
    def bounds(self) -> np.ndarray:
        return geos_groups.bounds(self.shapes)

    @cached_property
    def area(self) -> np.ndarray:
        return np.maximum(geos.measure("area", self.shapes), 0)  # a long spike can round the sum below 0

    @cached_property
    def magnitude(self) -> np.ndarray:
        return np.abs(self.bounds).max(axis=1)

    @cached_property
    def rounding(self) -> np.ndarray:
        """The distance between neighbouring floating-point coordinates in each feature."""
        return np.spacing(self.magnitude)

    @cached_property
    def local_obstacles(self) -> Nearby:
        """Simple parts of the obstacles, as far as they matter; `owner` is the position of the obstacle."""
        bounds = self.bounds[self.obstacles.owner]
        reach = 2 * self.clearance + (bounds[:, 2:] - bounds[:, :2]).max(axis=1) / 8
        return Nearby(self.obstacles.shapes, np.arange(len(bounds))).clipped(geos_groups.grown(bounds, reach))

    @cached_property
    def walls(self) -> Walls:
        own_parts, own_feature = geos.parts(self.shapes)
        local = self.local_obstacles
        parts = np.concatenate([own_parts, local.shapes])
        feature = np.concatenate([own_feature, self.obstacles.owner[local.owner]])
        distance = np.concatenate([self.setback[own_feature], self.clearance[local.owner]])
        order = np.argsort(feature, kind="stable")
        is_thin = geos.type_ids(parts[order]) != geos.POLYGON
        start, cycles, part = _cycles(parts[order], is_thin, free_inside=order < len(own_parts))

        following = ragged.successors(cycles)
        steps = start[following] - start
        is_point = ~steps.any(axis=1)
        steps[is_point, 0] = (following - np.arange(len(start)))[is_point]  # +1 there, -1 back
        normal = steps[:, ::-1] * [-1, 1] / np.hypot(*steps.T)[:, None]
        owner = feature[order][part]
        offsets = ragged.offsets_of(np.bincount(owner, minlength=len(self)))

        cycle, is_own = ragged.owners(cycles), (order < len(own_parts))[part]
        is_shell = (np.diff(part[cycles[:-1]], prepend=-1) > 0)[cycle]
        is_only_ring = (np.bincount(part[cycles[:-1]]) == 1)[part]
        is_only_part = is_own & (np.bincount(own_feature) == 1)[owner]
        is_solid = np.where(is_own, is_only_part & ~is_shell, is_only_ring)
        encloses = np.select([is_solid, is_only_part & is_only_ring], [Encloses.NOTHING_FREE, Encloses.LOT])
        ends = (start, start[following], normal, normal[following])
        return Walls(*ends, distance[order][part], is_thin[part], cycle, encloses, owner, offsets)

    def fences(self, features: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
        """The points and lines that have no clearance, and so no area: segments (k, 2, 2) and their owners."""
        walls = self.walls
        rows, owner = walls.of(features)
        once = walls.normal[rows] @ [np.pi, 1] > 0  # each is walked both ways; any slanted test picks one
        keep = walls.is_thin[rows] & (walls.distance[rows] == 0) & once
        if not keep.any():
            return None
        return np.stack([walls.start[rows[keep]], walls.end[rows[keep]]], axis=1), owner[keep]

    def admits(self, rectangles: np.ndarray, features: np.ndarray) -> np.ndarray:
        """Whether GEOS finds each rectangle inside its feature and clear of the original geometries."""
        inside = geos.holds("covers", self.shapes[features], rectangles)
        rows = np.flatnonzero(inside & (self.setback[features] > 0))
        distance = geos.measure("distance", rectangles[rows], self._outlines[features[rows]])
        inside[rows] = distance >= self.setback[features[rows]]

        row, obstacle = self._pairs(geos_groups.bounds(rectangles), features, np.flatnonzero(inside))
        distance = geos.measure("distance", rectangles[row], self.obstacles.shapes[obstacle])
        inside[row[~(distance >= self.clearance[obstacle])]] = False
        row, obstacle = row[distance == 0], obstacle[distance == 0]
        inside[row[~geos.holds("touches", rectangles[row], self.obstacles.shapes[obstacle])]] = False
        return inside

    @cached_property
    def _outlines(self) -> np.ndarray:
        """Long ones in pieces, most of which GEOS can then skip by their bounds when it measures a distance."""
        outlines = geos.construct("boundary", self.shapes)
        long = np.flatnonzero(geos.count_vertices(self.shapes) > 4 * _OUTLINE_SEGMENTS)
        if len(long):
            pieces = short_lines(Nearby(self.shapes[long], np.arange(len(long))).parts(), _OUTLINE_SEGMENTS)
            outlines[long] = geos_groups.multilines(pieces.shapes, pieces.owner, len(long))
        return outlines

    def _pairs(self, boxes: np.ndarray, features: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each of `rows` with those obstacles of its feature whose bounds, grown by the clearance, meet its box."""
        owner, reach = (
            self.obstacles.owner,
            geos_groups.grown(geos_groups.bounds(self.obstacles.shapes), self.clearance),
        )
        # A box can meet only one stretch of the obstacles, once they are sorted by feature and then from the left.
        order = np.lexsort((reach[:, 0], owner))
        lefts, rights = (owner + 1j * reach[:, 0])[order], np.maximum.accumulate((owner + 1j * reach[:, 2])[order])
        first = np.searchsorted(rights, features[rows] + 1j * boxes[rows, 0])
        counts = np.maximum(np.searchsorted(lefts, features[rows] + 1j * boxes[rows, 2], "right") - first, 0)
        found = [np.empty((2, 0), dtype=np.intp)]
        for block in ragged.batches(counts, BATCH_PAIRS):
            row, obstacle = np.repeat(rows[block], counts[block]), order[ragged.ranges(first[block], counts[block])]
            meet = ((boxes[row, :2] <= reach[obstacle, 2:]) & (boxes[row, 2:] >= reach[obstacle, :2])).all(axis=1)
            found.append(np.stack([row[meet], obstacle[meet]]))
        row, obstacle = np.concatenate(found, axis=1)
        return row, obstacle


def free_space_of(shapes: np.ndarray, question: Question, exclusions: ShapeIndex | Nearby | None) -> FreeSpace:
    """Each valid shape with its completed lot lines, and with the exclusions that are within their clearance of it.

    A distance far beyond what it takes to cover the shape is reduced, which changes nothing but the cost.
    """
    size, bounds = len(shapes), geos_groups.bounds(shapes)
    ample = 2 * np.hypot(*(bounds[:, 2:] - bounds[:, :2]).T)
    setback, clearance = question.values("setback", size), question.values("clearance", size).copy()
    error = question.values("error", size)
    if isinstance(exclusions, ShapeIndex):
        wide = np.flatnonzero(clearance > ample)
        if len(wide) and len(exclusions.shapes):
            nearest = geos.measure("distance", shapes[wide], exclusions.nearest(shapes[wide]))
            clearance[wide] = np.minimum(clearance[wide], nearest + ample[wide])
        exclusions = exclusions.near(geos_groups.grown(bounds, clearance))
    elif exclusions is None:
        exclusions = Nearby(geos.array([]), np.empty(0, dtype=np.intp))
    exclusions = replace(exclusions, clearance=np.maximum(exclusions.clearance, clearance[exclusions.owner]))
    obstacles = _in_reach(exclusions, shapes, ample, error)
    has_exclusions = np.bincount(obstacles.owner, minlength=size) > 0
    if question.lines is not None:
        lines = question.lines.obstacles(question.setbacks(size))
        obstacles, setback = obstacles.joined(_in_reach(lines, shapes, ample, error)), np.zeros(size)
    return FreeSpace(shapes, np.minimum(setback, ample), obstacles, has_exclusions)


def _in_reach(obstacles: Nearby, shapes: np.ndarray, ample: np.ndarray, error: np.ndarray) -> Nearby:
    """Where one obstacle's zone holds all of a shape with `ample` to spare, no clearance need be wider than that."""
    owner = obstacles.owner
    distance = geos.measure("distance", obstacles.shapes, shapes[owner])
    most = np.full(len(shapes), np.inf)
    np.minimum.at(most, owner, np.where(obstacles.clearance > distance + ample[owner], distance + ample[owner], np.inf))
    clearance = np.minimum(obstacles.clearance, most[owner])
    return replace(obstacles, clearance=clearance).only(distance <= clearance + error[owner])


def _cycles(
    parts: np.ndarray, is_thin: np.ndarray, free_inside: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The walls' starting points, the offsets of their cycles, and the part of each wall."""
    points, offsets, part = geos.paths(parts)
    path = ragged.owners(offsets)
    distinct = np.r_[True, np.diff(points, axis=0).any(axis=1) | (np.diff(path) > 0)]
    points, path = points[distinct], path[distinct]
    counts = np.bincount(path)
    offsets = ragged.offsets_of(counts)

    unclosed = np.delete(points[:, 0] + 1j * points[:, 1], (offsets[1:] - 1)[~is_thin[part]])
    anticlockwise = orientation.is_anticlockwise(unclosed, ragged.offsets_of(counts - ~is_thin[part]))
    is_shell = np.r_[True, np.diff(part) > 0]
    backwards = anticlockwise != (is_shell == free_inside[part])

    last = counts - 1
    cycles = ragged.offsets_of(np.where(is_thin[part], np.maximum(2 * last, 2), last))
    path = ragged.owners(cycles)
    place = np.arange(cycles[-1]) - cycles[path]
    there_and_back = np.maximum(last[path] - np.abs(last[path] - place), 0)
    place = np.where(is_thin[part][path], there_and_back, np.where(backwards[path], last[path] - place, place))
    return points[offsets[path] + place], cycles, part[path]
