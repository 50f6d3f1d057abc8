import numpy as np
import pytest

from mair_plugin._solvers.levels import Spans, search_levels
from mair_plugin._solvers.placement import Placements


def spans(*by_feature):
    rows = np.array([(feature, *span) for feature, own in enumerate(by_feature) for span in own], dtype=float)
    return Spans(rows[:, 0].astype(np.intp), rows[:, 1], rows[:, 2])


def search(areas, floors, ceilings, tolerance=1e-3, most=100_000):
    """`areas` are each feature's largest footprint, as a function of the two levels."""
    asked = []

    def solve(slices):
        asked.extend(zip(*slices))
        area = np.array([max(areas[feature](low, high), 0.0) for feature, low, high, _ in zip(*slices)])
        sides = np.where(area > slices.to_beat, np.sqrt(area) / 2, np.nan)
        return Placements(np.zeros((len(area), 2)), np.c_[sides, sides], np.zeros(len(area)), area)

    return search_levels(spans(*floors), spans(*ceilings), solve, tolerance, np.full(len(areas), most)), asked


CASES = {
    "a gable": (lambda low, high: min(8, 10 - 2 * high), [(0, 0)], [(1, 5)], 12.5),
    "high eaves": (lambda low, high: min(8, 2 * (10 - high)), [(0, 0)], [(6, 10)], 48),
    "a tower on a podium": (lambda low, high: 10 if high <= 3 else 4, [(0, 0)], [(3, 3), (9, 9)], 36),
    "a step in a slope": (lambda low, high: 10 - high if high <= 4 else 1, [(0, 0)], [(1, 9), (4, 4)], 24),
    "a height limit": (lambda low, high: 10 - high, [(0, 0)], [(1, 3)], 21),
    "an arch": (lambda low, high: 20 if low >= 5 else 2, [(0, 0), (5, 5)], [(9, 9)], 80),
    "two slopes": (lambda low, high: min(low, 4) * min(10 - high, 9), [(0, 4)], [(1, 10)], 1000 / 27),
    "no room": (lambda low, high: 0, [(0, 0)], [(1, 2)], 0),
    "no ceiling": (lambda low, high: 1, [(0, 0)], [], 0),
}


def test_closed_forms_together_and_alone():
    areas, floors, ceilings, volumes = zip(*CASES.values())
    boxes, _ = search(areas, floors, ceilings, 0.01)
    assert (boxes.bound >= volumes).all()
    assert (np.nan_to_num(boxes.volume) >= 0.99 * boxes.bound).all()
    assert boxes.volume[1:6] == pytest.approx(volumes[1:6], rel=1e-12)
    for number in range(7):
        alone, _ = search(*([column[number]] for column in (areas, floors, ceilings)), 0.01)
        assert (alone.volume[0], alone.bound[0]) == (boxes.volume[number], boxes.bound[number])


def test_flat_roofs_take_a_slice_each_and_leave_no_gap():
    area, floors, ceilings, volume = CASES["a tower on a podium"]
    boxes, asked = search([area], [floors], [ceilings])
    assert [high for _, _, high, _ in asked] == [3, 9]
    assert boxes.bound[0] == pytest.approx(volume, rel=1e-10)


@pytest.mark.parametrize("most", [1, 5, 30])
def test_a_spent_budget_leaves_a_true_bound(most):
    area, floors, ceilings, volume = CASES["a gable"]
    boxes, asked = search([area], [floors], [ceilings], most=most)
    assert len(asked) <= most
    assert boxes.volume[0] <= volume <= boxes.bound[0]
