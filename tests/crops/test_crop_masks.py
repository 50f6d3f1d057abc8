"""`crop` against every window of small masks."""

import numpy as np
import pytest

import mair_plugin as mp
from mair_plugin._solvers.crop import _WindowSearch, largest_window
from mair_plugin._solvers.interrupt import Cancelled, cancellable


def brute_force(mask, aspect):
    rows, columns = mask.shape
    sizes = [(h, w) for h in range(1, rows + 1) for w in range(1, columns + 1)]
    sizes = [(h, w) for h, w in sizes if aspect is None or w * aspect[1] == h * aspect[0]]
    windows = np.lib.stride_tricks.sliding_window_view
    return max((h * w for h, w in sizes if windows(mask, (h, w)).all(axis=(2, 3)).any()), default=0)


@pytest.mark.parametrize("aspect", [None, (1, 1), (3, 2), (2, 6), (7, 1)])
def test_no_window_is_larger_however_the_rows_come(aspect):
    random = np.random.default_rng(1)
    for _ in range(60):
        mask = random.random(random.integers(1, 11, 2)) > random.choice([0, 0.03, 0.15, 0.5, 1])
        mask = mask.repeat(random.integers(1, 3, len(mask)), axis=0)
        found = mp.crop(mask, aspect)
        window = mask[found.rows, found.columns]
        assert window.all() and window.shape == (found.height, found.width)
        assert found.area == brute_force(mask, aspect)
        assert found.status == ("optimal" if found.area else "no_fit")
        lowest = aspect and tuple(int(term) for term in aspect // np.gcd(*aspect))
        assert not aspect or found.width * aspect[1] == found.height * aspect[0]
        assert largest_window(np.array_split(mask, 4), mask.shape[1], lowest) == (found.rows, found.columns)


def test_a_window_that_can_slide_is_centred():
    assert mp.crop(np.ones((4, 10)), 1) == mp.Crop(slice(0, 4), slice(3, 7))
    assert mp.crop(np.ones((10, 4)), 1) == mp.Crop(slice(3, 7), slice(0, 4))


@pytest.mark.parametrize("aspect", [(16, 9), [32, 18], np.array([16, 9]), (1.6, 0.9), 16 / 9, "16:9", "16 x 9", "16/9"])
def test_ways_to_give_an_aspect(aspect):
    found = mp.crop(np.ones((40, 40), bool), aspect)
    assert (found.width, found.height) == (32, 18)


@pytest.mark.parametrize("aspect", [0, -1, (3, 0), (1, 2, 3), (), "wide", "3:", np.nan, np.inf, True, {}])
def test_a_bad_aspect(aspect):
    with pytest.raises(ValueError, match="aspect must be a width and a height"):
        mp.crop([[True]], aspect)


def test_odd_masks():
    assert mp.crop(np.ones((0, 5))).area == mp.crop(np.ones((5, 0))).area == mp.crop([[1]], (10**30, 1)).area == 0
    assert mp.crop([[np.nan, 255, 0.5, 0]]).columns == slice(1, 3)
    assert mp.crop(np.ma.array([[1, 1, 1]], mask=[[1, 0, 0]])).columns == slice(1, 3)
    for mask in (np.ones((2, 2, 3)), [1, 0], [["a"]]):
        with pytest.raises(ValueError, match="mask must"):
            mp.crop(mask)


def test_an_area_past_32_bits():
    sweep = _WindowSearch(50_000, None)
    sweep.add(np.arange(50_000) != 9, 50_000)
    sweep.keep_best()
    assert sweep.window == (slice(0, 50_000), slice(10, 50_000))


def test_cancel():
    with cancellable(lambda: True), pytest.raises(Cancelled):
        mp.crop(np.eye(3))
