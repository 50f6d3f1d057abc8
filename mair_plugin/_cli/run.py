"""One run: open the input, plan the job, and stream its rows to the output."""

from __future__ import annotations

import time
from argparse import Namespace
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack, closing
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
from .._files.writers.destination import DatabaseDestination, Destination, OpenInput
from .._files.writers.formats import Format, default_layer_name, format_of, stored_names
from .._runs.jobs import Piece, prepare
from .._runs.layers import read_crs
from .._runs.plans import Drawn, Plan, Tool
from .._terms.option import Takes, spell
from .choice import chosen_tool, given_options
from .flags import flag
from .plot import Plot, check_plot_name
from .report import Summary
from .source import FileSource

ARROW_TYPES = {float: pa.float64(), int: pa.int32(), str: pa.string(), object: pa.int64()}
_GDAL_TYPES = {
    Drawn.POLYGONS: "Polygon",
    Drawn.ANY_POLYGONS: "Unknown",
    Drawn.SOLIDS: "MultiPolygon Z",
    Drawn.LINES: "LineString",
    Drawn.NOTHING: None,
}
_CHUNK_SECONDS = 4.0


def run(arguments: Namespace, past_stopping: Callable[[], None]) -> str:
    """Returns the summary. `past_stopping` is called once only the moving of finished files is left."""
    started = time.perf_counter()
    tool = chosen_tool(arguments)
    path = local_path(arguments.output)
    picture = None if arguments.plot is None else local_path(arguments.plot)
    if picture is not None:
        check_plot_name(picture)
    configure_gdal()
    output = format_of(path)

    with ExitStack() as cleanup:
        layer, second_layers = _open_input(arguments, tool, cleanup), _open_second_layers(arguments, tool, cleanup)
        inputs = [layer, *second_layers.values()]
        destinations = [
            layer_destination(arguments, path, inputs, cleanup),
            *([] if picture is None else [Destination(picture, arguments.overwrite, inputs, cleanup)]),
        ]
        source, given = FileSource(layer), given_options(arguments, tool, layer.schema.names)
        job = prepare(tool, {**given, **{name: FileSource(other) for name, other in second_layers.items()}}, source)
        if job.plan.drawn is Drawn.NOTHING and picture is not None:
            raise UsageError("--plot needs geometry, and this output is a table")
        if output.needs_crs and job.plan.drawn is not Drawn.NOTHING and source.true_crs is None:
            raise CommandError(f"KML needs longitudes and latitudes, and {layer.path} has no usable CRS; give --crs")
        for message in job.warnings:
            warn(spell(message, flag))

        summary, plot = Summary(), Plot()
        watchers = [summary.add, plot.add] if picture else [summary.add]
        pieces = cleanup.enter_context(closing(job.pieces(source, arguments.jobs, _CHUNK_SECONDS)))
        pieces = cleanup.enter_context(closing(_watched(pieces, layer.count, watchers, arguments.quiet)))
        content = _content(arguments, layer, job.plan, pieces, output)
        with destinations[0].writing():
            output.write(destinations[0].staged, content)
        if picture is not None:
            with destinations[1].writing():
                plot.save(destinations[1].staged, layer.name, job.ground.is_lonlat)
        for destination in destinations:
            destination.finish()
        past_stopping()
        for destination in destinations:
            destination.commit()
    written = f"{path} (layer {content.name})" if output.is_database else str(path)
    return "\n".join(
        [summary.text(written, time.perf_counter() - started), *(spell(line, flag) for line in job.advice)]
    )


def layer_destination(arguments: Namespace, path: Path, inputs: Sequence[OpenInput], cleanup: ExitStack) -> Destination:
    if format_of(path).is_database:
        return DatabaseDestination(path, arguments.output_layer, arguments.overwrite, inputs, cleanup)
    return Destination(path, arguments.overwrite, inputs, cleanup)


def _open_input(arguments: Namespace, tool: Tool, cleanup: ExitStack) -> Layer:
    try:
        crs = None if arguments.crs is None else read_crs(arguments.crs).to_wkt()
    except ValueError as error:
        raise UsageError(f"--crs must name a CRS, such as EPSG:4326, not {arguments.crs!r}") from error
    request = Request(
        local_path(arguments.input),
        cleanup,
        arguments.layer,
        encoding=arguments.encoding,
        crs=arguments.crs,
        lod=arguments.lod,
        wants_polygons="group" not in tool.options,  # a tool that groups rows also takes points and tables
    )
    layer = open_layer(request)
    layer.crs = crs or _readable_crs(layer)
    return layer


def _open_second_layers(arguments: Namespace, tool: Tool, cleanup: ExitStack) -> dict[str, Layer]:
    given = [option for option in tool.options.values() if getattr(arguments, option.name, None) is not None]
    layers = {}
    for option in (option for option in given if option.takes is Takes.LAYER):
        name = option.name
        path, chosen = local_path(getattr(arguments, name)), getattr(arguments, f"{name}_layer")
        needs_fields = option.layer.fields or any(name in other.field_of for other in given)
        request = Request(
            path, cleanup, chosen, f"{flag(name)}-layer", geometry_only=not needs_fields, wants_polygons=False
        )
        layer = open_layer(request)
        if not layer.has_geometry:
            raise CommandError(f"{path}, given with {flag(name)}, has no geometries")
        layer.crs = _readable_crs(layer)
        layers[name] = layer
    return layers


def _readable_crs(layer: Layer) -> str | None:
    try:
        # A GeoPackage's way to say "none" reaches us as a CRS with a name like this.
        return None if layer.crs is None or read_crs(layer.crs).name.startswith("Undefined") else layer.crs
    except ValueError:
        warn(f"The CRS of {layer.path} cannot be read, so its coordinates are taken as planar.")
        return None


def _watched(
    pieces: Iterator[Piece], total: int, watchers: Sequence[Callable[[Piece], None]], quiet: bool
) -> Generator[Piece, None, None]:
    """Under a progress bar, if there is a terminal to draw it on."""
    with tqdm(total=total, unit=" features", disable=quiet or None, leave=False) as bar:
        for piece in pieces:
            for watch in watchers:
                watch(piece)
            yield piece
            bar.update(piece.size)


def _content(arguments: Namespace, layer: Layer, plan: Plan, pieces: Iterator[Piece], output: Format) -> Content:
    kept = layer.schema.names if plan.kept is None else list(plan.kept)
    added = [pa.field(field.name, ARROW_TYPES[field.kind]) for field in plan.fields]
    names = stored_names(kept, [field.name for field in added], output)
    positions = list(range(len(kept))) if plan.kept is None else [layer.schema.names.index(name) for name in kept]
    fields = [field.with_name(name) for field, name in zip([*map(layer.schema.field, positions), *added], names)]
    if plan.collect_by is not None:
        fields = [field.with_nullable(True) for field in fields]
    schema = pa.schema(fields, layer.schema.metadata)

    def batches() -> Iterator[tuple[pa.Table, np.ndarray]]:
        for piece in pieces:
            rows = piece.rows
            attributes = piece.block.chunk.attributes.take(rows.feature).select(positions)
            values = [pa.array(rows.values[field.name], field.type, from_pandas=True) for field in added]
            if len(rows.feature):
                yield pa.table([*attributes.columns, *values], schema=schema), rows.geometry

    return Content(
        name=arguments.output_layer or default_layer_name(Path(arguments.output)),
        schema=schema,
        batches=batches(),
        crs=None if layer.crs is None or plan.drawn is Drawn.NOTHING else read_crs(layer.crs),
        geometry_type=_GDAL_TYPES[plan.drawn],
        key=layer.key if plan.keeps_key and layer.key in kept else None,
        zones=layer.zones,
        escape_formulas=not arguments.raw_text,
    )
