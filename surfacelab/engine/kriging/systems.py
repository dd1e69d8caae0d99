"""Ordinary kriging from stencils of sites, eight stencils side by side.

Each system is written for the differences from the stencil's first site. That takes out the unknown mean, and leaves a
positive definite matrix whose entries are as small as the stencil is, however long the range.
"""

from typing import NamedTuple

import numpy as np

from surfacelab.engine.base.arrays import Floats, Ints
from surfacelab.engine.base.kernels import THREADS, fused_kernel, inlined, run_chunks
from surfacelab.engine.base.lanes import LANES, if_above, load, rows_of_lanes, store
from surfacelab.engine.base.ordering import LEAF
from surfacelab.engine.kriging.matern import FIRST_OCTAVE, LAST_OCTAVE, PIECE_BITS, Variogram

_SHIFT = 52 - PIECE_BITS
_FIRST_ROW = (1023 + FIRST_OCTAVE) << PIECE_BITS
_LEAST_SQUARE, _MOST_SQUARE = 2.0**FIRST_OCTAVE, 2.0**LAST_OCTAVE * 0.99
_JITTER = 1e-11  # of each diagonal entry: above the table's error
_BLOCK = 4  # rows that are eliminated together
_WORK = 2e7  # products in a chunk


class Estimates(NamedTuple):
    values: Floats
    variances: Floats
    """Of their errors, without the noise of a new measurement."""


def krige(variogram: Variogram, sites: Floats, values: Floats, near: Ints, places: Floats) -> Estimates:
    """At (m, dim) places, each from its row of (m, k) `near`: at least one site, and then -1."""
    found = _solved(variogram, sites, values, near, places, np.empty((0, 0)))
    return Estimates(found[:, 0], variogram.sill * found[:, 1])


def dual_weights(variogram: Variogram, sites: Floats, values: Floats, near: Ints) -> Floats:
    """(m, k + 1) for each stencil, the weights of the unit variograms about its sites, and a constant."""
    weights = np.zeros((len(near), near.shape[1] + 1))
    _solved(variogram, sites, values, near, sites[near[:, 0]], weights)
    return weights


def _solved(variogram: Variogram, sites: Floats, values: Floats, near: Ints, places: Floats, weights: Floats) -> Floats:
    if near[:, 0].min(initial=0) < 0:  # the kernel would read out of bounds
        raise ValueError("Each stencil must start with a site.")
    found, width = np.empty((len(near), 2)), near.shape[1] + 1
    model = variogram.table, variogram.shrink, variogram.nugget / variogram.sill

    def work(start: int, stop: int) -> None:
        part = slice(start, stop)
        scratch = map(rows_of_lanes, ((width + _BLOCK) * width, 3 * width, width, width, width))
        _solve(*model, sites, values, near[part], places[part], found[part], weights[part], *scratch)

    run_chunks(work, len(near), chunk=int(np.clip(len(near) // THREADS, _WORK / width**3 + LANES, 16_384)))
    return found


@inlined
def _rise(table: Floats, square: float) -> float:
    bits = np.float64(min(max(square, _LEAST_SQUARE), _MOST_SQUARE)).view(np.int64)
    row, t = np.uint64((bits >> _SHIFT) - _FIRST_ROW), (bits & ((1 << _SHIFT) - 1)) * 2.0**-_SHIFT
    low, middle = table[row, 0] + t * table[row, 1], table[row, 2] + t * table[row, 3]
    return float(low + t * t * (middle + t * t * (table[row, 4] + t * table[row, 5])))


@fused_kernel
def _solve(
    table: Floats,
    shrink: float,
    noise: float,
    sites: Floats,
    values: Floats,
    near: Ints,
    places: Floats,
    found: Floats,
    weights: Floats,
    a: Floats,
    offsets: Floats,
    from_first: Floats,
    inverse: Floats,
    scaled: Floats,
) -> None:
    """The matrix has a row for each site after the first, then one for the place and one for the values."""
    width = near.shape[1] + 1
    for first in range(0, len(near), LANES):
        lanes, size = min(LANES, len(near) - first), 0
        for lane in range(lanes):
            while size + 1 < near.shape[1] and near[first + lane, size + 1] >= 0:
                size += 1
        for lane in range(LANES):
            row = first + min(lane, lanes - 1)
            own = near[row, 0]
            for i in range(size):
                site = near[row, i + 1] if near[row, i + 1] >= 0 else own
                for axis in range(sites.shape[1]):
                    offsets[3 * i + axis, lane] = sites[site, axis] - sites[own, axis]
                a[(size + 1) * width + i, lane] = values[site] - values[own]
                inverse[i, lane] = site != own
            for axis in range(sites.shape[1]):
                offsets[3 * size + axis, lane] = places[row, axis] - sites[own, axis]
        store(a, (size + 1) * width + size, 0)
        _assemble(table, shrink, noise, size, width, offsets, from_first, a)
        _factor(size, width, a, inverse, scaled)
        for lane in range(lanes):
            found[first + lane, 0] = values[near[first + lane, 0]] - a[(size + 1) * width + size, lane]
            found[first + lane, 1] = max(a[size * width + size, lane], 0.0)
        if len(weights):
            _substitute(size, width, a, inverse, scaled)
            for lane in range(lanes):
                row = first + lane
                weights[row, width - 1] = values[near[row, 0]]
                for i in range(size):
                    weights[row, 0] += scaled[i, lane]
                    weights[row, i + 1] = -scaled[i, lane]
                    weights[row, width - 1] += scaled[i, lane] * (from_first[i, lane] + noise)


@fused_kernel
def _assemble(
    table: Floats, shrink: float, noise: float, size: int, width: int, offsets: Floats, from_first: Floats, a: Floats
) -> None:
    for i in range(size + 1):
        x, y, z = load(offsets, 3 * i), load(offsets, 3 * i + 1), load(offsets, 3 * i + 2)
        start = i * width
        for j in range(i):
            dx, dy, dz = x - load(offsets, 3 * j), y - load(offsets, 3 * j + 1), z - load(offsets, 3 * j + 2)
            store(a, start + j, (dx * dx + dy * dy + dz * dz) * shrink)
        store(a, start + i, (x * x + y * y + z * z) * shrink)
        for entry in range(np.uint64(start), np.uint64(start + i + 1)):
            for lane in range(np.uint64(LANES)):
                a[entry, lane] = _rise(table, a[entry, lane])
        own = load(a, start + i)
        store(from_first, i, own)
        for j in range(i):
            store(a, start + j, own + noise + load(from_first, j) - load(a, start + j))
        store(a, start + i, own * (2 + 2 * _JITTER) + (2 * noise if i < size else noise))


@fused_kernel
def _factor(size: int, width: int, a: Floats, inverse: Floats, scaled: Floats) -> None:
    """LDLᵀ in place: `a` becomes L D. `inverse` flags the sites, and becomes 1 / D, or 0 for one that adds nothing."""
    for j in range(size + 1):
        least = load(a, j * width + j) * (_JITTER / 2)
        for k in range(j):
            store(scaled, k, load(a, j * width + k) * load(inverse, k))
        # The last block may run on into spare rows.
        for i in range(j * width, (size + 2) * width, _BLOCK * width):
            p, q = load(a, i + j), load(a, i + width + j)
            r, s = load(a, i + 2 * width + j), load(a, i + 3 * width + j)
            for k in range(j):
                factor = load(scaled, k)
                p -= load(a, i + k) * factor
                q -= load(a, i + width + k) * factor
                r -= load(a, i + 2 * width + k) * factor
                s -= load(a, i + 3 * width + k) * factor
            store(a, i + j, p)
            store(a, i + width + j, q)
            store(a, i + 2 * width + j, r)
            store(a, i + 3 * width + j, s)
        pivot = load(a, j * width + j)
        store(inverse, j, if_above(pivot, least, load(inverse, j) / pivot, 0))
        for spare in range(size + 2, size + 1 + _BLOCK):
            store(a, spare * width + j, 0)


@fused_kernel
def _substitute(size: int, width: int, a: Floats, inverse: Floats, solution: Floats) -> None:
    rises = (size + 1) * width
    for i in range(size - 1, -1, -1):
        unknown = load(a, rises + i) * load(inverse, i)
        store(solution, i, unknown)
        for j in range(i):
            store(a, rises + j, load(a, rises + j) - load(a, i * width + j) * unknown)


@fused_kernel
def blend(
    start: int,
    stop: int,
    table: Floats,
    shrink: float,
    sites: Floats,
    near: Ints,
    weights: Floats,
    centres: Floats,
    reaches: Floats,
    boxes: Floats,
    places: Floats,
    result: Floats,
) -> None:
    """At each place, the mean of the patches that reach it, weighted by bumps. `boxes` is the patches' `box_tree`."""
    dim, leaves = sites.shape[1], len(boxes) // 2
    for row in range(start, stop):
        total, shares, node = 0.0, 0.0, 1
        while node:
            holds = True
            for axis in range(dim):
                holds &= boxes[node, axis] <= places[row, axis] <= boxes[node, axis + dim]
            if holds and node < leaves:
                node *= 2
                continue
            first = (node - leaves) * LEAF
            for patch in range(first, min(first + LEAF, len(near)) if holds else first):
                share = 1.0
                for axis in range(dim):
                    share *= max(1 - ((places[row, axis] - centres[patch, axis]) / reaches[patch, axis]) ** 2, 0.0) ** 2
                if share > 0:
                    total += share * _patch_value(table, shrink, sites, near[patch], weights[patch], places[row])
                    shares += share
            while node & 1:
                node >>= 1
            node += node > 0
        result[row] = total / shares


@fused_kernel
def _patch_value(table: Floats, shrink: float, sites: Floats, near: Ints, weights: Floats, place: Floats) -> float:
    value, x, y, solid = weights[len(near)], place[0], place[1], len(place) == 3
    for i in range(len(near)):
        if near[i] < 0:
            break
        site = np.uint32(near[i])
        square = (sites[site, 0] - x) ** 2 + (sites[site, 1] - y) ** 2
        if solid:
            square += (sites[site, 2] - place[2]) ** 2
        value += weights[i] * _rise(table, square * shrink)
    return float(value)
