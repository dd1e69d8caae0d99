"""Kernels that find a point's cell and piece, and evaluate there. `VolumeSpline` describes the arrays."""

import numpy as np

from surfacelab.engine.base.arrays import Flags, Floats, Index, Ints
from surfacelab.engine.base.kernels import bare_kernel, inlined, kernel
from surfacelab.engine.base.ordering import LEAF

_LONGEST_WALK = 40


@inlined
def _weights(
    vertices: Floats, cells: Ints, t: Index, x: float, y: float, z: float
) -> tuple[float, float, float, float]:
    a, b, c, d = np.uint32(cells[t, 0]), np.uint32(cells[t, 1]), np.uint32(cells[t, 2]), np.uint32(cells[t, 3])
    ax, ay, az = vertices[a, 0] - x, vertices[a, 1] - y, vertices[a, 2] - z
    bx, by, bz = vertices[b, 0] - x, vertices[b, 1] - y, vertices[b, 2] - z
    cx, cy, cz = vertices[c, 0] - x, vertices[c, 1] - y, vertices[c, 2] - z
    dx, dy, dz = vertices[d, 0] - x, vertices[d, 1] - y, vertices[d, 2] - z
    px, py, pz = cy * dz - cz * dy, cz * dx - cx * dz, cx * dy - cy * dx
    qx, qy, qz = ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx
    u, v = bx * px + by * py + bz * pz, -(ax * px + ay * py + az * pz)
    w, s = dx * qx + dy * qy + dz * qz, -(cx * qx + cy * qy + cz * qz)
    scale = 1 / (u + v + w + s)
    return u * scale, v * scale, w * scale, s * scale


@inlined
def _holds(boxes: Floats, node: int, x: float, y: float, z: float) -> bool:
    low = (boxes[node, 0] <= x) & (boxes[node, 1] <= y) & (boxes[node, 2] <= z)
    return bool(low & (x <= boxes[node, 3]) & (y <= boxes[node, 4]) & (z <= boxes[node, 5]))


@bare_kernel
def _height(vertices: Floats, cells: Ints, t: int, k: int) -> float:
    """Of vertex k above the face opposite."""
    top, a, b, c = cells[t, k], cells[t, (k + 1) % 4], cells[t, (k + 2) % 4], cells[t, (k + 3) % 4]
    volume = area = 0.0
    for axis in range(3):
        i, j = (axis + 1) % 3, (axis + 2) % 3
        normal = (vertices[b, i] - vertices[a, i]) * (vertices[c, j] - vertices[a, j])
        normal -= (vertices[b, j] - vertices[a, j]) * (vertices[c, i] - vertices[a, i])
        volume, area = volume + normal * (vertices[top, axis] - vertices[a, axis]), area + normal * normal
    return abs(volume) / np.sqrt(area)


@bare_kernel
def _search(x: float, y: float, z: float, vertices: Floats, cells: Ints, boxes: Floats, slack: float) -> int:
    """The cell that holds a point, or else the one whose faces it passes least, by no more than `slack`."""
    leaves, node, nearest, gap = len(boxes) // 2, 1, -1, slack
    while node > 0:
        if _holds(boxes, node, x, y, z):
            if node < leaves:
                node *= 2
                continue
            for t in range((node - leaves) * LEAF, min((node - leaves + 1) * LEAF, len(cells))):
                weights = _weights(vertices, cells, t, x, y, z)
                if min(weights) >= 0:
                    return t
                if min(weights) > -0.5:
                    distance = 0.0
                    for k in range(4):
                        if weights[k] < 0:
                            distance = max(distance, -weights[k] * _height(vertices, cells, t, k))
                    if distance <= gap:
                        nearest, gap = t, distance
        while node & 1:
            node >>= 1
        if node > 0:
            node += 1
    return nearest


@bare_kernel
def find_cells(
    points: Floats, vertices: Floats, cells: Ints, twins: Ints, boxes: Floats, slack: float, found: Ints
) -> None:
    """Each point walks from the one before. Where that fails the tree decides, for the mesh need not be convex."""
    t = 0
    for i in range(len(points)):
        x, y, z, home = points[i, 0], points[i, 1], points[i, 2], -1
        if _holds(boxes, 1, x, y, z):
            for _ in range(_LONGEST_WALK):
                u, v, w, s = _weights(vertices, cells, t, x, y, z)
                least = min(u, v, w, s)
                if least >= -1e-15:
                    home = t
                    break
                twin = twins[t, 0 if least == u else 1 if least == v else 2 if least == w else 3]
                if twin < 0:
                    break
                t = twin >> 2
            if home < 0:
                home = _search(x, y, z, vertices, cells, boxes, slack)
                t = home if home >= 0 else t
        found[i] = home


@bare_kernel
def within(points: Floats, planes: Floats, inside: Flags) -> None:
    """Clear `inside` where a point lies beyond a plane. Those that are clear already are not tested."""
    last = 0
    for i in range(len(points)):
        for step in range(len(planes) if inside[i] else 0):
            k = last + step - len(planes) * (last + step >= len(planes))
            if (
                planes[k, 0] * points[i, 0] + planes[k, 1] * points[i, 1] + planes[k, 2] * points[i, 2] + planes[k, 3]
                > 0
            ):
                inside[i], last = False, k
                break


@kernel
def evaluate(
    points: Floats,
    found: Ints,
    starts: Ints,
    nodes: Floats,
    pieces: Ints,
    coefficients: Floats,
    degree: int,
    result: Floats,
) -> None:
    """Values into a (m, 1) result, or gradients into a (m, 3) one."""
    c, edges = np.empty(coefficients.shape[1]), np.empty((3, 3))
    for i in range(len(points)):
        if found[i] < 0:
            result[i] = np.nan
            continue
        piece, best, (u, v, w, s) = starts[found[i]], -np.inf, (1.0, 0.0, 0.0, 0.0)
        for p in range(starts[found[i]], starts[found[i] + 1]):
            weights = _weights(nodes, pieces, p, points[i, 0], points[i, 1], points[i, 2])
            if min(weights) > best:
                piece, best, (u, v, w, s) = p, min(weights), weights
                if best >= 0:
                    break
        base = coefficients[piece, 0]
        for k in range(len(c)):
            c[k] = coefficients[piece, k] - base
        # De Casteljau's steps, down to the four coefficients of the tangent plane.
        for level in range(degree - 1, 0, -1):
            here = 0
            for layer in range(level + 1):
                ahead = (layer + 1) * (layer + 2) // 2
                for row in range(layer + 1):
                    for _ in range(row + 1):
                        far = here + ahead + row + 1
                        c[here] = u * c[here] + v * c[here + ahead] + w * c[far] + s * c[far + 1]
                        here += 1
        if result.shape[1] == 1:
            result[i, 0] = base + u * c[0] + v * c[1] + w * c[2] + s * c[3]
            continue
        for k in range(3):
            for axis in range(3):
                edges[k, axis] = nodes[pieces[piece, k + 1], axis] - nodes[pieces[piece, 0], axis]
        volume = 0.0
        for axis in range(3):
            a, b, total = (axis + 1) % 3, (axis + 2) % 3, 0.0
            for k in range(3):
                normal = edges[(k + 1) % 3, a] * edges[(k + 2) % 3, b] - edges[(k + 1) % 3, b] * edges[(k + 2) % 3, a]
                total += degree * (c[k + 1] - c[0]) * normal
                volume += edges[k, axis] * normal / 3
            result[i, axis] = total
        for axis in range(3):
            result[i, axis] /= volume
