"""Solves nodes of the polygon search that a test has made up."""

import numpy as np
import pytest

from mair_plugin._solvers.polygons.relaxation import conditions, rows, simplex


def solve_at(fields, angle, basis=None):
    system = rows.rows_at(fields.copy(), angle)
    basis = np.tile(np.arange(4), (len(angle), 1)).T if basis is None else basis
    with np.errstate(all="ignore"):
        return system, simplex.solve(system, basis, give_up=np.zeros(len(angle)))


def in_square(*fields):
    return np.concatenate([*fields, conditions.square(np.zeros(fields[0].shape[2], dtype=complex), 1.0)], axis=1)


def cvxpy_area(fields):
    """The most that one node's rows allow."""
    cp = pytest.importorskip("cvxpy")
    x = cp.Variable(4)
    problem = cp.Problem(cp.Maximize(cp.geo_mean(x[2:])), [fields[:4].T @ x <= fields[4], x[2:] >= 0])
    problem.solve("CLARABEL")
    return 4 * problem.value**2 if problem.status == "optimal" else 0
