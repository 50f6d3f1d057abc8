import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.spatial import ConvexHull
from scipy.spatial.transform import Rotation

import mair_plugin as mp
from mair_plugin._solvers.interrupt import Cancelled, cancellable
from mair_plugin._solvers.turning import bound, cells
from mair_plugin._solvers.turning.polytopes import Polytopes, no_boxes
from mair_plugin._solvers.turning.search import search
from support.boxes import CUBE, best_volume, sticks_out, yaw

TILT = Rotation.from_rotvec([0.4, -0.9, 1.3]).as_matrix()


def cloud(seed, count=14):
    return np.random.default_rng(seed).normal(size=(count, 3)) * [3, 2, 1]


def solve(points, **options):
    box = mp.mvir(mp.ConvexSet.hull(points), **options)
    np.testing.assert_allclose(box.rotation.T @ box.rotation, np.eye(3), atol=1e-12)
    assert np.linalg.det(box.rotation) > 0
    assert sticks_out(box.center + (CUBE * box.sides / 2) @ box.rotation.T, points) <= 0
    assert box.volume <= box.volume_max
    return box


@pytest.mark.parametrize(
    ("points", "volume"),
    [
        (CUBE * [2, 1, 0.5], 8),
        (CUBE * [1000, 1, 0.001], 8),
        (np.vstack([np.zeros(3), np.diag([3.0, 6, 9])]), 6),  # 2/9 of a tetrahedron
        (np.array([[x, y, z] for x, y in [(0, 0), (9, 1), (2, 7)] for z in (0.0, 2)]), 30.5),  # half a prism
    ],
)
def test_closed_forms_at_any_rotation(points, volume):
    box = solve(points @ TILT.T + [50, -20, 7])
    assert box.status == "optimal"
    assert box.volume == pytest.approx(volume, rel=1e-6)


def test_an_upright_box_follows_the_walls_and_does_not_tilt():
    box = solve(CUBE * [2, 1, 0.5] @ yaw(33).T + [497000, 5182000, 200], upright=True)
    assert sorted(box.sides) == pytest.approx([1, 2, 4], rel=1e-6)
    tilted = solve(CUBE @ TILT.T, upright=True)
    assert tilted.status == "optimal"
    assert tilted.rotation[:, 2].tolist() == [0, 0, 1]
    assert tilted.volume_max < 6


@pytest.mark.parametrize("seed", range(4))
def test_upright_agrees_with_a_sweep(seed):
    box = solve(cloud(seed), upright=True)
    swept = max(best_volume(cloud(seed), yaw(degrees)) for degrees in np.arange(0, 90, 1.5))
    assert box.status == "optimal"
    assert swept <= box.volume_max
    assert box.volume >= swept * 0.999
    assert box.volume == pytest.approx(best_volume(cloud(seed), box.rotation), rel=1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_no_sampled_rotation_beats_the_free_bound(seed):
    points = cloud(seed)
    box, upright = solve(points), solve(points, upright=True)
    near = Rotation.from_rotvec(np.random.default_rng(seed).normal(size=(30, 3)) * 0.03).as_matrix()
    samples = [*Rotation.random(60, random_state=seed).as_matrix(), *(box.rotation @ near)]
    assert box.status == "optimal"
    assert max(best_volume(points, rotation) for rotation in samples) <= box.volume_max
    assert upright.volume <= box.volume_max


@pytest.mark.parametrize("seed", range(3))
def test_moving_turning_and_scaling_change_nothing(seed):
    box, moved = solve(cloud(seed)), solve(1e-3 * cloud(seed) @ TILT.T + 5)
    assert moved.volume * 1e9 <= box.volume_max * (1 + 1e-9)
    assert box.volume <= moved.volume_max * 1e9 * (1 + 1e-9)


@pytest.mark.parametrize("upright", [True, False])
def test_a_tight_tolerance_is_proven(upright):
    assert solve(cloud(5), upright=upright, tolerance=1e-7).gap <= 1e-7


@pytest.mark.parametrize("max_work", [1, 70])
def test_a_spent_budget_gives_a_good_box_and_a_true_bound(max_work):
    best, early = solve(cloud(7, 40)), solve(cloud(7, 40), max_work=max_work)
    assert early.status == "limit"
    assert early.volume_max >= best.volume
    assert early.volume >= 0.9 * best.volume


def test_redundant_half_spaces_change_nothing():
    normals = np.vstack([np.eye(3), -np.eye(3), np.eye(3), np.random.default_rng(0).normal(size=(5000, 3))])
    limits = np.r_[np.ones(9), np.full(5000, 100)]
    assert mp.mvir(mp.ConvexSet.halfspaces(normals @ TILT, limits)).volume == pytest.approx(8, rel=1e-6)


def test_the_search_alone_finds_a_box_that_no_seed_points_at():
    normals = np.vstack([np.eye(3), -np.eye(3)]) @ TILT
    polytope = Polytopes(normals[None], np.array([[0.8, 0.4, 0.2] * 2]))
    found = search(polytope, no_boxes(1, 3), False, 1e-3, 100_000)
    assert 0.999 * 0.512 <= found.volume[0] <= 0.512 <= found.bound[0] <= 0.512 / 0.999


@pytest.mark.parametrize("upright", [True, False])
def test_a_cell_s_bound_holds_at_every_rotation_in_it(upright):
    generator, signs, size = np.random.default_rng(1), cells.corner_signs(upright), 3000
    free = np.abs(signs[0])
    weighted = generator.normal(size=(size, 4, 3)) * generator.random((size, 4, 1)) ** 3
    centers = generator.uniform(-0.4, 0.4, (size, 1, 3)) * free
    half_widths = 0.2 * generator.random((size, 1)) ** 2
    bounds = bound.volume_bounds(weighted, np.full(size, 1e-3), centers, half_widths, signs)
    steps = np.vstack([signs, np.clip(generator.uniform(-1.5, 1.5, (30, 3)), -1, 1) * free])
    vectors = centers + half_widths[..., None] * steps
    turns = Rotation.from_quat(np.c_[vectors.reshape(-1, 3), np.ones(vectors[..., 0].size)]).as_matrix()
    sums = np.abs(weighted[:, None] @ turns.reshape(size, -1, 3, 3)).sum(2)
    exact = 8 * np.minimum(1e-3 / 3 / sums, 1).prod(2)
    assert (exact <= bounds).all()
    assert np.median(bounds[:, 0] / exact.max(1)) < 1.2


def test_a_cell_s_bound_holds_for_a_cube_at_every_rotation_in_it():
    generator, signs, size = np.random.default_rng(2), cells.corner_signs(False), 3000
    weighted = generator.normal(size=(size, 3, 3)) * generator.random((size, 3, 1)) ** 3
    centers, half_widths = generator.uniform(-0.4, 0.4, (size, 1, 3)), 0.2 * generator.random((size, 1)) ** 2
    bounds = bound.volume_bounds(weighted, np.ones(size), centers, half_widths, signs, equal_sides=True)
    vectors = centers + half_widths[..., None] * np.vstack([signs, generator.uniform(-1, 1, (30, 3))])
    turns = Rotation.from_quat(np.c_[vectors.reshape(-1, 3), np.ones(vectors[..., 0].size)]).as_matrix()
    exact = (2 / np.abs(weighted[:, None] @ turns.reshape(size, -1, 3, 3)).sum((2, 3))) ** 3
    assert (exact <= bounds).all()
    assert np.median(bounds[:, 0] / exact.max(1)) < 1.2


@pytest.mark.parametrize(
    ("points", "edge"),
    [
        (np.vstack([np.eye(3), -np.eye(3)]), 2 * 2**0.5 - 2),  # an octahedron
        (CUBE[CUBE.prod(1) > 0], 8**0.5 / (1 + 2 / 3**0.5 + 1.5**0.5)),  # a tetrahedron, with a face on its face
    ],
)
def test_a_cube_is_proven_in_regular_solids(points, edge):
    cube = mp.inscribe_shape(mp.ConvexSet.hull(points @ TILT.T + 5), "cube")
    assert cube.status == "optimal"
    assert edge**3 * 0.999 <= cube.volume <= edge**3 <= cube.volume_max


def largest_cube_at(points, rotation):
    planes = ConvexHull(points).equations
    rows = np.column_stack([planes[:, :3], np.abs(planes[:, :3] @ rotation).sum(1) / 2])
    return linprog([0, 0, 0, -1], rows, -planes[:, 3], bounds=(None, None)).x[3] ** 3


@pytest.mark.parametrize("seed", range(2))
def test_no_sampled_rotation_beats_a_cube_s_bound(seed):
    points = cloud(seed)
    cube, early = (mp.inscribe_shape(mp.ConvexSet.hull(points), "cube", max_work=work) for work in (None, 1))
    edges = (cube.vertices[[1, 2, 4]] - cube.vertices[0]).T / cube.volume ** (1 / 3)
    np.testing.assert_allclose(edges.T @ edges, np.eye(3), atol=1e-9)
    assert sticks_out(cube.vertices, points) <= 0
    assert (cube.status, early.status) == ("optimal", "limit")
    near = Rotation.from_rotvec(np.random.default_rng(seed).normal(size=(30, 3)) * 0.03).as_matrix()
    samples = [*Rotation.random(60, random_state=seed).as_matrix(), *(edges @ near)]
    assert max(largest_cube_at(points, rotation) for rotation in samples) <= cube.volume_max <= early.volume_max


def test_the_search_can_be_cancelled():
    polytope = mp.ConvexSet.hull(cloud(0))
    mp.mvair(polytope)
    with cancellable(lambda: True), pytest.raises(Cancelled):
        mp.mvir(polytope)
