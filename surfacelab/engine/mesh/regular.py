"""The regular mesh of a rectangle."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from surfacelab.engine.base.arrays import Floats, Ints


def type_one(low: ArrayLike, high: ArrayLike, cells: int | Sequence[int]) -> tuple[Floats, Ints]:
    """A grid's (n, 2) nodes, with x changing fastest, and its triangles. Every diagonal rises to the right."""
    columns, rows = np.broadcast_to(cells, 2) + 1
    (west, south), (east, north) = np.asarray(low), np.asarray(high)
    nodes = np.stack(np.meshgrid(np.linspace(west, east, columns), np.linspace(south, north, rows)), axis=-1)
    corners = np.arange(rows * columns).reshape(rows, columns)[:-1, :-1].reshape(-1, 1)
    triangles = corners + np.array([0, 1, columns + 1, 0, columns + 1, columns])
    return nodes.reshape(-1, 2), triangles.reshape(-1, 3).astype(np.int32)
