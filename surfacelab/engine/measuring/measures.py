"""The areas and volumes of a surface inside a polygon."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Measures:
    area: float
    """In plan, of the part of the polygon that has a surface, and a base."""
    sloped_area: float
    missing_area: float
    """The rest of the polygon."""
    volume: float
    """Cut less fill."""
    cut: float
    """Where the surface lies above the base."""
    fill: float
    cut_area: float
    fill_area: float
    notes: list[str]


TITLES = {
    "area": "Plan area",
    "sloped_area": "Sloped area",
    "missing_area": "Area left out",
    "cut": "Cut (above the base)",
    "fill": "Fill (below the base)",
    "volume": "Net volume (cut − fill)",
    "cut_area": "Area in cut",
    "fill_area": "Area in fill",
}


def figure_text(measures: Measures, name: str) -> str:
    """With the decimals that give the largest figure of its kind six digits, so that they line up."""
    size = measures.area if name.endswith("area") else max(measures.cut, measures.fill)
    decimals = max(5 - math.floor(math.log10(size or 1e5)), 0)
    value = getattr(measures, name)
    return f"{round(value, decimals) + 0:,.{decimals}f}" if decimals < 12 and size < 1e15 else f"{value:.6g}"
