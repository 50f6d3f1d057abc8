"""Rectangles of one size: the best rows or grid, and in a free layout whatever else fits."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..._geometry import geos, geos_groups
from ..._geometry.directions import longest_edge
from ..._solvers import ragged
from ..distances.free_space import FreeSpace
from ..limits import SIZE_SLACK
from ..question import Question
from .layouts import Directions, Layout, Seeds, best_layout, diagonals, sides_and_pitch
from .own_directions import own_directions
from .packing import Packing

MOST_PANELS, MOST_ROWS = 1_000_000, 20_000  # in a feature that is laid out as a whole
_FIELD = 2_000  # speed: beside so many panels, a free layout seeks others only along the rows and across them


def is_vast(space: FreeSpace, question: Question) -> np.ndarray:
    """Whether a feature's area or outline is too many panels, or its parts are too many rows across."""
    pitch = sides_and_pitch(question, len(space))[1]
    if not question.is_regular:
        pitch = np.minimum(pitch, sides_and_pitch(replace(question, row_spacing=None), len(space))[1])
    parts, owner = geos.parts(space.shapes)
    across = np.minimum(np.bincount(owner, diagonals(geos_groups.bounds(parts))), diagonals(space.bounds))
    length = np.maximum(space.area / pitch[:, 0], geos.measure("length", space.shapes))
    return (length / MOST_PANELS > pitch[:, 1]) | (across / MOST_ROWS > pitch[:, 1])


def add_panels(packing: Packing, question: Question) -> None:
    size, is_directed = len(packing.space), question.angle is not None
    width, height = question.values("width", size), question.values("height", size)
    large_enough = width >= question.values("min_area", size) * (1 - 2 * SIZE_SLACK) / height
    room_for = np.where(large_enough, np.nan, 0)  # the bound of the last layout, where it covers every direction
    vast = is_vast(packing.space, question)
    features = packing.wanting(np.flatnonzero(large_enough & ~vast))
    if len(features):
        room_for[features] = _add_layouts(packing, question, features)

    # What layouts leave undecided, a search for one panel settles. It also shows where to start in a vast feature.
    may_fit = room_for != 0
    if not is_directed and vast.any():  # the first angle that happens to fit would waste room
        along_edge = replace(question, angle=longest_edge(packing.space.shapes) + 90 * (width > height))
        _add_from_seeds(packing, along_edge, np.flatnonzero(may_fit & vast), vast)
    _add_from_seeds(packing, question, np.flatnonzero(may_fit), vast)
    if question.is_regular and is_directed:
        packing.count_max = np.maximum(room_for, packing.count)


def _add_layouts(packing: Packing, question: Question, features: np.ndarray) -> np.ndarray:
    """Gives the bound of each feature's last layout: NaN if other directions are open, and 0 if it is done with."""
    if question.angle is not None:
        given = Directions(features, _theta(question.values("angle", len(packing.space))[features]))
        return (_lay(packing, question, given).bound if question.is_regular else _fill(packing, question, given))[
            features
        ]

    own = _own(packing.space, question, features)
    if question.is_regular:
        _lay(packing, question, own)
        return np.full(len(features), np.nan)
    layout = _lay(packing, question, _best_when_filled(packing, question, own))
    served, first = np.unique(layout.feature, return_index=True)
    _fill_both_ways(packing, question, Directions(served, layout.panels.theta[first]))
    is_field = packing.count > _FIELD
    _fill(packing, question, own.take((packing.count > 0)[own.feature] & ~is_field[own.feature]))
    return np.where(is_field[features], 0, np.nan)


def _theta(azimuth: np.ndarray) -> np.ndarray:
    return np.radians(90 - azimuth % 180)


def _own(space: FreeSpace, question: Question, features: np.ndarray) -> Directions:
    """Each of the features' own directions, with the panels' long side along it and then across it."""
    azimuth, row = own_directions(space.shapes[features])
    lies = (question.values("width", len(space)) > question.values("height", len(space)))[features[row]]
    return Directions(
        np.repeat(features[row], 2), _theta(azimuth[:, None] + 90 * np.column_stack([lies, ~lies])).ravel()
    )


def _best_when_filled(packing: Packing, question: Question, own: Directions) -> Directions:
    """The direction in which each feature ends with most panels. A field keeps them all, for its rows to decide.

    Rows are tried from either end, which changes what they leave over.
    """
    own = Directions(own.feature.repeat(2), (own.theta[:, None] + [0, np.pi]).ravel())
    space, place, count = packing.space, ragged.places(own.feature), np.zeros(len(own.feature))
    pitch = sides_and_pitch(replace(question, row_spacing=None), len(space))[1]
    kept = (space.area / pitch[:, 0] / _FIELD > pitch[:, 1])[own.feature]
    for turn in np.unique(place[~kept]):
        is_full = np.isin(own.feature, own.feature[count >= packing.wanted[own.feature]])
        rows = np.flatnonzero((place == turn) & ~kept & ~is_full)
        trial = Packing(space, question, packing.wanted)
        _fill_both_ways(trial, question, own.take(rows))
        count[rows] = trial.count[own.feature[rows]]
    kept &= place % 2 == 0
    kept[ragged.argmax(count, np.append(np.flatnonzero(place == 0), len(place)))] = True
    return own.take(kept)


def _fill_both_ways(packing: Packing, question: Question, directions: Directions) -> None:
    _fill(packing, question, directions)
    started = directions.take(packing.count[directions.feature] > 0)
    _fill(packing, question, replace(started, theta=started.theta + np.pi / 2))


def _fill(packing: Packing, question: Question, directions: Directions) -> np.ndarray:
    """Lay the best rows in what is left, again and again. Gives each feature's last bound."""
    bound, grew = np.full(len(packing.space), np.nan), directions.feature
    while len(features := packing.wanting(np.unique(grew))):
        layout = _lay(packing, question, directions.take(np.isin(directions.feature, features)))
        bound[features], grew = layout.bound[features], layout.feature
    return bound


def _add_from_seeds(packing: Packing, question: Question, features: np.ndarray, vast: np.ndarray) -> None:
    """Find one panel, and lay others in its direction; in a free layout, until no more fits."""
    while len(features := packing.wanting(features[(packing.count[features] == 0) | (not question.is_regular)])):
        seeds, features = packing.next_in(features, question)
        if len(features):
            reach = np.where(vast[features], np.minimum(packing.wanted[features], MOST_ROWS // 2), np.inf)
            layout = _lay(packing, question, Directions(features, seeds.theta), Seeds(seeds.center, reach))
            alone = ~np.isin(features, layout.feature)
            packing.add(seeds.take(alone), features[alone])
            packing.block(seeds.take(alone), features[alone])


def _lay(packing: Packing, question: Question, directions: Directions, seeds: Seeds | None = None) -> Layout:
    """Add the best layout of each feature that has directions."""
    if question.row_spacing is not None:  # it is for the first rows, not for what fits between them
        question = replace(question, row_spacing=np.where(packing.count > 0, question.spacing, question.row_spacing))
    features, rows = np.unique(directions.feature, return_inverse=True)
    space, asked = packing.space.take(features), question.take(features)
    layout = best_layout(space, asked, replace(directions, feature=rows), packing.wanted[features], seeds)
    packing.add(layout.panels, features[layout.feature])
    if not question.is_regular:
        packing.block(layout.runs, features[layout.run_feature])
    bound = np.full(len(packing.space), np.nan)
    bound[features] = layout.bound
    return Layout(layout.panels, features[layout.feature], layout.runs, features[layout.run_feature], bound)
