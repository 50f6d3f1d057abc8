"""Picking rows of records, and one item for each owner."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pytest

from mair_plugin._solvers import ragged
from mair_plugin._solvers.records import concatenated, put_rows, take_rows


class AsTuple(NamedTuple):
    owner: np.ndarray
    point: np.ndarray


@dataclass
class AsDataclass:
    owner: np.ndarray
    point: np.ndarray


@pytest.mark.parametrize("kind", [AsTuple, AsDataclass])
def test_rows_stay_together(kind):
    record = kind(np.arange(3), np.arange(6).reshape(3, 2))
    both = concatenated([take_rows(record, np.array([2, 0])), take_rows(record, slice(1, 2))])
    put_rows(both, np.array([False, True, False]), take_rows(record, np.array([2])))
    assert isinstance(both, kind)
    assert (both.owner.tolist(), both.point.tolist()) == ([2, 2, 1], [[4, 5], [4, 5], [2, 3]])


def test_the_first_of_the_largest_wins_and_nan_loses():
    owner, values = np.array([7, 2, 7, 2, 7, 4]), np.array([1, np.nan, 3, -5, 3, np.nan])
    assert ragged.largest_per_owner(owner, values).tolist() == [3, 5, 2]
    assert ragged.largest_per_owner(owner[:0], values[:0]).tolist() == []


def test_later_keys_break_ties():
    assert ragged.least_per_owner(np.zeros(3), np.array([1, 0, 0]), np.array([0, 2, 1])).tolist() == [2]
