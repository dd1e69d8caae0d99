"""The light on a slope."""

import numpy as np

from surfacelab.engine.base.arrays import Floats


def sunlight(slopes: Floats) -> Floats:
    """The cosine of the angle at which a sun 45° high in the north-west strikes (..., 2) slopes."""
    east, north = slopes[..., 0], slopes[..., 1]
    return (0.5 * (east - north) + np.sqrt(0.5)) / np.sqrt(1 + east**2 + north**2)


def hillshade(slopes: Floats) -> Floats:
    """From 1 to 255, as gdaldem gives it."""
    return 1 + 254 * sunlight(slopes).clip(0)
