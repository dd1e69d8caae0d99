"""Noticing where a surface swings far past its data."""

from typing import Protocol

import numpy as np
from scipy.spatial import cKDTree

from surfacelab.engine.base.arrays import Floats, Ints
from surfacelab.engine.bform.piecewise import Piecewise
from surfacelab.engine.data.dataset import Dataset
from surfacelab.engine.layout.confine import covers

TOLERATED = 0.25
"""As a share of the data's range. Beyond it the global schemes' guards step in."""


class Ranged(Protocol):
    @property
    def sampled_range(self) -> tuple[float, float]: ...


def subject(data: Dataset) -> str:
    """What notes call a fit to these data."""
    return "field" if data.sites.shape[1] == 3 else "surface"


def overshoot(low: Floats | float, high: Floats | float, data: Dataset) -> Floats:
    """How far ranges pass that of the data, as a share of it."""
    least, most = data.span
    return np.maximum(least - low, high - most) / ((most - least + 1e-9 * max(-least, most)) or 1.0)


def note_overshoot(spline: Ranged, data: Dataset, remedy: str) -> None:
    low, high = spline.sampled_range
    if overshoot(low, high, data) > 2 * TOLERATED:
        data.notes.append(
            f"Caution: the {subject(data)} swings from {low:.6g} to {high:.6g}, far past the data's "
            f"{data.span[0]:.6g} to {data.span[1]:.6g}. {remedy}"
        )


def anchors(spline: Piecewise, data: Dataset) -> tuple[Ints, Floats] | None:
    """If the spline runs away beyond the data: the mesh's vertices where it does, and tame values to hold there.

    A thin plate carries its slope on for ever.
    """
    if data.extrapolated is None or overshoot(*spline.sampled_range, data) <= TOLERATED:
        return None
    mesh, (low, high) = spline.partition.mesh, data.span
    vertices, room = mesh.vertices, TOLERATED / 2 * (high - low) + 1e-300
    values = spline.evaluate(vertices if data.faults is None else mesh.inset(1e-6))
    inner = values.clip(low, high)
    rows = np.flatnonzero(covers(data.extrapolated, vertices, data.tolerance))
    rows = rows[cKDTree(data.sites).query(vertices[rows])[0] > data.tolerance]
    if not (np.abs(values - inner)[rows] > room).any():
        return None
    data.notes.append("Levelled the surface off beyond the data, where it would have run far past their range.")
    return rows, (inner + room * np.tanh((values - inner) / room))[rows]
