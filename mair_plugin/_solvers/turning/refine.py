"""Turns a box to a nearby local optimum. Only the rotation is kept, so nothing here needs to be exact."""

from __future__ import annotations

import numpy as np

from ..sets.descent import local_minimum
from . import cells
from .polytopes import Polytopes, TurnedBoxes

_CORNERS = cells.corner_signs(upright=False)
# Speed.
_CONTACTS = 200  # pairs of a face and a corner that are watched
_MAX_TURN = 0.15  # in each coordinate of the Rodrigues vector
_STEP = 1e-6


def refined_rotation(polytope: Polytopes, box: TurnedBoxes, upright: bool) -> np.ndarray:
    """A rotation (3, 3) near that of one box in one polytope."""
    rotation, half_sides = box.rotation[0], box.half_sides[0]
    normals = polytope.normals[0] @ rotation
    limits = polytope.limits[0] - polytope.normals[0] @ box.center[0]
    slack = limits[:, None] - normals @ (_CORNERS * half_sides).T
    face, corner = np.unravel_index(np.argsort(slack, axis=None, kind="stable")[:_CONTACTS], slack.shape)
    # Each row in units of its distance from the centre, each unknown in units of the box: thin polytopes need it.
    rows, reach = normals[face] / limits[face, None], _CORNERS[corner] * half_sides
    steps = _STEP * np.concatenate([np.eye(3), -np.eye(3)])

    def slacks(unknowns: np.ndarray) -> np.ndarray:
        shift, growth, turn = unknowns.reshape(3, 3)
        return 1 - rows @ (shift * half_sides) - (rows @ cells.rotations(turn) * reach) @ growth

    def slopes(unknowns: np.ndarray) -> np.ndarray:
        _, growth, turn = unknowns.reshape(3, 3)
        extents = rows @ cells.rotations(np.concatenate([turn[None], turn + steps])) * reach
        by_turn = (extents[1:4] - extents[4:]) @ growth / (2 * _STEP)
        return -np.hstack([rows * half_sides, extents[0], by_turn.T])

    tilt = 0.0 if upright else _MAX_TURN
    solution = local_minimum(
        lambda unknowns: -np.log(unknowns[3:6]).sum(),
        np.repeat([0.0, 1.0, 0.0], 3),
        jac=lambda unknowns: np.concatenate([np.zeros(3), -1 / unknowns[3:6], np.zeros(3)]),
        method="SLSQP",
        bounds=[(-10, 10)] * 3 + [(0.1, 10)] * 3 + [(-tilt, tilt)] * 2 + [(-_MAX_TURN, _MAX_TURN)],
        constraints={"type": "ineq", "fun": slacks, "jac": slopes},
        options={"maxiter": 40, "ftol": 1e-12},
    )
    return rotation @ cells.rotations(solution[6:] * [not upright, not upright, 1])
