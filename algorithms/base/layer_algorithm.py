"""An algorithm that runs one of the library's tools on a layer."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingContext, QgsProcessingFeedback

from ..running.run import Run
from .layer_description import LayerDescription


class LayerAlgorithm(LayerDescription):
    """A subclass fills in the description. What runs it needs Shapely, and so loads on first use."""

    def sinkProperties(
        self, sink: str, parameters: dict[str, Any], context: QgsProcessingContext, source_properties: Any
    ) -> Any:
        """What Append to Layer offers to map onto the other layer's fields."""
        from .appending import properties_of

        return properties_of(self, sink, parameters, context)

    def check_options(self, parameters: dict[str, Any], context: QgsProcessingContext) -> None:
        from .streaming import checked_options

        checked_options(self, Run(self, parameters, context, QgsProcessingFeedback()))

    def solve(self, run: Run) -> None:
        from .streaming import stream

        stream(self, run)
