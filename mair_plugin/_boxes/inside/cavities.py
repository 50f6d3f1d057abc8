"""Cavities: bodies that lie within the rest of their solid, and touch nothing."""

from __future__ import annotations

import numpy as np

from ..shells.contact import Contacts
from .model import Model


def cavities_in(model: Model, space: np.ndarray, body: np.ndarray, depth: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The bodies that are cavities, and those that come so near to touching that they may be.

    Each pair of `space` and `body` says that this body holds that space. `depth` counts what holds each space.
    """
    parts, faces = model.shells.parts, model.shells.faces
    is_simple = (parts.label != 0) & (parts.users == 1) & parts.is_counted
    is_grounded = faces.levels()[0] <= (model.floor_level + model.precision.touch)[faces.feature]
    ruled_out = np.r_[body[depth[space] < 2], parts.body[~is_simple | is_grounded]]
    bodies = np.intersect1d(np.setdiff1d(body, ruled_out), parts.body)
    if not len(bodies):
        return bodies, bodies
    contacts, (numbers, first) = Contacts(model.shells), np.unique(parts.body, return_index=True)
    feature = faces.feature[first[np.searchsorted(numbers, bodies)]]
    _, touch, hairline = model.precision.take(feature)
    clearance = np.array([contacts.clearance(*each) for each in zip(bodies, feature, touch, hairline)])
    is_apart, is_sure = ~(clearance <= touch), clearance > hairline

    # One within a cavity is an island, and one within that is a cavity again.
    is_among = np.isin(body, bodies[is_apart])
    nesting = np.full(len(bodies), np.iinfo(np.intp).max)
    np.minimum.at(nesting, np.searchsorted(bodies, body[is_among]), np.bincount(space[is_among])[space[is_among]])
    is_cavity = is_apart & (nesting % 2 == 1)
    return bodies[is_cavity & is_sure], bodies[is_cavity & ~is_sure]


def depth_without(depth: np.ndarray, space: np.ndarray, cavity: np.ndarray, is_telling: np.ndarray) -> np.ndarray:
    """Each cavity takes itself and all that holds it from the depth of its spaces. What lies within it stays."""
    around = np.full(cavity.max(initial=-1) + 1, np.iinfo(np.intp).max)
    np.minimum.at(around, cavity[is_telling], depth[space[is_telling]])
    taken = np.zeros_like(depth)
    np.maximum.at(taken, space, around[cavity])
    return depth - taken
