"""`inscribe_shape`, and `mvir` beyond 3D polytopes, against closed forms and brute force."""

from fractions import Fraction
from itertools import combinations
from math import factorial

import numpy as np
import pytest
from scipy.spatial import ConvexHull
from shapely.geometry import LineString, MultiPolygon, Polygon, box

import mair_plugin as mp
from mair_plugin import ConvexSet
from mair_plugin._solvers.interrupt import Cancelled, cancellable
from tests.support.sets import Known, cube_signs, power_ball, random_rotation, turn

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

FLAT_SHAPES = ["parallelogram", "rhombus", "square", "triangle"]
SHAPES = ["parallelotope", "rhombus", "cube", "simplex", "box"]


def solved(body, shape, **options):
    """The result and its vertices, once they are seen to make that shape with that volume."""
    if shape == "box":
        found = mp.mvir(body, **options)
        assert found.rotation.T @ found.rotation == pytest.approx(np.eye(len(found.sides)), abs=1e-12)
        assert np.linalg.det(found.rotation) > 0
        assert found.sides.prod() == pytest.approx(found.volume)
        return found, found.center + cube_signs(len(found.sides)) * found.sides / 2 @ found.rotation.T
    found = mp.inscribe_shape(body, shape, **options)
    vertices, dimension = found.vertices - found.vertices[0], found.vertices.shape[1]
    if shape in ("simplex", "triangle"):
        volume = abs(np.linalg.det(vertices[1:])) / factorial(dimension)
    else:
        vertices = vertices[[0, 1, 3, 2]] if dimension == 2 else vertices
        edges = vertices[2 ** np.arange(dimension)]
        volume, lengths = abs(np.linalg.det(edges)), np.linalg.norm(edges, axis=1)
        bits = np.arange(2**dimension)[:, None] >> np.arange(dimension) & 1
        assert vertices == pytest.approx(bits @ edges, abs=1e-6 * lengths.max())
        assert shape.startswith("parallel") or lengths == pytest.approx(lengths[0])
        assert shape not in ("cube", "square") or volume == pytest.approx(lengths.prod())
    assert found.volume == pytest.approx(volume, rel=1e-5)
    assert found.gap == pytest.approx(1 - found.volume / found.volume_max)
    return found, found.vertices


def assert_proven(found, volume, tolerance=1e-3):
    assert found.status == "optimal"
    assert volume * (1 - tolerance) <= found.volume <= volume * (1 + 1e-12)
    assert found.volume_max >= volume * (1 - 1e-12)


def regular(count):
    angles = np.arange(count) * 2 * np.pi / count
    return np.column_stack([np.cos(angles), np.sin(angles)])


def random_ring(seed):
    points = np.random.default_rng(seed).normal(size=(6 + 5 * seed, 2)) * (1 + seed % 3, 1)
    return points[ConvexHull(points).vertices]


def brute_force(ring, shape):
    """Every three vertices; or, about a grid of centres, the longest diagonals in every two directions."""
    if shape == "triangle":
        return max(Polygon(three).area for three in combinations(ring.tolist(), 3))
    equations, rays = ConvexHull(ring).equations, regular(240)[:120]
    centers = np.stack(np.meshgrid(*np.linspace(ring.min(0), ring.max(0), 50).T), axis=-1).reshape(-1, 2)
    room = -centers @ equations[:, :2].T - equations[:, 2]
    reach = 1 / (np.abs(rays @ equations[:, :2].T) / room[(room > 0).all(1), None]).max(2)
    if shape == "square":
        return 2 * np.minimum(reach, np.roll(reach, 60, axis=1)).max() ** 2
    steps = [60] if shape == "rhombus" else range(1, 61)
    return max(2 * (reach * np.roll(reach, step, axis=1)).max() * np.sin(step * np.pi / 120) for step in steps)


@pytest.mark.parametrize("shape", FLAT_SHAPES)
@pytest.mark.parametrize("seed", range(6))
def test_polygons_against_brute_force(seed, shape):
    ring = random_ring(seed)
    found, _ = solved(Polygon(ring), shape)
    brute = brute_force(ring, shape)
    assert found.status == "optimal"
    assert 0.93 * found.volume <= brute <= found.volume_max
    assert Polygon(ring).covers(found.geometry)
    assert found.geometry.exterior.is_ccw


@pytest.mark.parametrize(
    ("ring", "shape", "area"),
    [
        (regular(6), "triangle", 0.75 * 3**0.5),
        (regular(6), "parallelogram", 3**0.5),
        (regular(6), "square", 12 - 6 * 3**0.5),
        (regular(100), "parallelogram", 2),
        (regular(100), "triangle", np.sin(np.array([33, 33, 34]) * np.pi / 50).sum() / 2),
        (regular(4000) * (2, 1), "rhombus", 4),
        ([(0, 0), (9, 1), (2, 7)], "parallelogram", 15.25),
        ([(0, 0), (2, 0), (2, 1), (0, 1)], "rhombus", 1.25),
        ([(0, 0), (2, 0), (2, 1), (0, 1)], "triangle", 1),
    ],
)
def test_polygons_with_known_answers(ring, shape, area):
    found, _ = solved(Polygon(ring), shape)
    assert_proven(found, area)
    assert Polygon(ring).covers(found.geometry)


@pytest.mark.parametrize(("shape", "area"), [("triangle", 1), ("parallelogram", 1), ("square", 0.8), ("box", 1)])
def test_a_half_disc_to_a_tight_tolerance(shape, area):
    half_disc = ConvexSet.ellipsoid([0, 0], [1, 1]) & ConvexSet.halfspaces([[0.6, -0.8]], [0])
    found, vertices = solved(half_disc, shape, tolerance=1e-5)
    assert_proven(found, area, 1e-5)
    assert half_disc.contains(vertices).all()


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("axes", [[2, 1], [1, 1, 1], [1e5, 1, 30], [1, 2, 3, 4, 5], [1] * 7 + [2]])
def test_ellipsoids_are_proven(axes, shape):
    d, axes = len(axes), np.array(axes, dtype=float)
    known = Known(
        np.empty((0, d)), np.empty(0), [(np.full(d, 1e4), axes, random_rotation(np.random.default_rng(d), d))]
    )
    volume = {
        "cube": (2 / np.linalg.norm(1 / axes)) ** d,
        "simplex": axes.prod() * (d + 1) ** ((d + 1) / 2) / d ** (d / 2) / factorial(d),
    }.get(shape, axes.prod() * (2 / d**0.5) ** d)
    found, vertices = solved(known.build(), shape)
    assert_proven(found, volume)
    assert known.holds(vertices)


def test_an_ellipsoid_given_as_a_quadratic():
    ball = ConvexSet.quadratic(np.eye(3), [3, 0, -4], 0)  # of radius 5, through the origin
    assert_proven(solved(ball, "cube")[0], (10 / 3**0.5) ** 3)


@pytest.mark.parametrize("shape", ["parallelotope", "cube", "box"])
@pytest.mark.parametrize("sides", [[1, 2], [1, 1, 1, 1], [1, 1e6, 3, 3, 1e3], [1, 2, 3, 4, 5, 6, 7, 8]])
def test_boxes_are_proven(sides, shape):
    d = len(sides)
    axes = random_rotation(np.random.default_rng(d), d)
    known = Known(np.vstack([axes, -axes]), np.append(np.add(sides, 1e5), np.full(d, -1e5)))
    found, vertices = solved(known.build(), shape)
    assert_proven(found, 1 if shape == "cube" else np.prod(sides))
    assert known.holds(vertices)


@pytest.mark.parametrize("dimension", [3, 4])
def test_a_simplex_among_few_vertices_is_proven(dimension):
    points = np.random.default_rng(1).normal(size=(12, dimension))
    best = max(ConvexHull(some).volume for some in combinations(points, dimension + 1))
    assert_proven(solved(ConvexSet.hull(points), "simplex")[0], best)


@pytest.mark.parametrize("shape", ["parallelotope", "simplex"])
def test_units_of_the_axes_do_not_matter(shape):
    corners = cube_signs(3) * (1e-12, 1e14, 1)
    assert_proven(mp.inscribe_shape(ConvexSet.hull(corners), shape), 800 if shape == "parallelotope" else 800 / 3)


def test_without_a_proof_the_gap_is_true():
    found, _ = solved(ConvexSet.hull(np.vstack([np.eye(3), np.zeros(3)])), "parallelotope", max_work=4)
    assert found.volume == pytest.approx(1 / 27, rel=1e-3)
    assert found.status == "limit"
    assert 1 / 27 < found.volume_max < 1 / 6 + 1e-6
    assert found.geometry is None


@pytest.mark.parametrize("shape", ["rhombus", "cube", "box"])
def test_climbs_reach_a_planted_shape(shape):
    random = np.random.default_rng(2)
    cube = cube_signs(4) @ random_rotation(random, 4)
    normals = random.normal(size=(40, 4))
    known = Known(normals, (cube @ normals.T).max(0), [(np.zeros(4), np.full(4, 2.1), np.eye(4))])
    found, vertices = solved(known.build(), shape, max_work=6)
    assert 16 * (1 - 1e-3) <= found.volume <= found.volume_max
    assert known.holds(vertices)


def test_a_users_function():
    found, vertices = solved(power_ball(np.ones(3), 4), "parallelotope", max_work=1)
    assert found.volume == pytest.approx(8 / 3**0.75, rel=1e-3)
    assert ((vertices - 1) ** 4).sum(1).max() <= 1


@pytest.mark.parametrize("upright", [False, True])
def test_a_box_in_a_cylinder_is_proven(upright):
    cylinder = ConvexSet.quadratic(np.diag([1 / 4, 1, 0]), [0, 0, 0], -1)
    cylinder &= ConvexSet.halfspaces([[0, 0, 1], [0, 0, -1]], [3, 0])
    found, vertices = solved(cylinder, "box", upright=upright, max_work=2)
    assert_proven(found, 12)
    assert cylinder.contains(vertices).all()


@pytest.mark.parametrize("dimension", [2, 3, 4])
def test_upright_keeps_the_last_axis(dimension):
    known = Known.random(3, dimension, planes=3, ellipsoids=1)
    found, vertices = solved(known.build(), "box", upright=True, max_work=3)
    assert found.rotation[:, -1].tolist() == np.eye(dimension)[-1].tolist()
    assert found.volume >= mp.mvair(known.build()).volume * (1 - 1e-3)
    assert known.holds(vertices)


def test_an_upright_box_in_a_tilted_needle_is_within_half_of_its_bound():
    """Along the axes of its level section, the needle is an ellipse in one plane and round in the other directions."""
    axes, tilt = np.array([1, 1, 1, 1, 1e6]), random_rotation(np.random.default_rng(1), 5)
    form = tilt / axes**2 @ tilt.T
    level = np.eye(5)
    level[:4, :4] = np.linalg.eigh(form[:4, :4])[1]
    found, vertices = solved(ConvexSet.ellipsoid(np.zeros(5), axes, tilt), "box", upright=True, max_work=1)
    assert found.volume >= mp.mvair(ConvexSet.ellipsoid(np.zeros(5), axes, level.T @ tilt)).volume * (1 - 1e-3)
    assert found.gap < 0.501
    assert (np.linalg.norm(vertices @ tilt / axes, axis=1) <= 1).all()


def exact_area(ring):
    points = [[Fraction(number) for number in point] for point in ring.tolist()]
    return float(abs(sum(x * v - y * u for (x, y), (u, v) in zip(points, points[1:] + points[:1]))) / 2)


@pytest.mark.parametrize("shape", ["triangle", "parallelogram"])
@pytest.mark.parametrize(("stretch", "shift"), [(1, 1e9), (1e9, 0), (1e5, 1e8), (1, 1e13)])
def test_the_bound_allows_for_rounding(stretch, shift, shape):
    """The largest triangle in a triangle is itself, and the largest parallelogram is half of it."""
    ring = np.array([(0, 0), (9, 1), (2, 7)]) * (stretch, 1) @ turn(0.7) + shift
    found = mp.inscribe_shape(Polygon(ring), shape)
    assert found.volume <= exact_area(ring) / (1 if shape == "triangle" else 2) <= found.volume_max
    assert found.status == ("optimal" if shift < 1e13 else "limit")
    assert Polygon(ring).covers(found.geometry)


@pytest.mark.parametrize(("shape", "area"), [("rhombus", 5e6), ("square", 1)])
def test_a_long_strip_far_away(shape, area):
    strip = Polygon(np.array([(0, 0), (1e7, 0), (1e7, 1), (0, 1)]) @ turn(0.3) + 5e6)
    found, _ = solved(strip, shape)
    assert (found.status, found.volume) == ("optimal", pytest.approx(area, rel=1e-3))
    assert strip.covers(found.geometry)


def test_sides_that_rounding_has_dented_count_as_straight():
    ring = random_ring(1) + 5e6
    dense = Polygon(np.linspace(ring, np.roll(ring, -1, 0), 20, endpoint=False, axis=1).reshape(-1, 2))
    assert not dense.covers(dense.convex_hull)
    found = mp.inscribe_shape(MultiPolygon([dense]), "triangle")
    assert found.volume == pytest.approx(brute_force(ring, "triangle"), rel=1e-3)
    assert dense.covers(found.geometry)


@pytest.mark.parametrize("shape", FLAT_SHAPES)
@pytest.mark.parametrize("max_work", [1, 40])
def test_a_spent_budget_keeps_the_promise(max_work, shape):
    polygon = Polygon(random_ring(2))
    found, _ = solved(polygon, shape, tolerance=1e-8, max_work=max_work)
    assert found.status == "limit" or max_work > 1
    assert found.volume_max >= mp.inscribe_shape(polygon, shape).volume
    assert polygon.covers(found.geometry)


@pytest.mark.parametrize(
    ("body", "shape", "options", "message"),
    [
        (box(0, 0, 1, 1), "circle", {}, "shape must be one of"),
        (box(0, 0, 1, 1), ["cube"], {}, "shape must be one of"),
        (box(0, 0, 1, 1), "cube", {"tolerance": 0}, "tolerance"),
        (box(0, 0, 1, 1), "cube", {"max_work": 0}, "max_work"),
        (box(0, 0, 3, 3) - box(1, 1, 2, 2), "cube", {}, "not convex"),
        (box(0, 0, 3, 3) - box(1, 1, 1 + 1e-9, 4), "cube", {}, "not convex"),
        (box(0, 0, 1, 1) | box(2, 0, 3, 1), "cube", {}, "not convex"),
        (Polygon([(0, 0), (1, 1), (1, 0), (0, 1)]), "cube", {}, "invalid"),
        (Polygon(), "cube", {}, "empty"),
        (LineString([(0, 0), (1, 1)]), "cube", {}, "convex_set must be"),
        (None, "cube", {}, "convex_set must be"),
        (ConvexSet.halfspaces(np.eye(2), [1, 1]), "cube", {}, "unbounded"),
        (ConvexSet.hull(cube_signs(3)), "triangle", {}, "needs a 2D set"),
        (ConvexSet.hull(cube_signs(1)), "simplex", {}, "dimension from 2"),
        (ConvexSet.ellipsoid(np.zeros(40), np.ones(40)), "cube", {}, "limit of 8"),
    ],
)
def test_bad_input_is_named(body, shape, options, message):
    with pytest.raises(ValueError, match=message):
        mp.inscribe_shape(body, shape, **options)


def test_the_search_can_be_cancelled():
    body = ConvexSet.hull(random_ring(0))
    mp.mvair(body)
    with cancellable(lambda: True), pytest.raises(Cancelled):
        mp.inscribe_shape(body, "triangle")
