"""The coefficients of polynomial patches on smaller triangles inside them, by blossoming."""

from functools import cache

import numpy as np

from surfacelab.engine.base.arrays import Floats, Ints
from surfacelab.engine.base.kernels import fused_kernel
from surfacelab.engine.base.lanes import LANES, load, rows_of_lanes, store
from surfacelab.engine.bform.basis import multi_indices, places

_WEIGHTS = 9  # the first rows of the work: the barycentric coordinates of the inner triangle's corners


def restricted(outer: Floats, coefficients: Floats, degree: int, rows: Ints, inner: Floats) -> Floats:
    """(n, k) those of the (m, 3, 2) triangles `outer[rows]` on the (n, 3, 2) triangles `inner`."""
    steps, size = _steps(degree), coefficients.shape[1]
    result, work = np.empty((len(rows), size)), rows_of_lanes(_WEIGHTS + size + len(steps))
    _blossom(outer, coefficients, rows.astype(np.int64), inner, steps, work, result)
    return result


@cache
def _steps(degree: int) -> Ints:
    """(s, 4) de Casteljau's steps towards each choice of corners: the row of a corner's weights, and three to blend.

    Each step fills the next row of the work, so the new coefficients come last.
    """
    first = _WEIGHTS + len(multi_indices(degree))
    steps: list[tuple[int, ...]] = []
    nets = {(0, 0, 0): _WEIGHTS}
    for depth in range(1, degree + 1):
        blended = places(multi_indices(degree - depth)[:, None] + np.eye(3, dtype=int), degree - depth + 1)
        for choice in multi_indices(depth):
            corner = int(choice.argmax())
            before, nets[*choice] = nets[*choice - np.eye(3, dtype=int)[corner]], first + len(steps)
            steps += [(3 * corner, *(before + three)) for three in blended]
    return np.array(steps, np.uint32)


@fused_kernel
def _blossom(
    outer: Floats, coefficients: Floats, rows: Ints, inner: Floats, steps: Ints, work: Floats, result: Floats
) -> None:
    size = coefficients.shape[1]
    for first in range(0, len(rows), LANES):
        count = min(LANES, len(rows) - first)
        for lane in range(count):
            n = np.uint64(first + lane)
            t = np.uint64(rows[n])
            ax, ay = outer[t, 1, 0] - outer[t, 0, 0], outer[t, 1, 1] - outer[t, 0, 1]
            bx, by = outer[t, 2, 0] - outer[t, 0, 0], outer[t, 2, 1] - outer[t, 0, 1]
            inverse = 1 / (ax * by - ay * bx)
            for k in range(3):
                x, y = inner[n, k, 0] - outer[t, 0, 0], inner[n, k, 1] - outer[t, 0, 1]
                # Rounding can put a corner well outside a sliver.
                v, w = (x * by - y * bx) * inverse, (ax * y - ay * x) * inverse
                v = min(v, 1.0) if v > 0 else 0.0
                w = min(w, 1 - v) if w > 0 else 0.0
                work[3 * k, lane], work[3 * k + 1, lane], work[3 * k + 2, lane] = 1 - v - w, v, w
            for m in range(size):
                work[_WEIGHTS + m, lane] = coefficients[t, m]
        for s in range(len(steps)):
            at = steps[s, 0]
            blend = load(work, at) * load(work, steps[s, 1]) + load(work, at + 1) * load(work, steps[s, 2])
            store(work, _WEIGHTS + size + s, blend + load(work, at + 2) * load(work, steps[s, 3]))
        for lane in range(count):
            for m in range(size):
                result[np.uint64(first + lane), m] = work[np.uint64(len(work) - size + m), lane]
