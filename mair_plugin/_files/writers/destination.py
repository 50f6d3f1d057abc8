"""Where a file goes. It is built in a hidden folder beside its place, and moved there only when it is whole."""

from __future__ import annotations

import errno
import os
import shutil
import signal
import sqlite3
import tempfile
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Protocol

import pyarrow as pa
from pyogrio.errors import DataLayerError, DataSourceError

from .. import sqlite
from ..errors import CommandError
from ..local import files_of, gdal_path
from . import database
from .formats import default_layer_name

_PROBE_BYTES = 1 << 16


class OpenInput(Protocol):
    """A layer or raster that is being read."""

    @property
    def path(self) -> Path: ...

    @property
    def name(self) -> str: ...


def _shapefile_parts(path: Path) -> list[Path]:
    return files_of(path) if path.suffix.lower() == ".shp" else []


class Destination:
    """`sidecars` names the old files that would be read with the new one, which go when it comes."""

    def __init__(
        self,
        path: Path,
        overwrite: bool,
        inputs: Sequence[OpenInput],
        cleanup: ExitStack,
        sidecars: Callable[[Path], list[Path]] = _shapefile_parts,
    ) -> None:
        self.path, self._overwrite, self._inputs, self._sidecars = path, overwrite, inputs, sidecars
        self._target = path.resolve()  # through a link, so that the link stays one
        if not self._target.parent.is_dir():
            raise CommandError(f"cannot write {path}: the folder {path.parent} does not exist")
        self._check()
        with self.writing():
            self._folder = Path(tempfile.mkdtemp(prefix=".mair-", dir=self._target.parent))
            cleanup.callback(shutil.rmtree, self._folder, ignore_errors=True)
            (self._folder / "new").mkdir()
            stem = "".join("_" if letter in "!;?\t\r\n" else letter for letter in self._target.stem)
            self.staged = gdal_path(self._folder / "new", cleanup) / (stem + path.suffix.lower())

    @contextmanager
    def writing(self) -> Iterator[None]:
        try:
            with _size_limit_heeded():
                yield
        except (OSError, DataSourceError, DataLayerError, pa.ArrowException, sqlite3.Error) as error:
            reason = getattr(error, "strerror", None) or str(error)
            if hasattr(self, "staged") and not self._has_room():
                reason = "the disk is full"
            raise CommandError(f"cannot write {self.path}: {reason}") from error

    def finish(self) -> None:
        """Make sure that what was staged is on the disk."""
        has_room = self._has_room()  # not every driver reports a write that failed
        with self.writing():
            if not has_room:
                raise OSError(errno.ENOSPC, "the disk is full")
            for file in self.staged.parent.rglob("*"):
                if file.is_file():
                    with file.open("rb+") as stream:
                        os.fsync(stream.fileno())

    def commit(self) -> None:
        with self.writing():
            places = {file: self._place_of(file) for file in self.staged.parent.iterdir()}
            replaced = [file for file in {*self._existing(), *places.values()} if file.exists()]
            self._check_free(replaced)
            for file, place in places.items():
                if place.is_file():
                    shutil.copymode(place, file)
            # One file replaces another in one step. Several are set aside first, so that they can be put back.
            aside = [(file, self._folder / f"old{index}") for index, file in enumerate(replaced)]
            _move_all([*(aside if max(len(places), len(aside)) > 1 else []), *places.items()])

    def _place_of(self, file: Path) -> Path:
        if file.name == self.staged.name:
            return self._target
        if file.name.startswith(f"{self.staged.name}."):  # as a.TIF.aux.xml, which must keep the ending's letter case
            return self._target.with_name(self._target.name + file.name[len(self.staged.name) :])
        return self._target.with_name(self._target.stem + file.name[len(self.staged.stem) :])

    def _existing(self) -> list[Path]:
        return [file for file in (self._target, *self._sidecars(self._target)) if file.exists()]

    def _check(self) -> None:
        self._check_free(self._existing())

    def _check_free(self, files: Sequence[Path]) -> None:
        for file in files:
            shown = self.path.with_name(file.name)
            if any(_is_part(file, layer.path) for layer in self._inputs):
                raise CommandError(f"{shown} belongs to the input; choose another name for the output")
            if not file.is_file():
                raise CommandError(f"{shown} exists and is not a file; choose another name for the output")
            if not self._overwrite:
                raise CommandError(f"{shown} exists; give --overwrite to replace it")
            if not os.access(file, os.W_OK):
                raise CommandError(f"cannot write {shown}: it is read-only")

    def _has_room(self) -> bool:
        probe = self._folder / "probe"
        try:
            with probe.open("wb") as stream:
                stream.write(os.urandom(_PROBE_BYTES))
                os.fsync(stream.fileno())
            probe.unlink()
        except OSError as error:
            return error.errno == errno.EFBIG  # a limit on each file, which the output may well be under
        return True


class DatabaseDestination(Destination):
    """One layer of a GeoPackage or SQLite file. Its other layers stay as they are."""

    def __init__(self, path: Path, layer: str | None, overwrite: bool, inputs: Sequence[OpenInput], cleanup: ExitStack):
        self._layer, self._is_named = layer or default_layer_name(path), bool(layer)
        super().__init__(path, overwrite, inputs, cleanup)

    def commit(self) -> None:
        if not sqlite.is_database(self._target):
            return super().commit()
        self._check()
        with self.writing():
            database.merge_layer(self.staged, self._layer, self._target)

    def _check(self) -> None:
        if not sqlite.is_database(self._target):
            return super()._check()
        name = self._layer.casefold()
        read = [layer.name.casefold() for layer in self._inputs if _is_part(self._target, layer.path)]
        if read and (name in read or not self._is_named):
            raise CommandError(f"{self.path} is the input; to add a layer to it, give --output-layer and a new name")
        with self.writing():
            is_taken = name in (table.casefold() for table in sqlite.table_names(self._target))
        if is_taken and not self._overwrite:
            raise CommandError(f"{self.path} exists and has a layer {self._layer!r}; give --overwrite to replace it")
        if not self._is_named and not self._overwrite:
            raise CommandError(f"{self.path} exists; give --overwrite or --output-layer to add a layer to it")
        if not os.access(self._target, os.W_OK):
            raise CommandError(f"cannot write {self.path}: it is read-only")


@contextmanager
def _size_limit_heeded() -> Iterator[None]:
    """The system signals each write past the limit on a file's size, also those whose failure a driver ignores."""
    if not hasattr(signal, "SIGXFSZ") or threading.current_thread() is not threading.main_thread():
        yield
        return
    refused: list[int] = []
    before = signal.signal(signal.SIGXFSZ, lambda number, _: refused.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGXFSZ, before)
        if refused:
            raise OSError(errno.EFBIG, "it would pass the limit on the size of a file")


def _is_part(file: Path, dataset: Path) -> bool:
    if dataset.is_dir():
        return dataset.resolve() in file.parents
    return any(file.samefile(part) for part in files_of(dataset))


def _move_all(moves: Sequence[tuple[Path, Path]]) -> None:
    done: list[tuple[Path, Path]] = []
    try:
        for source, target in moves:
            source.replace(target)
            done.append((source, target))
    except OSError:
        for source, target in reversed(done):
            target.replace(source)
        raise
