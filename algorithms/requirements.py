"""Which Python packages this QGIS lacks, and the command that installs them on this system."""

from __future__ import annotations

import re
import sys
from importlib import import_module, metadata, util
from pathlib import Path

OLDEST = {"Shapely": (1, 7), "SciPy": (1, 5), "pyproj": (3, 0)}
OS_RELEASE = Path("/etc/os-release")
FLATPAK_INFO = Path("/.flatpak-info")

# A family of Linux distributions: its install command, and the prefix of its Python packages.
_LINUX = {
    "debian": ("sudo apt install", "python3-"),
    "ubuntu": ("sudo apt install", "python3-"),
    "fedora": ("sudo dnf install", "python3-"),
    "arch": ("sudo pacman -S", "python-"),
}


def install_advice() -> str:
    """What to install and how; empty when nothing is needed."""
    missing = [name for name in OLDEST if not _is_present(name)]
    if missing:
        how = install_step([name.lower() for name in missing])
        return f"This QGIS lacks {' and '.join(missing)}. {how} and then restart QGIS."
    old = [name for name in OLDEST if _is_old(name)]
    if old:
        wanted = " and ".join("{} {}.{}".format(name, *OLDEST[name]) for name in old)
        command = f"{_pip()} --upgrade {_keeping_numpy([name.lower() for name in old])}"
        return f"The tools need at least {wanted}. In a terminal, run  {command}  and then restart QGIS."
    return ""


def install_step(packages: list[str]) -> str:
    names = _keeping_numpy(packages)
    if (Path(sys.prefix) / "conda-meta").is_dir():
        return f'In a terminal, run  conda install --prefix "{sys.prefix}" -c conda-forge {names} '
    if sys.platform == "win32":
        return f"Open OSGeo4W Shell from the QGIS folder of the Start menu, run  python -m pip install {names} "
    if FLATPAK_INFO.exists():
        return f"In a terminal, run  flatpak run --command=pip3 org.qgis.qgis install --user {names} "
    for family in _linux_families():
        if family in _LINUX:
            command, prefix = _LINUX[family]
            return f"In a terminal, run  {command} {' '.join(prefix + name for name in packages)} "
    if sys.platform == "linux":  # pip's pyproj brings a second PROJ, which clashes with that of QGIS
        return f"Install your distribution's Python 3 packages for {', '.join(packages)},"
    return f"In a terminal, run  {_pip()} {names} "


def _keeping_numpy(packages: list[str]) -> str:
    """Arguments for pip or conda, which would otherwise replace the NumPy that QGIS's GDAL is built against."""
    pin = [f"numpy=={import_module('numpy').__version__}"] if _is_present("numpy") else []
    return " ".join([*packages, *pin])


def _is_present(name: str) -> bool:
    try:
        return util.find_spec(name.lower()) is not None
    except (ImportError, ValueError):
        return False


def _is_old(name: str) -> bool:
    try:
        numbers = re.findall(r"\d+", metadata.version(name) or "")
    except metadata.PackageNotFoundError:
        return False
    return (0, 0) < tuple(map(int, numbers[:2])) < OLDEST[name]


def _linux_families() -> list[str]:
    if not OS_RELEASE.is_file():
        return []
    names = re.findall(r"^ID(?:_LIKE)?=(.*)$", OS_RELEASE.read_text(errors="replace"), re.MULTILINE)
    return re.findall(r"\w+", " ".join(names))


def _pip() -> str:
    # Inside QGIS, sys.executable is often QGIS itself.
    beside = Path(sys.executable).parent
    candidates = (beside / "bin" / "python3", beside / "python", Path(sys.prefix) / "bin" / "python3")
    python = next((f'"{path}"' for path in candidates if path.is_file()), "python")
    return f"{python} -m pip install --user"
