"""Lot lines through `lot_lines` and the command."""

from pathlib import Path

import pytest

import mair_plugin as mp
from support.command import gpd, here, refusal, solved  # noqa: F401

LOTS, STREETS = (Path(__file__).parents[2] / "examples" / f"{name}.geojson" for name in ("parcels", "streets"))


@pytest.fixture
def sample():
    return gpd.read_file(LOTS), gpd.read_file(STREETS)


def by_side(lines, key="lot"):
    return lines.length.groupby([lines[key], lines["side"]]).sum().to_dict()


def test_lines_name_their_lot(sample):
    lots, streets = sample
    lines = mp.lot_lines(lots.set_index("parcel").rename_axis("lot"), streets)
    assert list(lines.columns) == ["geometry", "lot", "side", "status", "note"]
    assert list(lines.index) == list(range(len(lines)))
    assert lines.crs == lots.crs
    assert by_side(lines) == by_side(mp.lot_lines(lots, streets, "parcel"), "parcel")


@pytest.mark.filterwarnings("ignore:The layer's projection")
@pytest.mark.parametrize("crs", [4326, 3857, "+proj=utm +zone=32 +ellps=GRS80 +units=us-ft"])
def test_distances_are_metres_in_any_crs(sample, crs):
    lots, streets = sample
    streets = streets.translate(0, 14)  # some lots are then in reach only if 30 m is read as 30 m
    lines = mp.lot_lines(lots.to_crs(crs), streets)
    assert by_side(lines.to_crs(lots.crs)) == pytest.approx(by_side(mp.lot_lines(lots, streets)), abs=1e-3)


def test_no_lots(sample):
    lots, streets = sample
    assert mp.lot_lines(lots[:0], streets).dtypes.equals(mp.lot_lines(lots, streets).dtypes)


def test_warnings(sample):
    lots, streets = sample
    with pytest.warns(UserWarning, match="32 lots have no id of their own"):
        mp.lot_lines(lots, streets, "block")
    with pytest.warns(UserWarning, match="No line of streets is near"):
        assert set(mp.lot_lines(lots, streets.translate(1e4))["side"]) == {"unknown"}


def test_errors(sample):
    lots, streets = sample
    for arguments, message in [
        ((None,), "streets is needed"),
        ((streets.centroid,), "at least one line"),
        ((streets, "plot"), "lot_id must be a column name"),
        ((streets, "side"), "cannot be a field named side"),
    ]:
        with pytest.raises(ValueError, match=message):
            mp.lot_lines(lots.assign(side=1), *arguments)


def test_a_dask_frame_is_refused(sample):
    lazy = pytest.importorskip("dask_geopandas").from_geopandas(sample[0], npartitions=2)
    with pytest.raises(ValueError, match="takes no Dask frame"):
        mp.lot_lines(lazy, sample[1])


@pytest.mark.usefixtures("here")
def test_the_command(sample):
    assert by_side(solved(LOTS, "--label-lines", "--streets", STREETS)) == by_side(mp.lot_lines(*sample))
    named = solved(LOTS, "--label-lines", "--streets", STREETS, "--lot-id", "parcel", "--jobs", 2)
    assert by_side(named, "parcel") == by_side(mp.lot_lines(*sample, "parcel"), "parcel")
    assert "--streets is needed" in refusal(LOTS, "out.gpkg", "--label-lines", code=2)
