"""A run's parameters as the values of its tool's options."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from qgis.core import QgsExpression, QgsFeatureRequest, QgsProcessingException, QgsProcessingParameters, QgsProperty

from ...mair_plugin._runs.layers import Column
from ...mair_plugin._terms.option import Option, OptionError, Takes, as_number
from ..running.run import Run
from .source import FeatureSource


def option_values(run: Run, options: Iterable[Option], source: FeatureSource) -> dict[str, Any]:
    return {option.name: _option_value(run, option, source) for option in options}


def _option_value(run: Run, option: Option, source: FeatureSource) -> Any:
    name, algorithm = option.name.upper(), run.algorithm
    if option.is_number:
        return _word(run, option) or _number_value(run, option, source)
    if option.takes is Takes.FLAG:
        return run.flag(name)
    if not run.is_given(name):
        return None
    if option.takes is Takes.LAYER:
        return FeatureSource(run, name)
    if option.takes is Takes.CHOICE:
        return option.choices[algorithm.parameterAsEnum(run.parameters, name, run.context)]
    if option.takes is Takes.CHOICES:
        chosen = algorithm.parameterAsEnums(run.parameters, name, run.context)
        return [option.choices[index] for index in chosen] or None
    # Both do the same, but the first is missing before QGIS 3.32 and the second is deprecated from 3.40.
    read = getattr(algorithm, "parameterAsStrings", None) or algorithm.parameterAsFields
    names = read(run.parameters, name, run.context)
    return names if option.takes is Takes.FIELDS else next(iter(names), None)


def _word(run: Run, option: Option) -> Any:
    """The word whose box is checked. It overrides a number that has a default, since that cannot be cleared."""
    checked = [word for word in option.words if run.flag(word.check_box)]
    ways = [word.check_box for word in checked]
    if option.default is None and run.is_given(option.name.upper()):
        ways.insert(0, option.name.upper())
    if len(ways) > 1:
        raise QgsProcessingException(f"Give only one of {' and '.join(map(run.label, ways))}.")
    return next(iter(checked), None)


def _number_value(run: Run, option: Option, source: FeatureSource) -> Any:
    name = option.name.upper()
    if option.per_feature and QgsProcessingParameters.isDynamic(run.parameters, name):
        return Column(_prepared(run, option, source))
    if not run.is_given(name):
        return option.default
    # Not parameterAsDouble: it turns text that is no number into 0, silently.
    value = run.parameters[name]
    if isinstance(value, QgsProperty):
        value = value.value(run.context.expressionContext(), None)[0]
    try:
        return option.word(value) or option.checked(as_number(value))
    except OptionError:
        raise QgsProcessingException(f"{run.label(name)} must be {option.valid_range}, not {value!r}.") from None


def _prepared(run: Run, option: Option, source: FeatureSource) -> QgsProperty:
    name = option.name.upper()
    value = QgsProperty(run.parameters[name])
    expression = QgsExpression(value.asExpression())
    if expression.hasParserError():
        raise QgsProcessingException(f"{run.label(name)}: {expression.parserErrorString().strip()}")
    for column in sorted(expression.referencedColumns() - {QgsFeatureRequest.ALL_ATTRIBUTES}):
        source.field(column, option)
    value.prepare(source.context)
    return value
