"""Moves the rows of a Dask frame that share a value into one partition."""

from __future__ import annotations

from collections import defaultdict
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from .._runs.grouping import label_of
from .source import cells_of


def with_whole_groups(lazy: Any, field: Any) -> Any:
    """Each row joins the partition in which its value first appears. Only that one column is computed now.

    Dask's own shuffle would lose the order of the rows, and has other rules for which values are the same.
    """
    import dask
    import dask.dataframe

    homes: dict[str, int] = {}
    arrivals = defaultdict(list)
    labelled = dask.compute(*(dask.delayed(_labels)(column) for column in lazy[field].to_delayed()))
    for number, (partition, labels) in enumerate(zip(lazy.to_delayed(), labelled)):
        own_homes = {label: homes.setdefault(label, number) for label in labels}
        leaving = {label: home for label, home in own_homes.items() if home != number}
        split = dask.delayed(partial(_split, field, leaving, number))(partition)
        for home in {number, *leaving.values()}:
            arrivals[home].append(split[home])
    partitions = [dask.delayed(pd.concat)(arrivals[number]) for number in range(lazy.npartitions)]
    with dask.config.set({"dataframe.convert-string": False}):  # which would make text of any Python object
        return dask.dataframe.from_delayed(partitions, meta=lazy._meta, verify_meta=False)


def _labels(column: pd.Series) -> set[str]:
    return set(map(label_of, cells_of(column)))


def _split(field: Any, leaving: dict[str, int], own: int, partition: pd.DataFrame) -> dict[int, pd.DataFrame]:
    homes = np.array([leaving.get(label_of(cell), own) for cell in cells_of(partition[field])], dtype=np.intp)
    return {home: partition[homes == home] for home in {own, *leaving.values()}}
