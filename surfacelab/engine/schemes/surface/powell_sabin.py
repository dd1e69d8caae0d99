"""C¹ quadratics on the Powell-Sabin split, with bounds (Schumaker and Speleers, §2 and §5).

A triangle's 19 coefficients are those of the paper's Fig. 1, counted from 0. For k = 0, 1, 2: k at vertex k;
3 + 3k, 4 + 3k and 5 + 3k halfway from it to the cut of side k, to the split point and to the cut of side k - 1;
12 + k at the cut of side k; 15 + k halfway from there to the split point; 18 at the split point.
"""

from functools import partial

import numpy as np

from surfacelab.engine.base.arrays import Floats, Ints
from surfacelab.engine.base.kernels import bare_kernel, inlined, run_chunks
from surfacelab.engine.base.progress import stage
from surfacelab.engine.bform.surface_spline import Spline
from surfacelab.engine.data.dataset import Dataset
from surfacelab.engine.mesh.partition import Partition, Split
from surfacelab.engine.schemes.shared.macro_elements import MacroOptions, hermite_data

_LAYOUT = np.array(
    [
        piece
        for k, n in ((0, 1), (1, 2), (2, 0))
        for piece in ([k, 3 + 3 * k, 4 + 3 * k, 12 + k, 15 + k, 18], [12 + k, 5 + 3 * n, 15 + k, n, 4 + 3 * n, 18])
    ]
)


def build(data: Dataset, options: MacroOptions) -> Spline:
    given = hermite_data(data, options, Split.POWELL_SABIN)
    partition, values = given.partition, given.values
    stage("Building the spline")
    gradients = given.limited(data, partial(gradient_factors, partition, values))
    if bounds := given.corridor:
        heights, ranges = bounds.heights(values), bounds.at_vertices()
        relative = given.bounded(data, gradients, lambda slopes: gradient_factors(partition, heights, slopes, *ranges))
        gradients = bounds.base_gradients + relative
    mesh = partition.mesh
    coefficients = np.empty((len(mesh.triangles), 19))
    geometry = mesh.vertices, mesh.triangles, partition.centres, partition.cuts
    run_chunks(_coefficients, len(coefficients), *geometry, values, gradients, coefficients)
    return given.finished(Spline(partition, 2, coefficients, _LAYOUT), data, options)


def gradient_factors(partition: Partition, values: Floats, gradients: Floats, low: Floats, high: Floats) -> Floats:
    """(n,) the largest factors up to 1 that keep the coefficients beside each vertex within its range.

    Algorithm 2.1, two-sided as in §5.2.
    """
    mesh = partition.mesh
    factors = np.empty(len(values))
    geometry = mesh.vertices, mesh.triangles, *mesh.stars, partition.centres, partition.cuts
    run_chunks(_factors, len(values), *geometry, gradients, low - values, high - values, factors)
    return factors


@inlined
def _rises(
    t: int, k: int, vertices: Floats, triangles: Ints, centres: Floats, cuts: Floats, gradients: Floats
) -> tuple[float, float, float]:
    """How far the coefficients 3 + 3k, 4 + 3k and 5 + 3k lie above the value at vertex k."""
    after, before = (k + 1) % 3, (k + 2) % 3
    v, a, b = triangles[t, k], triangles[t, after], triangles[t, before]
    gx, gy = gradients[v, 0] / 2, gradients[v, 1] / 2
    ahead = gx * (vertices[a, 0] - vertices[v, 0]) + gy * (vertices[a, 1] - vertices[v, 1])
    behind = gx * (vertices[b, 0] - vertices[v, 0]) + gy * (vertices[b, 1] - vertices[v, 1])
    return ahead * cuts[t, k], ahead * centres[t, after] + behind * centres[t, before], behind * (1 - cuts[t, before])


@bare_kernel
def _factors(
    start: int,
    stop: int,
    vertices: Floats,
    triangles: Ints,
    starts: Ints,
    corners: Ints,
    centres: Floats,
    cuts: Floats,
    gradients: Floats,
    below: Floats,
    above: Floats,
    factors: Floats,
) -> None:
    for v in range(start, stop):
        fall = climb = 0.0
        for place in range(starts[v], starts[v + 1]):
            rises = _rises(corners[place] // 3, corners[place] % 3, vertices, triangles, centres, cuts, gradients)
            fall, climb = min(fall, min(rises)), max(climb, max(rises))
        # On a bound, a rise of rounding error along a level edge must not flatten the whole gradient.
        noise = 1e-13 * (climb - fall)
        factor = min(below[v] / fall if fall < -noise else 1.0, above[v] / climb if climb > noise else 1.0)
        factors[v] = min(max(factor, 0.0), 1.0)


@bare_kernel
def _coefficients(
    start: int,
    stop: int,
    vertices: Floats,
    triangles: Ints,
    centres: Floats,
    cuts: Floats,
    values: Floats,
    gradients: Floats,
    c: Floats,
) -> None:
    for t in range(start, stop):
        for k in range(3):
            c[t, k] = values[triangles[t, k]]
            for m, rise in enumerate(_rises(t, k, vertices, triangles, centres, cuts, gradients)):
                c[t, 3 + 3 * k + m] = c[t, k] + rise
        for k in range(3):
            n, cut = (k + 1) % 3, cuts[t, k]
            c[t, 12 + k] = (1 - cut) * c[t, 3 + 3 * k] + cut * c[t, 5 + 3 * n]
            c[t, 15 + k] = (1 - cut) * c[t, 4 + 3 * k] + cut * c[t, 4 + 3 * n]
        c[t, 18] = centres[t, 0] * c[t, 4] + centres[t, 1] * c[t, 7] + centres[t, 2] * c[t, 10]
