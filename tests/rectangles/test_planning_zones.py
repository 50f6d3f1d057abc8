"""The two polygons between which the exact free region must lie, checked point by point."""

import numpy as np
import pytest
from shapely import affinity
from shapely.geometry import Point, Polygon, box
from shapely.ops import unary_union

from mair_plugin._geometry import geos
from mair_plugin._geometry.shape_index import Nearby
from mair_plugin._rectangles.distances import zones
from mair_plugin._rectangles.distances.free_space import FreeSpace
from support.planning_brute_force import free_margin, random_exclusions, random_lot, within


def ragged_lot(rng):
    bearings = np.linspace(0, 2 * np.pi, 150, endpoint=False)
    return Polygon(rng.uniform(9, 11, (150, 1)) * np.column_stack([np.cos(bearings), np.sin(bearings)]))


def densified_lot(rng):
    outline = affinity.rotate(box(-10, -8, 10, 8).difference(box(0, 0, 11, 9)), rng.uniform(0, 90)).exterior
    return Polygon([outline.interpolate(distance).coords[0] for distance in range(72)])


def pinched_lot(rng):
    return Polygon(
        [(-10, -10), (10, -10), (10, 10), (-10, 10)], [[(0, -10), (2, -3), (-2, -3)], [(2, -3), (5, 0), (2, 0)]]
    )


def island_lot(rng):
    return box(-11, -11, 11, 11).difference(box(-7, -7, 7, 7)).union(box(-6, -6, 6, 6))


def pixel_lot(rng):
    x, y = np.nonzero(rng.random((22, 22)) > 0.03)
    return unary_union([box(left, low, left + 1, low + 1) for left, low in zip(x - 11, y - 11)])


def enclosures(rng):
    """Exclusions that have free ground within them."""
    return [Point(5, 5).buffer(5, 2).difference(Point(5, 5).buffer(4, 2)), box(-9, -9, -2, -1).exterior, Point(3, -6)]


@pytest.mark.parametrize("make", [random_lot, ragged_lot, densified_lot, pinched_lot, island_lot, pixel_lot])
@pytest.mark.parametrize("seed", range(3))
def test_chords_contain_the_free_region_and_tangents_lie_in_it(make, seed):
    rng = np.random.default_rng(seed)
    lot, exclusions = make(rng), (random_exclusions if seed else enclosures)(rng)
    setback, clearance = rng.uniform(0.3, 2, 2)
    nearby = Nearby(geos.array(exclusions), np.zeros(3, dtype=int), clearance)
    space = FreeSpace(geos.array([lot]), np.array([setback]), nearby, np.ones(1, dtype=bool))
    knots = zones.first_knots(space, 0.1, rng.uniform(0, 7, 1))
    outer, inner = (
        zones.free_regions(space, knots, np.array([0]), np.zeros(1), inner=each)[0][0] for each in (False, True)
    )

    points = rng.uniform(-12, 12, (10_000, 2))
    margin = free_margin(points, lot, setback, [(shape, clearance) for shape in exclusions])
    assert within(points[margin > 0], outer).all() and not within(points[margin < -0.07], outer).any()
    assert within(points[margin > 0.08], inner).all() and not within(points[margin < 0], inner).any()
    # A crack between two pieces has no area, but its vertices would lie deep in a zone.
    vertices = geos.paths(geos.parts(geos.array([outer]))[0])[0]
    assert free_margin(vertices, lot, setback, [(shape, clearance) for shape in exclusions]).min() > -0.07
