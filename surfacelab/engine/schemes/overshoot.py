"""Noticing where a surface swings far past its data."""

import numpy as np

from surfacelab.engine.arrays import Floats
from surfacelab.engine.bform.piecewise import Piecewise
from surfacelab.engine.dataset import Dataset

TOLERATED = 0.25
"""As a share of the data's range. Beyond it the global schemes' guards step in."""


def overshoot(low: Floats | float, high: Floats | float, data: Dataset) -> Floats:
    """How far ranges pass that of the data, as a share of it."""
    least, most = data.values.min(), data.values.max()
    return np.maximum(least - low, high - most) / ((most - least + 1e-9 * max(-least, most)) or 1.0)


def note_overshoot(spline: Piecewise, data: Dataset, remedy: str) -> None:
    low, high = spline.sampled_range
    if overshoot(low, high, data) > 2 * TOLERATED:
        data.notes.append(
            f"Caution: the surface swings from {low:.6g} to {high:.6g}, far past the data's {data.values.min():.6g} to "
            f"{data.values.max():.6g}. {remedy}"
        )
