from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import qmc

from surfacelab.engine.analysis.functions import FUNCTIONS, UNIT_SQUARE, known_function
from surfacelab.engine.analysis.sampling import PATTERNS, halton, sample
from surfacelab.engine.errors import InputError
from surfacelab.model.generating import MOST_POINTS, PointRecipe


@pytest.mark.parametrize("key", FUNCTIONS)
def test_known_gradients_are_those_of_the_values(key):
    function = known_function(key)
    points = sample("random", 300, function.box).reshape(3, 100, 2)
    differences = [(function(points + step) - function(points - step)) / 2e-7 for step in 1e-7 * np.eye(2)]
    np.testing.assert_allclose(function.gradient(points), np.stack(differences, axis=-1), atol=1e-6)


@pytest.mark.filterwarnings("error")
def test_far_from_its_box_a_function_overflows_to_nan():
    assert np.isnan(FUNCTIONS["franke"]([0, -6e6]))


def test_halton_is_scipys():
    np.testing.assert_allclose(halton(1_000), qmc.Halton(2, scramble=False).random(1_001)[1:], atol=1e-15)


@pytest.mark.parametrize("pattern", PATTERNS)
@pytest.mark.parametrize("box", [(10, -3, 14, -2), (0, 0, 1, 1), (0, 0, 1, 1e6)])
def test_points_fill_the_box_and_lie_on_the_function(pattern, box):
    recipe = PointRecipe("x*y", box, pattern, 400, gradients=True)
    points = recipe.points()
    unit = (points.sites - box[:2]) / np.subtract(box[2:], box[:2])
    assert len(np.unique(unit, axis=0)) == 400
    assert ((unit >= 0) & (unit <= 1)).all() and (np.ptp(unit, axis=0) > 0.95).all()
    np.testing.assert_array_equal(points.values, points.sites.prod(axis=1))
    np.testing.assert_array_equal(points.gradients, points.sites[:, ::-1])
    assert recipe.about.startswith("Synthetic: x*y at") and "400" in recipe.about


def test_noise_has_its_size_and_follows_the_seed():
    recipe = PointRecipe("2", UNIT_SQUARE, "grid", 10_000, noise=0.3, seed=5)
    values = recipe.points().values
    assert (values.mean(), values.std()) == pytest.approx((2, 0.3), abs=0.01)
    assert np.array_equal(values, recipe.points().values)
    assert not np.array_equal(values, replace(recipe, seed=6).points().values)


def test_sites_without_a_value_are_left_out():
    points = PointRecipe("log(x)", UNIT_SQUARE, "grid", 100).points()
    assert points.lines.tolist() == list(range(1, 91))
    assert "Left out 10 points" in points.notes[0]
    with pytest.raises(InputError, match="no finite value at 500 of the 500"):
        PointRecipe("log(-x)", UNIT_SQUARE).points()


@pytest.mark.parametrize(
    "change",
    [
        {"function": "x +"},
        {"box": (1, 0, 0, 1)},
        {"box": (0, 0, np.nan, 1)},
        {"count": MOST_POINTS + 1},
        {"noise": -1},
        {"seed": -1},
        {"pattern": "spiral"},
    ],
    ids=str,
)
def test_a_bad_recipe_is_refused_at_once(change):
    with pytest.raises(InputError):
        replace(PointRecipe("franke", UNIT_SQUARE), **change)
