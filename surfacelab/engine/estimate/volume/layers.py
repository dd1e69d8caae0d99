"""Layers: values that change much faster up and down than along planes that are level or dip gently."""

from dataclasses import dataclass

import numpy as np

from surfacelab.engine.base.arrays import Floats

_SAMPLE = 500
_STEEPEST = 0.3  # a dip of 17°
_CLEARLY_BETTER = 0.8


@dataclass(frozen=True, eq=False)
class Layers:
    stretch: float
    """How many times a distance across them counts."""
    dip: Floats
    """(2,) their rise along x and y."""

    @property
    def metric(self) -> Floats:
        return np.column_stack([np.eye(3, 2), self.stretch * np.append(-self.dip, 1)])

    @property
    def words(self) -> str:
        angle, bearing = np.degrees([np.arctan(np.hypot(*self.dip)), np.arctan2(*-self.dip)])
        dipping = f", across layers that dip {angle:.2g}° towards {round(bearing) % 360}° (clockwise from y)"
        return f"vertical distances count {self.stretch:.3g}-fold{dipping if self.dip.any() else ''}"


def likely_dip(sites: Floats, values: Floats) -> Floats:
    """(2,) the dip at which the depth below one plane says most about the value. 0 unless that is clear."""
    random = np.random.default_rng(0)
    rows, spans = random.permutation(len(sites))[:_SAMPLE], np.ptp(sites, axis=0)
    sites, values = sites[rows], values[rows]
    # Where all holes are sampled at the same levels, any slight dip would sort each level by x, and look good.
    shaken = sites + np.outer(random.random(len(sites)), [0, 0, spans[2] / len(np.unique(sites[:, 2]))])
    gentle = np.minimum(spans[2] / spans[:2], _STEEPEST)
    dips = np.concatenate([_scan(10) * gentle, _scan(15) * np.minimum(4 * gentle, _STEEPEST)])
    dip = dips[_scatter(shaken, values, dips).argmin()]
    for reach in (gentle / 6, gentle / 24, gentle / 96):
        dips = dip + _scan(4) * reach
        dip = dips[_scatter(sites, values, dips).argmin()]
    dipping, level = _scatter(shaken, values, np.array([dip, [0, 0]]))
    return dip if dipping < _CLEARLY_BETTER * level else np.zeros(2)


def _scan(steps: int) -> Floats:
    """(k, 2) a lattice from -1 to 1, with so many steps to each side."""
    return np.indices((2 * steps + 1,) * 2).reshape(2, -1).T / steps - 1


def _scatter(sites: Floats, values: Floats, dips: Floats) -> Floats:
    """For each of (k, 2) dips, the mean square step in value from one site to the next deeper below such a plane."""
    order = np.argsort(sites[:, 2] - dips @ sites[:, :2].T, axis=1)
    return (np.diff(values[order], axis=1) ** 2).mean(axis=1)
