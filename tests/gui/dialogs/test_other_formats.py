"""Lidar classes, coordinate systems, points' names and a reference grid, in the window and in a project."""

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog
from rasterio.crs import CRS

from surfacelab.gui.dialogs.importing import ImportDialog
from surfacelab.gui.panels.colouring import ColouringPanel
from surfacelab.gui.panels.points import PointsPanel
from surfacelab.gui.panels.table import Table
from surfacelab.model.points.sheet import EXCLUDED
from tests.gui.driving import choose, click, load, settle, write_points
from tests.io.reading.test_formats import las


def test_from_lidar_to_a_survey_in_degrees_with_a_reference_grid(qtbot, window, tmp_path, monkeypatch):
    document = window.document
    panel, colouring, table = (window.findChild(kind) for kind in (PointsPanel, ColouringPanel, Table))
    las(cloud := tmp_path / "cloud.las")
    load(qtbot, window, cloud)
    assert panel.crs.text() == "WGS 84 / UTM zone 33N (EPSG:32633)" and not panel.geographic.isVisible()
    click(panel.columns)
    dialog = window.findChild(ImportDialog)
    qtbot.waitUntil(lambda: not dialog.busy)
    for number, left in ((1, "9 points"), (6, "6 points"), (2, ""), (2, "6 points")):
        click(dialog.classes.boxes[number])
        qtbot.waitUntil(lambda: not dialog.busy)
        assert dialog.count.text().partition(" in ")[0] == left and dialog.confirm.isEnabled() == bool(left)
    click(dialog.confirm)
    settle(qtbot, window)
    assert (len(document.inputs.points.values), document.inputs.choices["classes"]) == (6, (2,))
    everything = len(document.history.done[-1].before.change.cells)
    for step, left in ((document.history.undo, everything), (document.history.redo, 6)):
        step()
        settle(qtbot, window)
        assert document.fitter.fit.surface.site_count == table.sheet.rowCount() == left
    assert everything > 9

    rows = [
        f"{9 + n},{x},{y},{x + y},Süd {n}"
        for n, (x, y) in enumerate([(10, 50), (12, 50), (10, 52), (12, 52), (11, 51)])
    ]
    (survey := tmp_path / "survey.csv").write_text("\n".join(["point,x,y,z,code", *rows]), encoding="utf-8")
    survey.with_suffix(".prj").write_text(CRS.from_epsg(4258).to_wkt())
    load(qtbot, window, survey)
    click(panel.geographic)
    assert document.inputs.setup.options["scale"] == "geographic" and not panel.geographic.isVisible()
    document.history.undo()
    assert panel.geographic.isVisible()
    document.inputs.mark(np.array([4]), EXCLUDED)
    document.inputs.add_point(10.5, 50.5, on=document.fitter.fit)
    table.sortByColumn(5, Qt.SortOrder.DescendingOrder)
    settle(qtbot, window)
    assert [table.sheet.index(row, 5).data() for row in range(6)] == ["13", "12", "11", "10", "9", ""]

    (grid := tmp_path / "truth.grd").write_text("DSAA\n2 2\n10 12\n50 52\n0 0\n59 61\n61 1.70141e38\n")
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(grid), ""))
    choose(colouring.kind, "Error: reference grid")
    qtbot.waitUntil(lambda: document.fitter.heat is not None)
    expected = "RMS  1\nMean  +1\nMaximum  1\nat 3 nodes"
    assert colouring.summary.text() == expected

    document.store.save(project := tmp_path / "work.surfacelab", {})
    settle(qtbot, window)
    for path in (survey, grid, survey.with_suffix(".prj")):
        path.unlink()
    load(qtbot, window, project)
    assert colouring.summary.text() == expected and panel.crs.text() == "ETRS89 (EPSG:4258)"
    assert document.inputs.points.ids.tolist() == ["9", "10", "11", "12", ""]
    assert document.inputs.points.labels.tolist() == ["Süd 0", "Süd 1", "Süd 2", "Süd 3", ""]


def test_contours_whose_system_cannot_be_degrees_are_drawn_in_proportion(qtbot, window, tmp_path):
    turns = np.linspace(0, 2 * np.pi, 60, endpoint=False)
    rings = [1355 + radius * np.column_stack([np.cos(turns), np.sin(turns)]) for radius in (300, 600, 900)]
    load(qtbot, window, write_points(tmp_path / "hill.csv", np.concatenate(rings), np.repeat([30.0, 20, 10], 60)))
    window.document.inputs.set_option("crs", "EPSG:4326")
    settle(qtbot, window)
    assert window.document.fitter.scene.surface.ground.in_degrees
    assert window.document.fitter.scene.stretch.tolist() == [1, 1]
    assert "along contour lines" in window.workspace.report.toPlainText()
