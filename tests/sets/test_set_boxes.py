"""`mvair` against closed forms and cvxpy."""

import numpy as np
import pytest

import mair_plugin as mp
from mair_plugin import ConvexSet
from mair_plugin._solvers.interrupt import Cancelled, cancellable
from mair_plugin._solvers.sets import barrier
from mair_plugin._solvers.sets.polytopes import largest_boxes_ragged
from support.sets import Known, box_corners, cube_signs, power_ball, random_rotation, turn


def assert_exact(box, volume):
    assert box.status == "optimal"
    assert volume * (1 - 1e-6) <= box.volume <= volume <= box.volume_max
    assert box.volume == pytest.approx(np.prod(box.upper - box.lower), rel=1e-12, abs=0)
    assert box.gap == pytest.approx(1 - box.volume / box.volume_max, abs=1e-12)


def simplex(dimension):
    return np.vstack([-np.eye(dimension), np.ones(dimension)]), np.r_[np.zeros(dimension), 1]


@pytest.mark.parametrize("dimension", [1, 2, 3, 8, 30])
def test_simplex_and_ellipsoid(dimension):
    assert_exact(mp.mvair(ConvexSet.halfspaces(*simplex(dimension))), float(dimension) ** -dimension)
    vertices = np.vstack([np.zeros(dimension), np.eye(dimension)])
    assert_exact(mp.mvair(ConvexSet.hull(vertices)), float(dimension) ** -dimension)
    axes = np.linspace(1, 3, dimension)
    assert_exact(mp.mvair(ConvexSet.ellipsoid(np.ones(dimension), axes)), np.prod(2 * axes / dimension**0.5))


@pytest.mark.parametrize("dimension", [2, 3, 20])
def test_paraboloid_under_a_lid(dimension):
    bowl = ConvexSet.quadratic(np.diag([1.0] * (dimension - 1) + [0]), np.r_[np.zeros(dimension - 1), -0.5], 0)
    lid = ConvexSet.halfspaces(np.eye(dimension)[-1:], [1])
    half_side, height = (dimension + 1) ** -0.5, 2 / (dimension + 1)
    assert_exact(mp.mvair(bowl & lid), (2 * half_side) ** (dimension - 1) * height)


@pytest.mark.parametrize(("dimension", "power", "offset"), [(1, 2, 0), (2, 4, 0), (3, 4, 5e5), (6, 2, 3), (3, 20, 40)])
def test_power_balls_from_functions(dimension, power, offset):
    box = mp.mvair(power_ball(np.full(dimension, float(offset)), power))
    assert_exact(box, (2 * dimension ** (-1 / power)) ** dimension)
    assert ((box_corners(box) - offset) ** power).sum(1).max() <= 1


def test_function_with_a_domain():
    above_hyperbola = ConvexSet.from_function(
        lambda x: -np.log(x).sum(), lambda x: -1 / x, lambda x: np.diag(x**-2.0), 2
    )
    assert_exact(mp.mvair(above_hyperbola & ConvexSet.halfspaces(np.eye(2), [4, 4])), 9)


def test_function_that_is_not_smooth_at_its_centre():
    norm = np.linalg.norm
    disc = ConvexSet.from_function(
        lambda x: norm(x) - 1, lambda x: x / norm(x), lambda x: (np.eye(2) - np.outer(x, x) / (x @ x)) / norm(x), 2
    )
    assert_exact(mp.mvair(disc), 2)


def test_function_in_mixed_units():
    matrix = random_rotation(np.random.default_rng(1), 4)

    def rounded_cube(units):
        rows = matrix / units
        return ConvexSet.from_function(
            lambda x: ((rows @ x) ** 10).sum() - 1,
            lambda x: 10 * (rows @ x) ** 9 @ rows,
            lambda x: (rows.T * 90 * (rows @ x) ** 8) @ rows,
            4,
        )

    mixed = mp.mvair(rounded_cube(np.array([1e-6, 1e6, 1e3, 1e-3])))
    assert mixed.status == "optimal"
    assert mixed.volume == pytest.approx(mp.mvair(rounded_cube(np.ones(4))).volume, rel=2e-6)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    ("dimension", "planes", "ellipsoids", "turned"),
    [(2, 15, 0, 0), (3, 40, 0, 0), (12, 150, 0, 0), (2, 0, 1, 1), (3, 5, 2, 1), (5, 4, 1, 1), (4, 6, 2, 0)],
)
def test_agrees_with_cvxpy(seed, dimension, planes, ellipsoids, turned):
    known = Known.random(seed, dimension, planes, ellipsoids, turned)
    box, volume = mp.mvair(known.build()), known.cvxpy_volume()
    assert box.status == "optimal"
    assert box.volume == pytest.approx(volume, rel=1e-5, abs=0)
    assert known.holds(box_corners(box))


@pytest.mark.parametrize("seed", range(6))
def test_a_loose_bound_is_still_true(seed):
    shape = Known.random(seed, 4, 40, seed % 3).build()
    loose, tight = mp.mvair(shape, 0.3), mp.mvair(shape, 1e-8)
    assert loose.status == tight.status == "optimal"
    assert loose.volume <= tight.volume_max
    assert tight.volume <= loose.volume_max


def test_quadratic_and_ellipsoid_are_the_same_set():
    center, axes, rotation = np.array([3.0, -2, 5]), np.array([1.0, 2, 4]), random_rotation(np.random.default_rng(0), 3)
    matrix = rotation / axes**2 @ rotation.T
    quadratic = ConvexSet.quadratic(matrix, -matrix @ center, center @ matrix @ center - 1)
    expected = mp.mvair(ConvexSet.ellipsoid(center, axes, rotation)).volume
    assert mp.mvair(quadratic).volume == pytest.approx(expected, rel=2e-6)


def test_many_corners_are_added_lazily():
    known = Known.random(0, 14, 0, 1)
    box = mp.mvair(known.build())
    assert box.status == "optimal"
    assert known.holds(box_corners(box))


@pytest.mark.parametrize(("dimension", "planes"), [(50, 1_000), (3, 100_000)])
def test_large_polytopes(dimension, planes):
    """Every plane touches or misses the unit ball, and some touch it at the corners of its cube."""
    random = np.random.default_rng(dimension)
    signs = random.choice([-1.0, 1.0], size=(20, dimension))
    normals = np.vstack([random.normal(size=(planes - 40, dimension)), signs, -signs])
    limits = np.linalg.norm(normals, axis=1)
    box = mp.mvair(ConvexSet.halfspaces(normals, limits))
    assert_exact(box, (2 / dimension**0.5) ** dimension)
    assert (np.maximum(normals * box.lower, normals * box.upper).sum(1) <= limits).all()


@pytest.mark.parametrize("seed", range(12))
def test_units_and_origin_do_not_matter(seed):
    random, known = np.random.default_rng(seed), Known.random(seed, 3, 30, seed % 2, turned=False)
    units = 10.0 ** random.integers(-9, 10, 3)
    origin, weights = units * random.normal(size=3) * 1e6, 10.0 ** random.integers(-30, 30, 30)
    normals = known.normals / units
    moved = Known(
        normals * weights[:, None],
        (known.limits + normals @ origin) * weights,
        [(origin + center * units, axes * units, rotation) for center, axes, rotation in known.ellipsoids],
    )
    box = mp.mvair(moved.build())
    assert box.status == "optimal"
    assert box.volume / units.prod() == pytest.approx(mp.mvair(known.build()).volume, rel=2e-6)
    assert moved.holds(box_corners(box))


def test_quadratic_in_map_coordinates():
    center = np.array([500_000.0, 5_000_000.0])
    assert_exact(mp.mvair(ConvexSet.quadratic(np.eye(2), -center, center @ center - 100)), 200)


def test_a_box_that_can_slide_along_a_sliver():
    sliver = ConvexSet.hull(np.array([[0, 0], [1e5, 0], [1e5, 1], [0, 1]]) @ turn(np.pi / 4).T)
    assert_exact(mp.mvair(sliver), 0.5)


@pytest.mark.parametrize("idle", [1e9, 1e30, 1e300])
def test_idle_bounds_far_away(idle):
    normals, limits = simplex(3)
    shape = ConvexSet.halfspaces(normals, limits) & ConvexSet.halfspaces(np.eye(3)[:2], [idle, idle])
    assert_exact(mp.mvair(shape), 1 / 27)


@pytest.mark.parametrize("slope", [1e-3, 1e-5, 1e-7])
def test_a_wedge_that_opens_far_away_is_not_empty(slope):
    wedge = ConvexSet.halfspaces(np.array([[0, -1], [-slope, 1], [1, 0]]) @ turn(np.pi / 4).T, [0, -1, 2 / slope])
    box = mp.mvair(wedge, 1e-4)
    assert box.status == "optimal"
    assert box.volume == pytest.approx(0.5, rel=3 * slope + 1e-4)


def test_rounding_is_reported_and_not_hidden():
    known = Known(np.empty((0, 2)), np.empty(0), [(np.full(2, 1e13), np.ones(2), np.eye(2))])
    box = mp.mvair(known.build())
    assert box.status == "limit"
    assert 1.9 < box.volume <= 2 <= box.volume_max
    assert known.holds(box_corners(box))


def test_gap_is_known_where_the_volume_underflows():
    box = mp.mvair(ConvexSet.ellipsoid(np.zeros(40), np.full(40, 1e-10)))
    assert (box.status, box.volume) == ("optimal", 0)
    assert box.volume_max > 0
    assert box.upper == pytest.approx(1e-10 / 40**0.5, rel=1e-3, abs=0)


def test_a_batch_gives_what_each_polytope_gives_alone():
    random = np.random.default_rng(0)
    counts = random.integers(8, 40, 30)
    blocks = [np.vstack([cube_signs(3), random.normal(size=(count - 8, 3))]) for count in counts]
    limits = [np.r_[np.full(8, 0.7), random.uniform(0.2, 1, count - 8)] for count in counts]
    # Moved, so that some have the origin outside.
    limits = [limit + block @ random.uniform(-0.3, 0.3, 3) for block, limit in zip(blocks, limits)]
    found = largest_boxes_ragged(np.vstack(blocks), np.concatenate(limits), np.r_[0, counts.cumsum()], 1e-7)
    for block, limit, center, half, bound in zip(blocks, limits, found.center, found.half_sides, found.bound):
        alone = mp.mvair(ConvexSet.halfspaces(block, limit))
        assert (block @ center + np.abs(block) @ half <= limit + 1e-14).all()
        assert alone.volume <= bound <= np.prod(2 * half) * (1 + 1e-6)


def test_a_cutoff_ends_a_solve_with_a_true_bound():
    normals, limits = simplex(3)
    limits = limits - normals.sum(1) / 4
    rows = np.block([[np.zeros((3, 3)), -np.eye(3)], [normals, np.abs(normals)]])  # on a centre and half sides
    limits, start = np.append(np.zeros(3), limits), np.repeat([0, 1 / 24], 3)
    twice = [np.stack([values] * 2) for values in (rows, limits, start)]
    found = barrier.maximise(*twice[:2], 3, twice[2], 1.0, 1e-9, log_cutoff=np.array([np.log(0.1 / 8), -np.inf]))
    cut_off, finished = 8 * np.exp(found.log_bound)
    assert 1 / 27 <= finished < cut_off <= 0.1


def test_cancel():
    with cancellable(lambda: True), pytest.raises(Cancelled):
        mp.mvair(ConvexSet.halfspaces(*simplex(3)))


def test_mvir_wraps_the_turning_search():
    corners = cube_signs(3) * [2, 1, 0.5] @ random_rotation(np.random.default_rng(2), 3) + [5e5, 5e6, 100]
    shape = ConvexSet.hull(corners)
    box = mp.mvir(shape)
    assert box.status == "optimal"
    assert 8 * 0.999 <= box.volume <= 8 <= box.volume_max
    assert shape.contains(box.center + cube_signs(3) * box.sides / 2 @ box.rotation.T).all()
