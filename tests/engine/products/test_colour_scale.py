import numpy as np
import pytest
from matplotlib import colormaps
from matplotlib.colors import BoundaryNorm, LogNorm

from surfacelab.engine.products.colour_scale import Palette, colour_scale
from surfacelab.engine.products.levels import contouring
from surfacelab.engine.products.ramps import colour_table, upright_table

VIRIDIS, BLUE_TO_RED = colour_table("viridis"), colour_table("coolwarm")


def scale_of(span, diverges=False, **chosen):
    return colour_scale(BLUE_TO_RED if diverges else VIRIDIS, span, span, Palette(**chosen), diverges)


def test_a_log_scale_and_classes_agree_with_matplotlib():
    values = np.random.default_rng(0).uniform(50, 2_500, 500)
    log = scale_of((50, 2_500), low=100.0, high=2_000.0, is_log=True, is_reversed=True)
    expected = colormaps["viridis_r"](LogNorm(100, 2_000)(values), bytes=True)
    np.testing.assert_allclose(log.colours(values).astype(int), expected, atol=3)
    assert (log.beyond, log.marks(10)) == ((True, True), [100, 200, 500, 1_000, 2_000])
    classes = scale_of((50, 2_500), classes=(400.0, 100.0, 200.0))
    expected = colormaps["viridis"](BoundaryNorm([50, 100, 200, 400, 2_500], 256)(values), bytes=True)
    np.testing.assert_allclose(classes.colours(values).astype(int), expected, atol=3)
    assert classes.colours(np.array([200, 399, np.nan])).tolist() == [*[classes.table[2].tolist()] * 2, [0] * 4]
    assert (classes.linear().colours(values) == classes.colours(values)).all(axis=1).mean() > 0.99


def test_counted_classes_cover_the_values_with_breaks_that_can_be_written():
    rng = np.random.default_rng(1)
    assert scale_of((113, 1_839), classes=5.0).edges.tolist() == [0, 400, 800, 1_200, 1_600, 2_000]
    for _ in range(300):
        low, count, is_log = rng.uniform(0.1, 1) * 10.0 ** rng.integers(-6, 7), rng.integers(2, 65), rng.random() < 0.5
        high = low * (1 + 10 ** rng.uniform(-3, 4))
        scale = scale_of((low, high), classes=float(count), is_log=is_log)
        assert (len(scale.table), scale.beyond, scale.refusal) == (count, (False, False), "")
        assert (np.diff(scale.edges) > 0).all()
        assert all(edge == float(f"{edge:.9g}") for edge in scale.edges[1:-1])


@pytest.mark.parametrize(
    "chosen", [{"low": -1.0}, {"classes": 4.0}, {"classes": 5.0}, {"classes": (-1.0, 0.0, 1.0, 2.0)}]
)
def test_red_stays_above_zero_and_blue_below(chosen):
    red, _, blue, _ = scale_of((-4, 4), True, **chosen).colours(np.array([-3, -1.5, 1.5, 3])).astype(int).T
    assert np.sign(red - blue).tolist() == [-1, -1, 1, 1]


@pytest.mark.parametrize(
    ("chosen", "cause"),
    [
        ({"is_log": True}, "go down to -2"),
        ({"is_log": True, "low": -2.0}, "starts at -2"),
        ({"low": 9.0}, "must rise"),
        ({"high": "ten"}, "'ten' is none"),
        ({"high": np.nan}, "is none"),
        ({"classes": 2.5}, "from 2 to 64"),
        ({"classes": "a, b"}, "must be numbers"),
    ],
)
def test_a_refused_choice_leaves_the_plain_scale(chosen, cause):
    scale = scale_of((-2, 8), **chosen)
    assert cause in scale.refusal
    assert scale.shares(np.array([-2, 3, 8])).tolist() == [0, 0.5, 1]


def test_a_range_allows_a_log_scale_of_values_below_zero():
    scale = scale_of((-2, 100), low=1.0, is_log=True)
    assert (scale.refusal, scale.beyond) == ("", (True, False))
    assert scale.shares(np.array([-2, 0, 10])) == pytest.approx([0, 0, 0.5])


def test_the_deep_sea_is_dark_whichever_way_it_is_counted():
    assert upright_table("sea", 1)[0, :3].sum() == upright_table("sea", -1)[-1, :3].sum() < 150


def test_listed_levels_find_flat_areas_by_a_step_that_suits_the_span():
    assert [contouring(levels, 480, 520).interval for levels in ([500], [490.5, 500])] == [2, 0.5]
