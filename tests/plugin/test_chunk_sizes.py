"""Chunks sized by time, on a made-up clock."""

import numpy as np
import pytest

from mair_plugin._runs.chunks import Chunker


def times(fixed, each, count=2000):
    chunker, taken = Chunker(count, 1, 1.5, 1), []
    for chunk in chunker.cut(np.full(count, 5)):
        size = chunk.stop - chunk.start
        taken.append((size, fixed + each * size))
        chunker.learn(*taken[-1])
    assert sum(size for size, _ in taken) == count
    return taken


@pytest.mark.parametrize("each", [0.001, 0.02, 0.6])
def test_the_bar_moves_every_second_or_two(each):
    taken = times(0.05, each)
    assert max(seconds for _, seconds in taken) < 2
    assert len(taken) < 6 + 2000 * each


def test_a_cost_that_every_chunk_has_does_not_bring_them_down_to_one_feature():
    assert min(size for size, _ in times(1.6, 0.01)) > 1
