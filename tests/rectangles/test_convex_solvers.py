"""The three solvers for convex polygons check each other, and each name runs its own method."""

from itertools import permutations
from unittest import mock

import numpy as np
import pytest
from shapely.geometry import Point, Polygon, box

import mair_plugin as mp
from mair_plugin._rectangles import largest
from mair_plugin._solvers.sets import barrier
from support import lonlat
from support.convex_shapes import FAMILIES, brute_force_area, regular, sample, turned

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

SOLVERS = ("barrier", "geometric", "simplex")
UTM = np.array([497_000, 5_182_000])
LOT = Polygon([(0, 0), (30, 2), (34, 20), (12, 27), (-3, 14)])


def polygons(size=(20, 20), place=UTM, count=6):
    rings = [ring for family in FAMILIES for ring in sample(family, count, seed=11)]
    return [Polygon((turned(ring * size, np.pi / 6 * k) + place)[:: (-1) ** k]) for k, ring in enumerate(rings)]


def solve(shapes, angle=None, **options):
    return mp.mair(shapes, **options) if angle is None else mp.maair_fdir(shapes, angle, **options)


def assert_agree(shapes, results):
    for found in results:
        assert set(found.status) == {"optimal"}
        assert all(shape.covers(rectangle) for shape, rectangle in zip(shapes, found.geometry))
    for first, second in permutations(results, 2):
        assert (first.area <= second.area_max).all()


def methods_run(shape, solver="barrier", search=solve, **options):
    spies = {
        "barrier": mock.patch.object(barrier, "maximise", wraps=barrier.maximise),
        "geometric": mock.patch.object(largest, "solve_convex", wraps=largest.solve_convex),
        "simplex": mock.patch.object(largest, "largest_rectangles", wraps=largest.largest_rectangles),
    }
    with spies["barrier"] as first, spies["geometric"] as second, spies["simplex"] as third:
        assert search(shape, solver=solver, **options).status in ("optimal", "fits")
    return {name for name, spy in zip(spies, (first, second, third)) if spy.called}


@pytest.mark.parametrize("angle", [None, 0, 30])
@pytest.mark.parametrize(
    ("size", "place", "tolerance"),
    [((20, 20), UTM, 1e-3), ((1000, 0.01), UTM, 1e-3), ((1, 1), 0, 1e-7), ((1e80, 1e77), 0, 1e-3), (1e-80, 0, 1e-3)],
)
def test_no_area_is_above_another_solver_s_bound(angle, size, place, tolerance):
    shapes = polygons(size, place)
    assert_agree(shapes, [solve(shapes, angle, solver=solver, tolerance=tolerance) for solver in SOLVERS])


@pytest.mark.parametrize(
    "options",
    [
        {"max_ratio": 1},
        {"min_ratio": 3},
        {"min_ratio": 2, "max_ratio": 2, "angle": 20},
        {"max_ratio": np.resize([1, 1.2, 5], 36), "angle": np.arange(36) * 11},
        {"lengthwise": True, "angle": 110},
        {"setback": 0.1},
    ],
)
def test_the_barrier_agrees_with_the_simplex_under_options(options):
    shapes = polygons()
    found = solve(shapes, solver="barrier", **options)
    assert_agree(shapes, [found, solve(shapes, solver="simplex", **options)])
    assert (found.height <= found.width * options.get("max_ratio", np.inf) * (1 + 1e-9)).all()
    assert (found.height >= found.width * options.get("min_ratio", 1) * (1 - 1e-9)).all()


def test_the_barrier_agrees_with_brute_force():
    rings = [ring for family in FAMILIES for ring in sample(family, 3, seed=5)]
    found = mp.maair_fdir([Polygon(ring) for ring in rings], 60, solver="barrier")
    best = np.array([brute_force_area(ring, np.radians(30)) for ring in rings])
    assert (best <= found.area_max).all()
    assert (found.area >= best * (1 - 1e-8)).all()


def test_the_barrier_turns_to_known_answers():
    rings = [[(0, 0), (10, 0), (10, 4), (0, 4)], [(0, 0), (9, 1), (2, 7)], regular(6)]
    found = mp.mair([Polygon(turned(np.array(ring), 0.4)) for ring in rings], solver="barrier")
    assert found.area == pytest.approx([40, 15.25, 3**0.5], rel=1e-7)


@pytest.mark.parametrize("options", [{}, {"angle": 30}, {"min_ratio": 2}])
def test_the_barrier_s_result_does_not_depend_on_its_batch(options):
    shapes = [*polygons(count=2), box(0, 0, 9, 9) - box(3, 3, 9, 9)]
    together = solve(shapes, solver="barrier", **options)
    for shape, rectangle, bound in zip(shapes, together.geometry, together.area_max):
        alone = solve(shape, solver="barrier", **options)
        assert (alone.geometry.wkb, alone.area_max) == (rectangle.wkb, bound)


@pytest.mark.parametrize("options", [{}, {"min_ratio": 2}])
@pytest.mark.parametrize("max_work", [1, 2, 9])
def test_a_spent_budget_leaves_the_barrier_s_bound_true(max_work, options):
    shapes = polygons()
    early = mp.mair(shapes, solver="barrier", max_work=max_work, **options)
    assert "limit" in early.status and (early.area > 0).all()
    assert (early.area_max >= mp.mair(shapes, solver="simplex", **options).area).all()


@pytest.mark.parametrize("angle", [None, 0, 30])
@pytest.mark.parametrize("solver", SOLVERS)
def test_each_name_runs_its_own_method(solver, angle):
    assert methods_run(LOT, solver, angle=angle) == {solver}
    assert methods_run(Polygon(regular(200)), solver, angle=angle) == {solver}


@pytest.mark.parametrize("options", [{}, {"angle": 30}, {"max_ratio": 1, "setback": 1}])
def test_the_barrier_runs_on_lon_lat(options):
    shape = lonlat.Site(14.4, 50.1).lonlat(LOT)
    assert methods_run(shape, search=lonlat.solve, **options) == {"barrier"}
    assert_agree([shape], [lonlat.solve(shape, solver=solver, **options) for solver in ("barrier", "simplex")])


@pytest.mark.parametrize(
    "options", [{"max_ratio": 2}, {"angle": 10, "lengthwise": True}, {"setback": 2}, {"min_area": 5}]
)
def test_options_that_the_barrier_takes(options):
    assert methods_run(LOT, **options) == {"barrier"}


@pytest.mark.parametrize(
    ("shape", "options"),
    [
        (LOT - box(9, 9, 10, 10), {}),
        (LOT - box(9, 9, 10, 90), {}),
        (LOT | box(50, 0, 60, 9), {}),
        (box(0, 0, 1, 1e-5), {"tolerance": 1e-8}),
        (LOT, {"min_width": 3}),
        (LOT, {"around": Point(5, 5)}),
        (LOT, {"search": mp.fit, "width": 3, "height": 4}),
    ],
)
def test_what_goes_to_the_general_search(shape, options):
    assert methods_run(shape, **options) == {"simplex"}
