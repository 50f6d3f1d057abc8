"""Solves nodes of the polygon search that a test has made up."""

import numpy as np

from mair_plugin._solvers.polygons import conditions, rows, simplex


def solve_at(fields, angle, basis=None):
    system = rows.rows_at(fields.copy(), angle)
    basis = np.tile(np.arange(4), (len(angle), 1)).T if basis is None else basis
    with np.errstate(all="ignore"):
        return system, simplex.solve(system, basis, give_up=np.zeros(len(angle)))


def in_square(*fields):
    return np.concatenate([*fields, conditions.square(np.zeros(fields[0].shape[2], dtype=complex), 1.0)], axis=1)
