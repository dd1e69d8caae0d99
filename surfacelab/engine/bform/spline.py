"""The one spline type: a polynomial in Bernstein-Bézier form on each piece of a partition."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from surfacelab.engine.arrays import Floats, Ints
from surfacelab.engine.bform import evaluate
from surfacelab.engine.frame import LOCAL, Frame
from surfacelab.engine.kernels import THREADS, run_chunks
from surfacelab.engine.mesh.locate import Locator
from surfacelab.engine.mesh.partition import Partition

_BATCH = 16_384  # points located and then evaluated while their triangles are still in the cache


def multi_indices(degree: int) -> Ints:
    """(m, 3) the exponents in the order of a piece's coefficients: (d, 0, 0), (d-1, 1, 0), (d-1, 0, 1), ..."""
    return np.array([(degree - row, row - k, k) for row in range(degree + 1) for k in range(row + 1)])


def lattice_triangles(degree: int) -> Ints:
    """(degree², 3) the small counter-clockwise triangles that join the points of `multi_indices`."""
    triangles = []
    for row in range(degree):
        for k in range(row + 1):
            here = row * (row + 1) // 2 + k
            triangles.append((here, here + row + 1, here + row + 2))
            if k < row:
                triangles.append((here, here + row + 2, here + 1))
    return np.array(triangles)


@dataclass(frozen=True, eq=False)
class Spline:
    partition: Partition
    degree: int
    coefficients: Floats
    """(t, c) for each triangle of the mesh. Its pieces share the coefficients along the edges between them."""
    layout: Ints
    """(pieces, m) which of the c coefficients each piece uses, in the order of `multi_indices`."""

    @cached_property
    def locator(self) -> Locator:
        return Locator(self.partition.mesh)

    def values_in(self, triangles: Ints, weights: Floats) -> Floats:
        """(m,) values at (m, 3) barycentric coordinates in the given triangles; NaN where the triangle is -1."""
        result = np.empty(len(triangles))
        evaluate.values(triangles, weights, *self._arrays, np.empty(self.layout.shape[1]), result)
        return result

    def gradients_in(self, triangles: Ints, weights: Floats) -> Floats:
        """(m, 2) gradients, as for `values_in`."""
        mesh = self.partition.mesh
        return evaluate.gradients(triangles, weights, *self._arrays, mesh.vertices, mesh.triangles)

    def evaluate(self, points: Floats, frame: Frame = LOCAL, *, gradient: bool = False) -> Floats:
        """(m,) values or (m, 2) local gradients at (m, 2) points in the frame's user coordinates; NaN outside."""
        result = np.empty((len(points), 2) if gradient else len(points))
        compute = self.gradients_in if gradient else self.values_in
        locator = self.locator

        def in_order(start: int, stop: int) -> None:
            for first in range(start, stop, _BATCH):
                part = slice(first, min(first + _BATCH, stop))
                result[part] = compute(*locator.locate(points[part], frame))

        def sorted_first(start: int, stop: int) -> None:
            local = frame.to_local(points[start:stop])
            order = locator.walking_order(local)
            for first in range(0, len(order), _BATCH):
                rows = order[first : first + _BATCH]
                result[rows + start] = compute(*locator.locate(np.take(local, rows, axis=0)))

        if locator.is_scattered(points, frame):
            run_chunks(sorted_first, len(points), chunk=min(max(len(points) // THREADS + 1, _BATCH), 1 << 20))
        else:
            run_chunks(in_order, len(points), chunk=4 * _BATCH)
        return result

    def control_points(self, rows: Ints | slice = slice(None)) -> Floats:
        """(rows, c, 3) the domain point and height of each coefficient of some triangles."""
        heights = self.coefficients[rows]
        points = np.empty((*heights.shape, 3))
        points[:, self.layout, :2] = multi_indices(self.degree) / self.degree @ self.partition.pieces(rows)
        points[..., 2] = heights
        return points

    @cached_property
    def _arrays(self) -> tuple[int, Floats, Floats, int, Floats, Ints]:
        partition = self.partition
        layout = self.layout.astype(np.uint32)
        return int(partition.split), partition.centres, partition.cuts, self.degree, self.coefficients, layout
