"""The bounds of a global surface, as bounds on each of its coefficients."""

from dataclasses import replace

import numpy as np

from surfacelab.engine.base.arrays import Floats
from surfacelab.engine.base.errors import InputError
from surfacelab.engine.bform.bounding import Levels
from surfacelab.engine.bform.conditions import Subspace
from surfacelab.engine.bform.interpolation import interpolate
from surfacelab.engine.bform.surface import Surface
from surfacelab.engine.bform.surface_spline import Spline
from surfacelab.engine.data.dataset import Dataset
from surfacelab.engine.schemes.shared.bounds import Bound, is_same_frame, levels_at, numeric_bounds
from surfacelab.engine.schemes.shared.breaches import keeps


def breached_levels(spline: Spline, subspace: Subspace, data: Dataset, bounds: tuple[Bound, Bound]) -> Levels | None:
    """None if the spline keeps the bounds as it is. Another surface is represented by its interpolant."""
    low, high = bounds
    other = low if isinstance(low, Surface) else high
    if not isinstance(other, Surface):
        return None if keeps(spline, *numeric_bounds(low, high), data) else numeric_bounds(low, high)
    base, numbers = _in_space(other, spline, subspace, data), subspace.space.numbers
    gaps = spline.coefficients.copy()
    gaps[:, spline.layout] -= base[numbers].reshape(len(gaps), *spline.layout.shape)
    limits, levels = ((0.0, np.inf), (base, np.inf)) if other is low else ((-np.inf, 0.0), (-np.inf, base))
    return None if keeps(replace(spline, coefficients=gaps), *limits, data) else levels


def unlike_space(spline: Spline, data: Dataset, low: Bound, high: Bound = None) -> str:
    """Why a bounding surface has no coefficients in this spline's space. Empty if it has, or there is none."""
    if not isinstance(other := low if isinstance(low, Surface) else high, Surface):
        return ""
    theirs, ours = other.spline, spline.partition
    if not isinstance(theirs, Spline) or (theirs.degree, theirs.partition.split) != (spline.degree, ours.split):
        return "the two have different degrees or splits"
    same = is_same_frame(data.frame, other.frame) and np.array_equal(theirs.partition.pieces(), ours.pieces())
    return "" if same else "the two have different meshes"


def _in_space(other: Surface, spline: Spline, subspace: Subspace, data: Dataset) -> Floats:
    space = subspace.space
    if isinstance(theirs := other.spline, Spline) and not unlike_space(spline, data, other):
        base = np.empty(space.size)
        base[space.numbers] = theirs.coefficients[:, theirs.layout].reshape(space.numbers.shape)
        return base
    values, count = np.full(len(space.vertices), np.nan), len(spline.partition.mesh.vertices)
    values[:count] = levels_at(other, spline.partition.mesh, data)
    if np.count_nonzero(~np.isnan(values)) > 2:
        result = interpolate(subspace, 2, values, np.full_like(space.vertices, np.nan))
        if result.solution.converged:
            return result.coefficients
    raise InputError(
        "This mesh and degree cannot follow the bounding surface. Fit that with the same scheme, sites and options, "
        "or use clough-tocher."
    )
