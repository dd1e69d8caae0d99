"""The local coordinates in which every fit is computed."""

from dataclasses import dataclass

import numpy as np

from surfacelab.engine.arrays import Floats


def box(points: Floats) -> tuple[Floats, Floats]:
    """The lowest and highest corner of (n, dim) points. By column, which is 20 times faster than `min(axis=0)`."""
    return np.array([axis.min() for axis in points.T]), np.array([axis.max() for axis in points.T])


@dataclass(frozen=True, eq=False)
class Frame:
    """local = (user - origin) * scale, so that a small plot far from zero keeps its digits."""

    origin: Floats
    scale: Floats

    def to_local(self, points: Floats) -> Floats:
        local = np.empty(points.shape)
        for axis, (origin, scale) in enumerate(zip(self.origin, self.scale, strict=True)):
            local[..., axis] = (points[..., axis] - origin) * scale
        return local

    def to_user(self, points: Floats) -> Floats:
        return points / self.scale + self.origin


LOCAL = Frame(np.zeros(2), np.ones(2))
"""For points that are in local coordinates already."""
