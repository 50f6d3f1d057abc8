"""Seeded polygons, and searches for contained rectangles that use Shapely alone."""

import itertools

import numpy as np
from shapely import affinity
from shapely.geometry import LineString, Point, Polygon, box
from shapely.ops import unary_union
from shapely.prepared import prep

L_SHAPE = Polygon([(0, 0), (10, 0), (10, 4), (4, 4), (4, 8), (0, 8)])


def star(rng, corners=9):
    angles = (np.arange(corners) + rng.uniform(0.1, 0.9, corners)) * 2 * np.pi / corners
    radii = rng.uniform(3, 10, corners)
    return Polygon(np.column_stack([radii * np.cos(angles), radii * np.sin(angles)]))


def holed(rng):
    holes = [Point(rng.uniform(-4, 4, 2)).buffer(rng.uniform(0.05, 1.5), 2) for _ in range(3)]
    return star(rng).difference(unary_union(holes))


def cells(rng):
    return unary_union([box(x, y, x + 1, y + 1) for x in range(6) for y in range(6) if rng.random() < 0.72])


def road(rng):
    return LineString(np.cumsum(rng.normal(2, 5, (4, 2)), axis=0)).buffer(0.6, 3)


def ragged_box(rng):
    ring = box(0, 0, 14, 9).exterior
    points = np.array([ring.interpolate(along).coords[0] for along in np.arange(0, 46, 0.5)])
    return Polygon(points + rng.normal(0, 10 ** rng.uniform(-9, -1.3), points.shape))


def two_parts(rng):
    return star(rng).union(affinity.translate(star(rng, 5), 25, 3))


def convex(rng):
    return star(rng, 14).convex_hull


FAMILIES = (star, holed, cells, road, ragged_box, two_parts, convex)


def mixed(seed, each):
    rng = np.random.default_rng(seed)
    return [family(rng) for family in FAMILIES for _ in range(each)]


def rectangle(x, y, theta, a, b):
    along, across = a * np.exp(1j * theta), 1j * b * np.exp(1j * theta)
    corners = x + 1j * y + np.array([along + across, across - along, -along - across, along - across])
    return Polygon(np.column_stack([corners.real, corners.imag]))


def climbed_area(polygon, rng, theta=None, starts=8, moves=250):
    """The largest contained rectangle that random hill climbing finds."""
    region, (left, bottom, right, top), best = prep(polygon), polygon.bounds, 0.0
    for _ in range(starts):
        x, y = left, bottom
        while not region.contains(Point(x, y)):
            x, y = rng.uniform(left, right), rng.uniform(bottom, top)
        room = polygon.boundary.distance(Point(x, y)) / 1.5
        state = np.array([x, y, rng.uniform(0, np.pi) if theta is None else theta, room, room])
        for size in np.geomspace(2, 0.02, moves):
            trial = state.copy()
            side, sign, growth = rng.integers(2), rng.choice([-1, 1]), size * abs(rng.normal())
            shift = sign * growth * np.exp(1j * (state[2] + side * np.pi / 2))
            trial[[0, 1, 3 + side]] += shift.real, shift.imag, growth
            if rng.random() < 0.5:
                trial[4 - side] *= state[3 + side] / trial[3 + side]
                trial[:3] += rng.normal(size=3) * size * [0.2, 0.2, 0.05 * (theta is None)]
            if region.covers(rectangle(*trial)):
                state = trial
        best = max(best, 4 * state[3] * state[4])
    return best


def best_on_own_grid(polygon):
    """Exact for a polygon whose edges follow the axes: an optimum's sides lie on its coordinates."""
    rings = [ring for part in getattr(polygon, "geoms", [polygon]) for ring in [part.exterior, *part.interiors]]
    xs, ys = (sorted({point[axis] for ring in rings for point in ring.coords}) for axis in (0, 1))
    pairs = itertools.product(itertools.combinations(xs, 2), itertools.combinations(ys, 2))
    boxes = (box(left, bottom, right, top) for (left, right), (bottom, top) in pairs)
    return max(candidate.area for candidate in filter(prep(polygon).covers, boxes))
