"""Local fits around given centres, and blends of them."""

from dataclasses import dataclass

import numpy as np

from surfacelab.engine.base.arrays import Floats, Ints
from surfacelab.engine.base.frame import box
from surfacelab.engine.base.kernels import run_chunks
from surfacelab.engine.base.ordering import space_keys
from surfacelab.engine.estimate.volume import polyharmonic
from surfacelab.engine.estimate.volume.polyharmonic import FIRMNESS, HIGH, LOW, MISFIT, RADIUS, SITES, TERMS, WIDTH
from surfacelab.engine.estimate.volume.stencils import gather, site_boxes

_DENSE, _SPARSE = (0.3, 44), (0.6, 32)  # the spread of a stencil, and how many sites are enough
_REACH = 0.75  # a fit serves points within this share of its stencil's radius
_LEAST_MARGIN, _TRUSTED_MISFIT = 0.05, 0.1


@dataclass(frozen=True, eq=False)
class Model:
    """The kind of local fit."""

    power: int
    """Of the distance: 1, 3 or 5, or 0 for least squares."""
    degree: int
    metric: Floats
    """(3, 3) distances are measured between `points @ metric`."""
    guarded: bool = True


class Field:
    """The data, ready for local fits. No stencil takes sites closer than `gap` to each other, in the metric."""

    def __init__(self, sites: Floats, values: Floats, model: Model, gap: float = 0.0) -> None:
        sites = sites @ model.metric
        low, high = box(sites)
        order = np.argsort(space_keys(sites, low, float((high - low).max())), kind="stable")
        self.sites, self.values, self.model, self.gap = sites[order], values[order], model, gap
        self.boxes = site_boxes(self.sites)

    def around(self, centres: Floats) -> "Fits":
        """A fit around each of (m, 3) local points."""
        placed = centres @ self.model.metric
        near, fits = np.empty((len(centres), SITES), np.int32), np.empty((len(centres), WIDTH))

        def work(start: int, stop: int) -> None:
            near[start:stop], fits[start:stop] = self._fit(placed[start:stop], *_DENSE)
            # Too few boreholes or lattice planes for a cubic: a sparser stencil may reach enough of them.
            poor = start + np.flatnonzero(fits[start:stop, FIRMNESS] < TERMS)
            if self.model.degree > 1 and len(self.sites) > SITES:
                wide_near, wide = self._fit(placed[poor], *_SPARSE)
                better = wide[:, FIRMNESS] > fits[poor, FIRMNESS]
                near[poor[better]], fits[poor[better]] = wide_near[better], wide[better]

        run_chunks(work, len(centres), chunk=512)
        return Fits(self, centres, near, fits)

    def _fit(self, placed: Floats, spread: float, enough: int) -> tuple[Ints, Floats]:
        near, fits = np.empty((len(placed), SITES), np.int32), np.zeros((len(placed), WIDTH))
        enough = enough if len(self.sites) > SITES else SITES
        gather(placed, self.sites, self.boxes, spread, self.gap, enough, near)
        polyharmonic.fit(self.sites, self.values, near, self.model.power, self.model.degree, fits)
        return near, fits


@dataclass(frozen=True, eq=False)
class Fits:
    field: Field
    centres: Floats
    near: Ints
    fits: Floats

    @property
    def margins(self) -> Floats:
        """(m,) how far a fit may leave the range of its values, as a share of it. Far, if they are smooth."""
        return _margins(self.fits[:, MISFIT])

    def at_centres(self, *, gradient: bool = False) -> Floats:
        """(m, 1) values or (m, 3) gradients."""
        return self._at(self.centres, np.arange(len(self.centres)), gradient)

    def blend(self, rows: Ints, weights: Floats, *, gradient: bool = False) -> Floats:
        """(q, 1) values or (q, 3) gradients at points that are given as (q, k) centres and their (q, k) weights.

        Blending the fits of those centres leaves no jumps for a spline to magnify. A point that lies too far from
        them, as on a long edge, gets a fit of its own.
        """
        result, far = np.zeros((len(rows), 3 if gradient else 1)), np.zeros(len(rows), bool)
        points = np.einsum("qk,qkx->qx", weights, self.centres[rows])

        def work(start: int, stop: int) -> None:
            shares = weights[start:stop] ** 2 / (weights[start:stop] ** 2).sum(axis=1, keepdims=True)
            for column, share in zip(rows[start:stop].T, shares.T, strict=True):
                used = np.flatnonzero(share)
                own, places = column[used], points[start + used]
                result[start + used] += share[used, None] * self._at(places, own, gradient)
                distances = np.linalg.norm((places - self.centres[own]) @ self.field.model.metric, axis=1)
                far[start + used] |= distances > _REACH * self.fits[own, RADIUS]

        run_chunks(work, len(rows), chunk=8_192)
        for start in range(0, len(lone := np.flatnonzero(far)), 65_536):
            part = lone[start : start + 65_536]
            result[part] = self.field.around(points[part]).at_centres(gradient=gradient)
        return result

    def _at(self, points: Floats, rows: Ints, gradient: bool) -> Floats:
        model, result = self.field.model, np.empty((len(points), 3 if gradient else 1))
        arrays = self.field.sites, self.near, self.fits
        polyharmonic.evaluate(points @ model.metric, rows.astype(np.int64), *arrays, result)
        if gradient:
            return result @ model.metric.T
        if not model.guarded:
            return result
        low, high = self.fits[rows, LOW], self.fits[rows, HIGH]
        margins = _margins(self.fits[rows, MISFIT]) * (high - low)
        return result.clip((low - margins)[:, None], (high + margins)[:, None])


def _margins(misfits: Floats) -> Floats:
    return np.maximum((_TRUSTED_MISFIT / np.maximum(misfits, 1e-9)) ** 2, _LEAST_MARGIN)
