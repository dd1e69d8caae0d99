"""Contours of a picture's pixels, with labels set into the major ones."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from surfacelab.engine.base.arrays import Floats
from surfacelab.engine.base.progress import check_cancel
from surfacelab.engine.products.contours import Level, label_places

_MOST_LABELS = 60


@dataclass(frozen=True, eq=False)
class Drawing:
    """In pixels from the south-west corner."""

    lines: list[tuple[Level, Floats]]
    """(n, 2) for each level, with a row of NaN wherever the pen lifts."""
    labels: list[tuple[Level, float, float, float]]
    """The middle of each, and its angle in degrees."""


def is_dark(colour: Any) -> bool:
    """Whether white shows better than black on that red, green and blue, from 0 to 1."""
    return bool(np.dot(colour[:3], [0.3, 0.59, 0.11]) < 0.42)


def blanked_at(faults: Sequence[Floats], values: Floats, window: Sequence[float]) -> Floats:
    """(rows, columns) values of a window from the south, with NaN in each pixel that a fault passes through.

    Nothing that is drawn between neighbouring pixels then crosses one.
    """
    if not faults:
        return values
    size, corner = np.array(values.shape[::-1]), np.array(window[:2])
    lines = shapely.MultiLineString([(line - corner) / (np.array(window[2:]) - corner) * size for line in faults])
    places = shapely.get_coordinates(shapely.segmentize(shapely.clip_by_rect(lines, -1, -1, *(size + 1)), 0.25))
    columns, rows = places[((places >= 0) & (places < size)).all(axis=1)].astype(int).T
    values = values.copy()
    values[rows, columns] = np.nan
    return values


def drawn_contours(values: Floats, levels: list[Level], letter: float, gap: float) -> Drawing:
    """Of (rows, columns) values from the south. `letter` is a digit's width, and `gap` that between a line's labels."""
    from contourpy import contour_generator

    rows, columns = values.shape
    tracer = contour_generator(np.arange(columns) + 0.5, np.arange(rows) + 0.5, values, line_type="ChunkCombinedNan")
    noise = 1e-12 * max((abs(level.value) for level in levels), default=0)  # would scribble on ground at a level
    drawing, taken = Drawing([], []), np.empty((0, 3))

    def is_inside(x: float, y: float, reach: float) -> bool:
        around = values[int(y - letter) : int(y + letter) + 1, int(x - letter) : int(x + letter) + 1]
        return min(x, y, columns - x, rows - y) > max(reach, letter) and not np.isnan(around).any()

    for level in levels:
        check_cancel()
        found: Any = tracer.lines(level.value - noise)[0][0]
        if found is None:
            continue
        drawing.lines.append((level, pen := np.vstack([found, [np.nan, np.nan]])))
        width, ends = letter * (len(level.text) + 0.8), np.r_[-1, np.flatnonzero(np.isnan(pen[:, 0]))]
        for k in np.argsort(-np.diff(ends))[: 8 * level.is_major]:
            for x, y, angle in label_places(found[ends[k] + 1 : ends[k + 1]], width, gap):
                is_free = (np.hypot(taken[:, 0] - x, taken[:, 1] - y) > 0.7 * (taken[:, 2] + width)).all()
                if is_free and is_inside(x, y, width / 2) and len(taken) < _MOST_LABELS:
                    drawing.labels.append((level, x, y, angle))
                    taken = np.vstack([taken, [x, y, width]])
                    cosine, sine = np.cos(np.radians(angle)), np.sin(np.radians(angle))
                    along, across = np.abs((pen - [x, y]) @ [[cosine, -sine], [sine, cosine]]).T
                    pen[(along < width / 2) & (across < 0.8 * letter)] = np.nan
    return drawing
