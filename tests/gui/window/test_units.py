"""Units and places in the window."""

import numpy as np
import pytest
from pyproj import CRS
from PySide6.QtWidgets import QPushButton

from surfacelab.model.drawing.colouring import Colouring
from tests.gui.driving import choose, click, enter, load, open_tab, settle, write_points
from tests.meshes import lattice


def test_heights_in_feet_govern_figures_slope_and_exaggeration(qtbot, window, tmp_path):
    work, document, local = window.workspace, window.document, lattice(5) * 100
    (tmp_path / "ramp.prj").write_text(CRS(26917).to_wkt())
    load(qtbot, window, write_points(tmp_path / "ramp.csv", local + np.array([5e5, 4e6]), local[:, 0]))
    measure = open_tab(qtbot, window, work.products.measure)
    assert [measure.results.units[name].text() for name in ("area", "cut")] == ["m²", "m²·value"]

    choose(work.site.units.editors["value_unit"].combo, "Feet")
    choose(measure.unit, "yd², yd³")
    settle(qtbot, window)
    assert (measure.results.figures["cut"].text(), measure.results.units["cut"].text()) == (
        f"{5e5 * 0.3048 / 0.9144**3:,.0f}",
        "yd³",
    )

    enter(work.layers.factor, "1")
    assert work.space.factors[2] / work.space.factors[0] == pytest.approx(0.3048) and work.layers.factor.text() == "1"
    document.fitter.colour_by(Colouring("slope"))
    settle(qtbot, window)
    assert "Maximum  0.3048" in document.fitter.heat.summary


def test_one_click_excludes_a_gps_dropout(qtbot, window, tmp_path):
    sites = np.vstack([lattice(3) / 100 + [13, 52.3], [0, 0]])
    load(qtbot, window, write_points(tmp_path / "track.csv", sites, np.full(10, 5), "lon,lat,depth"))
    assert "line 11" in window.document.fitter.cautions[0].text
    click(next(button for button in window.findChildren(QPushButton) if button.text() == "Exclude 1 point"))
    settle(qtbot, window)
    assert not window.document.fitter.cautions and "far from" not in window.workspace.report.toPlainText()
    assert open_tab(qtbot, window, window.workspace.products.measure).results.figures["area"].text() == "758,997"
