"""How result fields read in the attribute table. Only the display changes: the stored values stay exact."""

from __future__ import annotations

from collections.abc import Mapping

from qgis.core import QgsCoordinateReferenceSystem, QgsEditorWidgetSetup, QgsUnitTypes, QgsVectorLayer

from ...mair_plugin._terms.fields import Field, Unit

METRES = "m"
_POWERS = {Unit.LENGTH: "", Unit.AREA: "²", Unit.VOLUME: "³"}
_DECIMALS = {Unit.LENGTH: 3, Unit.AREA: 2, Unit.VOLUME: 2, Unit.DEGREES: 2, Unit.SHARE: 6}


def map_unit(crs: QgsCoordinateReferenceSystem) -> str:
    """Empty where it is unknown, or no length."""
    is_length = crs.isValid() and not crs.isGeographic()
    return QgsUnitTypes.toAbbreviatedString(crs.mapUnits()) if is_length else ""


def show_with_units(layer: QgsVectorLayer, fields: Mapping[str, Field], length_unit: str) -> None:
    """`fields` are by their names in the layer. Without a unit, nothing says how many decimals a length needs."""
    form = layer.editFormConfig()
    for name, field in fields.items():
        index = layer.fields().lookupField(name)
        if index < 0 or field.unit is None or (field.unit in _POWERS and not length_unit):
            continue
        if field.unit is not Unit.SHARE:
            unit = "°" if field.unit is Unit.DEGREES else length_unit + _POWERS[field.unit]
            layer.setFieldAlias(index, f"{name} ({unit})")
        settings = {"Precision": _DECIMALS[field.unit], "AllowNull": True, "Style": "SpinBox"}
        layer.setEditorWidgetSetup(index, QgsEditorWidgetSetup("Range", settings))
        form.setReadOnly(index, True)  # or a form would save the rounded value
    layer.setEditFormConfig(form)
