"""The triangles that a file gives its points. They name each point by its place in the file, which no edit changes."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from surfacelab.engine.base.arrays import Flags, Ints
from surfacelab.engine.mesh.triangles import doubled_areas
from surfacelab.io.container.archive import checked


@dataclass(frozen=True, eq=False)
class Tin:
    triangles: Ints
    """(t, 3) int32, counted from 0."""


@dataclass(frozen=True, eq=False)
class Lattice:
    """A grid's triangles are made only when they are needed."""

    known: Flags
    """(rows, columns) the nodes that have data."""

    @property
    def triangles(self) -> Ints:
        """Two in each cell whose corners are known, and one in a cell that lacks one."""
        nodes = np.arange(self.known.size, dtype=np.int32).reshape(self.known.shape)
        corners, (a, b, c, d) = _corners(nodes), _corners(self.known)
        halves = {(0, 1, 2): a & b & c, (0, 2, 3): a & c & d, (0, 1, 3): a & b & d & ~c, (1, 2, 3): b & c & d & ~a}
        return np.vstack([np.column_stack([corners[k][has] for k in half]) for half, has in halves.items()])

    @property
    def is_surface(self) -> bool:
        """Otherwise it holds scattered points or tracks, in cells that mostly have no data."""
        return bool(10 * np.count_nonzero(np.sum(_corners(self.known), axis=0, dtype=np.int8) >= 3) > self.known.sum())


Faces = Tin | Lattice


def _corners(nodes: np.ndarray) -> list[np.ndarray]:
    return [nodes[:-1, :-1], nodes[:-1, 1:], nodes[1:, 1:], nodes[1:, :-1]]


def triangles_of(face: list[Any]) -> list[tuple[Any, Any, Any]]:
    """Of a list of (x, y, z). They meet at its first corner, or at one that points inwards."""
    corners = list(dict.fromkeys(face))
    if len(corners) > 3:
        ring = np.array(corners)[:, :2]
        turns = doubled_areas(np.stack([np.roll(ring, 1, axis=0), ring, np.roll(ring, -1, axis=0)], axis=1))
        against = turns * np.sign(turns.sum())
        first = int(against.argmin()) if against.min() < 0 else 0
        corners = corners[first:] + corners[:first]
    return [(corners[0], corners[k - 1], corners[k]) for k in range(2, len(corners))]


def unpack_faces(content: dict[str, Any] | None) -> Faces | None:
    if content is None:
        return None
    if "known" in content:
        return Lattice(checked(content["known"], bool, None, None))
    return Tin(checked(content["triangles"], np.int32, None, 3))
