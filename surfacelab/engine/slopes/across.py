"""The derivative across each edge at its midpoint, which a Clough-Tocher element needs besides the gradients.

It is held per side, along the normal that points into the side's triangle. A side's twin has the opposite sign.
"""

from collections.abc import Callable

import numpy as np

from surfacelab.engine.arrays import Floats, Ints
from surfacelab.engine.kernels import reordering_kernel, run_chunks
from surfacelab.engine.mesh.mesh import Mesh


def sample_across(mesh: Mesh, gradient: Callable[[Floats], Floats]) -> Floats:
    """(t, 3) from a function that gives the gradient at (m, 2) points."""
    leading = mesh.leading_sides
    tails, heads = mesh.vertices[mesh.side_ends(leading).T]
    (dx, dy), (gx, gy) = (heads - tails).T, gradient((tails + heads) / 2).T
    across = np.empty(leading.shape)
    across[leading] = (gy * dx - gx * dy) / np.hypot(dx, dy)
    across[~leading] = -across.ravel()[mesh.twins[~leading]]
    return across


def estimate_across(mesh: Mesh, values: Floats, gradients: Floats, farthest: float) -> Floats:
    """(t, 3) from the values and gradients around each edge (Schumaker and Speleers, Remark 2).

    The usual mean of the two ends' gradients costs the element an order of accuracy. So fit a cubic that meets both
    ends and, by least squares, the vertices opposite. Where one is more than `farthest` edge lengths away, the cubic
    would magnify the errors in the data, and the mean stands.
    """
    across = np.empty(mesh.triangles.shape)
    run_chunks(_fit_cubics, len(across), mesh.vertices, mesh.triangles, mesh.twins, values, gradients, farthest, across)
    return across


@reordering_kernel
def _fit_cubics(
    start: int,
    stop: int,
    vertices: Floats,
    triangles: Ints,
    twins: Ints,
    values: Floats,
    gradients: Floats,
    farthest: float,
    across: Floats,
) -> None:
    """With u along the edge and w across it, the cubic is H(u) + w N(u) + a w² + b w² u + c w³ + bulge w (1 - 4 u²).

    The edge runs from u = -1/2 to 1/2, H is its Hermite cubic and N the linear normal derivative.
    """
    normal = np.empty((4, 5))
    opposite = np.empty(3, np.int64)
    for t in range(start, stop):
        for k in range(3):
            twin = twins[t, k]
            if twin > 3 * t + k:
                continue
            opposite[0], count = triangles[t, (k + 2) % 3], 1
            for turn in range(1 if twin >= 0 else 3):
                beyond = twins[t, (k + turn) % 3]
                if beyond >= 0:
                    opposite[count] = triangles[beyond // 3, (beyond + 2) % 3]
                    count += 1
            tail, head = triangles[t, k], triangles[t, (k + 1) % 3]
            ex, ey = vertices[head, 0] - vertices[tail, 0], vertices[head, 1] - vertices[tail, 1]
            shrink = 1 / (ex * ex + ey * ey)
            s0, n0 = (
                gradients[tail, 0] * ex + gradients[tail, 1] * ey,
                gradients[tail, 1] * ex - gradients[tail, 0] * ey,
            )
            s1, n1 = (
                gradients[head, 0] * ex + gradients[head, 1] * ey,
                gradients[head, 1] * ex - gradients[head, 0] * ey,
            )
            rise = values[head] - values[tail]
            h2, h3 = (s1 - s0) / 2, s0 + s1 - 2 * rise
            h0, h1 = (rise - h2 / 2) / 2, rise - h3 / 4
            mean = (n0 + n1) / 2

            for i in range(4):
                for j in range(5):
                    normal[i, j] = 0.0
            sound = count > 1
            for m in range(count):
                p = opposite[m]
                px, py = vertices[p, 0] - vertices[tail, 0], vertices[p, 1] - vertices[tail, 1]
                u, w = (px * ex + py * ey) * shrink - 0.5, (py * ex - px * ey) * shrink
                square = u * u + w * w + 0.25
                sound = sound and square < farthest * farthest
                bulge, slope = 1 - 4 * u * u, mean + u * (n1 - n0)
                miss = values[p] - values[tail] - (h0 + u * (h1 + u * (h2 + u * h3)) + w * slope)
                miss_u = gradients[p, 0] * ex + gradients[p, 1] * ey - (h1 + u * (2 * h2 + 3 * u * h3) + w * (n1 - n0))
                miss_w = gradients[p, 1] * ex - gradients[p, 0] * ey - slope
                value_row = (w * w, w * w * u, w * w * w, w * bulge, miss)
                along_row = (0.0, w * w, 0.0, -8 * u * w, miss_u)
                across_row = (2 * w, 2 * w * u, 3 * w * w, bulge, miss_w)
                slope_weight = 1 / (square * square)
                value_weight = 16 * slope_weight / square  # a slope times a quarter of the distance counts as a value
                for i in range(4):
                    for j in range(i, 5):
                        normal[i, j] += value_weight * value_row[i] * value_row[j] + slope_weight * (
                            along_row[i] * along_row[j] + across_row[i] * across_row[j]
                        )
            whole = normal[3, 3]
            for m in range(3):
                inverse = 1 / normal[m, m] if normal[m, m] > 0 else 0.0
                for i in range(m + 1, 4):
                    for j in range(i, 5):
                        normal[i, j] -= normal[m, i] * inverse * normal[m, j]
            if sound and normal[3, 3] > 1e-9 * whole:
                mean += normal[3, 4] / normal[3, 3]
            across[t, k] = mean * np.sqrt(shrink)
            if twin >= 0:
                across[twin // 3, twin % 3] = -across[t, k]
