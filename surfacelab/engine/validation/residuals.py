"""Cross-validation: how well a scheme predicts points that it has not seen. A residual is prediction minus value."""

from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager, suppress
from contextvars import copy_context
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import cKDTree

from surfacelab.engine.base.arrays import Flags, Floats, Ints
from surfacelab.engine.base.errors import InputError, as_floats
from surfacelab.engine.base.progress import advance, stage, watching
from surfacelab.engine.data.dataset import Dataset, RawPoints
from surfacelab.engine.data.placing import placed
from surfacelab.engine.kriging.reuse import Lessons, learning_once
from surfacelab.engine.kriging.walls import Walls
from surfacelab.engine.layout.contour_lines import lie_along_contours
from surfacelab.engine.layout.trends import nearby_planes
from surfacelab.engine.mesh.region import polylines, segments_of
from surfacelab.engine.schemes.fitting import fit_scheme, prepared
from surfacelab.engine.schemes.registry import find_scheme
from surfacelab.engine.schemes.shared.kriging_model import KrigingOptions, modelled
from surfacelab.engine.sparse.blas import single_threaded
from surfacelab.engine.validation.fit_cost import effort
from surfacelab.engine.validation.folds import checked_folds, divide, far_apart, near_duplicates
from surfacelab.engine.validation.gaps import division_of_lines

_LEAVE_ONE_OUT_EFFORT = 2.0
_FEWEST_FOLDS, _MOST_FOLDS = 6, 64
_NEIGHBOURS = {2: 10, 3: 20}
"""By dimension: somewhat more than share a simplex with a site."""


def held_out(
    sites: ArrayLike,
    values: ArrayLike,
    scheme: str,
    options: Mapping[str, Any],
    *,
    folds: int = 5,
    blocks: bool = False,
) -> Floats:
    """(n,) k-fold residuals. NaN for a row with a NaN, or outside the hull of the other folds."""
    folds = checked_folds(folds, blocks)
    stage("Cross-validating")
    data = checked_data(sites, values, scheme, options)
    groups = near_duplicates(data)
    if lie_along_contours(data.sites, data.values) and not blocks:
        fold_of = division_of_lines(groups.sites, data.region, folds).dealt(0)
    else:
        fold_of = divide(groups.sites, folds, blocks=blocks)
    return _residuals(data, scheme, options, groups.by_row(fold_of))


def leave_one_out(sites: ArrayLike, values: ArrayLike, scheme: str, options: Mapping[str, Any]) -> Floats:
    """(n,) residuals of each point, with its near duplicates, against the fit of the others. NaN for a row with a NaN.

    Points far apart barely affect each other's residual, so they are left out together. A point outside the hull of
    the others is predicted by a linear fit to its neighbours on its own side of any fault.
    """
    stage("Leaving out each point")
    data = checked_data(sites, values, scheme, options)
    groups = near_duplicates(data)
    affordable = _LEAVE_ONE_OUT_EFFORT / effort(scheme, options, *data.sites.shape)
    if lie_along_contours(data.sites, data.values):  # which `effort` cannot see, and which take far longer to fit
        affordable /= 15
    folds = far_apart(groups.sites, int(np.clip(affordable, _FEWEST_FOLDS, _MOST_FOLDS)))
    residuals = _residuals(data, scheme, options, groups.by_row(folds))
    if len(groups.sites) > 1 and len(rows := np.flatnonzero(np.isnan(residuals) & (groups.of_row >= 0))):
        means = np.bincount(groups.of_site, data.values) / np.bincount(groups.of_site)
        places = data.frame.to_local(data.source.sites[rows])
        tree, count = cKDTree(groups.sites, balanced_tree=False), _NEIGHBOURS[places.shape[1]] + 1
        walls = Walls() if data.faults is None else data.faults.walls
        residuals[rows] = (
            nearby_planes(tree, means, places, count, walls, groups.of_row[rows]) - data.source.values[rows]
        )
    return residuals


def suspects(sites: ArrayLike, residuals: ArrayLike, count: int, faults: Sequence[Floats] = ()) -> Ints:
    """The rows of at most `count` points with the largest leave-one-out residuals, worst first.

    A blunder drags the predictions at its neighbours along, which gives them residuals of the other sign. Such
    neighbours of a worse suspect are passed over, unless one of the (k, 2) `faults` lies between them.
    """
    sites, residuals = as_floats(sites, "sites"), as_floats(residuals, "residuals")
    if sites.shape[1:] not in ((2,), (3,)):
        raise InputError(f"sites must have one row per point, shape (n, 2) or (n, 3), not {sites.shape}.")
    if residuals.shape != sites.shape[:1]:
        raise InputError(f"residuals must have one number per site, shape {sites.shape[:1]}, not {residuals.shape}.")
    rows = np.flatnonzero(np.isfinite(residuals) & np.isfinite(sites).all(axis=1))
    if not len(rows):
        return rows
    sites, residuals = sites[rows], residuals[rows]
    tree, ranks = cKDTree(sites, balanced_tree=False), range(1, min(_NEIGHBOURS[sites.shape[1]] + 1, len(rows)) + 1)
    signs, found, walls = np.zeros(len(rows) + 1), list[int](), Walls(segments_of([*faults]))
    for point in np.argsort(-np.abs(residuals), kind="stable"):
        if len(found) >= count or residuals[point] == 0:
            break
        near = tree.query(sites[[point]], ranks)[1].astype(np.int32)
        walls.hide(sites[[point]], sites, near)
        if not np.any(signs[near] * residuals[point] < 0):
            signs[point] = np.sign(residuals[point])
            found.append(int(point))
    return rows[found]


def dimension(sites: ArrayLike) -> int:
    """Sites of no valid shape count as 2D, and are refused later."""
    return 3 if as_floats(sites, "sites").shape[1:] == (3,) else 2


def refuse_own_mesh(options: Mapping[str, Any]) -> None:
    if options.get("simplices") is not None:
        raise InputError("Cross-validation leaves points out, so it cannot keep your own mesh. Leave out simplices.")
    if options.get("extra_values") is not None:
        raise InputError(
            "Cross-validation leaves points out, but your own values at P would stand in for them. "
            "Leave out extra_values (Own extra values)."
        )


def checked_data(
    sites: ArrayLike, values: ArrayLike, scheme: str, options: Mapping[str, Any], lines: Ints | None = None
) -> Dataset:
    refuse_own_mesh(options)
    sites, options, _, _ = placed(as_floats(sites, "sites"), values, options)
    checked = find_scheme(scheme, dimension(sites)).options.checked(options, scheme)
    return prepared(sites, values, checked, lines, options.get("boundary"))


def fold_residuals(source: RawPoints, scheme: str, options: Mapping[str, Any], out: Flags) -> Floats:
    """The residuals of the rows that are `out`, against the fit of the rest."""
    # A fit skips NaNs. Hiding the values so keeps per-row options aligned, and the row numbers in messages true.
    if options.get("breaklines") is not None and len(options["breaklines"]):
        options = {**options, "breaklines": _without_heights_at(source.sites[out], options["breaklines"])}
    fitted = fit_scheme(source.sites, np.where(out, np.nan, source.values), scheme, options, source.lines)
    return fitted(source.sites[out]) - source.values[out]


def _without_heights_at(sites: Floats, breaklines: Any) -> list[Floats]:
    """A breakline through a point that is held out would give its value away."""
    lines = [line.copy() for line in polylines(breaklines, "A breakline")]
    hidden = set(map(tuple, sites.tolist()))
    for line in lines:
        line[[tuple(place) in hidden for place in line[:, :2].tolist()], 2:] = np.nan
    return lines


def holding_at(fraction: float) -> AbstractContextManager[None]:
    """Report `fraction` of the current stage in place of a step's own progress. The step can still be cancelled."""
    outer = copy_context()
    # A fit reports from several threads, and a context can be entered by only one.
    return watching(lambda *_: outer.copy().run(advance, fraction))


def lessons_from(data: Dataset, scheme: str, options: Mapping[str, Any]) -> Lessons:
    """Kriging's model of all the data. The folds then test the model that the whole fit has, and are quicker."""
    lessons: Lessons = []
    checked = find_scheme(scheme, data.sites.shape[1]).options.checked(options, scheme)
    if isinstance(checked, KrigingOptions):
        with holding_at(0.0), learning_once(lessons), single_threaded(), suppress(InputError):  # the folds will tell
            modelled(replace(data, notes=[]), checked)
    return lessons


def _residuals(data: Dataset, scheme: str, options: Mapping[str, Any], folds: Ints) -> Floats:
    residuals, count, fits_whole = np.full(len(folds), np.nan), folds.max() + 1, False
    source, lessons = data.source, lessons_from(data, scheme, options)
    for fold in range(count):
        with holding_at(fold / count), learning_once(lessons):
            try:
                residuals[folds == fold] = fold_residuals(source, scheme, options, folds == fold)
            except InputError:
                # If all the points can be fitted, this fold merely left too few, or only a line or plane of them.
                if not fits_whole:
                    fit_scheme(source.sites, source.values, scheme, options, source.lines)
                    fits_whole = True
    return residuals
