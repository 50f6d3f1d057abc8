"""Processing parameters, made from the library's options. A parameter's name is its option's, in capitals."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDistance,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterNumber,
    QgsPropertyDefinition,
)
from qgis.core import QgsProcessingParameterDefinition as Parameter

from ..mair_plugin._terms.options import OPTIONS, Option

ANY_GEOMETRY = QgsProcessing.SourceType.TypeVectorAnyGeometry
LINES = QgsProcessing.SourceType.TypeVectorLine
POLYGONS = QgsProcessing.SourceType.TypeVectorPolygon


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


def planar() -> Parameter:
    help = "Solve a lon/lat layer in degrees, as for cropping imagery, instead of in metres on the ground."
    return check_box("PLANAR", "Treat lon/lat as planar", help)


def from_option(option: Option | str, required: bool = False, **changes: Any) -> Parameter:
    """The parameter for an option, or a name in `OPTIONS`; `changes` replace parts of it, such as its label."""
    option = replace(OPTIONS[option] if isinstance(option, str) else option, **changes)
    name = option.name
    if option.kind is bool:
        return check_box(name.upper(), option.label, option.help, option.default)
    if option.choices:
        default = option.choices.index(option.default)
        parameter = QgsProcessingParameterEnum(name.upper(), option.label, list(option.choices), defaultValue=default)
        return _with_help(parameter, option.help)
    parameter = _number(option, optional=option.default is None and not required)
    if option.per_feature:
        template = QgsPropertyDefinition.StandardPropertyTemplate
        kind = template.IntegerPositiveGreaterZero if option.kind is int else template.Double
        parameter.setIsDynamic(True)
        parameter.setDynamicPropertyDefinition(QgsPropertyDefinition(name.upper(), option.label, kind))
        parameter.setDynamicLayerParameterName("INPUT")
    units = " In the layer's units; in metres on a lon/lat layer." if option.is_distance else ""
    return _with_help(parameter, option.help + units)


def _number(option: Option, optional: bool) -> Parameter:
    name = option.name.upper()
    if option.is_distance:
        parameter = QgsProcessingParameterDistance(name, option.label, option.default, "INPUT", optional)
    else:
        types = QgsProcessingParameterNumber.Type
        kind = types.Integer if option.kind is int else types.Double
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
