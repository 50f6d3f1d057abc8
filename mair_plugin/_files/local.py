"""Keeps GDAL to files on this machine."""

from __future__ import annotations

import glob
import os
import re
import shutil
import tempfile
from contextlib import ExitStack
from pathlib import Path

import pyogrio

from .errors import CommandError

_REMOTE = re.compile(r"[a-z][a-z0-9+.-]+://|[/\\]vsi\w+[/\\?]|(PG|MYSQL|MSSQL|OCI|ODBC|WFS|OAPIF|ES):", re.IGNORECASE)
_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg", ".qpj", ".qix", ".sbn", ".sbx", ".fix", ".shp.xml")
_PARTS = {
    ".shp": _SHAPEFILE_PARTS,
    ".shx": _SHAPEFILE_PARTS,
    ".dbf": _SHAPEFILE_PARTS,
    ".csv": (".csvt", ".prj"),
    ".gml": (".xsd", ".gfs"),
    ".mif": (".mid",),
    ".tab": (".dat", ".map", ".id", ".ind"),
}
# No such kind of proxy exists, so curl gives up before it connects to anything.
OFFLINE = dict.fromkeys(["GDAL_HTTP_PROXY", "GDAL_HTTPS_PROXY"], "offline://none")


def configure_gdal() -> None:
    for name in ("no_proxy", "NO_PROXY"):
        os.environ.pop(name, None)
    pyogrio.set_gdal_config_options(
        {
            **OFFLINE,  # a file can point at a server: a GML for its schema, a JSON for its CRS
            "GML_DOWNLOAD_SCHEMA": False,
            # The driver's own Arrow stream corrupts a batch that ends with a NULL geometry.
            "OGR_FLATGEOBUF_STREAM_BASE_IMPL": True,
            "OGR_GPKG_NUM_THREADS": 1,  # no reading thread may be running when workers are forked
            "OGR_GPKG_MAX_RAM_USAGE_RTREE": 8_000_000,  # the spatial index would otherwise grow in memory
            "OGR_GEOMETRY_ACCEPT_UNCLOSED_RING": True,
            "OGR_WKT_PRECISION": 17,  # the default of 15 would round corners out of their polygon
            "OGR_WKT_ROUND": False,
        }
    )


def local_path(text: str) -> Path:
    if _REMOTE.match(text):
        raise CommandError(f"{text} is not a local file; only local files are read and written")
    return Path(text)


def head(file: Path, size: int = 4096) -> bytes:
    with file.open("rb") as stream:
        return stream.read(size)


def sidecar(path: Path, suffix: str) -> Path | None:
    """The file beside `path` with this suffix, in either letter case."""
    return next((file for file in (path.with_suffix(suffix), path.with_suffix(suffix.upper())) if file.is_file()), None)


def files_of(path: Path) -> list[Path]:
    """The existing files that make up a dataset."""
    parts = [sidecar(path, suffix) for suffix in _PARTS.get(path.suffix.lower(), ())]
    return list(dict.fromkeys(file for file in (path, *parts) if file is not None and file.exists()))


def scratch_folder(cleanup: ExitStack) -> Path:
    return Path(cleanup.enter_context(tempfile.TemporaryDirectory(prefix="mair-")))


def link(file: Path, name: Path) -> None:
    try:
        name.symlink_to(file.absolute())
    except OSError:  # on Windows, links take a privilege
        if file.is_dir():
            raise
        shutil.copy2(file, name)


def gdal_path(path: Path, cleanup: ExitStack) -> Path:
    """A name for `path` that pyogrio will not take apart as if it were a URL."""
    path = path.absolute()
    if pyogrio.util.vsi_path(str(path)) == str(path):
        return path
    folder = scratch_folder(cleanup)
    stem = re.sub(r"[!;?\s]", "_", path.stem)
    for file in {path, *path.parent.glob(glob.escape(path.stem) + ".*")}:
        link(file, folder / (stem + file.name[len(path.stem) :]))
    return folder / (stem + path.suffix)
