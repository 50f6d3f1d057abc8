"""What an algorithm on a layer says of itself. Its parameters come from the tool's options."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from qgis.core import QgsMapLayer, QgsVectorLayer, QgsWkbTypes

from ...mair_plugin._runs.plans import Rows, Tool
from ...mair_plugin._terms.fields import Field
from ...mair_plugin._terms.option import Option, Topic
from ..dialogs.parameters import POLYGONS, advanced, parameters_for, sink, source
from ..outputs import styles
from ..running.run import Run
from .algorithm import Algorithm

if TYPE_CHECKING:
    from ...mair_plugin._runs.jobs import Piece


class LayerDescription(Algorithm):
    """An option that is not named below is among the advanced parameters, so a new one needs no change here."""

    tool: ClassVar[Tool]
    common: ClassVar[tuple[str, ...]]  # the options in the dialog's first part, in order
    left_out: ClassVar[tuple[str | Topic, ...]] = ()
    fixed: ClassVar[Mapping[str, Any]] = {}  # values of options that are left out
    changes: ClassVar[Mapping[str, Mapping[str, Any]]] = {}  # to an option's description, such as its label
    input_kind: ClassVar[Any] = POLYGONS
    input_help: ClassVar[str]
    output_kind: ClassVar[Any] = POLYGONS
    output_label: ClassVar[str]
    output_help: ClassVar[str]
    further_fields: ClassVar[tuple[Field, ...]] = ()  # what its other outputs add to the input's features
    style: ClassVar[styles.Style] = styles.RESULTS
    repeats: ClassVar[bool] = False  # whatever the options, the output is laid out for several rows a feature
    edits_in_place: ClassVar[bool] = False  # a feature gives one flat polygon, which can take its place

    def options(self) -> dict[str, Option]:
        """Those that are parameters, the common ones first, and then the rest of their topics."""
        options = self.tool.options
        hidden = {*self.left_out, *self.fixed, *self.common}
        rare = [name for name, option in options.items() if hidden.isdisjoint((name, option.topic))]
        topics = {options[name].topic for name in self.common}
        rare.sort(key=lambda name: options[name].topic not in topics)
        return {name: replace(options[name], **self.changes.get(name, {})) for name in (*self.common, *rare)}

    def add_parameters(self) -> None:
        self.addParameter(source("INPUT", "Input layer", [self.input_kind], self.input_help))
        for name, option in self.options().items():
            for parameter in parameters_for(option):
                self.addParameter(parameter if name in self.common else advanced(parameter))
        self.addParameter(sink("OUTPUT", self.output_label, self.output_help, self.output_kind))

    def flags(self) -> Any:
        flags = super().flags()
        return flags | self.Flag.FlagSupportsInPlaceEdits if self.edits_in_place else flags

    def supportInPlaceEdit(self, layer: QgsMapLayer) -> bool:
        is_vector = isinstance(layer, QgsVectorLayer)
        return self.edits_in_place and is_vector and layer.geometryType() == QgsWkbTypes.GeometryType.PolygonGeometry

    def check(self, run: Run, given: Mapping[str, Any]) -> None:
        """Raise QgsProcessingException for options that the tool takes and this algorithm does not."""

    def output_fields(self, planned: Sequence[Field]) -> Sequence[Field]:
        return planned

    def output_columns(self, fields: Sequence[Field], rows: Rows) -> list[np.ndarray]:
        return [rows.values[field.name] for field in fields]

    def further_outputs(self, run: Run) -> Sequence[Callable[[Piece], None]]:
        """What else is to be written of each piece."""
        return ()
