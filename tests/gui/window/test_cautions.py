"""Cautions stand above the views, whichever tab is open."""

import numpy as np
from PySide6.QtWidgets import QPushButton

from surfacelab.model.points.lines import drawn_breakline
from surfacelab.model.points.sheet import EXCLUDED
from tests.engine.estimate.test_unlike_axes import engine_map
from tests.gui.driving import choose, click, enter, open_tab, settle, thread_stacks


def button(strip, text):
    return next(button for button in strip.findChildren(QPushButton) if button.text() == text)


def test_a_bound_stays_in_view_under_a_scheme_that_takes_none(qtbot, plot):
    work = plot.workspace
    open_tab(qtbot, plot, work.table)
    enter(work.scheme.options.editors["bounds"].fields[0], "50")
    for remedy, settings in (("Use Clough-Tocher", {"bounds": (50, None)}), ("Remove the setting", {})):
        choose(work.scheme.scheme, "Mean value")
        settle(qtbot, plot)
        (strip,) = work.cautions.strips
        assert strip.isVisible() and "Not below 50" in strip.text.text() and not strip.dismiss.isVisible()
        click(button(strip, remedy))
        settle(qtbot, plot)
        assert plot.document.inputs.setup.options == settings and not work.cautions.isVisible()


def test_a_dismissed_caution_returns_only_when_it_changes(qtbot, plot):
    document, cautions = plot.document, plot.workspace.cautions
    document.inputs.set_option(
        "breaklines", (drawn_breakline(document.inputs.points.sites[4:8], document.inputs.sheet),)
    )
    document.inputs.mark([4], EXCLUDED)
    settle(qtbot, plot)
    click(cautions.strips[0].dismiss)
    document.inputs.mark([20], EXCLUDED)
    settle(qtbot, plot)
    assert not cautions.isVisible()
    document.inputs.mark([5], EXCLUDED)
    settle(qtbot, plot)
    click(button(cautions.strips[0], "Bring back 2 points"))
    settle(qtbot, plot)
    assert not cautions.isVisible() and document.inputs.sheet.excluded.tolist() == [20]


def test_stacks_name_each_thread():
    assert "Thread MainThread" in thread_stacks() and "test_stacks_name_each_thread" in thread_stacks()


def test_unlike_axes_are_scaled_with_one_click(qtbot, window, tmp_path):
    path = tmp_path / "engine.csv"
    np.savetxt(path, engine_map(), "%.2f", ",", header="x,y,z", comments="")
    window.document.opener.open(path)
    settle(qtbot, window)
    (strip,) = window.workspace.cautions.strips
    assert "x and y look like different quantities" in strip.text.text()
    click(button(strip, "Scale the axes"))
    settle(qtbot, window)
    assert window.document.inputs.setup.options == {"scale": "unit"} and not window.workspace.cautions.isVisible()
