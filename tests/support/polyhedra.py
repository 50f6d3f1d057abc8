"""The exact surface of a union of convex bodies less convex holes.

All is in whole millimetres, so nothing is rounded until the faces are handed out, in metres. A plane (a, b, c, d) keeps
the side where a x + b y + c z + d <= 0, and a point (x, y, z, w) stands for (x, y, z) / w.
"""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from math import gcd

import numpy as np
from shapely.geometry import Polygon

METRE = 1000


class Pinched(Exception):
    """The surface touches itself."""


def _reduced(numbers):
    divisor = gcd(*map(int, numbers))
    return tuple(int(number) // divisor for number in numbers)


def _flipped(plane):
    return tuple(-number for number in plane)


def plane_through(point, normal):
    return _reduced([*normal, -np.dot(point, normal)])


@dataclass(frozen=True)
class Convex:
    """A block, less what its slopes cut off."""

    low: tuple
    high: tuple
    slopes: tuple = ()

    @cached_property
    def planes(self):
        sides = ((self.low, -1), (self.high, 1))
        return (*(plane_through(at, sign * axis) for at, sign in sides for axis in np.eye(3, dtype=int)), *self.slopes)

    def is_near(self, other, reach):
        return max(*np.subtract(self.low, other.high), *np.subtract(other.low, self.high)) <= reach

    def beyond(self, points):
        """For points in metres, a last axis with their distance beyond each plane."""
        planes = np.array(self.planes, dtype=float)
        return (points @ planes[:, :3].T + planes[:, 3] / METRE) / np.linalg.norm(planes[:, :3], axis=1)


@dataclass(frozen=True)
class Part:
    bodies: tuple
    holes: tuple = ()

    def holds(self, point):
        def within(convexes):
            return any(convex.beyond(point).max() <= 0 for convex in convexes)

        return within(self.bodies) and not within(self.holes)


def _sheet(plane, around):
    """A piece of the plane that reaches past the block, anticlockwise about its normal."""
    k = int(np.argmax(np.abs(plane[:3])))
    i, j, sign = (k + 1) % 3, (k + 2) % 3, 1 if plane[k] > 0 else -1
    corners = []
    for first, second in ((0, 0), (1, 0), (1, 1), (0, 1))[::sign]:
        u, v = (int((around.low, around.high)[end][axis]) for end, axis in ((first, i), (second, j)))
        point = {i: u * plane[k], j: v * plane[k], k: -(plane[i] * u + plane[j] * v + plane[3]), 3: plane[k]}
        corners.append(_reduced([sign * point[axis] for axis in range(4)]))
    return corners


def _split(ring, plane):
    """Its pieces, each with the plane that keeps it."""
    a, b, c, d = plane
    sides = [a * x + b * y + c * z + d * w for x, y, z, w in ring]
    if max(sides) <= 0 or min(sides) >= 0:
        return [(ring, plane if max(sides) <= 0 else (-a, -b, -c, -d))]
    below, above = [], []
    for at, (point, side) in enumerate(zip(ring, sides)):
        if side * sides[at - 1] < 0:
            crossing = _reduced([abs(side) * p + abs(sides[at - 1]) * q for p, q in zip(ring[at - 1], point)])
            below.append(crossing)
            above.append(crossing)
        below += [point] * (side <= 0)
        above += [point] * (side >= 0)
    return [(below, plane), (above, _flipped(plane))]


def _is_inside(parts, kept_by):
    def within(convexes):
        return any(kept_by.issuperset(convex.planes) for convex in convexes)

    return any(within(part.bodies) and not within(part.holes) for part in parts)


def _tiles(parts):
    """Convex pieces of the union's surface, by their outward plane. Those in one plane meet edge to edge."""
    convexes = [convex for part in parts for convex in (*part.bodies, *part.holes)]
    owners, tiles = defaultdict(list), defaultdict(list)
    for convex in convexes:
        for plane in convex.planes:
            owners[max(plane, _flipped(plane))].append(convex)
    for plane, own in owners.items():
        around = Convex(np.min([each.low for each in own], 0) - 1, np.max([each.high for each in own], 0) + 1)
        cutters = {max(p, _flipped(p)) for each in convexes if each.is_near(around, 0) for p in each.planes} - {plane}
        pieces = [(_sheet(plane, around), frozenset())]
        for cutter in sorted(cutters):
            pieces = [(half, kept_by | {side}) for ring, kept_by in pieces for half, side in _split(ring, cutter)]
        for ring, kept_by in pieces:
            behind, before = (_is_inside(parts, kept_by | {side}) for side in (plane, _flipped(plane)))
            if behind != before:
                tiles[plane if behind else _flipped(plane)].append(ring if behind else ring[::-1])
    return tiles


def _in_metres(ring):
    return np.array([[value / (point[3] * METRE) for value in point[:3]] for point in ring])


def surface_of(parts):
    """Convex polygons that have the union on one side only."""
    return [_in_metres(ring) for rings in _tiles(parts).values() for ring in rings]


def _outlines(tiles):
    edges = {(ring[at - 1], ring[at]) for ring in tiles for at in range(len(ring))}
    rim = sorted(edge for edge in edges if edge[::-1] not in edges)
    after = dict(rim)
    if len(after) < len(rim):
        raise Pinched
    while after:
        ring = [next(iter(after))]
        while (point := after.pop(ring[-1])) != ring[0]:
            ring.append(point)
        yield ring


def _corners(ring):
    def direction(p, q):
        return _reduced([q[axis] * p[3] - p[axis] * q[3] for axis in range(3)])

    return {b for a, b, c in zip(ring[-1:] + ring, ring, ring[1:] + ring) if direction(a, b) != direction(b, c)}


def normal_of(ring):
    """Its length is twice the area."""
    return np.cross(ring - ring[0], np.roll(ring, -1, axis=0) - ring[0]).sum(0)


def flattened(points, normal):
    return np.delete(points, np.argmax(np.abs(normal)), axis=-1)


def faces_of(part):
    """Its watertight shells: whole faces, wound outwards. A face is a list of rings, the outer one first."""
    outlines = {plane: list(_outlines(tiles)) for plane, tiles in _tiles([part]).items()}
    corners = {point for rings in outlines.values() for ring in rings for point in _corners(ring)}
    faces, edges = [], []
    for (*normal, _), rings in outlines.items():
        rings = [[point for point in ring if point in corners] for ring in rings]
        edges += [(ring[at - 1], ring[at]) for ring in rings for at in range(len(ring))]
        drawn = [(ring, Polygon(flattened(ring, normal))) for ring in map(_in_metres, rings)]
        outer = [([ring], flat) for ring, flat in drawn if normal_of(ring) @ normal > 0]
        for ring, flat in drawn:
            if normal_of(ring) @ normal < 0:
                min((each for each in outer if each[1].contains(flat)), key=lambda each: each[1].area)[0].append(ring)
        faces += [face for face, _ in outer]
    if sorted(set(edges)) != sorted(edge[::-1] for edge in edges):
        raise Pinched
    return faces


def count_shells(faces):
    shells = []
    for face in faces:
        points = set(map(tuple, np.vstack(face)))
        joined = points.union(*(shell for shell in shells if shell & points))
        shells = [joined, *(shell for shell in shells if not shell & points)]
    return len(shells)
