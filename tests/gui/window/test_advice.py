"""The strip that offers a better scheme."""

import numpy as np
import pytest

from surfacelab.engine.formula.known_functions import franke
from tests.gui.driving import click, load, settle, write_points

pytestmark = pytest.mark.usefixtures("advised")


def test_noisy_points_get_advice_that_can_be_adopted_and_undone(qtbot, window, tmp_path):
    random, work, inputs = np.random.default_rng(0), window.workspace, window.document.inputs
    sites = random.random((400, 2))
    load(qtbot, window, write_points(tmp_path / "noisy.csv", sites, franke(sites) + random.normal(0, 0.2, 400)))
    qtbot.waitUntil(work.advice.isVisible, timeout=120_000)
    advice = work.advisor.advice
    assert "better than Clough-Tocher" in work.advice.text.text()
    assert not work.cautions.isVisible()

    click(work.advice.adopt)
    settle(qtbot, window)
    assert (window.document.fitter.fit.scheme, work.advice.isVisible()) == (advice.scheme, False)
    window.document.history.undo()
    settle(qtbot, window)
    qtbot.wait(150)
    assert (inputs.setup.scheme, work.advice.isVisible(), work.advisor.checking.busy) == ("clough-tocher", False, False)
