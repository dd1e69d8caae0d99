"""The areas and volumes of a surface inside a polygon."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

from surfacelab.engine.base.errors import InputError
from surfacelab.engine.ground.ground import Ground
from surfacelab.engine.ground.units import UNKNOWN_UNIT, Unit


@dataclass(frozen=True)
class Water:
    level: float
    """In the unit of the values."""
    area: float
    volume: float
    reaches_edge: bool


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
    area_unit: str | None = None
    """Such as "m²", or None if it is unknown."""
    volume_unit: str | None = None
    """Such as "m³", or "m²·ft" if the values are in another unit than the lengths."""
    loose_cut: float | None = None
    """The cut times the swell."""
    bank_fill: float | None = None
    """The fill times the fill factor."""
    bank_balance: float | None = None
    """The cut less that."""
    levels: list[Water] = field(default_factory=list)
    rows: dict[str, "Measures"] = field(default_factory=dict)
    """Those of the named polygons, whose total this is."""

    def size_of(self, name: str) -> float:
        """The largest figure of that one's kind."""
        return self.area if _is_area(name) else max(self.cut, self.fill)


_SAY_UNIT = 'Set "Heights in" (value_unit).'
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
BULKED = {"loose_cut": "Loose cut", "bank_fill": "Bank volume for fill", "bank_balance": "Bank balance"}


def summed(rows: list[Measures], notes: list[str]) -> Measures:
    figures: dict[str, Any] = {name: sum(getattr(row, name) for row in rows) for name in TITLES}
    levels = [
        Water(same[0].level, sum(w.area for w in same), sum(w.volume for w in same), any(w.reaches_edge for w in same))
        for same in zip(*(row.levels for row in rows), strict=True)
    ]
    return Measures(**figures, notes=notes, levels=levels)


def bulked(found: Measures, swell: float | None, fill_factor: float | None) -> Measures:
    if swell is not None:
        found = replace(found, loose_cut=found.cut * swell)
    if fill_factor is not None:
        found = replace(found, bank_fill=found.fill * fill_factor, bank_balance=found.cut - found.fill * fill_factor)
    return found


def with_units(found: Measures, ground: Ground, wanted: Unit | None) -> Measures:
    """From the ground's lengths and the value's own unit into `wanted`, or else left in those."""
    across, up = ground.length_unit, ground.height_unit
    if across is None and up is None:
        remedy = 'Set "CRS" (crs) or "Heights in" (value_unit).'
        if wanted:
            raise InputError(f"The figures cannot be given in {wanted}, since the data's unit is unknown. {remedy}")
        return replace(
            found, notes=[*found.notes, f"The units are unknown: they are those of x, y and the value. {remedy}"]
        )
    notes = ground.scale_notes()
    if across is None:
        notes.append(f"With no coordinate system, x and y are taken to be in {up}, like the heights.")
    elif up is None and wanted:
        notes.append(f"Caution: the values were taken to be heights in {across}. {_SAY_UNIT}")
    elif up is None:
        notes.append(f"The value's unit is unknown, and the sloped area takes it to be {across}. {_SAY_UNIT}")
    length = across or up
    assert length is not None
    if wanted is None:
        volume = f"{length}³" if up == length else f"{length}²·{up or 'value'}"
        return replace(found, notes=found.notes + notes, area_unit=f"{length}²", volume_unit=volume)
    square, rise = (length.metres / wanted.metres) ** 2, (up or length).metres / wanted.metres
    figures: dict[str, Any] = {name: getattr(found, name) * square * (1 if _is_area(name) else rise) for name in TITLES}
    levels = [replace(water, area=water.area * square, volume=water.volume * square * rise) for water in found.levels]
    return Measures(
        **figures, notes=found.notes + notes, area_unit=f"{wanted}²", volume_unit=f"{wanted}³", levels=levels
    )


def unit_text(measures: Measures, name: str) -> str:
    return (measures.area_unit if _is_area(name) else measures.volume_unit) or UNKNOWN_UNIT


def _is_area(name: str) -> bool:
    return name.endswith("area")


def figure_text(measures: Measures, name: str) -> str:
    return aligned_text(getattr(measures, name), measures.size_of(name))


def aligned_text(value: float, size: float) -> str:
    """With the decimals that give the largest figure of its kind six digits, so that they line up."""
    decimals = max(5 - math.floor(math.log10(size or 1e5)), 0)
    return f"{round(value, decimals) + 0:,.{decimals}f}" if decimals < 12 and size < 1e15 else f"{value:.6g}"
