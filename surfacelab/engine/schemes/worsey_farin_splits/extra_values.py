"""The user's own values at the points of P: a function, a formula, or measurements."""

from typing import Any

import numpy as np
from scipy.spatial import KDTree

from surfacelab.engine.base.arrays import Floats
from surfacelab.engine.base.errors import LARGEST, InputError, as_floats, counted, listed
from surfacelab.engine.data.dataset import Dataset
from surfacelab.engine.data.option_types import Kind
from surfacelab.engine.formula.known_functions import known_function


class ExtraValues(Kind):
    """A function of (m, 3) points, a formula in x, y and z, or (k, 4) rows of x, y, z and value."""

    form = "FORMULA"

    def check(self, value: Any) -> Any:
        if isinstance(value, str):
            return value.strip() or None
        if value is None or callable(value):
            return value
        rows = as_floats(value, "extra_values")
        if rows.ndim != 2 or rows.shape[1] != 4 or not len(rows):
            raise ValueError("a function, a formula in x, y and z, or rows of x, y, z and value")
        return rows

    def parse(self, text: str) -> Any:
        return text


def values_at(points: Floats, given: Any, data: Dataset) -> Floats:
    """(m,) values at (m, 3) local points, from a checked `extra_values`."""
    places = data.frame.to_user(points)
    if isinstance(given, np.ndarray):
        values, remedy = _matched(points, given, data), "Export the points P of this fit, and give a row for each."
    else:
        given = known_function(given, dim=3) if isinstance(given, str) else given
        values = as_floats(given(places.copy()), "The result of extra_values")
        if values.shape not in ((len(points),), (len(points), 1)):
            raise InputError(f"extra_values must return one number per point, shape (m,), not {values.shape}.")
        values, remedy = values.ravel(), "It must be finite on the whole mesh."
    if len(missing := np.flatnonzero(~(np.abs(values) <= LARGEST))):
        names = ["({:.12g}, {:.12g}, {:.12g})".format(*place) for place in places[missing[:3]]]
        raise InputError(
            f"extra_values has no value at {counted(len(missing), 'point')} of P: {listed(names, len(missing))}. "
            + remedy
        )
    return values


def _matched(points: Floats, rows: Floats, data: Dataset) -> Floats:
    """The nearest row's value, or NaN. A row may be off by the rounding in a file, but never towards another point."""
    rows = rows[np.isfinite(rows).all(axis=1)]
    if not len(rows):
        return np.full(len(points), np.nan)
    distances, nearest = KDTree(data.frame.to_local(rows[:, :3])).query(points)
    apart = KDTree(points).query(points, [2])[0][:, 0]
    tolerance = np.minimum(apart / 4, 1e-3 * np.ptp(points, axis=0).max()) + data.rounding
    return np.where(distances <= tolerance, rows[nearest, 3], np.nan)
