import threading
from pathlib import Path

import numpy as np
import pytest
import rasterio
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent, QImage

import surfacelab as sl
from surfacelab.engine.base.progress import advance, stage
from surfacelab.gui.dialogs.export import ExportDialog
from surfacelab.io.reading.points import Points
from surfacelab.model.document.project_file import write_project
from surfacelab.model.fitting import making
from surfacelab.model.importing.samples import SAMPLES
from tests.gui.driving import (
    LEFT,
    as_array,
    changed,
    choose,
    click,
    coloured,
    enter,
    load,
    pixels,
    settle,
    write_points,
)


def test_the_window_fits_a_small_screen(plot):
    assert plot.minimumSizeHint().width() <= 1366
    assert plot.minimumSizeHint().height() <= 700


def test_a_dropped_file_opens(qtbot, window):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(SAMPLES[1].path)])
    window.dropEvent(QDropEvent(QPointF(9, 9), Qt.DropAction.CopyAction, data, LEFT, Qt.KeyboardModifier.NoModifier))
    settle(qtbot, window)
    assert window.windowTitle().startswith("franke.csv")
    assert coloured(pixels(window.workspace.space)) > 0.07


def test_another_scheme_refits(qtbot, window):
    load(qtbot, window, SAMPLES[1].path)
    before = pixels(window.workspace.space)
    choose(window.workspace.scheme.scheme, "Linear (TIN)")
    settle(qtbot, window)
    assert "Linear (TIN) on 100 sites" in window.workspace.report.toPlainText()
    assert changed(before, pixels(window.workspace.space)) > 500


def test_a_bound_holds_and_a_broken_one_keeps_the_last_surface(qtbot, window):
    load(qtbot, window, SAMPLES[2].path)
    assert window.document.fitter.scene.span[0] < 0
    lower = window.workspace.scheme.options.editors["bounds"].fields[0]
    enter(lower, "0")
    settle(qtbot, window)
    good = window.document.fitter.scene
    assert good.span[0] >= 0
    enter(lower, "0,5")
    settle(qtbot, window)
    assert window.banner.isVisible()
    assert "below the lower bound 0.5" in window.banner.text.text()
    assert window.document.fitter.scene is good
    assert coloured(pixels(window.workspace.space)) > 0.05
    enter(lower, "")
    settle(qtbot, window)
    assert not window.banner.isVisible()


def test_collinear_points_are_shown_with_the_refusal(qtbot, window, tmp_path):
    load(qtbot, window, write_points(tmp_path / "line.csv", [[i, 2 * i] for i in range(9)], np.arange(9) % 4))
    assert "collinear" in window.banner.text.text()
    assert not window.menus.export.isEnabled()
    with_points = pixels(window.workspace.map)
    click(window.workspace.layers.boxes["points", "map"])
    assert changed(with_points, pixels(window.workspace.map)) > 100


def test_a_file_that_cannot_be_read_loses_nothing(qtbot, plot, tmp_path):
    scene = plot.document.fitter.scene
    load(qtbot, plot, tmp_path / "absent.csv")
    assert "no such file" in plot.banner.text.text()
    assert plot.document.fitter.scene is scene


def test_a_slow_fit_shows_progress_and_can_be_cancelled(qtbot, plot, monkeypatch):
    stopped = threading.Event()

    def endless(*_):
        assert threading.current_thread() is not threading.main_thread()
        stage("Triangulating")
        try:
            while not stopped.wait(0.01):
                advance(0.4)
        finally:
            stopped.set()

    with monkeypatch.context() as patch:
        patch.setattr(making, "fit_points", endless)
        choose(plot.workspace.scheme.scheme, "Powell-Sabin")
        qtbot.waitUntil(lambda: plot.status.bar.fraction == 0.4 and plot.status.stage.text() == "Triangulating")
        click(plot.status.cancel)
        assert stopped.wait(10)
    assert "cancelled" in plot.banner.text.text()
    click(plot.banner.remedy)
    settle(qtbot, plot)
    assert plot.document.fitter.scene.surface.scheme == "powell-sabin"


def test_exporting_a_grid(qtbot, plot, save_as):
    path = save_as("plot.tif")
    plot.menus.export.trigger()
    dialog = plot.findChild(ExportDialog)
    dialog.spacing.setText("1e-6")
    assert "limit" in dialog.outcome.text()
    assert not dialog.confirm.isEnabled()
    dialog.spacing.setText("0.5")
    click(dialog.confirm)
    settle(qtbot, plot)
    with rasterio.open(path) as raster:
        assert next(raster.sample([(500_003, 6_000_004.5)]))[0] == pytest.approx(112)
    assert "Wrote plot.tif: 21 x 21" in plot.workspace.report.toPlainText()


def test_saving_a_picture(qtbot, plot, save_as):
    path = save_as("view.png")
    plot.menus.pictures.actions()[0].trigger()
    qtbot.waitUntil(lambda: bool(plot.document.exporter.notes))
    view = pixels(plot.workspace.space)
    saved = as_array(QImage(str(path)).scaledToHeight(len(view)))
    assert changed(view, saved[:, : view.shape[1]]) < 200
    assert coloured(saved[:, view.shape[1] :]) > 0.05


def test_a_volume_takes_a_bound_and_keeps_it_in_a_project(qtbot, window, tmp_path):
    sites = np.random.default_rng(0).random((60, 3))
    values = (sites[:, 0] - 0.5).clip(0)
    window.document.opener.set_points(Points(sites, values, None, np.arange(60) + 1, (*"xyz", "c"), [], Path("v")), {})
    window.document.inputs.set_scheme("worsey-farin-hermite")
    settle(qtbot, window)
    assert window.document.fitter.fit.surface.spline.coefficients.min() < 0
    enter(window.workspace.scheme.options.editors["bounds"].fields[0], "0")
    settle(qtbot, window)
    write_project(path := tmp_path / "v.surfacelab", window.document.store.project({}))
    assert (sl.load(path).spline.coefficients.min(), sl.load(path).bounds) == (0, (0, np.inf))
