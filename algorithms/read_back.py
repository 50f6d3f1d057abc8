"""Compares a finished file with what was written to it: drivers drop rows, fields and text without a word."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import islice
from typing import Any

from qgis.core import QgsFeature, QgsFields, QgsProcessingException, QgsVectorLayer

from .run import Run

_ROWS_AT_ONCE = 500
_DIGITS_KEPT = 1e-9  # text formats round a number's last digits, which is no loss to speak of


class Tally:
    """What some rows hold, whatever their order, and in little memory. Values are counted at `positions`."""

    def __init__(self, positions: Sequence[int]) -> None:
        self.rows = self.geometries = 0
        self.columns = {position: _Column() for position in positions}

    def add(self, features: Sequence[QgsFeature]) -> None:
        self.rows += len(features)
        self.geometries += sum(not feature.geometry().isEmpty() for feature in features)
        if self.columns and features:
            values = list(zip(*(feature.attributes() for feature in features)))
            for position, column in self.columns.items():
                column.add(values[position])


class _Column:
    def __init__(self) -> None:
        self.filled = 0
        self.longest_text = 0
        self.largest_number = 0.0

    def add(self, values: Sequence[Any]) -> None:
        filled = list(filter(_is_filled, values))
        self.filled += len(filled)
        self.longest_text = max([self.longest_text, *(len(each.strip()) for each in filled if type(each) is str)])
        self.largest_number = max([self.largest_number, *(abs(each) for each in filled if type(each) in (int, float))])

    def changes_in(self, stored: _Column) -> str:
        """What the format did to the values. One that only reads them back in another type did nothing."""
        if stored.filled != self.filled:
            return "lost values" if stored.filled < self.filled else "filled in the NULLs"
        if 0 < stored.longest_text < self.longest_text:
            return "cut the text"
        numbers = (stored.largest_number, self.largest_number)
        if all(numbers) and not math.isclose(*numbers, rel_tol=_DIGITS_KEPT, abs_tol=_DIGITS_KEPT):
            return "changed numbers"
        return ""


def _is_filled(value: Any) -> bool:
    if type(value) is str:
        return bool(value.strip())
    if type(value) is float:
        return not math.isnan(value)
    return value is not None and not (hasattr(value, "isNull") and value.isNull())


def open_file(source: str) -> QgsVectorLayer:
    options = QgsVectorLayer.LayerOptions(loadDefaultStyle=False)
    options.skipCrsValidation = True  # which may open a dialog
    return QgsVectorLayer(source, "", "ogr", options)


def check_file(run: Run, name: str, fields: QgsFields, written: Tally, rows_before: int) -> None:
    """Warns of what the format cannot hold, and raises where results are missing."""
    if not written.rows:
        return
    label, layer = run.label(name), open_file(run.destinations[name])
    places = {position: _place(fields, position, layer.fields()) for position in written.columns}
    stored = Tally([place for place in places.values() if place >= 0])
    features = layer.getFeatures()
    while chunk := list(islice(features, _ROWS_AT_ONCE)):  # no checkpoint: a cancelled run's rows are checked too
        stored.add(chunk)

    missing = written.rows + rows_before - stored.rows
    if (missing > 0 and missing != written.rows - written.geometries) or (
        layer.isSpatial() and stored.geometries < written.geometries
    ):
        raise QgsProcessingException(
            f"{label} is incomplete: {written.rows + rows_before:,} rows were written, and the file has "
            f"{stored.rows:,}, of which {stored.geometries:,} have a geometry. "
            "Free some disk space, or choose a GeoPackage."
        )
    losses = []
    if missing > 0:
        losses.append(f"left out the rows without a geometry ({missing:,} of {written.rows:,})")
    if stored.geometries < written.geometries:
        losses.append(f"left out {written.geometries - stored.geometries:,} of {written.geometries:,} geometries")
    changed: dict[str, list[str]] = {}
    for position, place in places.items():
        old, column = fields[position].name(), written.columns[position]
        if place < 0:
            change = "lost values" if column.filled else ""
        else:
            change = "" if missing else column.changes_in(stored.columns[place])
            if (new := layer.fields()[place].name()).casefold() != old.casefold():
                changed.setdefault("changed the name", []).append(f'"{old}" to "{new}"')
        if change:
            changed.setdefault(change, []).append(f'"{old}"')
    losses += [f"{change} of {', '.join(names)}" for change, names in changed.items()]
    if losses:
        run.feedback.pushWarning(f"The file format of {label} {'; '.join(losses)}. A GeoPackage has no such limit.")


def _place(fields: QgsFields, position: int, stored: QgsFields) -> int:
    """Where a field is in the file; negative if nowhere. A format that changes names puts its own fields first."""
    place = stored.lookupField(fields[position].name())
    if place >= 0:
        return place
    place = position + len(stored) - len(fields)
    return place if place >= 0 and fields.lookupField(stored[place].name()) < 0 else -1
