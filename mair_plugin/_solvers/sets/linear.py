"""Linear algebra: a Newton step over a batch, and matrices whose rows are in very different units."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np


def normal_solver(roots: np.ndarray, is_delicate: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    """A function that solves `roots.T @ roots @ x = right`, for `roots` (n, rows, k) and `right` (n, k, 1).

    Forming the product is fast, but loses the directions in which an optimum can slide. Delicate problems, whose
    proof is waiting on those directions, use the singular values of `roots` instead.
    """
    size, _, width = roots.shape
    system = roots.swapaxes(1, 2) @ roots
    diagonal = system.reshape(size, -1)[:, :: width + 1]
    diagonal += 1e-15 * diagonal + 1e-100
    if not is_delicate.any():
        return lambda right: _solve_even_if_singular(system, right)

    is_delicate = is_delicate & np.isfinite(diagonal).all(1)
    scale = np.sqrt(diagonal[is_delicate, None])
    _, sizes, directions = np.linalg.svd(roots[is_delicate] / scale, full_matrices=False)
    whitening = directions / np.hypot(sizes, 1e-13)[:, :, None] / scale

    def solve(right: np.ndarray) -> np.ndarray:
        solution = _solve_even_if_singular(system, right)
        solution[is_delicate] = whitening.swapaxes(1, 2) @ (whitening @ right[is_delicate])
        return solution

    return solve


def inverse(matrix: np.ndarray) -> np.ndarray:
    scale = np.abs(matrix).max(1)
    return np.linalg.inv(matrix / scale[:, None]) / scale


def log_determinant(matrix: np.ndarray) -> float:
    """Of its absolute value; minus infinity if the matrix is singular or not finite."""
    scale = np.abs(matrix).max(1)
    if not (np.isfinite(scale).all() and scale.all()):
        return -np.inf
    return float(np.linalg.slogdet(matrix / scale[:, None])[1] + np.log(scale).sum())


def _solve_even_if_singular(system: np.ndarray, right: np.ndarray) -> np.ndarray:
    try:
        return np.linalg.solve(system, right)
    except np.linalg.LinAlgError:  # rounding made a matrix singular: stiffen that one alone
        is_singular = np.linalg.slogdet(system)[0] == 0
        return np.linalg.solve(system + is_singular[:, None, None] * np.eye(system.shape[1]) * 1e-9 * system, right)
