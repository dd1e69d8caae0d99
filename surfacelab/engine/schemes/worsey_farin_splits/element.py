"""All coefficients of a C¹ cubic on a split mesh, from those around its vertices and edges (Theorem 3.2)."""

from dataclasses import dataclass

import numpy as np

from surfacelab.engine.base.arrays import Floats, Ints
from surfacelab.engine.base.kernels import kernel, run_chunks
from surfacelab.engine.bform.basis import multi_indices
from surfacelab.engine.mesh.tetrahedra import FACES
from surfacelab.engine.schemes.worsey_farin_splits.decomposition import EDGE_BETWEEN, Edges
from surfacelab.engine.schemes.worsey_farin_splits.split import CENTRE, PATTERNS, TetSplit

# Each coefficient of each piece as the three nodes whose mean is its domain point, the highest first.
_TRIPLES = np.ascontiguousarray(PATTERNS[:, :, [np.repeat(range(4), powers)[::-1] for powers in multi_indices(3, 3)]])


@dataclass(frozen=True, eq=False)
class Jets:
    """The coefficients in the balls around the vertices and the tubes around the edges, in a form that cells share."""

    values: Floats
    """(n,)"""
    gradients: Floats
    """(n, 3)"""
    middles: Floats
    """(e, 3) the gradient is quadratic along an edge. This is its middle Bernstein coefficient."""

    def in_ball(self, nodes: Floats, u: Ints, towards: Ints) -> Floats:
        """The coefficients at (2 u + towards) / 3."""
        return self.values[u] + dots(self.gradients[u], nodes[towards] - nodes[u]) / 3

    def in_tube(self, nodes: Floats, edge: Ints, u: Ints, v: Ints, towards: Ints) -> Floats:
        """The coefficients at (u + v + towards) / 3, for edges from u to v."""
        return self.in_ball(nodes, u, v) + dots(self.middles[edge], nodes[towards] - nodes[u]) / 3


def dots(a: Floats, b: Floats) -> Floats:
    return np.einsum("...x,...x->...", a, b)


def middles_along(
    nodes: Floats,
    ends: Ints,
    values: Floats,
    gradients: Floats,
    halfway: Floats | None = None,
    metric: Floats | None = None,
) -> Floats:
    """For (e, 2) edges. `halfway` are the gradients at their midpoints, of which only the part across is free.

    Without them that part is linear along the edge, which reproduces quadratics but not cubics.
    """
    u, v = ends.T
    steps, mean = nodes[v] - nodes[u], (gradients[u] + gradients[v]) / 2
    middles = mean if halfway is None else 2 * halfway - mean
    lacking = 3 * (values[v] - values[u]) - dots(2 * mean + middles, steps)
    along = steps if metric is None else steps @ metric @ metric.T
    return middles + (lacking / dots(along, steps))[:, None] * along


def coefficients_of(split: TetSplit, edges: Edges, jets: Jets) -> Floats:
    """(p, 20) as in `VolumeSpline`."""
    result = np.empty((len(split.pieces), 20))
    cells = split.cell_nodes, split.codes, split.starts, edges.of_cells, split.face_weights, split.centre_weights
    given = jets.values, jets.gradients, jets.middles
    run_chunks(_fill, len(split.codes), split.nodes, *cells, *given, _TRIPLES, result, chunk=8_192)
    return result


@kernel
def _fill(
    start: int,
    stop: int,
    nodes: Floats,
    cell_nodes: Ints,
    codes: Ints,
    starts: Ints,
    cell_edges: Ints,
    face_weights: Floats,
    centre_weights: Floats,
    values: Floats,
    gradients: Floats,
    middles: Floats,
    triples: Ints,
    result: Floats,
) -> None:
    """c[i, j, k] lies at the mean of three nodes. C¹ means that it is affine in a split point's place."""
    c = np.zeros((9, 9, 9))
    for t in range(start, stop):
        for i in range(4):
            u = cell_nodes[t, i]
            for j in range(i, 4):
                slope = gradients[u] if i == j else middles[cell_edges[t, EDGE_BETWEEN[i, j]]]
                base = values[u] if i == j else c[j, i, i]
                for k in range(9):
                    w = cell_nodes[t, k]
                    if w >= 0:
                        rise = 0.0
                        for axis in range(3):
                            rise += slope[axis] * (nodes[w, axis] - nodes[u, axis])
                        c[k, i, j] = c[k, j, i] = base + rise / 3
            for j in range(i):
                c[i, i, j] = c[j, i, i]
        for k in range(4, 9):
            if cell_nodes[t, k] < 0:
                continue
            if k == CENTRE:
                c[k, k, k] = 0.0
                for i in range(4):
                    c[k, k, i] = 0.0
                    for j in range(4):
                        c[k, k, i] += centre_weights[t, j] * c[k, i, j]
                    c[k, k, k] += centre_weights[t, i] * c[k, k, i]
                continue
            for top in (k, CENTRE):
                c[top, k, k] = 0.0
                for i in range(3):
                    corner, total = FACES[k - 4, i], 0.0
                    for j in range(3):
                        total += face_weights[t, k - 4, j] * c[top, corner, FACES[k - 4, j]]
                    c[top, k, corner] = total
                    c[top, k, k] += face_weights[t, k - 4, i] * total
        for k in range(4):
            c[CENTRE, CENTRE, 4 + k] = 0.0
            for i in range(3):
                c[CENTRE, CENTRE, 4 + k] += face_weights[t, k, i] * c[CENTRE, CENTRE, FACES[k, i]]
        for piece in range(starts[t + 1] - starts[t]):
            own = triples[codes[t], piece]
            for m in range(20):
                result[starts[t] + piece, m] = c[own[m, 0], own[m, 1], own[m, 2]]
