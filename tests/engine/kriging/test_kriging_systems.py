"""The parts of kriging, against the textbook's formulas and fields drawn from a known model."""

import numpy as np
import pytest
import shapely
from scipy.spatial.distance import cdist
from scipy.special import gamma, kv

from surfacelab.engine.base.frame import warp_for
from surfacelab.engine.kriging.learning import Fixed, learn
from surfacelab.engine.kriging.matern import Variogram
from surfacelab.engine.kriging.neighbours import Neighbours
from surfacelab.engine.kriging.patches import kriged_values
from surfacelab.engine.kriging.systems import krige
from surfacelab.engine.kriging.walls import Walls


def covariance(variogram, first, second):
    nu, r = variogram.smoothness, np.maximum(cdist(first, second) * np.sqrt(variogram.shrink), 1e-40)
    return variogram.sill * 2 ** (1 - nu) / gamma(nu) * r**nu * kv(nu, r)


def textbook(variogram, sites, values, places):
    count = len(sites)
    matrix = np.ones((count + 1, count + 1)) - np.diag(np.arange(count + 1) == count)
    matrix[:count, :count] = covariance(variogram, sites, sites) + variogram.nugget * np.eye(count)
    loads = np.r_[covariance(variogram, sites, places), np.ones((1, len(places)))]
    weights = np.linalg.solve(matrix, loads)
    return values @ weights[:-1], variogram.sill - (weights * loads).sum(axis=0)


def test_a_smoothness_of_a_half_is_the_exponential_variogram():
    distances = np.array([1e-6, 0.1, 7.0, 30.0])
    expected = 0.5 - 2 * np.expm1(np.log(0.05) * distances / 7)
    assert Variogram(2, 7, 0.5, 0.5)(distances) == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("nu", [0.25, 1.0, 1.7, 3.5])
def test_stencils_of_any_length_give_ordinary_kriging(dim, nu):
    random, variogram = np.random.default_rng(1), Variogram(2, 0.7, nu, 0.01)
    sites, values, places = random.random((40, dim)), random.normal(size=40), random.random((11, dim))
    lengths = random.integers(1, 41, len(places))
    near = np.where(np.arange(40) < lengths[:, None], np.arange(40), -1).astype(np.int32)
    expected = [
        textbook(variogram, sites[:k], values[:k], place[None]) for k, place in zip(lengths, places, strict=True)
    ]
    assert np.array(krige(variogram, sites, values, near, places)) == pytest.approx(np.hstack(expected), abs=1e-6)


@pytest.mark.parametrize(("count", "share"), [(100, 1e-6), (900, 0.03)])
def test_patches_differ_from_kriging_with_all_sites_by_a_small_share_of_its_error(count, share):
    random, variogram = np.random.default_rng(2), Variogram(1, 0.6, 0.9, 0.02)
    sites, places = random.random((count, 2)), random.random((400, 2))
    values = np.sin(5 * sites).sum(axis=1) + 0.14 * random.normal(size=count)
    expected, variances = textbook(variogram, sites, values, places)
    found = kriged_values(variogram, Neighbours(sites, Walls()), values, places)
    assert np.sqrt(np.mean((found - expected) ** 2 / variances)) < share


def test_walls_hide_what_shapely_says_they_cross():
    random = np.random.default_rng(3)
    starts, sites = random.random((40, 1, 2)), random.random((30, 2))
    segments = starts + 0.05 * random.normal(size=(40, 2, 2))
    near = (np.add.outer(np.arange(30), np.arange(30)) % 30).astype(np.int32)
    Walls(segments).hide(sites, sites, near)
    for place, row in zip(sites, near, strict=True):
        crossed = shapely.intersects(
            shapely.multilinestrings(segments), shapely.linestrings([[place, s] for s in sites])
        )
        assert sorted(row[row >= 0]) == np.flatnonzero(~crossed).tolist()


def test_a_place_steps_round_a_notch_but_not_round_a_long_wall():
    sites, segments = np.array([[0, 1.0], [0, -1.2]]), np.array([[[-0.1, 0.02], [0.1, 0.02]], [[-3, -0.2], [3, -0.2]]])
    Walls(segments).hide(np.zeros((1, 2)), sites, near := np.array([[0, 1]], np.int32))
    assert near.tolist() == [[0, -1]]


def test_learning_recovers_the_model_that_a_field_was_drawn_from():
    random, truth, warp = np.random.default_rng(4), Variogram(4, 0.15, 1.5, 0.04), warp_for(3, 30)
    sites = random.random((1_200, 2))
    matrix = covariance(truth, sites @ warp, sites @ warp) + truth.nugget * np.eye(len(sites))
    found = learn(
        sites, np.linalg.cholesky(matrix) @ random.normal(size=len(sites)), Walls(), Fixed(), anisotropic=True
    )
    assert found.metric == pytest.approx(warp, abs=0.06)
    assert found.variogram.nugget == pytest.approx(truth.nugget, rel=0.35)
    assert found.variogram.smoothness == pytest.approx(truth.smoothness, rel=0.3)
    assert found.variogram(np.array([0.01, 0.03])) == pytest.approx(truth(np.array([0.01, 0.03])), rel=0.25)
