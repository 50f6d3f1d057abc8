"""A node's conditions, and the linear rows that they give at one angle.

A condition reads `normal . (centre - point) + alpha a + beta b <= allowance`. It is either a line, whose normal
is fixed on the map and whose alpha and beta follow from the angle, or it turns: its normal is given in the
rectangle's own axes. Angles are in quarter turns anticlockwise from x.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

X, Y, NORMAL_X, NORMAL_Y, ALPHA, BETA, ALLOWANCE, TURNS = range(8)
FIELDS = 8
QUARTER = np.pi / 2
UNUSED = np.array([0, 0, 0, 0, 0, 0, 1, 1.0])
_FLUSH = 1e-13  # speed: a side this close to a line lies along it; either corner gives a true row
_NUDGE = np.array([_FLUSH, -_FLUSH])[:, None, None]


def unused(count: int, slots: int) -> np.ndarray:
    conditions = np.empty((count, slots, FIELDS))
    conditions[:] = UNUSED
    return conditions


def lines(point: np.ndarray, normal: np.ndarray, allowance: np.ndarray | float = 0.0) -> np.ndarray:
    """Conditions that keep the whole rectangle behind lines."""
    conditions = np.zeros((*point.shape, FIELDS))
    conditions[..., X], conditions[..., Y] = point.real, point.imag
    conditions[..., NORMAL_X], conditions[..., NORMAL_Y] = normal.real, normal.imag
    conditions[..., ALLOWANCE] = allowance
    return conditions


def turning(point: np.ndarray, coefficients: np.ndarray, allowance: np.ndarray | float = 0.0) -> np.ndarray:
    """Conditions that turn, with `coefficients` (..., 4) on centre x, centre y, a and b."""
    conditions = np.empty((*point.shape, FIELDS))
    conditions[..., X], conditions[..., Y] = point.real, point.imag
    conditions[..., NORMAL_X : BETA + 1] = coefficients
    conditions[..., ALLOWANCE], conditions[..., TURNS] = allowance, 1
    return conditions


@dataclass
class Rows:
    """`matrix . x <= offsets`, along the rectangle's axes and about its expected centre."""

    matrix: np.ndarray  # (4, rows, n)
    offsets: np.ndarray  # (rows, n)
    axis: np.ndarray  # (n,) unit vector along side a
    origin: np.ndarray  # (2, n) centre of a disc that holds the rectangle
    radius: np.ndarray  # (n,)
    turns: np.ndarray  # (rows, n) 1 or 0
    lever: np.ndarray  # (rows, n) of a row that turns: its offset's change per radian
    allowance: np.ndarray  # (rows, n)
    corner: np.ndarray  # (2, rows, n) of a line: the signs of the corner that it holds back; else 0


def rows_at(
    conditions: np.ndarray,
    center: np.ndarray,
    angle: np.ndarray,
    lean: np.ndarray,
    disc: tuple[np.ndarray | float, np.ndarray | float] = (0.0, 1.0),
    shares: np.ndarray | None = None,
) -> Rows:
    """`conditions` is (n, rows, FIELDS). `disc` is a centre and a radius. `shares` scale the corners that the
    last few lines hold back.

    A side that lies along a line has two corners on it: the one taken leads when turning by the sign of `lean`.
    """
    fields = np.ascontiguousarray(conditions.T)
    x, y, normal_x, normal_y, alpha, beta, allowance, turns = fields
    axis = np.exp(1j * QUARTER * angle)
    cos, sin = axis.real.copy(), axis.imag.copy()
    x -= center.real
    y -= center.imag
    x, y = x * cos + y * sin, y * cos - x * sin
    fixed = 1 - turns
    cos, sin = turns + fixed * cos, fixed * sin
    normal_x[:], normal_y[:] = normal_x * cos + normal_y * sin, normal_y * cos - normal_x * sin
    corner = fields[NORMAL_Y : NORMAL_X - 1 : -1] * (_NUDGE * lean)
    corner += fields[NORMAL_X:ALPHA]
    np.copysign(fixed, corner, out=corner)
    if shares is not None:
        corner[:, -len(shares) :] *= shares[:, None]
    alpha += corner[0] * normal_x
    beta += corner[1] * normal_y
    origin = (disc[0] - center) * axis.conj()
    return Rows(
        matrix=fields[NORMAL_X : BETA + 1],
        offsets=normal_x * x + normal_y * y + allowance,
        axis=axis,
        origin=np.array([origin.real, origin.imag]),
        radius=np.full(len(angle), disc[1]),
        turns=turns,
        lever=turns * (normal_x * y - normal_y * x),
        allowance=allowance,
        corner=corner,
    )
