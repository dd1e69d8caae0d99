"""Lengths on the ground, for coordinates that may be degrees."""

import numpy as np

from surfacelab.engine.arrays import Floats

_RADIUS, _SQUARED_ECCENTRICITY = 6_378_137.0, 6.69437999014e-3  # WGS 84


def unit_lengths(y: Floats | float, degrees: bool) -> Floats:
    """(..., 2) the length of a unit of x and of y: 1, or for `degrees` the metres at the latitudes y."""
    if not degrees:
        return np.ones((*np.shape(y), 2))
    latitude = np.radians(y)
    squeeze = 1 - _SQUARED_ECCENTRICITY * np.sin(latitude) ** 2
    radii = np.cos(latitude) / np.sqrt(squeeze), (1 - _SQUARED_ECCENTRICITY) / squeeze**1.5
    return np.radians(_RADIUS) * np.stack(radii, axis=-1)


def hillshade(gradients: Floats) -> Floats:
    """From 1 to 255, the light on (..., 2) slopes from a sun 45° high in the north-west. The scale is gdaldem's."""
    east, north = gradients[..., 0], gradients[..., 1]
    light = (0.5 * (east - north) + np.sqrt(0.5)) / np.sqrt(1 + east**2 + north**2)
    return 1 + 254 * light.clip(0)
