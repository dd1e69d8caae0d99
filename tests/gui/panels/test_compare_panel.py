from pathlib import Path

import numpy as np
import pytest
from PySide6.QtCore import QObject, Qt

from surfacelab.engine.formula.known_functions import franke
from surfacelab.engine.schemes.registry import VOLUME_SCHEMES
from surfacelab.engine.validation import race
from surfacelab.gui.panels.compare import ComparePanel
from surfacelab.gui.system.gui_thread import GuiThread
from surfacelab.io.reading.points import Points
from surfacelab.model.document.document import Document
from surfacelab.model.jobs.workers import Crew


@pytest.fixture
def parts(qtbot, monkeypatch):
    monkeypatch.setattr(race, "_MOST_ROUNDS", 1)
    owner = QObject()
    post = GuiThread(owner).post
    document, crew = Document(post), Crew(post)
    qtbot.addWidget(panel := ComparePanel(document.inputs, crew))
    panel.resize(850, 150)
    with qtbot.waitActive(panel):
        panel.show()
    yield panel, document
    crew.close()
    document.crew.close()


def give(document, count):
    sites = np.random.default_rng(0).random((count, 2))
    values = franke(sites) + np.random.default_rng(1).normal(0, 0.1, count)
    document.opener.set_points(
        Points(sites, values, None, np.arange(count) + 1, ("x", "y", "z"), [], Path("p.csv")), {}
    )


def press(qtbot, panel):
    qtbot.mouseClick(panel.button, Qt.MouseButton.LeftButton)
    qtbot.waitUntil(lambda: not panel.busy, timeout=120_000)


def test_a_click_adopts_and_a_change_outdates(qtbot, parts):
    panel, document = parts
    assert not panel.button.isEnabled()
    give(document, 50)
    press(qtbot, panel)
    row = [score.scheme for score in panel.ranking].index("least-squares")
    item = panel.table.topLevelItem(row)
    panel.table.scrollToItem(item)
    qtbot.mouseClick(panel.table.viewport(), Qt.MouseButton.LeftButton, pos=panel.table.visualItemRect(item).center())
    assert (document.inputs.setup.scheme, document.inputs.setup.options) == (
        "least-squares",
        panel.ranking[row].options,
    )
    assert "In use" in item.text(5)
    assert not panel.is_outdated
    document.history.undo()
    assert (document.inputs.setup.scheme, item.text(5), item.isSelected()) == ("clough-tocher", "", False)
    panel.table.setFocus()
    qtbot.keyClick(panel.table, Qt.Key.Key_Return)
    assert document.inputs.setup.scheme == "least-squares"
    document.inputs.set_option("scale", "unit")
    assert "Out of date" in panel.message.full_text
    document.history.undo()
    assert not panel.is_outdated
    give(document, 40)
    assert "Out of date" in panel.message.full_text


def test_bounds_narrow_the_field_and_refusals_show_in_place(qtbot, parts):
    panel, document = parts
    give(document, 50)
    document.inputs.set_option("bounds", (-5.0, None))
    press(qtbot, panel)
    assert (panel.table.topLevelItemCount(), "Left out" in panel.message.full_text) == (6, True)
    document.inputs.set_option("bounds", (0.5, None))
    press(qtbot, panel)
    assert (panel.table.topLevelItemCount(), "below the lower bound" in panel.message.full_text) == (0, True)


def test_a_volume_drops_the_ranking_of_a_surface_and_gets_its_own(qtbot, parts, monkeypatch):
    panel, document = parts
    for slow in ("least-squares", "minimal-energy"):
        monkeypatch.delitem(VOLUME_SCHEMES, slow)
    give(document, 30)
    document.inputs.set_option("bounds", (-5.0, None))
    press(qtbot, panel)
    assert panel.ranking
    sites = np.random.default_rng(0).random((30, 3))
    names = ("x", "y", "z", "heat")
    document.opener.set_points(Points(sites, sites[:, 2] ** 2, None, np.arange(30) + 1, names, [], Path("v.csv")), {})
    assert (panel.ranking, panel.table.topLevelItemCount()) == ([], 0)
    press(qtbot, panel)
    row = [score.scheme for score in panel.ranking].index("worsey-farin-hermite")
    panel.table.itemClicked.emit(panel.table.topLevelItem(row), 0)
    assert (document.inputs.setup.scheme, panel.table.topLevelItem(row).text(5).strip()) == (
        "worsey-farin-hermite",
        "In use",
    )


def test_cancel(qtbot, parts):
    panel, document = parts
    give(document, 500)
    qtbot.mouseClick(panel.button, Qt.MouseButton.LeftButton)
    assert (panel.busy, panel.button.text()) == (True, "Cancel")
    press(qtbot, panel)
    assert (panel.ranking, panel.message.full_text, panel.button.text()) == ([], "Cancelled.", "Compare")
