"""Constrained Delaunay meshes and their refinement, by pythoncdt."""

from typing import Any

import numpy as np
import pythoncdt as cdt

from surfacelab.engine.base.arrays import Floats, Ints
from surfacelab.engine.base.progress import check_cancel
from surfacelab.engine.mesh.delaunay import SHEAR


class Triangulator:
    """Of (n, 2) points about the origin, with (m, 2) edges. It raises RuntimeError if points repeat or edges cross."""

    def __init__(self, points: Floats, edges: Ints) -> None:
        self.reach = float(np.abs(points).max())
        self._shear = SHEAR / self.reach  # refinement cuts at powers of two, so it must not see the units
        self.raw: Any = cdt.Triangulation(
            cdt.VertexInsertionOrder.AUTO, cdt.IntersectingConstraintEdges.NOT_ALLOWED, 0.0
        )
        """Until it is finalized, it numbers `SUPER_VERTICES` of its own before the points."""
        self.raw.insert_vertices(points @ self._shear)
        check_cancel()
        self.raw.insert_edges(np.ascontiguousarray(edges, np.uintc))
        check_cancel()

    def refine(self, outside: set[int], angle: float, shortest: float, most: int) -> None:
        """Add up to `most` vertices, against angles below `angle` degrees at edges above `shortest`.

        The triangles `outside` are left alone, and that set is kept up to date.
        """
        criterion = cdt.RefinementCriterion.SMALLEST_ANGLE
        self.raw.refine_triangles(most, criterion, np.radians(angle), outside, shortest / self.reach)
        check_cancel()

    def vertices_from(self, first: int) -> Floats:
        """(k, 2) in the coordinates of the points."""
        vertices = self.raw.vertices_array()[first:]
        return np.column_stack([vertices["x"], vertices["y"]]) @ np.linalg.inv(self._shear)
