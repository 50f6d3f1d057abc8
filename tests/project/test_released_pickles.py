"""What users pickled with an earlier release still opens and works."""

import pickle
from pathlib import Path

import pytest
from shapely.geometry import box

import mair_plugin as mp

pytest.importorskip("shapely", "2")  # the file holds Shapely 2's geometries


@pytest.mark.filterwarnings("ignore:numpy.core")
def test_version_1_0():
    stored = pickle.loads((Path(__file__).parent / "data" / "version-1.0.pickle").read_bytes())
    assert isinstance(stored["rectangles"], mp.Rectangles)
    assert stored["rectangles"].area == pytest.approx([40])
    assert "status=array(['optimal']" in repr(stored["rectangles"])
    assert (stored["box"].volume, stored["turned"].volume) == pytest.approx((6, 6), rel=1e-3)
    assert mp.mvair(stored["half_disc"]).volume == pytest.approx(1, rel=1e-5)
    assert mp.mvir(stored["cube"], upright=True).volume == pytest.approx(6, rel=1e-3)
    assert stored["function"](box(0, 0, 2, 3)).area == pytest.approx(6)
