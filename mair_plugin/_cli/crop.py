"""A run on a raster: write its crop, or the crop's outline."""

from __future__ import annotations

import time
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from shapely.geometry import Polygon
from tqdm import tqdm

from .._files.columns import TimeZones
from .._files.errors import CommandError, warn
from .._files.local import configure_gdal, local_path
from .._files.rasters import local_sources
from .._files.readers.request import Request
from .._files.writers.content import Content
from .._files.writers.destination import Destination
from .._files.writers.formats import default_layer_name, format_of
from .._runs.layers import read_crs
from .._terms.option import spell
from .._tools import crop
from .choice import crop_options, writes_raster
from .flags import flag
from .raster import RasterioRaster, raster_settings
from .run import ARROW_TYPES, layer_destination


class _Input(NamedTuple):
    path: Path
    name: str


def run_crop(arguments: Namespace, driver: str, past_stopping: Callable[[], None]) -> str:
    """As `run`."""
    started = time.perf_counter()
    question, path = crop.ask(**crop_options(arguments)), local_path(arguments.output)
    configure_gdal()
    with ExitStack() as cleanup:
        cleanup.enter_context(raster_settings())
        request = Request(local_path(arguments.input), cleanup, arguments.layer)
        inputs = [_Input(file, file.stem) for file in local_sources(request.path)]
        raster = _open(request, driver)
        inputs += [_Input(Path(file), inputs[0].name) for file in raster.files]
        if writes_raster(arguments):
            crop.raster_format(path)
            destination = Destination(path, arguments.overwrite, inputs, cleanup, crop.sidecars)
        else:
            destination = layer_destination(arguments, path, inputs, cleanup)
        with _progress_bar("reading", arguments.quiet) as progress:
            found = crop.find(raster, question, progress)
        with destination.writing(), _progress_bar("writing", arguments.quiet) as progress:
            if writes_raster(arguments):
                warnings = crop.write_window(raster, found.window, destination.staged, progress)
            else:
                warnings = _write_outline(arguments, raster, found, destination)
        for message in warnings:
            warn(message)
        destination.finish()
        past_stopping()
        destination.commit()
    return "\n".join(
        [f"Wrote {path} in {time.perf_counter() - started:.1f} s.", *(spell(line, flag) for line in found.remarks)]
    )


def _open(request: Request, driver: str) -> RasterioRaster:
    enter = request.cleanup.enter_context
    raster = enter(RasterioRaster.open(str(request.path.absolute()), driver))
    if request.layer is not None or not raster.bands:
        raster = enter(RasterioRaster.open(raster.parts[request.choose(list(raster.parts), "subdataset")], driver))
    return raster


@contextmanager
def _progress_bar(step: str, quiet: bool) -> Iterator[crop.Progress]:
    with tqdm(desc=step, total=1.0, bar_format="{l_bar}{bar}| {remaining}", disable=quiet or None, leave=False) as bar:
        yield lambda done: bar.update(done - bar.n)


def _write_outline(arguments: Namespace, raster: crop.Raster, found: crop.Found, destination: Destination) -> list[str]:
    output = format_of(destination.path)
    crs = read_crs(raster.crs) if found.is_on_map and raster.crs else None
    if output.needs_crs and crs is None:
        raise CommandError(f"KML needs longitudes and latitudes, and {arguments.input} has no CRS")
    table = pa.table(
        {field.name: pa.array([found.values[field.name]], ARROW_TYPES[field.kind]) for field in crop.CROP_FIELDS}
    )
    name = arguments.output_layer or default_layer_name(destination.path)
    batches = iter([(table, np.array([Polygon(found.corners)]))])
    output.write(destination.staged, Content(name, table.schema, batches, crs, "Polygon", None, TimeZones()))
    return found.outline_warnings
