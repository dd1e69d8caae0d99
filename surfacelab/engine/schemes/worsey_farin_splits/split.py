"""Partial Worsey-Farin splits of a mesh's cells (Hecklin et al., Definition 3.1 and Algorithm 5.1).

Within a cell, nodes 0 to 3 are its vertices, node 4 + k is the split point of face k, and node 8 is its incenter.
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from surfacelab.engine.base.arrays import Flags, Floats, Ints
from surfacelab.engine.base.progress import check_cancel
from surfacelab.engine.mesh.tetrahedra import FACES, TetMesh, sixfold_volumes

CENTRE = 8


def _pattern(code: int) -> list[tuple[int, ...]]:
    """The pieces of a cell whose face k is split if bit k of `code` is set. Each has its nodes in rising order."""
    if not code:
        return [(0, 1, 2, 3)]  # Remark 10: order 0 needs no Alfeld split
    pieces: list[tuple[int, ...]] = []
    for k, face in enumerate(np.sort(FACES).tolist()):
        bases = [(*edge, 4 + k) for edge in combinations(face, 2)] if code >> k & 1 else [face]
        pieces += [(*base, CENTRE) for base in bases]
    return pieces


PIECE_COUNTS = np.array([len(_pattern(code)) for code in range(16)])
PATTERNS = np.array([(_pattern(code) * 12)[:12] for code in range(16)])


@dataclass(frozen=True, eq=False)
class TetSplit:
    nodes: Floats
    """(k, 3) the mesh's vertices, then the split points."""
    cell_nodes: Ints
    """(t, 9) -1 for those that a cell lacks."""
    codes: Ints
    """(t,) each cell's row of `PATTERNS`."""
    face_weights: Floats
    """(t, 4, 3) the barycentric coordinates of the faces' split points, by the corners in `FACES`."""
    centre_weights: Floats
    """(t, 4)"""
    pieces: Ints
    starts: Ints
    """As in `VolumeSpline`."""

    @property
    def orders(self) -> Ints:
        """(t,) how many faces of each cell are split."""
        return np.count_nonzero(self.cell_nodes[:, 4:CENTRE] >= 0, axis=1).astype(np.int32)


def split_cells(mesh: TetMesh, chosen: Flags) -> TetSplit:
    """Split the (t, 4) `chosen` faces, from both sides, and every cell that has such a face."""
    twins, count = mesh.twins, len(mesh.vertices)
    chosen = chosen | ((twins >= 0) & chosen.ravel()[twins])
    centre_weights, face_weights = _split_weights(mesh)
    codes = (chosen @ (1 << np.arange(4))).astype(np.int32)

    cells, sides = np.nonzero(chosen & (twins < np.arange(twins.size).reshape(-1, 4)))
    corners = mesh.cells[cells[:, None], FACES[sides]]
    on_faces = np.einsum("fk,fkx->fx", face_weights[cells, sides], mesh.vertices[corners])
    centres = np.einsum("tk,tkx->tx", centre_weights[codes > 0], mesh.vertices[mesh.cells[codes > 0]])
    cell_nodes = np.full((len(codes), 9), -1, np.int32)
    cell_nodes[:, :4] = mesh.cells
    cell_nodes[cells, 4 + sides] = numbers = count + np.arange(len(cells))
    behind = twins[cells, sides]
    cell_nodes[behind[behind >= 0] >> 2, 4 + (behind[behind >= 0] & 3)] = numbers[behind >= 0]
    cell_nodes[codes > 0, CENTRE] = count + len(cells) + np.arange(len(centres))

    starts = np.append(0, np.cumsum(PIECE_COUNTS[codes])).astype(np.int32)
    pieces = np.empty((starts[-1], 4), np.int32)
    for code, size in enumerate(PIECE_COUNTS):
        check_cancel()
        alike = np.flatnonzero(codes == code)
        pieces[starts[alike, None] + np.arange(size)] = cell_nodes[alike][:, PATTERNS[code, :size]]
    nodes = np.concatenate([mesh.vertices, on_faces, centres])
    return TetSplit(nodes, cell_nodes, codes, face_weights, centre_weights, pieces, starts)


def _split_weights(mesh: TetMesh) -> tuple[Floats, Floats]:
    """The (t, 4) incenters, and (t, 4, 3) where the lines between them cross the faces; barycenters on the boundary.

    Such a line crosses between the points at which the two inspheres touch the face, in the ratio of their radii.
    Found that way the weights are sums of positive terms, and stay inside the face however flat the cells are.
    """
    corners = mesh.vertices[mesh.cells]
    normals = np.stack([np.cross(corners[:, b] - corners[:, a], corners[:, c] - corners[:, a]) for a, b, c in FACES], 1)
    areas = np.sqrt(np.einsum("tkx,tkx->tk", normals, normals))
    normals /= areas[..., None]
    radii = np.abs(sixfold_volumes(corners)) / areas.sum(axis=1)
    touches = np.empty((len(corners), 4, 3))
    for k, face in enumerate(FACES):
        check_cancel()
        turns = normals[:, face] - normals[:, k, None]
        shares = areas[:, face] * np.einsum("tkx,tkx->tk", turns, turns)
        touches[:, k] = shares / (shares.sum(axis=1) * radii)[:, None]
    # Sorting a face's corners by vertex number lines up its two sides.
    order = np.argsort(mesh.cells[:, FACES], axis=2).reshape(-1, 3)
    sums, twins = np.take_along_axis(touches.reshape(-1, 3), order, axis=1), mesh.twins.ravel()
    sums += sums[twins]
    sums[twins < 0] = 1
    weights = np.empty_like(sums)
    np.put_along_axis(weights, order, sums / sums.sum(axis=1, keepdims=True), axis=1)
    return areas / areas.sum(axis=1, keepdims=True), weights.reshape(-1, 4, 3)
