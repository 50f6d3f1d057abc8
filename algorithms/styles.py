"""The look of an output when QGIS loads it."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsFillSymbol,
    QgsProcessingContext,
    QgsProcessingLayerPostProcessorInterface,
    QgsRendererCategory,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ..mair_plugin._terms.fields import EMPTY, FITS, INVALID, LIMIT, NO_FIT, NOT_POLYGON, OPTIMAL

Style = dict[str, str]  # a fill for each status, as "red,green,blue,alpha"

RESULTS: Style = {OPTIMAL: "0,114,178,210", FITS: "0,114,178,210", LIMIT: "230,159,0,210"}
VERDICTS: Style = {
    FITS: "166,219,160,190",
    NO_FIT: "244,165,130,190",
    **dict.fromkeys((LIMIT, INVALID, EMPTY, NOT_POLYGON), "200,200,200,190"),
}

# QGIS calls a styler after the tool is gone, by when Python would have collected it.
_waiting: dict[str, _Styler] = {}


def style_on_load(context: QgsProcessingContext, destination: str, style: Style, status_field: str) -> None:
    if context.willLoadLayerOnCompletion(destination):
        styler = _waiting[destination] = _Styler(style, status_field)
        context.layerToLoadOnCompletionDetails(destination).setPostProcessor(styler)


class _Styler(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, style: Style, status_field: str) -> None:
        super().__init__()
        self._style, self._status_field = style, status_field

    def postProcessLayer(self, layer: QgsVectorLayer, context: Any, feedback: Any) -> None:
        index = layer.fields().lookupField(self._status_field)
        if index < 0 or layer.geometryType() != QgsWkbTypes.GeometryType.PolygonGeometry:
            return
        present = layer.uniqueValues(index)
        categories = [_category(status, fill) for status, fill in self._style.items() if status in present]
        if categories:
            layer.setRenderer(QgsCategorizedSymbolRenderer(self._status_field, categories))
            layer.triggerRepaint()


def _category(status: str, fill: str) -> QgsRendererCategory:
    symbol = QgsFillSymbol.createSimple({"color": fill, "outline_color": "35,35,35", "outline_width": "0.2"})
    return QgsRendererCategory(status, symbol, status)
