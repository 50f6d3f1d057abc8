"""An output layer: the input's attributes, unchanged, and then the result fields."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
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
    QgsProcessing,
    QgsProcessingException,
    QgsProperty,
    QgsProviderRegistry,
)
from qgis.PyQt import QtCore, sip

from ..mair_plugin._geometry import geos
from ..mair_plugin._terms.fields import Field, free_names
from .reading import features_of, next_chunk
from .run import Run
from .styles import Style, style_on_load

# The column that a format takes as its primary key.
_KEY_COLUMNS = {".gpkg": "fid", ".sqlite": "ogc_fid"}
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
        self._run, self._name = run, name
        _refuse_to_overwrite_inputs(run, name)
        fields = _with_usable_key(run, name, run.source.fields() if kept is None else kept, repeats)
        if _destination(run, name).lower().endswith(".shp"):
            fields = _with_shapefile_widths(fields)
        wanted = [field.name for field in added]
        names = dict(zip(wanted, free_names(wanted, fields.names())))
        for field in added:
            fields.append(QgsField(names[field.name], _field_type(field.kind)))
        crs = run.source.sourceCrs()
        self._sink, destination = run.tool.parameterAsSink(run.parameters, name, run.context, fields, wkb_type, crs)
        if self._sink is None:
            raise QgsProcessingException(run.tool.invalidSinkError(run.parameters, name))
        run.destinations[name] = destination
        run.at_end.callback(sip.delete, self._sink)  # a file is complete only once its sink is gone
        if style is not None:
            style_on_load(run.context, destination, style, names["status"])

    def write(
        self, attributes: Iterable[list[Any]], columns: Sequence[np.ndarray], geometries: Iterable[QgsGeometry | None]
    ) -> None:
        """Rows, from the values of the kept fields, a column for each added field (NaN is NULL), and geometries."""
        features = []
        for kept, added, geometry in zip(attributes, zip(*map(_values, columns)), geometries):
            feature = QgsFeature()
            feature.setAttributes([*kept, *added])
            if geometry is not None:
                feature.setGeometry(geometry)
            features.append(feature)
        if not (self._sink.addFeatures(features, QgsFeatureSink.Flag.FastInsert) and self._sink.flushBuffer()):
            raise QgsProcessingException(f"Could not write {self._run.label(self._name)}: {self._sink.lastError()}")


def geometries_of(shapes: np.ndarray, dimension: int = 2, multipart: bool = False) -> list[QgsGeometry | None]:
    """Shapely geometries as QGIS's."""
    return [None if blob is None else _geometry(blob, multipart) for blob in geos.to_wkb(shapes, dimension)]


def _geometry(blob: bytes, multipart: bool) -> QgsGeometry:
    geometry = QgsGeometry()
    geometry.fromWkb(blob)
    if multipart:
        geometry.convertToMultiType()
    return geometry


def _values(column: np.ndarray) -> list[Any]:
    if column.dtype.kind == "f":
        return np.where(np.isnan(column), np.array(None), column).tolist()
    return column.tolist()


def _field_type(kind: type) -> Any:
    if kind is str:
        return _TYPES.QString if hasattr(_TYPES, "QString") else _TYPES.String
    return _TYPES.Int if kind is int else _TYPES.Double


def _destination(run: Run, name: str) -> str:
    """Where an output goes, known before it is created; empty for a layer in memory."""
    value = run.value(name)
    if isinstance(value, QgsProperty):
        value = value.valueAsString(run.context.expressionContext())[0]
    if not isinstance(value, str) or value == QgsProcessing.TEMPORARY_OUTPUT or value.startswith("memory:"):
        return ""
    return value


def _refuse_to_overwrite_inputs(run: Run, name: str) -> None:
    """QGIS would delete the file before a feature of it was read."""
    destination = _destination(run, name)
    if not os.path.isfile(destination):
        return
    for parameter in run.tool.parameterDefinitions():
        layer = run.layer(parameter.name()) if parameter.type() == "source" else None
        if layer is None:
            continue
        path = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source()).get("path", "")
        if os.path.isfile(path) and os.path.samefile(path, destination):
            raise QgsProcessingException(
                f"{run.label(name)} would overwrite the file of {run.label(parameter.name())}. Choose another file."
            )


def _with_usable_key(run: Run, name: str, kept: QgsFields, repeats: bool) -> QgsFields:
    """`kept`, with a column that the format would take as its key renamed if its values cannot be one."""
    fields = QgsFields(kept)
    destination = _destination(run, name).lower()
    if destination and not destination.startswith("ogr:") and not Path(destination).suffix:
        destination += "." + run.context.preferredVectorFormat()
    key = next((column for suffix, column in _KEY_COLUMNS.items() if suffix in destination), None)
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
