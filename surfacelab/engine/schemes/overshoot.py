"""Noticing where a surface swings far past its data."""

from typing import Protocol

import numpy as np

from surfacelab.engine.arrays import Floats
from surfacelab.engine.dataset import Dataset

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
    least, most = data.values.min(), data.values.max()
    return np.maximum(least - low, high - most) / ((most - least + 1e-9 * max(-least, most)) or 1.0)


def note_overshoot(spline: Ranged, data: Dataset, remedy: str) -> None:
    low, high = spline.sampled_range
    if overshoot(low, high, data) > 2 * TOLERATED:
        data.notes.append(
            f"Caution: the {subject(data)} swings from {low:.6g} to {high:.6g}, far past the data's "
            f"{data.values.min():.6g} to {data.values.max():.6g}. {remedy}"
        )
