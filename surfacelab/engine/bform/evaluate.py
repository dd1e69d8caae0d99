"""Kernels that evaluate a spline at located points. `Spline` describes the arrays."""

import numpy as np

from surfacelab.engine.base.arrays import Floats, Index, Ints
from surfacelab.engine.base.kernels import bare_kernel, inlined, kernel, prefetch

_AHEAD = 16  # points


@inlined
def _find_piece(
    i: int, t: Index, weights: Floats, split: int, centres: Floats, cuts: Floats
) -> tuple[int, float, float, float]:
    """The piece of triangle t that holds point i, and the point's barycentric coordinates in it."""
    if split == 0:
        return 0, weights[i, 0], weights[i, 1], weights[i, 2]
    # The piece on side k lies where the vertex opposite has the least weight, relative to the split point's.
    r0, r1, r2 = weights[i, 2] / centres[t, 2], weights[i, 0] / centres[t, 0], weights[i, 1] / centres[t, 1]
    w = min(r0, r1, r2)
    k = int(r0 != w) + int((r0 != w) & (r1 != w))
    here, after = np.uint32(k), np.uint32((k + 1 + (k >> 1)) & 3)
    u, v = weights[i, here] - w * centres[t, here], weights[i, after] - w * centres[t, after]
    if split == 1:
        return k, u, v, w
    u, v, cut = max(u, 0.0), max(v, 0.0), cuts[t, k]
    if v * (1 - cut) <= u * cut:
        return 2 * k, u + v - v / cut, v / cut, w
    return 2 * k + 1, u / (1 - cut), u + v - u / (1 - cut), w


@inlined
def _de_casteljau(work: Floats, degree: int, u: float, v: float, w: float) -> None:
    """Reduce the coefficients in `work` to the three of degree 1, which span the tangent plane."""
    for level in range(degree - 1, 0, -1):
        here = 0
        for row in range(level + 1):
            for _ in range(row + 1):
                work[here] = u * work[here] + v * work[here + row + 1] + w * work[here + row + 2]
                here += 1


@bare_kernel
def values(
    found: Ints,
    weights: Floats,
    split: int,
    centres: Floats,
    cuts: Floats,
    degree: int,
    coefficients: Floats,
    layout: Ints,
    work: Floats,
    result: Floats,
) -> None:
    for i in range(len(found)):
        soon = found[np.uint64(min(i + _AHEAD, len(found) - 1))]
        prefetch(coefficients, soon)
        prefetch(centres, soon)
        if found[i] < 0:
            result[i] = np.nan
            continue
        t = np.uint32(found[i])
        piece, u, v, w = _find_piece(i, t, weights, split, centres, cuts)
        c, at = coefficients[t], layout[np.uint32(piece)]
        if degree == 3:
            result[i] = (
                u * u * (u * c[at[0]] + 3 * (v * c[at[1]] + w * c[at[2]]))
                + v * v * (v * c[at[6]] + 3 * (u * c[at[3]] + w * c[at[7]]))
                + w * w * (w * c[at[9]] + 3 * (u * c[at[5]] + v * c[at[8]]))
                + 6 * u * v * w * c[at[4]]
            )
        else:
            for m in range(len(work)):
                work[m] = c[at[m]]
            _de_casteljau(work, degree, u, v, w)
            result[i] = u * work[0] + v * work[1] + w * work[2]


@kernel
def gradients(
    found: Ints,
    weights: Floats,
    split: int,
    centres: Floats,
    cuts: Floats,
    degree: int,
    coefficients: Floats,
    layout: Ints,
    vertices: Floats,
    triangles: Ints,
) -> Floats:
    result = np.full((len(found), 2), np.nan)
    c = np.empty(layout.shape[1])
    for i in range(len(found)):
        t = found[i]
        if t < 0:
            continue
        piece, u, v, w = _find_piece(i, t, weights, split, centres, cuts)
        for m in range(len(c)):
            c[m] = coefficients[t, layout[piece, m]] - coefficients[t, layout[piece, 0]]
        _de_casteljau(c, degree, u, v, w)
        # Turn the slopes along the piece's sides into slopes along the triangle's: tail to head, and tail to apex.
        along, up = degree * (c[1] - c[0]), degree * (c[2] - c[0])
        k = piece // 2 if split == 2 else piece
        if split == 2:
            along /= 1 - cuts[t, k] if piece % 2 else cuts[t, k]
            up += along * cuts[t, k] * (piece % 2)
        if split > 0:
            up = (up - centres[t, (k + 1) % 3] * along) / centres[t, (k + 2) % 3]
        tail, head, apex = triangles[t, k], triangles[t, (k + 1) % 3], triangles[t, (k + 2) % 3]
        ax, ay = vertices[head, 0] - vertices[tail, 0], vertices[head, 1] - vertices[tail, 1]
        bx, by = vertices[apex, 0] - vertices[tail, 0], vertices[apex, 1] - vertices[tail, 1]
        area = ax * by - ay * bx
        result[i, 0], result[i, 1] = (along * by - up * ay) / area, (up * ax - along * bx) / area
    return result
