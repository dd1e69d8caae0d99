"""The variogram and the anisotropy that make the data most likely, by Fisher scoring."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from surfacelab.engine.base.arrays import Flags, Floats
from surfacelab.engine.base.frame import warp_for
from surfacelab.engine.base.progress import check_cancel, quietly
from surfacelab.engine.kriging.likelihood import Terms
from surfacelab.engine.kriging.matern import LEAST_SMOOTHNESS, MOST_SMOOTHNESS, Variogram
from surfacelab.engine.kriging.walls import Walls

# The unknowns are logarithms. The first is of the variogram's rise at the sites' spacing, which the data fix far better
# than the sill. The last two give the anisotropy.
_RISE, _RANGE, _SMOOTHNESS, _NUGGET = range(4)
_SHAPE, _VERTICAL = slice(4, 6), 5
_LAYERINGS = 1.0, 15.0, 200.0  # vertical stretches to start from
# The errors are taken to follow Student's t, so that a cliff or two stations that nearly coincide do not set the model.
_FREEDOM = 4.0
_LOG_INFORMATION = _FREEDOM / (_FREEDOM + 3) / 2
# Where the unknowns are drawn to, and how firmly by dimension. That decides only what the data leave open.
_USUAL = np.log([1, 1, 0.7, 1, 1, 1])
_FIRMNESS = {2: np.array([0, 0, 3, 0, 16, 16]), 3: np.array([0, 0, 3, 0, 16, 0.5])}
_LONGEST_RANGE = 20.0  # extents of the data
_ENOUGH_GAIN = 0.2
_REORDERING = 0.7  # a change of the anisotropy after which other sites are the nearest
_MOST_STEPS, _LONGEST_STEP, _NUDGE = 30, np.array([3, 1.5, 0.7, 4, 1.5, 1.5]), 1e-3


class Fixed(NamedTuple):
    """The parameters that are not to be learnt."""

    sill: float | None = None
    range: float | None = None
    """Along the anisotropy that is learnt, or in 3D along x."""
    smoothness: float | None = None
    nugget: float | None = None


class Learnt(NamedTuple):
    variogram: Variogram
    """Of the values less `sites @ trend`."""
    metric: Floats
    """(dim, dim) distances are measured between `sites @ metric`: a warp in 2D, factors for y and z in 3D."""
    trend: Floats


def learn(sites: Floats, values: Floats, walls: Walls, fixed: Fixed, *, anisotropic: bool) -> Learnt:
    """From at most a few thousand sites."""
    dim, extent = sites.shape[1], float(np.ptp(sites, axis=0).max())
    spacing = float(np.median(cKDTree(sites).query(sites, [min(4, len(sites))])[0]))
    terms = Terms.of(sites, values, np.eye(dim), walls)
    trend, rounding = terms.slope, 1e-14 * float(np.abs(values).max()) or 1e-50
    terms, values = replace(terms, values=terms.values - terms.sites @ trend), values - sites @ trend
    scale = max(float(np.var(values)), rounding**2)
    # A shorter range would only be noise under another name.
    shortest = extent / np.sqrt(len(sites))
    low = np.log([1e-14 * scale, shortest, LEAST_SMOOTHNESS, 1e-16 * scale, 1e-4, 1e-4])
    high = np.log([1e3 * scale, _LONGEST_RANGE * extent, MOST_SMOOTHNESS, 1e3 * scale, 1e4, 1e4])
    search = _Search(fixed, spacing, dim, low, high)
    unknowns = np.log([scale, extent / 2, 0.8, 0.3 * scale, 1, 1]).clip(low, high)
    if np.ptp(values) <= 4 * rounding or not len(terms.rows):
        return Learnt(*search.model(unknowns), trend)
    free = np.array([*(value is None for value in fixed), False, anisotropic and dim == 3])

    def from_stretch(stretch: float) -> tuple[float, Floats, Terms, Floats]:
        start = unknowns + np.log(stretch) * (np.arange(len(unknowns)) == _VERTICAL)
        own = terms if stretch == 1 else Terms.of(sites, values, search.model(start)[1], walls)
        found = search.descend(own, search.rescaled(own, start), free)
        return search.judged(own, found).cost, found, own, start[_SHAPE]

    with quietly():
        # Each borehole alone is explained well by a short range, and from there no step leads to layers.
        trials = map(from_stretch, _LAYERINGS if free[_VERTICAL] else _LAYERINGS[:1])
        _, unknowns, terms, ordered_for = min(trials, key=lambda trial: trial[0])
        free[_SHAPE] = True
        for done in range(4 * anisotropic):
            if np.abs(unknowns[_SHAPE] - ordered_for).max() > _REORDERING:
                terms, ordered_for = Terms.of(sites, values, search.model(unknowns)[1], walls), unknowns[_SHAPE]
            elif done:
                break
            unknowns = search.descend(terms, unknowns, free)
        if fixed.sill is None and not fixed.nugget:
            unknowns = search.rescaled(terms, unknowns)
    return Learnt(*search.model(unknowns), trend)


class _Verdict(NamedTuple):
    misses: Floats
    logs: Floats
    excess: float
    cost: float


@dataclass(frozen=True, eq=False)
class _Search:
    fixed: Fixed
    spacing: float
    dim: int
    low: Floats
    high: Floats

    def model(self, unknowns: Floats) -> tuple[Variogram, Floats]:
        (a, b), fixed = unknowns[_SHAPE], self.fixed
        rise, reach, smoothness, nugget = np.exp(unknowns[: _SHAPE.start]).tolist()
        metric, ratio = np.diag(np.exp([0, a, b])), 1.0
        if self.dim == 2:
            ratio = float(np.exp(np.hypot(a, b)))
            metric = warp_for(ratio, np.degrees(np.arctan2(b, a)) / 2)
        reach = fixed.range / ratio if fixed.range else reach / ratio**0.5
        shape = Variogram(1.0, reach, fixed.smoothness or smoothness, 0.0)
        sill = fixed.sill or rise / float(shape(np.array(self.spacing / ratio**0.5)))
        nugget = nugget if fixed.nugget is None else fixed.nugget
        return Variogram(sill, shape.range, shape.smoothness, nugget), metric

    def rescaled(self, terms: Terms, unknowns: Floats) -> Floats:
        """With the sill and the nugget that give the errors their true variance."""
        shift = _log_scale(*terms.misses(*self.model(unknowns)))
        return unknowns + shift * np.isin(np.arange(len(unknowns)), [_RISE, _NUGGET])

    def descend(self, terms: Terms, unknowns: Floats, free: Flags) -> Floats:
        unknowns, firmness, damping = unknowns.clip(self.low, self.high), _FIRMNESS[self.dim], 1e-4
        now = self.judged(terms, unknowns)
        for _ in range(_MOST_STEPS * bool(free.any())):
            check_cancel()
            by_miss, by_log = np.zeros((2, len(unknowns), len(now.misses)))
            by_excess = np.zeros(len(unknowns))
            for k in np.flatnonzero(free):
                nudged = self.judged(terms, unknowns + _NUDGE * np.eye(len(unknowns))[k])
                by_miss[k], by_log[k] = (nudged.misses - now.misses) / _NUDGE, (nudged.logs - now.logs) / _NUDGE
                by_excess[k] = (nudged.excess - now.excess) / _NUDGE
            precisions = (_FREEDOM + 1) / (_FREEDOM * np.exp(now.logs) + now.misses**2)
            slope = by_miss @ (now.misses * precisions) + by_log @ (1 - now.misses**2 * precisions) / 2
            slope += firmness * (unknowns - _USUAL) + by_excess * now.excess
            information = (by_miss * precisions) @ by_miss.T + by_log @ by_log.T * _LOG_INFORMATION
            information += np.diag(firmness) + np.outer(by_excess, by_excess)
            moving = free & np.where(slope > 0, unknowns > self.low, unknowns < self.high)
            for _ in range(8):
                # An unknown that the data say little of would take a wild step, so each has its own least damping.
                matrix = information + np.diag(damping * information.diagonal() + np.abs(slope) / _LONGEST_STEP + 1e-9)
                step = np.zeros(len(unknowns))
                step[moving] = -np.linalg.solve(matrix[np.ix_(moving, moving)], slope[moving])
                trial = (unknowns + step / max(np.abs(step / _LONGEST_STEP).max(), 1)).clip(self.low, self.high)
                found = self.judged(terms, trial)
                if (gain := now.cost - found.cost) > 0:
                    unknowns, now, damping = trial, found, damping / 10
                    break
                damping = max(10 * damping, 0.1)
            if not gain > _ENOUGH_GAIN:
                break
        return unknowns

    def judged(self, terms: Terms, unknowns: Floats) -> _Verdict:
        model = self.model(unknowns)
        misses, logs = terms.misses(*model)
        # Near neighbours leave the range open, and a model that far exceeds the data's variance would misjudge voids.
        excess = (
            max(terms.excess(*model) + _log_scale(misses, logs), 0) * np.sqrt(len(misses)) * (self.fixed.range is None)
        )
        unlikelihood = np.sum(logs + (_FREEDOM + 1) * np.log1p(misses**2 / np.exp(logs) / _FREEDOM))
        cost = (unlikelihood + _FIRMNESS[self.dim] @ (unknowns - _USUAL) ** 2 + excess**2) / 2
        return _Verdict(misses, logs, excess, float(cost))


def _log_scale(misses: Floats, logs: Floats) -> float:
    return float(np.log(np.mean(misses**2 / np.exp(logs)) + 1e-12))
