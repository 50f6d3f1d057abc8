"""Streams a layer through any tool, a chunk at a time."""

from __future__ import annotations

from contextlib import closing
from typing import Any

import numpy as np
from qgis.core import QgsField, QgsFieldConstraints, QgsFields, QgsProcessingException, QgsWkbTypes

from ...mair_plugin._runs.collecting import CannotCollect
from ...mair_plugin._runs.jobs import Job, Piece, check, prepare
from ...mair_plugin._runs.plans import Cancelled, Drawn, Plan
from ...mair_plugin._terms.option import spell
from ...mair_plugin._terms.reasons import REPAIRED, has
from ..adapters.geometries import geometries_of
from ..inputs.source import FeatureSource
from ..inputs.values import option_values
from ..outputs.table_look import METRES, map_unit
from ..outputs.writing import Output, copy_input
from ..running.messages import library_warnings, refusals, sentence
from ..running.run import Run
from .layer_description import LayerDescription

_CHUNK_SECONDS = 1.5
_WKB_TYPES = {
    Drawn.POLYGONS: QgsWkbTypes.Type.Polygon,
    Drawn.ANY_POLYGONS: QgsWkbTypes.Type.MultiPolygon,
    Drawn.SOLIDS: QgsWkbTypes.Type.MultiPolygonZ,
    Drawn.LINES: QgsWkbTypes.Type.LineString,
    Drawn.NOTHING: QgsWkbTypes.Type.NoGeometry,
}


def checked_options(algorithm: LayerDescription, run: Run) -> tuple[FeatureSource, dict[str, Any]]:
    """The input, and the options' values. No feature is read."""
    source = FeatureSource(run, "INPUT")
    given = {**option_values(run, algorithm.options().values(), source), **algorithm.fixed}
    algorithm.check(run, given)
    with refusals(run.label):
        check(algorithm.tool, given)
    return source, given


def prepared(algorithm: LayerDescription, run: Run) -> tuple[FeatureSource, Job]:
    source, given = checked_options(algorithm, run)
    with refusals(run.label), library_warnings() as raised:
        job = prepare(algorithm.tool, given, source)
    for warning in (*raised, *job.warnings):
        run.feedback.pushWarning(spell(warning, run.label))
    if job.ground.is_in_metres and job.plan.drawn is not Drawn.NOTHING:
        run.feedback.pushInfo("Distances and results are in metres on the ground, and angles are from true north.")
    for remark in job.plan.remarks:
        run.feedback.pushInfo(spell(remark, run.label))
    return source, job


def kept_fields(plan: Plan, fields: QgsFields) -> QgsFields:
    kept = QgsFields()
    for name in fields.names() if plan.kept is None else plan.kept:
        field = QgsField(fields.field(name))
        if plan.collect_by is not None:  # any field can then be NULL
            field.setConstraints(QgsFieldConstraints())
        kept.append(field)
    return kept


def stream(algorithm: LayerDescription, run: Run) -> None:
    try:
        _write_results(algorithm, run, *prepared(algorithm, run))
    except Cancelled:
        # QGIS replaces every feature with the output, whole or not, and after an error drops the user's other edits.
        if algorithm.is_in_place:
            copy_input(run, "OUTPUT")
        raise
    except CannotCollect as error:
        raise QgsProcessingException(sentence(error, run.label)) from None
    if algorithm.is_in_place and (lost := run.summary.total - run.summary.solved):
        run.feedback.pushWarning(f"Features that now have no geometry: {lost:,}. Undo brings them back.")


def _write_results(algorithm: LayerDescription, run: Run, source: FeatureSource, job: Job) -> None:
    plan, fields = job.plan, run.source.fields()
    kept = kept_fields(plan, fields)
    positions = [fields.indexOf(name) for name in kept.names()]
    run.length_unit = METRES if job.ground.is_in_metres else map_unit(run.source.sourceCrs())
    added, repeats = algorithm.output_fields(plan.fields), algorithm.repeats or not plan.keeps_key
    output = Output(run, "OUTPUT", _WKB_TYPES[plan.drawn], added, algorithm.style, kept, repeats)
    watchers = algorithm.further_outputs(run)

    done = 0
    with closing(job.pieces(source, seconds=_CHUNK_SECONDS)) as pieces:
        for piece in pieces:
            rows, features = piece.rows, piece.block.features
            attributes = (features[row].attributes() for row in rows.feature.tolist())
            output.write(
                attributes if plan.kept is None else ([cells[at] for at in positions] for cells in attributes),
                algorithm.output_columns(added, rows),
                geometries_of(rows.geometry, 3 if plan.drawn is Drawn.SOLIDS else 2, plan.drawn is Drawn.ANY_POLYGONS),
            )
            for watch in watchers:
                watch(piece)
            _count(run, piece, plan.drawn)
            done += piece.size
            if source.count:
                run.feedback.setProgress(100 * done / source.count)
    run.summary.advice = [spell(line, run.label) for line in job.advice]


def _count(run: Run, piece: Piece, drawn: Drawn) -> None:
    """Each feature by its first row."""
    rows = piece.rows
    first = np.flatnonzero(np.diff(rows.feature, prepend=-1))
    ids = (piece.block.features[row].id() for row in rows.feature[first].tolist())
    statuses, notes = (rows.values.get(name, np.full(len(rows.feature), ""))[first] for name in ("status", "note"))
    if drawn is Drawn.NOTHING:
        solved = ~np.isnan(rows.values["gap"][first])
    else:
        solved = np.array([shape is not None for shape in rows.geometry[first]], dtype=bool)
    repaired = np.zeros(len(first), dtype=bool) if rows.reasons is None else has(rows.reasons[first], REPAIRED)
    run.summary.add(ids, statuses, notes, solved, repaired, len(rows.feature))
