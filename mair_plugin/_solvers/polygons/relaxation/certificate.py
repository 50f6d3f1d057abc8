"""The bound on the area that any sum of a node's rows gives. The whole proof rests on it."""

from __future__ import annotations

import numpy as np

from ...sums import contract

_DAMPING = 1e-12  # speed: any tilt gives a true bound


def certificate(sums: np.ndarray, radius: np.ndarray) -> np.ndarray:
    """The largest area that one row allows, for a rectangle within `radius` of the origin.

    `sums` (5, ...) holds its four coefficients and its offset.
    """
    squares = np.square(sums[:2])
    on_sides = np.maximum(sums[2:4], 0.0)
    # As a, b <= radius, a negative coefficient can be raised to 0 at that price.
    raised = on_sides - sums[2:4]
    room = np.sqrt(squares[0] + squares[1])
    room += raised[0]
    room += raised[1]
    room *= radius
    room += sums[4]
    # Rows that cancel can get multipliers of any size, and an overflow must not pass for a proof.
    is_sound = np.isfinite(room + on_sides[0] + on_sides[1])
    most_a, most_b = room / on_sides
    bound = np.minimum(most_a, most_b) * np.minimum(np.maximum(most_a, most_b), 4.0 * radius)
    bound[room < 0.0] = 0.0
    return np.where(is_sound, np.fmin(bound, np.inf), np.inf)


def tilt_against(pull: np.ndarray, normals: np.ndarray, multipliers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A vector w (2, n), and the multipliers times `normal . w`. With those, the normals sum to minus `pull`."""
    weighted = normals * multipliers
    xx, xy, _, yy = contract("imn,jmn->ijn", weighted, normals).reshape(4, -1)
    across = np.array([yy, xx]) + (_DAMPING * (xx + yy) + 1e-300)
    tilt = (xy * pull[::-1] - across * pull) / (across[0] * across[1] - xy * xy)
    tilt = np.where(np.isfinite(tilt), tilt, 0)
    return tilt, weighted[0] * tilt[0] + weighted[1] * tilt[1]
