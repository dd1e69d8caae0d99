"""Whether a surface's values are heights, and so are worth a hillshade."""

import re

import numpy as np

from surfacelab.engine.bform.difference import Difference
from surfacelab.engine.bform.surface import Surface
from surfacelab.engine.products.grid import nodes

_HEIGHT = re.compile(
    r"\b(el|elev\w*|ele|alt|altitud\w*|height|depths?|level|rl|topo\w*|bathy\w*|soundings?|d[est]m|ground|[am]sl|masl"
    r"|h(ö|oe|o)he|tiefe|hoogte|diepte|cot[ae]|quota|prof[ou]nd\w*)\b"
)
_STEEPEST = {re.compile(r"\b[zh]\b"): 5.0, re.compile(r"^((values?|band|column|col|field|var|v|data)\b ?)*$"): 1.0}
"""For names that leave it open, the slope that nine tenths of real ground stay under."""


def are_heights(surface: Surface, name: str) -> bool:
    """By their unit, by the `name` of their column, or if that says nothing by their system and slopes."""
    ground, words = surface.ground, re.sub(r"(?<=[a-z])(?=[A-Z])|[\W\d_]+", " ", name).lower().strip()
    if isinstance(surface.spline, Difference):
        return False
    if ground.value_unit or ground.depths or _HEIGHT.search(words):
        return True
    if (steepest := next((slope for names, slope in _STEEPEST.items() if names.search(words)), None)) is None:
        return False
    if ground.height_unit:
        return True
    west, south, east, north = surface.extent
    places = nodes(np.linspace(west, east, 24), np.linspace(south, north, 24))
    slopes = np.linalg.norm(ground.slopes(surface.gradient(places), places), axis=-1)
    return bool(np.count_nonzero(slopes > steepest) <= np.count_nonzero(np.isfinite(slopes)) / 10)
