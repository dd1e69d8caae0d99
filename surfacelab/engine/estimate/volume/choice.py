"""Which local fit suits the data, found by leaving some of them out."""

import numpy as np
from scipy.spatial import KDTree

from surfacelab.engine.base.arrays import Flags, Floats, Ints
from surfacelab.engine.base.progress import advance, quietly, stage
from surfacelab.engine.data.coverage import clumps_within
from surfacelab.engine.data.dataset import Dataset
from surfacelab.engine.estimate.volume.field import Field, Model

KERNELS = {
    (5, 3): "r⁵ plus a cubic",
    (5, 2): "r⁵ plus a quadratic",
    (3, 1): "r³ plus a plane",
    (1, 0): "r plus a constant",
}
"""By power and degree, from the most accurate on smooth data to the calmest on rough data."""

_TRIALS, _FOLDS, _LEAST_SITES = 240, 8, 10
_THIN = 2.5  # from this ratio of width to thickness, stretching is tried
_CLEARLY_BETTER = 0.8
_LINEAR = 0.01  # the share of the values' variation that a plane may leave
_HANDICAPS = np.array([1.0, 1.05, 1.15, 1.15])  # a close result is chance, and should not cost an order of accuracy


def box_axes(sites: Floats) -> Floats:
    """(3, 3) columns: x, y and z, or the sites' principal axes if a box along those is much smaller."""
    principal = np.linalg.eigh(np.cov(sites.T))[1]
    return principal if np.ptp(sites @ principal, axis=0).prod() < 0.4 * np.ptp(sites, axis=0).prod() else np.eye(3)


def choose_model(data: Dataset, guarded: bool) -> Model:
    """The kernel, and for thin data the stretch across them, that best predict sites that were left out."""
    axes = box_axes(data.sites)
    spans = np.ptp(data.sites @ axes, axis=0)
    best, stretch = Model(5, 3, axes, guarded), spans.max() / spans
    if not guarded or len(data.sites) < _LEAST_SITES:
        return best
    stage("Choosing the local fit")
    folds, least = _folds(data.sites @ axes / spans), np.inf
    exponents = (0.0, 0.5, 1.0) if stretch.max() > _THIN else (0.0,)
    lowest = int(_is_linear(data))  # without one of three boreholes, no trial can show that
    for done, exponent in enumerate(exponents):
        models = [Model(power, degree, axes * stretch**exponent) for power, degree in KERNELS if degree >= lowest]
        errors = (_errors(data, folds, models) + 1e-9 * np.abs(data.values).max()) * _HANDICAPS[: len(models)]
        if errors.min() < _CLEARLY_BETTER * least:
            best, least = models[errors.argmin()], errors.min()
        advance((done + 1) / len(exponents))
    return best


def describe(model: Model) -> str:
    """As it reads within a note."""
    stretches = np.linalg.norm(model.metric, axis=0)
    stretched = f", counting distances across the data's thinnest side {stretches.max():.3g}-fold"
    return f"local fits ({KERNELS[model.power, model.degree]}{stretched if stretches.max() > 1.01 else ''})"


def _is_linear(data: Dataset) -> bool:
    sites, values = (part[:: len(part) // 5_000 + 1] for part in (data.sites, data.values))
    runs, rises = sites - sites.mean(axis=0), values - values.mean()
    return bool(np.linalg.norm(rises - runs @ np.linalg.lstsq(runs, rises)[0]) < _LINEAR * np.linalg.norm(rises))


def _folds(unit: Floats) -> list[Flags]:
    """Sites to leave out together, enough to give about `_TRIALS` trials in several places."""
    groups = _clumps(unit)
    count = int(groups.max()) + 1
    fold = (np.random.default_rng(0).permutation(count) % _FOLDS)[groups]
    return [fold == k for k in range(min(_FOLDS, count, -(-_FOLDS * _TRIALS // count)))]


def _clumps(unit: Floats) -> Ints:
    """(n,) a number for each borehole, cluster or lone site. Left out alone, a site is given away by the next one.

    Sites are joined if they are closer to each other than a typical place in the domain is to any.
    """
    places = unit[np.random.default_rng(0).integers(len(unit), size=(500, 4))].mean(axis=1)
    gap = max(float(np.median(KDTree(unit, balanced_tree=False).query(places)[0])), 0.3 / np.cbrt(len(unit)))
    clumps, which = clumps_within(unit, gap)
    return clumps if np.bincount(clumps).max() < 0.45 * len(unit) else which


def _errors(data: Dataset, folds: list[Flags], models: list[Model]) -> Floats:
    """The mean absolute error of each model. They share one metric."""
    misses = []
    for out in folds:
        tried = np.flatnonzero(out)[:: max(np.count_nonzero(out) * len(folds) // _TRIALS, 1)]
        field, found = Field(data.sites[~out], data.values[~out], models[0]), []
        for model in models:
            field.model = model
            with quietly():
                found.append(field.around(data.sites[tried]).at_centres()[:, 0])
        misses.append(np.abs(np.array(found) - data.values[tried]))
    return np.concatenate(misses, axis=1).mean(axis=1)
