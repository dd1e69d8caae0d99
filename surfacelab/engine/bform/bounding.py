"""The least change that brings a spline's coefficients within bounds, and keeps its linear conditions.

The change is measured by the forms that the spline minimises, so the result is their minimum under the bounds. It is
found by Mehrotra's interior-point method. Conditions and bounds enter each step with a large but finite stiffness,
since the conditions are dependent, and data on a bound leave no interior.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from surfacelab.engine.base import memory
from surfacelab.engine.base.arrays import Flags, Floats, Ints
from surfacelab.engine.base.progress import advance, check_cancel, quietly, stage
from surfacelab.engine.bform.conditions import Rows
from surfacelab.engine.bform.forms import Form
from surfacelab.engine.bform.solver import Solution, factored
from surfacelab.engine.bform.space import Space
from surfacelab.engine.sparse.dissection import plan

Levels = tuple[float | Floats, float | Floats]
"""The lower and the upper bound: one for all coefficients, or one for each."""

_PENALTY = 1e8
_AIM = 1e-9  # for a condition's misfit, as a share of the size of the values
_GAP, _ACCEPTED_GAP = 3e-3, 0.2  # the share of the change's energy that may be needless: the aim, and the most
_NEGLIGIBLE = 1e-7  # a change, as a share of the size of the values
_MOST_STEPS, _PATIENCE = 60, 8
_TOUCH = 1e-10
_FIRST_PUSH = 0.1
_CORRECTORS = 3


@dataclass(frozen=True, eq=False)
class Quadratic:
    """forms(c) + |springs c|², to be kept low with the `conditions` met and only the `free` coefficients moved."""

    space: Space
    forms: Sequence[Form]
    springs: Rows
    conditions: Rows
    free: Flags


def nearest_within(
    problem: Quadratic, start: Floats, levels: Levels, size: float, rings: int | None, guess: Floats | None = None
) -> Solution:
    """`start` meets the conditions. If it is enough, only the cells within `rings` of a breach change, and the
    coefficients take the values in `guess` that are not NaN."""
    stage("Keeping within the bounds")
    space, clipped = problem.space, start.clip(*levels)
    if np.abs(clipped - start).max() < _AIM * size:
        return _judged(problem, start, clipped, size, 0)
    everywhere, guess = np.ones(len(space.cells), bool), np.full(space.size, np.nan) if guess is None else guess
    near = everywhere if rings is None else ((start != clipped) | ~np.isnan(guess))[space.numbers].any(axis=1)
    for _ in range(rings or 0):
        near = np.isin(space.cells, space.cells[near]).any(axis=1)
    attempts = [(near, np.where(np.isnan(guess), start, guess), problem.free & np.isnan(guess))]
    if not (near.all() and np.isnan(guess).all()):
        attempts.append((everywhere, start, problem.free))
    for cells, base, free in attempts:
        result, steps, gap, is_moved = base.copy(), 0, 0.0, free.copy()
        is_moved[space.numbers[~cells]] = False
        if is_moved.any():
            patch = _Patch(problem, is_moved, (base - start) / size)
            with np.errstate(all="ignore"):  # if it diverges, its best step is judged
                change, steps, gap = _interior_point(patch, *((level - start)[is_moved] / size for level in levels))
            result[is_moved] += size * change
        solution = _judged(problem, start, result.clip(*levels), size, steps)
        if (solution := solution if gap < _ACCEPTED_GAP else replace(solution, moved=np.inf)).converged:
            break
    return solution


def _judged(problem: Quadratic, start: Floats, result: Floats, size: float, steps: int) -> Solution:
    return Solution(result, steps, 0.0, np.abs(problem.conditions.matrix @ (result - start)).max(initial=0) / size)


class _Patch:
    """The problem in some of the coefficients, when the others have a `given` change. One more stands for those."""

    def __init__(self, problem: Quadratic, is_moved: Flags, given: Floats) -> None:
        space, self.moved = problem.space, np.flatnonzero(is_moved)
        chosen = np.count_nonzero(is_moved[space.numbers], axis=1) > 0
        cells = np.flatnonzero(chosen)
        count = len(self.moved)
        self._numbers = np.where(is_moved, np.cumsum(is_moved) - 1, count).astype(np.int32)[space.numbers[cells]]
        parts, joined, misfits = [], [], []
        for rows, least in ((problem.conditions, _TOUCH), (problem.springs, 0.0)):
            live = abs(rows.matrix) @ is_moved > least
            parts.append(rows.matrix[live][:, self.moved])
            misfits.append(rows.matrix[live] @ given)
            joined.append((np.cumsum(chosen) - 1)[np.where(chosen[rows.cells], rows.cells, rows.cells[:, ::-1])[live]])
        self.conditions, self._springs = parts
        rows = sparse.vstack(parts, format="csr")
        is_free = np.arange(count + 1) < count
        self._plan = plan(
            space.vertices, space.cells[cells], self._numbers, rows, np.concatenate(joined).clip(0), is_free
        )
        blocks = 24 * self._numbers.size * self._numbers.shape[1]
        memory.require(self._plan.bytes + blocks + 48 * rows.nnz, "Leave out the bounds, or use the default scheme.")
        self._matrices = np.sum([form.matrices(cells) for form in problem.forms], axis=0)
        self._uses = np.bincount(self._numbers.ravel(), minlength=count + 1).clip(1)
        self.diagonal = self._gather(np.diagonal(self._matrices, 0, 1, 2)) + (self._springs**2).sum(axis=0)
        self.misfits = misfits[0]
        local = given[space.numbers[cells], None]
        self.load = -self._gather(self._matrices @ local) - self._springs.T @ misfits[1]
        self._given_energy = float((local * (self._matrices @ local)).sum() + misfits[1] @ misfits[1])
        self.penalties = _PENALTY / (self.conditions**2 @ (1 / self.diagonal))
        scaled = sparse.diags_array(np.sqrt(self.penalties)) @ self.conditions
        self._rows = sparse.vstack([scaled, self._springs], format="csr")

    def apply(self, change: Floats) -> Floats:
        local = self._matrices @ np.append(change, 0)[self._numbers][..., None]
        return self._gather(local) + self._springs.T @ (self._springs @ change)

    def energy(self, change: Floats) -> float:
        return abs(float(change @ (self.apply(change) - 2 * self.load)) + self._given_energy)

    def factor(self, stiffness: Floats) -> None:
        """The forms, the penalties and this diagonal."""
        shares, own = np.append(stiffness, 0) / self._uses, np.arange(self._numbers.shape[1])

        def matrices(cells: Ints) -> Floats:
            check_cancel()
            blocks = self._matrices[cells]
            blocks[:, own, own] += shares[self._numbers[cells]]
            return blocks

        vars(self).pop("_factor", None)
        with quietly():
            self._factor = factored(self._plan, self._numbers, matrices, self._rows)

    def solve(self, load: Floats) -> Floats:
        return self._factor.solve(np.append(load, 0)[None])[0, :-1]

    def _gather(self, local: Floats) -> Floats:
        return np.bincount(self._numbers.ravel(), local.ravel(), len(self.moved) + 1)[:-1].astype(float, copy=False)


def _interior_point(patch: _Patch, low: Floats, high: Floats) -> tuple[Floats, int, float]:
    """The change, the number of steps, and the gap. Each finite bound has a slack, and a push that keeps it."""
    count, matrix, misfits, penalties = len(low), patch.conditions, patch.misfits, patch.penalties
    finite = np.flatnonzero(np.isfinite(levels := np.concatenate([low, -high])))
    owners, signs, levels = finite % count, np.where(finite < count, 1.0, -1.0), levels[finite]
    # Pushes count alike, which takes the fewest steps, except on soft coefficients, which they would blow away.
    weights = np.minimum(patch.diagonal, np.median(patch.diagonal))[owners]
    give, breach = weights / (_PENALTY * patch.diagonal[owners]), max(levels.max(), np.abs(misfits).max(initial=_AIM))
    change, pulls, slacks = np.zeros(count), np.zeros(len(penalties)), np.maximum(-levels, breach)
    pushes = _FIRST_PUSH * breach**2 / slacks

    def direction(wanted: Floats) -> tuple[float, Floats, Floats, Floats]:
        """Newton's, towards these products of slack and push. First, how far it can be followed."""
        lack = wanted / pushes + levels - signs * change[owners]
        step = patch.solve(force + np.bincount(owners, signs * weights * (pushes + stiffness * lack), count))
        more = stiffness * (lack - signs * step[owners])
        wider = (wanted - slacks * more) / pushes - slacks
        return 0.995 / max(float((-wider / slacks).max()), float((-more / pushes).max()), 0.995), step, wider, more

    best, best_step, result = np.inf, 0, (change, np.inf)
    for steps in range(1, _MOST_STEPS + 1):
        force = patch.load - patch.apply(change) - matrix.T @ (pulls + penalties * (matrix @ change + misfits))
        stiffness, mean = 1 / (slacks / pushes + give), slacks @ pushes / len(slacks)
        patch.factor(np.bincount(owners, weights * stiffness, count).astype(float))
        share, step, wider, more = direction(np.zeros(len(slacks)))
        aim = mean * ((slacks + share * wider) @ (pushes + share * more) / len(slacks) / mean) ** 3
        wanted = aim - wider * more
        share, step, wider, more = direction(wanted)
        for _ in range(_CORRECTORS):  # Gondzio's: even out the products that a longer step would leave
            longer = min(share + 0.3, 1)
            products = (slacks + longer * wider) * (pushes + longer * more)
            wanted = wanted + np.maximum(products.clip(aim / 10, 10 * aim) - products, -10 * aim)
            if share > 0.95 or (other := direction(wanted))[0] <= share:
                break
            share, step, wider, more = other
        pulls = pulls + share * penalties * (matrix @ (change + step) + misfits)
        change, slacks, pushes = change + share * step, slacks + share * wider, pushes + share * more
        missed = np.abs(matrix @ change.clip(low, high) + misfits).max(initial=0)
        gap = weights @ (slacks * pushes) / (patch.energy(change) + weights.sum() * _NEGLIGIBLE**2)
        error = max(missed / _AIM, gap / _GAP)
        if error < best:
            best_step = steps if error < best / 1.2 else best_step
            best, result = error, (change, float(gap))
        if best < 1 or steps > best_step + _PATIENCE or not np.isfinite(error):
            break
        advance(float(np.clip(np.log(best * _AIM) / np.log(_AIM), 0, 1)))
    return result[0], steps, result[1]
