"""Keeping the coefficients around vertices and edges near the neighbouring values, without losing C¹."""

import numpy as np

from surfacelab.engine.base.arrays import Floats, Ints
from surfacelab.engine.base.kernels import bare_kernel
from surfacelab.engine.base.progress import check_cancel
from surfacelab.engine.data.dataset import Dataset
from surfacelab.engine.schemes.shared.overshoot import TOLERATED
from surfacelab.engine.schemes.worsey_farin_splits.decomposition import EDGES, Edges
from surfacelab.engine.schemes.worsey_farin_splits.element import Jets, dots
from surfacelab.engine.schemes.worsey_farin_splits.split import CENTRE, TetSplit

Limits = tuple[Floats, Floats]
"""(n,) the lowest and highest coefficients allowed around each vertex."""

_SWEEPS = 8
_POLYNOMIAL = 1e4  # the margin of a local fit whose polynomial misses by a thousandth


def outer_range(data: Dataset, margins: Floats) -> Limits:
    """The data's range and a little more, or ever more as the (n,) margins show the data to be a polynomial."""
    room = TOLERATED * np.ptp(data.values) * np.maximum(margins / _POLYNOMIAL, 1)
    return data.values.min() - room, data.values.max() + room


def allowed_ranges(values: Floats, edges: Edges, margins: Floats, outer: Limits) -> Limits:
    """The range of the values at each vertex and its neighbours, widened by (n,) shares of it, within `outer`."""
    low, high = values.copy(), values.copy()
    for u, v in (edges.ends.T, edges.ends.T[::-1]):
        np.minimum.at(low, u, values[v])
        np.maximum.at(high, u, values[v])
    room = margins * (high - low)
    return np.maximum(low - room, outer[0]), np.minimum(high + room, outer[1])


def gradient_factors(
    sites: Floats, edges: Edges, values: Floats, gradients: Floats, low: Floats, high: Floats
) -> Floats:
    """(n,) the largest factors up to 1 that keep the coefficients beside each vertex within its range."""
    factors = np.ones(len(values))
    for u, v in (edges.ends.T, edges.ends.T[::-1]):
        rises = dots(gradients[u], sites[v] - sites[u]) / 3
        room = np.where(rises > 0, high[u], low[u]) - values[u]
        over = np.abs(rises) > np.abs(room)
        np.minimum.at(factors, u[over], room[over] / rises[over])
    return factors


def limit_middles(split: TetSplit, edges: Edges, jets: Jets, low: Floats, high: Floats) -> None:
    """Change the derivatives across edges until the coefficients around them are near their ends' ranges.

    Each coefficient confines the derivative to a strip of the plane. Projecting on the strips in turn leads towards
    their common part, or to a compromise if they have none.
    """
    u, v = edges.ends.T
    ranges = np.column_stack([np.minimum(low[u], low[v]), np.maximum(high[u], high[v])])
    ranges = 3 * (ranges - jets.in_ball(split.nodes, u, v)[:, None])
    for _ in range(_SWEEPS):
        check_cancel()
        if not _project(split.nodes, split.cell_nodes, edges.of_cells, edges.ends, ranges, jets.middles):
            break


@bare_kernel
def _project(nodes: Floats, cell_nodes: Ints, cell_edges: Ints, ends: Ints, ranges: Floats, middles: Floats) -> int:
    """One sweep. Returns how many changes it made."""
    changes = 0
    for t in range(len(cell_nodes)):
        for k in range(6):
            edge = cell_edges[t, k]
            u, v = ends[edge, 0], ends[edge, 1]
            for node in (4 + EDGES[5 - k, 0], 4 + EDGES[5 - k, 1], CENTRE):
                w, rise, along, length, reach = cell_nodes[t, node], 0.0, 0.0, 0.0, 0.0
                for axis in range(3):
                    step, out = nodes[v, axis] - nodes[u, axis], nodes[w, axis] - nodes[u, axis]
                    rise, along = rise + middles[edge, axis] * out, along + step * out
                    length, reach = length + step * step, reach + out * out
                excess, height = rise - min(max(rise, ranges[edge, 0]), ranges[edge, 1]), reach - along**2 / length
                if excess == 0 or height < 1e-4 * reach:  # a point in line with the edge gives no leverage
                    continue
                changes += 1
                for axis in range(3):
                    across = nodes[w, axis] - nodes[u, axis] - along / length * (nodes[v, axis] - nodes[u, axis])
                    middles[edge, axis] -= excess / height * across
    return changes
