"""A sheet of paper to rule and letter, in millimetres from its lower left corner."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.transforms import Affine2D

from surfacelab.io.writing.lettering import INK, MUTED, PLAIN, wrapped
from surfacelab.io.writing.plan.layout import Box, Parts

POINT = 25.4 / 72
LEADING = 1.25
_SMALLEST = 5.0  # points


class Page:
    def __init__(self, parts: Parts) -> None:
        self.size, self.zoom = np.array(parts.paper.size, float), parts.zoom
        self.figure = Figure(tuple(self.size / 25.4), facecolor="white")
        FigureCanvasAgg(self.figure)
        self.millimetres = Affine2D().scale(*1 / self.size) + self.figure.transFigure
        self.notes: list[str] = []

    def axes(self, box: Box, **settings: Any) -> Axes:
        return self.figure.add_axes(tuple(np.divide(box, np.tile(self.size, 2))), **settings)

    def outline(self, box: Box, width: float = 0.5) -> None:
        self.figure.add_artist(Rectangle(box[:2], *box[2:], fill=False, ec=INK, lw=width, transform=self.millimetres))

    def text(self, x: float, y: float, text: str, size: float, **style: Any) -> None:
        self.figure.text(x, y, text, size=size * self.zoom, transform=self.millimetres, **PLAIN | style)

    def paragraph(self, box: Box, name: str, text: str, size: float, weight: str = "normal") -> None:
        """From the top of the box, in smaller letters if it must. What does not fit then is cut off, with a note."""
        for trial in np.arange(size, _SMALLEST - 0.1, -0.5):
            points, pitch = trial * self.zoom, trial * self.zoom * POINT * LEADING
            lines = [line for part in text.splitlines() for line in wrapped(part, box.width / POINT, points, weight)]
            if len(lines) <= (most := max(int(box.height / pitch), 1)):
                break
        else:
            lines = [*lines[: most - 1], lines[most - 1][:-1] + "…"]
            self.notes.append(f'Caution: "{name}" is too long for its place on the plan, and is cut short.')
        for row, line in enumerate(lines):
            self.text(box.left, box.top - (row + 0.8) * pitch, line, float(trial), weight=weight)

    def cell(self, box: Box, name: str, text: str = "", size: float = 7.5, weight: str = "normal") -> None:
        pad, head = 1.8 * self.zoom, 4.2 * self.zoom
        self.outline(box)
        self.text(box.left + pad, box.top - 3.1 * self.zoom, name, 5.5, color=MUTED)
        inside = Box(box.left + pad, box.bottom + pad / 3, box.width - 2 * pad, box.height - head - pad / 3)
        self.paragraph(inside, name, text, size, weight)
