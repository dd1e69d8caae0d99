"""Points and weights for integrals over a segment, a triangle or a tetrahedron."""

from functools import cache

import numpy as np
from scipy.special import roots_jacobi

from surfacelab.engine.base.arrays import Floats


@cache
def simplex_rule(dim: int, count: int) -> tuple[Floats, Floats]:
    """count^dim barycentric points, and weights with the sum 1, exact up to degree 2 count - 1.

    This is Stroud's conical product of Gauss-Jacobi rules.
    """
    if dim == 0:
        return np.ones((1, 1)), np.ones(1)
    roots, weights = roots_jacobi(count, dim - 1, 0)
    inner, inner_weights = simplex_rule(dim - 1, count)
    first = np.repeat((1 + roots) / 2, len(inner))[:, None]
    points = np.hstack([first, (1 - first) * np.tile(inner, (count, 1))])
    return points, np.outer(weights / weights.sum(), inner_weights).ravel()
