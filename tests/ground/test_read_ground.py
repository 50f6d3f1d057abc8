"""How a layer's CRS and bounds are read."""

import numpy as np
import pytest

from mair_plugin._ground.ground import read_ground


@pytest.mark.parametrize(
    ("crs", "bounds"),
    [
        ("EPSG:4326", (-180, -90, 180.00000000000006, 90)),
        ("EPSG:4326", (0, -90.25, 360, 90.25)),
        ("EPSG:4326", (np.nan,) * 4),
        ("EPSG:4326", (10, 50, np.inf, 51)),
        ("EPSG:4326", None),
        ("EPSG:4807", (-199, 91, 199, 100)),
    ],
)
def test_lonlat_is_recognised(crs, bounds):
    ground = read_ground(crs, bounds)
    assert (ground.is_lonlat, ground.warnings) == (True, [])


@pytest.mark.parametrize("bounds", [(470e3, 720e3, 480e3, 730e3), (0, 0, 100, 100), (35, 139, 36, 140)])
def test_other_coordinates_labelled_lonlat_are_planar_with_a_warning(bounds):
    ground = read_ground("EPSG:4326", bounds)
    assert not ground.is_lonlat
    assert len(ground.warnings) == 1
    assert "treated as planar" in ground.warnings[0]


@pytest.mark.parametrize(
    ("crs", "bounds"),
    [
        (None, (0, 0, 1, 1)),
        ("EPSG:32633", (4e5, 5e6, 6e5, 6e6)),
        ("EPSG:2263", (9e5, 1e5, 1.1e6, 3e5)),  # feet
        ("EPSG:27572", (6e5, 2.4e6, 6.1e5, 2.5e6)),  # over a CRS in grads
        ("EPSG:7405", (4e5, 2e5, 5e5, 3e5)),  # compound
        ("EPSG:5514", (-7.5e5, -1.05e6, -7.4e5, -1.04e6)),
        ("EPSG:3857", (0, 0, 1e5, 1e5)),
        ("ESRI:54009", (-1.8e7, -9e6, 1.8e7, 9e6)),  # equal-area, with corners off the map
        ("EPSG:3857", None),
        ('LOCAL_CS["site",UNIT["metre",1]]', (0, 0, 10, 10)),
    ],
)
def test_sound_planar_layers_get_no_warning(crs, bounds):
    ground = read_ground(crs, bounds)
    assert (ground.is_lonlat, ground.warnings) == (False, [])


def test_web_mercator_is_warned_of_with_its_factor():
    (warning,) = read_ground("EPSG:3857", (0, 8_399_000, 1000, 8_399_738)).warnings  # 60 degrees north
    assert "inflates" in warning
    assert "3.99 times" in warning


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857"])
def test_planar_silences_both(crs):
    ground = read_ground(crs, (0, 8e6, 1000, 9e6), planar=True)
    assert (ground.is_lonlat, ground.warnings) == (False, [])


def test_an_unreadable_crs_is_planar_with_a_warning():
    ground = read_ground("not a CRS", (0, 0, 1, 1))
    assert not ground.is_lonlat
    assert "PROJ" in ground.warnings[0]


def test_only_wide_lonlat_layers_may_have_rectangles_cut():
    assert read_ground("EPSG:4326", (-180, 0, 180, 1)).may_cut
    assert not read_ground("EPSG:4326", (170, 0, 190, 1)).may_cut
    assert not read_ground(None, (-180, 0, 180, 1)).may_cut
