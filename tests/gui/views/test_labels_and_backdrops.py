from functools import partial

import numpy as np
import pytest
from PySide6.QtCore import QEvent, QPoint, Qt
from PySide6.QtGui import QHelpEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QFileDialog, QToolTip

from surfacelab.model.document.project_file import read_project
from tests.gui.driving import (
    changed,
    colour_of,
    enter,
    in_space,
    load,
    on_map,
    open_tab,
    pixels,
    press,
    settle,
    shown_at,
)
from tests.pictures import BLUE, RED, chequered, north_up, write_picture


@pytest.fixture
def survey(qtbot, window, tmp_path):
    """Point 1007 is a blunder."""
    sites = np.random.default_rng(0).uniform(0, 100, (400, 2)).round(2)
    sites[7] = 50, 50
    codes = ["TREE", "tree oak", "STREET", "<b>$x$&"] * 100
    rows = [f"{1000 + n},{x},{y},{x / 10 + 9 * (n == 7):.3f},{codes[n]}" for n, (x, y) in enumerate(sites)]
    (tmp_path / "survey.csv").write_text("\n".join(["point,easting,northing,elevation,code", *rows]))
    load(qtbot, window, tmp_path / "survey.csv")
    return window


def pick(qtbot, window, menu, action):
    menu.popup(QPoint())
    QTest.mouseClick(menu, Qt.MouseButton.LeftButton, pos=menu.actionGeometry(action(menu)).center())
    settle(qtbot, window)


def test_labels_follow_the_zoom_and_are_saved(qtbot, survey, tmp_path):
    work = survey.workspace
    bare = pixels(work.map.plot)
    for part in ("value", "number", "code"):
        pick(qtbot, survey, work.marks.labels, lambda menu, part=part: menu.parts[part])
    assert changed(bare, pixels(work.map.plot)) > 10_000
    boxes = work.labels.item.boxes(work.labels.item.sceneTransform())
    assert 20 < len(boxes) < 400
    assert sum(a.intersects(b) for a in boxes for b in boxes) == len(boxes)
    survey.document.inputs.select([399])
    settle(qtbot, survey)
    assert work.labels.item.labels[0].text.startswith("1399 ")
    work.map.box.setRange(xRange=(45, 55), yRange=(45, 55))
    settle(qtbot, survey)
    assert "1007 <b>$x$& 14.00" in [label.text for label in work.labels.item.labels]

    viewport, place = work.map.plot.viewport(), on_map(survey, 50, 50)
    QApplication.sendEvent(viewport, QHelpEvent(QEvent.Type.ToolTip, place, viewport.mapToGlobal(place)))
    assert "Point 1007 · &lt;b&gt;$x$&amp; · elevation 14" in QToolTip.text()
    QToolTip.hideText()

    small = pixels(work.map.plot)
    work.marks.labels.sizes[14].trigger()
    settle(qtbot, survey)
    beside = place.y() + 4, place.x()
    assert pixels(work.map.plot)[beside].min() > 240 > small[beside].min()
    survey.document.store.save(tmp_path / "job.surfacelab", {})
    settle(qtbot, survey)
    style = read_project(tmp_path / "job.surfacelab").entries[0].style
    assert (style.labels, style.dot_size) == (("number", "code", "value"), 14)


def test_points_are_found_and_excluded_by_their_code(qtbot, survey):
    work, inputs = survey.workspace, survey.document.inputs
    suspects = open_tab(qtbot, survey, work.suspects).table
    assert [suspects.item(0, column).text() for column in (1, 2)] == ["1007", "<b>$x$&"]
    table, box = open_tab(qtbot, survey, work.table).sheet, work.code_filter.box
    assert [box.itemText(row) for row in range(box.count())] == ["", "<b>$x$&", "STREET", "TREE", "tree oak"]
    for pattern, count in (("*tree*", 300), ("[", 0), ("", 400), ("Tree", 200)):
        enter(box.lineEdit(), pattern)
        settle(qtbot, survey)
        assert table.rowCount() == count
    press(survey, "Ctrl+A")
    press(survey, "X")
    settle(qtbot, survey)
    assert inputs.sheet.excluded.tolist() == [row for row in range(400) if row % 4 < 2]
    inputs.select([2])
    assert (table.rowCount(), box.currentText()) == (400, "")


def test_an_image_shows_through_the_surface_in_both_views(qtbot, plot, tmp_path, monkeypatch):
    work, origin = plot.workspace, np.array([500_000, 6_000_000])
    image = write_picture(tmp_path / "a.png", north_up(499_999, 6_000_011, 0.1), (120, 120), partial(chequered, side=5))
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(image), ""))
    for view in ("map", "space"):
        work.appearance.show("points", view, False)
    work.appearance.set_relief(False)
    menu = work.marks.backdrops
    pick(qtbot, plot, menu, lambda menu: menu.add)
    surface = colour_of(plot, 107.5)
    assert shown_at(plot, *origin + 2.5) == pytest.approx(0.55 * surface + 0.45 * np.array(RED), abs=6)
    menu.cover.setValue(1)
    space = pixels(work.space.plotter)
    for x, y, colour in ((2.5, 2.5, RED), (7.5, 2.5, BLUE), (2.5, 7.5, BLUE)):
        assert shown_at(plot, *np.add(origin, (x, y))) == pytest.approx(colour, abs=6)
        place = in_space(plot, [*np.add(origin, (x, y)), 100 + x + 2 * y])
        assert np.ptp(drawn := space[place.y(), place.x()]) > 80
        assert drawn.argmax() == np.argmax(colour)
    pick(qtbot, plot, menu, lambda menu: menu.ticks[0])
    assert [backdrop.visible for backdrop in plot.document.backdrops.all] == [False]
    assert shown_at(plot, *origin + 2.5) == pytest.approx(surface, abs=6)
    assert changed(space, pixels(work.space.plotter)) > 5_000
    menu.aboutToShow.emit()
    menu.removal.actions()[0].trigger()
    assert not plot.document.backdrops.all
