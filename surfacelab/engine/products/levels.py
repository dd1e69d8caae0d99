"""Which contours are wanted: those at an interval, or at listed levels."""

import math
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np

from surfacelab.engine.base.errors import InputError
from surfacelab.engine.data.option_types import is_number
from surfacelab.engine.products.contours import MOST_LEVELS, Level, checked_interval, contour_levels, round_interval

_MOST_NAMED = 8


@dataclass(frozen=True)
class Contouring:
    interval: float
    """Of listed levels, a step that they are all multiples of, by which flat areas are found."""
    listed: tuple[float, ...] | None = None

    def levels(self, low: float, high: float) -> list[Level]:
        """Strictly between the two. Each listed one is labelled."""
        if self.listed is None:
            return contour_levels(low, high, self.interval)
        margin = 1e-12 * max(abs(low), abs(high))
        return [Level(value, True, f"{value:.12g}") for value in self.listed if low + margin < value < high - margin]

    def values(self, low: float, high: float) -> list[float]:
        return [level.value for level in self.levels(low, high)]

    def title(self, levels: list[Level], unit: object) -> str:
        """For a legend."""
        if self.listed is None:
            return f"Contour interval {self.interval:.12g} {unit or ''}".rstrip()
        if len(levels) > _MOST_NAMED:
            return f"Contours at {len(levels)} levels, {levels[0].text} to {levels[-1].text} {unit or ''}".rstrip()
        return f"Contours at {', '.join(level.text for level in levels)} {unit or ''}".rstrip()

    def missed(self, low: float, high: float) -> str:
        """A note on the listed levels that the values do not reach, or nothing."""
        if not (missed := sorted({*(self.listed or ())} - {*self.values(low, high)})):
            return ""
        named = ", ".join(f"{value:.12g}" for value in missed[:_MOST_NAMED]) + ", …" * (len(missed) > _MOST_NAMED)
        return f"There is no contour at {named}: the values run from {low:.6g} to {high:.6g}."


def contouring(wanted: Any, low: float, high: float) -> Contouring:
    """`wanted` is an interval, a list of levels, or else True or None for a round interval that suits the span."""
    if not isinstance(wanted, tuple | list | range | np.ndarray) or getattr(wanted, "ndim", 1) == 0:
        return Contouring(checked_interval(wanted) or round_interval(low, high))
    listed = checked_levels(wanted, "contour levels")
    decimals = [Decimal(f"{value:.12g}") for value in (*listed, round_interval(low, high))]
    power = min(int(number.as_tuple().exponent) for number in decimals)
    step = float(Decimal(math.gcd(*(int(number.scaleb(-power)) for number in decimals))).scaleb(power))
    return Contouring(max(step, 1e-9 * float(decimals[-1])), listed)


def checked_levels(levels: Any, name: str) -> tuple[float, ...]:
    """Rising, and each once."""
    if isinstance(levels, str) or not all(is_number(value) and abs(value) < 1e150 for value in levels):
        raise InputError(f"The {name} must be numbers, such as 100, 200, 500, not {levels!r:.60}.")
    if not 0 < len(levels) <= MOST_LEVELS:
        raise InputError(f"Give from 1 to {MOST_LEVELS:,} {name}, not {len(levels):,}.")
    return tuple(sorted({float(f"{value:.12g}") + 0.0 for value in levels}))
