"""The least-bent plate through values at some vertices of a mesh, by Morley's quadratic element.

Its unknowns are the value at each vertex, and then the slope across the middle of each edge.
"""

import numpy as np
from scipy import sparse

from surfacelab.engine.base import memory
from surfacelab.engine.base.arrays import Flags, Floats
from surfacelab.engine.bform.solver import factored
from surfacelab.engine.mesh.triangles import Mesh, doubled_areas
from surfacelab.engine.sparse.dissection import plan

_ROUNDS = 4
_SPRING = 1e4  # times the stiffness of the vertex that it holds


class Plate:
    """It starts as a thin plate through the first vertices, which have the `given` values."""

    def __init__(self, mesh: Mesh, given: Floats) -> None:
        self._mesh, self._datum, corners = mesh, float(given.mean()), mesh.vertices[mesh.triangles]
        self._numbers = np.column_stack([mesh.triangles, len(mesh.vertices) + mesh.edge_numbers]).astype(np.int32)
        sides, self._areas = np.roll(corners, -1, axis=1) - corners, doubled_areas(corners) / 2
        lengths = np.linalg.norm(sides, axis=2, keepdims=True)
        along = sides / lengths
        outwards = along[..., ::-1] * [1, -1]
        # A quadratic's gradient is linear, and the unknowns give it at the middle of each side.
        self._slopes = np.zeros((len(corners), 3, 2, 6))
        for k in range(3):
            self._slopes[:, k, :, k] = -along[:, k] / lengths[:, k]
            self._slopes[:, k, :, (k + 1) % 3] = along[:, k] / lengths[:, k]
            self._slopes[:, k, :, 3 + k] = outwards[:, k] * np.where(mesh.leading_sides[:, k, None], 1, -1)
        scaled = outwards * lengths / np.sqrt(self._areas)[:, None, None]
        self._bends = (scaled.transpose(0, 2, 1) @ self._slopes.reshape(-1, 3, 12)).reshape(-1, 4, 6)
        """The second derivatives by xx, xy, yx and yy, times the root of the area."""

        self._unknowns = np.zeros(self._numbers.max() + 1)
        self._unknowns[: len(given)] = given - self._datum
        self._no_rows = sparse.csr_array((0, len(self._unknowns)))
        is_free, no_joints = np.arange(len(self._unknowns)) >= len(given), np.empty((0, 2), int)
        self._plan = plan(mesh.vertices, mesh.triangles, self._numbers, self._no_rows, no_joints, is_free)
        memory.require(self._plan.bytes, "Thin the lines (thin), or use the linear scheme.")
        self._settle(_squared(self._bends), self.values, np.zeros(len(mesh.vertices), bool))

    @property
    def values(self) -> Floats:
        return self._unknowns[: len(self._mesh.vertices)] + self._datum

    @property
    def gradients(self) -> Floats:
        """(n, 2) the mean of the triangles' own at each vertex, by their angles there."""
        middles = self._side_gradients()
        at_corners = middles.sum(axis=1, keepdims=True) - 2 * np.roll(middles, -1, axis=1)
        corners, flat = self._mesh.vertices[self._mesh.triangles], self._mesh.triangles.ravel()
        products = ((np.roll(corners, 1, axis=1) - corners) * (np.roll(corners, -1, axis=1) - corners)).sum(axis=2)
        angles = np.arctan2(2 * self._areas[:, None], products).ravel()
        sums = [np.bincount(flat, angles * part.ravel()) for part in np.moveaxis(at_corners, 2, 0)]
        return np.column_stack(sums) / np.bincount(flat, angles)[:, None]

    def bend(self, stiffness: Floats, sideways: Floats, low: Floats, high: Floats) -> None:
        """Again, with a (t,) `stiffness`, which is `sideways` along the present contours, and (n,) limits.

        A vertex that passes a limit is held there, and let go if it pulls away. Some may be left slightly beyond.
        """
        x, y = self._side_gradients().sum(axis=1).T
        level = np.column_stack([y * y, -x * y, -x * y, x * x]) / np.maximum(x * x + y * y, 1e-300)[:, None]
        matrices = stiffness[:, None, None] * _squared(self._bends)
        matrices -= (stiffness - sideways)[:, None, None] * _squared(level[:, None] @ self._bends)
        held: Floats = np.zeros(len(low))
        for _ in range(_ROUNDS):
            self._settle(matrices, self.values.clip(low, high), held != 0)
            before, held = held, 1.0 * (self.values > high) - (self.values < low)
            if np.array_equal(before, held):
                break

    def _settle(self, matrices: Floats, targets: Floats, is_held: Flags) -> None:
        self._unknowns[: len(targets)] = targets - self._datum
        forces = np.bincount(self._numbers.ravel(), (matrices @ self._unknowns[self._numbers, None]).ravel())
        cells, corners = np.nonzero(is_held[self._mesh.triangles])
        sprung = matrices.copy()
        sprung[cells, corners, corners] *= _SPRING
        factor = factored(self._plan, self._numbers, sprung.__getitem__, self._no_rows)
        self._unknowns -= factor.solve(np.asarray(forces[None], float))[0]

    def _side_gradients(self) -> Floats:
        return np.asarray(np.einsum("tkdu,tu->tkd", self._slopes, self._unknowns[self._numbers]))


def _squared(terms: Floats) -> Floats:
    return terms.transpose(0, 2, 1) @ terms
