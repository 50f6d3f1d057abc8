"""The values of a run's options: fixed, or data-defined and so read for each feature."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from qgis.core import (
    QgsExpression,
    QgsFeature,
    QgsFeatureRequest,
    QgsProcessingException,
    QgsProcessingParameters,
    QgsProperty,
)

from ..mair_plugin._solvers.interrupt import checkpoint
from ..mair_plugin._terms.options import LONGEST_EDGE, OPTIONS, Option
from .run import Run


class OptionValues:
    """Every parameter of the tool that is one of `OPTIONS`, by the option's name."""

    def __init__(self, run: Run) -> None:
        self.fixed: dict[str, Any] = {}
        self._varying: dict[str, QgsProperty] = {}
        self._context = run.tool.createExpressionContext(run.parameters, run.context, run.source)
        self._context.setFields(run.source.fields())
        for name, option in OPTIONS.items():
            if run.tool.parameterDefinition(name.upper()) is None:
                continue
            if option.per_feature and QgsProcessingParameters.isDynamic(run.parameters, name.upper()):
                self._varying[name] = self._prepared(run, name.upper())
            else:
                self.fixed[name] = _fixed_value(run, option)

    def of(self, features: Sequence[QgsFeature]) -> dict[str, Any]:
        """The data-defined options of some features: an array each, with NaN for NULL."""
        columns = {name: np.empty(len(features)) for name in self._varying}
        for row, feature in enumerate(features if columns else ()):
            checkpoint()
            self._context.setFeature(feature)
            for name, column in columns.items():
                column[row] = as_number(self._varying[name].value(self._context, None)[0])
        return columns

    def _prepared(self, run: Run, name: str) -> QgsProperty:
        value = QgsProperty(run.parameters[name])
        expression = QgsExpression(value.asExpression())
        if expression.hasParserError():
            raise QgsProcessingException(f"{run.label(name)}: {expression.parserErrorString().strip()}")
        for column in sorted(expression.referencedColumns() - {QgsFeatureRequest.ALL_ATTRIBUTES}):
            if run.source.fields().lookupField(column) < 0:
                raise QgsProcessingException(f'{run.label(name)}: the input layer has no field "{column}"')
        value.prepare(self._context)
        return value


def as_number(value: Any) -> float:
    """An attribute or an expression's result; NaN for NULL and for what is not a number."""
    try:
        return float(value)
    except (TypeError, ValueError):
        return math.nan


def _fixed_value(run: Run, option: Option) -> Any:
    name = option.name.upper()
    if option.kind is bool:
        return run.flag(name)
    if option.choices:
        return option.choices[run.tool.parameterAsEnum(run.parameters, name, run.context)]
    if not run.is_given(name):
        default = run.tool.parameterDefinition(name).defaultValue()
        return default if isinstance(default, (int, float)) else None
    # Not parameterAsDouble: it turns text that is no number into 0, silently.
    value = run.parameters[name]
    if isinstance(value, QgsProperty):
        value = value.value(run.context.expressionContext(), None)[0]
    if option.name == "angle" and value == LONGEST_EDGE:
        return value
    try:
        return option.checked(as_number(value))
    except ValueError:
        raise QgsProcessingException(f"{run.label(name)} must be {option.valid_range}, not {value!r}") from None
