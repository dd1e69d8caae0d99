"""The C¹ cubic of least bending energy on the Worsey-Farin split, whose derivative across each edge is linear.

That element is smooth by construction, so the unknowns are only the values and gradients at the vertices. They are
some 25 times fewer than the coefficients of a quintic, and there are no conditions to iterate on.
"""

import numpy as np
from scipy import sparse

from surfacelab.engine.base import memory
from surfacelab.engine.base.arrays import Floats, Ints
from surfacelab.engine.base.progress import advance, check_cancel, quietly, stage
from surfacelab.engine.bform.forms import energy
from surfacelab.engine.bform.solver import Solution
from surfacelab.engine.bform.space import Space
from surfacelab.engine.bform.volume_spline import VolumeSpline
from surfacelab.engine.mesh.tetrahedra import TetMesh
from surfacelab.engine.schemes.worsey_farin_splits.decomposition import Edges, number_edges
from surfacelab.engine.schemes.worsey_farin_splits.element import Jets, coefficients_of, middles_along
from surfacelab.engine.schemes.worsey_farin_splits.split import PATTERNS, TetSplit, split_cells
from surfacelab.engine.sparse.cholesky import Cholesky, Indefinite
from surfacelab.engine.sparse.dissection import plan

_BLOCK = 512
_MOST_STEPS, _AIM = 12, 1e-10
_BYTES_PER_CELL = 8_000


class Bending:
    """E2 on a mesh, as a form in each vertex's value and gradient. `given` are (n, 4) of those, NaN where free."""

    def __init__(self, mesh: TetMesh, given: Floats, remedy: str) -> None:
        stage("Setting up the equations")
        self._mesh, self._given = mesh, given
        self._numbers = np.arange(given.size, dtype=np.int32).reshape(-1, 4)[mesh.cells].reshape(-1, 16)
        self._no_rows, joined = sparse.csr_array((0, given.size)), np.empty((0, 2), np.int32)
        self._plan = plan(mesh.vertices, mesh.cells, self._numbers, self._no_rows, joined, np.isnan(given).ravel())
        memory.require(self._plan.bytes + _BYTES_PER_CELL * len(mesh.cells), remedy)
        self._split = split_cells(mesh, np.ones(mesh.cells.shape, bool))
        self._matrices = np.empty((len(mesh.cells), 16, 16))
        for first in range(0, len(mesh.cells), _BLOCK):
            advance(first / len(mesh.cells))
            with quietly():
                self._matrices[first : first + _BLOCK] = _cell_matrices(self._split, slice(first, first + _BLOCK))

    def minimise(self, weights: Floats, planes: Floats) -> tuple[Solution, VolumeSpline, Jets]:
        """With a weight for each cell."""
        mesh, known = self._mesh, ~np.isnan(self._given[:, 0])
        values, reach = self._given[known, 0], np.ptp(mesh.vertices, axis=0).max() / np.cbrt(len(known))
        # A plane has no energy. Taking one out first keeps the digits of small bumps on a high or steep field.
        places, level = mesh.vertices - mesh.vertices[known].mean(axis=0), values.mean()
        tilt = np.linalg.lstsq(places[known], values - level)[0]
        plane = np.column_stack([level + places @ tilt, np.broadcast_to(tilt, places.shape)])
        rest = np.nan_to_num(self._given - plane)
        units = np.array([1, reach, reach, reach])
        size = max(np.ptp(values), np.abs(rest * units).max(), 1e-6 * abs(level)) or 1.0
        solution = self._solve(weights, rest, units / size)
        split, edges = self._split, number_edges(mesh)
        jets = _jets(split, edges, np.where(np.isnan(self._given), solution.coefficients + plane, self._given))
        table, labels = coefficients_of(split, edges, jets), {"Split order": split.orders}
        return solution, VolumeSpline(mesh, split.nodes, split.pieces, split.starts, 3, table, planes, labels), jets

    def _solve(self, weights: Floats, jets: Floats, units: Floats) -> Solution:
        """By iterative refinement, whose last step measures the error."""
        if not np.isnan(self._given).any():
            return Solution(jets, 0, 0.0, 0.0)
        stage("Factoring")
        numbers, matrices = self._numbers, self._matrices

        def weighted(cells: Ints) -> Floats:
            check_cancel()
            return matrices[cells] * weights[cells, None, None]

        try:
            factor = Cholesky(self._plan, numbers, weighted, self._no_rows, 1e-15)
        except Indefinite:
            return Solution(jets, 0, np.inf, 0.0)
        stage("Solving")
        moved, steps = np.inf, 0
        while moved > _AIM and steps < _MOST_STEPS:
            local = (matrices @ jets.ravel()[numbers][..., None])[..., 0] * weights[:, None]
            pull = np.bincount(numbers.ravel(), local.ravel(), jets.size).astype(float, copy=False)
            change = factor.solve(-pull[None]).reshape(-1, 4)
            jets, moved, steps = jets + change, float(np.abs(change * units).max()), steps + 1
        return Solution(jets, steps, moved, 0.0)


def _jets(split: TetSplit, edges: Edges, unknowns: Floats) -> Jets:
    """From (n, 4) values and gradients."""
    values, gradients = unknowns[:, 0].copy(), unknowns[:, 1:].copy()
    return Jets(values, gradients, middles_along(split.nodes, edges.ends, values, gradients))


def _cell_matrices(split: TetSplit, cells: slice) -> Floats:
    """(k, 16, 16). The cells are given nodes of their own, so that one spline holds a basis function on each."""
    nodes = split.nodes[split.cell_nodes[cells]].reshape(-1, 3)
    own = np.arange(len(nodes), dtype=np.int32).reshape(-1, 9)
    pieces, starts = own[:, PATTERNS[-1]].reshape(-1, 4), split.starts[: len(own) + 1]
    loose = TetSplit(
        nodes, own, split.codes[cells], split.face_weights[cells], split.centre_weights[cells], pieces, starts
    )
    edges = number_edges(TetMesh(nodes, own[:, :4], 0.0))
    units = np.eye(16, 36).reshape(16, 9, 4)
    jets = (_jets(loose, edges, np.tile(unit, (len(own), 1))) for unit in units)
    basis = np.stack([coefficients_of(loose, edges, unit) for unit in jets], axis=2)
    form = energy(Space(nodes, pieces, 3), 2)
    along_edges = form.along_edges.reshape(-1, 20) @ basis
    roots = (form.to_axes @ along_edges.reshape(len(pieces), 6, -1)).reshape(len(own), -1, 16)
    return roots.transpose(0, 2, 1) @ roots
