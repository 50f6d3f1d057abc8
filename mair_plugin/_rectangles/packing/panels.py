"""Rectangles of one size: the best rows or grid, and in a free layout whatever else fits."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..._geometry import geos, geos_groups
from ..._geometry.directions import longest_edge
from ..distances.room import Room
from ..limits import SIZE_SLACK
from ..question import Question
from .layouts import Directions, Layout, Seeds, best_layout, diagonals, sides_and_pitch
from .own_directions import own_directions
from .packing import Packing

MOST_PANELS, MOST_ROWS = 1_000_000, 20_000  # in a feature that is laid out as a whole
_FIELD = 2_000  # panels: beside so many, no others are sought at odd angles


def is_vast(room: Room, question: Question) -> np.ndarray:
    """Whether a feature's area or outline is too many panels, or its parts are too many rows across."""
    pitch = sides_and_pitch(question, len(room))[1]
    if not question.is_regular:
        pitch = np.minimum(pitch, sides_and_pitch(replace(question, row_spacing=None), len(room))[1])
    parts, owner = geos.parts(room.shapes)
    across = np.minimum(np.bincount(owner, diagonals(geos_groups.bounds(parts))), diagonals(room.bounds))
    length = np.maximum(room.area / pitch[:, 0], geos.measure("length", room.shapes))
    return (length / MOST_PANELS > pitch[:, 1]) | (across / MOST_ROWS > pitch[:, 1])


def add_panels(packing: Packing, question: Question) -> None:
    size = len(packing.room)
    width, height = question.values("width", size), question.values("height", size)
    large_enough = width >= question.values("min_area", size) * (1 - 2 * SIZE_SLACK) / height
    vast = is_vast(packing.room, question)
    features = packing.wanting(np.flatnonzero(~vast & large_enough))
    # Whether a search for one more panel could find any.
    may_fit = (packing.wanted > 0) & large_enough
    if len(features):
        directions = _first_directions(packing.room.take(features), question.take(features))
        layout = _lay(packing, question, features, directions)
        if question.angle is not None:
            may_fit[features] = layout.bound != 0
            packing.count_max[features] = layout.bound if question.is_regular else np.nan
        if not question.is_regular:
            may_fit[_fill(packing, question, features, directions, layout)] = False
    packing.count_max[~large_enough] = 0 if question.is_regular and question.angle is not None else np.nan

    angles = [question.angle]
    if question.angle is None and vast.any():
        # The first angle that happens to fit would waste room.
        angles.insert(0, longest_edge(packing.room.shapes) + 90 * (width > height))
    for angle in angles:
        is_done = packing.count > 0 if question.is_regular else packing.wanted == 0
        features = np.flatnonzero(may_fit & ~is_done & (vast | (angle is question.angle)))
        while len(features):
            features = _add_from_seeds(packing, replace(question, angle=angle), features, vast)
            features = features[:0] if question.is_regular else packing.wanting(features)
    packing.count_max = np.maximum(packing.count_max, packing.count)


def _first_directions(room: Room, question: Question) -> Directions:
    """The one that is given. Or else each of the feature's own, with the long side along it and then across it."""
    size = len(room)
    if question.angle is not None:
        return Directions(np.arange(size), np.radians(90 - question.values("angle", size) % 180))
    azimuth, feature = own_directions(room.shapes)
    lies = (question.values("width", size) > question.values("height", size))[feature]
    azimuth = azimuth[:, None] + 90 * np.column_stack([lies, ~lies])
    return Directions(np.repeat(feature, 2), np.radians(90 - azimuth.ravel() % 180))


def _lay(
    packing: Packing, question: Question, features: np.ndarray, directions: Directions, seeds: Seeds | None = None
) -> Layout:
    """`directions` and the layout number the rising `features` from 0."""
    if question.row_spacing is not None:  # it is for the first rows, not for what fits between them
        question = replace(question, row_spacing=np.where(packing.count > 0, question.spacing, question.row_spacing))
    layout = best_layout(
        packing.room.take(features), question.take(features), directions, packing.wanted[features], seeds
    )
    packing.add(layout.panels, features[layout.feature])
    if not question.is_regular:
        packing.block(layout.runs, features[layout.run_feature])
    return layout


def _fill(
    packing: Packing, question: Question, features: np.ndarray, directions: Directions, layout: Layout
) -> np.ndarray:
    """Lay the best rows in what is left, again and again. Gives the features that need no further search."""
    count = np.bincount(layout.feature, minlength=len(features))
    is_field = count > _FIELD
    # A field goes on only along its rows and across them.
    theta = layout.panels.theta[np.searchsorted(layout.feature, directions.feature[is_field[directions.feature]])]
    tried = ~is_field[directions.feature]
    tried[~tried] = np.abs(np.sin(2 * (directions.theta[~tried] - theta))) < 1e-9
    bound, rows = layout.bound.copy(), np.flatnonzero((count > 0) & (packing.wanted[features] > 0))
    while len(rows):
        own = directions.take(tried & np.isin(directions.feature, rows))
        more = _lay(packing, question, features[rows], replace(own, feature=np.searchsorted(rows, own.feature)))
        bound[rows], rows = more.bound, rows[np.unique(more.feature)]
        rows = rows[packing.wanted[features[rows]] > 0]
    return features[is_field | ((bound == 0) & (question.angle is not None))]


def _add_from_seeds(packing: Packing, question: Question, features: np.ndarray, vast: np.ndarray) -> np.ndarray:
    """Find one more panel in each feature, and lay others in its direction. Gives the features that had one."""
    seeds, features = packing.next_in(features, question)
    if len(features):
        reach = np.where(vast[features], np.minimum(packing.wanted[features], MOST_ROWS // 4), np.inf)
        layout = _lay(
            packing, question, features, Directions(np.arange(len(features)), seeds.theta), Seeds(seeds.center, reach)
        )
        alone = np.setdiff1d(np.arange(len(features)), layout.feature)
        packing.add(seeds.take(alone), features[alone])
        packing.block(seeds.take(alone), features[alone])
    return features
