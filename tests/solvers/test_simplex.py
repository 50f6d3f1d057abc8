"""The solver of one node, on the degenerate rows that symmetric and rectangular lots give."""

import numpy as np
import pytest

from mair_plugin._solvers.polygons.relaxation import conditions
from support.node_rows import cvxpy_area, in_square, solve_at


def symmetric_nodes(size, seed):
    """Lines in opposite and mirrored pairs, one of them twice, at angles on or just off the axis of symmetry."""
    rng = np.random.default_rng(seed)
    normal = np.exp(1j * np.pi / 8 * rng.integers(8, size=(2, size)))
    normal = np.concatenate([normal, -normal, normal.conj(), -normal.conj(), normal[:1]])
    distance = np.resize(rng.choice([0.2, 0.3], (2, size)), normal.shape)
    angle = rng.choice([0, 0.25, 0.5], size) + rng.choice([0, 1e-15, 1e-12, 1e-9, 1e-8, 1e-6, 1e-3], size)
    return in_square(conditions.lines(normal * distance, normal)), angle


def test_degenerate_rows_give_what_cvxpy_does():
    system, solved = solve_at(*symmetric_nodes(30, 0))
    for node, bound in enumerate(solved.bound):
        assert bound == pytest.approx(cvxpy_area(system.fields[..., node]), rel=1e-5)


def test_any_four_rows_will_do_as_a_start():
    size = 4000
    fields, angle = symmetric_nodes(size, 1)
    system, solved = solve_at(fields, angle, np.random.default_rng(2).integers(fields.shape[1], size=(4, size)))
    assert solved.converged.all()
    assert (np.einsum("imn,in->mn", system.fields[:4], solved.point) - system.fields[4]).max() < 1e-9
    assert solved.bound == pytest.approx(4 * solved.point[2] * solved.point[3], rel=1e-8)


def test_rows_that_nothing_meets_are_proven_so():
    # a >= 2 b, b >= 2 a and a >= 0.1: no negative side could meet these either.
    fields = np.zeros((conditions.FIELDS, 4, 1))
    fields[conditions.ALPHA : conditions.OFFSET + 1, :, 0] = np.transpose(
        [[-1, 2, 0], [2, -1, 0], [-1, 0, -0.1], [0, 0, 1]]
    )
    solved = solve_at(in_square(fields), np.zeros(1))[1]
    assert solved.bound[0] < 1e-20 and not solved.converged[0]
