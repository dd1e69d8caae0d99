"""Vecchia's likelihood: the sites are put in order, and each is predicted from the nearest of those before it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from surfacelab.engine.base.arrays import Floats, Ints
from surfacelab.engine.base.kernels import kernel
from surfacelab.engine.kriging.matern import Variogram
from surfacelab.engine.kriging.neighbours import spread_first
from surfacelab.engine.kriging.systems import krige
from surfacelab.engine.kriging.walls import Walls

MOST_SITES = 2_000
_SPREAD, _RUN = 500, 25
_EARLIER = 20
_PAIRS, _STEPS = 20_000, 64


def sample_of(sites: Floats) -> Ints:
    """Rows of sites in Morton order: some from everywhere for the long distances, and small clumps for the short."""
    if len(sites) <= MOST_SITES:
        return np.arange(len(sites))
    firsts = np.linspace(0, len(sites) - _RUN, (MOST_SITES - _SPREAD) // _RUN).astype(int)
    step = len(sites) // 50_000 + 1
    return np.union1d(firsts[:, None] + np.arange(_RUN), step * spread_first(sites[::step])[:_SPREAD])


@dataclass(frozen=True, eq=False)
class Terms:
    sites: Floats
    values: Floats
    rows: Ints
    """(m,) the sites that are predicted."""
    near: Ints

    @staticmethod
    def of(sites: Floats, values: Floats, metric: Floats, walls: Walls) -> "Terms":
        """Nearness is measured between `sites @ metric`."""
        placed = sites @ metric
        order = spread_first(placed)
        sites, near = sites[order], _nearest_earlier(placed[order], min(_EARLIER, len(sites) - 1))
        walls.hide(sites, sites, near)
        rows = np.flatnonzero((near[:, 0] >= 0) & walls.testable(sites))
        return Terms(sites, values[order], rows, near[rows])

    @property
    def slope(self) -> Floats:
        """Of the plane that best gives the differences between neighbours. A step at a wall does not tilt it."""
        seen = self.near >= 0
        tails, heads = np.repeat(self.rows, seen.sum(axis=1)), self.near[seen]
        return np.linalg.lstsq(self.sites[heads] - self.sites[tails], self.values[heads] - self.values[tails], 1e-9)[0]

    def excess(self, variogram: Variogram, metric: Floats) -> float:
        """The logarithm of the model's semivariance over the data's, for pairs of sites that are not close."""
        steps, observed = self._pairs
        return float(np.log(variogram(np.linalg.norm(steps @ metric, axis=1)).mean() / observed))

    @cached_property
    def _pairs(self) -> tuple[Floats, float]:
        """Some of the steps that span less than half the data, and half the mean squared difference over them."""
        tails, heads = np.random.default_rng(0).integers(len(self.sites), size=(2, _PAIRS))
        steps = self.sites[heads] - self.sites[tails]
        lengths = np.linalg.norm(steps / np.ptp(self.sites, axis=0), axis=1)
        short = np.flatnonzero((lengths > 0) & (lengths <= np.quantile(lengths[lengths > 0], 0.4)))
        chosen = short[np.argsort(lengths[short])[np.linspace(0, len(short) - 1, _STEPS + 2)[1:-1].astype(int)]]
        return steps[chosen], float(np.mean((self.values[heads] - self.values[tails])[short] ** 2) / 2) or 1e-300

    def misses(self, variogram: Variogram, metric: Floats) -> tuple[Floats, Floats]:
        """(m,) each prediction's error, and the logarithm of the variance that the variogram gives it."""
        placed = self.sites @ metric
        found = krige(variogram, placed, self.values, self.near, placed[self.rows])
        return found.values - self.values[self.rows], np.log(found.variances + variogram.nugget + 1e-300)


@kernel
def _nearest_earlier(sites: Floats, count: int) -> Ints:
    near, squares = np.full((len(sites), count), -1, np.int32), np.empty(count)
    for row in range(len(sites)):
        squares[:] = np.inf
        for site in range(row):
            square = 0.0
            for axis in range(sites.shape[1]):
                square += (sites[site, axis] - sites[row, axis]) ** 2
            if square < squares[-1]:
                place = count - 1
                while place and squares[place - 1] > square:
                    squares[place], near[row, place] = squares[place - 1], near[row, place - 1]
                    place -= 1
                squares[place], near[row, place] = square, site
    return near
