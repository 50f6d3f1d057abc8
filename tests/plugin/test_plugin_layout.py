"""The plugin's imports run one way, those for type annotations and those inside functions included."""

import ast
from importlib.util import resolve_name
from pathlib import Path

ROOT = Path(__file__).parents[2]
# Each may import only from those after it.
ORDER = [
    *("plugin", "provider", "tools", "expressions", "base"),
    *("inputs", "outputs", "running", "dialogs", "adapters", "requirements"),
]
MODULES = {
    ".".join(("mair", *path.relative_to(ROOT).with_suffix("").parts)): path
    for path in (ROOT / "algorithms").rglob("*.py")
    if path.stem != "__init__"
}


def imported_by(module):
    for node in ast.walk(ast.parse(MODULES[module].read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.level:
            base = resolve_name("." * node.level + (node.module or ""), module.rpartition(".")[0])
            yield from {base, *(f"{base}.{alias.name}" for alias in node.names)} & MODULES.keys()


def test_a_sub_package_imports_only_from_below():
    assert "mair.algorithms.running.run" in imported_by("mair.algorithms.base.algorithm")
    place = {module: ORDER.index(module.split(".")[2]) for module in MODULES}
    assert [(name, other) for name in MODULES for other in imported_by(name) if place[other] < place[name]] == []
