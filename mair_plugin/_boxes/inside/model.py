"""All that is known of a batch of solids before anything is called inside."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..precision import Precision, TooIntricate
from ..shells.parts import Shells, shells_of
from ..shells.planes import Faces
from ..shells.warped import flattened
from .cells import cells_of
from .columns import Columns, Layers, columns_of
from .crowds import Look
from .ground_floor import assumed_floors
from .outlines import Outlines, outlines_of
from .sheets import Sheets, sheets_of
from .surfaces import Surfaces, seams_of, surfaces_of


class Model(NamedTuple):
    precision: Precision
    shells: Shells
    sheets: Sheets
    surfaces: Surfaces
    outlines: Outlines
    columns: Columns
    # By feature.
    is_open: np.ndarray
    floor_level: np.ndarray  # the highest of the floors that are assumed; minus infinity where none is
    is_twisted: np.ndarray

    @property
    def size(self) -> int:
        return len(self.is_open)

    def are_apart(self, lower: Layers, upper: Layers) -> np.ndarray:
        """Whether more than rounding lies between each pair of layers of one column."""
        return self.columns.thickness(lower, upper) > self.precision.rounding[self.columns.cells.feature[lower.column]]


def model_of(faces: Faces, precision: Precision, look: Look) -> Model:
    size = faces.size
    faces, is_twisted = flattened(faces, precision)
    shells = shells_of(faces, precision)
    if shells.is_tangled.any():
        raise TooIntricate(np.flatnonzero(shells.is_tangled), "too many parts that share their edges")
    drawn, is_wall = surfaces_of(shells, precision)
    floors = assumed_floors(shells, is_wall, precision)
    surfaces, sides, surface = drawn.joined(floors).joined(seams_of(shells))
    outlines, sheets = outlines_of(sides, surface, precision), sheets_of(shells, is_wall)

    def any_of(feature: np.ndarray) -> np.ndarray:
        return np.bincount(feature, minlength=size) > 0

    floor_level = np.full(size, -np.inf)
    np.maximum.at(floor_level, floors.surfaces.feature, floors.surfaces.plane[:, 2])
    given = np.flatnonzero(shells.parts.copies > 0)
    feature, label = faces.feature[given], shells.parts.label[given]
    is_open = any_of(feature[label == 0])
    has_parts = any_of(feature[label != label[np.searchsorted(feature, feature)]])
    has_hairlines = is_open | has_parts | any_of(surfaces.feature[surfaces.is_blind])

    cells = cells_of(outlines.of_surfaces(~surfaces.is_blind), has_hairlines, look, precision)
    columns = columns_of(cells, surfaces, outlines, has_hairlines, precision)
    return Model(precision, shells, sheets, surfaces, outlines, columns, is_open, floor_level, is_twisted)
