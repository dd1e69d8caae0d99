"""Kriging's variance, scaled to the errors that it makes nearby.

One variogram gives a plain and a cliff the same variance, and knows nothing of its own misfit. So sites are left out in
turn, from all the data and from their sparser levels, which have gaps as wide as those of the map. A place takes the
mean square of the standardised errors around it, of those with a variance like its own.
"""

from functools import cached_property

import numpy as np

from surfacelab.engine.base.arrays import Floats, Ints
from surfacelab.engine.base.progress import advance, quietly
from surfacelab.engine.kriging.matern import Variogram
from surfacelab.engine.kriging.neighbours import Neighbours
from surfacelab.engine.kriging.systems import Estimates, krige

_NEARBY = 20
_LIKENESS = 0.5  # the width of the weights, in the logarithm of the variance
_UNLIKE = 0.1  # the weight that an error of any variance has
_PRIOR = 0.5  # the weight of the model's own variance, in errors
_STENCIL = {2: (16, 10, 8, 6, 6, 6), 3: (24, 16, 12, 8, 8, 8)}
_BATCH, _TRIALS, _FEW = 65_536, 1_500, 50
_COVERED, _NORMAL_QUANTILE = 0.95, 1.959964


class Calibration:
    def __init__(self, variogram: Variogram, neighbours: Neighbours, values: Floats, measured: int) -> None:
        self._variogram, self._neighbours, self._values = variogram, neighbours, values
        self._tested = np.zeros(len(values) + 1, bool)  # the last is for a stencil's padding
        self._tested[:measured] = neighbours.walls.testable(neighbours.sites[:measured])
        # By level and site: the squared standardised error and the logarithm of its variance, once they are needed.
        self._errors = [np.full((len(values), 2), np.nan, np.float32) for _ in neighbours.levels]

    def at(self, places: Floats) -> tuple[Estimates, Floats]:
        """At (m, dim) places: the model's estimates, and the factors for their variances."""
        found = np.empty((3, len(places)))
        for start in range(0, len(places), _BATCH):
            advance(start / len(places))
            part = slice(start, start + _BATCH)
            with quietly():
                found[:2, part] = self.modelled(places[part])
                found[2, part] = self._factor * self._local(places[part], self._logs(found[1, part]))
        return Estimates(found[0], found[1]), found[2]

    def modelled(self, places: Floats, level: int = 0, without: Ints | None = None) -> Estimates:
        neighbours, parts = self._neighbours, [np.empty((2, 0))]
        for start in range(0, len(places), _BATCH):
            own = places[start : start + _BATCH]
            skipped = None if without is None else without[start : start + _BATCH]
            near = neighbours.around(own, _STENCIL[own.shape[1]], first=level, without=skipped)
            if len(blind := np.flatnonzero(near[:, 0] < 0)):
                skipped = None if skipped is None else skipped[blind]
                near[blind, 0] = neighbours.around(own[blind], [2], first=level, without=skipped, walled=False)[:, 0]
            parts.append(np.array(krige(self._variogram, neighbours.sites, self._values, near, own)))
        return Estimates(*np.concatenate(parts, axis=1))

    @cached_property
    def _factor(self) -> float:
        """Makes 95% intervals hold that share of the sites, each judged without itself."""
        ratios = []
        for level, rows in enumerate(self._neighbours.levels):
            rows = rows[self._tested[rows]][:: len(rows) // _TRIALS + 1]
            squares, logs = self._left_out(level, rows).T
            ratios.append(squares / self._local(self._neighbours.sites[rows], logs, rows))
        pooled = np.concatenate(ratios)
        # The tail of a few errors is chance, so the model keeps a say.
        found, trust = np.quantile(pooled, _COVERED) / _NORMAL_QUANTILE**2, len(pooled) / (len(pooled) + _FEW)
        return float(trust * found + 1 - trust)

    def _local(self, places: Floats, logs: Floats, without: Ints | None = None) -> Floats:
        neighbours, (sums, weights) = self._neighbours, np.full((2, len(places)), _PRIOR)
        for level, members in enumerate(neighbours.levels):
            near = neighbours.around(places, [_NEARBY], first=level, without=without)
            counts = self._tested[near]
            near[~counts] = members[0]
            errors = self._left_out(level, near)
            squares = counts * sum(
                (axis[near] - at[:, None]) ** 2 for axis, at in zip(neighbours.sites.T, places.T, strict=True)
            )
            # The weights fade towards the farthest, so that the map has no steps.
            shares = counts * (1 - (squares / (squares.max(axis=1, keepdims=True) + 1e-300)) ** 2)
            shares *= _UNLIKE + np.exp(-(((errors[..., 1] - logs[:, None]) / _LIKENESS) ** 2) / 2)
            sums += (shares * errors[..., 0]).sum(axis=1)
            weights += shares.sum(axis=1)
        return sums / weights

    def _left_out(self, level: int, rows: Ints) -> Floats:
        errors = self._errors[level]
        if len(new := np.unique(rows[np.isnan(errors[rows, 0])])):
            found = self.modelled(self._neighbours.sites[new], level, new)
            logs = self._logs(found.variances)
            errors[new, 1] = logs
            errors[new, 0] = np.minimum((found.values - self._values[new]) ** 2 / np.exp(logs), 1e30)
        return errors[rows]

    def _logs(self, variances: Floats) -> Floats:
        return np.log(variances + self._variogram.nugget + 1e-30 * self._variogram.sill)
