"""One run of a tool: what QGIS hands over, and what is handed back."""

from __future__ import annotations

from contextlib import ExitStack
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSource,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsVectorLayer,
)

from .summary import Summary

if TYPE_CHECKING:
    from .algorithm import Algorithm


class Run:
    def __init__(
        self,
        tool: Algorithm,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> None:
        self.tool, self.parameters, self.context, self.feedback = tool, parameters, context, feedback
        self.source = self.open_source("INPUT")
        self.summary = Summary()
        self.destinations: dict[str, str] = {}
        self.saved: list[str] = []  # those of the destinations that outlast the run
        self.length_unit = ""  # of the results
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
        return self.tool.label(name)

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
