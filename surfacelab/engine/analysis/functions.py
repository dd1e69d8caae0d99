"""Test functions, of (..., 2) points."""

import numpy as np

from surfacelab.engine.arrays import Floats


def franke(points: Floats) -> Floats:
    """Franke's two hills and a hollow, on the unit square."""
    x, y = 9 * points[..., 0], 9 * points[..., 1]
    return (
        0.75 * np.exp(-((x - 2) ** 2 + (y - 2) ** 2) / 4)
        + 0.75 * np.exp(-((x + 1) ** 2) / 49 - (y + 1) / 10)
        + 0.5 * np.exp(-((x - 7) ** 2 + (y - 3) ** 2) / 4)
        - 0.2 * np.exp(-((x - 4) ** 2) - (y - 7) ** 2)
    )


def valleys(points: Floats) -> Floats:
    """Nonnegative, and zero along four lines, on [-1.5, 1.5]² (Schumaker and Speleers, 6.1)."""
    return ((points[..., 0] ** 2 - 1) * (points[..., 1] ** 2 - 1)) ** 2


def ramp_and_bump(points: Floats) -> Floats:
    """Between 0 and 1, with two kinks, on [0, 2] x [0, 1] (Schumaker and Speleers, 6.3)."""
    x, y = points[..., 0], points[..., 1]
    radius = np.hypot(x - 1.5, y - 0.5)
    return np.clip(2 * (y - x), 0, 1) + np.where(radius <= 0.25, (np.cos(4 * np.pi * radius) + 1) / 2, 0)
