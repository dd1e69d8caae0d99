"""Points that lie so far from what their neighbours say that they would spoil the model and the map around them."""

import numpy as np
from scipy.spatial import cKDTree

from surfacelab.engine.base.arrays import Floats, Ints
from surfacelab.engine.kriging.learning import Learnt
from surfacelab.engine.kriging.systems import krige
from surfacelab.engine.kriging.walls import Walls

_NEAR, _SITES_PER_TRIAL, _MOST_TRIED = 16, 20, 12
_STANDS_OUT = 6.0  # times the errors around it, and times the relief around it
_ROUNDING = 1e-9  # of the values


def around_the_oddest(values: Floats) -> Ints:
    """Rows of values in Morton order: those that stand out most from the one before and the next, and their runs."""
    steps = np.diff(values)
    oddest = np.argsort(steps[:-1] * steps[1:])[:_MOST_TRIED] + 1
    return np.unique((oddest[:, None] + np.arange(-_NEAR, _NEAR + 1)).clip(0, len(values) - 1))


def blunders(learnt: Learnt, sites: Floats, values: Floats, walls: Walls) -> Ints:
    """Rows of at most a few thousand sites.

    The worst are left out one by one, because a blunder also spoils the predictions around it. Each is then judged by
    the errors that remain: it must rival all of them together, and be alone in its neighbourhood.
    """
    if len(sites) < _SITES_PER_TRIAL:
        return np.empty(0, int)
    variogram, placed, rest = learnt.variogram, sites @ learnt.metric, values - sites @ learnt.trend
    around = cKDTree(placed).query(placed, _NEAR + 1)[1][:, 1:].astype(np.int32)
    walls.hide(sites, sites, around)
    near, (misses, scores), tried = around.copy(), np.zeros((2, len(sites))), np.zeros(len(sites), bool)

    def score(rows: Ints) -> None:
        rows = rows[near[rows, 0] >= 0]
        found = krige(variogram, placed, rest, near[rows], placed[rows])
        misses[rows] = np.abs(found.values - rest[rows])
        scores[rows] = misses[rows] / np.sqrt(found.variances + variogram.nugget + 1e-300)

    def is_alone(row: int) -> bool:
        others = around[row][around[row] >= 0]
        if len(others) < _NEAR // 2 or scores[row] < _STANDS_OUT * _rms(scores[others]):
            return False
        runs, rises = placed[others] - placed[others].mean(axis=0), rest[others] - rest[others].mean()
        relief = _rms(rises - runs @ np.linalg.lstsq(runs, rises)[0])
        return bool(misses[row] > _STANDS_OUT * relief + _ROUNDING * np.abs(values[others]).max())

    score(np.arange(len(sites)))
    for _ in range(min(_MOST_TRIED, len(sites) // _SITES_PER_TRIAL)):
        worst = np.where(tried, -1, scores).argmax()
        tried[worst], rows = True, np.flatnonzero((near == worst).any(axis=1))
        own = np.where(near[rows] == worst, -1, near[rows])
        near[rows] = np.take_along_axis(own, np.argsort(own < 0, axis=1, kind="stable"), axis=1)
        score(rows)
    limit = np.clip(np.sqrt(len(sites) / 2), _STANDS_OUT, 20) * _rms(scores[~tried])
    rows = np.flatnonzero(tried & (scores > limit))
    return rows[np.array([is_alone(row) for row in rows.tolist()], bool)]


def _rms(numbers: Floats) -> float:
    return float(np.sqrt(np.mean(numbers**2)))
