"""Builds the QGIS plugin's zip: `python scripts/build_zip.py dist/mair.zip`. The same source gives the same bytes."""

from __future__ import annotations

import sys
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

ROOT = Path(__file__).resolve().parents[1]
SHIPPED = (
    "__init__.py",
    "metadata.txt",
    "LICENSE",
    "README.md",
    "algorithms/**/*.py",
    "mair_plugin/**/*.py",
    "resources/*.*",
)
COMMAND = {"_cli", "_files"}  # folders that QGIS never runs


def build(target: Path) -> None:
    found = (path for pattern in SHIPPED for path in ROOT.glob(pattern))
    paths = sorted(path for path in found if COMMAND.isdisjoint(path.relative_to(ROOT).parts))
    target.parent.mkdir(parents=True, exist_ok=True)
    with ZipFile(target, "w") as archive:
        for path in paths:
            entry = ZipInfo(f"mair/{path.relative_to(ROOT).as_posix()}")
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, path.read_bytes(), ZIP_DEFLATED)


if __name__ == "__main__":
    build(Path(sys.argv[1]))
