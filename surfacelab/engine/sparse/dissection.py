"""The order of elimination: nested dissection of the cells.

The cells are halved again and again into a binary tree, numbered as a heap. An unknown is eliminated at the lowest
node that holds every term in which it occurs.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from surfacelab.engine.base.arrays import Flags, Floats, Ints
from surfacelab.engine.base.kernels import kernel
from surfacelab.engine.base.ordering import group_by
from surfacelab.engine.base.progress import check_cancel

_LEAF_COEFFICIENTS = 200  # counted per cell. Smaller leaves cost calls, and larger ones are dense in vain
_DIRECTIONS = {
    2: np.array([[1.0, 0], [0, 1], [1, 1], [1, -1]]),
    3: np.array([[1.0, 0, 0], [0, 1, 0], [0, 0, 1], [1, -1, 0], [0, 1, -1], [1, 0, -1]]),
}


@dataclass(frozen=True, eq=False)
class Plan:
    """The nodes come children first. Unknowns are renumbered in that order."""

    ranks: Ints
    """The new number of each unknown, or -1 for one that is fixed."""
    leaves: Ints
    """For each node, its number among the leaves, or -1."""
    own: Ints
    """How many unknowns each node eliminates. They come first in its front."""
    starts: Ints
    fronts: Ints
    """`fronts[starts[k]:starts[k + 1]]` are the unknowns of node k's dense matrix, ascending."""
    cells: tuple[Ints, Ints]
    """Grouped by leaf, as by `group_by`."""
    rows: tuple[Ints, Ints]

    @property
    def sizes(self) -> Ints:
        return np.diff(self.starts)

    @property
    def entries(self) -> Ints:
        """How many numbers each node adds to the factor."""
        return self.own * self.sizes - self.own * (self.own - 1) // 2

    @property
    def bytes(self) -> int:
        """The factor, and the fronts that are open at the worst moment."""
        waiting: list[int] = []
        peak = stored = 0
        for leaf, size, entries in zip(self.leaves.tolist(), self.sizes.tolist(), self.entries.tolist(), strict=True):
            stored += entries
            peak = max(peak, stored + sum(waiting) + size**2)
            waiting[len(waiting) - 2 * (leaf < 0) :] = [size**2]
        return 8 * peak


def plan(vertices: Floats, cells: Ints, numbers: Ints, rows: sparse.csr_array, joined: Ints, free: Flags) -> Plan:
    """For a matrix with a dense block on each cell's (t, m) `numbers`, and on each row, which joins (k, 2) cells."""
    depth = int(np.log2(max(numbers.size / _LEAF_COEFFICIENTS, 1)) + 0.5)
    depth = min(depth, int(np.log2(len(cells))))
    leaf_of_cell = _bisect(vertices, cells, depth)
    leaf_of_row = np.minimum(*leaf_of_cell[joined].T)
    lowest, highest = np.full(len(free), 1 << depth, np.int32), np.zeros(len(free), np.int32)
    for unknowns, leaves in (
        (numbers.ravel(), np.repeat(leaf_of_cell, numbers.shape[1])),
        (rows.indices, np.repeat(leaf_of_row, np.diff(rows.indptr))),
    ):
        check_cancel()
        np.minimum.at(lowest, unknowns, leaves)
        np.maximum.at(highest, unknowns, leaves)
    check_cancel()
    nodes = np.array(_children_first(1, depth))
    homes = np.argsort(nodes)[((lowest + (1 << depth)) >> np.frexp(lowest ^ highest)[1])[free] - 1].astype(np.int32)
    own_starts, order = group_by(homes, len(nodes))
    check_cancel()
    ranks = np.full(len(free), -1, np.int32)
    ranks[np.flatnonzero(free)[order]] = np.arange(len(order))
    by_cell, by_row = group_by(leaf_of_cell, 1 << depth), group_by(leaf_of_row, 1 << depth)
    leaves = np.maximum(nodes - (1 << depth), -1)

    fronts: list[Ints] = []
    passed: list[Ints] = []
    for node, leaf in enumerate(leaves.tolist()):
        if leaf < 0:
            front = np.union1d(passed.pop(), passed.pop())
        else:
            mine = by_cell[1][by_cell[0][leaf] : by_cell[0][leaf + 1]], by_row[1][by_row[0][leaf] : by_row[0][leaf + 1]]
            front = np.unique(_touched(*mine, numbers, rows.indptr, rows.indices, ranks))
        fronts.append(front)
        passed.append(front[own_starts[node + 1] - own_starts[node] :])
        if node % 256 == 0:
            check_cancel()
    starts = np.cumsum([0, *map(len, fronts)])
    return Plan(ranks, leaves, np.diff(own_starts).astype(np.int64), starts, np.concatenate(fronts), by_cell, by_row)


def _children_first(node: int, depth: int) -> list[int]:
    return [*_children_first(2 * node, depth - 1), *_children_first(2 * node + 1, depth - 1), node] if depth else [node]


def _bisect(vertices: Floats, cells: Ints, depth: int) -> Ints:
    """The leaf of each cell. Each cut is the one near the middle, in any of a few directions, with fewest vertices."""
    cells = cells.astype(np.int32)
    along = _DIRECTIONS[vertices.shape[1]] @ vertices[cells].sum(axis=1).T
    orders = np.argsort(along, axis=1, kind="stable").astype(np.int32)
    leaves, bounds = np.zeros(len(cells), np.int32), np.array([0, len(cells)])
    for _ in range(depth):
        cuts = np.empty(len(bounds) - 1, np.int64)
        check_cancel()
        _cut(cells, len(vertices), bounds, orders, leaves, cuts)
        bounds = np.sort(np.concatenate([bounds, cuts]))
    return leaves


@kernel
def _cut(cells: Ints, vertex_count: int, bounds: Ints, orders: Ints, leaves: Ints, cuts: Ints) -> None:
    """Halve each part, which lies between two `bounds` in every one of the `orders`, and keep those sorted."""
    first, last = np.empty(vertex_count, np.int32), np.empty(vertex_count, np.int32)
    moved = np.empty(len(cells), np.int32)
    for part in range(len(cuts)):
        low, high = bounds[part], bounds[part + 1]
        best, direction, cut = np.inf, 0, low
        for d in range(len(orders)):
            for place in range(low, high):
                for k in range(cells.shape[1]):
                    last[cells[orders[d, place], k]] = place
                    first[cells[orders[d, low + high - 1 - place], k]] = low + high - 1 - place
            shared = 0
            for place in range(low, high - 1):
                for k in range(cells.shape[1]):
                    v = cells[orders[d, place], k]
                    shared += int(first[v] == place) - int(last[v] == place)
                share = (place + 1 - low) / (high - low)
                cost = (shared + 1) * (1 + 8 * (share - 0.5) ** 2)
                if 0.33 < share < 0.67 and cost < best:
                    best, direction, cut = cost, d, place + 1
        cuts[part] = cut
        for place in range(low, high):
            leaves[orders[direction, place]] = 2 * part + (place >= cut)
        for d in range(len(orders)):
            left, right = low, cut
            for place in range(low, high):
                cell = orders[d, place]
                odd = leaves[cell] & 1
                moved[right if odd else left] = cell
                left, right = left + 1 - odd, right + odd
            for place in range(low, high):
                orders[d, place] = moved[place]


@kernel
def _touched(cells: Ints, rows: Ints, numbers: Ints, row_starts: Ints, columns: Ints, ranks: Ints) -> Ints:
    """The free unknowns of some cells and rows, with repeats."""
    count = len(cells) * numbers.shape[1]
    for row in rows:
        count += row_starts[row + 1] - row_starts[row]
    found, count = np.empty(count, np.int32), 0
    for cell in cells:
        for k in range(numbers.shape[1]):
            found[count] = ranks[numbers[cell, k]]
            count += found[count] >= 0
    for row in rows:
        for place in range(row_starts[row], row_starts[row + 1]):
            found[count] = ranks[columns[place]]
            count += found[count] >= 0
    return found[:count]
