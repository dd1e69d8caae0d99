"""Quadratic forms that are sums over the cells: the energies, and the squared values at data."""

from dataclasses import dataclass, replace
from functools import cache
from itertools import combinations_with_replacement, product
from typing import Protocol

import numpy as np

from surfacelab.engine.base.arrays import Floats, Ints
from surfacelab.engine.base.kernels import reordering_kernel, run_chunks
from surfacelab.engine.base.ordering import group_by
from surfacelab.engine.base.progress import check_cancel
from surfacelab.engine.bform.basis import derivative, mass, multi_indices, multinomials
from surfacelab.engine.bform.space import Space

Cells = Ints | slice


class Form(Protocol):
    def matrices(self, cells: Cells) -> Floats:
        """(k, m, m) for some cells."""

    def apply(self, cells: Cells, local: Floats) -> Floats:
        """(k, m) their matrices times their (k, m) coefficients."""


@dataclass(frozen=True, eq=False)
class Energy:
    """The integral of the squares of all derivatives of one order, each as often as it occurs: 1, 2, 1 in E2."""

    along_edges: Floats
    """(q, m', m) from coefficients to the derivatives along a cell's edges, in an orthonormal basis."""
    to_axes: Floats
    """(t, q, q) from those to the weighted derivatives along the axes."""
    products: Floats
    """(q², m²)"""

    def weighted(self, weights: Floats | float) -> "Energy":
        """With a weight, or one per cell."""
        return replace(self, to_axes=self.to_axes * np.sqrt(weights).reshape(-1, 1, 1))

    def matrices(self, cells: Cells) -> Floats:
        turn, size = self.to_axes[cells], self.along_edges.shape[2]
        return ((turn.transpose(0, 2, 1) @ turn).reshape(-1, len(self.products)) @ self.products).reshape(
            -1, size, size
        )

    def apply(self, cells: Cells, local: Floats) -> Floats:
        # As Rᵀ(R c). The product RᵀR has lost, in a thin cell, the digits that make a plane's energy zero.
        turn, flat = self.to_axes[cells], self.along_edges.reshape(-1, local.shape[1])
        derivatives = turn @ ((local - local[:, :1]) @ flat.T).reshape(len(local), turn.shape[2], -1)
        return (turn.transpose(0, 2, 1) @ derivatives).reshape(len(local), -1) @ flat


def energy(space: Space, order: int) -> Energy:
    """E2 or E3 (Zhou and Lai, §2). Order 1 is the energy of Poisson's equation."""
    kinds = list(combinations_with_replacement(range(space.dim), order))
    slopes = space.weight_gradients[:, 1:]
    to_axes = np.zeros((len(slopes), len(kinds), len(kinds)))
    for row, axes in enumerate(kinds):
        check_cancel()
        for edges in product(range(space.dim), repeat=order):
            to_axes[:, row, kinds.index(tuple(sorted(edges)))] += slopes[:, edges, axes].prod(axis=1)
        to_axes[:, row] *= np.sqrt(multinomials(np.bincount(axes)) * space.volumes)[:, None]
    along_edges = _along_edges(space.degree, space.dim, order)
    products = np.einsum("aki,bkj->abij", along_edges, along_edges).reshape(len(kinds) ** 2, -1)
    return Energy(along_edges, to_axes, products)


def squared_laplacian(space: Space) -> Energy:
    """The energy of the biharmonic equation."""
    bending = energy(space, 2)
    pure = [a == b for a, b in combinations_with_replacement(range(space.dim), 2)]
    return replace(bending, to_axes=bending.to_axes[:, pure].sum(axis=1, keepdims=True))


@cache
def _along_edges(degree: int, dim: int, order: int) -> Floats:
    kinds = list(combinations_with_replacement(range(dim), order))
    if degree < order:
        return np.zeros((len(kinds), 1, len(multi_indices(degree, dim))))
    result = []
    for edges in kinds:
        matrix = np.linalg.cholesky(mass(degree - order, dim)).T
        for step, edge in enumerate(edges, 1):
            matrix = matrix @ derivative(degree - order + step, dim, edge + 1)
        result.append(matrix)
    return np.array(result)


@dataclass(frozen=True, eq=False)
class Gram:
    """The weighted sum of the spline's squares at some sites."""

    blocks: Floats
    """(t, m, m)"""

    def matrices(self, cells: Cells) -> Floats:
        return self.blocks[cells]

    def apply(self, cells: Cells, local: Floats) -> Floats:
        return (self.blocks[cells] @ local[..., None])[..., 0]


def normal_equations(space: Space, cells: Ints, weights: Floats, roots: Floats, columns: Floats) -> tuple[Gram, Floats]:
    """BᵀB and (k, size) Bᵀ times each of (n, k) columns, where row i of B holds the basis at site i, times roots[i].

    The sites are given by their `cells` and (n, dim + 1) barycentric `weights`.
    """
    exponents = multi_indices(space.degree, space.dim)
    count, size = space.numbers.shape
    blocks, loads = np.zeros((count, size, size)), np.zeros((columns.shape[1], count, size))
    basis = exponents, multinomials(exponents)
    chunk = max(int(2e8 * count / (len(cells) * size**2 + 1e4 * count)), 1)
    run_chunks(_accumulate, count, *group_by(cells, count), weights, roots, columns, *basis, blocks, loads, chunk=chunk)
    return Gram(blocks), np.array([space.gather(load) for load in loads])


@reordering_kernel
def _accumulate(
    start: int,
    stop: int,
    starts: Ints,
    members: Ints,
    weights: Floats,
    roots: Floats,
    columns: Floats,
    exponents: Ints,
    factors: Floats,
    blocks: Floats,
    loads: Floats,
) -> None:
    size, corners = exponents.shape
    powers, row = np.ones((corners, exponents[0, 0] + 1)), np.empty(size)
    for t in range(start, stop):
        for place in range(starts[t], starts[t + 1]):
            site = members[place]
            for k in range(corners):
                for power in range(1, powers.shape[1]):
                    powers[k, power] = powers[k, power - 1] * weights[site, k]
            for i in range(size):
                value = factors[i] * roots[site]
                for k in range(corners):
                    value *= powers[k, np.uint32(exponents[i, k])]
                row[i] = value
            for i in range(size):
                for j in range(size):
                    blocks[t, i, j] += row[i] * row[j]
            for k in range(columns.shape[1]):
                for i in range(size):
                    loads[k, t, i] += columns[site, k] * row[i]
