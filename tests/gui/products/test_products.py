"""Contours, the profile, cut and fill, and their files, on the plane 100 + east + 2 north."""

import csv
import json

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QFileDialog

from surfacelab.gui.dialogs.export import ExportDialog
from surfacelab.gui.projects.view_state import capture
from tests.gui.driving import LEFT, changed, choose, click, enter, load, on_map, open_tab, pixels, settle, shown_at

CORNER = np.array([500_000, 6_000_000])


def test_from_the_map_to_the_files_and_back(qtbot, plot, tmp_path, save_as, monkeypatch):
    work, document = plot.workspace, plot.document
    layers, profile, measure = work.layers, work.products.profile, work.products.measure
    work.show_views(True, False)
    open_tab(qtbot, plot, profile)

    before = pixels(work.map)
    click(layers.contours)
    enter(layers.interval, "1")
    settle(qtbot, plot)
    assert changed(before, pixels(work.map)) > 2_000
    labels = [label for label in work.products.contours.labels if label.isVisible()]
    assert {label.toPlainText() for label in labels} >= {"110", "115", "120"}
    for label in labels:
        assert 100 + (label.pos().toTuple() - CORNER) @ [1, 2] == pytest.approx(float(label.toPlainText()), abs=1e-3)
    enter(layers.interval, "1e-9")
    assert "more than 1,000 levels" in layers.notice.text()
    document.history.undo()
    assert layers.interval.text() == "1"

    click(profile.mark.draw)
    for corner in ((1, 1), (9, 7)):
        QTest.mouseClick(work.map.plot.viewport(), LEFT, pos=on_map(plot, *CORNER + corner))
    QTest.keyClick(work.map.plot, Qt.Key.Key_Return)
    document.surfaces.rename(document.inputs.entry, "Ground")
    click(work.surfaces.duplicate)
    document.inputs.edit("Raise", document.inputs.sheet.shifted(document.inputs.sheet.included, value=3))
    settle(qtbot, plot)
    assert profile.stations.corners[-1] == pytest.approx(10, abs=0.1)
    plane = 100 + (profile.stations.sites - CORNER) @ [1, 2]
    np.testing.assert_allclose(list(profile.series.values()), [plane + 3, plane])
    path = save_as("profile.csv")
    click(profile.save)
    settle(qtbot, plot)
    assert path.read_text().splitlines()[0] == "distance,x,y,Ground 2,Ground"

    np.savetxt(pad := tmp_path / "pad.csv", CORNER + np.array([[8, 0], [12, 0], [12, 4], [8, 4]]), "%d", ",")
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(pad), ""))
    open_tab(qtbot, plot, measure)
    choose(measure.existing, "Ground 2")
    choose(measure.base, "A level")
    click(measure.polygons.load)
    enter(measure.level, "120")
    settle(qtbot, plot)
    assert [measure.results.figures[name].text() for name in ("area", "missing_area")] == ["8.00000"] * 2
    assert measure.measures.volume == pytest.approx(-32)
    assert "50% of the polygon has no surface" in measure.results.details.toPlainText()
    choose(measure.base, "Ground")
    settle(qtbot, plot)
    assert (measure.measures.cut, measure.measures.fill) == pytest.approx((24, 0))

    def export(title, name, prepare=lambda dialog: None):
        next(action for action in plot.menus.products.actions() if action.text() == title).trigger()
        prepare(dialog := next(dialog for dialog in plot.findChildren(ExportDialog) if dialog.isVisible()))
        qtbot.waitUntil(dialog.confirm.isEnabled)
        path = save_as(name)
        click(dialog.confirm)
        settle(qtbot, plot)
        return path

    features = json.loads(export("Contours…", "lines.geojson").read_text())["features"]
    assert [feature["properties"]["level"] for feature in features] == list(range(104, 133))
    table = export("Values at other points…", "at.csv", lambda dialog: click(dialog.fields.picker.button))
    fitted = [float(row["fitted"] or "nan") for row in csv.DictReader(table.read_text().splitlines())]
    np.testing.assert_allclose(fitted, [111, np.nan, np.nan, 119])
    figure = export("Map figure…", "map.png", lambda dialog: dialog.extent[3].setText("6000001"))
    assert figure.read_bytes().startswith(b"\x89PNG")

    marks = dict(document.inputs.setup.marks)
    document.store.save(project := tmp_path / "site.surfacelab", capture(work))
    settle(qtbot, plot)
    document.opener.start_empty()
    work.appearance.set_contours(False)
    assert not profile.mark.lines
    load(qtbot, plot, project)
    assert (document.inputs.setup.marks, layers.contours.isChecked()) == (marks, True)
    open_tab(qtbot, plot, measure)
    document.surfaces.rename(document.surfaces.entries[0], "Before")
    settle(qtbot, plot)
    assert (measure.base.currentText(), measure.measures.cut) == ("Before", pytest.approx(24))

    for box in (layers.contours, layers.boxes["surface", "map"], layers.boxes["points", "map"]):
        click(box)
    assert np.ptp(shade := shown_at(plot, *CORNER + np.array([2, 8]))) == 0 and shade[0] < 200
    click(layers.relief)
    assert shown_at(plot, *CORNER + np.array([2, 8])).tolist() == [255] * 3
