"""What the window tells about the points, the surface and an export."""

import threading

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLabel

from surfacelab.gui.dialogs.export import ExportDialog
from surfacelab.model.drawing import scene
from surfacelab.model.fitting import making
from surfacelab.model.importing.samples import SAMPLES
from tests.gui.driving import choose, click, coloured, enter, load, pixels, settle, write_points


def export_dialog(window):
    window.menus.export.trigger()
    return shown_dialog(window)


def shown_dialog(window):
    return next((dialog for dialog in window.findChildren(ExportDialog) if dialog.isVisible()), None)


def lower_bound(window):
    return window.workspace.scheme.options.editors["bounds"].fields[0]


def test_cautions_come_first_and_stand_out(qtbot, plot, tmp_path):
    report = plot.workspace.report
    assert coloured(pixels(report)[8:22, -200:-30]) < 0.5
    path = tmp_path / "faulty.csv"
    path.write_text("Title\n" + (tmp_path / "plot.csv").read_text() + "500003,6000003,-999\n500004,6000004,NA\n")
    load(qtbot, plot, path)
    cautions, routine = report.toPlainText().split("\nFit:")
    assert "Skipped 1 row" in cautions
    assert "Kept 1 row" in cautions
    assert "Passed over" in routine
    assert coloured(pixels(report)[8:22, -200:-30]) > 0.5


def test_the_range_of_an_interpolant_holds_the_data(qtbot, window, tmp_path, monkeypatch):
    monkeypatch.setattr(scene, "TRIANGLES", 200)
    table = np.random.default_rng(0).uniform(0, 1, (500, 3))
    table[:2, 2] = -5, 7
    window.document.inputs.set_scheme("linear")
    load(qtbot, window, write_points(tmp_path / "spikes.csv", table[:, :2], table[:, 2]))
    assert "from about -5 to 7, the data from -5 to 7" in window.workspace.report.toPlainText()


def test_an_export_after_a_refusal_names_what_it_writes(qtbot, plot, tmp_path):
    written = plot.document.inputs.setup.chosen_scheme.title
    assert plot.document.fitter.surface_title == f"the {written} surface"
    enter(lower_bound(plot), "120")
    choose(plot.workspace.scheme.scheme, "Powell-Sabin")
    settle(qtbot, plot)
    dialog = export_dialog(plot)
    assert f"the last good surface, {written}," in dialog.subject.text()
    dialog.reject()
    plot.document.exporter.export(tmp_path / "old.asc", spacing=1)
    settle(qtbot, plot)
    assert f"It holds the last good surface, {written}," in plot.workspace.report.toPlainText()


@pytest.mark.parametrize("typed", ["", "50"])
def test_the_export_shortcut_works_in_a_text_field(qtbot, plot, typed):
    lower_bound(plot).setFocus()
    QTest.keyClicks(lower_bound(plot), typed)
    QTest.keyClick(plot.windowHandle(), Qt.Key.Key_E, Qt.KeyboardModifier.ControlModifier)
    qtbot.waitUntil(lambda: shown_dialog(plot) is not None, timeout=60_000 if typed else 2_000)
    assert plot.document.fitter.scene.surface.bounds[0] == (50 if typed else -np.inf)
    shown_dialog(plot).reject()


def test_the_shift_is_ticked_when_stl_needs_it(qtbot, plot):
    dialog = export_dialog(plot)
    choose(dialog.format, "STL mesh (.stl)")
    assert (dialog.local_origin.isChecked(), dialog.local_origin.isEnabled()) == (True, False)
    choose(dialog.format, "PLY mesh (.ply)")
    assert not dialog.settings["local_origin"]
    click(dialog.local_origin)
    assert dialog.settings["local_origin"]
    dialog.reject()
    load(qtbot, plot, SAMPLES[1].path)
    dialog = export_dialog(plot)
    choose(dialog.format, "STL mesh (.stl)")
    assert (dialog.local_origin.isChecked(), dialog.local_origin.isEnabled()) == (False, True)
    dialog.reject()


def test_the_cell_size_lasts_as_long_as_the_points(qtbot, plot):
    dialog = export_dialog(plot)
    dialog.spacing.setText("0.5")
    dialog.reject()
    dialog = export_dialog(plot)
    assert dialog.settings["spacing"] == (0.5, 0.5)
    dialog.reject()
    load(qtbot, plot, SAMPLES[1].path)
    dialog = export_dialog(plot)
    assert dialog.spacing.text() == ""
    dialog.reject()


def test_unnamed_columns_are_shown_by_number(qtbot, window, tmp_path):
    load(qtbot, window, write_points(tmp_path / "bare.csv", [[0.5, 0], [1, 0], [0, 1]], [1, 2, 3], header=""))
    texts = {label.text() for label in window.workspace.points.findChildren(QLabel)}
    assert {"column 0", "column 1", "column 2"} <= texts


def test_the_points_are_drawn_while_the_first_fit_runs(qtbot, window, monkeypatch):
    release, fit_points = threading.Event(), making.fit_points
    monkeypatch.setattr(making, "fit_points", lambda *arguments: release.wait(30) and fit_points(*arguments))
    window.document.opener.open(SAMPLES[1].path)
    qtbot.waitUntil(lambda: window.document.fitter.scene is not None)
    assert (len(window.document.fitter.scene.dots), window.document.fitter.scene.surface) == (100, None)
    release.set()
    settle(qtbot, window)
    assert coloured(pixels(window.workspace.space)) > 0.07
