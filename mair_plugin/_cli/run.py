"""One run: open the input, plan the job, and stream its rows to the output."""

from __future__ import annotations

import time
from argparse import Namespace
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa
from tqdm import tqdm

from .._files.errors import CommandError, UsageError, warn
from .._files.layer import Layer
from .._files.local import configure_gdal, local_path
from .._files.readers.opening import open_layer
from .._files.readers.request import Request
from .._files.writers.content import Content
from .._files.writers.destination import DatabaseDestination, Destination
from .._files.writers.formats import Format, default_layer_name, format_of, stored_names
from .._ground.crs import read_crs
from .._rectangles.question import LAYER_OPTIONS
from . import boxes, rectangles
from .arguments import flag
from .job import Job, Rows
from .plot import Plot, check_plot_name
from .report import Summary
from .second_layers import true_crs

_ARROW_TYPES = {float: pa.float64(), int: pa.int32(), str: pa.string()}


def run(arguments: Namespace, past_stopping: Callable[[], None]) -> str:
    """Returns the summary. `past_stopping` is called once only the moving of finished files is left."""
    started = time.perf_counter()
    boxes.check_arguments(arguments)
    rectangles.check_arguments(arguments)
    path = local_path(arguments.output)
    picture = None if arguments.plot is None else local_path(arguments.plot)
    if picture is not None:
        check_plot_name(picture)
    configure_gdal()
    output = format_of(path)

    with ExitStack() as cleanup:
        layer = _open_inputs(arguments, cleanup)
        inputs = [layer, *arguments.second_layers.values()]
        destinations = [
            DatabaseDestination(path, arguments.output_layer, arguments.overwrite, inputs, cleanup)
            if output.is_database
            else Destination(path, arguments.overwrite, inputs, cleanup),
            *([] if picture is None else [Destination(picture, arguments.overwrite, inputs, cleanup)]),
        ]
        job = boxes.plan(arguments, layer) if arguments.box else rectangles.plan(arguments, layer)
        if output.needs_crs and job.geometry_type is not None and true_crs(layer) is None:
            raise CommandError(f"KML needs longitudes and latitudes, and {layer.path} has no usable CRS; give --crs")
        for message in job.warnings:
            warn(message)

        summary, plot = Summary(), Plot()
        watchers = [summary.add, plot.add] if picture else [summary.add]
        batches = cleanup.enter_context(closing(_watched(job, layer.count, watchers, arguments.quiet)))
        content = _content(arguments, layer, replace(job, batches=batches), output)
        with destinations[0].writing():
            output.write(destinations[0].staged, content)
        if picture is not None:
            crs = true_crs(layer)
            with destinations[1].writing():
                plot.save(destinations[1].staged, layer.name, bool(crs and crs.is_geographic and not arguments.planar))
        for destination in destinations:
            destination.finish()
        past_stopping()
        for destination in destinations:
            destination.commit()
    written = f"{path} (layer {content.name})" if output.is_database else str(path)
    return summary.text(written, time.perf_counter() - started)


def _open_inputs(arguments: Namespace, cleanup: ExitStack) -> Layer:
    """The main layer. The others go in `arguments.second_layers`."""
    try:
        crs = None if arguments.crs is None else read_crs(arguments.crs).to_wkt()
    except ValueError as error:
        raise UsageError(f"--crs must name a CRS, such as EPSG:4326, not {arguments.crs!r}") from error
    path = local_path(arguments.input)
    layer = open_layer(Request(path, cleanup, arguments.layer, encoding=arguments.encoding))
    layer.crs = crs or _readable_crs(layer)
    arguments.second_layers = {}
    for name in (name for name in LAYER_OPTIONS if getattr(arguments, name) is not None):
        path = local_path(getattr(arguments, name))
        chosen = getattr(arguments, f"{name}_layer")
        second = open_layer(Request(path, cleanup, chosen, f"{flag(name)}-layer", geometry_only=True))
        if not second.has_geometry:
            raise CommandError(f"{path}, given with {flag(name)}, has no geometries")
        second.crs = _readable_crs(second)
        arguments.second_layers[name] = second
    return layer


def _readable_crs(layer: Layer) -> str | None:
    try:
        # A GeoPackage's way to say "none" reaches us as a CRS with a name like this.
        return None if layer.crs is None or read_crs(layer.crs).name.startswith("Undefined") else layer.crs
    except ValueError:
        warn(f"The CRS of {layer.path} cannot be read, so its coordinates are taken as planar.")
        return None


def _watched(
    job: Job, total: int, watchers: Sequence[Callable[[Rows], None]], quiet: bool
) -> Generator[Rows, None, None]:
    """The job's batches, under a progress bar if there is a terminal to draw it on."""
    with ExitStack() as stack:
        stack.callback(getattr(job.batches, "close", lambda: None))  # stops any workers
        bar = stack.enter_context(tqdm(total=total, unit=" features", disable=quiet or None, leave=False))
        for rows in job.batches:
            for watch in watchers:
                watch(rows)
            yield rows
            bar.update(rows.consumed)


def _content(arguments: Namespace, layer: Layer, job: Job, output: Format) -> Content:
    added = [pa.field(field.name, _ARROW_TYPES[field.kind]) for field in job.fields]
    names = stored_names(job.attributes.names, [field.name for field in added], output)
    fields = [field.with_name(name) for field, name in zip([*job.attributes, *added], names)]
    schema = pa.schema(fields, job.attributes.metadata)

    def batches() -> Iterator[tuple[pa.Table, np.ndarray]]:
        for rows in job.batches:
            values = [pa.array(rows.values[field.name], field.type, from_pandas=True) for field in added]
            table = pa.table([*rows.attributes.columns, *values], schema=schema)
            yield table, np.full(len(table), None) if rows.geometry is None else rows.geometry

    return Content(
        name=arguments.output_layer or default_layer_name(Path(arguments.output)),
        schema=schema,
        batches=batches(),
        crs=None if job.crs is None else read_crs(job.crs),
        geometry_type=job.geometry_type,
        key=layer.key if job.keeps_keys and layer.key in job.attributes.names else None,
        zones=layer.zones,
        escape_formulas=not arguments.raw_text,
    )
