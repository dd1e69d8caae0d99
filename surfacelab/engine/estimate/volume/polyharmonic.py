"""Kernels that fit an odd power of the distance plus a polynomial to each stencil, and evaluate the fits.

A fit is one row of numbers: a weight per site, a factor per monomial, and the entries named below.
"""

import numpy as np

from surfacelab.engine.base.arrays import Floats, Ints
from surfacelab.engine.base.kernels import inlined, reordering_kernel
from surfacelab.engine.bform.basis import multi_indices

SITES, TERMS = 64, 20
MIDDLE = SITES + TERMS
"""Three entries: the mean of the stencil's sites. Lengths are taken from there, in units of RADIUS."""
RADIUS, POWER, LOW, HIGH, MISFIT, FIRMNESS, WIDTH = range(MIDDLE + 3, MIDDLE + 10)
"""LOW and HIGH bound the stencil's values. MISFIT is the share of their variation that no cubic explains, and FIRMNESS
the number of monomials that the stencil determines, those it barely does counting in part."""

_POWERS = np.ascontiguousarray(multi_indices(3, 3)[:, 1:])
_TERMS_UP_TO = np.array([1, 4, 10, 20])
_SITES_FOR = np.array([1, 4, 12, 24])
_LEAST_PIVOT = 3e-3  # as a share of its column: below it the sites do not determine that monomial
_FIRM_PIVOT = 0.05
_REPEAT = 1e-5  # the pivot of a site so near another that the rounding of their values would pass for a slope


@inlined
def _radial(square: float, power: int) -> float:
    """With the sign that makes it conditionally positive definite."""
    return np.sqrt(square) * (-square * square if power == 5 else square if power == 3 else -1.0)


@reordering_kernel
def _orthonormalise(x: Floats, m: int, q: Floats, r: Floats) -> float:
    """QR of the monomials at m sites, by rows; returns the firmness. A dependent one gets a zero row and pivot."""
    firmness = 0.0
    for j in range(TERMS):
        for i in range(m):
            q[j, i] = 1.0
        for axis in range(3):
            for _ in range(_POWERS[j, axis]):
                for i in range(m):
                    q[j, i] *= x[axis, i]
        before = after = 0.0
        for k in range(j):
            share = 0.0
            for i in range(m):
                share += q[k, i] * q[j, i]
            for i in range(m):
                q[j, i] -= share * q[k, i]
            r[k, j], before = share, before + share * share
        for i in range(m):
            after += q[j, i] ** 2
        degree, least = _POWERS[j, 0] + _POWERS[j, 1] + _POWERS[j, 2], _LEAST_PIVOT if j > 3 else 1e-5
        usable = m >= _SITES_FOR[degree] and after > least**2 * (before + after)
        r[j, j] = np.sqrt(after) if usable and after > 1e-24 else 0.0
        scale = 1 / r[j, j] if r[j, j] else 0.0
        for i in range(m):
            q[j, i] *= scale
        firmness += min(r[j, j] / np.sqrt(before + after + 1e-300) / _FIRM_PIVOT, 1.0)
    return firmness


@reordering_kernel
def _remove(q: Floats, first: int, last: int, m: int, vector: Floats, shares: Floats) -> float:
    """Take those rows of q out of a vector, into `shares`. Returns the sum of the squares that are left."""
    for k in range(first, last):
        share = 0.0
        for i in range(m):
            share += q[k, i] * vector[i]
        for i in range(m):
            vector[i] -= share * q[k, i]
        shares[k] = share
    left = 0.0
    for i in range(m):
        left += vector[i] ** 2
    return left


@reordering_kernel
def _solve_radial(x: Floats, m: int, power: int, q: Floats, terms: int, a: Floats, b: Floats, w: Floats) -> None:
    """Turn values w, which are orthogonal to the polynomials, into the sites' weights. b becomes q A.

    With the projector N = I - qᵀq, the matrix N A N + qᵀq is positive definite, so Cholesky's method needs no pivoting.
    """
    for i in range(m):
        for j in range(m):
            a[i, j] = _radial((x[0, i] - x[0, j]) ** 2 + (x[1, i] - x[1, j]) ** 2 + (x[2, i] - x[2, j]) ** 2, power)
    for k in range(terms):
        for i in range(m):
            total = 0.0
            for j in range(m):
                total += a[i, j] * q[k, j]
            b[k, i] = b[TERMS + k, i] = total
        for other in range(terms):
            total = 1.0 if other == k else 0.0
            for i in range(m):
                total += b[k, i] * q[other, i]
            for i in range(m):
                b[TERMS + k, i] -= total / 2 * q[other, i]
    for i in range(m):
        for k in range(terms):
            left, right = q[k, i], b[TERMS + k, i]
            for j in range(min((i | 15) + 1, m)):
                a[i, j] -= left * b[TERMS + k, j] + right * q[k, j]
    # The diagonal keeps the inverse pivots, or 0 for a site that only repeats the others.
    for j in range(m):
        for i in range(j, m):
            total = a[i, j]
            for k in range(j):
                total -= a[i, k] * a[j, k]
            a[i, j] = total * a[j, j] if i > j else 1 / np.sqrt(total) if total > _REPEAT else 0.0
        total = w[j]
        for k in range(j):
            total -= a[j, k] * w[k]
        w[j] = total * a[j, j]
    for j in range(m - 1, -1, -1):
        weight = w[j] = w[j] * a[j, j]
        for k in range(j):
            w[k] -= a[j, k] * weight


@reordering_kernel
def fit(sites: Floats, values: Floats, near: Ints, power: int, degree: int, fits: Floats) -> None:
    """Fill the zeroed (m, WIDTH) `fits`. A `power` of 0 gives the least-squares polynomial alone."""
    x, a, b = np.empty((3, SITES)), np.empty((SITES, SITES)), np.empty((2 * TERMS, SITES))
    q, r = np.empty((TERMS, SITES)), np.empty((TERMS, TERMS))
    rest, shares, spare = np.empty(SITES), np.empty(TERMS), np.empty(TERMS)
    for row in range(len(near)):
        own, m, base, low, high, radius = fits[row], 0, values[near[row, 0]], np.inf, -np.inf, 1e-300
        while m < SITES and near[row, m] >= 0:
            value = values[near[row, m]]
            rest[m], low, high = value - base, min(low, value), max(high, value)
            for axis in range(3):
                own[MIDDLE + axis] += sites[near[row, m], axis]
            m += 1
        for axis in range(3):
            own[MIDDLE + axis] /= m
            for i in range(m):
                x[axis, i] = sites[near[row, i], axis] - own[MIDDLE + axis]
                radius = max(radius, abs(x[axis, i]))
        for axis in range(3):
            for i in range(m):
                x[axis, i] /= radius
        own[RADIUS], own[LOW], own[HIGH], own[MISFIT] = radius, low, high, 1.0 if m > 4 else 0.0
        own[FIRMNESS] = _orthonormalise(x, m, q, r)
        # The terms of one degree go in together or not at all: a part of them would depend on the axes.
        reached = degree
        for k in range(4, TERMS):
            if r[k, k] == 0:
                reached = min(reached, 1 if k < 10 else 2)
        terms, own[POWER] = _TERMS_UP_TO[reached], power if reached > 1 else min(power, 3)  # r⁵ needs the quadratics
        variation, done, spare_sites = 0.0, 0, m
        for level in range(4):
            left = _remove(q, done, _TERMS_UP_TO[level], m, rest, shares)
            for k in range(done, _TERMS_UP_TO[level]):
                spare_sites -= r[k, k] > 0
            variation, done = variation if level else left, _TERMS_UP_TO[level]
            if spare_sites and variation > 0:
                own[MISFIT] = min(own[MISFIT], np.sqrt(left / variation * (m - 1) / spare_sites))
            for i in range(m if level == reached and power else 0):
                own[i] = rest[i]
        if power:
            _solve_radial(x, m, int(own[POWER]), q, terms, a, b, own)
            _remove(q, 0, terms, m, own, spare)
            for k in range(terms):
                for i in range(m):
                    shares[k] -= b[k, i] * own[i]
        for j in range(terms - 1, -1, -1):
            for k in range(j + 1, terms):
                shares[j] -= r[j, k] * own[SITES + k]
            own[SITES + j] = shares[j] / r[j, j] if r[j, j] else 0.0
        own[SITES] += base


@reordering_kernel
def evaluate(points: Floats, rows: Ints, sites: Floats, near: Ints, fits: Floats, result: Floats) -> None:
    """Fit `rows[i]` at point i: values into a (m, 1) result, or gradients into a (m, 3) one."""
    powers = np.ones((3, 4))
    for i in range(len(points)):
        row, m, value, gx, gy, gz = rows[i], SITES, 0.0, 0.0, 0.0, 0.0
        while near[row, m - 1] < 0:
            m -= 1
        scale, used = 1 / fits[row, RADIUS], int(fits[row, POWER])
        for k in range(m if used else 0):
            site = np.uint32(near[row, k])
            dx, dy = (points[i, 0] - sites[site, 0]) * scale, (points[i, 1] - sites[site, 1]) * scale
            dz = (points[i, 2] - sites[site, 2]) * scale
            square = dx * dx + dy * dy + dz * dz
            term = fits[row, k] * _radial(square, used)
            value += term
            if result.shape[1] == 3 and square > 1e-24:
                term *= used / square
                gx, gy, gz = gx + term * dx, gy + term * dy, gz + term * dz
        for axis in range(3):
            for k in range(3):
                powers[axis, k + 1] = powers[axis, k] * (points[i, axis] - fits[row, MIDDLE + axis]) * scale
        for j in range(TERMS):
            a, b, c, factor = _POWERS[j, 0], _POWERS[j, 1], _POWERS[j, 2], fits[row, SITES + j]
            value += factor * powers[0, a] * powers[1, b] * powers[2, c]
            if result.shape[1] == 3:
                gx += factor * a * powers[0, a - 1] * powers[1, b] * powers[2, c]
                gy += factor * b * powers[0, a] * powers[1, b - 1] * powers[2, c]
                gz += factor * c * powers[0, a] * powers[1, b] * powers[2, c - 1]
        if result.shape[1] == 1:
            result[i, 0] = value
        else:
            result[i, 0], result[i, 1], result[i, 2] = gx * scale, gy * scale, gz * scale
