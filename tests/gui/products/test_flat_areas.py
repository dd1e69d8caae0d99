import numpy as np

from tests.gui.driving import click, enter, load, settle, write_points


def test_the_map_draws_no_scraps_on_a_pad(qtbot, window, tmp_path):
    sites = np.random.default_rng(3).uniform(-50, 50, (300, 2)).round(2)
    values = (100 + 0.2 * (np.hypot(*sites.T) - 25).clip(0)).round(2)
    load(qtbot, window, write_points(tmp_path / "pad.csv", sites, values))
    click(window.workspace.layers.contours)
    enter(window.workspace.layers.interval, "1")
    settle(qtbot, window)
    levels = {level.value for level, _ in window.workspace.products.contours._drawing.lines}
    assert 101 in levels and 100 not in levels
