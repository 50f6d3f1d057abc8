"""Shapes whose largest rectangle is known."""

import numpy as np
import pytest
from shapely import affinity
from shapely.geometry import MultiPolygon, Point, Polygon, box
from shapely.ops import unary_union

import mair_plugin as mp
from support.polygon_shapes import L_SHAPE


def test_a_rectangle_comes_back_with_every_field():
    lot = affinity.translate(affinity.rotate(box(0, 0, 10, 4), 30), 497_000, 5_182_000)
    found = mp.mair(lot)
    measured = [found.width, found.height, found.angle, found.area, found.perimeter, found.fill, found.area_max]
    assert measured == pytest.approx([4, 10, 60, 40, 28, 1, 40], rel=1e-7)
    assert (found.status, found.note) == ("optimal", "")
    assert found.gap == 1 - found.area / found.area_max
    assert lot.covers(found.geometry)


@pytest.mark.parametrize("angle", [60, 150, 240, -30, 420])
def test_an_angle_names_either_pair_of_sides(angle):
    found = mp.maair_fdir(affinity.rotate(box(0, 0, 10, 4), 30), angle)
    assert (found.area, found.angle) == pytest.approx((40, 60))


@pytest.mark.parametrize(("shape", "angle"), [(box(0, 0, 2, 5), 0), (box(0, 0, 5, 2), 90)])
def test_sides_along_the_axes_are_exactly_so(shape, angle):
    found = mp.maair(shape)
    assert found.angle == angle
    assert found.geometry.equals(found.geometry.envelope)


def test_half_of_any_triangle():
    triangles = [Polygon(corners) for corners in np.random.default_rng(0).uniform(0, 10, (40, 3, 2))]
    assert mp.mair(triangles).fill == pytest.approx(0.5, rel=1e-7)


@pytest.mark.parametrize("scale", [1e-30, 1e-9, 1e9, 1e30])
def test_units_do_not_matter(scale):
    assert mp.mair(affinity.scale(L_SHAPE, scale, scale, origin=(0, 0))).area / scale**2 == pytest.approx(40)


def test_half_of_a_sliver():
    assert mp.mair(Polygon([(0, 0), (1000, 700), (1000, 700.01)])).fill == pytest.approx(0.5, rel=1e-5)


@pytest.mark.parametrize("quarter_segments", [79, 5000])
@pytest.mark.parametrize("solve", [mp.mair, mp.maair])
def test_the_square_in_a_disc(solve, quarter_segments):
    found = solve(Point(3, 4).buffer(1, quarter_segments), tolerance=3e-4, solver="simplex")
    assert (found.status, found.area) == ("optimal", pytest.approx(2, rel=3e-4))


def test_a_rectangle_that_can_slide_stays_central():
    found = mp.maair(Polygon([(0, 0), (2, 0), (12, 10), (10, 10)]))
    assert found.area == pytest.approx(1)
    assert found.geometry.centroid.distance(Point(6, 5)) < 1


def test_a_ring():
    # The outer corners and the middle of the inner side touch: maximise 2 (x - r) sqrt(R^2 - x^2).
    x = (1 + np.sqrt(1 + 8 * 4)) / 4
    ring = Point(0, 0).buffer(2, 256).difference(Point(0, 0).buffer(1, 256))
    assert mp.maair(ring).area == pytest.approx(2 * (x - 1) * np.sqrt(4 - x * x), rel=1e-4)


@pytest.mark.parametrize(
    ("shape", "area"),
    [
        (box(0, 0, 10, 6).difference(Point(4, 3).buffer(1e-7, 1)), 36),
        (box(0, 0, 10, 10).difference(box(4, 1, 4 + 1e-8, 10)), 60),
        (Polygon([(0, 0), (5, 0), (5, 2), (500, 2.001), (5, 2.002), (5, 5), (0, 5)]), 25),
        (MultiPolygon([box(0, 0, 20, 20).difference(box(0.5, 0.5, 19.5, 19.5)), box(30, 0, 35, 5)]), 25),
        (unary_union([box(0, 0, 19, 1), *(box(x, 0, x + 1, 8) for x in range(0, 19, 2))]), 19),
        (unary_union([box(0, 0, 4, 4), box(4, 4, 9, 9)]), 25),
    ],
    ids=["pinhole", "slit", "spike", "smaller part wins", "comb", "parts that touch"],
)
def test_awkward_shapes(shape, area):
    found = mp.maair(shape)
    assert (found.status, found.area) == ("optimal", pytest.approx(area, rel=1e-6))
    turned = affinity.rotate(shape, 17)
    free = mp.mair(turned)
    assert (free.status, free.area >= area * 0.999, turned.covers(free.geometry)) == ("optimal", True, True)


@pytest.mark.parametrize(
    ("options", "sides"),
    [
        ({"max_ratio": 1}, (4, 4)),
        ({"max_ratio": 2}, (4, 8)),
        ({"min_ratio": 5}, (2, 10)),
        ({"min_ratio": 2, "max_ratio": 2}, (4, 8)),
        ({"min_width": 4}, (4, 10)),
    ],
)
def test_shape_limits(options, sides):
    for shape in (L_SHAPE, affinity.rotate(L_SHAPE, 90)):
        found = mp.maair(shape, **options)
        assert (found.width, found.height) == pytest.approx(sides, rel=1e-6)


def test_a_width_that_nothing_meets_is_proven():
    found = mp.mair(L_SHAPE, min_width=6)
    assert (found.status, found.geometry, np.isnan(found.area_max)) == ("no_fit", None, True)


@pytest.mark.parametrize("turn", [0, 23, 45, 90])
def test_a_lot_of_exactly_the_size_fits(turn):
    lot = affinity.translate(affinity.rotate(box(0, 0, 10, 15), turn), 497_000, 5_182_000)
    found = mp.fit(lot, 10, 15)
    assert (found.status, found.width, found.height) == ("fits", pytest.approx(10), pytest.approx(15))
    assert lot.covers(found.geometry)
    assert mp.fit(lot, 10, 15.0001).status == "no_fit"
    assert mp.mair(lot, min_width=10).area == pytest.approx(150)


def test_the_angle_of_a_fit_is_that_of_its_height():
    lots = [box(0, 0, 10, 15)] * 4
    found = mp.fit(lots, [9, 9, 14, 14], [14, 14, 9, 9], angle=[0, 90, 0, 90])
    assert list(found.status) == ["fits", "no_fit", "no_fit", "fits"]


def test_a_plank_along_the_diagonal():
    longest = 10 * np.sqrt(2) - 1
    assert list(mp.fit([box(0, 0, 10, 10)] * 2, 1, [longest - 1e-4, longest + 1e-4]).status) == ["fits", "no_fit"]


def test_the_profile_of_a_square():
    angles = np.array([0, 10, 45, 80, 90])
    expected = np.array([1, 1 / (1 + np.sin(np.radians(20))), 0.5, 1 / (1 + np.sin(np.radians(20))), 1])
    profiles = mp.area_profile([box(0, 0, 1, 1), box(0, 0, 2, 2)], angles)
    assert profiles == pytest.approx(np.outer([1, 4], expected))
