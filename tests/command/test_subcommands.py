"""`mair TOOL IN OUT`: its help and examples, its suggestions, and how it is told from `mair IN OUT`."""

import json
import re
import shlex
import shutil
import sys
from pathlib import Path

import pytest

from mair_plugin import _tools
from mair_plugin._cli.commands import all_commands, flags_without_subcommand
from support.command import gpd, here, main, mair, refusal, save  # noqa: F401

pytestmark = pytest.mark.usefixtures("here")
EXAMPLES = Path(__file__).parents[2] / "examples"
NAMES = list(all_commands())


@pytest.fixture
def help_of(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")

    def shown(*words):
        with pytest.raises(SystemExit) as stopped:
            main(words)
        assert stopped.value.code == 0
        return capsys.readouterr().out

    return shown


def flags_in(text):
    return set(re.findall(r"--[a-z][a-z-]*", text))


def test_the_first_help_fits_a_small_terminal_and_lists_the_tools(help_of):
    lines = help_of("--help").splitlines()
    assert len(lines) <= 24 and max(map(len, lines)) < 80
    listed = {line.split()[0] for line in lines if line.startswith("  ")}
    assert listed == set(NAMES) >= {"rectangle", "fit", "pack", "box", "lot-lines", "envelope", "massing", "crop"}


@pytest.mark.parametrize("name", NAMES)
def test_a_tools_help_is_short_and_has_its_own_flags(name, help_of):
    own = {spelling for flag in all_commands()[name].flags.values() for spelling in flag.spellings}
    short, full = help_of(name, "--help"), help_of(name, "--help-all")
    assert len(short.splitlines()) <= 45
    assert flags_in(short[short.index("main flags:") :]) == {*own, "--help-all"}
    assert flags_in(" ".join(re.findall(r"(?m)^  --\S+(?: --\S+)?", full))) == own


def test_every_flag_of_an_option_has_a_subcommand():
    offered = {name for command in all_commands().values() for name in command.flags}
    assert set(flags_without_subcommand()) - offered == {"box", "envelope", "label_lines", "massing"}


@pytest.mark.filterwarnings("ignore:'.*' deprecated - use")  # an old Matplotlib on a new pyparsing
@pytest.mark.parametrize("name", NAMES)
def test_the_examples_in_the_help_run(name, help_of):
    shutil.copytree(EXAMPLES, "examples")
    for sample in (Path("examples/parcels.geojson"), Path("examples/houses.geojson")):  # a few features are enough
        layer = json.loads(sample.read_text())
        sample.write_text(json.dumps({**layer, "features": layer["features"][:3]}))
    examples = [shlex.split(line) for line in help_of(name, "-h").splitlines() if line.startswith(f"  mair {name} ")]
    assert examples
    for _, *words in examples:
        assert mair(*words).err == ""
        assert Path(words[2]).is_file()


@pytest.mark.parametrize(
    ("name", "chooser", "flags", "areas"),
    [
        ("rectangle", "", "--setback 1", [18 * 8, 18 * 9, 18 * 10]),
        ("fit", "", "--size 4x5", [20] * 3),
        ("fit", "", "--width 4 --height 5", [20] * 3),
        ("pack", "", "--count all --size 9x9", [81] * 6),
        ("box", "--box", "", [200, 220, 240]),
        ("envelope", "--envelope", "--setback 2", [16 * 6, 16 * 7, 16 * 8]),
        ("massing", "--massing", "--max-height 3", [200, 220, 240]),
    ],
)
def test_both_forms_write_the_same(name, chooser, flags, areas):
    mair(name, save("in.gpkg"), "named.csv", *flags.split())
    mair(*flags.split(), *chooser.split(), "in.gpkg", "plain.csv")
    assert Path("named.csv").read_text() == Path("plain.csv").read_text()
    assert gpd.read_file("named.csv")["area"].astype(float).tolist() == pytest.approx(areas, rel=1.1e-3)


@pytest.mark.parametrize(
    ("words", "area"),
    [
        ("fit out.gpkg", 200),
        ("fit out.gpkg --setback 1", 144),
        ("fit --setback 1 out.gpkg", 144),
        ("--angle -90 --setback=1 fit out.gpkg", 144),
        ("--quiet -- fit out.gpkg", 200),
        ("--setback box fit out.gpkg", 96),
        ("fit fit out.gpkg --size 2x3", 6),
        ("--size 2x3 fit fit out.gpkg", 6),
        ("rectangle --setback box fit out.gpkg", 96),
    ],
)
def test_an_input_may_be_named_like_a_tool(words, area):
    Path("fit").mkdir()
    save("fit/lots.shp", box=[2, 2, 2])
    mair(*words.split())
    assert gpd.read_file("out.gpkg")["area"][0] == pytest.approx(area, rel=1.1e-3)


def test_a_path_does_not_hide_a_tools_help(help_of):
    Path("fit").mkdir()
    assert help_of("fit", "--help").startswith("usage: mair fit IN OUT --size NxN")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("", "give a tool, an input and an output"),
        ("a.gpkg b.gpkg --setbak 3", "did you mean --setback?"),
        ("--setbak 3 a.gpkg b.gpkg", "did you mean --setback?"),
        ("rectangle a.gpkg b.gpkg --max_ratio=2", "did you mean --max-ratio? (see mair rectangle --help)"),
        ("rectangle a.gpkg b.gpkg -angle 2", "did you mean --angle?"),
        ("fit --hlep", "did you mean --help?"),
        ("crop a.tif b.tif --zzz", "unrecognized flag --zzz (see mair crop --help)"),
        ("rectangel a.gpkg b.gpkg", "did you mean rectangle?"),
        ("lot_lines --help", "did you mean lot-lines?"),
        ("solve a.gpkg b.gpkg", "the tools are rectangle, fit, pack"),
        ("rectangle a.gpkg b.gpkg --count 2", "--count is not a flag of this tool, but of mair pack"),
        ("box a.gpkg b.gpkg --box", "--box chooses a tool"),
        ("fit a.gpkg", "required: OUT"),
        ("fit a.gpkg b.gpkg c.gpkg --size 2x2", "unrecognized arguments: c.gpkg"),
        ("fit a.gpkg b.gpkg", "--size is needed"),
        ("fit a.gpkg b.gpkg --size 2x2 --width 2", "either --size"),
        ("pack a.gpkg b.gpkg --size 2x2", "--count is needed"),
        ("massing a.gpkg b.gpkg", "--max-height is needed"),
        ("envelope a.gpkg b.gpkg --exclude-layer trees", "--exclude-layer needs --exclude"),
    ],
)
def test_a_wrong_word_gets_advice(words, message):
    assert message in refusal(*words.split(), code=2)


def test_a_missing_input_keeps_its_exit_code_whatever_its_name():
    assert "does not exist; did you mean box?" in refusal("boxes", "out.gpkg", code=1)
    assert "town does not exist" in refusal("town", "out.gpkg", code=1)


def test_an_input_of_the_wrong_kind_is_refused():
    assert "is a raster; see mair crop" in refusal("rectangle", EXAMPLES / "scene.tif", "out.gpkg")
    assert "needs a raster" in refusal("crop", save("in.gpkg"), "out.gpkg")
    assert "missing.gpkg does not exist" in refusal("crop", "missing.gpkg", "out.tif")


NEW_TOOL = """
from dataclasses import replace

from .._runs.plans import Subcommand
from .._terms.option import Option, Topic, table
from . import envelope

TOOL = replace(
    envelope.TOOL,
    own_options=table(Option("margin", "Margin", "The width of the strip.", Topic.DISTANCES, required=True)),
    ask=lambda margin: envelope.TOOL.ask(setback=margin),
    subcommands=[Subcommand("core", "Take a strip off each lot.", "", common=(), examples=())],
    flag=None,
)
"""


def test_a_new_tool_needs_only_its_module(tmp_path, monkeypatch, help_of, request):
    Path("core.py").write_text(NEW_TOOL)
    monkeypatch.setattr(_tools, "__path__", [str(tmp_path), *_tools.__path__])
    request.addfinalizer(lambda: sys.modules.pop(f"{_tools.__name__}.core"))
    assert "Take a strip off each lot." in help_of("--help")
    assert help_of("core", "--help").startswith("usage: mair core IN OUT --margin NUMBER")
    mair("core", save("in.gpkg"), "core.gpkg", "--margin", 1)
    mair("in.gpkg", "plain.gpkg")
    assert [gpd.read_file(name)["area"][0] for name in ("core.gpkg", "plain.gpkg")] == pytest.approx([144, 200], 1e-3)
    assert "but of mair core" in refusal("in.gpkg", "out.gpkg", "--margin", 1, code=2)
