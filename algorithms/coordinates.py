"""How the input's coordinates are to be read, and other layers brought into them."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsProcessingException,
    QgsRectangle,
)

from ..mair_plugin._geometry import geos
from ..mair_plugin._geometry.reading import read_wkb
from ..mair_plugin._ground.ground import Ground, survey
from .reading import features_of, next_chunk, wkb_of
from .run import Run
from .writing import geometries_of


def ground_of(crs: QgsCoordinateReferenceSystem, extent: QgsRectangle, planar: bool = False) -> Ground:
    wkt = crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED) if crs.isValid() else None
    bounds = (extent.xMinimum(), extent.yMinimum(), extent.xMaximum(), extent.yMaximum())
    is_known = bounds[0] <= bounds[2]  # a layer without geometries has its extent inside out
    # pyproj 3.7 frees its context when a run ends, but keeps a pointer to it on the thread. QGIS reuses its worker
    # threads, and would crash in the next run. So pyproj reads a CRS only on a thread that ends with the call.
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(survey, wkt, bounds if is_known else None, planar).result()


def _extent(run: Run, name: str) -> QgsRectangle:
    """The whole layer's, so that a selection is read as the layer is."""
    layer = run.layer(name)
    return run.open_source(name).sourceExtent() if layer is None else layer.extent()


def input_ground(run: Run) -> Ground:
    """Surveys the input, and logs what the user should know about it."""
    ground = ground_of(run.source.sourceCrs(), _extent(run, "INPUT"), run.flag("PLANAR"))
    for warning in ground.warnings:
        run.feedback.pushWarning(warning)
    if ground.is_lonlat:
        run.feedback.pushInfo("The layer is in lon/lat: distances and results are in metres on the ground.")
    return ground


def shapes_in_input_crs(run: Run, name: str) -> np.ndarray:
    """A second layer's geometries. None may go missing, or a rectangle could cover an exclusion."""
    transform = _transform_to_input(run, name)
    features, blocks = features_of(run.open_source(name)), [geos.array([])]
    while chunk := next_chunk(features):
        read = read_wkb(wkb_of(chunk))
        if read.unreadable.any():
            damaged = chunk[read.unreadable.argmax()].id()
            raise QgsProcessingException(f"{run.label(name)}: the geometry of feature {damaged} cannot be read.")
        try:
            blocks.append(read.covering() if transform is None else _reprojected(read.covering(), transform))
        except QgsCsException as error:
            raise QgsProcessingException(
                f"{run.label(name)} cannot be reprojected to the input's CRS. Check the CRS of both layers. {error}"
            ) from None
    return np.concatenate(blocks)


def _transform_to_input(run: Run, name: str) -> QgsCoordinateTransform | None:
    source, target = _true_crs(run, name), _true_crs(run, "INPUT")
    if source.isValid() != target.isValid():
        unknown = run.label("INPUT" if source.isValid() else name)
        run.feedback.pushWarning(
            f"{unknown} has no CRS, or one that does not match its coordinates. {run.label(name)} is taken to be in "
            "the input's coordinates."
        )
    if source.isValid() and target.isValid() and source != target:
        return QgsCoordinateTransform(source, target, run.context.transformContext())
    return None


def _true_crs(run: Run, name: str) -> QgsCoordinateReferenceSystem:
    """A layer's CRS; an invalid one where projected coordinates are labelled lon/lat."""
    crs = run.open_source(name).sourceCrs()
    is_mislabelled = crs.isGeographic() and not ground_of(crs, _extent(run, name)).is_lonlat
    return QgsCoordinateReferenceSystem() if is_mislabelled else crs


def _reprojected(shapes: np.ndarray, transform: QgsCoordinateTransform) -> np.ndarray:
    geometries = [geometry for geometry in geometries_of(shapes) if geometry is not None]
    for geometry in geometries:
        geometry.transform(transform)
    return geos.from_wkb([geometry.asWkb().data() for geometry in geometries])
