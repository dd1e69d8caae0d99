"""Where a line of sight meets the surface."""

import numpy as np

from surfacelab.engine.base.arrays import Floats
from surfacelab.model.drawing.scene import Scene


def first_hit(scene: Scene, near: Floats, far: Floats) -> Floats | None:
    """The first point (x, y, value) of the surface on the segment between two (3,) points in the user's coordinates."""
    if scene.surface is None or scene.sheet.dim == 3:
        return None
    margin = (scene.high - scene.low) * [0, 0, 0.05]
    with np.errstate(divide="ignore", invalid="ignore"):
        crossings = (np.array([scene.low - margin, scene.high + margin]) - near) / (far - near)
    start, stop = np.nanmax([*crossings.min(axis=0), 0]), np.nanmin([*crossings.max(axis=0), 1])
    if not start < stop:
        return None
    for samples in (400, 40, 40):
        shares = np.linspace(start, stop, samples)
        ray = near + shares[:, None] * (far - near)
        values = scene.surface(ray[:, :2])
        gaps = np.sign(ray[:, 2] - values)
        changes = np.flatnonzero(gaps[:-1] * gaps[1:] <= 0)
        if not len(changes):
            return None
        start, stop = shares[changes[0]], shares[changes[0] + 1]
    return np.array([*ray[changes[0], :2], values[changes[0]]])
