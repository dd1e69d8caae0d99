"""Which local fit suits the data, found by leaving some of them out."""

import numpy as np

from surfacelab.engine.arrays import Flags, Floats
from surfacelab.engine.dataset import Dataset
from surfacelab.engine.progress import advance, quietly, stage
from surfacelab.engine.solid.local.field import Field, Model

KERNELS = {(5, 3): "r⁵ plus a cubic", (3, 1): "r³ plus a plane", (1, 0): "r plus a constant"}
"""By power and degree, from the most accurate on smooth data to the calmest on rough data."""

_TRIALS, _FOLDS, _LEAST_SITES = 240, 8, 30
_THIN = 2.5  # from this ratio of width to thickness, stretching is tried
_CLEARLY_BETTER = 0.8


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
    for done, exponent in enumerate(exponents):
        models = [Model(power, degree, axes * stretch**exponent) for power, degree in KERNELS]
        errors = _errors(data, folds, models) + 1e-9 * np.abs(data.values).max()
        if errors.min() < _CLEARLY_BETTER * least:
            best, least = models[errors.argmin()], errors.min()
        advance((done + 1) / len(exponents))
    return best


def describe(model: Model) -> str:
    """As it reads within a note."""
    stretches = np.linalg.norm(model.metric, axis=0)
    stretched = f", counting distances across the data's thinnest side {stretches.max():.3g}-fold"
    return f"local fits ({KERNELS[model.power, model.degree]}{stretched if stretches.max() > 1.01 else ''})"


def _folds(unit: Floats) -> list[Flags]:
    """Sites to leave out together. They go by small boxes, or the next sample down a borehole would give each away."""
    boxes = np.floor((unit - unit.min(axis=0)) * len(unit) ** (1 / 3) * 0.999).astype(np.int64)
    distinct, which = np.unique(boxes @ [1 << 40, 1 << 20, 1], return_inverse=True)
    fold = (np.random.default_rng(0).permutation(len(distinct)) % _FOLDS)[which]
    return [fold == k for k in range(min(_FOLDS, len(distinct), -(-_FOLDS * _TRIALS // len(unit))))]


def _errors(data: Dataset, folds: list[Flags], models: list[Model]) -> Floats:
    """The mean absolute error of each model. They share one metric."""
    misses = []
    for out in folds:
        tried = np.flatnonzero(out)[:: max(np.count_nonzero(out) // _TRIALS, 1)]
        field, found = Field(data.sites[~out], data.values[~out], models[0]), []
        for model in models:
            field.model = model
            with quietly():
                found.append(field.around(data.sites[tried]).at_centres()[:, 0])
        misses.append(np.abs(np.array(found) - data.values[tried]))
    return np.concatenate(misses, axis=1).mean(axis=1)
