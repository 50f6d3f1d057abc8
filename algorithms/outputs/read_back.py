"""Compares a finished file with what was written to it: drivers drop rows, fields and text without a word."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from itertools import islice
from typing import Any

from osgeo import gdal, ogr
from qgis.core import QgsProcessingException

from ..running.run import Run

_REMEDY = "Free some disk space, or choose a GeoPackage."
_ROWS_AT_ONCE = 500
_DIGITS_KEPT = 1e-9  # text formats round a number's last digits, which is no loss to speak of


class RowProfile:
    """What some rows hold, whatever their order, and in little memory. Values are counted at `positions`."""

    def __init__(self, positions: Sequence[int]) -> None:
        self.rows = self.geometries = 0
        self.columns = {position: _ColumnProfile() for position in positions}

    def add(self, rows: Sequence[Any], geometries: int) -> None:
        self.rows += len(rows)
        self.geometries += geometries
        for position, column in self.columns.items():
            column.add([row[position] for row in rows])


class _ColumnProfile:
    def __init__(self) -> None:
        self.filled = 0
        self.longest_text = 0
        self.largest_number = 0.0

    def add(self, values: Sequence[Any]) -> None:
        filled = list(filter(_is_filled, values))
        self.filled += len(filled)
        self.longest_text = max([self.longest_text, *(len(each.strip()) for each in filled if type(each) is str)])
        self.largest_number = max([self.largest_number, *(abs(each) for each in filled if type(each) in (int, float))])

    def changes_in(self, stored: _ColumnProfile) -> str:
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


@contextmanager
def _layer_of(source: str) -> Iterator[Any]:
    """None if it cannot be opened. By GDAL, because a CRS that QGIS reads on a worker thread later loses its WKT."""
    path, _, table = source.partition("|layername=")
    with getattr(gdal, "ExceptionMgr", nullcontext)():
        dataset = None
        with suppress(RuntimeError):
            dataset = gdal.OpenEx(path, gdal.OF_VECTOR)
        yield None if dataset is None else dataset.GetLayer(table or 0)


def count_stored_rows(source: str) -> int:
    with _layer_of(source) as layer:
        return 0 if layer is None else layer.GetFeatureCount()


def _profile_of(layer: Any, positions: Sequence[int]) -> RowProfile:
    profile, features = RowProfile(positions), iter(layer.GetNextFeature, None)
    with suppress(RuntimeError):  # a broken file then comes out short
        while chunk := list(islice(features, _ROWS_AT_ONCE)):  # no checkpoint: a cancelled run is checked too
            shapes = (feature.GetGeometryRef() for feature in chunk)
            rows = [{position: feature.GetField(position) for position in positions} for feature in chunk]
            profile.add(rows, sum(shape is not None and not shape.IsEmpty() for shape in shapes))
    return profile


def check_file(run: Run, name: str, fields: list[str], written: RowProfile, rows_before: int) -> None:
    """Warns of what the format cannot hold, and raises where results are missing."""
    if not written.rows:
        return
    label = run.label(name)
    with _layer_of(run.destinations[name]) as layer:
        if layer is None:
            raise QgsProcessingException(f"{label} is incomplete: the file cannot be read back. {_REMEDY}")
        names, key = [field.GetName() for field in layer.schema], layer.GetFIDColumn().casefold()
        places = {at: _place(fields, at, names) for at in written.columns if fields[at].casefold() != key}
        stored = _profile_of(layer, [place for place in places.values() if place >= 0])
        is_table = layer.GetGeomType() == ogr.wkbNone

    missing = written.rows + rows_before - stored.rows
    lacks_geometries = stored.geometries < written.geometries
    if (missing > 0 and missing != written.rows - written.geometries) or (lacks_geometries and not is_table):
        raise QgsProcessingException(
            f"{label} is incomplete: of {written.rows + rows_before:,} rows the file has {stored.rows:,}, and "
            f"{stored.geometries:,} with a geometry. {_REMEDY}"
        )
    losses = []
    if missing > 0:
        losses.append(f"left out the rows without a geometry ({missing:,} of {written.rows:,})")
    if lacks_geometries:
        losses.append(f"left out {written.geometries - stored.geometries:,} of {written.geometries:,} geometries")
    changed: dict[str, list[str]] = {}
    for position, place in places.items():
        old, column = fields[position], written.columns[position]
        if place < 0:
            change = "lost values" if column.filled else ""
        else:
            change = "" if missing else column.changes_in(stored.columns[place])
            if names[place].casefold() != old.casefold():
                changed.setdefault("changed the name", []).append(f'"{old}" to "{names[place]}"')
        if change:
            changed.setdefault(change, []).append(f'"{old}"')
    losses += [f"{change} of {', '.join(which)}" for change, which in changed.items()]
    if losses:
        run.feedback.pushWarning(f"The file format of {label} {'; '.join(losses)}. A GeoPackage has no such limit.")


def _place(fields: list[str], position: int, stored: list[str]) -> int:
    """Where a field is in the file; negative if nowhere. A format that changes names puts its own fields first."""
    if fields[position] in stored:
        return stored.index(fields[position])
    fields, stored = ([name.casefold() for name in names] for names in (fields, stored))
    if fields[position] in stored:
        return stored.index(fields[position])
    place = position + len(stored) - len(fields)
    return place if place >= 0 and stored[place] not in fields else -1
