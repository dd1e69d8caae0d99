from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import qmc

from surfacelab.engine.base.errors import InputError
from surfacelab.engine.formula.known_functions import FUNCTIONS, UNIT_SQUARE, functions_for, known_function, unit_box
from surfacelab.engine.study.site_patterns import PATTERNS, halton, sample
from surfacelab.model.importing.generated_points import MOST_POINTS, PointRecipe


@pytest.mark.parametrize(("key", "dim"), [(key, dim) for dim in (2, 3) for key in functions_for(dim)])
def test_known_gradients_are_those_of_the_values(key, dim):
    function = known_function(key, dim)
    points = sample("random", 300, function.box).reshape(3, 100, dim)
    differences = [(function(points + step) - function(points - step)) / 2e-7 for step in 1e-7 * np.eye(dim)]
    np.testing.assert_allclose(function.gradient(points), np.stack(differences, axis=-1), atol=1e-6)


@pytest.mark.filterwarnings("error")
def test_far_from_its_box_a_function_overflows_to_nan():
    assert np.isnan(FUNCTIONS["franke"]([0, -6e6]))


@pytest.mark.parametrize("dim", [2, 3])
def test_halton_is_scipys(dim):
    np.testing.assert_allclose(halton(1_000, dim), qmc.Halton(dim, scramble=False).random(1_001)[1:], atol=1e-15)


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


@pytest.mark.parametrize("pattern", PATTERNS)
def test_six_edges_make_a_volume(pattern):
    recipe = PointRecipe("x*y - z", (0, 0, -4, 1, 2, 0), pattern, 512, gradients=True)
    points = recipe.points()
    x, y, z = points.sites.T
    assert (points.names, len(np.unique(points.sites, axis=0))) == (("x", "y", "z", "value"), 512)
    np.testing.assert_allclose([*points.sites.min(axis=0), *points.sites.max(axis=0)], recipe.box, atol=0.05)
    np.testing.assert_array_equal(np.c_[points.values, points.gradients], np.c_[x * y - z, y, x, -np.ones(512)])
    assert "in [0, 1] × [0, 2] × [-4, 0]" in recipe.about
    assert ("4 × 8 × 16 grid" in recipe.about) == (pattern == "grid")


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
        {"function": "x*z"},
        {"function": "z", "box": (0, 0, 1, 1, 1, 1)},
        {"function": "z", "box": unit_box(3), "count": 7},
        {"box": (0, 0, 1)},
        {"noise": -1},
        {"seed": -1},
        {"pattern": "spiral"},
    ],
    ids=str,
)
def test_a_bad_recipe_is_refused_at_once(change):
    with pytest.raises(InputError):
        replace(PointRecipe("franke", UNIT_SQUARE), **change)
