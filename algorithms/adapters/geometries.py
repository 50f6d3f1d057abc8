"""Geometries and their CRS, made ready for QGIS to write or transform."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransform, QgsGeometry

from ...mair_plugin._geometry import geos


def restored(crs: QgsCoordinateReferenceSystem) -> QgsCoordinateReferenceSystem:
    """A CRS loses its WKT when the thread that made it ends, and can then be neither written nor transformed."""
    if not crs.isValid() or crs.toWkt():
        return crs
    forms = (crs.authid(), f"PROJ:{crs.toProj()}")
    # The caches would hand back the same CRS, and transforms made from it that move nothing.
    QgsCoordinateReferenceSystem.invalidateCache()
    QgsCoordinateTransform.invalidateCache()
    return next((made for made in map(QgsCoordinateReferenceSystem, forms) if made.toWkt()), crs)


def geometries_of(shapes: np.ndarray, dimension: int = 2, multipart: bool = False) -> list[QgsGeometry | None]:
    """Shapely geometries as QGIS's."""
    return [None if blob is None else _geometry_from_wkb(blob, multipart) for blob in geos.to_wkb(shapes, dimension)]


def _geometry_from_wkb(blob: bytes, multipart: bool) -> QgsGeometry:
    geometry = QgsGeometry()
    geometry.fromWkb(blob)
    if multipart:
        geometry.convertToMultiType()
    return geometry
