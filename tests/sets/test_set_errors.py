"""A set that cannot be solved raises a ValueError that says why."""

import numpy as np
import pytest

import mair_plugin as mp
from mair_plugin import ConvexSet
from support.sets import cube_signs, power_ball, random_rotation

halfspaces, ellipsoid, quadratic, hull = ConvexSet.halfspaces, ConvexSet.ellipsoid, ConvexSet.quadratic, ConvexSet.hull
EYE, SLANT = np.eye(2), np.array([0.6, 0.8])
TROUGH = EYE - np.outer(SLANT, SLANT)


def disc():
    return ellipsoid([0, 0], [1, 1])


def function(matrix, slope, constant, error=0.0):
    return ConvexSet.from_function(
        lambda x: x @ matrix @ x + slope @ x + constant,
        lambda x: 2 * matrix @ x + slope + error,
        lambda x: 2 * matrix,
        2,
    )


def peanut():
    return ConvexSet.from_function(
        lambda x: (x**4 - x**2).sum() - 0.01, lambda x: 4 * x**3 - 2 * x, lambda x: np.diag(12 * x**2 - 2), 2
    )


REFUSED = {
    "empty": [
        lambda: halfspaces([[1], [-1]], [0, -1]),
        lambda: halfspaces([SLANT, -SLANT], [1, -1.1]),
        lambda: halfspaces([SLANT, -SLANT, [1, 0]], [1, -1.1, 3]),
        lambda: disc() & halfspaces([[0, 0]], [-1]),
        lambda: disc() & halfspaces([SLANT], [-1.001]),
        lambda: disc() & ellipsoid([2.01, 0], [1, 1]),
        lambda: quadratic(EYE, [0, 0], 1),
        lambda: function(EYE, SLANT, 1),
        lambda: ConvexSet.from_function(lambda x: np.nan, lambda x: x, lambda x: EYE, 2),
        lambda: hull(np.empty((0, 2))),
    ],
    "flat": [
        lambda: halfspaces([[1], [-1]], [0, 0]),
        lambda: disc() & halfspaces([SLANT, -SLANT], [0.3, -0.3]),
        lambda: disc() & halfspaces([SLANT], [-1]),
        lambda: disc() & ellipsoid([2, 0], [1, 1]),
        lambda: ellipsoid([0, 0], [1, 0]),
        lambda: quadratic(EYE, [0, 0], 0),
        lambda: hull([[0, 0], [1, 1]]),
        lambda: hull(np.arange(9)[:, None] * [0.1, 0.7] + [5e5, 5e6]),
        lambda: hull([[0, 0, 1], [1, 0, 1], [0, 1, 1], [1, 1, 1]]),
    ],
    "unbounded": [
        lambda: halfspaces(EYE, [1, 1]),
        lambda: halfspaces([[0, 0]], [1]),
        lambda: halfspaces([[1, 1], [-1, -1]], [1, 1]),
        lambda: halfspaces([[0.3, 0.7], [-0.3, -0.7], [1, 0]], [1, 1, 5]),
        lambda: quadratic(TROUGH, [0, 0], -1),
        lambda: quadratic(TROUGH, SLANT, -1),
        lambda: function(TROUGH, 0 * SLANT, -1),
        lambda: function(TROUGH, SLANT, -1),
        lambda: ConvexSet.from_function(lambda x: np.exp(x).sum() - 1, np.exp, lambda x: np.diag(np.exp(x)), 2),
    ],
    "not convex": [
        lambda: quadratic(np.diag([1, -1e-20]), [0, 0], -1),
        lambda: quadratic([[1, 2], [2, 1]], [0, 0], -1),
        lambda: quadratic([[0, 1], [1, 0]], [0, 0], -1),
        lambda: function(np.diag([1, -1]), SLANT, -1),
        lambda: function(-EYE, 0 * SLANT, 0.25) & disc(),
        lambda: function(EYE, 0 * SLANT, -1, error=0.01),
        peanut,
    ],
    "mismatched": [
        lambda: disc() & ellipsoid([0, 0, 0], [1, 1, 1]),
        lambda: halfspaces(EYE, [1, 1, 1]),
        lambda: halfspaces(np.ones((2, 2, 2)), [1, 1]),
        lambda: ellipsoid([0, 0], [1, 1, 1]),
        lambda: ellipsoid([0, 0], [1, 1], np.eye(3)),
        lambda: quadratic(np.ones((2, 3)), [0, 0], -1),
        lambda: quadratic(EYE, [0, 0, 0], -1),
        lambda: ConvexSet.from_function(lambda x: x @ x - 1, lambda x: np.ones(3), lambda x: EYE, 2),
    ],
    "must": [
        lambda: halfspaces([[1, np.nan]], [1]),
        lambda: halfspaces([[1, 0], [1]], [1, 1]),
        lambda: hull([[0, 0], [1, 0], [0, np.inf]]),
        lambda: ellipsoid([0, 0], [1, -1]),
        lambda: ellipsoid([0, 0], [1, 1], [[1, 1], [0, 1]]),
        lambda: ConvexSet.from_function(1, 2, 3, 2),
        lambda: ConvexSet.from_function(sum, sum, sum, 0),
        lambda: "a set",
    ],
    "limit": [
        lambda: ellipsoid(np.zeros(17), np.arange(1, 18), random_rotation(np.random.default_rng(0), 17)),
        lambda: power_ball(np.zeros(13), 4),
        lambda: hull(np.random.default_rng(0).normal(size=(1000, 30))),
    ],
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("reason", "make"), [(reason, make) for reason, makers in REFUSED.items() for make in makers])
def test_the_message_says_why(reason, make):
    with pytest.raises(ValueError, match=reason):
        mp.mvair(make())


@pytest.mark.parametrize("reason", ["empty", "flat", "unbounded"])
def test_rectangles_refuse_the_same_sets(reason):
    with pytest.raises(ValueError, match=reason):
        mp.mair(REFUSED[reason][2]())


def test_bad_arguments():
    cube = hull(cube_signs(3))
    for call, message in [
        (lambda: mp.mvair(cube, 0), "tolerance"),
        (lambda: mp.mair(cube), "2D"),
        (lambda: mp.mvir(hull(cube_signs(1))), "dimension from 2"),
        (lambda: mp.mvir(ellipsoid(np.zeros(9), np.ones(9))), "limit of 8"),
        (lambda: mp.mvir(cube, upright="yes"), "upright"),
        (lambda: mp.maair_fdir(disc(), "longest_edge"), "longest_edge"),
        (lambda: cube.contains([0, 0]), "mismatched"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()


def test_a_set_does_not_change_with_the_arrays_it_was_made_from():
    center = np.zeros(2)
    shape = ellipsoid(center, [1, 1])
    center += 5
    assert shape.contains([0, 0])
