"""Cutting simplices where a piecewise linear function is 0: isosurfaces, and meshes trimmed to the hull."""

from itertools import combinations

import numpy as np

from surfacelab.engine.base.arrays import Floats, Ints
from surfacelab.engine.base.progress import advance, check_cancel
from surfacelab.engine.bform.volume_spline import VolumeSpline
from surfacelab.engine.mesh.tetrahedra import sixfold_volumes

_BLOCK = 2_000_000  # pairs of a point and a plane that are measured at once


def tetrahedra_in_domain(spline: VolumeSpline, points: Floats, cells: Ints) -> tuple[Floats, Ints]:
    """Local points, and tetrahedra of positive volume."""
    points, cells, _ = _trimmed(spline, points, cells)
    mirrored = np.concatenate([sixfold_volumes(points[part]) < 0 for part in np.array_split(cells, 32)])
    return points, np.where(mirrored[:, None], cells[:, [0, 1, 3, 2]], cells)


def level_set(spline: VolumeSpline, points: Floats, cells: Ints, level: float) -> tuple[Floats, Ints]:
    """Local points, and triangles within the domain that face the higher values."""
    heights = spline.evaluate(points, masked=False) - level
    places, triangles, parents = _cut(points, cells, heights, keep_below=False)
    places, triangles, kept = _trimmed(spline, places, triangles)
    cells = cells[parents[kept]]
    low, high = (
        np.take_along_axis(cells, pick(heights[cells], axis=1)[:, None], 1)[:, 0] for pick in (np.argmin, np.argmax)
    )
    a, b, c = places[triangles.T]
    mirrored = (np.cross(b - a, c - a) * (points[high] - points[low])).sum(axis=1) < 0
    return places, np.where(mirrored[:, None], triangles[:, ::-1], triangles)


def _trimmed(spline: VolumeSpline, points: Floats, simplices: Ints) -> tuple[Floats, Ints, Ints]:
    """The hull is convex, so no cut lies outside it. Its edges are rounded off by up to a simplex."""
    parents, normals = np.arange(len(simplices)), spline.planes[:, :3]
    # The two sides of a thin slab are cut in turn, because one simplex may reach through both.
    upper = normals @ np.linalg.eigh(normals.T @ normals)[1][:, -1] > 0
    for planes in (spline.planes[upper], spline.planes[~upper]):
        if len(planes) and (distances := _beyond(planes, points)).max(initial=0) > 0:
            # The planes lie a slack outside the hull. Cutting nearer the hull leaves room for rounding.
            distances += spline.mesh.slack / 2
            distances[np.abs(distances) <= spline.mesh.slack] = 0
            points, simplices, kept = _cut(points, simplices, distances, keep_below=True)
            parents = parents[kept]
    return points, simplices, parents


def _beyond(planes: Floats, points: Floats) -> Floats:
    """(m,) how far points lie beyond the farthest of the planes: negative inside them all."""
    result, step = np.empty(len(points)), max(_BLOCK // len(planes), 1)
    for start in range(0, len(points), step):
        advance(start / len(points))
        distances = points[start : start + step] @ planes[:, :3].T + planes[:, 3]
        result[start : start + step] = distances.max(axis=1)
    return result


def _cut(points: Floats, simplices: Ints, heights: Floats, *, keep_below: bool) -> tuple[Floats, Ints, Ints]:
    """The part where the heights are 0, or at most 0: its points, its simplices, and the old simplex of each.

    A new point is a pair of old ones, below and above. The part of a simplex is then a product of two simplices, which
    the monotone paths through its pairs fill. With the points in ascending order, neighbours agree on their faces.
    """
    count, corners = len(points), simplices.shape[1]
    below = np.count_nonzero((heights <= 0)[simplices], axis=1)
    pairs, parents = [], []
    for lows in range(1, corners):
        check_cancel()
        rows = np.flatnonzero(below == lows)
        ordered = np.sort(simplices[rows] + np.int64(count) * (heights[simplices[rows]] > 0), axis=1) % count
        low, high = ordered[:, :lows, None], ordered[:, None, lows:]
        grid = low * count + np.where(heights[low] == 0, low, high)
        grid = np.concatenate([low * (count + 1), grid], axis=2) if keep_below else grid
        steps = np.arange(corners - 1 + keep_below)
        for turns in combinations(steps[1:], lows - 1):
            down = np.cumsum(np.isin(steps, turns))
            pairs.append(grid[:, down, steps - down])
            parents.append(rows)
    if keep_below:
        parents.append(np.flatnonzero(below == corners))
        pairs.append(simplices[parents[-1]] * np.int64(count + 1))
    keys = np.concatenate(pairs)
    proper = np.diff(np.sort(keys, axis=1), axis=1).all(axis=1)
    distinct, numbers = np.unique(keys[proper], return_inverse=True)
    low, high = np.divmod(distinct, count)
    shares = np.divide(heights[low], heights[low] - heights[high], out=np.zeros(len(low)), where=low != high)
    places = points[low] + shares[:, None] * (points[high] - points[low])
    return places, numbers.reshape(-1, keys.shape[1]).astype(np.int32), np.concatenate(parents)[proper]
