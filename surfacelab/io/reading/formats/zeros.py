"""CAD and GIS write 0 both for a height of 0 and for no height at all."""

import numpy as np

from surfacelab.engine.base.arrays import Floats


def is_zero_far(heights: Floats, spans: float = 0.5) -> bool:
    """Whether 0 lies outside the range of `heights` by more than `spans` times that range."""
    if not len(heights):
        return False
    low, high = np.min(heights), np.max(heights)
    return bool(max(low, -high) > spans * (high - low))


def span_of(heights: Floats) -> str:
    low, high = f"{np.min(heights):.6g}", f"{np.max(heights):.6g}"
    return low if low == high else f"{low} to {high}"
