"""How the input's coordinates are to be read, and other layers brought into them."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsProcessingException,
    QgsRectangle,
)

from ...mair_plugin._geometry import geos
from ...mair_plugin._runs.layers import Ground, read_crs, read_ground
from ...mair_plugin._terms.option import OptionError
from ..adapters.geometries import geometries_of, restored
from ..running.run import Run


def ground_of(crs: QgsCoordinateReferenceSystem, extent: QgsRectangle, **options: Any) -> Ground:
    bounds = (extent.xMinimum(), extent.yMinimum(), extent.xMaximum(), extent.yMaximum())
    is_known = bounds[0] <= bounds[2]  # a layer without geometries has its extent inside out
    forms = _forms_of(crs) if crs.isValid() else []
    is_lonlat = crs.isValid() and crs.isGeographic()
    # pyproj 3.7 frees its context when a run ends, but keeps a pointer to it on the thread. QGIS reuses its worker
    # threads, and would crash in the next run. So pyproj reads a CRS only on a thread that ends with the call.
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(_ground_from, forms, is_lonlat, bounds if is_known else None, options).result()


def _forms_of(crs: QgsCoordinateReferenceSystem) -> list[str]:
    """A CRS in QGIS can lose its WKT, and keep the rest."""
    forms = (crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED), crs.authid(), crs.toProj())
    return [form for form in forms if form]


def _ground_from(forms: list[str], is_lonlat: bool, bounds: Any, options: dict[str, Any]) -> Ground:
    for form in forms:
        try:
            is_geographic = read_crs(form).is_geographic
        except ValueError:
            continue
        if is_geographic or not is_lonlat:
            return read_ground(form, bounds, **options)
    if is_lonlat and not options.get("planar"):
        raise OptionError(
            "the layer's CRS is longitude and latitude, but its definition cannot be read, so distances cannot be "
            "measured. Assign the CRS again, or choose `planar` to work in degrees"
        )
    return read_ground(next(iter(forms), None), bounds, **options)


def whole_extent(run: Run, name: str) -> QgsRectangle:
    """The whole layer's, so that a selection is read as the layer is."""
    layer = run.layer(name)
    return run.open_source(name).sourceExtent() if layer is None else layer.extent()


def in_input_crs(run: Run, name: str, shapes: np.ndarray) -> np.ndarray:
    """A second layer's shapes."""
    transform = _transform_to_input(run, name)
    try:
        return shapes if transform is None else _reprojected(shapes, transform)
    except QgsCsException as error:
        raise QgsProcessingException(
            f"{run.label(name)} cannot be reprojected to the input's CRS. Check the CRS of both layers. {error}"
        ) from None


def _transform_to_input(run: Run, name: str) -> QgsCoordinateTransform | None:
    source, target = true_crs(run, name), true_crs(run, "INPUT")
    if source != target:
        transform = QgsCoordinateTransform(source, target, run.context.transformContext())
        if not transform.isValid():  # QGIS would leave the coordinates as they are
            raise QgsProcessingException(f"{run.label(name)} cannot be reprojected to the input's CRS.")
        return transform
    return None


def true_crs(run: Run, name: str) -> QgsCoordinateReferenceSystem:
    """A layer's CRS; an invalid one where projected coordinates are labelled lon/lat."""
    crs = restored(run.open_source(name).sourceCrs())
    is_mislabelled = crs.isGeographic() and not ground_of(crs, whole_extent(run, name)).is_lonlat
    return QgsCoordinateReferenceSystem() if is_mislabelled else crs


def _reprojected(shapes: np.ndarray, transform: QgsCoordinateTransform) -> np.ndarray:
    geometries = geometries_of(shapes)
    for geometry in geometries:
        if geometry is not None:
            geometry.transform(transform)
    return geos.from_wkb([None if geometry is None else geometry.asWkb().data() for geometry in geometries])
