"""`mair --box`: its flags, and boxes for a layer of solids, of points or rows, or of polygons."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from collections import deque
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import partial

import numpy as np
import pyarrow as pa

from .._boxes.groups import Groups
from .._boxes.kinds import Kind, read_layer
from .._boxes.options import BOX_OPTIONS, SOLID_FIELDS, BoxQuestion, UnsuitedOption, ask_boxes
from .._boxes.solids import solve_solids
from .._files.errors import CommandError, UsageError
from .._files.layer import SCAN_ROWS, Chunk, Layer
from .._frames.parallel import map_in_order
from .._ground.ground import Ground, survey
from .._rectangles.question import LAYER_OPTIONS
from .._terms.options import OPTIONS
from .job import Job, Rows

_OWN_OPTIONS = [name for name in BOX_OPTIONS if name not in OPTIONS]
_RECTANGLE_OPTIONS = ["size", *(name for name in OPTIONS if name not in BOX_OPTIONS), *LAYER_OPTIONS]
_SOLIDS_AT_ONCE = 2000
_ROWS_AT_ONCE = 20_000


def add_arguments(parser: ArgumentParser) -> None:
    from .arguments import flag  # which imports this module

    group = parser.add_argument_group("boxes")
    text = "The largest box in each convex 3D feature, or in each group of points or rows; in 2D polygons, --angle 0."
    group.add_argument("--box", action="store_true", help=text)
    for option in map(BOX_OPTIONS.__getitem__, _OWN_OPTIONS):
        if option.kind is bool:
            group.add_argument(flag(option.name), action="store_true", default=None, help=option.help)
        else:
            metavar = "FIELD,FIELD" if option.kind is list else "FIELD"
            group.add_argument(flag(option.name), metavar=metavar, help=option.help)


def check_arguments(arguments: Namespace) -> None:
    """Refuse flags that would be ignored, before any file is read."""
    from .arguments import flag

    for name in _RECTANGLE_OPTIONS if arguments.box else _OWN_OPTIONS:
        if getattr(arguments, name) is not None:
            reason = "is for rectangles, and cannot go with --box" if arguments.box else "needs --box"
            raise UsageError(f"{flag(name)} {reason}")


def plan(arguments: Namespace, layer: Layer) -> Job:
    from . import rectangles

    with _as_usage_errors():
        question = _question(arguments, layer)
        chunks = (chunk.wkb for chunk in layer.chunks(SCAN_ROWS))
        with closing(chunks):
            kind, warnings = read_layer(question, chunks if layer.has_geometry else None, layer.has_z)
        if kind is Kind.POLYGONS:
            job = rectangles.plan(Namespace(**{**vars(arguments), "angle": None if question.upright else 0}), layer)
        elif kind is Kind.SOLIDS:
            job = _solids(arguments, layer, question)
        else:
            job = _groups(arguments, layer, question, kind)
    job.warnings.extend(warnings)
    return job


@contextmanager
def _as_usage_errors() -> Iterator[None]:
    from .arguments import flag

    try:
        yield
    except UnsuitedOption as error:
        raise UsageError(f"{flag(error.option)} {error.reason}") from error


def _question(arguments: Namespace, layer: Layer) -> BoxQuestion:
    options = {name: getattr(arguments, name) for name in BOX_OPTIONS}
    if arguments.dimensions is not None:
        options["dimensions"] = [layer.field(name.strip()) for name in arguments.dimensions.split(",")]
    if arguments.group is not None:
        options["group"] = layer.field(arguments.group)
    return ask_boxes(**options)


def _geometry_type(question: BoxQuestion) -> str:
    return "MultiPolygon Z" if question.solid else "Polygon"


def _solids(arguments: Namespace, layer: Layer, question: BoxQuestion) -> Job:
    ground = survey(layer.crs, layer.bounds, arguments.planar)
    jobs = max(1, min(arguments.jobs, layer.count))
    waiting: deque[Chunk] = deque()  # attributes stay in this process

    def tasks() -> Iterator[np.ndarray]:
        for chunk in layer.chunks(min(_SOLIDS_AT_ONCE, layer.count // jobs + 1)):
            waiting.append(chunk)
            yield chunk.wkb

    def batches() -> Iterator[Rows]:
        with closing(map_in_order(partial(solve_solids, question=question, ground=ground), tasks(), jobs)) as answers:
            for rows in answers:
                chunk = waiting.popleft()
                sources = chunk.shapes() if arguments.plot else None
                yield Rows(chunk.attributes, rows.values, rows.geometry, len(chunk.wkb), sources)

    return Job(SOLID_FIELDS, batches(), layer.schema, layer.crs, _geometry_type(question), warnings=ground.warnings)


def _groups(arguments: Namespace, layer: Layer, question: BoxQuestion, kind: Kind) -> Job:
    if kind is Kind.TABLE and arguments.plot:
        raise UsageError("--plot needs geometry, and here the dimensions are fields alone")
    ground = survey(layer.crs, layer.bounds, arguments.planar) if kind is Kind.POINTS else Ground()
    groups, kept = Groups(question, kind, ground), [question.group] if question.group else []
    firsts, is_numeric = [layer.schema.empty_table().select(kept)], np.zeros(len(question.dimensions), dtype=bool)
    for chunk in layer.chunks(_ROWS_AT_ONCE):
        columns = [chunk.numbers(name) for name in question.dimensions]
        is_numeric |= np.array([np.isfinite(column).any() for column in columns], dtype=bool)
        keys = chunk.attributes[question.group].to_pylist() if kept else [None] * len(chunk.wkb)
        firsts.append(chunk.attributes.take(groups.add(chunk.wkb, columns, keys)).select(kept))
    if layer.count and not is_numeric.all():
        raise CommandError(f"the field {question.dimensions[is_numeric.argmin()]!r} of {layer.path} holds no numbers")
    attributes = pa.concat_tables(firsts)

    def batches() -> Iterator[Rows]:
        rows = groups.solve()
        yield Rows(attributes, rows.values, rows.geometry if groups.axes else None, layer.count)

    crs, geometry_type = (layer.crs, _geometry_type(question)) if groups.axes else (None, None)
    return Job(groups.fields(), batches(), attributes.schema, crs, geometry_type, warnings=ground.warnings)
