"""Records whose fields are parallel arrays: a NamedTuple or a dataclass, with one row for each item of a batch."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

import numpy as np

Record = TypeVar("Record")


def take_rows(record: Record, rows: np.ndarray | slice) -> Record:
    """A dataclass makes this its method with `take = take_rows`. Type checkers let a NamedTuple only call it."""
    return type(record)(*[values[rows] for values in _arrays(record)])


def put_rows(record: Record, rows: np.ndarray | slice, new: Record) -> None:
    for values, new_values in zip(_arrays(record), _arrays(new)):
        values[rows] = new_values


def concatenated(records: Sequence[Record]) -> Record:
    """There must be at least one."""
    return type(records[0])(*map(np.concatenate, zip(*map(_arrays, records))))


def _arrays(record: Any) -> Iterable[np.ndarray]:
    return record if isinstance(record, tuple) else vars(record).values()
