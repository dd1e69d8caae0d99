"""The nearest jets whose cubic on the full Worsey-Farin split has all its coefficients within bounds.

Every coefficient is a convex combination of those in the balls around the vertices and the tubes around the edges, so
it is enough to bound these. Any jets give a C¹ spline.
"""

import numpy as np

from surfacelab.engine.base.arrays import Flags, Floats, Ints
from surfacelab.engine.base.kernels import kernel, run_chunks
from surfacelab.engine.base.ordering import group_by
from surfacelab.engine.schemes.worsey_farin_splits.decomposition import EDGES, Edges
from surfacelab.engine.schemes.worsey_farin_splits.element import Jets, middles_along
from surfacelab.engine.schemes.worsey_farin_splits.limiter import gradient_factors
from surfacelab.engine.schemes.worsey_farin_splits.split import CENTRE, TetSplit

_ROUNDING = 1e-13
_WILD = 1e4  # a rise across an edge, in ranges of the values. Taking it back would leave few digits
_EASINGS = 0.7, 0.5, 0.0
_AROUND = np.array([(4 + a, 4 + b, CENTRE) for a, b in EDGES[::-1]])
"""(6, 3) the split points beside each edge of a cell."""


def bounded_jets(
    split: TetSplit, edges: Edges, given: Jets, values: Floats, low: float, high: float
) -> tuple[Jets, Ints]:
    """Jets with these values, and the edges whose tubes cannot be bounded. An obtuse angle of a face causes those."""
    noise, room = _ROUNDING * np.abs(given.values).max(), np.ptp(values) / 2
    limits = np.full(len(values), low - noise), np.full(len(values), high + noise)
    factors = gradient_factors(split.nodes, edges, values, given.gradients, *limits)
    factors[np.abs(values - given.values) > noise] = 0
    starts, members = group_by(edges.of_cells.ravel(), len(edges.ends))
    around = split.cell_nodes[:, _AROUND].reshape(-1, 3)[members].ravel()
    middles, stuck = given.middles.copy(), np.zeros(len(edges.ends), bool)
    lengths = np.linalg.norm(split.nodes[edges.ends[:, 1]] - split.nodes[edges.ends[:, 0]], axis=1)
    wild = np.linalg.norm(middles, axis=1) * lengths > _WILD * np.ptp(values)
    changed, rows = (factors < 1) | (values != given.values), np.arange(len(stuck))
    for easing in (*_EASINGS, None):
        jets = Jets(values, given.gradients * factors[:, None], middles)
        beside = changed[edges.ends].any(axis=1) | (wild & (easing == _EASINGS[0]))
        middles[beside] = middles_along(split.nodes, edges.ends[beside], values, jets.gradients)
        tubes = (
            rows,
            edges.ends,
            3 * starts,
            3 * int(np.diff(starts).max()),
            around,
            split.nodes,
            values,
            jets.gradients,
        )
        run_chunks(_bound_tubes, len(rows), *tubes, low - 2 * noise, high + 2 * noise, room, middles, stuck)
        if easing is None or not stuck.any():
            break
        changed = np.zeros(len(values), bool)
        changed[edges.ends[stuck]] = True
        factors[changed] *= easing
        rows = np.flatnonzero(changed[edges.ends].any(axis=1))
    return jets, np.flatnonzero(stuck)


@kernel
def _bound_tubes(
    start: int,
    stop: int,
    rows: Ints,
    ends: Ints,
    starts: Ints,
    widest: int,
    around: Ints,
    nodes: Floats,
    values: Floats,
    gradients: Floats,
    low: float,
    high: float,
    room: float,
    middles: Floats,
    stuck: Flags,
) -> None:
    """Change the derivatives across edges as little as will do. No coefficient moves more than `room` past all."""
    strips, across = np.empty((widest, 4)), np.empty((2, 3))
    for row in range(start, stop):
        edge = rows[row]
        u, v, count = ends[edge, 0], ends[edge, 1], starts[edge + 1] - starts[edge]
        base = values[u]
        for axis in range(3):
            base += gradients[u, axis] * (nodes[v, axis] - nodes[u, axis]) / 3
        least, most = np.inf, -np.inf
        for k in range(count):
            coefficient = base
            for axis in range(3):
                coefficient += middles[edge, axis] * (nodes[around[starts[edge] + k], axis] - nodes[u, axis]) / 3
            strips[k, 2], least, most = coefficient, min(least, coefficient), max(most, coefficient)
        stuck[edge] = False
        if low <= least and most <= high:
            continue
        least, most = (
            max(low, min(least, values[u], values[v]) - room),
            min(high, max(most, values[u], values[v]) + room),
        )
        _find_normals(nodes, u, v, across)
        for k in range(count):
            strips[k, 0], strips[k, 1], strips[k, 2], strips[k, 3] = 0, 0, least - strips[k, 2], most - strips[k, 2]
            for axis in range(3):
                out = (nodes[around[starts[edge] + k], axis] - nodes[u, axis]) / 3
                strips[k, 0] += across[0, axis] * out
                strips[k, 1] += across[1, axis] * out
        x, y = _nearest_in_strips(strips[:count])
        stuck[edge] = np.isnan(x)
        for axis in range(0 if stuck[edge] else 3):
            middles[edge, axis] += x * across[0, axis] + y * across[1, axis]


@kernel
def _find_normals(nodes: Floats, u: int, v: int, normals: Floats) -> None:
    """(2, 3) orthonormal, and perpendicular to the edge."""
    x, y, z = nodes[v, 0] - nodes[u, 0], nodes[v, 1] - nodes[u, 1], nodes[v, 2] - nodes[u, 2]
    length = np.copysign(np.sqrt(x * x + y * y + z * z), z)
    x, y, z = x / length, y / length, z / length
    normals[0, 0], normals[0, 1], normals[0, 2] = 1 - x * x / (1 + z), -x * y / (1 + z), -x
    normals[1, 0], normals[1, 1], normals[1, 2] = -x * y / (1 + z), 1 - y * y / (1 + z), -y


@kernel
def _nearest_in_strips(strips: Floats) -> tuple[float, float]:
    """The point nearest the origin with c <= a x + b y <= d for each row a, b, c, d. NaN if there is none.

    If the nearest point for the earlier strips misses the next, the new one lies on that strip's border.
    """
    x, y = 0.0, 0.0
    for i in range(len(strips)):
        a, b = strips[i, 0], strips[i, 1]
        level = min(max(a * x + b * y, strips[i, 2]), strips[i, 3])
        if level == a * x + b * y:
            continue
        if a * a + b * b == 0:
            return np.nan, np.nan
        x, y = a * level / (a * a + b * b), b * level / (a * a + b * b)
        first, last = -np.inf, np.inf
        for j in range(i):
            here, rate = strips[j, 0] * x + strips[j, 1] * y, strips[j, 1] * a - strips[j, 0] * b
            if abs(rate) > 1e-14 * (abs(a) + abs(b)) * (abs(strips[j, 0]) + abs(strips[j, 1])):
                one, other = (strips[j, 2] - here) / rate, (strips[j, 3] - here) / rate
                first, last = max(first, min(one, other)), min(last, max(one, other))
            elif not strips[j, 2] - 1e-14 * abs(here) <= here <= strips[j, 3] + 1e-14 * abs(here):
                return np.nan, np.nan
        if first > last:
            return np.nan, np.nan
        along = min(max(0.0, first), last)
        x, y = x - along * b, y + along * a
    return x, y
