"""Bernstein polynomials on a triangle (dim 2) or a tetrahedron (dim 3)."""

from functools import cache
from math import factorial

import numpy as np
from scipy.special import factorial as factorials

from surfacelab.engine.base.arrays import Floats, Ints


@cache
def multi_indices(degree: int, dim: int = 2) -> Ints:
    """(m, dim + 1) the exponents in the order of a cell's coefficients: (d, 0, 0), (d-1, 1, 0), (d-1, 0, 1), ..."""
    if dim == 0:
        return np.array([[degree]])
    return np.array([(degree - rest, *tail) for rest in range(degree + 1) for tail in multi_indices(rest, dim - 1)])


def places(exponents: Ints, degree: int) -> Ints:
    """Where (..., dim + 1) exponents stand in `multi_indices`."""
    dim = exponents.shape[-1] - 1
    digits = (degree + 1) ** np.arange(dim + 1)
    table = np.zeros((degree + 1) ** (dim + 1), np.int32)
    table[multi_indices(degree, dim) @ digits] = np.arange(len(multi_indices(degree, dim)))
    return table[exponents @ digits]


def multinomials(exponents: Ints) -> Floats:
    return factorials(exponents.sum(axis=-1)) / factorials(exponents).prod(axis=-1)


def bernstein(weights: Floats, degree: int) -> Floats:
    """(..., m) the polynomials at (..., dim + 1) barycentric coordinates."""
    exponents = multi_indices(degree, weights.shape[-1] - 1)
    return multinomials(exponents) * (weights[..., None, :] ** exponents).prod(axis=-1)


def mass(degree: int, dim: int) -> Floats:
    """(m, m) the means of their products over the cell."""
    exponents = multi_indices(degree, dim)
    own = multinomials(exponents)
    mean = factorial(2 * degree) * factorial(dim) / factorial(2 * degree + dim)
    return mean * np.outer(own, own) / multinomials(exponents[:, None] + exponents)


def elevation(low: int, high: int, dim: int) -> Floats:
    """The matrix that turns the coefficients of degree `low` into those of the same polynomial in degree `high`."""
    given, added = multi_indices(low, dim), multi_indices(high - low, dim)
    sums = given[:, None] + added
    matrix = np.zeros((len(multi_indices(high, dim)), len(given)))
    shares = np.outer(multinomials(given), multinomials(added)) / multinomials(sums)
    matrix[places(sums, high), np.arange(len(given))[:, None]] = shares
    return matrix


def derivative(degree: int, dim: int, towards: int) -> Floats:
    """The matrix that differentiates along the edge from vertex 0 to vertex `towards`, lowering the degree by one."""
    lower, steps = multi_indices(degree - 1, dim), np.eye(dim + 1, dtype=int)
    picks = np.eye(len(multi_indices(degree, dim)))
    return degree * (picks[places(lower + steps[towards], degree)] - picks[places(lower + steps[0], degree)])


def lattice_triangles(degree: int) -> Ints:
    """(degree², 3) the small counter-clockwise triangles that join a triangle's domain points."""
    triangles = []
    for row in range(degree):
        for k in range(row + 1):
            here = row * (row + 1) // 2 + k
            triangles.append((here, here + row + 1, here + row + 2))
            if k < row:
                triangles.append((here, here + row + 2, here + 1))
    return np.array(triangles)
