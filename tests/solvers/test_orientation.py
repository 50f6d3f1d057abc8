"""Signs and hulls against exact fractions."""

from fractions import Fraction

import numpy as np
import pytest

from mair_plugin._solvers import orientation, ragged
from support.planted import nudged


def exact_turn(*points):
    (ax, ay), (bx, by), (cx, cy) = ((Fraction(point.real), Fraction(point.imag)) for point in points)
    cross = (bx - ax) * (cy - ay) - (by - ay) * (cx - ax)
    return (cross > 0) - (cross < 0)


def nearly_in_line(rng, count):
    start, step = rng.choice([0, 0.1 + 0.3j, 5e5 + 5e6j]), rng.choice([1, 1j, 3 + 1j, 0.7 + 0.3j])
    return nudged(rng, start + step * rng.choice([0, 0.1, 0.3, 1, 7, 1e9], count))


def test_turns_are_exact():
    rng = np.random.default_rng(0)
    triples = np.array([nearly_in_line(rng, 3) for _ in range(2000)])
    assert orientation.turns(*triples.T).tolist() == [exact_turn(*triple) for triple in triples]


def test_hulls_are_strictly_convex_and_hold_every_point():
    rng = np.random.default_rng(1)
    clouds = [nearly_in_line(rng, rng.integers(1, 14)) for _ in range(150)]
    clouds += [rng.integers(0, 4, (12, 2)) @ [1, 1j] for _ in range(30)]
    corners, offsets = orientation.convex_hulls(np.concatenate(clouds), ragged.offsets_of([*map(len, clouds)]))
    for cloud, hull in zip(clouds, np.split(corners, offsets[1:-1])):
        assert set(hull) <= set(cloud) and len(set(hull)) == len(hull)
        assert len(hull) > 1 or len(set(cloud)) == 1
        for tail, head in zip(hull, np.roll(hull, -1)):
            assert all(exact_turn(tail, head, point) >= 0 for point in cloud)
            assert all(exact_turn(tail, head, point) > 0 for point in set(hull) - {tail, head})


@pytest.mark.parametrize(
    ("ring", "convex"),
    [
        ([0, 1.5 + 0.5j, 3 + 1j, 3j], True),
        ([0, 3j, 3 + 1j], False),
        ([0, 2, 1, 3, 3j], False),
        (np.exp(0.8j * np.pi * np.arange(5)), False),
        ([0, 1.7, 24.1 + 10.4j, 1.7000000000000002, 40, 40 + 30j, 30j], False),
    ],
    ids=["straight on", "clockwise", "doubles back", "twice round", "cracked"],
)
def test_convexity(ring, convex):
    assert orientation.is_convex(np.array(ring, dtype=complex), np.array([0, len(ring)])).tolist() == [convex]
