"""Imports run one way, and the front ends see only the tools."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
FRONT_ENDS = ("algorithms", "_cli", "_frames")
FOR_FRONT_ENDS = ("_tools", "_runs", "_terms", "_geometry.geos", "__version__")
# Each may import only from those after it.
ORDER = [
    *("_api", "__main__", *FRONT_ENDS),
    *("_files", "_tools", "_runs"),
    *("_crops", "_lots", "_boxes", "_ground", "_rectangles", "_sets"),
    *("_geometry", "_solvers", "_terms", "__version__"),
]


def name_of(parts):
    return ".".join(part for part in parts if part not in ("mair_plugin", "__init__"))


def imports(path):
    package = path.relative_to(ROOT).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.level:
            base = [*package[: len(package) - node.level + 1], *(node.module.split(".") if node.module else [])]
            yield from (name_of([*base, alias.name]) for alias in node.names)


MODULES = {
    name_of(path.relative_to(ROOT).with_suffix("").parts): path
    for folder in ("algorithms", "mair_plugin")
    for path in (ROOT / folder).rglob("*.py")
    if path != ROOT / "mair_plugin" / "__init__.py"
}


@pytest.mark.parametrize("folder", sorted({name.split(".")[0] for name in MODULES}))
def test_a_folder_imports_only_from_below(folder):
    allowed = ORDER[ORDER.index(folder) :]
    if folder in FRONT_ENDS:
        allowed = [folder, *FOR_FRONT_ENDS, *["_files"] * (folder == "_cli")]
    elif folder == "_files":
        allowed = [folder, "_geometry", "_ground.crs", "_solvers.ragged", "_terms.fields.free_names"]
    wrong = {
        (name, imported)
        for name, path in MODULES.items()
        for imported in imports(path)
        if name.split(".")[0] == folder and not f"{imported}.".startswith(tuple(f"{each}." for each in allowed))
    }
    assert wrong == set()


def test_the_search_imports_only_from_below():
    order = ["search", "windowing", "polishing", "branching", "state", "relaxation", "boundary"]
    prefix = "_solvers.polygons."

    def level(name):
        return order.index(name.removeprefix(prefix).split(".")[0])

    wrong = {
        (name, imported)
        for name, path in MODULES.items()
        for imported in imports(path)
        if name.startswith(prefix) and imported.startswith(prefix) and level(imported) < level(name)
    }
    assert wrong == set()


def test_no_modules_import_each_other():
    """Imports within functions, and those for type checkers, count too."""
    graph = {
        name: {each if each in MODULES else each.rpartition(".")[0] for each in imports(path)} - {name}
        for name, path in MODULES.items()
    }
    assert set(TopologicalSorter(graph).static_order()) >= set(MODULES)
