"""Runs a tool on a dask-geopandas frame: one task per partition."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Generator
from dataclasses import replace
from typing import Any

import numpy as np

from .._runs.jobs import Job
from .._runs.layers import Block
from .._terms.option import Option, spell
from .._terms.options import GROUND_OPTIONS
from .regrouping import with_whole_groups
from .source import FrameSource, as_frame
from .tables import solved_frame


def is_lazy(frame: Any) -> bool:
    """Dask is optional, and is not imported to ask: whoever holds such a frame has imported it."""
    module = sys.modules.get("dask_geopandas")
    return module is not None and isinstance(frame, (module.GeoDataFrame, module.GeoSeries))


class LazySource(FrameSource):
    """Computes a partition only if a tool has to look at it to make its plan."""

    may_have_z = True

    def __init__(self, lazy: Any) -> None:
        super().__init__(as_frame(lazy._meta))
        self.lazy = lazy
        self._lengths: dict[int, int] = {}

    def blocks(self, size: int | None = None) -> Generator[Block, None, None]:
        for number in range(self.lazy.npartitions):
            partition = as_frame(self.lazy.partitions[number].compute())
            self._lengths[number] = len(partition)
            yield from FrameSource(partition).blocks(size)

    def bounds(self) -> np.ndarray | None:
        return None if self.lazy.spatial_partitions is None else self.lazy.spatial_partitions.total_bounds

    def value(self, option: Option, given: Any) -> Any:
        import dask

        if option.is_number and (dask.is_dask_collection(given) or np.ndim(given)):
            raise ValueError(f"with a Dask frame, {option.name} must be a single value or a column name")
        return super().value(option, given)

    def solved(self, job: Job, given: dict[str, Any]) -> Any:
        import dask

        # Without spatial partitions the layer's bounds would take a pass over the data, so each partition uses its own.
        own_ground = None if self.bounds() is not None else {name: given.get(name) for name in GROUND_OPTIONS}
        starts = np.cumsum([0, *(self._lengths.get(number, 0) for number in range(self.lazy.npartitions))])
        # One key in the graph, so that a second layer goes to each worker once and is indexed once.
        shared = dask.delayed(_Shared(job, own_ground, starts), traverse=False)
        lazy = self.lazy if job.plan.collect_by is None else with_whole_groups(self.lazy, job.plan.collect_by)
        found = lazy.map_partitions(_solve_partition, shared, meta=solved_frame(job, self.frame))
        if job.plan.kept is None:  # each result then lies inside its feature
            found.spatial_partitions = lazy.spatial_partitions
        return found


class _Shared:
    def __init__(self, job: Job, own_ground: dict[str, Any] | None, starts: np.ndarray) -> None:
        self.job, self.own_ground = job, own_ground
        self.starts = starts  # of the partitions in the layer; known where the plan has read them all


def _solve_partition(partition: Any, shared: _Shared, partition_info: dict[str, Any] | None = None) -> Any:
    frame, job = as_frame(partition), shared.job
    if shared.own_ground is not None:
        job = replace(job, ground=FrameSource(frame).ground(**shared.own_ground))
        for message in job.ground.warnings:
            warnings.warn(spell(message), stacklevel=1)
    return solved_frame(job, frame, start=int(shared.starts[partition_info["number"]]) if partition_info else 0)
