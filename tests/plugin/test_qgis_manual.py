"""The tables of docs/qgis.md against the real tools."""

import re

import pytest

from support.plugin import ROOT

pytestmark = pytest.mark.usefixtures("plugin")
MANUAL = (ROOT / "docs" / "qgis.md").read_text(encoding="utf-8")
LARGEST = {"mair", "maair", "maair_fdir"}
RECTANGLES = LARGEST | {"fit", "pack", "massing"}
SHORTHAND = {
    "largest": LARGEST,
    "rectangles": RECTANGLES,
    "vector": RECTANGLES | {"mvair", "envelope", "lot_lines"},
    "all": RECTANGLES | {"mvair", "envelope", "lot_lines", "crop"},
}


def rows(heading):
    section = MANUAL.split(f"\n## {heading}\n")[1].split("\n## ")[0]
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in section.splitlines() if line.startswith("|")][
        2:
    ]


def tools_in(cell):
    named = [
        {tool for word in part.split(", ") for tool in SHORTHAND.get(word, [word])} for part in cell.split(" but ")
    ]
    return named[0].difference(*named[1:])


def listed(heading):
    return {
        (tool, name): row
        for row in rows(heading)
        for tool in tools_in(row[1])
        for name in re.findall(r"`(\w+)`", row[0])
    }


def test_the_tools(plugin):
    real = {(each.displayName(), f"`{each.id()}`") for each in plugin.provider.algorithms()}
    assert {tuple(row[:2]) for row in rows("Tools")} == real


def test_the_parameters_and_their_defaults(plugin):
    real = {
        (each.name(), parameter.name()): parameter.defaultValue()
        for each in plugin.provider.algorithms()
        for parameter in each.parameterDefinitions()
        if not parameter.isDestination()
    }
    table = listed("Parameters")
    assert set(table) == set(real)
    for key, default in real.items():
        assert table[key][2] == ("" if default is None else str(default).lower().removesuffix(".0")), key


def test_the_outputs(plugin):
    real = {
        (each.name(), output.name()) for each in plugin.provider.algorithms() for output in each.outputDefinitions()
    }
    assert set(listed("Outputs")) == real
