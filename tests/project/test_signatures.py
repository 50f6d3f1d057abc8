"""The public functions spell out their options, as the tools describe them."""

import doctest
import inspect
import re
import subprocess
import sys
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import pytest
from shapely.geometry import box

import mair_plugin as mp
from mair_plugin._terms.option import Takes, Topic
from mair_plugin._terms.options import OPTIONS

ROOT = Path(__file__).parents[2]
SHAPE = {"min_ratio", "max_ratio", "min_width"}
DIRECTION = {"angle", "parallel_to", "lengthwise"}
SIZE = {"width", "height"}
SEVERAL = {"count", "layout", "row_spacing"}
# What each function on plain geometries leaves out of the rectangles' options.
PLAIN = {
    "mair": {"angle", *SIZE, *SEVERAL},
    "maair": {"angle", "parallel_to", *SIZE, *SEVERAL},
    "maair_fdir": SIZE | SEVERAL,
    "fit": SHAPE | SEVERAL,
    "pack": set(),
    "area_profile": DIRECTION | SEVERAL,
    "plot_profile": DIRECTION | SIZE | SEVERAL,
}
ON_FRAMES = {
    "massing": "massing",
    "envelope": "envelope",
    "inscribe": "rectangles",
    "inscribe_boxes": "boxes",
    "lot_lines": "lot_lines",
}
NOT_OPTIONS = {"geometry", "frame", "lots", "angles", "axes", "jobs", "progress", "size", "unknown"}


def assert_in_step(function, options):
    parameters = inspect.signature(function).parameters
    sides = {"width", "height"} if "size" in parameters else set()
    assert set(parameters) - NOT_OPTIONS | sides == set(options)
    for name, parameter in parameters.items():
        assert parameter.annotation is not parameter.empty
        if name in options and parameter.default is not parameter.empty:
            assert parameter.default == (None if options[name].default == () else options[name].default), name


@pytest.mark.parametrize("name", PLAIN)
def test_functions_on_geometries(name):
    left_out = (Topic.LOTS, Takes.FIELD)  # plain geometries have no fields
    options = {key: each for key, each in OPTIONS.items() if each.topic not in left_out and each.takes not in left_out}
    assert_in_step(getattr(mp, name), {key: each for key, each in options.items() if key not in PLAIN[name]})


@pytest.mark.parametrize("name", ON_FRAMES)
def test_functions_on_frames(name):
    pytest.importorskip("geopandas")
    assert_in_step(getattr(mp, name), import_module(f"mair_plugin._tools.{ON_FRAMES[name]}").TOOL.options)


@pytest.mark.parametrize(("name", "arguments"), [("mair", ()), ("fit", (1, 2)), ("pack", (2,)), ("area_profile", (0,))])
def test_an_unknown_option_is_a_value_error(name, arguments):
    with pytest.raises(ValueError, match=r"unknown option set_back \(did you mean setback\?\)") as raised:
        getattr(mp, name)(box(0, 0, 5, 5), *arguments, set_back=1)
    listed = set(str(raised.value).partition("the options are ")[2].split(", "))
    assert listed == set(inspect.signature(getattr(mp, name)).parameters) - {"geometry", "angles", "unknown"}


def test_another_functions_option_may_be_left_at_its_default():
    assert mp.fit(box(0, 0, 5, 5), 1, 2, max_ratio=None, min_width=0).status == "fits"
    with pytest.raises(ValueError, match="max_ratio is not an option of this function"):
        mp.fit(box(0, 0, 5, 5), 1, 2, max_ratio=2)


TYPED_USE = """
import numpy as np
from shapely.geometry import Polygon
import mair_plugin as mp

class Shape: ...  # stands for a geometry where Shapely's stubs are not installed

one: float = mp.mair(Shape(), setback=2).area
word: str = mp.fit(Shape(), 1, 2, "longest_edge").status
many: np.ndarray = mp.maair([Polygon()], setback=[1.5]).area
ranks: np.ndarray = mp.pack(Shape(), 3).rank
wrong: str = mp.mair(Shape()).area  # type: ignore[assignment]
mp.mair(Shape(), set_back=2)  # type: ignore[arg-type]
"""


@pytest.mark.skipif(find_spec("mypy") is None, reason="needs mypy")
def test_a_users_mypy_accepts_the_examples_in_the_docs(tmp_path):
    (tmp_path / "typed_use.py").write_text(TYPED_USE)
    for page in (ROOT / "README.md", *(ROOT / "docs").glob("*.md")):
        blocks = re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)
        for number, block in enumerate(blocks):
            if block.startswith(">>>"):
                block = "".join(example.source for example in doctest.DocTestParser().get_examples(block))
            script = tmp_path / f"{page.stem.replace('-', '_')}_{number}.py"
            script.write_text(f"import mair_plugin as mp\n{block}", encoding="utf-8")
    flags = ["--ignore-missing-imports", "--follow-imports=silent", "--warn-unused-ignores"]
    flags += [
        "--disable-error-code=name-defined",
        "--disable-error-code=used-before-def",
    ]  # an example may be a fragment
    (tmp_path / "mair_plugin").symlink_to(ROOT / "mair_plugin")
    scripts = [path.name for path in tmp_path.glob("*.py")]
    done = subprocess.run(
        [sys.executable, "-m", "mypy", *flags, *scripts], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout
