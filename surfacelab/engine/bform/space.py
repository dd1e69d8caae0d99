"""The continuous splines of one degree on triangles or tetrahedra, which are both called cells here.

Cells share the coefficients of the domain points that they share. Smaller spaces are made from this one by
`conditions`.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from math import factorial

import numpy as np

from surfacelab.engine.base.arrays import Floats, Ints
from surfacelab.engine.base.progress import check_cancel
from surfacelab.engine.bform.basis import multi_indices, places


@dataclass(frozen=True, eq=False)
class Space:
    vertices: Floats
    """(n, dim)"""
    cells: Ints
    """(t, dim + 1)"""
    degree: int

    @property
    def dim(self) -> int:
        return self.cells.shape[1] - 1

    @cached_property
    def numbers(self) -> Ints:
        """(t, m) the number of each cell's coefficients. That of the coefficient at a vertex is the vertex's."""
        return number_domain_points(self.cells, self.degree)

    @cached_property
    def size(self) -> int:
        return int(self.numbers.max()) + 1

    @cached_property
    def edges(self) -> Floats:
        """(t, dim, dim) the vectors from each cell's first vertex to its others."""
        return self.vertices[self.cells[:, 1:]] - self.vertices[self.cells[:, :1]]

    @cached_property
    def volumes(self) -> Floats:
        return np.abs(np.linalg.det(self.edges)) / factorial(self.dim)

    @cached_property
    def weight_gradients(self) -> Floats:
        """(t, dim + 1, dim) the gradients of the barycentric coordinates. Their lengths are 1 / the cell's heights."""
        others = np.linalg.inv(self.edges).transpose(0, 2, 1)
        return np.concatenate([-others.sum(axis=1, keepdims=True), others], axis=1)

    @cached_property
    def facets(self) -> tuple[Ints, Ints]:
        """For each facet between two cells: (f, 2) the cells, larger first, and (f, 2) their corners opposite it."""
        corners = self.dim + 1
        others = [[k for k in range(corners) if k != opposite] for opposite in range(corners)]
        names = _name_rows(np.sort(self.cells[:, others], axis=2).reshape(-1, self.dim))
        order = np.argsort(names, kind="stable")
        first = np.flatnonzero(np.diff(names[order]) == 0)
        pairs = np.column_stack([order[first], order[first + 1]])
        swap = self.volumes[pairs[:, 0] // corners] < self.volumes[pairs[:, 1] // corners]
        pairs[swap] = pairs[swap, ::-1]
        return pairs // corners, pairs % corners

    def weights(self, cells: Ints, points: Floats) -> Floats:
        """(k, dim + 1) the barycentric coordinates of k points, each in its own cell."""
        offsets = points - self.vertices[self.cells[cells, 0]]
        others = np.linalg.solve(self.edges[cells].transpose(0, 2, 1), offsets[..., None])[..., 0]
        return np.column_stack([1 - others.sum(axis=1), others])

    def domain_points(self) -> Floats:
        """(size, dim) the place of each coefficient. A linear function's coefficients are its values there."""
        points = np.zeros((self.size, self.dim))
        points[self.numbers] = multi_indices(self.degree, self.dim) / self.degree @ self.vertices[self.cells]
        return points

    def gather(self, local: Floats) -> Floats:
        """(size,) the sums of (t, m) contributions to the coefficients."""
        return np.bincount(self.numbers.ravel(), local.ravel(), self.size).astype(float, copy=False)


def number_domain_points(cells: Ints, degree: int) -> Ints:
    """(t, m) numbers for the domain points: first those at vertices, then inside edges, faces and tetrahedra."""
    corners = cells.shape[1]
    exponents = multi_indices(degree, corners - 1)
    numbers = np.empty((len(cells), len(exponents)), np.int32)
    numbers[:, places(degree * np.eye(corners, dtype=int), degree)] = cells
    used = int(cells.max()) + 1
    for size in range(2, min(corners, degree) + 1):
        parts = np.array(list(combinations(range(corners), size)))
        inner = multi_indices(degree - size, size - 1)
        names = _name_rows(np.sort(cells[:, parts], axis=2).reshape(-1, size)).reshape(len(cells), -1)
        for k, part in enumerate(parts):
            check_cancel()
            own = np.zeros((len(inner), corners), int)
            own[:, part] = inner + 1
            # Every cell that has this part counts its points with the part's vertices in ascending order.
            orders, which = distinct_orders(cells[:, part])
            ranks = places(inner[:, orders], degree - size).T[which]
            numbers[:, places(own, degree)] = used + names[:, k, None] * len(inner) + ranks
        used += (int(names.max()) + 1) * len(inner)
    return numbers


def distinct_orders(keys: Ints) -> tuple[Ints, Ints]:
    """The few different permutations that sort the rows of `keys`, and which one sorts each row."""
    orders = np.argsort(keys, axis=1)
    _, first, which = np.unique(orders @ 4 ** np.arange(keys.shape[1]), return_index=True, return_inverse=True)
    return orders[first], which


def _name_rows(rows: Ints) -> Ints:
    """Numbers from 0, equal for equal rows."""
    names, base = rows[:, 0].astype(np.int64), int(rows.max()) + 1
    for column in rows.T[1:]:
        check_cancel()
        names = np.unique(names * base + column, return_inverse=True)[1]
    return names
