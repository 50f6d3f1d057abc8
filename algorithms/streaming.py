"""Streams a layer through any tool, a chunk at a time."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import TYPE_CHECKING

import numpy as np
from qgis.core import QgsFields, QgsProcessingException, QgsWkbTypes

from ..mair_plugin._runs.jobs import Job, Piece, prepare
from ..mair_plugin._runs.plans import Drawn
from ..mair_plugin._terms.option import OptionError, spell
from .run import Run
from .source import FeatureSource
from .values import given_options
from .writing import Output, geometries_of

if TYPE_CHECKING:
    from .layer_algorithm import LayerAlgorithm

_CHUNK_SECONDS = 1.5
_WKB_TYPES = {
    Drawn.POLYGONS: QgsWkbTypes.Type.Polygon,
    Drawn.ANY_POLYGONS: QgsWkbTypes.Type.MultiPolygon,
    Drawn.SOLIDS: QgsWkbTypes.Type.MultiPolygonZ,
    Drawn.LINES: QgsWkbTypes.Type.LineString,
    Drawn.NOTHING: QgsWkbTypes.Type.NoGeometry,
}


def stream(algorithm: LayerAlgorithm, run: Run) -> None:
    source = FeatureSource(run, "INPUT")
    given = {**given_options(run, algorithm.options().values(), source), **algorithm.fixed}
    algorithm.check(run, given)
    with _in_the_log(run):
        job = prepare(algorithm.tool, given, source)
    _log_start(run, job)
    plan, fields = job.plan, run.source.fields()
    positions = range(fields.count()) if plan.kept is None else [fields.indexOf(name) for name in plan.kept]
    kept = QgsFields()
    for position in positions:
        kept.append(fields.at(position))
    added, repeats = algorithm.output_fields(plan.fields), algorithm.repeats or plan.rows_per_feature > 1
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
    run.summary.advice = [spell(line, run.option_label) for line in job.advice]


@contextmanager
def _in_the_log(run: Run) -> Iterator[None]:
    """The library's errors and warnings, in the dialog's words."""
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            yield
    except ValueError as error:
        message = error.spelled(run.option_label) if isinstance(error, OptionError) else str(error)
        raise QgsProcessingException(f"{message[:1].upper()}{message[1:]}.") from None
    for warning in caught:
        if warning.category is UserWarning:
            run.feedback.pushWarning(spell(str(warning.message), run.option_label))


def _log_start(run: Run, job: Job) -> None:
    for warning in job.warnings:
        run.feedback.pushWarning(spell(warning, run.option_label))
    if job.ground.is_lonlat and job.plan.drawn is not Drawn.NOTHING:
        run.feedback.pushInfo("The layer is in lon/lat: distances and results are in metres on the ground.")
    for remark in job.plan.remarks:
        run.feedback.pushInfo(spell(remark, run.option_label))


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
    run.summary.add(ids, statuses, notes, solved, len(rows.feature))
