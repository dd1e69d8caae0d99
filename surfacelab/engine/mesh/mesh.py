"""A triangle mesh and its adjacency.

Triangles run counter-clockwise. Side k of a triangle goes from its vertex k to its vertex k + 1. Side k and corner k
of triangle t both have the number 3 t + k.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from surfacelab.engine.arrays import Flags, Floats, Ints
from surfacelab.engine.kernels import kernel, run_chunks
from surfacelab.engine.mesh.ordering import group_by


@dataclass(frozen=True, eq=False)
class Mesh:
    vertices: Floats
    """(n, 2)"""
    triangles: Ints
    """(t, 3) int32"""
    slack: float
    """How far outside the mesh a point may lie and still count as on its edge."""

    @cached_property
    def stars(self) -> tuple[Ints, Ints]:
        """`corners[starts[v]:starts[v + 1]]` are the corners at vertex v."""
        return group_by(self.triangles.ravel(), len(self.vertices))

    @cached_property
    def twins(self) -> Ints:
        """(t, 3) the side of the next triangle that lies along each side, or -1 on the boundary."""
        twins = np.empty_like(self.triangles)
        run_chunks(_match_sides, len(twins), self.triangles, *self.stars, twins)
        return twins

    @cached_property
    def rings(self) -> tuple[Ints, Ints]:
        """`others[starts[v]:starts[v + 1]]` are the vertices joined to v."""
        return _rings(self.triangles, self.twins, *self.stars)

    @cached_property
    def leading_sides(self) -> Flags:
        """(t, 3) true for one side of every edge."""
        return self.twins < np.arange(self.twins.size, dtype=np.int32).reshape(-1, 3)

    @property
    def edge_numbers(self) -> Ints:
        """(t, 3) the edge along each side, numbered in the order of the leading sides."""
        leading = self.leading_sides
        edges = np.cumsum(leading).reshape(-1, 3) - 1
        edges[~leading] = edges.ravel()[self.twins[~leading]]
        return edges

    def side_ends(self, chosen: Flags) -> Ints:
        """(m, 2) the vertices of the sides marked in a (t, 3) mask."""
        return np.column_stack([self.triangles[chosen], np.roll(self.triangles, -1, axis=1)[chosen]])


def doubled_areas(corners: Floats) -> Floats:
    """Twice the signed areas of (..., 3, 2) triangles."""
    a, b = corners[..., 1, :] - corners[..., 0, :], corners[..., 2, :] - corners[..., 0, :]
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


@kernel
def _match_sides(start: int, stop: int, triangles: Ints, starts: Ints, corners: Ints, twins: Ints) -> None:
    for t in range(start, stop):
        for k in range(3):
            tail, head = triangles[t, k], triangles[t, (k + 1) % 3]
            twin = -1
            for place in range(starts[head], starts[head + 1]):
                corner = corners[place]
                if triangles[corner // 3, (corner + 1) % 3] == tail:
                    twin = corner
                    break
            twins[t, k] = twin


@kernel
def _rings(triangles: Ints, twins: Ints, starts: Ints, corners: Ints) -> tuple[Ints, Ints]:
    ring_starts = np.zeros(len(starts), np.int32)
    others = np.empty(len(corners) + np.count_nonzero(twins < 0), np.int32)
    filled = 0
    for v in range(len(starts) - 1):
        for place in range(starts[v], starts[v + 1]):
            t, k = divmod(corners[place], 3)
            others[filled] = triangles[t, (k + 1) % 3]
            filled += 1
            if twins[t, (k + 2) % 3] < 0:
                others[filled] = triangles[t, (k + 2) % 3]
                filled += 1
        ring_starts[v + 1] = filled
    return ring_starts, others
