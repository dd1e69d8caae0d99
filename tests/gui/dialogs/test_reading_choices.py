"""Layers, heights, non-detects and the third coordinate, chosen in the window."""

import runpy

import pytest
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QFileDialog

from surfacelab.gui.dialogs.import_lines import LinesDialog
from surfacelab.gui.dialogs.importing import ImportDialog
from surfacelab.gui.panels.points import PointsPanel
from surfacelab.model.fitting.script import script_for
from surfacelab.model.importing.roles import VALUE, X, Y, Z
from tests.gui.driving import choose, click, load, open_tab, settle
from tests.io.reading.test_layers_and_heights import INNER, SQUARE, drawing, line_on, points_on, pyramid, shapes


def opened(qtbot, window, kind=ImportDialog):
    qtbot.waitUntil(lambda: any(dialog.isVisible() for dialog in window.findChildren(kind)))
    dialog = next(dialog for dialog in window.findChildren(kind) if dialog.isVisible())
    qtbot.waitUntil(lambda: not dialog.busy)
    return dialog


def confirm(qtbot, window, dialog):
    qtbot.waitUntil(lambda: not dialog.busy)
    click(dialog.confirm)
    settle(qtbot, window)


def replayed(qtbot, window, tmp_path):
    """The script, after the project has been saved and opened again."""
    window.document.store.save(project := tmp_path / "work.surfacelab", {})
    settle(qtbot, window)
    load(qtbot, window, project)
    (script := tmp_path / "again.py").write_text(script_for(window.document.fitter.fit), encoding="utf-8")
    return script.read_text(encoding="utf-8"), runpy.run_path(str(script))["surface"]


def test_the_layers_of_points_are_asked_for_and_replayed(qtbot, window, tmp_path):
    others = points_on("R&D", 100, INNER[:3]), points_on("OLD", 90, INNER[:2])
    load(qtbot, window, drawing(tmp_path / "plan.dxf", pyramid, *others))
    dialog = opened(qtbot, window)
    assert "could be the ground. Check the layers." in dialog.notice.text()
    assert [name for name, box in dialog.layers.boxes.items() if box.isChecked()] == ["TIN"]
    click(dialog.layers.boxes["R&D"])
    confirm(qtbot, window, dialog)
    assert len(window.document.inputs.points.values) == 8
    text, surface = replayed(qtbot, window, tmp_path)
    assert "layers=('R&D', 'TIN')" in text and surface([50, 50]) == pytest.approx(109)


def test_the_rule_for_non_detects_is_changed_and_replayed(qtbot, window, tmp_path):
    (path := tmp_path / "wells.csv").write_text("x,y,c\n50,50,<8\n" + "".join(f"{x},{y},40\n" for x, y in SQUARE))
    load(qtbot, window, path)
    assert "half the limit" in window.workspace.report.toPlainText()
    click(window.findChild(PointsPanel).columns)
    dialog = opened(qtbot, window)
    assert dialog.non_detects.isVisible()
    choose(dialog.non_detects, "The limit")
    confirm(qtbot, window, dialog)
    text, surface = replayed(qtbot, window, tmp_path)
    assert "non_detects='limit'" in text and surface([50, 50]) == pytest.approx(8)
    click(window.findChild(PointsPanel).columns)
    assert opened(qtbot, window).non_detects.currentText() == "The limit"


def test_the_layers_and_heights_of_lines(qtbot, window, tmp_path, monkeypatch):
    document, panel = window.document, window.workspace.site.lines

    def load_lines(name, path):
        monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(path), ""))
        click(panel.load[name])
        settle(qtbot, window)

    plan = drawing(tmp_path / "plan.dxf", points_on("SPOT", 100), line_on("TOP", 106), line_on("EDGE", 0, SQUARE))
    load(qtbot, window, plan)
    load_lines("breaklines", shapes(tmp_path / "shore", 0, TOP=103))
    assert "at height 0, far from" in panel.cautions["breaklines"].text()
    for choice, typed, height in (('From "TOP"', "", 103), ("One height for all", "104,5", 104.5)):
        click(panel.again["breaklines"])
        dialog = opened(qtbot, window, LinesDialog)
        choose(dialog.heights, choice)
        if typed:
            dialog.level.selectAll()
            QTest.keyClicks(dialog.level, "x")
            assert not dialog.confirm.isEnabled()
            dialog.level.selectAll()
            QTest.keyClicks(dialog.level, typed)
        confirm(qtbot, window, dialog)
        assert len(document.inputs.setup.settings["breaklines"]) == 1 and document.fitter.fit.surface(
            [50, 25]
        ) == pytest.approx(height)
        assert not panel.cautions["breaklines"].isVisible()

    click(panel.clear["breaklines"])
    for name, unwanted in (("breaklines", "EDGE"), ("boundary", "TOP")):
        load_lines(name, plan)
        dialog = opened(qtbot, window, LinesDialog)
        assert dialog.heights.isVisible() == (name == "breaklines")
        click(dialog.layers.boxes[unwanted])
        confirm(qtbot, window, dialog)
    assert len(document.inputs.setup.settings["boundary"]) == 1 and document.fitter.fit.surface(
        [50, 25]
    ) == pytest.approx(106)


def test_the_polygon_to_measure_in_comes_from_chosen_layers(qtbot, window, tmp_path, monkeypatch):
    lot, pad = ([(x * share, y * share) for x, y in SQUARE] for share in (1, 0.5))
    rings = line_on("LOT", 0, [*lot, lot[0]]), line_on("PAD", 0, [*pad, pad[0]])
    load(qtbot, window, plan := drawing(tmp_path / "plan.dxf", points_on("SPOT", 100), *rings))
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(plan), ""))
    measure = open_tab(qtbot, window, window.workspace.products.measure)
    click(measure.polygons.load)
    click((dialog := opened(qtbot, window, LinesDialog)).layers.boxes["LOT"])
    confirm(qtbot, window, dialog)
    assert measure.measures.area == pytest.approx(2_500)


@pytest.mark.parametrize("header", ["", "Point,Local Northing,Local Easting,Elevation,Code\n"])
def test_point_numbers_never_become_the_value_by_way_of_z(qtbot, window, tmp_path, header):
    body = "".join(
        f"{n},{5000.5 + y},{2000.5 + x},10{n}.5,GS\n" for n, (x, y) in zip((7, 2, 9, 4), SQUARE, strict=True)
    )
    (path := tmp_path / "survey.csv").write_text(header + body.replace("7,", "1,", 1).replace("\n9,", "\n3,"))
    window.document.opener.columns_needed.emit(path)
    dialog = opened(qtbot, window)
    assert [dialog.roles[role].value for role in (X, Y, VALUE)] == [2, 1, 3]
    assert not dialog.roles[Z].isEnabled() and "choose Z" not in dialog.notice.text()
    choose(dialog.roles[VALUE], dialog.roles[VALUE].itemText(0))
    qtbot.waitUntil(lambda: not dialog.busy)
    assert "looks like the points' numbers" in dialog.notes.toPlainText()


def test_a_third_coordinate_is_spelled_out(qtbot, window, tmp_path):
    (path := tmp_path / "survey.csv").write_text("Point,x,y,elev,pdop\n1,0,0,5,1.5\n2,1,0,6,1.7\n3,0,1,7,1.2\n")
    window.document.opener.columns_needed.emit(path)
    dialog = opened(qtbot, window)
    choose(dialog.roles[Z], "elev")
    qtbot.waitUntil(lambda: not dialog.busy)
    assert 'fits "pdop" in 3D' in dialog.notice.text() and dialog.confirm.text() == "Import as 3D data"
