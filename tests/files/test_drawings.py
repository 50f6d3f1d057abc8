"""Lots drawn in DXF."""

import math
from pathlib import Path

import pytest
from shapely.geometry import LineString, Point

from support.command import here, mair, save, solved  # noqa: F401

pytestmark = pytest.mark.usefixtures("here")
CORNERS = [(0, 0), (30, 0), (30, 20), (0, 20)]


def light(points, flags=1, extra=""):
    vertices = "".join(f"10|{x}|20|{y}|" + "".join(f"42|{bulge}|" for bulge in rest) for x, y, *rest in points)
    return f"0|LWPOLYLINE|8|LOTS|90|{len(points)}|70|{flags}|{extra}{vertices}"


def heavy(points, flags=1):
    vertices = "".join(f"0|VERTEX|8|LOTS|10|{x}|20|{y}|30|{x * (flags == 9)}|42|{sum(rest)}|" for x, y, *rest in points)
    return f"0|POLYLINE|8|LOTS|66|1|70|{flags}|{vertices}0|SEQEND|"


def drawing(entities, block="", encoding="utf-8"):
    blocks = f"0|SECTION|2|BLOCKS|0|BLOCK|2|B|10|0|20|0|{block}0|ENDBLK|0|ENDSEC|"
    text = f"0|SECTION|2|HEADER|0|ENDSEC|{blocks}0|SECTION|2|ENTITIES|{entities}0|ENDSEC|0|EOF|"
    Path("in.dxf").write_bytes(text.replace("|", " \r\n").encode(encoding))
    return "in.dxf"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_closed_polylines_are_polygons_among_other_entities(encoding):
    closed = [
        light(CORNERS),
        light([*CORNERS, CORNERS[0]], flags=0),
        light([*CORNERS, CORNERS[0]], extra="38|12.5|"),
        light([corner for corner in CORNERS for _ in range(3)], extra="210|0|220|0|230|-1|"),
        heavy(CORNERS),
        heavy([*CORNERS, CORNERS[0]], flags=0),
        heavy(CORNERS, flags=9),
    ]
    others = ["0|TEXT|8|NAMES|10|1|20|1|1|EOF|", "0|LINE|10|0|20|0|11|5|21|5|", light([(0, 0, 1), *CORNERS[1:]], 0)]
    found = solved(drawing("".join(others + closed), encoding=encoding))
    assert found.status.tolist() == ["not_polygon"] * 3 + ["optimal"] * 7
    assert found["area"][3:].tolist() == pytest.approx([600] * 7, rel=1e-3) and set(found.Layer[3:]) == {"LOTS"}


@pytest.mark.parametrize("polyline", [light, heavy])
def test_a_rectangle_stays_clear_of_an_arc_that_bends_in(polyline):
    found = solved(drawing(polyline([*CORNERS[:2], (30, 20, -0.2), CORNERS[3]])), "--angle", "0").iloc[0]
    assert found.geometry.bounds[3] <= 17 and found["area"] == pytest.approx(510, rel=2e-3) and found.area_max >= 510


@pytest.mark.parametrize("disc", ["0|CIRCLE|10|0|20|0|40|10|", light([(10, 0, 1), (-10, 0, 1)])])
def test_the_bound_is_true_of_arcs_in_a_placed_block(disc):
    found = solved(drawing("0|INSERT|2|B|10|500|20|0|41|-2|42|2|50|90|", disc + light(CORNERS)), "--angle", "0")
    assert found["area"].tolist() == pytest.approx([800, 2400], rel=2e-3) and found.area_max[0] >= 800
    assert found.geometry[0].hausdorff_distance(Point(500, 0)) <= 20


def test_curves_that_are_read_as_chords_are_announced():
    ellipse = f"0|ELLIPSE|10|0|20|0|11|20|21|0|40|0.5|41|0|42|{math.tau}|"
    for entities, block in [(ellipse, ""), ("0|INSERT|2|B|10|0|20|0|41|2|", "0|CIRCLE|10|0|20|0|40|10|")]:
        assert "chords" in mair(drawing(entities, block), "out.csv", "--overwrite", "--angle", "0").err
        assert solved("in.dxf", "--angle", "0")["area"].tolist() == pytest.approx([400], rel=5e-3)


def test_a_closed_line_in_another_format_is_no_polygon():
    assert solved(save("in.gpkg", [LineString([*CORNERS, CORNERS[0]])])).status.tolist() == ["not_polygon"]


def test_a_drawings_code_page_is_followed():
    entities = light(CORNERS).replace("LOTS", "Działki")
    text = Path(drawing(entities, encoding="cp1250")).read_bytes()
    assert solved("in.dxf", "--encoding", "cp1250").Layer.tolist() == ["Działki"]
    Path("in.dxf").write_bytes(text.replace(b"HEADER \r\n", b"HEADER\r\n9\r\n$DWGCODEPAGE\r\n3\r\nANSI_1250\r\n"))
    assert solved("in.dxf").Layer.tolist() == ["Działki"]
