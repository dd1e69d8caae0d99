"""Values and gradients from a local polyharmonic interpolant: r³ plus a quadratic, through 20 sites.

The fit also measures how rough the data are: the share of the interpolant's bending energy that polynomial terms
cannot take over. It is near 0 where the sites resolve a smooth surface, and near 1 for noise. Where it is small the
cubic terms join in, which gains an order of accuracy.
"""

import numpy as np

from surfacelab.engine.arrays import Floats, Ints
from surfacelab.engine.kernels import THREADS, reordering_kernel, run_chunks
from surfacelab.engine.mesh.mesh import Mesh
from surfacelab.engine.slopes.stencils import stencils

SITES = 20
SMOOTH, ROUGH = 0.1, 0.3  # between these the cubic terms fade out, so that the fit is continuous in the values

# The unknowns: a weight per site, then the coefficients of 1, x, y, the quadratic and the cubic monomials.
_QUADRATIC, _CUBIC, _END = SITES + 3, SITES + 6, SITES + 10
_SITES_FOR_QUADRATIC, _SITES_FOR_CUBIC = 8, 16
_LANES = 32  # systems solved side by side, so that the compiler can vectorise across them

# A smaller pivot marks a site that repeats the others, or a term that the stencil cannot determine (a quadratic
# across two tracks, say). That unknown is left out.
_LEAST_PIVOTS = np.repeat([1e-11, 1e-18, 1e-3, 1e-4], [SITES, 3, 3, 4])


def estimate(mesh: Mesh, values: Floats) -> tuple[Floats, Floats, Floats]:
    """At every vertex: (n, 3) value and gradient, roughness, and the range of the values in its stencil.

    The sites are the first vertices, those that have `values`.
    """
    count = len(mesh.vertices)
    jets, roughness, spread = np.empty((count, 3)), np.empty(count), np.empty(count)
    rings = mesh.rings

    def work(start: int, stop: int) -> None:
        near = stencils(start, stop, mesh.vertices, *rings, len(values), SITES)
        part = slice(start, stop)
        _interpolate(mesh.vertices[part], near, mesh.vertices, values, jets[part], roughness[part], spread[part])

    run_chunks(work, count, chunk=min(max(-(-count // THREADS), 1_024), 8_192))
    return jets, roughness, spread


def estimate_at(centres: Floats, near: Ints, sites: Floats, values: Floats) -> tuple[Floats, Floats, Floats]:
    """As `estimate`, at (m, 2) places with their own (m, SITES) stencils."""
    jets, roughness, spread = np.empty((len(centres), 3)), np.empty(len(centres)), np.empty(len(centres))
    _interpolate(centres, near, sites, values, jets, roughness, spread)
    return jets, roughness, spread


@reordering_kernel
def _interpolate(
    centres: Floats, near: Ints, sites: Floats, values: Floats, jets: Floats, roughness: Floats, spread: Floats
) -> None:
    """Solve each stencil's saddle-point system, and evaluate at its centre. The values are the matrix's last row."""
    x, y = np.empty((SITES, _LANES)), np.empty((SITES, _LANES))
    sizes, radius = np.empty(_LANES, np.int64), np.empty(_LANES)
    a = np.empty((_END + 1, _END, _LANES))
    inverse, solution = np.empty((_END, _LANES)), np.empty((_END, _LANES))
    for first in range(0, len(centres), _LANES):
        lanes = min(_LANES, len(centres) - first)
        for lane in range(_LANES):
            row = first + min(lane, lanes - 1)
            size, farthest, least, most = 0, 0.0, 0.0, 0.0
            for i in range(SITES):
                size += near[row, i] >= 0
                site = np.uint32(near[row, i] if near[row, i] >= 0 else near[row, 0])
                x[i, lane], y[i, lane] = sites[site, 0] - centres[row, 0], sites[site, 1] - centres[row, 1]
                rise = a[_END, i, lane] = values[site] - values[near[row, 0]]
                farthest = max(farthest, x[i, lane] ** 2 + y[i, lane] ** 2)
                least, most = min(least, rise), max(most, rise)
            sizes[lane], radius[lane], spread[row] = size, np.sqrt(farthest), most - least
        _assemble(x, y, radius, a)
        _factor(a, inverse, solution)
        _choose_terms(a, inverse, sizes, roughness[first : first + lanes])
        _substitute(a, inverse, solution)
        for i in range(SITES):
            for lane in range(_LANES):
                square = x[i, lane] ** 2 + y[i, lane] ** 2
                distance, weight = np.sqrt(square), solution[i, lane]
                solution[SITES, lane] += weight * (square * (distance - 6) + 32)
                solution[SITES + 1, lane] += weight * (12 - 3 * distance) * x[i, lane]
                solution[SITES + 2, lane] += weight * (12 - 3 * distance) * y[i, lane]
        for lane in range(lanes):
            jets[first + lane, 0] = values[near[first + lane, 0]] + solution[SITES, lane]
            jets[first + lane, 1] = solution[SITES + 1, lane] / radius[lane]
            jets[first + lane, 2] = solution[SITES + 2, lane] / radius[lane]


@reordering_kernel
def _assemble(x: Floats, y: Floats, radius: Floats, a: Floats) -> None:
    """Scale each stencil into the unit disc, and fill the lower triangle of its matrix.

    The kernel is r³ - 6 r² + 32. It gives the same interpolant as r³ but is positive definite on the disc, so the
    factorisation needs no pivoting.
    """
    for i in range(SITES, _END + 1):
        for j in range(SITES, min(i + 1, _END)):
            for lane in range(_LANES):
                a[i, j, lane] = 0.0
    for i in range(SITES):
        for lane in range(_LANES):
            x[i, lane] /= radius[lane]
            y[i, lane] /= radius[lane]
            a[SITES, i, lane] = 1.0
        for degree in range(1, 4):
            here = SITES + degree * (degree + 1) // 2
            for k in range(degree):
                for lane in range(_LANES):
                    a[here + k, i, lane] = a[here - degree + k, i, lane] * x[i, lane]
            for lane in range(_LANES):
                a[here + degree, i, lane] = a[here - 1, i, lane] * y[i, lane]
        for j in range(i + 1):
            for lane in range(_LANES):
                square = (x[i, lane] - x[j, lane]) ** 2 + (y[i, lane] - y[j, lane]) ** 2
                a[i, j, lane] = square * (np.sqrt(square) - 6) + 32


@reordering_kernel
def _factor(a: Floats, inverse: Floats, scaled: Floats) -> None:
    """LDLᵀ in place: `a` becomes L D, and `inverse` 1 / D, or 0 for an unknown that is left out."""
    for j in range(_END):
        for k in range(j):
            for lane in range(_LANES):
                scaled[k, lane] = a[j, k, lane] * inverse[k, lane]
        for i in range(j, _END + 1):
            for k in range(0, j - 3, 4):
                for lane in range(_LANES):
                    a[i, j, lane] -= (
                        a[i, k, lane] * scaled[k, lane]
                        + a[i, k + 1, lane] * scaled[k + 1, lane]
                        + a[i, k + 2, lane] * scaled[k + 2, lane]
                        + a[i, k + 3, lane] * scaled[k + 3, lane]
                    )
            for k in range(j - j % 4, j):
                for lane in range(_LANES):
                    a[i, j, lane] -= a[i, k, lane] * scaled[k, lane]
        sign, least = 1.0 if j < SITES else -1.0, _LEAST_PIVOTS[j]
        for lane in range(_LANES):
            inverse[j, lane] = 1 / a[j, j, lane] if sign * a[j, j, lane] > least else 0.0


@reordering_kernel
def _choose_terms(a: Floats, inverse: Floats, sizes: Ints, roughness: Floats) -> None:
    """Measure the roughness, and weight the quadratic and the cubic terms. Each group goes in whole or not at all."""
    for lane in range(len(roughness)):
        plane = 0.0
        for j in range(_QUADRATIC):
            plane += a[_END, j, lane] ** 2 * inverse[j, lane]
        left, whole = plane, True
        for start, stop, needed in ((_QUADRATIC, _CUBIC, _SITES_FOR_QUADRATIC), (_CUBIC, _END, _SITES_FOR_CUBIC)):
            for j in range(start, stop):
                whole = whole and inverse[j, lane] != 0 and sizes[lane] >= needed
            for j in range(start, stop):
                inverse[j, lane] *= whole
                left += a[_END, j, lane] ** 2 * inverse[j, lane]
        roughness[lane] = left / plane if plane > 0 else 1.0
        for j in range(_CUBIC, _END):
            inverse[j, lane] *= min(max((ROUGH - roughness[lane]) / (ROUGH - SMOOTH), 0.0), 1.0)


@reordering_kernel
def _substitute(a: Floats, inverse: Floats, solution: Floats) -> None:
    for j in range(_END - 1, -1, -1):
        for lane in range(_LANES):
            solution[j, lane] = a[_END, j, lane]
        for i in range(j + 1, _END):
            for lane in range(_LANES):
                solution[j, lane] -= a[i, j, lane] * solution[i, lane]
        for lane in range(_LANES):
            solution[j, lane] *= inverse[j, lane]
