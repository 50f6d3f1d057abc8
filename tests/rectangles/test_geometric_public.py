"""solver="geometric" through the public functions."""

import numpy as np
import pytest
from shapely.geometry import Polygon

import mair_plugin as mp
from support.convex_shapes import regular

TURN = np.array([[0.8, -0.6], [0.6, 0.8]])


def cut_ellipse():
    parabola = mp.ConvexSet.quadratic(np.diag([1.0, 0]), [0, -0.5], -0.5)
    return mp.ConvexSet.ellipsoid([0, 0], [2, 1]) & parabola & mp.ConvexSet.halfspaces([[1, 1]], [1.2])


def assert_agree(first, second):
    assert np.all(np.asarray(first.status) == "optimal") and np.all(np.asarray(second.status) == "optimal")
    assert np.all(first.area <= second.area_max) and np.all(second.area <= first.area_max)


def test_a_spent_budget_is_a_limit():
    found = mp.mair(Polygon(regular(500)), solver="geometric", max_work=3)
    assert found.status == "limit"
    assert 1.99 < found.area <= 2 <= found.area_max


@pytest.mark.parametrize("semi_axes", [(3, 1), (1, 1), (1000, 0.01)])
def test_an_ellipse_holds_twice_its_semi_axes_product(semi_axes):
    found = mp.mair(mp.ConvexSet.ellipsoid([5, 7], semi_axes, TURN), solver="geometric")
    assert found.status == "optimal"
    assert found.area <= 2 * np.prod(semi_axes) <= found.area_max
    corners = (np.array(found.geometry.exterior.coords) - [5, 7]) @ TURN / semi_axes
    assert np.linalg.norm(corners, axis=1).max() <= 1


@pytest.mark.parametrize("tolerance", [1e-2, 1e-5])
def test_a_curved_set_agrees_with_the_barrier(tolerance):
    for solve in (mp.mair, mp.maair):
        assert_agree(*(solve(cut_ellipse(), solver=name, tolerance=tolerance) for name in ("barrier", "geometric")))


def test_a_set_given_by_a_function():
    rounded_square = mp.ConvexSet.from_function(
        lambda x: (x**4).sum() - 1, lambda x: 4 * x**3, lambda x: np.diag(12 * x**2), 2
    )
    found = mp.mair(rounded_square, solver="geometric", tolerance=0.01)
    assert found.status == "optimal"
    assert found.area <= 2 * 2**0.5 <= found.area_max


def test_the_profile_of_an_ellipse():
    theta = np.radians(np.arange(0, 90, 5))
    # The centred rectangle's corner (a, b) meets p a^2 + q b^2 + 2 |r| a b = 1.
    cos, sin = np.cos(theta), np.sin(theta)
    p, q, r = cos**2 / 9 + sin**2, sin**2 / 9 + cos**2, cos * sin * 8 / 9
    areas = mp.area_profile(mp.ConvexSet.ellipsoid([0, 0], [3, 1]), np.degrees(theta), solver="geometric")
    assert areas == pytest.approx(2 / (np.sqrt(p * q) + np.abs(r)), rel=1e-3)


def test_auto_solves_small_large_and_concave_polygons_in_one_batch():
    shapes = [Polygon(regular(4)), Polygon(regular(4000)), Polygon([(0, 0), (9, 0), (9, 2), (2, 2), (2, 5), (0, 5)])]
    found = mp.maair(shapes)
    assert set(found.status) == {"optimal"}
    assert found.area == pytest.approx([1, 2, 18], rel=1e-3)
    assert found.gap[1] < 1e-12  # only the geometric solver proves a fixed direction exactly
