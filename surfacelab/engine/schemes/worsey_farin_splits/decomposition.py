"""The two orderings of a mesh's cells: by shared vertices and by shared edges (Hecklin et al., §4)."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from surfacelab.engine.base.arrays import Flags, Floats, Ints
from surfacelab.engine.base.kernels import bare_kernel
from surfacelab.engine.mesh.tetrahedra import FACES, TetMesh, sixfold_volumes

EDGES = np.array(list(combinations(range(4), 2)))
EDGE_BETWEEN = np.array([[-1, 0, 1, 2], [0, -1, 3, 4], [1, 3, -1, 5], [2, 4, 5, -1]])
FACE_EDGES = EDGE_BETWEEN[FACES, np.roll(FACES, -1, axis=1)]
"""(4, 3) edge j of a face leads from its corner j to the next."""


@dataclass(frozen=True, eq=False)
class Edges:
    ends: Ints
    """(e, 2) the lower vertex number first."""
    of_cells: Ints
    """(t, 6) in the order of `EDGES`."""


@dataclass(frozen=True, eq=False)
class Decomposition:
    """Cells chosen one by one, each marking its parts: its vertices, or its edges.

    A cell's marked parts all come from lower classes (Lemmas 4.2 and 4.4), so a whole class can be worked at once.
    """

    classes: Ints
    """(t,) how many of a cell's parts were marked when it was chosen."""
    ranks: Ints
    """(t,) how many cells were chosen before it."""
    owners: Ints
    """The first cell to be chosen around each part."""

    def marked(self, parts: Ints) -> Flags:
        """Which of the (t, k) parts of the cells belong to earlier cells."""
        return np.not_equal(self.owners[parts], np.arange(len(parts))[:, None])


def number_edges(mesh: TetMesh) -> Edges:
    tails, heads, count = mesh.cells[:, EDGES[:, 0]], mesh.cells[:, EDGES[:, 1]], len(mesh.vertices)
    keys = np.minimum(tails, heads).astype(np.int64) * count + np.maximum(tails, heads)
    distinct, numbers = np.unique(keys.ravel(), return_inverse=True)
    return Edges(np.column_stack(np.divmod(distinct, count)), numbers.reshape(-1, 6).astype(np.int32))


def decompose(parts: Ints, preference: Ints) -> Decomposition:
    """Algorithm 4.1 for the cells' (t, 4) vertices, and Algorithm 4.3 for their (t, 6) edges.

    Where several cells may be chosen, the first in the (t,) `preference` is.
    """
    classes, ranks = np.full((2, len(parts)), -1, np.int32)
    owners = np.full(parts.max() + 1, -1, np.int32)
    _choose(np.ascontiguousarray(parts, np.int32), preference.astype(np.int32), classes, ranks, owners)
    return Decomposition(classes, ranks, owners)


def roundest_first(corners: Floats) -> Ints:
    """The cells with these (t, 4, 3) corners, by falling ratio of volume to cubed edge length."""
    squares = sum(((corners[:, a] - corners[:, b]) ** 2).sum(axis=1) for a, b in EDGES)
    # Rounded, so that congruent cells keep the mesh's order wherever the mesh lies.
    return np.argsort(-np.round(np.abs(sixfold_volumes(corners)) / squares**1.5, 7), kind="stable")


@bare_kernel
def _choose(parts: Ints, preference: Ints, classes: Ints, ranks: Ints, owners: Ints) -> None:
    """Marks are never removed, so one sweep finds all of a class."""
    chosen = 0
    for wanted in range(parts.shape[1] + 1):
        for t in preference:
            if classes[t] >= 0:
                continue
            marked = 0
            for k in range(parts.shape[1]):
                marked += owners[parts[t, k]] >= 0
            if marked == wanted:
                classes[t], ranks[t] = wanted, chosen
                chosen += 1
                for k in range(parts.shape[1]):
                    if owners[parts[t, k]] < 0:
                        owners[parts[t, k]] = t
