"""Scales on the axes, and outlines in both themes."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from surfacelab.gui.dialogs.import_notice import Notice
from surfacelab.gui.views.ticks import ticks
from tests.gui.driving import pixels


@given(low=st.floats(-1e7, 1e7), size=st.floats(1e-3, 1e7), most=st.floats(0, 12))
def test_every_range_gets_a_scale(low, size, most):
    values, texts = zip(*ticks(low, low + size, most), strict=True)
    assert 2 <= len(set(texts)) == len(texts) <= 1.2 * max(most, 2.2) + 1
    assert low - size / 1000 <= values[0] < values[-1] <= low + 1.001 * size
    assert [float(text) for text in texts] == pytest.approx(values, abs=size / 1000)


def test_tiny_numbers_are_not_written_out():
    assert [text for _, text in ticks(-3e-8, 3e-8, 4)] == ["-2e-08", "0", "2e-08"]


@pytest.mark.parametrize("themes", [("dark",), ("dark", "light"), ("dark", "light", "dark")], ids="-".join)
def test_empty_boxes_and_menus_have_an_edge(qtbot, plot, themes):
    for theme in themes:
        plot.set_theme(theme)
        qtbot.wait(30)
    box = plot.workspace.layers.boxes["net", "map"]
    assert not box.isChecked()
    corner = box.mapTo(plot, box.rect().topLeft())
    patch = pixels(plot)[corner.y() :, corner.x() :][: box.height(), :16].mean(axis=2)
    assert np.ptp(patch) > 50
    assert (np.median(patch) < 128) == (themes[-1] == "dark")
    menu = pixels(plot.menus.samples).mean(axis=2)
    assert abs(menu[8, 0] - menu[8, 3]) > 50


def test_a_notice_follows_the_theme(window):
    (notice := Notice()).setParent(window)
    notice.resize(200, 40)
    notice.display("", "Check the unit.")
    assert pixels(notice).max(axis=2).min() < 90
    window.set_theme("dark")
    assert pixels(notice).min(axis=2).max() > 180
