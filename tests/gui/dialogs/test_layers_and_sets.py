"""Choosing a layer or a variable, and opening several files as one surface, in the window."""

from surfacelab.gui.dialogs.importing import ImportDialog
from surfacelab.gui.panels.points import PointsPanel
from surfacelab.gui.panels.table import Table
from tests.gui.driving import answer_offer, choose, click, load, settle
from tests.io.reading.test_grids_and_archives import netcdf, offsets


def shown_dialog(qtbot, window):
    qtbot.waitUntil(lambda: any(dialog.isVisible() and not dialog.busy for dialog in window.findChildren(ImportDialog)))
    return next(dialog for dialog in window.findChildren(ImportDialog) if dialog.isVisible())


def test_a_variable_is_chosen(qtbot, window, tmp_path):
    window.open(netcdf(tmp_path / "horizons.nc", variables=("top", "base")))
    click(shown_dialog(qtbot, window).layers.boxes["base"])
    click(shown_dialog(qtbot, window).confirm)
    settle(qtbot, window)
    assert offsets(window.document.inputs.points) == {10_000}


def test_several_files_are_one_surface_that_is_read_again_and_saved(qtbot, window, tmp_path):
    (first := tmp_path / "monday.csv").write_text("x,y,zinc,lead\n0,0,1,11\n9,0,2,12\n0,9,3,13\n")
    (second := tmp_path / "tuesday.csv").write_text("lead,zinc,y,x\n14,4,9,8\n15,5,4,5\n")
    document = window.document
    window.projects.open(first, second)
    answer_offer("One surface")
    click(shown_dialog(qtbot, window).confirm)
    settle(qtbot, window)
    assert len(document.surfaces.entries) == 1 and document.inputs.points.values.tolist() == [1, 2, 3, 4, 5]
    click((panel := window.findChild(PointsPanel)).columns)
    choose(shown_dialog(qtbot, window).roles[3], "lead")
    click(shown_dialog(qtbot, window).confirm)
    settle(qtbot, window)
    document.store.save(project := tmp_path / "work.surfacelab", {})
    settle(qtbot, window)
    load(qtbot, window, project)
    assert document.inputs.points.values.tolist() == [11, 12, 13, 14, 15]
    assert panel.file.text() == "monday.csv and tuesday.csv" and document.store.refuses_source(second)
    sheet = window.findChild(Table).sheet
    assert "tuesday.csv: 3" in [sheet.index(4, column).data() for column in range(sheet.columnCount())]
