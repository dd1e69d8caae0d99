"""The default's choice of a kernel for the slopes."""

import numpy as np
import pytest

import surfacelab as sl
from surfacelab.engine.estimate.surface.polyharmonic import POWERS
from surfacelab.engine.formula.known_functions import franke
from tests.meshes import UTM, lattice, polynomial, scattered, worst

SQUARE = [(0, 0), (1, 0), (1, 1), (0, 1)]
LINES = [{}, {"boundary": SQUARE}, {"breaklines": [[(0.2, 0.2), (0.5, 0.6), (0.8, 0.7)]]}]


def chosen(surface):
    (note,) = (note for note in surface.notes if note.startswith("Chose the slopes"))
    return note.split(": ")[1].split()[0]


def brownian(points, seed=0):
    """A sample of the field whose variogram is the distance, for which r is the best kernel."""
    reach = np.linalg.norm(points + 1, axis=1)
    covariance = reach[:, None] + reach - np.linalg.norm(points[:, None] - points, axis=2)
    return np.linalg.cholesky(covariance) @ np.random.default_rng(seed).normal(size=len(points))


@pytest.mark.parametrize("lines", LINES, ids=["hull", "boundary", "breaklines"])
@pytest.mark.parametrize("scheme", ["clough-tocher", "powell-sabin"])
def test_rough_data_are_predicted_better_and_keep_near_their_range(scheme, lines):
    points = np.random.default_rng(1).random((1_200, 2))
    values = brownian(points)
    known, truth = (points[:400], values[:400]), values[400:]
    auto, cubic = sl.fit(*known, scheme, **lines), sl.fit(*known, scheme, gradients="polyharmonic", **lines)
    assert chosen(auto) != "polyharmonic"
    assert np.nanstd(auto(points[400:]) - truth) < 0.98 * np.nanstd(cubic(points[400:]) - truth)
    low, high = (np.array(auto.spline.sampled_range) - known[1].min()) / np.ptp(known[1])
    assert low > -0.05 and high < 1.05
    named = sl.fit(*known, scheme, gradients=chosen(auto), **lines)
    np.testing.assert_array_equal(named(points), auto(points))


@pytest.mark.parametrize("lines", LINES[:2], ids=["hull", "boundary"])
@pytest.mark.parametrize("truth", [franke, *map(polynomial, (1, 2, 3))], ids=["franke", "plane", "quadratic", "cubic"])
def test_smooth_data_keep_the_cubic_kernel(truth, lines):
    sites = scattered(300)
    surface = sl.fit(sites, truth(sites), **lines)
    assert chosen(surface) == "polyharmonic"
    cubic = sl.fit(sites, truth(sites), gradients="polyharmonic", **lines)
    np.testing.assert_array_equal(surface(lattice(20)), cubic(lattice(20)))


@pytest.mark.parametrize("name", POWERS)
def test_every_kernel_reproduces_quadratics(name):
    sites, truth = scattered(200), polynomial(2)
    assert worst(sl.fit(sites, truth(sites), gradients=name, guards=False), truth) < 1e-8


@pytest.mark.parametrize("sites", [scattered(150), scattered(2_500), lattice(49)], ids=len)
def test_the_choice_ignores_order_origin_and_units(sites):
    random, found = np.random.default_rng(0), set()
    order, noise = random.permutation(len(sites)), random.normal(size=len(sites))
    for size in np.geomspace(1e-5, 0.3, 12):
        values = franke(sites) + size * noise
        found.add(name := chosen(sl.fit(sites, values)))
        assert chosen(sl.fit(sites[order] * 304.8 + UTM, values[order] * -40 + 1_000)) == name
    assert found == set(POWERS)


def test_a_noisy_shore_does_not_dig_its_lake():
    random = np.random.default_rng(0)
    sites = random.uniform(-60, 60, (2_500, 2))
    sites = sites[np.hypot(*sites.T) > 30]
    surface = sl.fit(sites, 100 + (np.hypot(*sites.T) - 30) / 3 + random.normal(0, 0.05, len(sites)))
    assert np.abs(surface(lattice(15) * 40 - 20) - 100).max() < 0.3


def test_ship_soundings_raise_no_islands(shared_data):
    rows = np.loadtxt(shared_data / "gmt" / "tut_ship.xyz")
    coefficients = sl.fit(rows[:, :2], rows[:, 2]).spline.coefficients
    assert np.abs(coefficients - coefficients.clip(rows[:, 2].min(), rows[:, 2].max())).max() < 0.05 * np.ptp(
        rows[:, 2]
    )
