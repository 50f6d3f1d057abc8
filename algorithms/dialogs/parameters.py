"""Processing parameters, made from the library's options. A parameter's name is its option's, in capitals."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from qgis.core import (
    Qgis,
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterNumber,
    QgsPropertyDefinition,
)
from qgis.core import QgsProcessingParameterDefinition as Parameter

from ...mair_plugin._terms.fields import Unit
from ...mair_plugin._terms.option import Option, Takes

ANY_GEOMETRY = QgsProcessing.SourceType.TypeVectorAnyGeometry
LINES = QgsProcessing.SourceType.TypeVectorLine
POLYGONS = QgsProcessing.SourceType.TypeVectorPolygon
_KINDS = {"any": ANY_GEOMETRY, "line": LINES, "point": QgsProcessing.SourceType.TypeVectorPoint}
# QGIS's own distance parameter would say "degrees" on a lon/lat layer, so a length is a plain number with these.
_UNITS: dict[Unit | None, str] = {
    Unit.LENGTH: ", in layer units (metres on lon/lat)",
    Unit.AREA: ", in square layer units (m² on lon/lat)",
}
_UNITS_HELP = " In the layer's units; in metres on a lon/lat layer, or when measuring on the ground."
# An older QGIS calls a model invalid if it leaves out a parameter that has a default, unless that is also optional.
_DEFAULTS_ARE_OPTIONAL = Qgis.QGIS_VERSION_INT < 34000


def _bare_label(parameter: Parameter) -> str:
    label = parameter.description()
    return next((label.removesuffix(units) for units in _UNITS.values() if label.endswith(units)), label)


def quoted_label(algorithm: QgsProcessingAlgorithm, name: str) -> str:
    """A parameter, or an option of the library, as a message names it. One that the dialog lacks keeps its name."""
    parameter = algorithm.parameterDefinition(name.upper())
    return name if parameter is None else f'"{_bare_label(parameter)}"'


def advanced(parameter: Parameter) -> Parameter:
    parameter.setFlags(parameter.flags() | Parameter.Flag.FlagAdvanced)
    return parameter


def source(name: str, label: str, kinds: Sequence[Any], help: str, optional: bool = False) -> Parameter:
    return _with_help(QgsProcessingParameterFeatureSource(name, label, list(kinds), optional=optional), help)


def sink(
    name: str, label: str, help: str, kind: Any = POLYGONS, optional: bool = False, appends: bool = True
) -> Parameter:
    parameter = QgsProcessingParameterFeatureSink(name, label, kind, optional=optional, createByDefault=not optional)
    parameter.setSupportsAppend(appends)
    return _with_help(parameter, help)


def check_box(name: str, label: str, help: str, default: bool = False) -> Parameter:
    return _with_help(QgsProcessingParameterBoolean(name, label, default, _DEFAULTS_ARE_OPTIONAL), help)


def parameters_for(option: Option) -> list[Parameter]:
    """The option's own parameter, and a check box for each word that may stand in its place."""
    return [_parameter(option), *(check_box(word.check_box, word.label, word.help) for word in option.words)]


def _parameter(option: Option) -> Parameter:
    name, label, help = option.name.upper(), option.label, option.help
    optional = not option.required and (_DEFAULTS_ARE_OPTIONAL or option.default in (None, ()))
    if option.takes is Takes.FLAG:
        return check_box(name, label, help, option.default)
    if option.takes is Takes.LAYER:
        return source(
            name, label, [_KINDS[option.layer.geometry]], f"{help} They are reprojected where needed.", optional
        )
    if option.choices:
        default = None if option.default in (None, ()) else option.choices.index(option.default)
        several = option.takes is Takes.CHOICES
        return _with_help(
            QgsProcessingParameterEnum(name, label, list(option.choices), several, default, optional), help
        )
    if not option.is_number:
        types = QgsProcessingParameterField.DataType
        kind, several = types.Numeric if option.holds_numbers else types.Any, option.takes is Takes.FIELDS
        parent = option.field_of[0].upper()
        return _with_help(QgsProcessingParameterField(name, label, None, parent, kind, several, optional), help)
    parameter = _number_parameter(option, optional)
    if option.per_feature:
        template = QgsPropertyDefinition.StandardPropertyTemplate
        kind = template.IntegerPositiveGreaterZero if option.takes is Takes.WHOLE_NUMBER else template.Double
        parameter.setIsDynamic(True)
        parameter.setDynamicPropertyDefinition(QgsPropertyDefinition(name, label, kind))
        parameter.setDynamicLayerParameterName("INPUT")
    return _with_help(parameter, help + _UNITS_HELP * (option.unit in _UNITS))


def _number_parameter(option: Option, optional: bool) -> Parameter:
    types, label = QgsProcessingParameterNumber.Type, option.label + _UNITS.get(option.unit, "")
    kind = types.Integer if option.takes is Takes.WHOLE_NUMBER else types.Double
    parameter = QgsProcessingParameterNumber(option.name.upper(), label, kind, option.default, optional)
    if math.isfinite(option.minimum):
        parameter.setMinimum(option.minimum)
    if math.isfinite(option.maximum):
        parameter.setMaximum(option.maximum)
    if 0 < option.minimum < 1e-6:  # a spin box shows six decimals unless told otherwise
        parameter.setMetadata({"widget_wrapper": {"decimals": round(-math.log10(option.minimum))}})
    return parameter


def _with_help(parameter: Parameter, help: str) -> Parameter:
    parameter.setHelp(help)
    return parameter
