"""The promise, on seeded polygons of every kind."""

import numpy as np
import pytest
from shapely import affinity
from shapely.geometry import MultiPolygon, Polygon

import mair_plugin as mp
from mair_plugin._solvers.interrupt import Cancelled, cancellable
from mair_plugin._solvers.polygons.boundary import scan
from mair_plugin._solvers.polygons.relaxation import conditions
from support.polygon_shapes import best_on_own_grid, cells, climbed_area, mixed, road, star

SHAPES = mixed(seed=1, each=4)


@pytest.fixture(scope="module")
def found():
    return mp.mair(SHAPES)


def all_inside(shapes, found):
    return all(shape.covers(rectangle) for shape, rectangle in zip(shapes, found.geometry))


def test_every_rectangle_is_inside_and_proven(found):
    assert all_inside(SHAPES, found)
    assert set(found.status) == {"optimal"}
    assert ((found.gap >= 0) & (found.gap <= 1e-3)).all()
    assert [rectangle.area for rectangle in found.geometry] == pytest.approx(found.area)


def test_no_climbed_rectangle_beats_the_bound(found):
    rng = np.random.default_rng(2)
    share = np.array([climbed_area(shape, rng) for shape in SHAPES[::2]]) / found.area_max[::2]
    assert share.max() <= 1
    assert np.median(share) > 0.75  # the climb is good enough to be a test


def test_the_exact_optimum_of_cell_shapes():
    rng = np.random.default_rng(3)
    shapes = [cells(rng) for _ in range(15)]
    exact, found = np.array([best_on_own_grid(shape) for shape in shapes]), mp.maair(shapes)
    assert found.area == pytest.approx(exact)
    assert (found.area_max >= exact).all()


def test_any_direction_is_at_least_every_fixed_one(found):
    profiles = mp.area_profile(SHAPES, np.arange(0, 90, 3))
    assert (profiles.max(axis=1) <= found.area_max).all()


def test_a_tight_search_stays_within_a_loose_bound(found):
    tight, loose = mp.mair(SHAPES, tolerance=1e-6), mp.mair(SHAPES, tolerance=0.3)
    assert (tight.gap <= 1e-6).all()
    assert (tight.area <= np.minimum(found.area_max, loose.area_max)).all()
    assert (np.maximum(found.area, loose.area) <= tight.area_max).all()


def restarted(shape):
    def ring(path):
        return np.roll(np.array(path.coords)[:-1], 2, axis=0)[::-1]

    parts = getattr(shape, "geoms", [shape])
    return MultiPolygon([Polygon(ring(part.exterior), [ring(hole) for hole in part.interiors]) for part in parts])


@pytest.mark.parametrize(
    ("change", "factor"),
    [
        (lambda shape: affinity.translate(shape, 612_345.6, 6_710_000.1), 1),
        (lambda shape: affinity.rotate(shape, 37.3), 1),
        (lambda shape: affinity.scale(shape, -1e3, 1e3), 1e6),
        (restarted, 1),
    ],
    ids=["moved", "turned", "mirrored and scaled", "rings reversed and restarted"],
)
def test_the_answer_does_not_depend_on_the_frame(found, change, factor):
    shapes = [change(shape) for shape in SHAPES]
    changed = mp.mair(shapes)
    assert all_inside(shapes, changed)
    assert changed.area / factor == pytest.approx(found.area, rel=1e-3)
    assert (changed.area_max / factor >= found.area * (1 - 1e-8)).all()


def test_a_feature_does_not_depend_on_its_batch(found):
    assert [mp.mair(shape).area for shape in SHAPES[::3]] == pytest.approx(found.area[::3], rel=1e-12)
    assert mp.mair(SHAPES[::-1]).area[::-1] == pytest.approx(found.area, rel=1e-12)


def test_what_bounds_the_memory_changes_no_digit(found, monkeypatch):
    monkeypatch.setattr(conditions, "_LEAST_SWEPT", -(10**9))
    monkeypatch.setattr(scan, "_CHORDS_AT_ONCE", 100)
    again = mp.mair(SHAPES)
    assert (list(again.area), list(again.area_max)) == (list(found.area), list(found.area_max))


@pytest.mark.parametrize("hat", [0.1, 0.37, 0.5, 1.2])
def test_a_peak_where_rows_are_nearly_dependent_is_proven_to_eight_digits(hat):
    # The best rectangle in a triangle lies along an edge and has half its area.
    triangle = Polygon([(-hat, 0), (hat, 0), (0, 1)])
    found = mp.mair([affinity.rotate(triangle, turn) for turn in (0, 45, 10)], tolerance=1e-8, max_work=400)
    assert set(found.status) == {"optimal"}
    assert found.area == pytest.approx(triangle.area / 2, rel=1e-8)


@pytest.mark.parametrize("max_work", [1, 12])
def test_a_spent_budget_gives_a_good_rectangle_and_a_true_bound(found, max_work):
    limited = mp.mair(SHAPES, max_work=max_work)
    assert all_inside(SHAPES, limited)
    assert (limited.area_max >= found.area).all()
    assert list(limited.status == "limit") == list(limited.gap > 1e-3)
    assert (limited.status == "limit").sum() > len(SHAPES) / 2
    assert np.median(limited.area / found.area) > 0.9
    assert (limited.area / found.area).min() > 0.4


def test_a_spent_budget_never_claims_no_fit():
    shape = road(np.random.default_rng(4))
    best = mp.mair(shape)
    assert mp.fit(shape, 0.999 * best.width, 0.999 * best.height, max_work=1).status in ("fits", "limit")


@pytest.mark.parametrize("bow", [1e-9, 1e-7, 1e-5, 1e-3])
@pytest.mark.parametrize("angle", [None, 0, 20])
def test_slightly_bowed_edges_do_not_stall_the_search(bow, angle):
    ring = Polygon([(0, 0), (26, 0), (26, 11), (0, 11)]).exterior
    x, y = np.transpose([ring.interpolate(along).coords[0] for along in range(74)])
    bowed = Polygon(np.column_stack([x + bow * x * y, y + bow * x * x]))
    options = {"tolerance": 1e-5, "max_work": 5000}
    found = mp.mair(bowed, **options) if angle is None else mp.maair_fdir(bowed, angle, **options)
    assert found.status == "optimal"


def test_asked_lengths_are_met_in_full_where_there_is_room(found):
    squares = mp.mair(SHAPES, max_ratio=1)
    width = (found.width + squares.width) / 2 * 0.99
    wide, placed = mp.mair(SHAPES, min_width=width), mp.fit(SHAPES, width, width)
    assert all_inside(SHAPES, wide) and all_inside(SHAPES, placed)
    assert (wide.width >= width).all() and set(wide.status) == {"optimal"}
    assert list(placed.width) == list(placed.height) == list(width)


def test_a_search_can_be_cancelled():
    calls = iter(range(10**9))
    with cancellable(lambda: next(calls) > 12), pytest.raises(Cancelled):
        mp.mair(star(np.random.default_rng(5), 200))


def test_a_least_width_equal_to_the_corridors_is_settled_quickly():
    rng = np.random.default_rng(6)
    halves = [cells(rng) for _ in range(12)]
    shapes = [half.union(affinity.scale(half, -1, 1, origin=(0, 0))) for half in halves]
    found = mp.mair(shapes, min_width=2, max_work=3000)
    assert set(found.status) <= {"optimal", "no_fit"}
    assert not (mp.maair(shapes, min_width=2).area > found.area_max).any()


def test_concave_slivers_are_proven():
    rng = np.random.default_rng(7)
    slivers = [affinity.rotate(affinity.scale(star(rng, 8), 10, 1e-3), rng.uniform(0, 180)) for _ in range(150)]
    found = mp.mair(slivers, max_work=3000)
    assert all_inside(slivers, found)
    assert set(found.status) == {"optimal"}


def test_a_neighbours_min_width_changes_no_digit():
    shapes = SHAPES[::5]
    alone = mp.mair(shapes)
    beside = mp.mair([*shapes, shapes[0]], min_width=[0] * len(shapes) + [0.1])
    assert np.array_equal(alone.area, beside.area[:-1]) and np.array_equal(alone.area_max, beside.area_max[:-1])
