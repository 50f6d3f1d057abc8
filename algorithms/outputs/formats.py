"""Where an output goes, and what its file format needs in order to keep every row."""

from __future__ import annotations

import os
from dataclasses import dataclass

from qgis.core import QgsDataSourceUri, QgsProcessing, QgsProperty, QgsVectorFileWriter

from ..running.run import Run


@dataclass(frozen=True)
class DriverTraits:
    key: str = ""  # the column that it takes as its primary key
    options: tuple[str, ...] = ()  # GDAL's layer creation options
    # In a layer of one geometry type, QGIS writes "no geometry" as an empty one, which these formats refuse.
    untyped: bool = False
    narrow_integers: bool = False
    rounds_coordinates: bool = False
    keeps_values: bool = False  # all that it accepts, so they need not be compared
    readable: bool = True


_FORMATS = {  # by GDAL driver
    "ESRI Shapefile": DriverTraits(narrow_integers=True),
    "FlatGeobuf": DriverTraits(options=("SPATIAL_INDEX=NO",)),  # the index takes no row without a geometry
    "Geoconcept": DriverTraits(rounds_coordinates=True),
    "GPKG": DriverTraits(key="fid", keeps_values=True),
    "KML": DriverTraits(untyped=True),
    "LIBKML": DriverTraits(untyped=True),
    "MapInfo File": DriverTraits(untyped=True, rounds_coordinates=True),
    "OpenFileGDB": DriverTraits(key="objectid"),
    "PGDUMP": DriverTraits(key="ogc_fid", readable=False),
    "SQLite": DriverTraits(key="ogc_fid"),
}


@dataclass(frozen=True)
class SinkTarget:
    """Known before the layer is created."""

    path: str = ""  # empty for a layer in memory or on a server
    table: str = ""  # empty where the whole file is replaced
    appends: bool = False
    is_temporary: bool = False

    @property
    def source(self) -> str:
        return f"{self.path}|layername={self.table}" if self.table else self.path

    @property
    def format(self) -> DriverTraits:
        driver = QgsVectorFileWriter.driverForExtension(os.path.splitext(self.path)[1].lower())
        return _FORMATS.get(driver, DriverTraits())


def destination_of(run: Run, name: str) -> SinkTarget:
    value = run.value(name)
    if isinstance(value, QgsProperty):
        value = value.valueAsString(run.context.expressionContext())[0]
    if not isinstance(value, str) or value in ("", QgsProcessing.TEMPORARY_OUTPUT) or value.startswith("memory:"):
        return SinkTarget(is_temporary=True)
    given = run.parameters[name]
    appends = hasattr(given, "useRemapping") and given.useRemapping()
    provider, colon, uri = value.partition(":")
    if provider == "ogr":
        source = QgsDataSourceUri(uri)
        return SinkTarget(source.database() or uri, source.table(), appends)
    if value.startswith("/vsi") or (colon and len(provider) > 1 and provider.isalnum()):  # one letter is a drive
        return SinkTarget(appends=appends)
    path, _, table = value.partition("|layername=")
    if not os.path.splitext(path)[1]:
        path += "." + run.context.preferredVectorFormat()
    return SinkTarget(path, table, appends)
