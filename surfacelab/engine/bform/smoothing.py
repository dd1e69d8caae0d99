"""Least-squares splines, plain and penalized (Awanou, Lai and Wenston, §5 and §6).

They minimise the weighted sum of squared misfits plus λ times an energy. The weights have a mean of 1 and the energy
is that of the data scaled to a longest side of 1, so λ means the same in any units.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from surfacelab.engine.base.arrays import Flags, Floats, Ints
from surfacelab.engine.base.frame import box
from surfacelab.engine.base.progress import stage
from surfacelab.engine.bform.basis import mass
from surfacelab.engine.bform.bounding import Levels, Quadratic, nearest_within
from surfacelab.engine.bform.conditions import Subspace
from surfacelab.engine.bform.forms import Form, energy, normal_equations
from surfacelab.engine.bform.solver import Minimisation, Solution, Solver, solve

_CAUTION = 1.2  # counts each degree of freedom as more than one, since plain GCV now and then follows the noise
_FAINT = 1e-11  # the energy's weight beside the data's, where it only has to make the solution unique
_LEAST_BOUNDED = 1e-7  # likewise, in the change that bounds make. A fainter one stalls their solver
_LEAST_COVER = 1e-3


@dataclass(frozen=True, eq=False)
class Smoothed:
    solution: Solution
    coefficients: Floats
    smoothness_misfit: float
    penalty: float
    freedom: float | None
    """The effective number of parameters, if the penalty was chosen."""
    bare_cells: int
    """Without a penalty: how many cells have too few sites to determine their polynomial."""
    weights: Floats | float
    """Of the energy in each cell."""
    stiffness: float
    """Of the creases."""


class Smoother:
    """(n,) values and weights at (n, dim) sites, which lie in `cells` at (n, dim + 1) barycentric `places`."""

    def __init__(
        self,
        subspace: Subspace,
        order: int,
        sites: Floats,
        cells: Ints,
        places: Floats,
        values: Floats,
        weights: Floats,
        remedy: str = "",
    ) -> None:
        stage("Setting up the equations")
        self._space = space = subspace.space
        self._smooth = subspace.conditions()
        free, blocks = np.ones(space.size, bool), 8 * space.numbers.size * space.numbers.shape[1]
        self._problem = Minimisation(space, self._smooth, subspace.creases(order), free, remedy, blocks)
        low, high = box(sites)
        self._unit = float((high - low).max()) ** (2 * order - space.dim)
        self._energy = energy(space, order)
        self._count, self._size = len(values), float(max(np.ptp(values), 1e-6 * abs(values[0]))) or 1.0
        # A plane has no energy. Taking the best one out first keeps a heavy penalty from drowning the data.
        roots, centre = np.sqrt(weights), values.mean()
        terms = np.column_stack([roots, (sites - low) / (high - low) * roots[:, None]])
        plane = np.linalg.lstsq(terms, (values - centre) * roots)[0]
        self._plane = centre + plane[0] + (space.domain_points() - low) / (high - low) @ plane[1:]
        rest = (values - centre) * roots - terms @ plane
        self._total = float(rest @ rest)
        probes = int(np.clip(20_000 // len(values), 3, 100))
        columns = np.random.default_rng(0).integers(0, 2, (len(values), 1 + probes), np.int8) * 2.0 - 1
        columns[:, 0] = rest
        stage("Summing the data")
        self._gram, self._loads = normal_equations(space, cells, places, roots, columns)
        self._sizes = space.volumes ** (1 / space.dim)
        self._bending = self._sizes ** (2 * order - space.dim)
        """For each cell, the weight that makes the energy of a bump about the square of its height."""
        self._per_cell = float(weights.sum()) / len(space.cells)

    def plain(self, *, guarded: bool) -> Smoothed:
        """No penalty, except on the cells that their sites leave undetermined.

        There the energy is faint. If `guarded` it grows with the noise, so that a bump as tall as the data's spread
        costs about as much as a typical misfit. Noise is then not magnified, and exact data are still reproduced.
        """
        bare = self._bare_cells()
        share = _FAINT * self._per_cell
        result = self._solve(self._bending * bare * share, float(np.median(self._bending)) * share)
        noise = self._misfit(result.solution.coefficients) / (self._total or 1.0) / 100
        if guarded and bare.any() and noise > share:
            result = self._solve(self._bending * bare * noise, float(np.median(self._bending)) * noise)
        return replace(result, bare_cells=int(bare.sum()))

    def penalized(self, penalty: float, freedom: float | None = None, factors: Floats | float = 1.0) -> Smoothed:
        """`factors` multiply the penalty cell by cell."""
        result = self._solve(penalty * self._unit * factors, penalty * self._unit)
        return replace(result, penalty=penalty, freedom=freedom)

    def bounded(self, free: Smoothed, levels: Levels) -> Smoothed:
        """The best spline by the same measure, of those whose coefficients keep these bounds."""
        least = _LEAST_BOUNDED * self._per_cell * self._bending
        forms: list[Form] = [self._gram, self._energy.weighted(np.maximum(free.weights, least))]
        springs = self._problem.springs.scaled(np.sqrt(free.stiffness))
        problem = Quadratic(self._space, forms, springs, self._smooth, self._problem.free)
        solution = nearest_within(problem, free.coefficients, levels, self._size, None)
        misfit = self._smooth.misfit(solution.coefficients)
        return replace(free, solution=solution, coefficients=solution.coefficients, smoothness_misfit=misfit)

    def cross_validated(self) -> Smoothed:
        """With the penalty that minimises the generalised cross-validation score."""

        @cache
        def trial(exponent: float) -> tuple[float, float]:
            stage(f"Choosing the smoothing (trying {10**exponent:.1e})")
            weight = 10**exponent * self._unit
            solver = Solver(self._problem, [self._gram, self._energy.weighted(weight)], weight, 1e4)
            solutions = solver.factor.solve(self._loads)
            # The trace of the influence matrix, from its products with random signs (Hutchinson's estimator).
            freedom = float((solutions[1:] * self._loads[1:]).sum(axis=1).mean())
            left = self._count - _CAUTION * freedom
            return self._misfit(solutions[0]) / left**2 if left > 0 else np.inf, freedom

        # Near this penalty the smoothing reaches about a cell.
        start = np.log10(float(np.median(self._bending)) * self._per_cell / self._unit) - 2
        best = _descend(lambda exponent: trial(exponent)[0], start, start - 5, np.log10(self._count) + 1)
        return self.penalized(float(f"{10**best:.1e}"), trial(start + round(best - start))[1])

    def _solve(self, weights: Floats | float, stiffness: float) -> Smoothed:
        forms: list[Form] = [self._gram, self._energy.weighted(weights)]
        solution = solve(self._problem, forms, stiffness, np.zeros(self._space.size), self._loads[0], self._size)
        coefficients = solution.coefficients + self._plane
        return Smoothed(solution, coefficients, self._smooth.misfit(coefficients), 0.0, None, 0, weights, stiffness)

    def _misfit(self, coefficients: Floats) -> float:
        """The weighted sum of squares, to the precision that the normal equations allow."""
        local = coefficients[self._space.numbers]
        fitted = (local * self._gram.apply(slice(None), local)).sum()
        return max(float(self._total - 2 * self._loads[0] @ coefficients + fitted), 1e-14 * self._total)

    def _bare_cells(self) -> Flags:
        """Those in which some polynomial of mean square 1 all but vanishes at the sites (Definition 13)."""
        whiten = np.linalg.inv(np.linalg.cholesky(mass(self._space.degree, self._space.dim)))
        extremes = np.linalg.eigvalsh(whiten @ self._gram.blocks @ whiten.T)
        return extremes[:, 0] <= _LEAST_COVER * extremes.mean(axis=1)


def _descend(score: Callable[[float], float], start: float, low: float, high: float) -> float:
    """Walk downhill in whole steps, then take the lowest point of the parabola through the last three."""
    steps = 0
    while start + steps < high and score(start + steps + 1) <= score(start + steps) * (1 - 1e-9):
        steps += 1
    while start + steps > low and score(start + steps - 1) < score(start + steps) * (1 - 1e-9):
        steps -= 1
    if not low < start + steps < high:
        return start + steps
    before, here, after = (score(start + steps + k) for k in (-1, 0, 1))
    bend = before - 2 * here + after
    return start + steps + (float(np.clip((before - after) / (2 * bend), -0.5, 0.5)) if 0 < bend < np.inf else 0)
