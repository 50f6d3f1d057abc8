"""Makes one feature of the rows that share a value, wherever in the layer they are."""

from __future__ import annotations

from collections.abc import Generator, Iterator
from contextlib import closing, contextmanager, suppress
from itertools import chain
from tempfile import SpooledTemporaryFile, gettempdir
from typing import IO, Any

import numpy as np

from .._geometry import geos, geos_groups
from .._geometry.reading import Shapes, read_wkb
from .._solvers import ragged
from .._terms.options import OPTIONS
from .grouping import Grouping, first_rows, label_of
from .layers import WKB_BYTES_PER_VERTEX, Block, Geometries, Source
from .plans import checkpoint

_BYTES_IN_MEMORY = 32_000_000  # beyond this, the rows wait in a temporary file
_BLOCK_BYTES = 8_000_000
_MOST_GROUP_BYTES = 100_000_000  # more vertices than any tool takes
_SCAN_ROWS = 5000
_HASH_BYTES = 8
_NOT_LOADED = b"?"  # no WKB, so its feature gets the status for a geometry that cannot be read
_WITHOUT_VALUE = "Rows with no value in the field of `group`: {count}. Together they were taken as one feature."
_TOO_LARGE = "Values of `group` with too many rows to read as one feature: {count}. Is it the right field?"


class CannotCollect(ValueError):
    """The temporary folder is full, or cannot be written to."""


class CollectedGeometries(Geometries):
    """Each item is a tuple, with the WKB of each of a feature's rows."""

    def count_rows(self) -> int:
        return sum(map(len, self.items))

    def vertices(self) -> np.ndarray:
        sizes = [sum(len(blob or b"") for blob in blobs) for blobs in self.items]
        return np.array(sizes, dtype=np.int64) // WKB_BYTES_PER_VERTEX

    def read(self, tolerance: float = OPTIONS["tolerance"].default) -> Shapes:
        """A feature with a damaged row is damaged, since the other rows would prove a false bound."""
        rows = read_wkb(chain.from_iterable(self.items), tolerance)
        owner = np.repeat(np.arange(len(self)), np.array([len(blobs) for blobs in self.items], dtype=np.intp))

        def in_any_row(flags: np.ndarray) -> np.ndarray:
            return np.bincount(owner[flags], minlength=len(self)) > 0

        def joined(shapes: np.ndarray, is_wanted: np.ndarray) -> np.ndarray:
            parts, row = geos.parts(shapes[is_wanted[owner]])
            return geos_groups.collections(parts, owner[is_wanted[owner]][row], len(self))

        unreadable = in_any_row(rows.unreadable)
        return Shapes(
            inner=joined(rows.inner, ~unreadable),
            outer=joined(rows.covering(), in_any_row(rows.is_curved) & ~unreadable),
            unreadable=unreadable,
            unclosed=in_any_row(rows.unclosed),
        )


@contextmanager
def collected(source: Source, field: Any) -> Iterator[CollectedLayer]:
    with SpooledTemporaryFile(_BYTES_IN_MEMORY) as store:
        yield CollectedLayer(source, field, store)


class CollectedLayer:
    """A feature for each value of a field, in the order of their first rows.

    The layer is read twice. The first pass stores a record of each row: a hash of each attribute, and then its WKB.
    The second takes the attributes from each group's first row, and the rest from the group's records.
    """

    def __init__(self, source: Source, field: Any, store: IO[bytes]) -> None:
        self._source, self._field, self._store = source, field, store
        self._grouping, self._hash_bytes = Grouping(), 0
        groups, sizes, without_value = [np.empty(0, dtype=np.intp)], [np.empty(0, dtype=np.intp)], 0
        with closing(source.blocks(_SCAN_ROWS)) as blocks:
            for block in blocks:
                keys = block.values(field)
                without_value += sum(key is None for key in keys)
                groups.append(self._grouping.numbers_of(keys))
                sizes.append(self._store_rows(block))
        group, size = np.concatenate(groups), np.concatenate(sizes)
        self.count = len(self._grouping)
        self._record_offsets = ragged.offsets_of(size)
        self._rows, self._row_offsets = np.argsort(group, kind="stable"), ragged.offsets_of(np.bincount(group))
        self._group_bytes = np.bincount(group, size)
        self.advice = {_WITHOUT_VALUE: without_value, _TOO_LARGE: int((self._group_bytes > _MOST_GROUP_BYTES).sum())}

    def blocks(self) -> Generator[Block, None, None]:
        """Groups are found by their values again, since a database need not give its rows in the same order twice."""
        waiting = set(range(self.count))
        with closing(self._source.blocks()) as blocks:
            while waiting and (block := next(blocks, None)) is not None:
                groups = self._grouping.numbers_of(block.values(self._field))
                firsts = np.array([row for row in first_rows(groups) if groups[row] in waiting], dtype=np.intp)
                waiting.difference_update(groups[firsts].tolist())
                for batch in ragged.batches(self._group_bytes[groups[firsts]], _BLOCK_BYTES):
                    blobs, is_disputed = zip(*map(self._load, groups[firsts[batch]]))
                    features = block.take(firsts[batch], np.array(is_disputed))
                    features.geometries = CollectedGeometries(geos.array(blobs), is_wkb=True)
                    yield features

    def _store_rows(self, block: Block) -> np.ndarray:
        """Returns the sizes of their records."""
        columns = []
        for cells in block.attributes():
            checkpoint()
            columns.append([hash(label_of(cell)) for cell in cells])
        hashes = np.array(columns, dtype=np.int64).T
        self._hash_bytes = _HASH_BYTES * len(columns)
        records = [row.tobytes() + (blob or b"") for row, blob in zip(hashes, block.geometries.wkb())]
        try:
            self._store.write(b"".join(records))
            self._store.flush()
        except OSError as error:
            with suppress(OSError):  # or closing it later would fail in the same way, and hide the reason
                self._store.close()
            raise CannotCollect(f"cannot collect the rows in the temporary folder {gettempdir()}: {error}") from error
        return np.array([len(record) for record in records], dtype=np.intp)

    def _load(self, group: int) -> tuple[tuple[bytes | None, ...], np.ndarray]:
        """The WKB of a group's rows, and whether they differ in each attribute."""
        is_too_large = self._group_bytes[group] > _MOST_GROUP_BYTES
        blobs, attributes = [], set()
        for row in self._rows[self._row_offsets[group] : self._row_offsets[group + 1]].tolist():
            checkpoint()
            start, stop = self._record_offsets[row : row + 2].tolist()
            self._store.seek(start)
            attributes.add(self._store.read(self._hash_bytes))
            blobs.append(_NOT_LOADED if is_too_large else self._store.read(stop - start - self._hash_bytes) or None)
        hashes = np.frombuffer(b"".join(attributes), dtype=np.int64).reshape(len(attributes), -1)
        return tuple(blobs), (hashes != hashes[0]).any(axis=0)
