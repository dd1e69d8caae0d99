"""A mesh of tetrahedra, which are called cells.

Face k of cell t lies opposite its vertex k, and has the number 4 t + k.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import permutations

import numpy as np
from numpy.typing import ArrayLike

from surfacelab.engine.base.arrays import Floats, Ints
from surfacelab.engine.base.frame import box
from surfacelab.engine.base.ordering import space_keys

FACES = np.array([[1, 2, 3], [0, 3, 2], [0, 1, 3], [0, 2, 1]])
"""Counter-clockwise from outside, in a cell of positive volume."""


@dataclass(frozen=True, eq=False)
class TetMesh:
    vertices: Floats
    """(n, 3)"""
    cells: Ints
    """(t, 4) int32, in either orientation. Points are located fastest if neighbours are close in this order."""
    slack: float
    """How far outside the mesh a point may lie and still count as on its boundary."""

    @cached_property
    def twins(self) -> Ints:
        """(t, 4) the face of the next cell that lies on each face, or -1 on the boundary."""
        low, middle, high = np.sort(self.cells[:, FACES], axis=2).reshape(-1, 3).T.astype(np.int64)
        count = len(self.vertices)
        edges = low * count + middle
        keys = (edges if count < 2_000_000 else np.unique(edges, return_inverse=True)[1]) * count + high
        order = np.argsort(keys)
        first = np.flatnonzero(np.diff(keys[order]) == 0)
        twins = np.full(len(keys), -1, np.int32)
        twins[order[first]], twins[order[first + 1]] = order[first + 1], order[first]
        return twins.reshape(-1, 4)


def sixfold_volumes(corners: Floats) -> Floats:
    """Six times the signed volumes of (..., 4, 3) tetrahedra."""
    a, b, c = (corners[..., k, :] - corners[..., 0, :] for k in (1, 2, 3))
    return (np.cross(a, b) * c).sum(axis=-1)


def in_space_order(vertices: Floats, cells: Ints) -> Ints:
    """The cells along the Z curve, as int32."""
    low, high = box(vertices)
    centres = sum(vertices[column] for column in cells.T) / np.float64(4)
    return cells[np.argsort(space_keys(centres, low, float((high - low).max())), kind="stable")].astype(np.int32)


def freudenthal(low: ArrayLike, high: ArrayLike, counts: ArrayLike) -> tuple[Floats, Ints]:
    """The vertices of a box's grid, and six cells around the same diagonal in each of its `counts` boxes, x slowest."""
    sides = np.broadcast_to(counts, 3)
    axes = [np.linspace(*ends) for ends in zip(np.asarray(low), np.asarray(high), sides + 1, strict=True)]
    vertices = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
    numbers = np.arange(vertices.size // 3).reshape(vertices.shape[:3])
    steps = numbers[1, 0, 0], numbers[0, 1, 0], 1
    paths = np.array([np.cumsum([0, *order]) for order in permutations(steps)])
    return vertices.reshape(-1, 3), (numbers[:-1, :-1, :-1].reshape(-1, 1, 1) + paths).reshape(-1, 4).astype(np.int32)
