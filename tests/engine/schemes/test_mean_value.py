from dataclasses import replace

import numpy as np
import pytest

import surfacelab as sl
from surfacelab.engine.formula.known_functions import franke
from surfacelab.engine.study.published import feng_song
from tests.meshes import awkward, clustered, lattice, polynomial, scattered, slopes_of, tracks, worst


def fit(sites, truth=franke, **options):
    return sl.fit(sites, truth(sites), "mean-value", **options)


@pytest.mark.parametrize("order", range(4))
@pytest.mark.parametrize("sites", [scattered(300), scattered(40, 1), clustered(300), tracks(300), lattice(8)], ids=len)
def test_reproduces_the_next_degree(sites, order):
    truth = polynomial(order + 1)
    for options in [{}, {"guards": False}] + [{"gradients": slopes_of(truth)(sites)}] * (order > 0):
        surface = fit(sites, truth, order=order, **options)
        assert worst(surface, truth) < 1e-11
        assert np.abs(surface(sites) - truth(sites)).max() < 1e-11


@pytest.mark.parametrize("cell", feng_song.CELLS, ids=lambda cell: f"order {cell['order']}, {cell['points']}")
def test_feng_and_songs_mean_errors(cell):
    case = feng_song.case(cell)
    error = case.measure()["mean"]
    assert error == pytest.approx(float(cell["paper"]), 0.21)
    if cell["prototype"]:
        assert error == pytest.approx(float(cell["prototype"]), 0.2)
        assert replace(case, options={"guards": True}).measure()["mean"] < float(cell["prototype"])


def test_a_triangle_gives_linear_interpolation():
    surface = sl.fit([(0, 0), (1, 0), (0, 1)], [1, 2, 4], "mean-value", order=0)
    np.testing.assert_allclose(surface([(0, 0), (0.5, 0), (0.2, 0.3)]), [1, 1.5, 2.1])


@pytest.mark.parametrize("sites", [scattered(60), awkward(0), lattice(6)], ids=len)
def test_is_continuous_on_edges_and_at_vertices(sites):
    surface = fit(sites)
    mesh = surface.spline.partition.mesh
    corners = surface.frame.to_user(mesh.vertices[mesh.triangles])
    for weights in ([1, 0, 0], [0.5, 0.5, 0], [0, 0.3, 0.7]):
        on = np.array(weights) @ corners
        np.testing.assert_allclose(surface(on + 1e-9 * (corners.mean(axis=1) - on)), surface(on), atol=1e-6)
        assert np.isfinite(surface.gradient(on)).all()


def test_the_gradient_is_that_of_the_values():
    surface, points = fit(scattered(80), order=2), scattered(50, 1) / 2 + 0.25
    differences = [(surface(points + step) - surface(points - step)) / 2e-7 for step in 1e-7 * np.eye(2)]
    np.testing.assert_allclose(surface.gradient(points), np.transpose(differences), atol=1e-4)
    assert np.isnan(surface.gradient([5, 5])).all()


def test_says_that_it_is_creased_and_misses_the_data():
    sites = scattered(80)
    surface = fit(sites)
    assert "does not pass through" in surface.notes[-1]
    assert f"at most by {np.abs(surface(sites) - franke(sites)).max():.3g}" in surface.notes[-1]
    with pytest.raises(sl.InputError, match="Order 0 uses no slopes"):
        fit(sites, order=0, gradients="five-point")
