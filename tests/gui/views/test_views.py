import numpy as np
import pytest
from PySide6.QtCore import QPoint
from PySide6.QtTest import QTest

from surfacelab.gui.views.axes import AxisLabels
from surfacelab.model.importing.samples import SAMPLES
from tests.gui.driving import LEFT, changed, choose, click, colour_of, coloured, enter, load, on_map, pixels, settle


def test_every_sample_appears_in_both_views(qtbot, window, monkeypatch):
    written, paint_edge = {}, AxisLabels._paint_edge

    def counting(self, painter, scene, edge, taken):
        before = len(taken)
        paint_edge(self, painter, scene, edge, taken)
        written[edge.axis] = len(taken) - before

    monkeypatch.setattr(AxisLabels, "_paint_edge", counting)
    click(window.welcome.samples[0])
    for sample, action in zip(SAMPLES, window.menus.samples.actions(), strict=False):
        if sample is not SAMPLES[0]:
            action.trigger()
        settle(qtbot, window)
        assert window.document.alerts.current is None
        assert coloured(pixels(window.workspace.map)) > 0.12
        assert coloured(pixels(window.workspace.space)) > 0.07
        assert min(written.pop(axis) for axis in range(3)) >= 3  # each axis has its name and two numbers
        assert sample.about in window.workspace.report.toPlainText()


def test_the_map_has_the_colour_of_the_true_value(qtbot, plot):
    layers = plot.workspace.layers
    click(layers.relief)
    click(layers.boxes["points", "map"])
    for colours in ("Viridis", "Magma"):
        choose(layers.colours, colours)
        image = pixels(plot.workspace.map.plot)
        for east, north in ((1, 1), (9, 2), (3, 8), (9.5, 9.5)):
            at = on_map(plot, 500_000 + east, 6_000_000 + north)
            np.testing.assert_allclose(image[at.y(), at.x()], colour_of(plot, 100 + east + 2 * north), atol=6)
        outside = on_map(plot, 500_005, 6_000_011)
        assert image[outside.y(), outside.x()].tolist() == [255, 255, 255]


def test_the_3d_view_has_the_hue_of_the_true_value(plot, antialiased):
    click(plot.workspace.layers.boxes["points", "space"])
    space = plot.workspace.space
    image = pixels(space.plotter)
    for east, north in ((1, 1), (9, 2), (9, 9)):
        value = 100 + east + 2 * north
        x, y, _ = space.project(np.array([[500_000 + east, 6_000_000 + north, value]]))[0].astype(int)
        seen, expected = image[y, x], colour_of(plot, value)
        assert seen @ expected / np.linalg.norm(seen) / np.linalg.norm(expected) > 0.99


@pytest.mark.parametrize("view", ["map", "space"])
def test_each_layer_is_drawn_and_goes_away(qtbot, plot, antialiased, view):
    widget = getattr(plot.workspace, view)
    before = pixels(widget)
    for layer in ("surface", "points", "partition", "net"):
        for expected in (True, False):
            click(plot.workspace.layers.boxes[layer, view])
            settle(qtbot, plot)
            assert (changed(before, pixels(widget)) > 150) is expected, layer


def test_each_partition_is_drawn_and_counted(qtbot, plot):
    panel, images, counts = plot.workspace.partition, [], []
    for name in ("Delaunay mesh", "Clough-Tocher split", "Powell-Sabin split"):
        choose(panel.split, name)
        settle(qtbot, plot)
        images.append(pixels(plot.workspace.map))
        counts.append(int(panel.summary.text().split()[0].replace(",", "")))
        assert "smallest angle" in panel.summary.text()
    assert counts == [counts[0], 3 * counts[0], 6 * counts[0]]
    assert min(changed(images[0], images[1]), changed(images[1], images[2])) > 500


@pytest.mark.parametrize("exaggeration", ["0.05", "0.5"])
def test_the_value_under_the_cursor(qtbot, plot, exaggeration):
    enter(plot.workspace.layers.factor, exaggeration)
    work = plot.workspace
    x, y, _ = work.space.project(np.array([[500_003, 6_000_004, 111]]))[0]
    places = (work.map.plot.viewport(), on_map(plot, 500_003, 6_000_004)), (work.space.plotter, QPoint(x, y))
    for widget, place in places:
        plot.status.readout.clear()
        QTest.mouseMove(widget, place + QPoint(0, 1))
        qtbot.wait(40)
        QTest.mouseMove(widget, place)
        qtbot.waitUntil(lambda: bool(plot.status.readout.text()))
        words = plot.status.readout.text().split()
        assert words[::2] == ["east", "north", "<b>h</b>"]
        np.testing.assert_allclose([float(word) for word in words[1::2]], [500_003, 6_000_004, 111], rtol=0, atol=0.6)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_extreme_numbers_do_not_overflow_the_3d_view(qtbot, plot):
    layers, table = plot.workspace.layers, plot.workspace.table.model()
    for typed, drawn in (("1e300", 1e14), ("1e-320", 1e-16), ("2", 2)):
        enter(layers.factor, typed)
        assert layers.factor.value == pytest.approx(drawn, abs=0)
    plot.document.inputs.select([5])
    assert table.setData(table.index(5, 4), "1e50")
    settle(qtbot, plot)
    assert plot.document.fitter.scene.high[2] >= 1e50
    click(layers.automatic)
    assert coloured(pixels(plot.workspace.space)) > 0.05


def test_dragging_turns_the_view_and_reset_restores_it(qtbot, plot):
    view = plot.workspace.space.plotter
    before, middle = pixels(view), view.rect().center()
    QTest.mousePress(view, LEFT, pos=middle)
    for step in range(1, 5):
        QTest.mouseMove(view, middle + QPoint(25 * step, 0))
    QTest.mouseRelease(view, LEFT, pos=middle + QPoint(100, 0))
    assert changed(before, pixels(view)) > 5_000
    plot.menus.frame.trigger()
    assert changed(before, pixels(view)) < 500


def test_the_dark_theme_reaches_every_part(qtbot, plot):
    plot.set_theme("dark")
    qtbot.wait(50)
    image = pixels(plot)
    for y, x in ((45, 900), (600, 100), (90, 500), (90, 900), (660, 1000), (600, 1300)):
        assert image[y, x].max() < 90, (y, x)


def test_a_large_survey_keeps_to_the_budget(qtbot, window, shared_data):
    load(qtbot, window, shared_data / "gmt" / "tut_ship.xyz")
    click(window.workspace.layers.boxes["net", "space"])
    settle(qtbot, window)
    assert len(window.document.fitter.scene.skin.triangles) <= 200_000
    assert "only around the middle" in window.workspace.layers.notice.text()
    assert coloured(pixels(window.workspace.map)) > 0.15
