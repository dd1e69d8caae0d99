import pytest
import rasterio
from PySide6.QtWidgets import QFileDialog, QMessageBox

from surfacelab.gui.dialogs import files
from tests.gui.dialogs.test_report_and_export import export_dialog
from tests.gui.driving import choose, click, settle


def exported(qtbot, window, dialog):
    click(dialog.confirm)
    settle(qtbot, window)
    return window.workspace.report.toPlainText()


def test_a_typed_extension_chooses_the_format(qtbot, plot, save_as):
    path, dialog = save_as("cont.dxf"), export_dialog(plot)
    choose(dialog.content, "Contours")
    exported(qtbot, plot, dialog)
    assert "CONTOUR-MAJOR" in path.read_text()
    save_as("mesh.ply")
    assert "triangles on" in exported(qtbot, plot, export_dialog(plot))


def test_single_precision_from_the_dialog(qtbot, plot, save_as):
    path, dialog = save_as("small.nc"), export_dialog(plot)
    dialog.single_precision.setChecked(True)
    exported(qtbot, plot, dialog)
    with rasterio.open(path) as grid:
        assert (grid.driver, grid.dtypes) == ("netCDF", ("float32",))


@pytest.mark.parametrize(
    ("typed", "answers", "written"),
    [
        (["a"], [], "a.tif"),
        (["cell 0.5"], [], "cell 0.5.tif"),
        (["a.NC"], [], "a.NC"),
        (["a.kml"], [QMessageBox.Yes], "a.kml.tif"),
        (["a.kml", "b.nc"], [QMessageBox.No], "b.nc"),
    ],
)
def test_an_unknown_extension_is_asked_about(window, monkeypatch, tmp_path, typed, answers, written):
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / typed.pop(0)), ""))
    monkeypatch.setattr(QMessageBox, "question", lambda *_: answers.pop())
    assert files.ask_for_destination(window, "a", "GeoTIFF", (".tif",), others={"netCDF": (".nc",)}).name == written
    assert not answers
