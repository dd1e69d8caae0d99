"""Counts and the smallest angle of a partition."""

from dataclasses import dataclass

import numpy as np

from surfacelab.engine.base.arrays import Floats
from surfacelab.engine.base.kernels import kernel, run_chunks
from surfacelab.engine.mesh.partition import PIECES, Partition, Split


@dataclass(frozen=True)
class Quality:
    vertices: int
    edges: int
    triangles: int
    smallest_angle: float
    """In degrees."""
    valid: bool
    """False for a Powell-Sabin split whose barycenters are not joined across their edges."""


def measure(partition: Partition) -> Quality:
    mesh = partition.mesh
    count = len(mesh.triangles)
    vertices, edges = len(mesh.vertices), (3 * count + int(np.count_nonzero(mesh.twins < 0))) // 2
    if partition.split is Split.CLOUGH_TOCHER:
        vertices, edges = vertices + count, edges + 3 * count
    elif partition.split is Split.POWELL_SABIN:
        vertices, edges = vertices + count + edges, 2 * edges + 6 * count
    sines: list[float] = []
    run_chunks(lambda a, b: sines.append(_smallest_sine(partition.pieces(slice(a, b)).reshape(-1, 3, 2))), count)
    valid = partition.split is not Split.POWELL_SABIN or not len(partition.missed_edges())
    angle = float(np.degrees(np.arcsin(min(sines))))
    return Quality(vertices, edges, count * len(PIECES[partition.split]), angle, valid)


@kernel
def _smallest_sine(corners: Floats) -> float:
    """A triangle's smallest angle lies between its two longest sides."""
    smallest = 1.0
    for t in range(len(corners)):
        ax, ay = corners[t, 1, 0] - corners[t, 0, 0], corners[t, 1, 1] - corners[t, 0, 1]
        bx, by = corners[t, 2, 0] - corners[t, 0, 0], corners[t, 2, 1] - corners[t, 0, 1]
        a, b, c = ax * ax + ay * ay, bx * bx + by * by, (ax - bx) ** 2 + (ay - by) ** 2
        smallest = min(smallest, abs(ax * by - ay * bx) / np.sqrt(max(a * b, b * c, c * a)))
    return smallest
