import re

import numpy as np
import pytest

import surfacelab as sl
from surfacelab.engine.formula.known_functions import franke
from tests.meshes import UTM, clustered, jumps, lattice, polynomial, scattered, tracks, type_one, worst

SITES, GRID = scattered(1_000), lattice(100)


def noisy(sites, noise=0.05, seed=0):
    return franke(sites) + noise * np.random.default_rng(seed + 100).normal(size=len(sites))


def fit(sites, values, **options):
    return sl.fit(sites, values, "least-squares", **options)


def rms(surface):
    return np.sqrt(np.nanmean((surface(GRID) - franke(GRID)) ** 2))


@pytest.mark.parametrize("seed", range(3))
def test_the_automatic_penalty_recovers_franke_from_noise(seed):
    sites = scattered(5_000, seed)
    surface = fit(sites, noisy(sites, seed=seed))
    assert rms(surface) < 0.01
    assert max(jumps(surface)) < 1e-8


@pytest.mark.parametrize("noise", [0.001, 0.02, 0.3])
def test_the_automatic_penalty_is_near_the_best_and_can_be_typed_back(noise):
    values = noisy(SITES, noise)
    surface = fit(SITES, values)
    assert rms(surface) < 1.3 * min(rms(fit(SITES, values, penalty=10.0**k)) for k in range(-7, 1))
    penalty = float(re.search(r"penalty of (\S+)", " ".join(surface.notes))[1])
    np.testing.assert_allclose(fit(SITES, values, penalty=penalty)(GRID), surface(GRID), atol=1e-9)


def test_one_triangle_gives_numpys_weighted_polynomial_fit():
    sites = np.r_[[(0, 0), (2, 0), (0, 2)], SITES]
    values, weights = noisy(sites), np.random.default_rng(1).uniform(0.1, 5, len(sites))
    terms = np.column_stack([sites[:, 0] ** i * sites[:, 1] ** j for i in range(4) for j in range(4 - i)])
    expected = terms @ np.linalg.lstsq(terms * weights[:, None] ** 0.5, values * weights**0.5)[0]
    surface = fit(sites, values, degree=3, penalty=0, weights=weights, simplices=[(0, 1, 2)], guards=False)
    np.testing.assert_allclose(surface(sites), expected, atol=1e-6)


@pytest.mark.parametrize("degree", [1, 3, 5])
def test_without_a_penalty_polynomials_are_reproduced(degree):
    assert worst(fit(SITES, polynomial(degree)(SITES), degree=degree, penalty=0), polynomial(degree)) < 1e-7


@pytest.mark.parametrize("penalty", [1e-4, 1e9, "auto"])
def test_planes_are_reproduced_at_any_penalty(penalty):
    assert worst(fit(SITES, polynomial(1)(SITES), penalty=penalty), polynomial(1)) < 1e-10


def test_a_huge_penalty_gives_the_best_plane():
    terms = np.column_stack([SITES, np.ones(len(SITES))])
    plane = terms @ np.linalg.lstsq(terms, noisy(SITES))[0]
    np.testing.assert_allclose(fit(SITES, noisy(SITES), penalty=1e9)(SITES), plane, atol=1e-6)


@pytest.mark.parametrize("options", [{"penalty": 1e-3}, {"penalty": 1e-5, "energy": 3}, {}])
def test_units_and_the_order_of_the_rows_do_not_matter(options):
    values, order = noisy(SITES), np.random.default_rng(0).permutation(len(SITES))
    other = fit(SITES[order] * 3_048 + UTM, values[order] * 1e3 + 7, weights=np.full(len(SITES), 9.0), **options)
    expected = fit(SITES, values, **options)(GRID)
    np.testing.assert_allclose((other(GRID * 3_048 + UTM) - 7) / 1e3, expected, atol=1e-6)


def test_repeated_points_count_as_their_weights():
    values, options = noisy(SITES), {"penalty": 0, "cells": 2, "guards": False}
    twice = fit(np.r_[SITES, SITES[:300]], np.r_[values, values[:300] + 1], **options)
    first = np.arange(len(SITES)) < 300
    np.testing.assert_allclose(
        twice(GRID), fit(SITES, values + first / 2, weights=1.0 + first, **options)(GRID), atol=1e-7
    )


def test_a_point_of_no_weight_is_left_out_with_a_note():
    values, weights = noisy(SITES), np.ones(len(SITES))
    values[5], weights[5] = 1e6, 0
    surface = fit(SITES, values, weights=weights)
    assert rms(surface) < 0.02
    assert "1 point of weight 0: index 5" in surface.notes[0]


@pytest.mark.parametrize("penalty", [0, "auto"])
@pytest.mark.parametrize("layout", ["ring", "clustered", "tracks"])
def test_triangles_without_data_stay_calm(layout, penalty):
    ring = scattered(4_000)[np.hypot(*(scattered(4_000) - 0.5).T) > 0.3]
    sites = {"ring": ring, "clustered": clustered(2_000), "tracks": tracks(2_000)}[layout]
    surface = fit(sites, noisy(sites, 0.02), penalty=penalty, cells=8)
    assert worst(surface, franke) < 0.7
    assert np.isfinite(surface(sites)).all()
    assert ("too few points" in " ".join(surface.notes)) == (penalty == 0)


def test_the_mesh_follows_the_density_and_the_surface_the_hull():
    sites = np.r_[scattered(3_000) * 0.3, scattered(1_000, 1)]
    surface = fit(sites, noisy(sites), cells=15)
    mesh = surface.spline.partition.mesh
    assert len(mesh.triangles) == pytest.approx(2 * 15**2, 0.25)
    assert (surface.frame.to_user(mesh.vertices) < 0.3).all(axis=1).mean() > 0.35
    np.testing.assert_array_equal(np.isnan(surface(GRID)), np.isnan(sl.fit(sites, sites[:, 0], "linear")(GRID)))


def test_plain_least_squares_converges_at_the_order_of_its_degree():
    def error(cells):
        corners, simplices = type_one(cells)
        sites = np.r_[corners, scattered(20_000)]
        return worst(
            fit(sites, np.sin(3 * sites.sum(axis=1)), penalty=0, simplices=simplices),
            lambda p: np.sin(3 * p.sum(axis=1)),
        )

    assert np.log2(error(3) / error(6)) == pytest.approx(6, abs=0.6)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"penalty": -1}, "penalty must be auto, or a weight"),
        ({"cells": 0}, "whole number"),
        ({"weights": np.ones(3)}, "one number per site"),
        ({"weights": np.r_[-1, np.ones(999)]}, "negative.*index 0"),
        ({"weights": np.zeros(1_000)}, "weight 0"),
        ({"gradients": "five-point"}, "no option"),
        ({"simplices": [(0, 1, 2)]}, "do not cover"),
        ({"simplices": [(0, 1, 2)], "cells": 3}, "not both"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(sl.InputError, match=message):
        fit(SITES, noisy(SITES), **options)


def test_a_region_lets_a_crease_through():
    def valley(points):
        return np.abs(points[:, 0] - 0.5)

    sites, strip = scattered(2_000), [(0.45, -1), (0.55, -1), (0.55, 2), (0.45, 2)]
    smooth, creased = (fit(sites, valley(sites), penalty=0.1, region=region) for region in (None, strip))
    assert worst(creased, valley) < 0.8 * worst(smooth, valley)


def test_says_when_cross_validation_finds_only_a_plane():
    assert "little but a plane" in " ".join(fit(SITES, np.random.default_rng(1).normal(size=len(SITES))).notes)
    assert "little but a plane" not in " ".join(fit(SITES, SITES[:, 0]).notes)
