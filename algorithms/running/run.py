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

from ..dialogs.parameters import quoted_label
from .summary import LogSummary


class Run:
    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> None:
        self.algorithm, self.parameters, self.context, self.feedback = algorithm, parameters, context, feedback
        self.source = self.open_source("INPUT")
        self.summary = LogSummary()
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
        return self.algorithm.parameterDefinition(name) is not None and not is_null

    def flag(self, name: str) -> bool:
        """A check box's value; False for a tool without it."""
        return self.algorithm.parameterAsBoolean(self.parameters, name, self.context)

    def label(self, name: str) -> str:
        return quoted_label(self.algorithm, name)

    def open_source(self, name: str) -> QgsProcessingFeatureSource:
        source = self.algorithm.parameterAsSource(self.parameters, name, self.context)
        if source is None:
            raise QgsProcessingException(self.algorithm.invalidSourceError(self.parameters, name))
        return source

    def layer(self, name: str) -> QgsVectorLayer | None:
        """The whole layer behind a source, of which the user may have chosen only some features."""
        value = self.parameters.get(name)
        if isinstance(value, QgsProcessingFeatureSourceDefinition):
            value = value.source
        return self.algorithm.parameterAsVectorLayer({name: value}, name, self.context)

    def close(self) -> None:
        self.at_end.close()
