"""The input features, split by whether a size fits."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...mair_plugin._runs.jobs import Piece
from ...mair_plugin._terms.fields import FITS, Field
from ..running.run import Run
from . import styles
from .writing import Output


class PassFailOutputs:
    def __init__(self, run: Run, fields: Sequence[Field]) -> None:
        self._fields = fields
        self._outputs = {
            passes: Output(run, name, run.source.wkbType(), self._fields, styles.PASS_FAIL)
            for passes, name in ((True, "PASS_OUTPUT"), (False, "FAIL_OUTPUT"))
            if run.is_given(name)
        }

    def write(self, piece: Piece) -> None:
        values = piece.rows.values
        for passes, output in self._outputs.items():
            rows = np.flatnonzero((values["status"] == FITS) == passes)
            features = [piece.block.features[position] for position in piece.rows.feature[rows].tolist()]
            output.write(
                (feature.attributes() for feature in features),
                [values[field.name][rows] for field in self._fields],
                (feature.geometry() for feature in features),
            )
