"""Rectangles in 2D convex sets, against closed forms and cvxpy."""

import numpy as np
import pytest
from shapely.geometry import LineString, Point, Polygon

import mair_plugin as mp
from mair_plugin import ConvexSet
from mair_plugin._sets.convex_set import body_of
from mair_plugin._solvers.sets.plane import extreme_points, outline
from support.sets import Known, power_ball, turn

DISC = ConvexSet.ellipsoid([0, 0], [1, 1])
AZIMUTH = 90 - np.degrees(0.6)  # of the ellipse's long axis


def ellipse(center=(5, 7), axes=(3, 1)):
    return Known(np.empty((0, 2)), np.empty(0), [(np.array(center, float), np.array(axes, float), turn(0.6))])


def corners(rectangle):
    return np.array(list(rectangle.exterior.coords))


def assert_exact(found, area, tolerance=1e-3):
    assert found.status == "optimal"
    assert area * (1 - tolerance) <= found.area <= area * (1 + 1e-7)
    assert found.area_max >= area
    assert found.gap <= tolerance


@pytest.mark.parametrize(
    ("center", "axes"), [((5, 7), (3, 1)), ((5e5, 5e6), (30, 10)), ((0, 0), (3e-9, 1e-9)), ((0, 0), (1e6, 1))]
)
def test_an_ellipse_is_filled_to_two_over_pi(center, axes):
    known = ellipse(center, axes)
    found = mp.mair(known.build())
    assert_exact(found, 2 * axes[0] * axes[1])
    assert found.fill == pytest.approx(2 / np.pi, rel=1e-6)
    assert found.angle == pytest.approx(AZIMUTH, abs=1e-3)
    assert known.holds(corners(found.geometry))


@pytest.mark.parametrize("solver", ["barrier", "geometric"])
def test_a_half_disc(solver):
    found = mp.mair(DISC & ConvexSet.halfspaces([[0.6, 0.8]], [0]), solver=solver, tolerance=1e-5)
    assert_exact(found, 1, 1e-5)
    assert (corners(found.geometry) @ [0.6, 0.8] <= 0).all()
    assert (np.square(corners(found.geometry)).sum(1) <= 1).all()


def test_a_function_and_a_parabola():
    assert_exact(mp.mair(power_ball(np.array([3.0, 4.0]), 4)), 2 * 2**0.5)
    segment = ConvexSet.quadratic(np.diag([1.0, 0]), [0, -0.5], 0) & ConvexSet.halfspaces([[0, 1]], [3])
    found = mp.maair(segment, tolerance=1e-8)
    assert_exact(found, 4, 1e-8)
    assert found.fill == pytest.approx(3**-0.5, rel=1e-6)


@pytest.mark.parametrize("seed", range(5))
def test_shape_limits_at_an_angle_agree_with_cvxpy(seed):
    known, angle = Known.random(seed, 2, 3, 2), 20.0 + 31 * seed
    shape, axes = known.build(), turn(np.radians(90 - angle))
    side = mp.maair_fdir(shape, angle, max_ratio=1).width
    for options, rules in [
        ({}, [lambda h: []]),
        ({"max_ratio": 1.1}, [lambda h: [h[0] <= 1.1 * h[1], h[1] <= 1.1 * h[0]]]),
        ({"min_ratio": 3}, [lambda h: [h[0] >= 3 * h[1]], lambda h: [h[1] >= 3 * h[0]]]),
        ({"min_width": 0.97 * side}, [lambda h: [h >= 0.97 * side / 2]]),
    ]:
        found = mp.maair_fdir(shape, angle, tolerance=1e-6, **options)
        assert found.status == "optimal"
        assert found.area == pytest.approx(max(known.cvxpy_volume(axes, rule) for rule in rules), rel=1e-5)
        assert known.holds(corners(found.geometry))
    assert mp.maair_fdir(shape, angle, min_width=1.001 * side).status == "no_fit"


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("options", [{}, {"min_ratio": 2}, {"min_width": 0.7}], ids=str)
def test_no_direction_beats_the_bound(seed, options):
    known = Known.random(seed, 2, 3, 1)
    shape = known.build()
    best = np.nanmax(mp.area_profile(shape, np.arange(0, 90, 0.5), **options))
    found = mp.mair(shape, **options)
    assert found.status == "optimal"
    assert found.area >= best * 0.999
    assert known.holds(corners(found.geometry))
    for hasty in ({"tolerance": 0.2}, {"max_work": 1}, {"max_work": 5}):
        assert mp.mair(shape, **options, **hasty).area_max >= max(best, found.area)


def test_a_small_budget_gives_limit():
    found = mp.mair(DISC, tolerance=1e-7, max_work=20)
    assert found.status == "limit"
    assert found.area <= 2 <= found.area_max


@pytest.mark.parametrize("solver", ["barrier", "geometric"])
def test_profile_of_an_ellipse(solver):
    areas = mp.area_profile(ellipse().build(), AZIMUTH + np.array([0, 45, 90]), solver=solver)
    assert areas == pytest.approx([6, 2, 6], rel=1e-3)


def test_ratios_and_widths_in_any_direction():
    shape = ellipse().build()
    assert_exact(mp.mair(shape, max_ratio=1), 3.6)
    assert_exact(mp.mair(DISC, min_ratio=2), 1.6)
    assert_exact(mp.mair(shape, min_width=1.6), 5.76)
    assert mp.mair(shape, min_width=3.6**0.5 * 1.0001).status == "no_fit"


def test_parallel_walls_rule_out_a_width():
    band = ConvexSet.ellipsoid([0, 0], [5, 5]) & ConvexSet.halfspaces([[0.6, 0.8], [-0.6, -0.8]], [0.5, 0.5])
    assert mp.mair(band, min_width=1.01).status == "no_fit"
    assert_exact(mp.mair(band, min_width=1), 99**0.5)


def test_fit():
    exact = mp.fit(DISC, 1.2, 1.6)
    assert (exact.status, exact.width, exact.height) == ("fits", pytest.approx(1.2), pytest.approx(1.6))
    assert (np.square(corners(exact.geometry)).sum(1) <= 1).all()
    assert mp.fit(DISC, 1.2, 1.601).status == "no_fit"
    assert mp.fit(ellipse().build(), 1, 5, AZIMUTH).status == "fits"
    assert mp.fit(ellipse().build(), 5, 1, AZIMUTH).status == "no_fit"
    assert mp.fit(DISC, 1, 1, min_area=1.5).status == "no_fit"


def test_min_area_is_settled_even_within_the_tolerance():
    assert mp.mair(ellipse().build(), min_area=5.9999).area >= 5.9999
    assert mp.mair(ellipse().build(), min_area=6.0001).status == "no_fit"


def test_setback():
    found = mp.mair(DISC, setback=0.5)
    assert_exact(found, 0.5)
    assert np.linalg.norm(corners(found.geometry), axis=1).max() <= 0.5
    assert mp.mair(DISC, setback=1.01).status == "no_fit"
    assert mp.fit(DISC, 0.6, 0.81, setback=0.5).status == "no_fit"


def test_exclusions_and_parallel_lines():
    found = mp.maair(DISC, exclude=[Point(0, 0)])
    assert_exact(found, 1)
    assert not found.geometry.contains(Point(0, 0))
    assert mp.maair_fdir(ellipse().build(), parallel_to=[LineString([(0, 0), (2, 1)])]).angle % 90 == pytest.approx(
        np.degrees(np.arctan2(2, 1))
    )


def test_pack_proves_each_rank():
    found = mp.pack(DISC, 3, angle=0, spacing=0.05)
    assert list(found.status) == ["optimal"] * 3
    assert found.geometry[0].distance(found.geometry[1]) >= 0.05
    # The second stands on a chord, the spacing away from the first.
    base = 0.05 + np.abs(corners(found.geometry[0])).max(0).min()
    tops = np.linspace(base, 1, 100_001)
    best = (2 * np.sqrt(1 - tops**2) * (tops - base)).max()
    assert best * 0.999 <= found.area[1] <= best <= found.area_max[1]
    assert all((np.square(corners(rectangle)).sum(1) <= 1).all() for rectangle in found.geometry)


def test_a_bad_value_gets_a_status():
    assert mp.mair(DISC, min_width=[np.nan]).status == "invalid"


def test_a_polytope_behaves_as_its_polygon():
    ring = np.array([[0, 0], [10, 0], [10, 4], [0, 4]]) @ turn(0.3).T + [5e5, 5e6]
    shape = ConvexSet.hull(ring)
    for found in (mp.mair(shape), mp.maair_fdir(shape, "longest_edge"), mp.mair(shape, solver="geometric")):
        assert_exact(found, 40, 1e-6)
        assert Polygon(ring).covers(found.geometry)
        assert shape.contains(corners(found.geometry)).all()
    assert mp.fit(shape, 4, 10).status == "fits"
    assert_exact(mp.mair(shape, setback=1), 16)


def test_outline_and_extreme_points():
    known = ellipse()
    body, directions = body_of(known.build()), np.random.default_rng(0).normal(size=(200, 2))
    exact = directions @ [5, 7] + np.linalg.norm(directions @ turn(0.6) * [3, 1], axis=1)
    points, support = extreme_points(body, directions)
    assert known.holds(points)
    assert (support >= exact).all()
    assert (points * directions).sum(1) == pytest.approx(support, abs=1e-10)
    rings = outline(body)
    assert ((directions @ rings.inner.T).max(1) <= exact).all()
    assert ((directions @ rings.outer.T).max(1) >= exact).all()
    assert rings.area == pytest.approx(3 * np.pi, rel=1e-8)
