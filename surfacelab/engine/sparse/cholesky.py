"""A multifrontal Cholesky factorisation, assembled straight from cell matrices and rows."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
from scipy import sparse

from surfacelab.engine.base.arrays import Floats, Ints
from surfacelab.engine.base.kernels import reordering_kernel
from surfacelab.engine.base.progress import advance, check_cancel
from surfacelab.engine.sparse.blas import eliminate
from surfacelab.engine.sparse.dissection import Plan

# The work between two chances to cancel: multiplications when factoring, entries when solving.
_FACTOR_STEP, _SOLVE_STEP = 5e9, 1e8


class Indefinite(Exception):
    """Rounding has made a pivot negative."""


class Cholesky:
    def __init__(
        self, plan: Plan, numbers: Ints, matrices: Callable[[Ints], Floats], rows: sparse.csr_array, shift: float
    ) -> None:
        """Factor the sum of the cells' `matrices` and rowsᵀ rows, with its diagonal raised by the share `shift`."""
        self._plan = plan
        self._offsets = np.concatenate([[0], np.cumsum(plan.entries)])
        self._factor = np.empty(self._offsets[-1])
        where = np.empty(len(plan.ranks), np.int32)
        work = np.cumsum((plan.own + 100.0) * (plan.sizes + 100.0) ** 2)
        passed: list[tuple[Floats, Ints]] = []
        for node, (leaf, own) in enumerate(zip(plan.leaves.tolist(), plan.own.tolist(), strict=True)):
            unknowns = plan.fronts[plan.starts[node] : plan.starts[node + 1]]
            size = len(unknowns)
            where[unknowns] = np.arange(size)
            front = np.zeros((size, size))
            if leaf < 0:
                _add_child(front, where, *passed.pop())
                _add_child(front, where, *passed.pop())
            else:
                cells, mine = (members[starts[leaf] : starts[leaf + 1]] for starts, members in (plan.cells, plan.rows))
                _add_cells(front, where, plan.ranks, numbers[cells], matrices(cells))
                _add_rows(front, where, plan.ranks, mine, rows.indptr, rows.indices, rows.data)
                front.ravel()[:: size + 1] *= 1 + shift
            width = max(int(_FACTOR_STEP / (size + 1) ** 2), 32)
            for first in range(0, own, width):
                if not eliminate(front, first, min(width, own - first)):
                    raise Indefinite
                check_cancel()
            _pack(front, own, self._factor[self._offsets[node] :])
            passed.append((front, unknowns[own:]))
            if node % 64 == 63 or size > 1_000:
                advance(work[node] / work[-1])

    def solve(self, loads: Floats) -> Floats:
        """(k, n) solutions for (k, n) right-hand sides. Fixed unknowns come back as 0."""
        plan = self._plan
        free = plan.ranks >= 0
        x = np.zeros((len(loads), len(free) + 1))
        x[:, plan.ranks] = loads
        steps = self._offsets[:-1] * len(loads) // _SOLVE_STEP
        spans = list(pairwise([0, *(np.flatnonzero(np.diff(steps)) + 1).tolist(), len(steps)]))
        arrays = (
            plan.own,
            plan.starts,
            plan.fronts,
            self._offsets,
            self._factor,
            x,
            np.empty((len(x), plan.sizes.max())),
        )
        for sweep, order in ((_forward, spans), (_backward, spans[::-1])):
            for start, stop in order:
                check_cancel()
                sweep(start, stop, *arrays)
        x[:, -1] = 0  # where rank -1 points
        return x[:, plan.ranks]


@reordering_kernel
def _add_child(front: Floats, where: Ints, child: Floats, unknowns: Ints) -> None:
    skipped = len(child) - len(unknowns)
    places = np.empty(len(unknowns), np.uint32)
    for i in range(len(unknowns)):
        places[i] = where[unknowns[i]]
    for i in range(len(unknowns)):
        target, source, rest = front[places[i]], child[skipped + i, skipped + i :], places[i:]
        for j in range(len(rest)):
            target[rest[j]] += source[j]


@reordering_kernel
def _add_cells(front: Floats, where: Ints, ranks: Ints, numbers: Ints, matrices: Floats) -> None:
    places = np.empty(numbers.shape[1], np.int32)
    for t in range(len(numbers)):
        for i in range(len(places)):
            rank = ranks[numbers[t, i]]
            places[i] = where[rank] if rank >= 0 else -1
        for i in range(len(places)):
            for j in range(len(places) if places[i] >= 0 else 0):
                if places[j] >= 0:
                    front[np.uint32(places[i]), np.uint32(places[j])] += matrices[t, i, j]


@reordering_kernel
def _add_rows(front: Floats, where: Ints, ranks: Ints, rows: Ints, starts: Ints, columns: Ints, data: Floats) -> None:
    for row in rows:
        for i in range(starts[row], starts[row + 1]):
            for j in range(starts[row], starts[row + 1]):
                a, b = ranks[columns[i]], ranks[columns[j]]
                if 0 <= a <= b:
                    front[where[a], where[b]] += data[i] * data[j]


@reordering_kernel
def _pack(front: Floats, own: int, factor: Floats) -> None:
    used = 0
    for i in range(own):
        source, target = front[i, i:], factor[used:]
        for j in range(len(source)):
            target[j] = source[j]
        used += len(source)


@reordering_kernel
def _forward(
    start: int, stop: int, own: Ints, starts: Ints, fronts: Ints, offsets: Ints, factor: Floats, x: Floats, work: Floats
) -> None:
    for node in range(start, stop):
        unknowns, used = fronts[starts[node] : starts[node + 1]], offsets[node]
        for k in range(len(x)):
            for i in range(len(unknowns)):
                work[k, i] = x[k, unknowns[i]]
        for i in range(own[node]):
            column = factor[used + 1 : used + len(unknowns) - i]
            for k in range(len(x)):
                work[k, i] /= factor[used]
                value, rest = work[k, i], work[k, i + 1 :]
                for j in range(len(column)):
                    rest[j] -= value * column[j]
            used += len(column) + 1
        for k in range(len(x)):
            for i in range(len(unknowns)):
                x[k, unknowns[i]] = work[k, i]


@reordering_kernel
def _backward(
    start: int, stop: int, own: Ints, starts: Ints, fronts: Ints, offsets: Ints, factor: Floats, x: Floats, work: Floats
) -> None:
    for node in range(stop - 1, start - 1, -1):
        unknowns, used = fronts[starts[node] : starts[node + 1]], offsets[node + 1]
        for k in range(len(x)):
            for i in range(len(unknowns)):
                work[k, i] = x[k, unknowns[i]]
        for i in range(own[node] - 1, -1, -1):
            column = factor[used - (len(unknowns) - i - 1) : used]
            used -= len(column) + 1
            for k in range(len(x)):
                total, rest = 0.0, work[k, i + 1 :]
                for j in range(len(column)):
                    total += rest[j] * column[j]
                work[k, i] = x[k, unknowns[i]] = (work[k, i] - total) / factor[used]
