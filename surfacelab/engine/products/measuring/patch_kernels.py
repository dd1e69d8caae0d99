"""The loops over all triangles of a mesh that making its patches takes."""

import numpy as np

from surfacelab.engine.base.arrays import Flags, Floats, Ints
from surfacelab.engine.base.kernels import kernel


@kernel
def signed_areas(corners: Floats) -> Floats:
    areas = np.empty(len(corners))
    for t in range(len(corners)):
        x, y = corners[t, 0, 0], corners[t, 0, 1]
        areas[t] = (
            (corners[t, 1, 0] - x) * (corners[t, 2, 1] - y) - (corners[t, 1, 1] - y) * (corners[t, 2, 0] - x)
        ) / 2
    return areas


@kernel
def boxes_of(vertices: Floats, triangles: Ints) -> Floats:
    boxes = np.empty((len(triangles), 4))
    for t in range(len(triangles)):
        for axis in range(2):
            a, b, c = vertices[triangles[t, 0], axis], vertices[triangles[t, 1], axis], vertices[triangles[t, 2], axis]
            boxes[t, axis], boxes[t, axis + 2] = min(a, b, c), max(a, b, c)
    return boxes


@kernel
def row_ranges(coefficients: Floats, factor: float) -> tuple[Floats, Floats]:
    lows, highs = np.empty(len(coefficients)), np.empty(len(coefficients))
    for t in range(len(coefficients)):
        low, high = np.inf, -np.inf
        for m in range(coefficients.shape[1]):
            low, high = min(low, factor * coefficients[t, m]), max(high, factor * coefficients[t, m])
        lows[t], highs[t] = low, high
    return lows, highs


@kernel
def boxes_meeting(boxes: Floats, west: float, south: float, east: float, north: float) -> Ints:
    rows, count = np.empty(len(boxes), np.int64), 0
    for t in range(len(boxes)):
        rows[count] = t
        count += boxes[t, 0] < east and boxes[t, 1] < north and boxes[t, 2] > west and boxes[t, 3] > south
    return rows[:count]


@kernel
def near_marks(boxes: Floats, rows: Ints, low: Floats, step: float, sums: Ints) -> Flags:
    """Which boxes come within a cell of any that is marked. The raster becomes its own summed-area table."""
    for i in range(1, len(sums)):
        along = 0
        for j in range(len(sums)):
            along += sums[i, j]
            sums[i, j] = sums[i - 1, j] + along

    def cell(t: int, side: int, shift: float) -> int:
        return int(min(max((boxes[t, side] - low[side % 2]) / step + shift, 0), len(sums) - 2))

    near = np.empty(len(rows), np.bool_)
    for n, t in enumerate(rows):
        west, south, east, north = cell(t, 0, -1), cell(t, 1, -1), cell(t, 2, 1) + 1, cell(t, 3, 1) + 1
        near[n] = sums[east, north] - sums[west, north] - sums[east, south] + sums[west, south] > 0
    return near


@kernel
def gathered(coefficients: Floats, rows: Ints, columns: Ints) -> Floats:
    found = np.empty((len(rows), len(columns)))
    for n, t in enumerate(rows):
        for m in range(len(columns)):
            found[n, m] = coefficients[np.uint64(t), np.uint64(columns[m])]
    return found


@kernel
def piece_corners(rows: Ints, vertices: Floats, triangles: Ints, centres: Floats, cuts: Floats, nodes: Ints) -> Floats:
    """(rows x pieces, 3, 2) as `Partition.pieces` gives them, but between any vertices."""
    corners, at = np.empty((len(rows) * len(nodes), 3, 2)), np.zeros(7)
    for n, t in enumerate(rows):
        for axis in range(2):
            for k in range(3):
                at[k] = vertices[triangles[t, k], axis]
            if len(centres):
                at[3] = centres[t, 0] * at[0] + centres[t, 1] * at[1] + centres[t, 2] * at[2]
            for k in range(3 if len(cuts) else 0):
                at[4 + k] = at[k] + cuts[t, k] * (at[(k + 1) % 3] - at[k])
            for piece in range(len(nodes)):
                for k in range(3):
                    corners[n * len(nodes) + piece, k, axis] = at[np.uint64(nodes[piece, k])]
    return corners
