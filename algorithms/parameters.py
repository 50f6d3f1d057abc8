"""Processing parameters, made from the library's options. A parameter's name is its option's, in capitals."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDistance,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterNumber,
    QgsPropertyDefinition,
)
from qgis.core import QgsProcessingParameterDefinition as Parameter

from ..mair_plugin._terms.fields import Unit
from ..mair_plugin._terms.option import Option, Takes

ANY_GEOMETRY = QgsProcessing.SourceType.TypeVectorAnyGeometry
LINES = QgsProcessing.SourceType.TypeVectorLine
POLYGONS = QgsProcessing.SourceType.TypeVectorPolygon
_KINDS = {"any": ANY_GEOMETRY, "line": LINES, "point": QgsProcessing.SourceType.TypeVectorPoint}
_UNITS: dict[Unit | None, str] = {
    Unit.LENGTH: " In the layer's units; in metres on a lon/lat layer.",
    Unit.AREA: " In the layer's units, squared; in square metres on a lon/lat layer.",
}


def advanced(parameter: Parameter) -> Parameter:
    parameter.setFlags(parameter.flags() | Parameter.Flag.FlagAdvanced)
    return parameter


def source(name: str, label: str, kinds: Sequence[Any], help: str, optional: bool = False) -> Parameter:
    return _with_help(QgsProcessingParameterFeatureSource(name, label, list(kinds), optional=optional), help)


def sink(name: str, label: str, help: str, kind: Any = POLYGONS, optional: bool = False) -> Parameter:
    parameter = QgsProcessingParameterFeatureSink(name, label, kind, optional=optional, createByDefault=not optional)
    return _with_help(parameter, help)


def check_box(name: str, label: str, help: str, default: bool = False) -> Parameter:
    return _with_help(QgsProcessingParameterBoolean(name, label, default), help)


def parameters_for(option: Option) -> list[Parameter]:
    """The option's own parameter, and a check box for each word that may stand in its place."""
    return [_parameter(option), *(check_box(word.check_box, word.label, word.help) for word in option.words)]


def _parameter(option: Option) -> Parameter:
    name, label, help = option.name.upper(), option.label, option.help
    optional = not option.required and option.default in (None, ())
    if option.takes is Takes.FLAG:
        return check_box(name, label, help, option.default)
    if option.takes is Takes.LAYER:
        return source(
            name, label, [_KINDS[option.layer.geometry]], f"{help} They are reprojected where needed.", optional
        )
    if option.choices:
        default = None if optional else option.choices.index(option.default)
        several = option.takes is Takes.CHOICES
        return _with_help(
            QgsProcessingParameterEnum(name, label, list(option.choices), several, default, optional), help
        )
    if not option.is_number:
        types = QgsProcessingParameterField.DataType
        kind, several = types.Numeric if option.holds_numbers else types.Any, option.takes is Takes.FIELDS
        parent = option.field_of[0].upper()
        return _with_help(QgsProcessingParameterField(name, label, None, parent, kind, several, optional), help)
    parameter = _number(option, optional)
    if option.per_feature:
        template = QgsPropertyDefinition.StandardPropertyTemplate
        kind = template.IntegerPositiveGreaterZero if option.takes is Takes.WHOLE_NUMBER else template.Double
        parameter.setIsDynamic(True)
        parameter.setDynamicPropertyDefinition(QgsPropertyDefinition(name, label, kind))
        parameter.setDynamicLayerParameterName("INPUT")
    return _with_help(parameter, help + _UNITS.get(option.unit, ""))


def _number(option: Option, optional: bool) -> Parameter:
    name = option.name.upper()
    if option.unit is Unit.LENGTH:
        parameter = QgsProcessingParameterDistance(name, option.label, option.default, "INPUT", optional)
    else:
        types = QgsProcessingParameterNumber.Type
        kind = types.Integer if option.takes is Takes.WHOLE_NUMBER else types.Double
        parameter = QgsProcessingParameterNumber(name, option.label, kind, option.default, optional)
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
