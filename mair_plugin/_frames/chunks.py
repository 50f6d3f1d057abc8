"""Solves a layer held in memory, chunk by chunk, in one process or several."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import closing, nullcontext
from dataclasses import replace
from functools import partial

import numpy as np
from tqdm import tqdm

from .._geometry import geos
from .._ground.ground import Ground, solve_layer
from .._rectangles import results
from .._rectangles.planar import indexed
from .._rectangles.question import Question
from .._rectangles.results import Rectangles
from .parallel import map_in_order

# Solvers are fastest on large batches; these keep a batch's memory modest.
_MAX_FEATURES = 16_384
_MAX_VERTICES = 500_000
_EFFICIENT_FEATURES = 3_000  # smaller chunks cost more per feature
_PROGRESS_STEPS = 20
_MIN_PROGRESS_FEATURES = 500


def solve_in_chunks(
    shapes: np.ndarray, question: Question, ground: Ground, jobs: int = 1, progress: bool = False
) -> Rectangles:
    """`solve_layer` for any number of features."""
    question = indexed(question)
    most = _MAX_FEATURES
    if jobs > 1:
        chunks_per_job = min(max(len(shapes) // (jobs * _EFFICIENT_FEATURES), 2), 8)  # several, to even out the load
        most = min(most, math.ceil(len(shapes) / (jobs * chunks_per_job)))
    if progress:
        most = min(most, max(_MIN_PROGRESS_FEATURES, len(shapes) // _PROGRESS_STEPS))
    chunks = list(_split(shapes, most))
    if min(jobs, len(chunks)) > 1:
        tasks = ((geos.to_wkb(shapes[chunk]), chunk) for chunk in chunks)
        answers = map_in_order(partial(_solve_wkb, question, ground), tasks, min(jobs, len(chunks)))
        solved = (replace(found, geometry=geos.from_wkb(found.geometry)) for found in answers)
    else:
        solved = answers = (solve_layer(shapes[chunk], question.take(chunk), ground) for chunk in chunks)
    batches = [results.blank(0)]
    with closing(answers), tqdm(total=len(shapes), unit=" features") if progress else nullcontext() as bar:
        for found, chunk in zip(solved, chunks):
            batches.append(replace(found, feature=found.feature + chunk.start))
            if bar is not None:
                bar.update(chunk.stop - chunk.start)
    return results.concatenate(batches)


def _split(shapes: np.ndarray, most: int) -> Iterator[slice]:
    vertices = geos.count_vertices(shapes)
    start = 0
    while start < len(shapes):
        size = max(1, int(np.searchsorted(np.cumsum(vertices[start : start + most]), _MAX_VERTICES, side="right")))
        yield slice(start, start + size)
        start += size


def _solve_wkb(question: Question, ground: Ground, task: tuple[np.ndarray, slice]) -> Rectangles:
    """Geometries cross between processes as WKB, several times as fast as they would one by one."""
    blobs, chunk = task
    found = solve_layer(geos.from_wkb(blobs), question.take(chunk), ground)
    return replace(found, geometry=geos.to_wkb(found.geometry))
