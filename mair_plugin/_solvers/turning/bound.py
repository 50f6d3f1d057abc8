"""A bound on the volume over a whole cell of rotations, from the multipliers of one solve.

For multipliers `l >= 0`, a box with axes `r_k` and half sides `h_k` inside the polytope has `sum_k A_k h_k <= D`,
where `A_k = sum_i l_i |n_i . r_k|`, and `D` does not depend on the rotation. With any signs in place of the absolute
values, `A_k >= v_k . r_k`. That is bounded below by a concave function of the Rodrigues vector, so the least product
of the three over a cell is at one of its corners. A cube has `h sum_k A_k <= D`, and the least sum is at a corner too.
"""

from __future__ import annotations

import numpy as np

from . import cells

_ROUNDING = 1 + 1e-12  # proof


def room(normals: np.ndarray, limits: np.ndarray, multipliers: np.ndarray) -> np.ndarray:
    """`D` for polytopes in the unit ball: normals (n, rows, 3), limits and multipliers (n, rows)."""
    imbalance = np.linalg.norm((multipliers[:, None] @ normals)[:, 0], axis=1)
    return (multipliers * limits).sum(1) + imbalance


def volume_bounds(
    weighted: np.ndarray,
    space: np.ndarray,
    centers: np.ndarray,
    half_widths: np.ndarray,
    signs: np.ndarray,
    equal_sides: bool = False,
) -> np.ndarray:
    """Bounds (n, m) for m cells to each of n solves.

    `weighted` (n, rows, 3) holds the normals times their multipliers, `space` (n,) is `room`, and the cells are
    `centers` (n, m, 3) and `half_widths` (n, m).
    """
    along = weighted[:, None] @ cells.rotations(centers)  # (n, m, rows, axis)
    pulls = np.swapaxes(np.sign(along), -1, -2) @ along  # (n, m, k, 3): v_k on the axes of the cell's centre
    corners = cells.seen_from(centers[:, :, None], centers[:, :, None] + half_widths[..., None, None] * signs)
    least = _least_sums(np.moveaxis(pulls, (2, 3), (0, 1)), np.ascontiguousarray(np.moveaxis(corners, (3, 2), (0, 1))))
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        bounds = (_cube_volume if equal_sides else _box_volume)(least, space[:, None])
    return np.where(bounds > 0, bounds * _ROUNDING, np.inf)  # a failed solve proves nothing


def _box_volume(least: np.ndarray, space: np.ndarray) -> np.ndarray:
    least = np.maximum(least, 0)
    joint = (2 * space / 3) ** 3 / least.prod(0).min(0)
    return np.fmin(joint, _capped_volume(least.min(1), space))


def _cube_volume(least: np.ndarray, space: np.ndarray) -> np.ndarray:
    """A negative term stays in the sum: raised to 0, it would no longer be concave."""
    return (2 * space / np.maximum(least.sum(0).min(0), 0)) ** 3


def _least_sums(pulls: np.ndarray, corners: np.ndarray) -> np.ndarray:
    """The concave lower bounds on `A_k` at the corners (3, corners, ...), as (k, corners, ...).

    A turn `p` adds `2 (v . (p x e_k) - v_k |q|^2 + p_k v . q) / (1 + |p|^2)` to `v . e_k`, where `q` is the part of
    `p` across `e_k`. Only the last term can be convex, and it gives way to `-max|p_k| |v across e_k| |q|`.
    """
    squares = corners**2
    largest_divisor = 1 + squares.sum(0).max(0)
    sums = []
    for k in range(3):
        i, j = (k + 1) % 3, (k + 2) % 3
        across = squares[i] + squares[j]
        twist = np.abs(corners[k]).max(0) * np.hypot(pulls[k, i], pulls[k, j]) * np.sqrt(across)
        change = 2 * (pulls[k, i] * corners[j] - pulls[k, j] * corners[i] - pulls[k, k] * across - twist)
        sums.append(pulls[k, k] + np.minimum(change, change / largest_divisor))
    return np.array(sums)


def _capped_volume(sums: np.ndarray, space: np.ndarray) -> np.ndarray:
    """The largest volume with `sums . h <= space` and `h <= 1`: finite even where a sum falls to nothing."""
    sums = np.sort(sums, axis=0)
    share = np.maximum(np.maximum(space / 3, (space - sums[0]) / 2), space - sums[0] - sums[1])
    return 8 * np.minimum(share / sums, 1).prod(0)
