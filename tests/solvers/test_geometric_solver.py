"""The geometric solver on arrays, before any shrinking or polishing."""

import numpy as np
import pytest
from scipy.spatial import ConvexHull
from scipy.spatial.distance import pdist

from mair_plugin._solvers import ragged
from mair_plugin._solvers.geometric import aspect, chains, kernel, sweep
from mair_plugin._solvers.geometric.polygons import solve_convex
from mair_plugin._solvers.geometric.rings import read_rings
from mair_plugin._solvers.interrupt import Cancelled, cancellable
from support.convex_shapes import FAMILIES, brute_force_area, hull, on_grid, regular, sample, scattered, turned

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
each_family = pytest.mark.parametrize("family", FAMILIES, ids=lambda family: family.__name__)


def flat(rings):
    return np.concatenate(rings), ragged.offsets_of(np.array([len(ring) for ring in rings]))


def solve(rings, theta=None, tolerance=1e-3, max_work=500_000):
    theta = None if theta is None else np.broadcast_to(theta, len(rings))
    return solve_convex(*flat(rings), theta, tolerance, max_work)


def assert_proven(rings, found, gap):
    assert np.all(found.area <= found.bound)
    assert np.all(found.area >= found.bound * (1 - gap))
    for ring, corners in zip(rings, found.corners()):
        edges = ConvexHull(ring - ring[0]).equations
        assert ((corners - ring[0]) @ edges[:, :2].T + edges[:, 2]).max() <= 1e-14 * np.abs(ring).max()


@each_family
def test_a_fixed_direction_matches_brute_force(family):
    rings = sample(family, 24)
    theta = np.r_[np.pi / 4 * np.arange(-6, 6), np.random.default_rng(1).uniform(-7, 7, 12)]
    found = solve(rings, theta)
    brute = np.array([brute_force_area(ring, angle) for ring, angle in zip(rings, theta)])
    assert_proven(rings, found, 5e-9)
    assert np.all(brute <= found.bound)
    assert found.area == pytest.approx(brute, rel=2e-4)


@each_family
def test_a_fixed_direction_matches_cvxpy(family):
    cp = pytest.importorskip("cvxpy")
    rings, theta = sample(family, 6, seed=2), [0, np.pi / 4, 0.3, 1.1, 2.5, -1]
    for ring, angle, area in zip(rings, theta, solve(rings, theta).area):
        edges = ConvexHull(turned(ring, -angle)).equations
        center, half = cp.Variable(2), cp.Variable(2)
        inside = edges[:, :2] @ center + np.abs(edges[:, :2]) @ half + edges[:, 2] <= 0
        problem = cp.Problem(cp.Maximize(cp.geo_mean(half)), [inside])
        assert area == pytest.approx(4 * problem.solve("CLARABEL") ** 2, rel=1e-6)


@each_family
def test_directions_at_and_very_near_an_edges_own_are_exact(family):
    rng = np.random.default_rng(3)
    turns = rng.uniform(0, 7, 150)
    rings = [turned(ring, turn) for ring, turn in zip(sample(family, 150), turns)]
    offsets = rng.normal(size=150) * 10.0 ** -rng.integers(3, 19, 150)
    assert_proven(rings, solve(rings, turns + np.pi / 4 * rng.integers(0, 8, 150) + offsets), 5e-9)


@each_family
@pytest.mark.parametrize("tolerance", [0.3, 1e-3, 1e-7])
def test_the_sweep_bounds_every_direction(family, tolerance):
    rings = sample(family, 10, seed=4)
    found = solve(rings, tolerance=tolerance)
    assert_proven(rings, found, tolerance)
    close = np.r_[-np.logspace(-8, -1, 15), np.logspace(-8, -1, 15)]
    theta = found.theta[:, None] + np.r_[np.linspace(0, np.pi / 2, 120), close]
    profile = solve([ring for ring in rings for _ in range(150)], theta.ravel()).area.reshape(-1, 150)
    assert np.all(profile.max(1) <= found.bound)


def test_the_sweep_matches_brute_force():
    rings = sample(scattered, 3, seed=5)
    found = solve(rings)
    for ring, area, bound in zip(rings, found.area, found.bound):
        brute = max(brute_force_area(ring, theta, zooms=6) for theta in np.linspace(0, np.pi / 2, 90))
        assert 0.98 * area <= brute <= bound


@pytest.mark.parametrize("theta", [None, 0.4, 0.4 + np.pi / 2, 1.0])
@pytest.mark.parametrize("origin", [(0, 0), (497_000, 5_182_000)])
def test_slivers(theta, origin):
    shapes = [ring for family in FAMILIES for ring in sample(family, 4, seed=6)]
    rings = [turned(ring * [1000, 0.01], 0.4) + origin for ring in shapes]
    assert_proven(rings, solve(rings, theta), 1e-3 if theta is None else 1e-6)


def test_the_sweep_finds_the_closed_forms_exactly():
    triangle, sliver = np.array([[0, 0], [9, 1], [2, 7.0]]), np.array([[0, 0], [1000, 700], [1000, 700.01]])
    rectangle = turned(np.array([[0, 0], [10, 0], [10, 4], [0, 4.0]]), 0.5)
    found = solve([triangle, sliver, rectangle, regular(6), rectangle * 1e-9, rectangle * 1e9])
    assert found.area == pytest.approx([61 / 4, 2.5, 40, 3**0.5, 40e-18, 40e18], rel=1e-8, abs=0)


def test_rounding_never_takes_the_bound_below_an_exact_optimum():
    rng = np.random.default_rng(12)
    base, apex, height = rng.integers(1, 10**6, (3, 300))
    height //= 10 ** rng.integers(0, 6, 300)
    corners = zip(base, apex % (base + 1), height + 1)
    triangles = [np.array([[0, 0], [b, 0], [x, y]], dtype=float) for b, x, y in corners]
    half_area = base * (height + 1) / 4
    assert np.all(solve(triangles, 0.0).bound >= half_area)
    assert np.all(solve(triangles[:60], tolerance=1e-8).bound >= half_area[:60])


@pytest.mark.parametrize("origin", [(0, 0), (497_000, 5_182_000)])
@pytest.mark.parametrize("theta", [0, 0.3, 2])
def test_a_sliding_optimum_is_central(theta, origin):
    parallelogram = turned(np.array([[0, 0], [20, 0], [120, 90], [100, 90.0]]), theta) + origin
    trapezium = turned(np.array([[0, 0], [20, 0], [110, 90], [90, 90], [40, 40.0]]), theta) + origin
    found = solve([parallelogram, trapezium], theta)
    assert found.area == pytest.approx([90, 100], rel=1e-8)
    assert turned(found.center - origin, -theta) == pytest.approx(np.array([[60, 45], [55, 45]]), abs=1e-5)


def test_repeated_and_nearly_repeated_vertices_change_nothing():
    rng = np.random.default_rng(7)
    rings = [turned(ring, rng.uniform(0, 7)) for ring in sample(on_grid, 200)]
    doubled = [np.repeat(ring, 3, axis=0) for ring in rings]
    shaken = [ring + rng.normal(size=ring.shape) * 10.0 ** -rng.integers(13, 18) for ring in doubled]
    assert solve(shaken, 0.0).area == pytest.approx(solve(rings, 0.0).area, rel=1e-8)


@pytest.mark.parametrize("theta", [None, 0.0])
def test_a_ring_without_area_leaves_the_others_alone(theta):
    found = solve([np.array([[0, 0], [1, 1], [2, 2.0]]), regular(6), np.ones((3, 2))], theta)
    assert found.area == pytest.approx([np.nan, 3**0.5, np.nan], nan_ok=True)


@pytest.mark.parametrize("theta", [None, 0.2])
def test_a_result_does_not_depend_on_the_batch(theta):
    rings = [*(sample(family, 1)[0] for family in FAMILIES), regular(5000)]
    together = solve(rings, theta)
    for row, ring in enumerate(rings):
        alone = solve([ring], theta)
        assert np.array_equal(alone.corners()[0], together.corners()[row])
        assert alone.bound[0] == together.bound[row]


@pytest.mark.parametrize("max_work", [1, 2, 3, 5, 9, 20])
def test_a_spent_budget_leaves_a_rectangle_and_a_true_bound(max_work):
    rings = [*sample(scattered, 12, seed=8), regular(5000)]
    optimum = solve(rings, tolerance=1e-5).area
    found = solve(rings, max_work=max_work)
    assert_proven(rings, found, 0.9)
    assert np.all(found.bound >= optimum)
    assert sweep.sweep(read_rings(*flat(rings))[0], np.arange(13), 1e-6, max_work).work.max() == max_work


def test_the_lemma_alone_proves_the_same_optimum(monkeypatch):
    rings = sample(scattered, 6, seed=9)
    optimum = solve(rings, tolerance=1e-7).area
    monkeypatch.setattr(sweep, "turned_bound", lambda bound, rates, turn: np.inf)
    found = solve(rings, tolerance=0.02)
    assert_proven(rings, found, 0.02)
    assert np.all(found.bound >= optimum)


@each_family
def test_both_aspect_bounds_hold(family):
    rings = [turned(ring * [30.0 ** (k % 3), 1], k) for k, ring in enumerate(sample(family, 12, seed=10))]
    read, ring = read_rings(*flat(rings))[0], np.arange(12)
    half_sides = solve(rings).half_sides
    by_diameter = aspect.by_diameter(read, ring)
    assert by_diameter == pytest.approx([4 * pdist(each).max() ** 2 / ConvexHull(each).volume for each in rings])
    assert np.all(half_sides.max(1) / half_sides.min(1) <= by_diameter)
    assert np.all(by_diameter <= aspect.by_enclosing_rectangle(read, ring))


@pytest.mark.parametrize("stretch", [1, 1e5])
def test_a_100_000_gon(stretch):
    ring = turned(regular(100_000) * [stretch, 1], 0.3)
    for theta, gap in [(None, 1e-3), (0.3, 1e-8)]:
        found = solve([ring], theta)
        assert 2 * stretch * (1 - gap) <= found.area[0] <= found.bound[0] <= found.area[0] / (1 - gap)
        assert found.bound[0] >= 2 * stretch * (1 - 1e-9)


def test_a_fixed_direction_looks_at_few_vertices(monkeypatch):
    looked_at, x = [], chains.Chains.x
    monkeypatch.setattr(chains.Chains, "x", lambda self, vertex: looked_at.append(vertex.size) or x(self, vertex))
    ring = turned(regular(2**18) * [2, 1], 0.3)
    solve([ring], 0.0)
    assert 0 < sum(looked_at) < 20 * 18**2


@pytest.mark.parametrize("loss", [0.1, 1e-4])
def test_a_kernel_is_small_and_its_dilation_holds_the_shape(loss):
    shapes = [turned(regular(3000) * [1e4, 1], 1), regular(3), hull(np.vstack([regular(3000), [[0, 5]]]))]

    def extreme(shape, directions):
        points = np.array([shapes[k][np.argmax(shapes[k] @ towards)] for k, towards in zip(shape, directions)])
        return points, (points * directions).sum(1)

    kernels = kernel.build_kernels(extreme, 3, loss)
    assert np.all(kernels.area_factor <= 1 + loss)
    assert np.diff(kernels.offsets).max() <= 2 * kernel.kernel_size(loss)
    directions = np.vstack([regular(50), turned(regular(50) * [1e-4, 1], 1)]).T
    for shape, inner, factor in zip(shapes, np.split(kernels.vertices, kernels.offsets[1:-1]), kernels.area_factor):
        assert np.all(np.ptp(shape @ directions, axis=0) <= factor**0.5 * np.ptp(inner @ directions, axis=0))


def test_the_sweep_can_be_cancelled():
    answers = iter([False] * 10)
    with cancellable(lambda: next(answers, True)), pytest.raises(Cancelled):
        solve([regular(500)], tolerance=1e-8)
