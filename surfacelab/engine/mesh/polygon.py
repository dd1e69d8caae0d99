"""Polygons: which points they hold, and a simple one around a convex hull."""

import numpy as np

from surfacelab.engine.base.arrays import Flags, Floats, Ints
from surfacelab.engine.base.progress import check_cancel

_COMPASS, _LONG_EDGES = 48, 64
_SHARPEST_TURN = np.radians(130)
_RUN, _MOST_CORNERS = 64, 64


def contains(polygon: Floats, points: Floats) -> Flags:
    """Which of (n, 2) points lie inside (k, 2) corners, by the even-odd rule."""
    inside = np.zeros(len(points), bool)
    x, y = points.T
    for (ax, ay), (bx, by) in zip(polygon, np.roll(polygon, -1, axis=0), strict=True):
        check_cancel()
        if ay != by:
            inside ^= ((ay > y) != (by > y)) & (x < ax + (y - ay) * (bx - ax) / (by - ay))
    return inside


def area(polygon: Floats) -> float:
    x, y = (polygon - polygon[0]).T
    return abs(float(x[:-1] @ y[1:] - x[1:] @ y[:-1])) / 2


def enclosing(hull: Floats, gap: float, shortest: float) -> Floats:
    """A convex polygon whose sides pass `gap` outside a counter-clockwise hull, with few sides below `shortest`."""
    sides = np.roll(hull, -1, axis=0) - hull
    lengths = np.hypot(*sides.T)
    long = sides[np.argsort(-lengths, kind="stable")[: min(_LONG_EDGES, np.count_nonzero(lengths > shortest))]]
    angles = np.r_[np.arctan2(-long[:, 0], long[:, 1]), np.arange(_COMPASS) * 2 * np.pi / _COMPASS]
    angles = np.unique(np.round(angles * 1800 / np.pi) % 3600) * np.pi / 1800
    normals = np.column_stack([np.cos(angles), np.sin(angles)])
    offsets = np.array([(hull @ normal).max() for normal in normals]) + gap
    while True:
        pairs = np.column_stack([np.arange(len(angles)) - 1, np.arange(len(angles))])
        corners = np.linalg.solve(normals[pairs], offsets[pairs, None])[..., 0]
        # The slight tilt settles ties the same way wherever the data lie.
        lengths = np.hypot(*(np.roll(corners, -1, axis=0) - corners).T) * (1 + 1e-3 * angles)
        lengths[(np.roll(angles, -1) - np.roll(angles, 1)) % (2 * np.pi) > _SHARPEST_TURN + 1e-4] = np.inf
        if lengths.min() >= shortest:
            return corners
        angles, normals, offsets = (np.delete(array, lengths.argmin(), axis=0) for array in (angles, normals, offsets))


def touches(hull: Floats, corners: Floats, slack: float) -> Flags:
    """Which of (t, 3, 2) counter-clockwise triangles come within about `slack` of a convex counter-clockwise hull."""

    def outward(polygons: Floats) -> tuple[Floats, Floats]:
        sides = np.roll(polygons, -1, axis=-2) - polygons
        normals = sides[..., ::-1] * [1, -1] / np.linalg.norm(sides, axis=-1, keepdims=True)
        return normals, (normals * polygons).sum(axis=-1) + slack

    hull_normals, hull_offsets = outward(hull)
    result = np.empty(len(corners), bool)
    step = 1_000_000 // len(hull) + 1
    for first in range(0, len(corners), step):
        part = corners[first : first + step]
        normals, offsets = outward(part)
        apart = ((normals @ hull.T).min(axis=2) > offsets).any(axis=1)
        result[first : first + step] = ~apart & ~((part @ hull_normals.T).min(axis=1) > hull_offsets).any(axis=1)
    return result


def near_edge(points: Floats, polygon: Floats, depth: float) -> Ints:
    """The rows of (n, 2) points, but for many that lie more than `depth` inside a convex, counter-clockwise polygon.

    Runs of points are judged by their boxes, so it pays when they are in Morton order.
    """
    firsts = np.arange(0, len(points), _RUN)
    low, high = (
        np.array([extreme.reduceat(axis, firsts) for axis in points.T]) for extreme in (np.minimum, np.maximum)
    )
    (x, y), reach = (low + high) / 2, np.hypot(*(high - low)) / 2 + depth + 1e-12 * np.abs(polygon).max()
    corners = polygon[:: len(polygon) // _MOST_CORNERS + 1]
    deep = np.ones(len(firsts), bool)
    for (x0, y0), (dx, dy) in zip(corners, np.roll(corners, -1, axis=0) - corners, strict=True):
        deep &= dx * (y - y0) - dy * (x - x0) > reach * np.hypot(dx, dy)
    return np.flatnonzero(np.repeat(~deep, _RUN)[: len(points)])
