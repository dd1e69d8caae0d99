"""Minimal energy and least squares in 3D, on synthetic data and on the thermal probes."""

import time

import numpy as np
import pytest
from scipy.spatial import ConvexHull, Delaunay
from scipy.spatial.transform import Rotation

import surfacelab as sl
from surfacelab.engine.base import memory
from surfacelab.engine.bform.forms import energy
from surfacelab.engine.bform.space import Space
from surfacelab.engine.mesh.tetrahedra import FACES

RANDOM = np.random.default_rng(0)
SITES, QUERY = RANDOM.random((120, 3)), RANDOM.random((2_000, 3))
QUICK = {"minimal-energy": {}, "least-squares": {"cells": 2}}
LAYOUTS = {
    "four points": np.vstack([np.zeros(3), np.eye(3)]),
    "lattice": np.mgrid[:4, :4, :4].reshape(3, -1).T / 3,
    "boreholes": np.column_stack([np.repeat(SITES[:6, :2], 15, axis=0), np.tile(np.linspace(0, 1, 15), 6)]),
    "slab": SITES * [1, 1, 0.01],
    "dipping slab": Rotation.from_rotvec([0.4, 0.5, 0.1]).apply(SITES * [1, 1, 0.01]),
}


def wave(points):
    x, y, z = points.T
    return np.sin(3 * x + 1) * np.cos(2 * y) * np.exp(z - 1)


def bowl(points):
    return (points**2).sum(axis=1) + points[:, 0] * points[:, 2]


def bowl_gradient(points):
    return 2 * points + points[:, ::-1] * [1, 0, 1]


def rms(errors):
    return np.sqrt(np.nanmean(errors**2))


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("scheme", QUICK)
def test_linear_functions_are_reproduced_within_the_hull(scheme, layout):
    corner, slope = np.array([5e5, 4e6, 0]), np.array([2.0, -1.0, 3.0])
    sites = 1_000 * LAYOUTS[layout]
    volume = sl.fit(corner + sites, sites @ slope + 7, scheme, **QUICK[scheme])
    query = np.vstack([sites, 0.7 * sites + 0.3 * sites[::-1]])
    np.testing.assert_allclose(volume(corner + query), query @ slope + 7, atol=1e-5)
    around = 1_200 * QUERY - 100
    planes = ConvexHull(sites).equations
    outside = (np.einsum("nx,kx->nk", around, planes[:, :3]) + planes[:, 3]).max(axis=1) > 0
    np.testing.assert_array_equal(np.isnan(volume(corner + around)), outside)


@pytest.mark.parametrize(
    ("scheme", "count", "options"),
    [
        ("minimal-energy", 120, {}),
        ("minimal-energy", 25, {"degree": 5, "smoothness": 1}),
        ("least-squares", 120, {"cells": 2}),
    ],
)
def test_gradients_are_continuous_and_residuals_are_noted(scheme, count, options):
    sites = SITES[:count]
    volume = sl.fit(sites, wave(sites), scheme, **options)
    faces = volume.spline.nodes[volume.spline.pieces[:, FACES]].reshape(-1, 3, 3)
    normals = np.cross(faces[:, 1] - faces[:, 0], faces[:, 2] - faces[:, 0])
    middles, steps = volume.frame.to_user(faces.mean(axis=1)), 1e-11 * normals / np.abs(normals).max(axis=1)[:, None]
    assert np.nanmax(np.abs(volume.gradient(middles + steps) - volume.gradient(middles - steps))) < 1e-4
    assert "residual" in " ".join(volume.notes)
    assert scheme == "least-squares" or np.abs(volume(sites) - wave(sites)).max() < 1e-10


def test_minimal_energy_beats_linear_interpolation():
    linear = sl.fit(SITES, wave(SITES), "linear")(QUERY)
    assert rms(sl.fit(SITES, wave(SITES), "minimal-energy")(QUERY) - wave(QUERY)) < rms(linear - wave(QUERY)) / 4


def test_any_other_slopes_cost_more_energy():
    def bending(**options):
        volume = sl.fit(sites, wave(sites), "minimal-energy", guards=False, **options)
        solid = volume.spline
        form = energy(Space(solid.nodes, solid.pieces, 3), 2)
        return volume, (solid.coefficients * form.apply(slice(None), solid.coefficients)).sum()

    sites = LAYOUTS["lattice"]
    best, least = bending()
    nudge = 1e-3 * np.random.default_rng(1).normal(size=sites.shape)
    more, also_more = (bending(gradients=best.gradient(sites) + sign * nudge)[1] - least for sign in (1, -1))
    assert more > 0
    assert more == pytest.approx(also_more, rel=1e-4)


@pytest.mark.parametrize("options", [{}, {"degree": 5}])
def test_slopes_are_held_where_asked(options):
    sites = SITES[:20]
    on_hull = np.isin(np.arange(20), Delaunay(sites).convex_hull)
    for clamp, held in (("boundary", on_hull), ("all", np.ones(20, bool))):
        volume = sl.fit(sites, bowl(sites), "minimal-energy", clamp=clamp, gradients=bowl_gradient(sites), **options)
        np.testing.assert_array_equal(np.abs(volume.gradient(sites) - bowl_gradient(sites)).max(axis=1) < 1e-6, held)


@pytest.mark.parametrize("gradients", [bowl_gradient, "least-squares-2"])
def test_hermite_data_on_an_own_mesh_reproduce_quadratics(gradients):
    cells = Delaunay(SITES).simplices
    volume = sl.fit(SITES, bowl(SITES), "minimal-energy", clamp="all", gradients=gradients, simplices=cells)
    assert rms(volume(QUERY) - bowl(QUERY)) < 1e-7


def test_energy_3_reproduces_quadratics():
    volume = sl.fit(SITES, bowl(SITES), "least-squares", energy=3, degree=6, cells=1, penalty=1e-3)
    assert rms(volume(QUERY) - bowl(QUERY)) < 1e-6


def test_least_squares_removes_noise_and_heeds_weights():
    values, weights = wave(QUERY) + np.random.default_rng(2).normal(0, 0.05, len(QUERY)), np.ones(len(QUERY))
    values[:20], weights[:20] = 50, 1e-9
    assert rms(sl.fit(QUERY, values, "least-squares", cells=2, weights=weights)(SITES) - wave(SITES)) < 0.02


def test_plain_least_squares_reproduces_polynomials():
    assert rms(sl.fit(QUERY, bowl(QUERY) ** 2, "least-squares", penalty=0)(SITES) - bowl(SITES) ** 2) < 1e-6


@pytest.mark.parametrize("scheme", QUICK)
def test_the_thermal_probes_give_a_believable_field(scheme, shared_data):
    points = sl.read_points(shared_data / "probes" / "thermal_probes.csv")
    low, high = sl.fit(points.sites, points.values, scheme).spline.sampled_range
    assert max(points.values.min() - low, high - points.values.max()) < np.ptp(points.values) / 4


def test_close_points_that_disagree_do_not_swing_the_field():
    sites, values = np.vstack([SITES, SITES[:3] + 2e-3]), np.append(wave(SITES), wave(SITES[:3]) + 0.5)
    volume = sl.fit(sites, values, "minimal-energy")
    assert np.abs(volume.spline.sampled_range).max() < 1.5 or any("Caution" in note for note in volume.notes)
    np.testing.assert_allclose(volume(sites), values, atol=1e-9)


@pytest.mark.parametrize(
    ("scheme", "options", "message"),
    [
        ("minimal-energy", {"degree": 2, "smoothness": 1}, "least-squares"),
        ("minimal-energy", {"energy": 3, "smoothness": 1}, "smoothness of 2"),
        ("minimal-energy", {"clamp": "none", "gradients": "polyharmonic"}, "no slopes"),
        ("minimal-energy", {"hole": [(0, 0), (1, 0), (0, 1)]}, "no option"),
        ("minimal-energy", {"gradients": lambda points: points[:, 0]}, r"its points, \(m, 3\)"),
        ("least-squares", {"cells": 2, "simplices": [[0, 1, 2, 3]]}, "not both"),
        ("least-squares", {"simplices": [[0, 1, 2, 3]]}, "do not cover"),
    ],
)
def test_refusals(scheme, options, message):
    with pytest.raises(sl.InputError, match=message):
        sl.fit(SITES[:40], wave(SITES[:40]), scheme, **options)


@pytest.mark.parametrize(("scheme", "options"), [("minimal-energy", {"degree": 9}), ("least-squares", {"cells": 60})])
def test_what_would_not_fit_is_refused_at_once(scheme, options, monkeypatch):
    monkeypatch.setattr(memory, "available", lambda: 2e9)
    started = time.process_time()
    with pytest.raises(sl.InputError, match=r"GB.*worsey-farin"):
        sl.fit(QUERY, wave(QUERY), scheme, **options)
    assert time.process_time() - started < 1
