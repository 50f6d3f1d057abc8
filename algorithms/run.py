"""One run of a tool: what QGIS hands over, and what is handed back."""

from __future__ import annotations

from contextlib import ExitStack
from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSource,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsVectorLayer,
)

from .summary import Summary


class Run:
    def __init__(
        self,
        tool: QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> None:
        self.tool, self.parameters, self.context, self.feedback = tool, parameters, context, feedback
        self.source = self.open_source("INPUT")
        self.summary = Summary()
        self.destinations: dict[str, str] = {}
        self.at_end = ExitStack()

    def value(self, name: str) -> Any:
        """A parameter as it was given; for an output, its destination as text."""
        value = self.parameters.get(name)
        if isinstance(value, QgsProcessingOutputLayerDefinition):
            return value.sink.valueAsString(self.context.expressionContext())[0]
        return value

    def is_given(self, name: str) -> bool:
        """Whether this tool has the parameter, and it is not left blank."""
        value = self.value(name)
        is_null = value is None or value == "" or (hasattr(value, "isNull") and value.isNull())
        return self.tool.parameterDefinition(name) is not None and not is_null

    def flag(self, name: str) -> bool:
        """A check box's value; False for a tool without it."""
        return self.tool.parameterAsBoolean(self.parameters, name, self.context)

    def label(self, name: str) -> str:
        """A parameter as a message names it, for users of the dialog and of scripts."""
        return f'"{self.tool.parameterDefinition(name).description()}" ({name})'

    def option_label(self, option: str) -> str:
        """As `label`, for an option of the library. One that this algorithm lacks keeps its name."""
        return option if self.tool.parameterDefinition(option.upper()) is None else self.label(option.upper())

    def open_source(self, name: str) -> QgsProcessingFeatureSource:
        source = self.tool.parameterAsSource(self.parameters, name, self.context)
        if source is None:
            raise QgsProcessingException(self.tool.invalidSourceError(self.parameters, name))
        return source

    def layer(self, name: str) -> QgsVectorLayer | None:
        """The whole layer behind a source, of which the user may have chosen only some features."""
        value = self.parameters.get(name)
        if isinstance(value, QgsProcessingFeatureSourceDefinition):
            value = value.source
        return self.tool.parameterAsVectorLayer({name: value}, name, self.context)

    def close(self) -> None:
        self.at_end.close()
