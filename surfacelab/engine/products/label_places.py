"""Room for labels beside their dots, on the screen or on paper."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from surfacelab.engine.base.arrays import Floats, Ints
from surfacelab.engine.base.progress import check_cancel

_MOST_TRIED = 10_000
_GAP = 2  # pixels between labels

Box = tuple[float, float, float, float]
"""Left, bottom, right and top."""


class Label(NamedTuple):
    row: int
    text: str
    left: float
    """From its dot, in pixels."""
    bottom: float
    width: float
    height: float

    @property
    def leader(self) -> tuple[float, float]:
        """Its nearest place to its dot. A line to there tells that dot from its neighbours."""
        return min(max(0, self.left), self.left + self.width), min(max(0, self.bottom), self.bottom + self.height)


def place_labels(
    dots: Floats,
    texts_of: Callable[[Ints], Sequence[str]],
    size: Sequence[float],
    width_of: Callable[[str], float],
    height: float,
    radius: float,
    taken: Iterable[Box] = (),
    first: Sequence[int] = (),
) -> list[Label]:
    """Labels that stay on a map of that `size`, and off each other, each other's dots and the `taken` boxes.

    `dots` are (n, 2) pixels from the lower left corner. The `first` rows are served first, then the earlier ones.
    Each takes the side of its dot on which it hides the fewest others.
    """
    columns, lines = int(size[0]), int(size[1])
    x, y = dots.T
    rows = np.flatnonzero((x >= 0) & (y >= 0) & (x < columns) & (y < lines))
    dotted, used = np.zeros((2, columns, lines), bool)
    dotted[x[rows].astype(int), y[rows].astype(int)] = True
    if len(rows) > (most := min(columns * lines / height**2, _MOST_TRIED)):
        rows = rows[_first_in_each_cell(dots[rows], np.sqrt(columns * lines / most))]
    urgent = [row for row in first if 0 <= x[row] < columns and 0 <= y[row] < lines]
    rows = np.r_[urgent, rows[~np.isin(rows, urgent)]].astype(int)
    for box in taken:
        used[_pixels(*box)] = True
    labels, reach, slant = [], radius + 3, (radius + 3) / np.sqrt(2)
    for row, text, (u, v) in zip(rows.tolist(), texts_of(rows), dots[rows].tolist(), strict=True):
        check_cancel()
        dot = _pixels(u - radius, v - radius, u + radius, v + radius)
        if not text or (used[int(u), int(v)] and row not in urgent):
            continue
        width, free = width_of(text), list[tuple[int, int, float, float, Box]]()
        # Never level with the dot, where a leader would read as a minus sign.
        corners = [(left, bottom) for bottom in (slant, -slant - height) for left in (slant, -slant - width)]
        for left, bottom in (*corners, (-width / 2, reach), (-width / 2, -reach - height)):
            box = u + left, v + bottom, u + left + width, v + bottom + height
            if min(box) >= 0 and box[2] <= columns and box[3] <= lines and not used[_pixels(*box)].any():
                free.append((int(dotted[_pixels(*box, radius)].sum()), len(free), left, bottom, box))
        if free:
            *_, left, bottom, box = min(free)
            used[_pixels(*box, _GAP)] = used[dot] = True
            labels.append(Label(row, text, left, bottom, width, height))
    return labels


def _pixels(left: float, bottom: float, right: float, top: float, margin: float = 0) -> tuple[slice, slice]:
    def span(low: float, high: float) -> slice:
        return slice(max(int(low - margin), 0), max(int(high + margin) + 1, 0))

    return span(left, right), span(bottom, top)


def _first_in_each_cell(dots: Floats, side: float) -> Ints:
    column, line = (dots / side).astype(int).T
    cells = column * (line.max() + 1) + line
    first = np.full(cells.max() + 1, len(dots))
    np.minimum.at(first, cells, np.arange(len(dots)))
    return np.sort(first[first < len(dots)])
