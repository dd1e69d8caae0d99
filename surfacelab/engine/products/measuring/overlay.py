"""Two surfaces on triangles that each lie within one polynomial piece of both."""

from collections.abc import Iterator

import numpy as np

from surfacelab.engine.base.arrays import Floats, Ints
from surfacelab.engine.base.kernels import kernel
from surfacelab.engine.products.measuring.patches import Patches, Quilt

_MEETINGS = 40_000  # pairs of patches tried at once
_MOST_CORNERS = 24  # two triangles share at most six, but rounding may double them at each cut


class Overlay:
    """On the triangles `rows` of the lower surface's mesh."""

    def __init__(self, lower: Quilt, rows: Ints) -> None:
        self._lower, self._rows, self._tree = lower, rows, _box_heap(lower.boxes, rows)

    def pairs(self, upper: Patches) -> Iterator[tuple[Patches, Patches, Ints]]:
        """In batches: those patches and the lower surface on common triangles, and where in its mesh each lies."""
        upper, each = upper[upper.areas != 0], self._lower.each
        pairs, degree = _pairs(upper.corners, self._tree), max(upper.degree, self._lower.degree)
        for first in range(0, len(pairs), step := _MEETINGS // each):
            own, other = pairs[first : first + step].T.copy()
            leaves, other = np.unique(other, return_inverse=True)
            lower = self._lower.patches(rows := self._rows[leaves])
            corners, sources = _intersections(upper.corners, lower.corners, own, other * each, each)
            above, below = upper.on(sources[:, 0], corners, degree), lower.on(sources[:, 1], corners, degree)
            yield Patches(corners, above, degree), Patches(corners, below, degree), rows[sources[:, 1] // each]


@kernel
def _box_heap(boxes: Floats, rows: Ints) -> Floats:
    """Node i has the children 2 i and 2 i + 1. Neighbouring triangles have near numbers."""
    leaves = 1
    while leaves < len(rows):
        leaves *= 2
    tree = np.empty((2 * leaves, 4))
    for axis in range(2):
        for n in range(leaves):
            tree[leaves + n, axis] = boxes[rows[n], axis] if n < len(rows) else np.inf
            tree[leaves + n, axis + 2] = boxes[rows[n], axis + 2] if n < len(rows) else -np.inf
        for node in range(leaves - 1, 0, -1):
            tree[node, axis] = min(tree[2 * node, axis], tree[2 * node + 1, axis])
            tree[node, axis + 2] = max(tree[2 * node, axis + 2], tree[2 * node + 1, axis + 2])
    return tree


@kernel
def _pairs(corners: Floats, tree: Floats) -> Ints:
    """(p, 2) each triangle with each leaf whose box overlaps its own."""
    leaves, found = len(tree) // 2, []
    for t in range(len(corners)):
        ax, bx, cx = corners[t, 0, 0], corners[t, 1, 0], corners[t, 2, 0]
        ay, by, cy = corners[t, 0, 1], corners[t, 1, 1], corners[t, 2, 1]
        west, south, east, north = min(ax, bx, cx), min(ay, by, cy), max(ax, bx, cx), max(ay, by, cy)
        node = 1
        while node:
            if tree[node, 0] < east and tree[node, 2] > west and tree[node, 1] < north and tree[node, 3] > south:
                if node < leaves:
                    node *= 2
                    continue
                found.append(t)
                found.append(node - leaves)
            while node & 1:
                node >>= 1
            node += node > 0
    return np.array(found).reshape(-1, 2)


@kernel
def _intersections(upper: Floats, lower: Floats, own: Ints, firsts: Ints, each: int) -> tuple[Floats, Ints]:
    """Cut triangle `own[p]` by each of those from `firsts[p]` on (Sutherland and Hodgman), and fan out the polygons.

    Returns (n, 3, 2) triangles that turn as the upper ones do, and (n, 2) their upper and lower triangles.
    """
    corners, sources = np.empty((6 * len(own) * each, 3, 2)), np.empty((6 * len(own) * each, 2), np.int64)
    rings, filled = np.empty((4, _MOST_CORNERS, 2)), 0
    for p in range(len(own)):
        t = own[p]
        for u in range(firsts[p], firsts[p] + each):
            count = 3
            for k in range(3):
                rings[0, k, 0], rings[0, k, 1] = upper[t, k, 0], upper[t, k, 1]
            for k in range(3):
                x, y = lower[u, k, 0], lower[u, k, 1]
                dx, dy = lower[u, (k + 1) % 3, 0] - x, lower[u, (k + 1) % 3, 1] - y
                kept, px, py = 0, rings[k, count - 1, 0], rings[k, count - 1, 1]
                before = dx * (py - y) - dy * (px - x)
                for i in range(count):
                    qx, qy = rings[k, i, 0], rings[k, i, 1]
                    here = dx * (qy - y) - dy * (qx - x)
                    if before * here < 0:
                        share = before / (before - here)
                        rings[k + 1, kept, 0], rings[k + 1, kept, 1] = px + share * (qx - px), py + share * (qy - py)
                        kept += 1
                    if here >= 0:
                        rings[k + 1, kept, 0], rings[k + 1, kept, 1] = qx, qy
                        kept += 1
                    px, py, before = qx, qy, here
                count = kept
                if count < 3:
                    break
            x, y = lower[u, 0, 0], lower[u, 0, 1]
            whole = (lower[u, 1, 0] - x) * (lower[u, 2, 1] - y) - (lower[u, 1, 1] - y) * (lower[u, 2, 0] - x)
            x, y = rings[3, 0, 0], rings[3, 0, 1]
            for i in range(1, min(count - 1, 7) if whole > 0 else 0):
                ax, ay, bx, by = rings[3, i, 0] - x, rings[3, i, 1] - y, rings[3, i + 1, 0] - x, rings[3, i + 1, 1] - y
                # Where the meshes share an edge, rounding leaves slivers.
                if abs(ax * by - ay * bx) > 1e-13 * (ax * ax + ay * ay + bx * bx + by * by):
                    for axis in range(2):
                        corners[filled, 0, axis], corners[filled, 1, axis] = rings[3, 0, axis], rings[3, i, axis]
                        corners[filled, 2, axis] = rings[3, i + 1, axis]
                    sources[filled, 0], sources[filled, 1] = t, u
                    filled += 1
    return corners[:filled], sources[:filled]
