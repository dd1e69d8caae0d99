"""Smoothness, polynomial precision, orders of convergence and accuracy."""

import numpy as np
import pytest
from scipy.interpolate import CloughTocher2DInterpolator, LinearNDInterpolator

import surfacelab as sl
from surfacelab.engine.formula.known_functions import franke
from tests.meshes import ALL, SMOOTH, awkward, everywhere, jumps, lattice, scattered, type_one

GRID = lattice(120)


def polynomial(degree):
    terms = np.random.default_rng(degree).normal(size=(degree + 1, degree + 1))
    terms[np.add.outer(range(degree + 1), range(degree + 1)) > degree] = 0
    poly = np.polynomial.polynomial

    def gradient(p):
        return np.column_stack([poly.polyval2d(*p.T, poly.polyder(terms, axis=axis)) for axis in (0, 1)])

    return lambda p: poly.polyval2d(*p.T, terms), gradient


def wave(p):
    return np.sin(3 * p[:, 0] + 1) * np.cos(2 * p[:, 1])


def wave_gradient(p):
    x, y = 3 * p[:, 0] + 1, 2 * p[:, 1]
    return np.column_stack([3 * np.cos(x) * np.cos(y), -2 * np.sin(x) * np.sin(y)])


def test_linear_is_scipys():
    sites = scattered(500)
    ours, theirs = sl.fit(sites, franke(sites), "linear")(GRID), LinearNDInterpolator(sites, franke(sites))(GRID)
    np.testing.assert_allclose(ours, theirs, atol=1e-12)


@pytest.mark.parametrize("scheme", SMOOTH)
@pytest.mark.parametrize("options", [{}, {"bounds": (0, 1)}, {"guards": False}, {"guards": False, "bounds": (0, 1)}])
def test_c1_across_every_edge(scheme, options):
    sites = scattered(80, 3)
    surface = sl.fit(sites, np.random.default_rng(0).normal(0.5, 0.5, 80).clip(0, 1), scheme, **options)
    value, gradient = jumps(surface)
    assert value < 1e-12
    assert gradient < 1e-8 * np.abs(surface.gradient(sites)).max()


@pytest.mark.parametrize("scheme", SMOOTH)
def test_c1_with_barycenters(scheme):
    sites, simplices = type_one(6)
    sites = sites + np.random.default_rng(0).uniform(-0.02, 0.02, sites.shape)
    values = (franke(sites) - 0.3).clip(0)
    assert max(jumps(sl.fit(sites, values, scheme, simplices=simplices, split="barycenter", bounds=(0, None)))) < 1e-11


def test_the_smoothness_check_sees_a_crease():
    sites = scattered(30)
    assert jumps(sl.fit(sites, franke(sites), "linear"))[1] > 0.1


@pytest.mark.parametrize("scheme", ALL)
def test_gradient_is_the_derivative_of_the_values(scheme):
    sites, query = scattered(60), 0.3 + 0.4 * scattered(300, 1)
    surface = sl.fit(sites, franke(sites), scheme, scale=(3, 0.5))
    slopes = [(surface(query + step) - surface(query - step)) / 2e-8 for step in 1e-8 * np.eye(2)]
    np.testing.assert_allclose(surface.gradient(query), np.transpose(slopes), atol=1e-5)


@pytest.mark.parametrize(("scheme", "degree"), [("powell-sabin", 2), ("clough-tocher", 3)])
@pytest.mark.parametrize("guards", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_given_gradients_reproduce_the_elements_degree(scheme, degree, guards, seed):
    function, gradient = polynomial(degree)
    sites = scattered(200, seed)
    surface = sl.fit(sites, function(sites), scheme, gradients=gradient(sites), guards=guards)
    assert np.nanmax(np.abs(surface(GRID) - function(GRID))) < 1e-9
    np.testing.assert_allclose(surface.gradient(sites), gradient(sites), atol=1e-7)


@pytest.mark.parametrize("scheme", SMOOTH)
@pytest.mark.parametrize("seed", range(5))
def test_defaults_reproduce_quadratics(scheme, seed):
    function, _ = polynomial(2)
    sites = scattered(200, seed)
    assert np.nanmax(np.abs(sl.fit(sites, function(sites), scheme)(GRID) - function(GRID))) < 1e-9


@pytest.mark.parametrize("scheme", ALL)
@pytest.mark.parametrize(
    "sites", [scattered(3), scattered(4), scattered(9), lattice(2), lattice(5), *map(awkward, range(8))]
)
def test_defaults_reproduce_planes_on_any_sites(scheme, sites):
    function, _ = polynomial(1)
    assert np.nanmax(np.abs(sl.fit(sites, function(sites), scheme)(GRID) - function(GRID))) < 1e-9


@pytest.mark.parametrize(("scheme", "order"), [("powell-sabin", 3), ("clough-tocher", 4)])
@pytest.mark.parametrize("exact_across", [False, True])
def test_order_of_convergence(scheme, order, exact_across):
    errors = []
    for cells in (8, 16, 32):
        sites = lattice(cells + 1)
        gradients = wave_gradient if exact_across else wave_gradient(sites)
        surface = sl.fit(sites, wave(sites), scheme, gradients=gradients, guards=False)
        errors.append(np.abs(surface(lattice(301)) - wave(lattice(301))).max())
    assert np.log2(errors[0] / errors[2]) / 2 == pytest.approx(order, abs=0.15)


@pytest.mark.parametrize("seed", range(12))
def test_franke_error_is_a_fifth_of_scipys(seed):
    sites, grid = scattered(2000, seed), lattice(300)
    ours = sl.fit(sites, franke(sites))(grid) - franke(grid)
    theirs = CloughTocher2DInterpolator(sites, franke(sites))(grid) - franke(grid)
    assert np.array_equal(np.isnan(ours), np.isnan(theirs))
    assert np.sqrt(np.nanmean(ours**2) / np.nanmean(theirs**2)) < 1 / 5


@pytest.mark.parametrize("scheme", SMOOTH)
def test_guards_keep_noise_within_half_its_range(scheme):
    for seed in range(60):
        sites = awkward(seed)
        values = np.random.default_rng(seed).integers(0, 2, len(sites)).astype(float)
        surface = sl.fit(sites, values, scheme, tolerance=0)
        np.testing.assert_allclose(surface(sites), values, atol=1e-9)
        assert np.abs(surface.spline.values_in(*everywhere(surface)) - 0.5).max() <= 1


@pytest.mark.parametrize("scheme", ALL)
def test_a_level_surface_stays_level(scheme):
    sites = awkward(0)
    assert np.nanmax(np.abs(sl.fit(sites, np.full(len(sites), 7.0), scheme)(GRID) - 7)) < 1e-13


def test_the_hub_of_a_fan_gets_its_gradient():
    angles = np.linspace(0, 2 * np.pi, 3000, endpoint=False)
    sites = np.concatenate([[[0, 0]], np.column_stack([np.cos(angles), np.sin(angles)])])
    np.testing.assert_allclose(sl.fit(sites, sites @ [2, -1]).gradient([0, 0]), [2, -1], atol=1e-8)
