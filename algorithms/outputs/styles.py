"""The look of an output when QGIS loads it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsEditorWidgetSetup,
    QgsFillSymbol,
    QgsLineSymbol,
    QgsProcessingContext,
    QgsProcessingLayerPostProcessorInterface,
    QgsRendererCategory,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ...mair_plugin._terms.fields import EMPTY, FITS, INVALID, LIMIT, NO_FIT, NOT_POLYGON, OPTIMAL, Field
from ...mair_plugin._terms.sides import SIDE_FIELD
from .table_look import show_with_units

Style = dict[str, str]  # a colour for each status of polygons, or for each side of lot lines

RESULTS: Style = {OPTIMAL: "0,114,178,210", FITS: "0,114,178,210", LIMIT: "230,159,0,210"}
PASS_FAIL: Style = {
    FITS: "166,219,160,190",
    NO_FIT: "244,165,130,190",
    **dict.fromkeys((LIMIT, INVALID, EMPTY, NOT_POLYGON), "200,200,200,190"),
}

# QGIS calls a styler after the tool is gone, by when Python would have collected it.
_waiting: dict[str, _Styler] = {}


def style_on_load(
    context: QgsProcessingContext, destination: str, style: Style, fields: Mapping[str, Field], length_unit: str
) -> None:
    if context.willLoadLayerOnCompletion(destination):
        styler = _waiting[destination] = _Styler(style, fields, length_unit)
        context.layerToLoadOnCompletionDetails(destination).setPostProcessor(styler)


class _Styler(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, style: Style, fields: Mapping[str, Field], length_unit: str) -> None:
        super().__init__()
        self._style, self._fields, self._length_unit = style, fields, length_unit

    def postProcessLayer(self, layer: QgsVectorLayer, context: Any, feedback: Any) -> None:
        show_with_units(layer, self._fields, self._length_unit)
        if layer.geometryType() == QgsWkbTypes.GeometryType.PolygonGeometry:
            [status] = (name for name, field in self._fields.items() if field.name == "status")
            _by_status(layer, self._style, status)
        elif layer.geometryType() == QgsWkbTypes.GeometryType.LineGeometry:
            _by_side(layer, self._style)
        layer.triggerRepaint()


def _by_status(layer: QgsVectorLayer, style: Style, field: str) -> None:
    present = layer.uniqueValues(layer.fields().lookupField(field))
    if categories := [_category(status, fill) for status, fill in style.items() if status in present]:
        layer.setRenderer(QgsCategorizedSymbolRenderer(field, categories))


def _by_side(layer: QgsVectorLayer, style: Style) -> None:
    """Every side, present or not, and a list of them to pick from, since the user may correct the labels."""
    index = layer.fields().lookupField(SIDE_FIELD)
    if index < 0:
        return
    # Each line is drawn just inside its lot, which is on its left, or neighbours' lines would hide each other.
    look = {"line_width": "0.6", "offset": "-0.45", "capstyle": "flat"}
    symbols = {side: QgsLineSymbol.createSimple({"line_color": colour, **look}) for side, colour in style.items()}
    categories = [QgsRendererCategory(side, symbol, side) for side, symbol in symbols.items()]
    layer.setRenderer(QgsCategorizedSymbolRenderer(SIDE_FIELD, categories))
    layer.setEditorWidgetSetup(index, QgsEditorWidgetSetup("ValueMap", {"map": [{side: side} for side in style]}))


def _category(status: str, fill: str) -> QgsRendererCategory:
    symbol = QgsFillSymbol.createSimple({"color": fill, "outline_color": "35,35,35", "outline_width": "0.2"})
    return QgsRendererCategory(status, symbol, status)
