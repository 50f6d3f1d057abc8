"""Every planning option, alone and mixed, against a grid search on seeded polygons."""

import numpy as np
import pytest

import mair_plugin as mp
from support.planning_brute_force import (
    FREE_ANGLES,
    audit,
    audit_packing,
    best_area,
    free_blocks,
    random_exclusions,
    random_lot,
    roomier_than_exact,
    sides_of,
)

LOTS = 3
LIMITS = ("min_ratio", "max_ratio", "min_width")
MIXES = [
    {"max_ratio": 1.2},
    {"max_ratio": 1},
    {"min_ratio": 2.5},
    {"min_ratio": 2, "max_ratio": 2},
    {"min_width": 9},
    {"min_ratio": 1.5, "max_ratio": 2, "min_width": 6.5},
    {"setback": 1.5},
    {"setback": 4},
    {"clearance": 0},
    {"clearance": 1.5},
    {"setback": 1, "max_ratio": 1},
    {"setback": 1, "min_width": 7},
    {"clearance": 0, "min_ratio": 2},
    {"setback": 0.5, "clearance": 1, "min_ratio": 1.3, "max_ratio": 1.8, "min_width": 4},
]


def seeded(*mixes):
    return list(enumerate(mixes))


def problem(seed, mix):
    rng = np.random.default_rng(seed)
    lots = [random_lot(rng) for _ in range(LOTS)]
    if "clearance" not in mix:
        return lots, [], mix
    exclusions = random_exclusions(rng)
    return lots, [(shape, mix["clearance"]) for shape in exclusions], {**mix, "exclude": exclusions}


def check_largest(found, row, lot, obstacles, mix, angle):
    setback, limits = mix.get("setback", 0), {name: mix[name] for name in LIMITS if name in mix}
    known = best_area(free_blocks(lot, setback, obstacles, FREE_ANGLES if angle is None else [angle]), **limits)
    if found is None or found.status[row] == "no_fit":
        assert known == 0
        return
    assert found.status[row] == "optimal"
    audit(found.geometry[row], lot, setback, obstacles)
    assert known <= found.area_max[row]
    assert 0.999 * found.area_max[row] <= found.area[row] <= found.area_max[row]
    short, long = sides_of(found.geometry[row])
    assert short >= mix.get("min_width", 0) * (1 - 1e-7)
    assert mix.get("min_ratio", 1) * (1 - 1e-7) <= long / short <= mix.get("max_ratio", np.inf) * (1 + 1e-7)
    if angle is not None:
        assert (found.angle[row] - angle + 45) % 90 == pytest.approx(45)


@pytest.mark.parametrize("angle", [None, 25])
@pytest.mark.parametrize("seed, mix", seeded(*MIXES), ids=str)
def test_no_rectangle_of_the_grid_beats_the_bound(seed, mix, angle):
    lots, obstacles, options = problem(seed, mix)
    found = mp.mair(lots, **options) if angle is None else mp.maair_fdir(lots, angle, **options)
    for row, lot in enumerate(lots):
        check_largest(found, row, lot, obstacles, mix, angle)


@pytest.mark.parametrize("angle", [None, 110])
@pytest.mark.parametrize("seed, mix", seeded({}, {"setback": 1}, {"clearance": 0}, {"setback": 1, "clearance": 1}))
def test_every_size_that_the_grid_holds_fits(seed, mix, angle):
    lots, obstacles, options = problem(seed, mix)
    setback = mix.get("setback", 0)
    blocks = [free_blocks(lot, setback, obstacles, FREE_ANGLES if angle is None else [angle]) for lot in lots]
    heights, widths = np.array([sides[sides.prod(axis=1).argmax()] for sides in blocks]).T
    found = mp.fit(lots, widths, heights, angle, **options)
    assert list(found.status) == ["fits"] * LOTS
    for row, lot in enumerate(lots):
        audit(found.geometry[row], lot, setback, obstacles)
        assert sides_of(found.geometry[row]) == pytest.approx(sorted([widths[row], heights[row]]), rel=1e-7)
        if angle is not None:
            assert found.angle[row] == pytest.approx((angle + 90 * (widths[row] > heights[row])) % 180)


@pytest.mark.parametrize("seed, mix", seeded({"setback": 2}, {"setback": 1, "clearance": 1}))
def test_fit_and_min_width_turn_where_the_largest_square_says(seed, mix):
    lots, obstacles, options = problem(seed, mix)
    square = mp.mair(lots, max_ratio=1, tolerance=1e-5, **options)
    assert set(square.status) == {"optimal"}
    smaller, larger = square.width * (1 - 1e-4), np.sqrt(square.area_max) * (1 + 1e-4)
    assert set(mp.fit(lots, larger, larger, **options).status) == {"no_fit"}
    assert set(mp.mair(lots, min_width=larger, **options).status) == {"no_fit"}
    fitted, wide = mp.fit(lots, smaller, smaller, **options), mp.mair(lots, min_width=smaller, **options)
    assert set(fitted.status) == {"fits"} and set(wide.status) == {"optimal"}
    assert np.all(wide.width >= smaller * (1 - 1e-7))
    for row, lot in enumerate(lots):
        audit(fitted.geometry[row], lot, mix.get("setback", 0), obstacles)
        audit(wide.geometry[row], lot, mix.get("setback", 0), obstacles)


@pytest.mark.parametrize("seed, mix", seeded({"setback": 2}, {"setback": 1, "clearance": 1.5}))
def test_the_bound_lies_between_those_of_buffered_regions(seed, mix):
    lots, obstacles, options = problem(seed + 20, mix)
    found = mp.mair(lots, **options)
    roomier = mp.mair([roomier_than_exact(lot, mix["setback"], obstacles) for lot in lots])
    wider = [(shape, 1.03 * clearance) for shape, clearance in obstacles]
    tighter = mp.mair([roomier_than_exact(lot, 1.03 * mix["setback"], wider) for lot in lots])
    assert np.all(tighter.area <= found.area_max) and np.all(found.area <= roomier.area_max)


@pytest.mark.parametrize("angle", [None, 70])
@pytest.mark.parametrize(
    "seed, mix",
    seeded({}, {"spacing": 1}, {"max_ratio": 1.5, "min_width": 3}, {"spacing": 0.5, "setback": 1, "clearance": 0.5}),
)
def test_each_packed_rectangle_is_the_largest_in_what_is_left(seed, mix, angle):
    lots, obstacles, options = problem(seed, mix)
    found = mp.pack(lots[:2], 3, angle=angle, **options)
    for feature, lot in enumerate(lots[:2]):
        rows = np.flatnonzero(found.feature == feature)
        assert list(found.rank[rows]) == list(range(1, len(rows) + 1))
        taken = [(found.geometry[row], mix.get("spacing", 0)) for row in rows]
        for rank, row in enumerate(rows):
            check_largest(found, row, lot, obstacles + taken[:rank], mix, angle)
        if len(rows) < 3:
            check_largest(None, None, lot, obstacles + taken, mix, angle)


@pytest.mark.parametrize("angle", [None, 70])
@pytest.mark.parametrize("seed, mix", seeded({}, {"spacing": 0.3, "setback": 0.5, "clearance": 0.4}))
def test_panels_are_placed_until_none_fits(seed, mix, angle):
    lots, obstacles, options = problem(seed, mix)
    found = mp.pack(lots[:2], 100, width=2.5, height=4, angle=angle, **options)
    assert set(found.status) == {"fits"}
    setback, spacing = mix.get("setback", 0), mix.get("spacing", 0)
    for feature, lot in enumerate(lots[:2]):
        panels = found.geometry[found.feature == feature]
        audit_packing(panels, lot, setback, obstacles, spacing)
        assert np.allclose([sides_of(panel) for panel in panels], [2.5, 4], rtol=1e-7)
        taken = obstacles + [(panel, spacing) for panel in panels]
        left = free_blocks(lot, setback, taken, FREE_ANGLES if angle is None else [angle])
        assert not ((np.sort(left, axis=1)[:, ::-1] if angle is None else left) >= [4, 2.5]).all(axis=1).any()
