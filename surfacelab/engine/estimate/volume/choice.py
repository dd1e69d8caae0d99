"""Which local fit suits the data, found by leaving some of them out."""

import numpy as np
from scipy.spatial import KDTree

from surfacelab.engine.base.arrays import Flags, Floats, Ints
from surfacelab.engine.base.progress import advance, quietly, stage
from surfacelab.engine.data.coverage import clumps_within
from surfacelab.engine.data.dataset import Dataset
from surfacelab.engine.estimate.volume.field import Field, Model
from surfacelab.engine.estimate.volume.layers import Layers, likely_dip

KERNELS = {
    (5, 3): "r⁵ plus a cubic",
    (5, 2): "r⁵ plus a quadratic",
    (3, 1): "r³ plus a plane",
    (1, 0): "r plus a constant",
}
"""By power and degree, from the most accurate on smooth data to the calmest on rough data."""

_TRIALS, _FOLDS, _LEAST_SITES = 240, 8, 10
_THIN = 2.5  # from this ratio of width to thickness, stretching is tried
_HEIGHTS = np.array([3, 9, 27, 81])  # of the data once stretched across layers, over their width
_CLEARLY_BETTER, _BETTER, _WORSE = 0.8, 0.9, 1.2
_DIP_BETTER = 0.5  # the dip was fitted to the sites that are left out too, which flatters it
_LINEAR = 0.01  # the share of the values' variation that a plane may leave
_HANDICAPS = np.array([1.0, 1.05, 1.15, 1.15])  # a close result is chance, and should not cost an order of accuracy
_LEARNT = "Learnt the scale from the data: {}. To decide that yourself, set scale (Axes)."


def box_axes(sites: Floats) -> Floats:
    """(3, 3) columns: x, y and z, or the sites' principal axes if a box along those is much smaller."""
    principal = np.linalg.eigh(np.cov(sites.T))[1]
    return principal if np.ptp(sites @ principal, axis=0).prod() < 0.4 * np.ptp(sites, axis=0).prod() else np.eye(3)


def choose_model(data: Dataset, guarded: bool) -> Model:
    """The kernel, and the stretch across thin data or across layers, that best predict sites that were left out."""
    if not guarded or len(data.sites) < _LEAST_SITES:
        return Model(5, 3, box_axes(data.sites), guarded)
    stage("Choosing the local fit")
    trial, learnt = _Trial(data), ""
    least, best = trial.best_in(trial.axes)
    if not data.learns_scale:
        return best
    stretch = trial.spans.max() / trial.spans
    for exponent in (0.5, 1.0) if stretch.max() > _THIN else ():
        error, model = trial.best_in(trial.axes * stretch**exponent)
        if error < _CLEARLY_BETTER * least:
            way = "vertical distances" if trial.axes[2, stretch.argmax()] == 1 else "distances across the thinnest side"
            least, best, learnt = error, model, f"{way} count {stretch.max() ** exponent:.3g}-fold"
    advance(0.5)
    if (found := trial.best_layers(best.metric)) and found[0] < _CLEARLY_BETTER * least:
        best, learnt = found[1], found[2].words
    if learnt:
        data.notes.append(_LEARNT.format(learnt))
    return best


def choose_layers(data: Dataset) -> Layers | None:
    """If they predict clearly better than plain distances."""
    if not data.learns_scale or len(data.sites) < _LEAST_SITES:
        return None
    stage("Looking for layers")
    trial = _Trial(data)
    if not (found := trial.best_layers(trial.axes)) or found[0] >= _CLEARLY_BETTER * trial.best_in(trial.axes)[0]:
        return None
    data.notes.append(_LEARNT.format(found[2].words))
    return found[2]


class _Trial:
    def __init__(self, data: Dataset) -> None:
        self.data, self.axes = data, box_axes(data.sites)
        self.spans = np.ptp(data.sites @ self.axes, axis=0)
        self.folds = _folds(data.sites @ self.axes / self.spans)
        self.is_linear = _is_linear(data)  # without one of three boreholes, no trial can show that
        low, high = np.quantile(data.values, [0.03, 0.97])
        self.tamed = data.values.clip(1.5 * low - 0.5 * high, 1.5 * high - 0.5 * low) if high > low else data.values

    def best_in(self, metric: Floats) -> tuple[float, Model]:
        models = [Model(power, degree, metric) for power, degree in KERNELS if degree >= self.is_linear]
        errors = self._misses(models, self.data.values).mean(axis=1) * _HANDICAPS[: len(models)]
        return errors.min(), models[errors.argmin()]

    def best_layers(self, rival: Floats) -> tuple[float, Model, Layers] | None:
        """One cheap kernel looks for layers that beat the rival metric. All kernels then settle their stretch."""
        if self.is_linear:
            return None
        spans, dip = np.ptp(self.data.sites, axis=0), likely_dip(self.data.sites, self.tamed)
        stretches = _HEIGHTS * spans[:2].max() / spans[2]
        shortlist: list[Layers] = []
        least = plain = self._usual_miss(rival)
        for each in (np.zeros(2), dip) if dip.any() else (dip,):
            ladder, previous = [Layers(stretch, each) for stretch in stretches], plain
            for rung, layers in enumerate(ladder):
                error = self._usual_miss(layers.metric)
                if error < _BETTER * least and (error < _DIP_BETTER * plain or not each.any()):
                    shortlist, least = ladder[max(rung - 1, 0) :], error
                if error > _WORSE * previous:
                    break
                previous = error
        # In mere noise, some dip and stretch would win by chance. But they would hardly beat one value for all.
        constant = np.sqrt(np.abs(self.tamed - self.tamed.mean())).mean() ** 2
        if least >= _CLEARLY_BETTER * min(plain, constant):
            return None
        return min(((*self.best_in(layers.metric), layers) for layers in shortlist), key=lambda each: each[0])

    def _usual_miss(self, metric: Floats) -> float:
        """Tamed, and by the mean of the roots: a few blunders would favour any metric that happens to shun them."""
        return float(np.sqrt(self._misses([Model(3, 1, metric)], self.tamed)).mean() ** 2)

    def _misses(self, models: list[Model], values: Floats) -> Floats:
        """(models, trials) absolute errors, and a little for rounding. The models share one metric."""
        sites, misses = self.data.sites, []
        for out in self.folds:
            tried = np.flatnonzero(out)[:: max(np.count_nonzero(out) * len(self.folds) // _TRIALS, 1)]
            field, found = Field(sites[~out], values[~out], models[0]), []
            for model in models:
                field.model = model
                with quietly():
                    found.append(field.around(sites[tried]).at_centres()[:, 0])
            misses.append(np.abs(np.array(found) - values[tried]))
        return np.concatenate(misses, axis=1) + 1e-9 * np.abs(values).max()


def describe(model: Model) -> str:
    """As it reads within a note."""
    return f"local fits ({KERNELS[model.power, model.degree]})"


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
