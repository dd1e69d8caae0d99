"""The light on a slope."""

import numpy as np

from surfacelab.engine.arrays import Floats


def hillshade(slopes: Floats) -> Floats:
    """From 1 to 255, the light on (..., 2) slopes from a sun 45° high in the north-west. The scale is gdaldem's."""
    east, north = slopes[..., 0], slopes[..., 1]
    light = (0.5 * (east - north) + np.sqrt(0.5)) / np.sqrt(1 + east**2 + north**2)
    return 1 + 254 * light.clip(0)
