"""Units of length."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Unit:
    symbol: str
    metres: float
    name: str
    """As EPSG spells it."""

    def __str__(self) -> str:
        return self.symbol


METRE, FOOT = Unit("m", 1.0, "metre"), Unit("ft", 0.3048, "foot")
US_FOOT, YARD = Unit("US ft", 1200 / 3937, "US survey foot"), Unit("yd", 0.9144, "yard")
KILOMETRE = Unit("km", 1000.0, "kilometre")
HEIGHT_UNITS = {"m": METRE, "ft": FOOT, "us-ft": US_FOOT}
UNKNOWN_UNIT = "(unit unknown)"
UNITS = {**HEIGHT_UNITS, "yd": YARD}
_SPELLINGS = {
    **dict.fromkeys(("m", "metre", "meter", "metres", "meters"), METRE),
    **dict.fromkeys(("ft", "foot", "feet"), FOOT),
    **dict.fromkeys(("us survey foot", "us survey feet", "us ft", "usft", "ft us", "ftus", "foot us"), US_FOOT),
}


def spelled_unit(text: str) -> Unit | None:
    return _SPELLINGS.get(text.lower().replace("_", " ").replace("-", " "))


def unit_of(metres: float, name: str) -> Unit:
    """Files give the US foot to as few as seven digits, which still tell it from the international one."""
    known = (unit for unit in (*UNITS.values(), KILOMETRE) if math.isclose(unit.metres, metres, rel_tol=2e-7))
    return next(known, Unit(name, metres, name))
