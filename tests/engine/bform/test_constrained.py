"""The constrained B-form engine, on triangles and tetrahedra."""

from itertools import product
from math import comb

import numpy as np
import pytest
from scipy.spatial import Delaunay

import surfacelab as sl
from surfacelab.engine.base import memory
from surfacelab.engine.base.progress import Cancelled, watching
from surfacelab.engine.bform import conditions
from surfacelab.engine.bform.basis import bernstein, multi_indices
from surfacelab.engine.bform.conditions import Subspace
from surfacelab.engine.bform.forms import energy
from surfacelab.engine.bform.interpolation import interpolate
from surfacelab.engine.bform.smoothing import Smoother
from surfacelab.engine.bform.space import Space
from surfacelab.engine.sparse.cholesky import Cholesky
from surfacelab.engine.sparse.dissection import plan
from tests.meshes import polynomial, scattered

CUBE = np.array([*product([0.0, 1.0], repeat=3), (0.5, 0.5, 0.5)])


def random_space(dim, degree, count=12, seed=0):
    points = np.random.default_rng(seed).random((count, dim))
    return Space(points, Delaunay(points).simplices, degree)


def coefficients_of(function, space):
    nodes = multi_indices(space.degree, space.dim) / space.degree
    local = np.linalg.solve(bernstein(nodes, space.degree), function(nodes @ space.vertices[space.cells]).T).T
    result = np.empty(space.size)
    result[space.numbers] = local
    np.testing.assert_allclose(result[space.numbers], local, atol=1e-9)
    return result


def locate(space, points):
    weights = np.array([space.weights(np.full(len(points), t), points) for t in range(len(space.cells))])
    cells = weights.min(axis=2).argmax(axis=0)
    return cells, weights[cells, np.arange(len(points))]


def evaluate(space, coefficients, points):
    cells, weights = locate(space, points)
    return (bernstein(weights, space.degree) * coefficients[space.numbers[cells]]).sum(axis=1)


def dimension(subspace):
    return subspace.space.size - np.linalg.matrix_rank(subspace.conditions().matrix.toarray(), 1e-9)


@pytest.mark.parametrize(("dim", "degree"), [(2, 1), (2, 4), (2, 7), (3, 2), (3, 5)])
def test_polynomials_meet_every_smoothness_condition(dim, degree):
    space = random_space(dim, degree)
    assert len(np.unique(space.domain_points().round(10), axis=0)) == space.size
    rows = conditions.smoothness(space, degree - 1)
    scale = np.abs(rows.matrix.data).max(initial=1)
    assert rows.misfit(coefficients_of(polynomial(degree, dim=dim), space)) < 1e-11 * scale


@pytest.mark.parametrize(("degree", "smoothness"), [(4, 1), (5, 1), (8, 2)])
def test_the_dimension_is_schumakers(degree, smoothness):
    space = random_space(2, degree, 10)
    inner_edges = len(space.facets[0])
    inner_vertices = inner_edges - len(space.cells) + 1
    lost = comb(degree + 2, 2) - comb(smoothness + 2, 2)
    expected = comb(degree + 2, 2) + comb(degree - smoothness + 1, 2) * inner_edges - lost * inner_vertices
    hull = np.unique(Delaunay(space.vertices).convex_hull)
    valences = np.delete(np.bincount(space.cells.ravel()), hull)
    expected += sum(max(smoothness + j + 1 - j * e, 0) for e in valences for j in range(1, degree - smoothness + 1))
    assert dimension(Subspace(space, smoothness)) == expected


def test_supersmoothness_gives_the_argyris_space():
    space = random_space(2, 5, 10)
    edges = 3 * len(space.cells) - len(space.facets[0])
    assert dimension(Subspace(space, 1, 2)) == 6 * 10 + edges


@pytest.mark.parametrize("dim", [2, 3])
def test_degree_and_smoothness_may_vary(dim):
    space = Space(
        np.r_[np.eye(dim), np.zeros((1, dim)), np.ones((1, dim))], np.r_[[range(dim + 1)], [[*range(dim), dim + 1]]], 4
    )
    # Across one facet, a second polynomial adds the multiples of a power of the facet's equation.
    for smoothness in range(3):
        mixed = Subspace(space, np.array([smoothness]), degrees=np.array([2, 4]))
        assert dimension(mixed) == comb(2 + dim, dim) + comb(3 - smoothness + dim, dim)


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize(("order", "density"), [(2, 2 * 1**2), (3, 3 * 2**2)])
def test_energies_count_each_mixed_derivative_as_often_as_it_occurs(dim, order, density):
    space = random_space(dim, 4)
    local = coefficients_of(lambda p: p[..., 0] ** (order - 1) * p[..., -1], space)[space.numbers]
    form = energy(space, order)
    assert (local * form.apply(slice(None), local)).sum() == pytest.approx(density * space.volumes.sum(), 1e-6)
    whole = np.einsum("ti,tij,tj", local, form.matrices(slice(None)), local)
    assert whole == pytest.approx(density * space.volumes.sum(), 1e-3)


@pytest.mark.parametrize(("dim", "count", "degree"), [(2, 3, 2), (2, 90, 4), (3, 30, 3), (2, 6, 12)])
def test_the_factorisation_agrees_with_a_dense_solve(dim, count, degree):
    space, random = random_space(dim, degree, count), np.random.default_rng(0)
    roots = random.normal(size=(*space.numbers.shape, 2 * space.numbers.shape[1]))
    blocks, rows = roots @ roots.transpose(0, 2, 1), conditions.smoothness(space, 1)
    free, loads = random.random(space.size) < 0.9, random.normal(size=(2, space.size))
    dense = (rows.matrix.T @ rows.matrix).toarray()
    np.add.at(dense, (space.numbers[:, :, None], space.numbers[:, None]), blocks)
    order = plan(space.vertices, space.cells, space.numbers, rows.matrix, rows.cells, free)
    found = Cholesky(order, space.numbers, lambda cells: blocks[cells], rows.matrix, 0).solve(loads)
    np.testing.assert_allclose(found[:, free].T, np.linalg.solve(dense[np.ix_(free, free)], loads.T[free]), atol=1e-9)
    assert not found[:, ~free].any()


def test_hermite_interpolation_on_tetrahedra_reproduces_quadratics():
    space, truth = Space(CUBE, Delaunay(CUBE).simplices, 7), polynomial(2, dim=3)
    slopes = np.column_stack([truth(CUBE + 1e-30j * step).imag * 1e30 for step in np.eye(3)])
    result = interpolate(Subspace(space, 2), 3, truth(CUBE), slopes)
    points = np.random.default_rng(0).random((200, 3))
    assert result.solution.converged
    np.testing.assert_allclose(evaluate(space, result.coefficients, points), truth(points), atol=1e-8)


def test_table_6_of_awanou_lai_and_wenston():
    """Penalized least squares of exp(x + y + z), with S_5^1 on 12 tetrahedra."""
    space, sites = Space(CUBE, Delaunay(CUBE).simplices, 5), np.random.default_rng(0).random((10_000, 3))
    assert len(space.cells) == 12
    smoother = Smoother(Subspace(space, 1), 2, sites, *locate(space, sites), np.exp(sites.sum(axis=1)), np.ones(10_000))
    grid = np.array(list(product(np.linspace(0, 1, 20), repeat=3)))
    for penalty, printed in {1e-1: 0.6904, 1e-2: 0.1793, 1e-3: 0.032, 1e-4: 0.007, 1e-5: 0.0041}.items():
        result = smoother.penalized(penalty)
        assert result.solution.converged
        error = np.abs(evaluate(space, result.coefficients, grid) - np.exp(grid.sum(axis=1))).max()
        assert printed / 5 < error <= 3 * printed


@pytest.mark.parametrize("scheme", ["minimal-energy", "boundary-ct", "least-squares"])
def test_a_solve_that_will_not_fit_is_refused_before_it_is_factored(monkeypatch, scheme):
    monkeypatch.setattr(memory, "available", lambda: 60e6)
    sites, stages = scattered(4_000), []
    with watching(lambda stage, _: stages.append(stage)), pytest.raises(sl.InputError, match=r"GB.*clough-tocher"):
        sl.fit(sites, sites[:, 0] ** 2, scheme, **({"cells": 60} if scheme == "least-squares" else {}))
    assert "Factoring" not in stages


def test_a_hopeless_size_is_refused_before_it_is_meshed():
    sites, stages = scattered(100), []
    with watching(lambda stage, _: stages.append(stage)), pytest.raises(sl.InputError, match="fewer cells"):
        sl.fit(sites, sites[:, 0], "least-squares", cells=2_000, degree=12, smoothness=3)
    assert "Triangulating" not in stages


def test_cancelling_stops_a_factorisation_part_way():
    def listen(stage, fraction):
        if stage == "Factoring" and 0.1 < fraction < 0.9:
            raise Cancelled

    sites = scattered(1_500)
    with watching(listen), pytest.raises(Cancelled):
        sl.fit(sites, sites[:, 0] ** 2, "minimal-energy")
