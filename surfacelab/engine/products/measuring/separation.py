"""Where two surfaces lie clearly apart, so that each can be integrated on its own mesh."""

import numpy as np

from surfacelab.engine.base.arrays import Floats, Ints
from surfacelab.engine.base.kernels import kernel
from surfacelab.engine.products.measuring.patches import Quilt

_CLEAR = 1e-6  # of the values' size: across a smaller gap, the difference of two integrals would lose its digits


def separation(upper: Quilt, upper_rows: Ints, lower: Quilt, inside: Ints, edge: Ints) -> tuple[Ints, Ints]:
    """A sign for each triangle of the upper mesh, and of the lower: 1 or -1 as the upper surface is above or below.

    `upper_rows` cover a region, which the lower triangles `inside` lie in and those on the `edge` may leave. A lower
    triangle has a sign if its range of values is clear of that of every upper one near it. An upper triangle has a sign
    if every lower one near it has that sign. All others get 0.
    """
    upper_signs, lower_signs = np.zeros(upper.count, np.int8), np.zeros(lower.count, np.int8)
    if not len(inside):
        return upper_signs, lower_signs
    # Boxes meet on a raster, whose cells are about as large as they are.
    lower_rows = np.concatenate([inside, edge])
    west, south, east, north, area = _spread(upper.boxes, upper_rows)
    step = np.sqrt(max(area, (east - west) * (north - south)) / len(upper_rows))
    raster = np.array([west, south, 1 / step]), int((east - west) / step) + 1, int((north - south) / step) + 1

    low, high = _range_near(*raster, upper.boxes, upper_rows, *upper.ranges, lower.boxes, inside)
    own_low, own_high = (values[inside] for values in lower.ranges)
    margin = _CLEAR * max(-low.min(), high.max(), -own_low.min(), own_high.max())
    lower_signs[inside] = (low > own_high + margin).astype(np.int8) - (high < own_low - margin)
    signs = lower_signs.astype(float)
    low, high = _range_near(*raster, lower.boxes, lower_rows, signs, signs, upper.boxes, upper_rows)
    upper_signs[upper_rows] = np.where(low == high, low, 0)
    return upper_signs, lower_signs


@kernel
def _spread(boxes: Floats, rows: Ints) -> tuple[float, float, float, float, float]:
    """The box round some boxes, and the sum of their areas."""
    west, south, east, north, area = np.inf, np.inf, -np.inf, -np.inf, 0.0
    for t in rows:
        west, south = min(west, boxes[t, 0]), min(south, boxes[t, 1])
        east, north = max(east, boxes[t, 2]), max(north, boxes[t, 3])
        area += (boxes[t, 2] - boxes[t, 0]) * (boxes[t, 3] - boxes[t, 1])
    return west, south, east, north, area


@kernel
def _range_near(
    grid: Floats,
    columns: int,
    lines: int,
    boxes: Floats,
    rows: Ints,
    low: Floats,
    high: Floats,
    others: Floats,
    asked: Ints,
) -> tuple[Floats, Floats]:
    """The least `low` and greatest `high` of the `boxes[rows]` that share a cell with each of `others[asked]`."""

    def cells(of: Floats, t: int, axis: int, count: int) -> range:
        first, last = (of[t, axis] - grid[axis]) * grid[2], (of[t, axis + 2] - grid[axis]) * grid[2]
        return range(int(min(max(first, 0), count - 1)), int(min(max(last, 0), count - 1)) + 1)

    raster = np.full((columns, lines, 2), np.inf)
    for t in rows:
        for i in cells(boxes, t, 0, columns):
            for j in cells(boxes, t, 1, lines):
                raster[i, j, 0], raster[i, j, 1] = min(raster[i, j, 0], low[t]), min(raster[i, j, 1], -high[t])
    least, greatest = np.empty(len(asked)), np.empty(len(asked))
    for n, t in enumerate(asked):
        below, above = np.inf, np.inf
        for i in cells(others, t, 0, columns):
            for j in cells(others, t, 1, lines):
                below, above = min(below, raster[i, j, 0]), min(above, raster[i, j, 1])
        least[n], greatest[n] = below, -above
    return least, greatest
