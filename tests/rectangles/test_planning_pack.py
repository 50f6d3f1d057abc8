"""Several rectangles in one feature."""

import numpy as np
import pytest
from shapely import affinity
from shapely.geometry import Point, Polygon, box
from shapely.ops import unary_union

import mair_plugin as mp
from examples.sample_parcels import parcels
from support.planning_brute_force import audit_packing

FORK = unary_union([box(0, 0, 20, 5), box(0, 5, 4, 12), box(17, 5, 20, 9)])
PLACES = [(0, 0, 0), (23, 0, 0), (23, 497_000, 5_182_000), (-71.3, -8e6, 3e5)]


def moved(shape, turn, east, north):
    return affinity.translate(affinity.rotate(shape, turn, origin=(0, 0)), east, north)


@pytest.mark.parametrize("place", PLACES)
def test_a_shape_made_of_three_rectangles_gives_those_and_no_slivers(place):
    lot = moved(FORK, *place)
    found = mp.pack(lot, 10)
    assert found.area == pytest.approx([100, 28, 12])
    assert found.fill == pytest.approx(found.area / 140)
    assert list(found.rank) == [1, 2, 3] and set(found.status) == {"optimal"} and set(found.note) == {""}
    audit_packing(found.geometry, lot)


def test_spacing_min_area_and_ratio():
    spaced = mp.pack(FORK, 5, angle=0, spacing=1)
    assert spaced.area == pytest.approx([100, 24, 9])
    audit_packing(spaced.geometry, FORK, spacing=1)
    assert mp.pack(FORK, 5, min_area=28).area == pytest.approx([100, 28])
    assert mp.pack(Polygon([(0, 0), (8, 0), (0, 8)]), 3, angle=0, max_ratio=1).area == pytest.approx([16, 4, 4])


def test_every_feature_keeps_a_row_and_count_may_vary():
    bow_tie = Polygon([(0, 0), (4, 4), (4, 0), (0, 4)])
    lots = [FORK, None, FORK, FORK, box(0, 0, 1, 1), FORK, bow_tie]
    found = mp.pack(lots, [2, 2, 1, None, 3, 2.5, 2], min_area=1.5)
    assert list(zip(found.feature, found.rank, found.status)) == [
        (0, 1, "optimal"),
        (0, 2, "optimal"),
        (1, 1, "empty"),
        (2, 1, "optimal"),
        (3, 1, "invalid"),
        (4, 1, "no_fit"),
        (5, 1, "invalid"),
        (6, 1, "optimal"),
        (6, 2, "optimal"),
    ]
    assert found.note[-1] == found.note[-2] != ""
    assert len(mp.pack([], 3).area) == 0


def test_ranks_fall_in_area_even_at_a_coarse_tolerance():
    lots = parcels(8)
    found = mp.pack(lots, 4, tolerance=0.4, spacing=0.5)
    assert np.all(np.diff(found.area)[np.diff(found.feature) == 0] <= 0)
    assert np.all(found.area <= found.area_max) and np.all(found.gap <= 0.4)
    for feature, lot in enumerate(lots):
        audit_packing(found.geometry[found.feature == feature], lot, spacing=0.5)


@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize("spacing, setback", [(0, 0), (0.25, 0.5)])
def test_panels_tile_a_roof_of_exactly_six_by_three(place, spacing, setback):
    roof = moved(box(0, 0, 6 + 5 * spacing + 2 * setback, 5.1 + 2 * spacing + 2 * setback), *place)
    found = mp.pack(roof, 50, width=1, height=1.7, angle=-place[0], spacing=spacing, setback=setback)
    assert list(found.rank) == list(range(1, 19)) and set(found.status) == {"fits"}
    assert np.allclose(found.width, 1, rtol=1e-7) and np.allclose(found.height, 1.7, rtol=1e-7)
    audit_packing(found.geometry, roof, setback, spacing=spacing)


def test_free_panels_take_the_best_rows_and_then_turn():
    roof = moved(box(0, 0, 10, 5), 23, 0, 0)
    found = mp.pack(roof, 50, width=1, height=4)
    assert found.angle == pytest.approx([67] * 10 + [157] * 2)
    audit_packing(found.geometry, roof)


def test_panels_leave_out_only_the_cell_with_a_vent():
    vent = Point(2.5, 3)
    found = mp.pack(box(0, 0, 6, 6), 50, width=1, height=2, angle=0, exclude=vent, clearance=0.3)
    assert len(found.area) == 17
    audit_packing(found.geometry, box(0, 0, 6, 6), obstacles=[(vent, 0.3)])


def test_a_few_panels_in_a_large_field_stand_together():
    found = mp.pack(box(0, 0, 1e5, 1e5), 5, width=1, height=2, angle=0)
    assert unary_union(list(found.geometry)).envelope.area == pytest.approx(10)


def test_a_panel_that_fits_only_on_the_diagonal_or_not_at_all():
    found = mp.pack([box(0, 0, 10, 10), box(0, 0, 5, 5)], 3, width=1, height=13)
    assert list(found.status) == ["fits", "no_fit"]


@pytest.mark.parametrize("options", [{}, {"angle": 20, "spacing": 0.4}, {"min_width": 3, "max_ratio": 2, "setback": 1}])
def test_what_is_remembered_of_earlier_ranks_agrees_with_a_fresh_search(options):
    lot, options = Polygon([(0, 0), (100, 0), (80, 30), (30, 80)]), dict(options)
    found = mp.pack(lot, 10, **options)
    assert set(found.status) == {"optimal"}
    audit_packing(found.geometry, lot, options.get("setback", 0), spacing=options.get("spacing", 0))
    clearance = options.pop("spacing", 0)
    for rank in (3, 9):
        fresh = mp.pack(lot, 1, exclude=found.geometry[:rank], clearance=clearance, **options)
        assert fresh.area[0] <= found.area_max[rank] and found.area[rank] <= fresh.area_max[0]


def test_all_of_a_minimum_area():
    found = mp.pack(Polygon([(0, 0), (16, 0), (0, 16)]), "all", angle=0, min_area=3.9)
    assert found.area == pytest.approx([64] + [16] * 2 + [4] * 4) and set(found.note) == {""}
