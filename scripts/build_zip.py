"""Builds the QGIS plugin's zip: `python scripts/build_zip.py dist/mair.zip`. The same source gives the same bytes."""

from __future__ import annotations

import sys
from importlib.util import find_spec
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
    "docs/*.md",
    "docs/images/*.png",
    "examples/*.geojson",
)
COMMAND = {"_cli", "_files"}  # folders that QGIS never runs


def build(target: Path) -> None:
    found = (path for pattern in SHIPPED for path in ROOT.glob(pattern))
    paths = sorted(path for path in found if COMMAND.isdisjoint(path.relative_to(ROOT).parts))
    files = {path.relative_to(ROOT).as_posix(): path.read_bytes() for path in paths}
    if find_spec("markdown_it"):
        from manual import web_pages

        files.update(web_pages(files))
    else:
        print("markdown-it-py is missing, so the Help button will open Markdown. `make zip` has it.", file=sys.stderr)
    target.parent.mkdir(parents=True, exist_ok=True)
    with ZipFile(target, "w") as archive:
        for name, content in files.items():
            entry = ZipInfo(f"mair/{name}")
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, content, ZIP_DEFLATED)


if __name__ == "__main__":
    build(Path(sys.argv[1]))
