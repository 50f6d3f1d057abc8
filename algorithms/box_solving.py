"""Streams a layer through the library for the box tool."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from qgis.core import QgsFields, QgsProcessingException, QgsWkbTypes

from ..mair_plugin._boxes.groups import Groups
from ..mair_plugin._boxes.kinds import Kind, read_layer
from ..mair_plugin._boxes.options import BOX_OPTIONS, SOLID_FIELDS, BoxQuestion, UnsuitedOption, ask_boxes
from ..mair_plugin._boxes.rows import BoxRows
from ..mair_plugin._boxes.solids import solve_solids
from ..mair_plugin._ground.ground import Ground
from ..mair_plugin._terms.fields import RECTANGLE_FIELDS
from . import styles
from .coordinates import input_ground
from .reading import chunks, features_of, next_chunk, wkb_of
from .run import Run
from .solving import find_rectangles
from .values import OptionValues, as_number
from .writing import Output, geometries_of


def find_boxes(run: Run) -> None:
    flags = {name: run.flag(name.upper()) for name, option in BOX_OPTIONS.items() if option.kind is bool}
    dimensions, group = _field_names(run, "DIMENSIONS"), _field_names(run, "GROUP")
    try:
        question = ask_boxes(dimensions, next(iter(group), None), **flags, **OptionValues(run).fixed)
        kind = _kind(run, question)
        if kind is Kind.POLYGONS:
            find_rectangles(run, RECTANGLE_FIELDS, None if question.upright else 0.0, needs_direction=False)
        elif kind is Kind.SOLIDS:
            _solids(run, question)
        else:
            _groups(run, question, kind)
    except UnsuitedOption as error:
        raise QgsProcessingException(f"{run.label(error.option.upper())} {error.reason}.") from None


def _field_names(run: Run, name: str) -> list[str]:
    fields, names = run.source.fields(), []
    for given in run.tool.parameterAsFields(run.parameters, name, run.context) if run.is_given(name) else []:
        if fields.lookupField(given) < 0:
            raise QgsProcessingException(f'{run.label(name)}: the input layer has no field "{given}"')
        names.append(fields.at(fields.lookupField(given)).name())
    return names


def _kind(run: Run, question: BoxQuestion) -> Kind:
    declared, features = run.source.wkbType(), features_of(run.source)
    blobs = iter(lambda: wkb_of(next_chunk(features)), [])
    is_table = declared == QgsWkbTypes.Type.NoGeometry
    may_have_z = QgsWkbTypes.hasZ(declared) or declared == QgsWkbTypes.Type.Unknown
    kind, warnings = read_layer(question, None if is_table else blobs, may_have_z)
    features.close()
    for warning in warnings:
        run.feedback.pushWarning(warning)
    return kind


def _solids(run: Run, question: BoxQuestion) -> None:
    ground = input_ground(run)
    output = Output(run, "OUTPUT", _wkb_type(question), SOLID_FIELDS, styles.RESULTS)
    for features in chunks(run):
        rows = solve_solids(wkb_of(features), question, ground)
        _write(run, output, rows, (each.id() for each in features), (each.attributes() for each in features))


def _groups(run: Run, question: BoxQuestion, kind: Kind) -> None:
    groups = Groups(question, kind, input_ground(run) if kind is Kind.POINTS else Ground())
    for features in chunks(run):
        columns = [np.array([as_number(each[name]) for each in features]) for name in question.dimensions]
        keys = [each[question.group] if question.group else None for each in features]
        groups.add(wkb_of(features), columns, keys)
    run.feedback.pushInfo(groups.describe())
    rows, kept = groups.solve(), QgsFields()
    if question.group:
        kept.append(run.source.fields().field(question.group))
    wkb_type = _wkb_type(question) if groups.axes else QgsWkbTypes.Type.NoGeometry
    output = Output(run, "OUTPUT", wkb_type, rows.fields, styles.RESULTS, kept)
    ids = groups.keys if question.group else [1]
    _write(run, output, rows, ids, ([key] if question.group else [] for key in groups.keys))


def _wkb_type(question: BoxQuestion) -> Any:
    return QgsWkbTypes.Type.MultiPolygonZ if question.solid else QgsWkbTypes.Type.Polygon


def _write(run: Run, output: Output, rows: BoxRows, ids: Iterable[Any], attributes: Iterable[list[Any]]) -> None:
    values = rows.values
    output.write(attributes, [values[field.name] for field in rows.fields], geometries_of(rows.geometry, dimension=3))
    run.summary.add(ids, values["status"], values["note"], ~np.isnan(values["volume"]))
