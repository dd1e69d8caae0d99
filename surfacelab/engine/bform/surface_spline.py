"""The one spline type: a polynomial in Bernstein-Bézier form on each piece of a partition."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from surfacelab.engine.base.arrays import Floats, Ints
from surfacelab.engine.bform import evaluate
from surfacelab.engine.bform.basis import multi_indices
from surfacelab.engine.bform.piecewise import Piecewise


@dataclass(frozen=True, eq=False)
class Spline(Piecewise):
    degree: int
    coefficients: Floats
    """(t, c) for each triangle of the mesh. Its pieces share the coefficients along the edges between them."""
    layout: Ints
    """(pieces, m) which of the c coefficients each piece uses, in the order of `multi_indices`."""

    @property
    def is_flat(self) -> bool:
        return self.degree == 1 and self.outline is None

    @property
    def value_range(self) -> tuple[float, float]:
        return (self.coefficients.min(), self.coefficients.max()) if self.degree <= 3 else super().value_range

    def values_in(self, triangles: Ints, weights: Floats) -> Floats:
        result = np.empty(len(triangles))
        evaluate.values(triangles, weights, *self._arrays, np.empty(self.layout.shape[1]), result)
        return result

    def gradients_in(self, triangles: Ints, weights: Floats) -> Floats:
        mesh = self.partition.mesh
        return evaluate.gradients(triangles, weights, *self._arrays, mesh.vertices, mesh.triangles)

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
