"""The sites that a local fit passes through.

The nearest sites will not do: beside a borehole they all lie on one line. So sites are visited by rising distance, and
one is passed over if it is close to a site already taken, where "close" grows with the distance.
"""

import numpy as np

from surfacelab.engine.base.arrays import Floats, Ints
from surfacelab.engine.base.kernels import bare_kernel, reordering_kernel

_LEAF = 8
_SHRINKING = np.array([1.0, 0.8, 0.6, 0.4, 0.2, 0.05])


def site_boxes(sites: Floats) -> Floats:
    """(2 leaves, 6) the lowest and highest corners of boxes around runs of sites, as a heap."""
    runs = np.arange(0, len(sites), _LEAF)
    leaves = 1 << (len(runs) - 1).bit_length()
    boxes = np.tile(np.repeat([np.inf, -np.inf], 3), (2 * leaves, 1))
    for part, pick in ((boxes[:, :3], np.minimum), (boxes[:, 3:], np.maximum)):
        part[leaves : leaves + len(runs)] = pick.reduceat(sites, runs)
        size = leaves
        while size > 1:
            part[size // 2 : size] = pick(part[size : 2 * size : 2], part[size + 1 : 2 * size : 2])
            size //= 2
    return boxes


@bare_kernel
def _push(keys: Floats, items: Ints, size: int, key: float, item: int) -> int:
    place = size
    while place > 0 and keys[(place - 1) >> 1] > key:
        keys[place], items[place] = keys[(place - 1) >> 1], items[(place - 1) >> 1]
        place = (place - 1) >> 1
    keys[place], items[place] = key, item
    return size + 1


@bare_kernel
def _drop_first(keys: Floats, items: Ints, size: int) -> int:
    last, place = size - 1, 0
    while 2 * place + 1 < last:
        child = 2 * place + 1
        child += keys[child + 1] < keys[child]
        if keys[child] >= keys[last]:
            break
        keys[place], items[place] = keys[child], items[child]
        place = child
    keys[place], items[place] = keys[last], items[last]
    return last


@reordering_kernel
def gather(centres: Floats, sites: Floats, boxes: Floats, spread: float, gap: float, enough: int, near: Ints) -> None:
    """Fill (m, k) `near`, nearest first and padded with -1.

    A site at distance d keeps `spread` d, and at least `gap`, from the earlier ones. Both shrink if the sites run out
    before there are `enough`.
    """
    leaves, wanted = len(boxes) // 2, min(near.shape[1], len(sites))
    keys, items = np.empty(len(sites) + len(boxes)), np.empty(len(sites) + len(boxes), np.int32)
    x, y, z = np.empty(wanted), np.empty(wanted), np.empty(wanted)
    for row in range(len(centres)):
        taken = 0
        for share in _SHRINKING:
            # The queue holds boxes by their numbers, and sites by the complements of theirs.
            taken, size, keys[0], items[0] = 0, 1, 0.0, 1
            while size and taken < wanted:
                item, limit = items[0], max(spread**2 * keys[0], gap**2) * share**2
                size, crowded = _drop_first(keys, items, size), 0
                if item < 0:
                    a, b, c = sites[~item, 0], sites[~item, 1], sites[~item, 2]
                    for k in range(taken):
                        crowded += (x[k] - a) ** 2 + (y[k] - b) ** 2 + (z[k] - c) ** 2 < limit
                    if not crowded:
                        x[taken], y[taken], z[taken], near[row, taken] = a, b, c, ~item
                        taken += 1
                    continue
                a, b, c = boxes[item, 0], boxes[item, 1], boxes[item, 2]
                d, e, f = boxes[item, 3], boxes[item, 4], boxes[item, 5]
                for k in range(taken if (d - a) ** 2 + (e - b) ** 2 + (f - c) ** 2 < 4 * limit else 0):
                    dx, dy, dz = max(x[k] - a, d - x[k]), max(y[k] - b, e - y[k]), max(z[k] - c, f - z[k])
                    crowded += dx * dx + dy * dy + dz * dz < limit
                if crowded:
                    continue
                if item >= leaves:
                    for site in range((item - leaves) * _LEAF, min((item - leaves + 1) * _LEAF, len(sites))):
                        key = 0.0
                        for axis in range(3):
                            key += (sites[site, axis] - centres[row, axis]) ** 2
                        size = _push(keys, items, size, key, ~site)
                    continue
                for child in range(2 * item, 2 * item + 2):
                    key = 0.0
                    for axis in range(3):
                        here = centres[row, axis]
                        key += max(boxes[child, axis] - here, here - boxes[child, axis + 3], 0.0) ** 2
                    if key < np.inf:
                        size = _push(keys, items, size, key, child)
            if taken >= min(wanted, enough):
                break
        for k in range(taken, near.shape[1]):
            near[row, k] = -1
