"""QGIS's own dialog, with the units beside each distance put right for lon/lat layers."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingAlgorithm, QgsProcessingContext, QgsProject
from qgis.PyQt import QtCore

_ANY_CRS_IN_METRES = "EPSG:3857"


def dialog_with_true_units(tool: QgsProcessingAlgorithm, parent: Any) -> Any:
    """QGIS labels a distance on a lon/lat layer "degrees", where the tools take metres.

    None, which gives the plain dialog, on a QGIS that builds its dialogs in another way.
    """
    try:
        from processing.gui.AlgorithmDialog import AlgorithmDialog
    except ImportError:
        return None
    dialog = AlgorithmDialog(tool, parent=parent)
    with suppress(AttributeError, KeyError):
        wrappers = dialog.mainWidget().wrappers
        for name in ("INPUT", "PLANAR"):
            wrappers[name].widgetValueHasChanged.connect(lambda _: _show_units(tool, wrappers))
        _show_units(tool, wrappers)
    return dialog


def _show_units(tool: QgsProcessingAlgorithm, wrappers: dict[str, Any]) -> None:
    from .coordinates import ground_of

    context = QgsProcessingContext()
    context.setProject(QgsProject.instance())
    source = tool.parameterAsSource({"INPUT": wrappers["INPUT"].parameterValue()}, "INPUT", context)
    if source is None or not source.sourceCrs().isGeographic():
        return
    if wrappers["PLANAR"].parameterValue():
        crs = source.sourceCrs()
    elif ground_of(source.sourceCrs(), source.sourceExtent()).is_lonlat:
        crs = QgsCoordinateReferenceSystem(_ANY_CRS_IN_METRES)
    else:
        crs = QgsCoordinateReferenceSystem()
    for parameter in tool.parameterDefinitions():
        if parameter.type() == "distance":
            # The widget's class is not exposed to Python, but its slot is.
            with suppress(RuntimeError, TypeError):
                units = QtCore.Q_ARG("QVariant", crs)
                QtCore.QMetaObject.invokeMethod(wrappers[parameter.name()], "setUnitParameterValue", units)
