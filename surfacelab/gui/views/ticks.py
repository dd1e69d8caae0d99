"""Round numbers along an axis, and the axes of the flat plots."""

import math

import pyqtgraph as pg
from PySide6.QtGui import QPalette

from surfacelab.engine.products.grid import round_step
from surfacelab.gui.widgets.numbers import to_step
from surfacelab.gui.widgets.theme import colour


def ticks(low: float, high: float, most: float) -> list[tuple[float, str]]:
    """At most about `most` round values in a range, with their labels. At least two, since one gives no scale."""
    most = max(most, 2.2)
    step = round_step(2.2 * (high - low) / most)
    values = _multiples(low, high, step)
    if len(values) < 2:
        while len(values) < 2 and step > (high - low) / 10:
            step = round_step(0.9 * step)
            values = _multiples(low, high, step)
        values = values[:: max(min(math.ceil(len(values) / most), len(values) - 1), 1)]
    is_tiny = max(abs(low), abs(high)) < 1e-4  # nobody can count the zeros of 0.00000002
    return [(value, f"{value:.12g}" if is_tiny else to_step(value, step)) for value in values]


def _multiples(low: float, high: float, step: float) -> list[float]:
    return [count * step for count in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)]


class RoundAxis(pg.AxisItem):
    """Round coordinates, written out in full and far enough apart to read."""

    def __init__(self, side: str, row: int = 55) -> None:
        """`row` is the least room for a label of an upright axis, in pixels."""
        super().__init__(side, maxTickLength=4)
        self._row = row

    def tickValues(self, low: float, high: float, size: float) -> list[tuple[float, list[float]]]:
        low, high = sorted((low, high))  # an axis of depths runs downwards
        digits = len(to_step(max(abs(low), abs(high)), (high - low) / 5)) if low < high else 0
        room = 26 + 8 * digits if self.orientation == "bottom" else self._row
        self._labels = dict(ticks(low, high, size / room)) if low < high else {}
        return [(1.0, list(self._labels))]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        return [self._labels.get(value, "") for value in values]


def apply_theme_to(plot: pg.PlotWidget) -> None:
    plot.setBackground(colour(QPalette.ColorRole.Base))
    for side in ("left", "bottom"):
        plot.getAxis(side).setPen(colour(QPalette.ColorRole.Mid))
        plot.getAxis(side).setTextPen(colour(QPalette.ColorRole.PlaceholderText))
