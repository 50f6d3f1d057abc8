"""A layer of lot lines, read once and looked up by lot."""

from __future__ import annotations

import numbers
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from ..._geometry import geos, geos_groups
from ..._geometry.shape_index import finite_parts
from ..._solvers import ragged
from ..._terms.option import OptionError
from ..._terms.sides import CENTROID, LOT_FIELD, SIDE_FIELD, SIDES, UNKNOWN
from .lot_lines import LotLines

_SKIPPED = -1
_POSITIONS = {**{side: position for position, side in enumerate(SIDES)}, "": SIDES.index(UNKNOWN), CENTROID: _SKIPPED}


class LineTable:
    """Two texts name the same lot if they are equal, and a text and a number if the text reads as that number."""

    def __init__(self, layer: Any) -> None:
        columns = getattr(layer, "columns", None)
        if not isinstance(columns, Mapping) or SIDE_FIELD not in columns:
            raise OptionError(f"`lot_lines` must be a layer with a field named {SIDE_FIELD}")
        lots = columns.get("lot_id", columns.get(LOT_FIELD))
        if lots is None:
            raise OptionError(f"`lot_lines` has no field named {LOT_FIELD}, so give `lot_id`: a field of both layers")
        parts, row = finite_parts(layer.geometry, "lot_lines")
        side = _positions(columns[SIDE_FIELD][row])
        kept = (side != _SKIPPED) & (geos.type_ids(parts) != geos.POINT)
        points, offsets, part = geos.paths(parts[kept])
        self._shapes, self._side = geos_groups.lines(points, offsets), side[kept][part]

        self._lines: dict[Any, list[int]] = defaultdict(list)
        for line, lot in enumerate(lots[row[kept][part]].tolist()):
            self._lines[_name(lot)].append(line)
        self._lines.pop(None, None)
        self._texts = {_number(name): name for name in self._lines if isinstance(name, str)}

    def of(self, lots: np.ndarray) -> LotLines:
        """The lines of the lots that have these ids."""
        found = [self._find(_name(lot)) for lot in lots.tolist()]
        lines = np.array([line for own in found for line in own], dtype=np.intp)
        counts = np.array([len(own) for own in found], dtype=np.intp)
        return LotLines(self._shapes[lines], self._side[lines], ragged.offsets_of(counts))

    def _find(self, name: Any) -> list[int]:
        if name is not None and name not in self._lines:
            name = _number(name) if isinstance(name, str) else self._texts.get(name)
        return self._lines.get(name, [])


def _positions(labels: np.ndarray) -> np.ndarray:
    """Each label's position in `SIDES`. A line without one is of an unknown side."""
    texts = ["" if label is None else str(label) for label in labels.tolist()]
    known = {text: _POSITIONS.get(" ".join(text.lower().replace("_", " ").split())) for text in dict.fromkeys(texts)}
    for text, position in known.items():
        if position is None:
            raise OptionError(f"`lot_lines` has the {SIDE_FIELD} {text[:40]!r}; the known ones are {', '.join(SIDES)}")
    return np.array([known[text] for text in texts], dtype=np.intp)


def _name(lot: Any) -> Any:
    """A number, a text, or None for NULL."""
    if isinstance(lot, numbers.Number):
        return lot if lot == lot else None
    return None if lot is None else str(lot).strip() or None


def _number(text: str) -> Any:
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return None
