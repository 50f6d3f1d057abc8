import numpy as np
import pytest
from shapely.geometry import LineString, Polygon, box

import mair_plugin as mp

matplotlib = pytest.importorskip("matplotlib")
matplotlib.use("Agg")
pyplot = pytest.importorskip("matplotlib.pyplot")


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def test_it_draws_the_shape_the_rectangle_and_the_profile():
    left, right = mp.plot_profile(box(0, 0, 2, 2)).axes
    shape, rectangle = left.patches
    assert Polygon(shape.get_path().vertices).equals(box(0, 0, 2, 2))
    assert Polygon(rectangle.get_xy()).area == pytest.approx(4, rel=1e-3)
    azimuths, areas = right.lines[0].get_data()
    assert (azimuths[0], azimuths[-1]) == (0, 90)
    assert areas == pytest.approx(4 / (1 + np.sin(2 * np.radians(azimuths))), rel=1e-3)


def test_the_profile_reaches_a_peak_between_its_samples():
    turn = np.array([[0.8, -0.6], [0.6, 0.8]])
    figure = mp.plot_profile(mp.ConvexSet.ellipsoid([5, 7], [30, 1], turn), [90, 180, 135])
    azimuths, areas = figure.axes[1].lines[0].get_data()
    assert azimuths[areas.argmax()] == pytest.approx(90 + np.degrees(np.arctan2(0.8, 0.6)), abs=0.01)
    assert areas.max() == pytest.approx(60, rel=1e-3)
    assert "63.7%" in figure.axes[0].get_title() or "63.6%" in figure.axes[0].get_title()


def test_a_hole_stays_empty_whichever_way_its_ring_runs():
    figure, axes = pyplot.subplots(1, 2)
    shape = Polygon(box(0, 0, 9, 9).exterior.coords, [box(2, 2, 6, 6).exterior.coords])
    assert mp.plot_profile(shape, [0, 90], axes=axes) is figure
    figure.canvas.draw()
    x, y = axes[0].transData.transform((4, 4)).astype(int)
    assert np.asarray(figure.canvas.buffer_rgba())[-y, x].tolist() == [255] * 4


def test_options_apply_and_no_fit_is_said():
    figure = mp.plot_profile(box(0, 0, 3, 3), [0, 45], min_width=4)
    assert figure.axes[0].get_title() == "No rectangle (no_fit)"
    assert np.isnan(figure.axes[1].lines[0].get_ydata()).all()


@pytest.mark.parametrize(
    ("geometry", "arguments", "message"),
    [
        ([box(0, 0, 1, 1)], {}, "one Shapely geometry"),
        (LineString([(0, 0), (1, 1)]), {}, "no polygon"),
        (box(0, 0, 1, 1), {"angles": []}, "angles must be"),
        (box(0, 0, 1, 1), {"angles": [0, np.nan]}, "angles must be"),
        (box(0, 0, 1, 1), {"axes": [None]}, "pair"),
        (box(0, 0, 1, 1), {"tolerance": 2}, "tolerance must be"),
    ],
)
def test_bad_arguments_leave_no_figure_open(geometry, arguments, message):
    with pytest.raises(ValueError, match=message):
        mp.plot_profile(geometry, **arguments)
    assert not pyplot.get_fignums()
