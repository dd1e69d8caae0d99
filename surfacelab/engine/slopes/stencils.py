"""The sites from which a local fit at a vertex is made."""

import numpy as np

from surfacelab.engine.arrays import Floats, Ints
from surfacelab.engine.kernels import kernel

_FRONT = 256  # candidates held at once; only the hub of a fan has more
_JOINED = 8


@kernel
def stencils(start: int, stop: int, vertices: Floats, starts: Ints, others: Ints, site_count: int, size: int) -> Ints:
    """(stop - start, size) the nearest sites to each vertex, itself first, padded with -1.

    The search spreads over the mesh, nearest first. The nearest few sites joined to the vertex are always taken: on a
    ship's track they are the ones on the next track. Vertices from `site_count` on are passed through but not taken.
    """
    result = np.full((stop - start, size), -1, np.int32)
    seen_by = np.zeros(len(vertices), np.int32)
    front, distance = np.empty(_FRONT, np.int32), np.empty(_FRONT)
    for v in range(start, stop):
        # Measuring from just beside the vertex breaks a grid's ties the same way wherever the grid lies.
        nudge = np.inf
        for place in range(starts[v], starts[v + 1]):
            other = others[place]
            nudge = min(nudge, abs(vertices[other, 0] - vertices[v, 0]) + abs(vertices[other, 1] - vertices[v, 1]))
        x, y = vertices[v, 0] + 1.0e-3 * nudge, vertices[v, 1] + 0.618e-3 * nudge
        seen_by[v] = v + 1
        waiting, taken, joined, current = 0, 0, 0, v
        while True:
            if current < site_count:
                result[v - start, taken] = current
                taken += 1
                if taken == size:
                    break
            for place in range(starts[current], min(starts[current + 1], starts[current] + _FRONT)):
                other = np.uint32(others[np.uint32(place)])
                if seen_by[other] != v + 1 and waiting < _FRONT:
                    seen_by[other] = v + 1
                    front[waiting] = other
                    distance[waiting] = (vertices[other, 0] - x) ** 2 + (vertices[other, 1] - y) ** 2
                    waiting += 1
            if waiting == 0:
                break
            if current == v:
                joined = waiting
            forced = joined > 0 and taken <= _JOINED
            best, least = 0, distance[0]
            for i in range(1, joined if forced else waiting):
                best = i if distance[i] < least else best
                least = min(least, distance[i])
            current = front[best]
            if forced:
                joined -= 1
                front[best], distance[best] = front[joined], distance[joined]
                best = joined
            waiting -= 1
            front[best], distance[best] = front[waiting], distance[waiting]
    return result
