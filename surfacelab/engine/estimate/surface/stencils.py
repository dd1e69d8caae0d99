"""The sites from which a local fit at a vertex is made."""

import numpy as np

from surfacelab.engine.base.arrays import Floats, Index, Ints, unsigned
from surfacelab.engine.base.kernels import bare_kernel
from surfacelab.engine.base.lanes import LANES, each, larger, rows_of_lanes, shifted, smaller, store

_JOINED = LANES  # the first row of the nearest
_WIDEST = 256  # neighbours followed from one vertex; only the hub of a fan has more
_MOST_MET = 2_048  # in one ring
_STRIDE = 8  # neighbours looked at in one step


def stencils(centres: Ints, vertices: Floats, starts: Ints, others: Ints, site_count: int, size: int) -> Ints:
    """(m, size) the nearest sites to each of m vertices, itself first, padded with -1. `size` is 10 to 24.

    The search spreads over the mesh, ring by ring, from the vertices that are among the nearest so far. The nearest
    few sites joined to the vertex are always taken, and come first: on a ship's track they are the ones on the next
    track. Vertices from `site_count` on are passed through but not taken.
    """
    result = np.full((len(centres), size), -1, np.int32)
    seen_by, (met, front) = np.zeros(len(vertices), np.uint32), np.empty((2, _MOST_MET + _STRIDE), np.uint32)
    mask = (1 << len(vertices).bit_length()) - 1
    scratch = seen_by, met, front, np.empty(len(met)), rows_of_lanes(3).ravel()
    _search(centres, vertices, unsigned(starts), unsigned(others), site_count, mask, *scratch, result)
    return result


@bare_kernel
def _search(
    centres: Ints,
    vertices: Floats,
    starts: Ints,
    others: Ints,
    site_count: int,
    mask: int,
    seen_by: Ints,
    met: Ints,
    front: Ints,
    keys: Floats,
    nearest: Floats,
    result: Ints,
) -> None:
    """A key is a squared distance with the vertex's number in its last bits, those of `mask`.

    The least keys are kept in order in three rows of lanes. Lists are filtered by writing every item and counting only
    the wanted ones, because the processor would guess a branch wrong.
    """
    size = result.shape[1]
    for row in range(len(result)):
        v = np.uint32(centres[row])
        # Measuring from just beside the vertex breaks a grid's ties the same way wherever the grid lies.
        nudge = np.inf
        for place in range(starts[v], starts[v + 1]):
            other = others[place]
            nudge = min(nudge, abs(vertices[other, 0] - vertices[v, 0]) + abs(vertices[other, 1] - vertices[v, 1]))
        x, y = vertices[v, 0] + 1.0e-3 * nudge, vertices[v, 1] + 0.618e-3 * nudge
        mark = np.uint32(v + 1)
        seen_by[v], front[0], result[row, 0] = mark, v, v if v < site_count else -1
        taken, waiting = int(v < site_count), 1
        low, middle, high = each(np.inf), each(np.inf), each(np.inf)
        while waiting:
            count = 0
            for i in range(np.uint64(waiting)):
                place = int(np.int64(starts[front[i]]))
                last = min(int(np.int64(starts[front[i] + 1])), place + _WIDEST) - 1
                while place <= last and count < _MOST_MET:
                    for k in range(_STRIDE):
                        other = met[np.uint64(count)] = others[np.uint64(min(place + k, last))]
                        count += seen_by[other] != mark
                        seen_by[other] = mark
                    place += _STRIDE
            for i in range(np.uint64(count)):
                other = met[i]
                square = np.float64((vertices[other, 0] - x) ** 2 + (vertices[other, 1] - y) ** 2)
                key = keys[i] = np.int64(square.view(np.int64) & ~mask | other).view(np.float64)
                if other < site_count:
                    high = smaller(larger(shifted(middle, high), key), high)
                    middle = smaller(larger(shifted(low, middle), key), middle)
                    low = smaller(larger(shifted(0, low), key), low)
            if front[0] == v:
                store(nearest, 0, low)
                for i in range(_JOINED):
                    result[row, taken] = _vertex(nearest[i], mask) if nearest[i] < np.inf else -1
                    taken += nearest[i] < np.inf
                low, middle, high = middle, high, each(np.inf)
            store(nearest, 0, low)
            store(nearest, 1, middle)
            store(nearest, 2, high)
            reach, waiting = nearest[size - taken - 1], 0
            for i in range(np.uint64(count)):
                front[np.uint64(waiting)] = met[i]
                waiting += keys[i] <= reach
        for i in range(size - taken):
            if nearest[i] < np.inf:
                result[row, taken + i] = _vertex(nearest[i], mask)


@bare_kernel
def _vertex(key: float, mask: int) -> Index:
    return np.float64(key).view(np.int64) & mask
