"""Whether a finished spline leaves its bounds, and what is said when it had to change."""

import numpy as np
from scipy.spatial import ConvexHull

from surfacelab.engine.base.arrays import Floats, Ints
from surfacelab.engine.base.errors import InputError, counted
from surfacelab.engine.bform.enclosure import is_enclosed
from surfacelab.engine.bform.solver import Solution
from surfacelab.engine.bform.surface_spline import Spline
from surfacelab.engine.bform.volume_spline import VolumeSpline
from surfacelab.engine.data.dataset import Dataset
from surfacelab.engine.schemes.shared.overshoot import Ranged, subject

_ROUNDING = 1e-11  # of the values' range
_NOTICEABLE = 1e-3


def keeps(spline: Spline | VolumeSpline, low: float, high: float, data: Dataset) -> bool:
    """Whether it is sure to stay within the bounds all over its domain, but for rounding."""
    if (low, high) == (-np.inf, np.inf) or low <= spline.coefficients.min() <= spline.coefficients.max() <= high:
        return True
    room = _ROUNDING * np.ptp(data.span) + 1e-14 * np.abs(data.span).max()
    low, high = low - room, high + room
    if spline.sampled_range[0] < low or spline.sampled_range[1] > high:
        return False
    if isinstance(spline, VolumeSpline):
        return is_enclosed(spline.nodes, spline.pieces, spline.degree, spline.coefficients, low, high, spline.planes)
    nodes = spline.partition.pieces().reshape(-1, 2)
    table = spline.coefficients[:, spline.layout].reshape(len(nodes) // 3, -1)
    planes = np.empty((0, 3)) if spline.outline is None else ConvexHull(spline.outline.vertices).equations
    return is_enclosed(nodes, np.arange(len(nodes)).reshape(-1, 3), spline.degree, table, low, high, planes)


def require_reached(solution: Solution, remedy: str) -> None:
    if not solution.converged:
        raise InputError(f"No spline of this degree and smoothness on this mesh was found to keep the bounds. {remedy}")


def changed_share(numbers: Ints, free: Floats, bounded: Floats) -> float:
    """Of the cells that have these (t, m) coefficients."""
    return float((np.abs(bounded - free) > _NOTICEABLE * np.ptp(bounded))[numbers].any(axis=1).mean())


def note_bounded(data: Dataset, free: Ranged, share: float, slopes: int = 0) -> None:
    """`share` of the cells differ from those of the `free` spline, and so many `slopes` from those to be held."""
    least, most = free.sampled_range
    cells = "tetrahedra" if data.sites.shape[1] == 3 else "triangles"
    part = f"{share:.0%}" if share >= 0.01 else "under 1%"
    data.notes.append(
        f"Changed the {subject(data)} in {part} of the {cells} to stay within the bounds. Without them it runs from "
        f"about {least:.4g} to {most:.4g}."
    )
    if slopes:
        data.notes.append(f"The held slopes gave way to the bounds at {counted(slopes, 'site')}.")
