"""Proving that a spline keeps within bounds, by the coefficients of ever smaller parts of its pieces."""

from itertools import combinations, permutations

import numpy as np

from surfacelab.engine.base.arrays import Floats, Ints
from surfacelab.engine.base.progress import check_cancel
from surfacelab.engine.bform.basis import multi_indices, places

_BATCH = 2_000
_MOST_PARTS, _MOST_CUTS = 200_000, 60
_ON_PLANE = 1e-13  # of the coordinates' size


def is_enclosed(
    nodes: Floats, pieces: Ints, degree: int, coefficients: Floats, low: float, high: float, planes: Floats
) -> bool:
    """Whether the pieces' (p, m) polynomials stay within the bounds wherever none of the (h, dim + 1) planes is
    positive. False also if that is too close to call."""
    dim, flat = nodes.shape[1], _ON_PLANE * np.abs(nodes).max()
    at_corners = places(degree * np.eye(dim + 1, dtype=int), degree)
    doubtful = np.flatnonzero((coefficients.min(axis=1) < low) | (coefficients.max(axis=1) > high))
    allowed = _MOST_PARTS + len(doubtful)
    for first in range(0, len(doubtful), _BATCH):
        rows = doubtful[first : first + _BATCH]
        waiting = [(nodes[pieces[rows]], coefficients[rows], 0)]
        while waiting:
            check_cancel()
            corners, table, cuts = waiting.pop()
            allowed -= len(table)
            heights = corners @ planes[:, :dim].T + planes[:, dim]
            beyond = (table < low) | (table > high)
            if (beyond[:, at_corners] & (heights <= flat).all(axis=2)).any() or allowed < 0 or cuts > _MOST_CUTS:
                return False
            left = beyond.any(axis=1) & ~(heights >= -flat).all(axis=1).any(axis=1)
            corners, table = _halves(corners[left], table[left], degree, *_cuts(corners[left], heights[left], flat))
            waiting += [
                (corners[k : k + _BATCH], table[k : k + _BATCH], cuts + 1) for k in range(0, len(table), _BATCH)
            ]
    return True


def _cuts(corners: Floats, heights: Floats, flat: float) -> tuple[Ints, Floats]:
    """(k, 2) an edge of each part, and how far along it to cut: at the plane that it passes most, or else halfway."""
    pairs = np.array(list(combinations(range(corners.shape[1]), 2)))
    ends = pairs[np.linalg.norm(corners[:, pairs[:, 0]] - corners[:, pairs[:, 1]], axis=2).argmax(axis=1)]
    shares = np.full(len(corners), 0.5)
    if len(rows := np.flatnonzero((heights > flat).any(axis=(1, 2)))):
        over = heights[rows, :, heights[rows].max(axis=1).argmax(axis=1)]
        ends[rows] = np.column_stack([over.argmin(axis=1), over.argmax(axis=1)])
        shares[rows] = -over.min(axis=1) / np.ptp(over, axis=1)
    return ends, shares


def _halves(corners: Floats, table: Floats, degree: int, ends: Ints, shares: Floats) -> tuple[Floats, Floats]:
    """Both parts of each, by de Casteljau's algorithm along the edge."""
    corners, table = np.concatenate([corners, corners]), np.concatenate([table, table])
    ends, shares = np.concatenate([ends, ends[:, ::-1]]), np.concatenate([shares, 1 - shares])[:, None]
    exponents, steps = multi_indices(degree, corners.shape[2]), np.eye(corners.shape[1], dtype=int)
    for kept, moved in permutations(range(corners.shape[1]), 2):
        if not len(rows := np.flatnonzero((ends == (kept, moved)).all(axis=1))):
            continue
        part, share = table[rows], shares[rows]
        corners[rows, moved] = (1 - share) * corners[rows, kept] + share * corners[rows, moved]
        for step in range(1, degree + 1):
            own = exponents[:, moved] >= step
            nearer = places(exponents[own] + steps[kept] - steps[moved], degree)
            part[:, own] = (1 - share) * part[:, nearer] + share * part[:, own]
        table[rows] = part
    return corners, table
