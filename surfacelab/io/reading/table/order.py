"""What the sizes of two unnamed coordinates say about which of them is north."""

import math
from contextlib import suppress
from enum import Enum, auto
from statistics import median

from surfacelab.io.reading.table.numbers import TwoReadings
from surfacelab.io.reading.table.table import Table


class Order(Enum):
    NORTH_FIRST = auto()
    EAST_FIRST = auto()
    EITHER = auto()
    """A surveyor's grid, national or local, whose numbers do not tell."""
    PLAIN = auto()
    """Nothing suggests a map grid."""


def coordinate_order(table: Table, first: int, second: int) -> Order:
    firsts, seconds = _numbers(table, first), _numbers(table, second)
    if not firsts or not seconds:
        return Order.PLAIN
    a, b = median(firsts), median(seconds)
    if 1e6 <= a <= 1e7 and _is_utm_easting(b):
        return Order.NORTH_FIRST
    # Below four million, the second is as likely to be a State Plane easting in feet.
    if 4e6 <= b <= 1e7 and _is_utm_easting(a):
        return Order.EAST_FIRST
    if all(abs(number) <= 90 for number in firsts) and all(90 < abs(number) <= 180 for number in seconds):
        return Order.NORTH_FIRST
    # Grids have a false origin, such as 1000 or 5000, that keeps both coordinates well above zero.
    # The lowest tenth may be null markers or blunders.
    lowest = min(sorted(numbers)[len(numbers) // 10] for numbers in (firsts, seconds))
    return Order.EITHER if lowest >= 500 else Order.PLAIN


def _is_utm_easting(number: float) -> bool:
    return 1e5 <= number <= 9e5


def _numbers(table: Table, column: int) -> list[float]:
    numbers = []
    for cell in table.sample[column]:
        with suppress(TwoReadings):
            numbers.append(table.styles[column].parse(cell))
    return [number for number in numbers if math.isfinite(number)]
