"""Bounds on flat triangles and on the global surfaces, checked on the coefficients."""

import re

import numpy as np
import pytest
from scipy.optimize import lsq_linear

import surfacelab as sl
from surfacelab.engine.bform.basis import multi_indices
from surfacelab.engine.bform.enclosure import is_enclosed
from surfacelab.engine.formula.known_functions import franke
from tests.meshes import UTM, awkward, everywhere, jumps, lattice, scattered, type_one

ENERGY, SMOOTHING = "minimal-energy", "least-squares"
GLOBAL = pytest.mark.parametrize("scheme", [ENERGY, SMOOTHING])
EVERY = pytest.mark.parametrize("scheme", [ENERGY, SMOOTHING, "linear"])
SITES = scattered(40)
VALUES = franke(SITES).clip(0.3, 0.8) - 0.3
BAY = [(-0.2, -0.2), (1.2, -0.2), (1.2, 1.2), (0.55, 1.2), (0.5, 1.0), (0.45, 1.2), (-0.2, 1.2)]


def assert_within(surface, low, high):
    assert low <= surface.spline.coefficients.min() < surface.spline.coefficients.max() <= high
    assert any("to stay within the bounds" in note for note in surface.notes)


@pytest.mark.parametrize(
    ("scheme", "options"),
    [
        (ENERGY, {}),
        (ENERGY, {"guards": False}),
        (ENERGY, {"partition": "powell-sabin"}),
        (ENERGY, {"partition": "clough-tocher", "boundary": BAY}),
        (ENERGY, {"max_edge": 0.4, "anisotropy": (2, 30), "degree": 4}),
        (ENERGY, {"gradients": np.random.default_rng(0).normal(0, 5, SITES.shape)}),
        (SMOOTHING, {}),
        (SMOOTHING, {"energy": 3, "cells": 3}),
        (SMOOTHING, {"penalty": 0, "cells": 5, "guards": False}),
        (SMOOTHING, {"boundary": BAY, "weights": np.arange(1.0, 41) ** 2}),
    ],
)
def test_data_on_both_bounds_leave_the_surface_smooth(scheme, options):
    surface = sl.fit(SITES, VALUES, scheme, bounds=(0, 0.5), **options)
    assert_within(surface, 0, 0.5)
    assert max(jumps(surface)) < 1e-6
    if scheme == ENERGY:
        np.testing.assert_allclose(surface.spline.evaluate(SITES, surface.frame), VALUES, atol=1e-12)
    assert any("held slopes gave way" in note for note in surface.notes) == ("gradients" in options)


@pytest.mark.parametrize("seed", range(2))
def test_rough_rounded_data_on_slivers_far_from_the_origin(seed):
    sites = (1_000 * awkward(seed)[::2]).round(2) + UTM
    values = 900 + np.random.default_rng(seed).normal(0, 5, len(sites)).clip(0).round(1)
    surface = sl.fit(sites, values, ENERGY, bounds=(900, None), duplicates="error", tolerance=0)
    assert_within(surface, 900, np.inf)
    np.testing.assert_allclose(surface(sites), values, atol=1e-5)


def test_smoothing_is_the_bounded_least_squares_that_scipy_finds():
    corners, triangles = type_one(3)
    sites = np.concatenate([corners, scattered(300)])
    values = franke(sites) - 0.4 + np.random.default_rng(0).normal(0, 0.05, len(sites))
    hats = np.column_stack([sl.fit(corners, unit, "linear", simplices=triangles)(sites) for unit in np.eye(16)])
    surface = sl.fit(sites, values, SMOOTHING, simplices=triangles, degree=1, smoothness=0, penalty=0, bounds=(0, 0.5))
    np.testing.assert_allclose(surface(corners), lsq_linear(hats, values, (0, 0.5), tol=1e-13).x, atol=2e-3)
    assert any(re.match("The data lie below the lower bound 0 at .* keeps to the bound", n) for n in surface.notes)


@EVERY
def test_a_bound_that_is_kept_changes_nothing(scheme):
    """Not even where the mesh reaches past the data, and its coefficients past the bounds."""
    values = SITES @ [1, 2]
    free, bounded = (sl.fit(SITES, values, scheme, bounds=bounds) for bounds in (None, (values.min(), values.max())))
    np.testing.assert_array_equal(bounded.spline.coefficients, free.spline.coefficients)
    assert bounded.notes == free.notes


@GLOBAL
def test_a_bound_acts_only_nearby(scheme):
    sites, grid = scattered(250), lattice(40, (0.65, 0.65), (0.95, 0.95))
    values = (((sites - 0.15) ** 2).sum(axis=1) - 0.02).clip(0)
    free, bounded = (sl.fit(sites, values, scheme, bounds=bounds) for bounds in (None, (0, None)))
    assert_within(bounded, 0, np.inf)
    np.testing.assert_allclose(bounded(grid), free(grid), atol=1e-5)


def test_a_dry_plain_is_level_and_its_shore_is_smooth():
    sites = scattered(200)
    surface = sl.fit(sites, (sites[:, 0] - 0.7).clip(0) ** 2, ENERGY, bounds=(0, None))
    assert not surface.spline.evaluate(lattice(30, (0.15, 0.2), (0.35, 0.8)), surface.frame).any()
    assert max(jumps(surface)) < 1e-6


@pytest.mark.parametrize(("heights", "departs"), [((0, 0, 0), False), ((0, 0, 0.4), True)])
def test_a_breakline_on_the_bound_is_left_only_if_it_must_be(heights, departs):
    line = np.column_stack([[0.1, 0.5, 0.9], [0.5, 0.55, 0.5], heights])
    surface = sl.fit(SITES, VALUES, ENERGY, breaklines=[line], bounds=(0, None))
    assert_within(surface, 0, np.inf)
    np.testing.assert_allclose(surface(np.concatenate([SITES, line[:, :2]])), [*VALUES, *heights], atol=1e-10)
    assert any("leaves the line" in note for note in surface.notes) == departs


@EVERY
def test_a_plane_that_is_continued_beyond_the_data_stops_at_the_bound(scheme):
    sites, square = 0.3 + 0.7 * SITES, [(0.1, 0.1), (1.1, 0.1), (1.1, 1.1), (0.1, 1.1)]
    free, bounded = (sl.fit(sites, sites[:, 0], scheme, boundary=square, bounds=(b, None)) for b in (None, 0.29))
    assert free.spline.sampled_range[0] < 0.28
    assert_within(bounded, 0.29, np.inf)


@pytest.mark.parametrize("scheme", [ENERGY, "linear"])
def test_interpolants_name_what_lies_beyond_a_bound(scheme):
    with pytest.raises(sl.InputError, match="below the lower bound 0 at 1 point: index 7"):
        sl.fit(SITES, np.where(np.arange(40) == 7, -1, VALUES), scheme, bounds=(0, None))
    with pytest.raises(sl.InputError, match="Breakline 1 lies below"):
        sl.fit(SITES, VALUES, scheme, bounds=(0, None), breaklines=[[(0.2, 0.5, -1), (0.8, 0.5, 0)]])


def test_a_space_that_cannot_keep_the_bounds_is_refused():
    """The line between two barycenters misses the edge from the point on the bound to the one above it."""
    sites, options = [(0, 0), (1, 0), (-3, 1), (-3, -1)], {"partition": "clough-tocher", "split": "barycenter"}
    with pytest.raises(sl.InputError, match=r"No spline of this degree .* keep the bounds"):
        sl.fit(sites, [0, 1, 0, 0], ENERGY, bounds=(0, None), guards=False, **options)


@EVERY
@pytest.mark.parametrize("sign", [1, -1])
def test_a_surface_on_the_same_mesh_is_an_exact_bound(scheme, sign):
    other = sl.fit(SITES, np.sin(5 * SITES[:, 0]), scheme)
    surface = sl.fit(SITES, other(SITES) + sign * VALUES, scheme, bounds=(other, None)[::sign])
    grid = lattice(150)
    assert np.nanmin(sign * (surface(grid) - other(grid))) > -1e-12
    assert not any("Caution" in note for note in surface.notes)


@EVERY
def test_any_other_surface_bounds_with_a_caution(scheme):
    corners = lattice(9, (-0.1, -0.1), (1.1, 1.1))
    other, grid = sl.fit(corners, np.sin(2 * corners[:, 0])), lattice(150)
    surface = sl.fit(SITES, other(SITES) + VALUES, scheme, bounds=(other, None))
    (stated,) = [float(found[1]) for note in surface.notes if (found := re.search(r"by about (\S+)\. ", note))]
    assert np.nanmax(other(grid) - surface(grid)) < 1.5 * stated


@pytest.mark.parametrize("dim", [2, 3])
def test_subdivision_tells_a_dip_of_the_coefficients_from_one_of_the_polynomial(dim):
    """(3 x - 1)² has the least value 0 and a coefficient of -2. Where x < 0.2 it is above 0.16."""
    nodes, piece = np.eye(dim + 1, dim, -1), np.arange(dim + 1)[None]
    table = np.array([1.0, -2, 4])[multi_indices(2, dim)[:, 1]][None]
    everything, left = np.empty((0, dim + 1)), np.array([[1, *np.zeros(dim - 1), -0.2]])
    cases = (-0.01, everything), (0.01, everything), (0.15, left), (0.17, left)
    assert [is_enclosed(nodes, piece, 2, table, low, 4, planes) for low, planes in cases] == [True, False, True, False]


def test_swiss_rain_is_never_negative(shared_data):
    rows = np.loadtxt(shared_data / "accuracy" / "sic97.csv", delimiter=",", skiprows=1)
    assert sl.fit(rows[:, :2], rows[:, 2], ENERGY).spline.sampled_range[0] < 0
    surface = sl.fit(rows[:, :2], rows[:, 2], ENERGY, bounds=(0, None))
    assert surface.spline.values_in(*everywhere(surface)).min() >= 0
    np.testing.assert_allclose(surface(rows[:, :2]), rows[:, 2], atol=1e-8)
