"""The directions that a feature's own edges suggest for its panels."""

from __future__ import annotations

import numpy as np

from ..._geometry import geos
from ..._geometry.directions import longest_edge
from ..._solvers import ragged

_MOST = 6
_ALIKE = 0.01  # degrees: edges that are this nearly parallel or square to each other give one direction
_MINOR = 0.02  # of the outline: a direction with less is not tried


def own_directions(shapes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Azimuths, of which no two are square to each other, and the shape of each.

    A shape's longest edge comes first, and then the directions that most of its outline follows.
    """
    parts, shape_of_part = geos.parts(shapes)
    points, offsets, part = geos.paths(parts)
    steps = points[ragged.successors(offsets)] - points
    owner, lengths = shape_of_part[part[ragged.owners(offsets)]], np.hypot(*steps.T)
    outline = np.bincount(owner, lengths)
    owner, lengths = np.r_[np.arange(len(shapes)), owner], np.r_[2 * outline, lengths]
    azimuth = np.r_[longest_edge(shapes), np.degrees(np.arctan2(*steps.T)) % 180]

    kinds = round(90 / _ALIKE)
    kind = owner * kinds + np.round(azimuth / _ALIKE).astype(np.intp) % kinds
    order = np.lexsort((-lengths, kind))
    first = np.unique(kind[order], return_index=True)[1]
    longest, total = order[first], np.add.reduceat(lengths[order], first)
    major = total >= _MINOR * outline[owner[longest]]
    longest = longest[major][np.lexsort((-total[major], owner[longest[major]]))]
    longest = longest[ragged.places(owner[longest]) < _MOST]
    return azimuth[longest], owner[longest]
