"""Runs any tool on a GeoDataFrame, a GeoSeries, or a dask-geopandas frame."""

from __future__ import annotations

import warnings
from typing import Any

from .._runs.jobs import prepare
from .._runs.parallel import count_jobs
from .._runs.plans import Tool
from .._terms.option import Takes, options_among, spell
from .._terms.options import with_sides
from .lazy import LazySource, is_lazy
from .source import FrameSource, as_frame
from .tables import solved_frame


def run_on_frame(tool: Tool, frame_name: str, arguments: dict[str, Any]) -> Any:
    """`arguments` are the `locals()` of a public function, and `frame_name` is the one that holds the frame."""
    if "size" in arguments and arguments["unknown"].keys() & {"width", "height"}:
        raise ValueError("give a width and a height as size=(width, height)")
    frame, given = arguments[frame_name], options_among(arguments, frame_name)
    jobs, progress = count_jobs(given.pop("jobs", 1)), given.pop("progress", False)
    if "size" in arguments:
        given = with_sides(given)
    options = tool.options
    for name, value in given.items():
        if options[name].takes is Takes.LAYER and is_lazy(value):
            raise ValueError(f"{name} must be held in memory; call its compute() first")
    if is_lazy(frame) and (jobs != 1 or progress):
        raise ValueError("jobs and progress do not apply to a Dask frame; its scheduler sets both")

    source = LazySource(frame) if is_lazy(frame) else FrameSource(as_frame(frame))
    job = prepare(tool, {name: source.value(options[name], value) for name, value in given.items()}, source)
    for message in job.warnings:
        warnings.warn(spell(message), stacklevel=3)
    if isinstance(source, LazySource):
        return source.solved(job, given)
    return solved_frame(job, source.frame, jobs, progress)
