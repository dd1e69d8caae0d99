"""A geologist maps a faulted horizon from its picks."""

import runpy

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QFileDialog

from surfacelab.model.fitting.script import script_for
from tests.gui.driving import LEFT, click, drag, in_space, load, on_map, pixels, settle, write_points

ORIGIN = np.array([460_000, 5_930_000])


def depth(places):
    return 1_600 + places @ [0.02, 0.01] + 80 * (places[:, 0] > 2_000)


def test_from_picks_to_a_project(qtbot, window, monkeypatch, tmp_path):
    document, workspace = window.document, window.workspace
    panel, plot = workspace.site.lines, workspace.map.plot
    picks = np.r_[[(0, 0), (4e3, 0), (0, 4e3), (4e3, 4e3)], np.random.default_rng(0).uniform(0, 4e3, (60, 2))].round()
    beside = np.array([(1_990, 1_000), (2_010, 1_000), (3_000, 3_000.0)])

    def found():
        settle(qtbot, window)
        return document.fitter.fit.surface(ORIGIN + beside)

    load(qtbot, window, write_points(tmp_path / "top.csv", ORIGIN + picks, depth(picks), "x,y,depth"))
    assert abs(found()[1] - found()[0]) < 20
    (tmp_path / "faults.csv").write_text("x,y\n462000,5929900\n462000,5934100\n")
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(tmp_path / "faults.csv"), ""))
    click(panel.load["faults"])
    assert found() == pytest.approx(depth(beside), abs=1e-6)
    place = on_map(window, *ORIGIN + np.array([2_000, 500]))
    assert pixels(plot)[place.y(), place.x() - 2 : place.x() + 3].max(axis=1).min() < 60  # the black trace

    panel.fault_menu.actions()[1].trigger()
    for corner in ORIGIN + np.array([(2_700, 2_700), (3_400, 2_800), (2_900, 3_400)]):
        QTest.mouseClick(plot.viewport(), LEFT, pos=on_map(window, *corner))
    QTest.keyClick(plot, Qt.Key.Key_Return)
    assert np.isnan(found()).tolist() == [False, False, True]
    assert panel.faults.list.item(1).text() == "2  Closed, 3 vertices"
    panel.faults.list.setCurrentRow(1)
    click(panel.faults.remove)
    assert np.isfinite(found()).all() and panel.faults.list.count() == 1
    document.history.undo()
    assert np.isnan(values := found())[2]

    shallow, deep = [*ORIGIN, 1_600], [*ORIGIN, 1_700]
    assert in_space(window, shallow).y() > in_space(window, deep).y()
    click(workspace.site.units.editors["depths"].box)
    assert np.array_equal(found(), values, equal_nan=True)
    assert in_space(window, shallow).y() < in_space(window, deep).y()
    workspace.appearance.set_tool("select")
    start = in_space(window, shallow)
    drag(workspace.space.plotter, start, start - QPoint(0, 10), start - QPoint(0, 20))
    settle(qtbot, window)
    assert document.inputs.sheet.cells[0, 2] < 1_595
    document.history.undo()

    document.inputs.set_mark("Profile", "profile", (((460_000.0, 5_931_000.0), (464_000.0, 5_931_000.0)),))
    settle(qtbot, window)
    profile = workspace.products.profile
    assert next(iter(profile.series.values()))[profile.stations.distances == 2_000] == pytest.approx([1_650, 1_730])
    assert profile.chart.getViewBox().yInverted()

    (script := tmp_path / "again.py").write_text(script_for(document.fitter.fit))
    again = runpy.run_path(str(script))["surface"]
    assert np.array_equal(again(ORIGIN + beside), values, equal_nan=True) and again.depths
    document.store.save(tmp_path / "top.surfacelab", {})
    settle(qtbot, window)
    load(qtbot, window, tmp_path / "top.surfacelab")
    assert np.array_equal(found(), values, equal_nan=True) and panel.faults.list.count() == 2
    assert document.fitter.scene.up == -1 and len(document.fitter.fit.surface.faults) == 2
    document.inputs.set_scheme("least-squares")
    assert "takes no faults" in panel.status["faults"].text()
