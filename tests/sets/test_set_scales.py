"""A huge or tiny set gives the same answer as its copy of ordinary size, or a ValueError that names the limit."""

from functools import partial

import numpy as np
import pytest
from shapely.geometry import Polygon

import mair_plugin as mp
from mair_plugin import ConvexSet

pytestmark = pytest.mark.filterwarnings("error")

POINTS = np.random.default_rng(0).normal(size=(9, 3))
TURN = np.linalg.qr(POINTS[:3])[0]
SCALES = [1e110, 1e-110, 1e148, 1e-148]
SETS = {
    "hull": lambda scale: ConvexSet.hull(POINTS * scale),
    "ellipsoid": lambda scale: ConvexSet.ellipsoid(np.full(3, scale), np.array([1, 2, 3]) * scale, TURN),
    "polygon": lambda scale: ConvexSet.from_polygon(Polygon(np.array([[0, 0], [8, 1], [1, 4]]) * scale)),
}
SEARCHES = {
    "mvair": mp.mvair,
    "mvir": mp.mvir,
    "cube": partial(mp.inscribe_shape, shape="cube"),
    "simplex": partial(mp.inscribe_shape, shape="simplex"),
}


def edges_of(found):
    """A row each."""
    if isinstance(found, mp.Box):
        return np.diag(found.upper - found.lower)
    if isinstance(found, mp.TurnedBox):
        return (found.rotation * found.sides).T
    count, dimension = found.vertices.shape
    ends = np.arange(1, count) if count == dimension + 1 else [1, 3] if dimension == 2 else [1, 2, 4]
    return found.vertices[ends] - found.vertices[0]


@pytest.mark.parametrize("search", SEARCHES)
@pytest.mark.parametrize("name", SETS)
def test_the_scale_changes_nothing(name, search):
    volume = abs(np.linalg.det(edges_of(SEARCHES[search](SETS[name](1)))))
    for scale in SCALES[2:] if search == "cube" else SCALES:
        found = SEARCHES[search](SETS[name](scale))
        assert found.status == "optimal"
        assert found.volume <= found.volume_max > 0
        assert abs(np.linalg.det(edges_of(found) / scale)) == pytest.approx(volume, rel=1e-3)


def test_a_climb_works_in_a_tiny_set():
    found = mp.inscribe_shape(SETS["ellipsoid"](1e-148), "rhombus", max_work=1)
    assert found.status == "optimal"


@pytest.mark.parametrize("stretch", [[1e8, 1, 1], [1e20, 1, 1], [1e110, 1e110, 1], [1e110, 1, 1e-110]])
def test_a_stretched_polytope_gets_true_boxes_and_cubes(stretch):
    polytope = ConvexSet.hull(POINTS * stretch)
    box, cube = mp.mvir(polytope, max_work=2), mp.inscribe_shape(polytope, "cube", max_work=2)
    assert box.volume_max >= box.volume >= 0.999 * mp.mvair(polytope).volume
    np.testing.assert_allclose(box.rotation.T @ box.rotation, np.eye(3), atol=1e-12)
    assert cube.volume ** (1 / 3) <= np.ptp(POINTS * stretch, axis=0).min()


@pytest.mark.parametrize("scale", SCALES)
@pytest.mark.parametrize("solver", ["barrier", "geometric"])
def test_rectangles_in_a_curved_set(solver, scale):
    found = mp.mair(ConvexSet.ellipsoid([0, 0], [2 * scale, scale]), solver=solver)
    assert found.status == "optimal"
    assert found.area <= 4 * scale**2 <= found.area_max


@pytest.mark.parametrize(("scale", "limit"), [(1e110, "1e+100"), (1e-110, "1e-200")])
def test_rectangles_in_a_polytope_name_the_limit_of_polygons(scale, limit):
    assert limit in mp.mair(SETS["polygon"](scale)).note


@pytest.mark.parametrize("factor", [1e200, 1e-200])
def test_a_factor_on_a_quadratic_changes_nothing(factor):
    disc = ConvexSet.quadratic(factor * np.eye(2), [0, 0], -factor)
    assert [mp.mvir(disc).volume, mp.mair(disc).area] == pytest.approx([2, 2], rel=1e-6)


def test_far_parts_change_nothing():
    far = ConvexSet.halfspaces([[1e-200, 0, 0]], [1e200]) & ConvexSet.ellipsoid([0, 0, 0], [1e200] * 3)
    box = ConvexSet.halfspaces(np.vstack([TURN, -TURN]), [1, 2, 3] * 2)
    assert mp.inscribe_shape(box & far, "cube").volume == pytest.approx(8, rel=1e-3)
    assert not ConvexSet.ellipsoid([0, 0], [1, 1]).contains([1e200, 0])


def test_a_size_whose_area_underflows_is_not_ruled_out():
    assert mp.fit(ConvexSet.ellipsoid([0, 0], [1e-149, 1e-149]), 1e-149, 1e-153).status != "no_fit"


@pytest.mark.parametrize("scale", [1e160, 1e-160, 2e307, 1e-310])
@pytest.mark.parametrize("name", SETS)
def test_beyond_the_limits_is_a_value_error(name, scale):
    for search in SEARCHES.values():
        with pytest.raises(ValueError, match=r"limit|too thin"):
            search(SETS[name](scale))
