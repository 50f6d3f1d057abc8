"""An output layer: the input's attributes, unchanged, and then the result fields."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from qgis.core import (
    Qgis,
    QgsFeature,
    QgsFeatureRequest,
    QgsFeatureSink,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsProcessingException,
    QgsProviderRegistry,
    QgsWkbTypes,
)
from qgis.PyQt import QtCore, sip

from ...mair_plugin._terms.fields import Field, free_names
from ..adapters.features import features_of, next_chunk
from ..adapters.geometries import restored
from ..running.run import Run
from .formats import SinkTarget, destination_of
from .read_back import RowProfile, check_file, count_stored_rows
from .styles import Style, style_on_load

_TYPES = QtCore.QMetaType.Type if Qgis.QGIS_VERSION_INT >= 33800 else QtCore.QVariant


class Output:
    """Creates the layer, so make it only once the options are known to be good.

    `kept` are the fields that come before the `added` ones: the input's, unless given. `repeats` says that the
    rows may not be one for each input feature.
    """

    def __init__(
        self,
        run: Run,
        name: str,
        wkb_type: Any,
        added: Sequence[Field],
        style: Style | None = None,
        kept: QgsFields | None = None,
        repeats: bool = False,
    ) -> None:
        self._run, self._name, self._added = run, name, added
        target = destination_of(run, name)
        form = target.format
        _refuse_to_overwrite_inputs(run, name, target)
        key = "" if target.appends else form.key  # rows are then mapped to the other layer's fields, by name
        fields = _with_usable_key(run, key, run.source.fields() if kept is None else kept, repeats)
        layer = run.layer("INPUT")
        self._edited = list(fields) if layer is not None and layer.isEditable() else []
        named = append_fields(fields, added)
        self._fields = fields
        if form.narrow_integers:
            fields = _with_shapefile_widths(fields)
        if form.untyped and wkb_type != QgsWkbTypes.Type.NoGeometry:
            wkb_type = QgsWkbTypes.Type.Unknown
        rows_before = count_stored_rows(target.source) if target.path and target.appends else 0
        crs = restored(run.source.sourceCrs())
        self._sink, destination = run.algorithm.parameterAsSink(
            run.parameters, name, run.context, fields, wkb_type, crs, layerOptions=form.options
        )
        if self._sink is None:
            raise QgsProcessingException(run.algorithm.invalidSinkError(run.parameters, name))
        run.destinations[name] = destination
        if not target.is_temporary:
            run.saved.append(destination)
        self._written = None
        if target.path and form.readable:
            self._written = RowProfile([] if form.keeps_values or target.appends else range(len(fields)))
            run.at_end.callback(check_file, run, name, fields.names(), self._written, rows_before)
        if form.rounds_coordinates:
            run.feedback.pushWarning(
                f"The file format of {run.label(name)} rounds coordinates, so a stored result may cross its boundary."
            )
        run.at_end.callback(sip.delete, self._sink)  # runs first: a file is complete once its sink is gone
        if style is not None and not target.appends:
            style_on_load(run.context, destination, style, named, run.length_unit)

    def write(
        self, attributes: Iterable[list[Any]], columns: Sequence[np.ndarray], geometries: Iterable[QgsGeometry | None]
    ) -> None:
        """Rows, from the values of the kept fields, a column for each added field (NaN is NULL), and geometries."""
        rows, features = [], []
        for kept, added, geometry in zip(attributes, zip(*map(_values, self._added, columns)), geometries):
            if self._edited:
                kept = list(map(_without_placeholder, self._edited, kept))
            feature = QgsFeature(self._fields)
            rows.append([*kept, *added])
            feature.setAttributes(rows[-1])
            if geometry is not None:
                feature.setGeometry(geometry)
            features.append(feature)
        if not (self._sink.addFeatures(features, QgsFeatureSink.Flag.FastInsert) and self._sink.flushBuffer()):
            raise QgsProcessingException(f"Could not write {self._run.label(self._name)}: {self._sink.lastError()}")
        if self._written is not None:
            drawn = sum(not feature.geometry().isEmpty() for feature in features)
            self._written.add(rows, drawn)


def append_fields(fields: QgsFields, added: Sequence[Field]) -> dict[str, Field]:
    """Returns them by the names that they got."""
    named = dict(zip(free_names([field.name for field in added], fields.names()), added))
    for name, field in named.items():
        fields.append(QgsField(name, _field_type(field.kind)))
    return named


def copy_input(run: Run, name: str) -> None:
    """Make the output a temporary layer of the input's features, as they are."""
    source = run.source
    sink, run.destinations[name] = run.algorithm.parameterAsSink(
        {name: "memory:"}, name, run.context, source.fields(), source.wkbType(), source.sourceCrs()
    )
    sink.addFeatures(features_of(source))


def _values(field: Field, column: np.ndarray) -> list[Any]:
    if column.dtype.kind != "f":
        return [value.item() if isinstance(value, np.generic) else value for value in column.tolist()]
    is_null = np.isnan(column)
    if field.kind is not float:
        column = np.where(is_null, 0, column).astype(np.int64)
    return np.where(is_null, np.array(None), column).tolist()


def _field_type(kind: type) -> Any:
    if kind is str:
        return _TYPES.QString if hasattr(_TYPES, "QString") else _TYPES.String
    return {int: _TYPES.Int, object: _TYPES.LongLong, float: _TYPES.Double}[kind]  # an object is a feature's id


def _without_placeholder(field: QgsField, value: Any) -> Any:
    """NULL for what an unsaved feature has in place of a value that its source will set, such as "Autogenerate"."""
    if type(value).__name__ == "QgsUnsetAttributeValue":  # not in every QGIS
        return None
    if isinstance(value, str) and field.type() != _field_type(str):
        try:
            return field.convertCompatible(value)
        except ValueError:
            return None
    return value


def _refuse_to_overwrite_inputs(run: Run, name: str, target: SinkTarget) -> None:
    """QGIS would delete the file, or the table, before a feature of it was read."""
    if not os.path.exists(target.path):
        return
    registry = QgsProviderRegistry.instance()
    for parameter in run.algorithm.parameterDefinitions():
        layer = run.layer(parameter.name()) if parameter.type() == "source" else None
        if layer is None:
            continue
        parts = registry.decodeUri(layer.providerType(), layer.source())
        path = parts.get("path") or ""
        if not (os.path.exists(path) and os.path.samefile(path, target.path)):
            continue
        tables = (
            [parts["layerName"]] if parts.get("layerName") else [each.name() for each in registry.querySublayers(path)]
        )
        if not target.table or target.table.casefold() in map(str.casefold, tables):
            raise QgsProcessingException(
                f"{run.label(name)} would overwrite the file of {run.label(parameter.name())}. Choose another file."
            )


def _with_usable_key(run: Run, key: str, kept: QgsFields, repeats: bool) -> QgsFields:
    """`kept`, with a column that the format would take as its key renamed if its values cannot be one."""
    fields = QgsFields(kept)
    for index, old in enumerate(fields.names()):
        if old.lower() == key and (repeats or not _identifies_features(run, old)):
            [new] = free_names([old], fields.names())
            fields.rename(index, new)
            run.feedback.pushInfo(f'"{old}" must be a unique number in this format: its values are kept in "{new}".')
    return fields


def _with_shapefile_widths(fields: QgsFields) -> QgsFields:
    """At QGIS's default widths, whole numbers come back from a Shapefile in a wider type, or rounded as decimals."""
    narrowed = QgsFields()
    for field in map(QgsField, fields):
        widest = {_TYPES.Int: 9, _TYPES.LongLong: 18}.get(field.type())  # the driver widens where a value needs it
        if widest is not None and not 0 < field.length() <= widest:
            field.setLength(widest)
        narrowed.append(field)
    return narrowed


def _identifies_features(run: Run, column: str) -> bool:
    index = run.source.fields().indexOf(column)
    layer = run.layer("INPUT")
    if layer is not None and (layer.storageType(), layer.primaryKeyAttributes()) == ("GPKG", [index]):
        return not layer.isModified()  # a feature that is not saved yet has no key
    request = QgsFeatureRequest().setFlags(QgsFeatureRequest.Flag.NoGeometry).setSubsetOfAttributes([index])
    features = features_of(run.source, request)
    values = (feature[index] for chunk in iter(lambda: next_chunk(features), []) for feature in chunk)
    keys = np.fromiter((value if type(value) is int else -1 for value in values), np.int64)
    return bool((keys >= 0).all()) and len(np.unique(keys)) == len(keys)
