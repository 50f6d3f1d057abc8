"""What an output will hold, which QGIS asks before the run when the user chooses Append to Layer."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingContext, QgsProcessingException, QgsProcessingFeedback

from ..outputs.formats import destination_of
from ..outputs.writing import append_fields
from ..running.run import Run
from .layer_description import LayerDescription
from .streaming import kept_fields, prepared


def properties_of(
    algorithm: LayerDescription, sink: str, parameters: dict[str, Any], context: QgsProcessingContext
) -> QgsProcessingAlgorithm.VectorProperties:
    properties = QgsProcessingAlgorithm.VectorProperties()
    try:
        run = Run(algorithm, parameters, context, QgsProcessingFeedback())
    except QgsProcessingException:
        return properties
    fields, added = run.source.fields(), algorithm.result_fields
    if sink != "OUTPUT":
        added = algorithm.further_fields
    else:
        with suppress(QgsProcessingException):  # the rest of the dialog may not be filled in yet
            plan = prepared(algorithm, run)[1].plan
            fields, added = kept_fields(plan, fields), tuple(algorithm.output_fields(plan.fields))
    append_fields(fields, added)
    # The dialog maps fields of one name to each other, and the other layer must number its own rows.
    if (key := fields.lookupField(destination_of(run, sink).format.key)) >= 0:
        fields.remove(key)
    properties.fields, properties.crs = fields, run.source.sourceCrs()
    properties.availability = QgsProcessingAlgorithm.PropertyAvailability.Available
    return properties
