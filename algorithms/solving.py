"""Streams a layer through the library, a chunk at a time, for the rectangle tools."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from qgis.core import QgsFeature, QgsProcessingException, QgsWkbTypes

from ..mair_plugin._geometry.reading import read_wkb
from ..mair_plugin._ground.curved import solve_shapes
from ..mair_plugin._rectangles.planar import indexed
from ..mair_plugin._rectangles.question import LAYER_OPTIONS, Question, ask
from ..mair_plugin._rectangles.results import Rectangles
from ..mair_plugin._terms.fields import FITS, RANK, Field
from ..mair_plugin._terms.options import LONGEST_EDGE
from . import styles
from .coordinates import input_ground, shapes_in_input_crs
from .reading import chunks, wkb_of
from .run import Run
from .values import OptionValues
from .writing import Output, geometries_of


def find_rectangles(run: Run, fields: Sequence[Field], fixed_angle: float | None, needs_direction: bool) -> None:
    values = OptionValues(run)
    direction = _direction(run, needs_direction) if fixed_angle is None else {"angle": fixed_angle}
    question = _question(run, {**values.fixed, **values.of([]), **direction})
    ground = input_ground(run)
    wkb_type = QgsWkbTypes.Type.MultiPolygon if ground.may_cut else QgsWkbTypes.Type.Polygon
    output = Output(run, "OUTPUT", wkb_type, fields, styles.RESULTS, repeats=RANK in fields)
    verdicts = _Verdicts(run, fields)

    for features in chunks(run):
        shapes = read_wkb(wkb_of(features), question.tolerance)
        found = solve_shapes(shapes, replace(question, **values.of(features)), ground)
        attributes = [feature.attributes() for feature in features]
        output.write(
            (attributes[index] for index in found.feature.tolist()),
            [getattr(found, field.name) for field in fields],
            geometries_of(found.geometry, multipart=ground.may_cut),
        )
        verdicts.write(features, found)
        first = found.rank == 1
        ids = (feature.id() for feature in features)
        run.summary.add(ids, found.status[first], found.note[first], ~np.isnan(found.area[first]))


def _question(run: Run, options: dict[str, Any]) -> Question:
    given = [name for name in LAYER_OPTIONS if run.is_given(name.upper())]
    try:
        ask(**options)  # before a large layer is read for nothing
        question = ask(**options, **{name: shapes_in_input_crs(run, name.upper()) for name in given})
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            question = indexed(question)
    except ValueError as error:
        raise QgsProcessingException(str(error)) from None
    for warning in caught:
        if warning.category is UserWarning:
            run.feedback.pushWarning(str(warning.message))
    return question


def _direction(run: Run, is_needed: bool) -> dict[str, Any]:
    ways = {
        "ANGLE": run.is_given("ANGLE"),
        "LONGEST_EDGE": run.flag("LONGEST_EDGE"),
        "PARALLEL_TO": run.is_given("PARALLEL_TO"),
    }
    given = [name for name, is_given in ways.items() if is_given]
    if len(given) > 1:
        raise QgsProcessingException(f"Give the direction in one way only, not by {' and '.join(given)}.")
    if is_needed and not given:
        raise QgsProcessingException(
            "Give a direction: in degrees (ANGLE), along the longest edge (LONGEST_EDGE), or parallel to a layer of "
            "lines (PARALLEL_TO)."
        )
    return {"angle": LONGEST_EDGE} if ways["LONGEST_EDGE"] else {}


class _Verdicts:
    """The input features, split by whether the size fits, for a tool that has these outputs."""

    def __init__(self, run: Run, fields: Sequence[Field]) -> None:
        self._fields = [field for field in fields if field.name in ("status", "note")]
        self._outputs = {
            passes: Output(run, name, run.source.wkbType(), self._fields, styles.VERDICTS)
            for passes, name in ((True, "PASS_OUTPUT"), (False, "FAIL_OUTPUT"))
            if run.is_given(name)
        }

    def write(self, features: Sequence[QgsFeature], found: Rectangles) -> None:
        for passes, output in self._outputs.items():
            rows = np.flatnonzero((found.status == FITS) == passes).tolist()
            output.write(
                (features[row].attributes() for row in rows),
                [getattr(found, field.name)[rows] for field in self._fields],
                (features[row].geometry() for row in rows),
            )
