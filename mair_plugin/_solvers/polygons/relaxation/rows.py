"""The linear rows that a node's conditions give at one angle. Angles are in quarter turns anticlockwise from x."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .conditions import ALPHA, OFFSET, SHARE, VECTOR_X

QUARTER = np.pi / 2
ROUNDING = 4e-15  # proof: each row is loosened by this, which covers its rounding within the unit disc


@dataclass
class NodeRows:
    """About the centre of a disc that holds the node's rectangles. A node's last four are the square round it."""

    fields: np.ndarray  # (FIELDS, rows, n), along the rectangle's axes
    axis: np.ndarray  # (n,) unit vector along side a
    center: np.ndarray | None  # of the disc, unless that is the unit disc
    radius: np.ndarray


def rows_at(fields: np.ndarray, angle: np.ndarray, disc: tuple[np.ndarray, np.ndarray] | None = None) -> NodeRows:
    """Turns the conditions (FIELDS, rows, n) into rows, in place. `disc` has centres and radii."""
    normal, offset, share, vector = fields[:ALPHA], fields[OFFSET], fields[SHARE], fields[VECTOR_X:]
    is_line = (share != 0).astype(float)
    center, radius = disc or (None, np.ones(len(angle)))
    if center is not None:
        x, y = center.real.copy(), center.imag.copy()
        offset -= is_line * (vector[0] * x + vector[1] * y)
        vector[0] -= x * normal[0] + y * normal[1]
        vector[1] -= y * normal[0] - x * normal[1]
    axis = np.exp(1j * QUARTER * angle)
    across = vector[::-1] * np.array([axis.imag, -axis.imag])[:, None]
    vector *= axis.real.copy()
    vector += across
    of_line = np.multiply(vector, is_line, out=across)
    normal += of_line
    offset += vector[0] - of_line[0]
    offset += ROUNDING
    np.abs(of_line, out=of_line)
    of_line *= share
    fields[ALPHA:OFFSET] += of_line
    return NodeRows(fields, axis, center, radius)
