"""Whether a surface's values are heights, and so are worth a hillshade."""

import re
from dataclasses import replace

import numpy as np

from surfacelab.engine.bform.difference import Difference
from surfacelab.engine.bform.surface import Surface
from surfacelab.engine.products.grid import nodes
from surfacelab.io.reading.placing import seems_in_degrees

_HEIGHT = re.compile(
    r"\b(h|el|elev\w*|ele|alt|altitud\w*|height|depths?|level|rl|topo\w*|bathy\w*|soundings?|d[est]m|ground|[am]sl|masl"
    r"|h(ö|oe|o)he|tiefe|hoogte|diepte|cot[ae]|quota|prof[ou]nd\w*)\b"
)
_UNTELLING = re.compile(r"((z|values?|band|column|col|field|var|v|data|m|ft)\b ?)*")


def are_heights(surface: Surface, name: str) -> bool:
    """By their unit, by the `name` of their column, or if that says nothing by their system and slopes."""
    ground, words = surface.ground, re.sub(r"(?<=[a-z])(?=[A-Z])|[\W\d_]+", " ", name).lower().strip()
    if isinstance(surface.spline, Difference):
        return False
    if ground.value_unit or ground.depths or _HEIGHT.search(words):
        return True
    if not _UNTELLING.fullmatch(words):
        return False
    if ground.height_unit:
        return True
    if ground.crs is None and seems_in_degrees(surface):
        ground = replace(ground, geographic=True)
    west, south, east, north = surface.extent
    places = nodes(np.linspace(west, east, 24), np.linspace(south, north, 24))
    slopes = np.linalg.norm(ground.slopes(surface.gradient(places), places), axis=-1)
    return bool(np.count_nonzero(slopes > 1) <= np.count_nonzero(np.isfinite(slopes)) / 4)
