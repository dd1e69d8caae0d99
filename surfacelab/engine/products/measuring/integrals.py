"""Integrals over polynomial patches: of the parts above and below zero, and of the sloped area."""

from functools import cache
from math import comb, factorial

import numpy as np

from surfacelab.engine.base.arrays import Floats, Ints
from surfacelab.engine.base.kernels import reordering_kernel
from surfacelab.engine.base.quadrature import simplex_rule
from surfacelab.engine.bform.basis import bernstein, derivative, multi_indices, places
from surfacelab.engine.products.measuring.patches import Patches, small_triangles

# The bound on the error, as a share of the smaller of cut and fill. The second is sought while it comes cheaply.
_REQUIRED, _DESIRED = 1e-4, 1e-8
_CHEAP, _MOST = 100_000, 20_000_000  # coefficients at one level
_DEEPEST = 24


def above_and_below(coefficients: Floats, areas: Floats, degree: int, noise: float, cheap: float = 1) -> Floats:
    """The volumes above and below zero, their areas, and a bound on the volumes' error.

    A patch whose coefficients share a sign is integrated exactly. The others are parted by the zero line of the plane
    through their corners, and each part is integrated exactly. That errs only in a strip whose width the coefficients
    bound, so the error falls sixteenfold when the patch is quartered. `cheap` scales the optional effort.
    """
    done, rules = np.zeros(5), (multi_indices(degree), _moments(degree))
    for depth in range(_DEEPEST + 1):
        mixed, parts = _parted(coefficients, areas, *rules, noise, done)
        if not len(mixed):
            break
        cut, fill, _, _, bound = np.abs(done + (sums := parts.sum(axis=1)))
        size = len(mixed) * coefficients.shape[1]
        goal = (_DESIRED if size < cheap * _CHEAP else _REQUIRED) * max(min(cut, fill), 1e-7 * (cut + fill))
        if bound <= goal or depth == _DEEPEST or 4 * size > _MOST:
            return done + sums
        settled = parts[4] <= (goal - done[4]) / 2 / len(mixed)
        done, rest = done + parts @ settled, mixed[~settled]
        coefficients = (np.take(coefficients, rest, axis=0) @ _quarters(degree)).reshape(-1, coefficients.shape[1])
        areas = np.repeat(areas[rest] / 4, 4)
    return done


def sloped_area(patches: Patches, rise: float, parts: int) -> float:
    """By a rule of degree 5 on parts² triangles each. `rise` is the length of a unit of the value."""
    along_a, along_b, weights = _slope_rule(patches.degree, parts)
    az, bz = (patches.coefficients @ (rise * along) for along in (along_a, along_b))
    return _sloped_area(patches.corners, az, bz, weights)


@reordering_kernel
def _sloped_area(corners: Floats, az: Floats, bz: Floats, weights: Floats) -> float:
    """From the (m, q) derivatives along each triangle's first and last side."""
    total = 0.0
    for t in range(len(corners)):
        ax, ay = corners[t, 1, 0] - corners[t, 0, 0], corners[t, 1, 1] - corners[t, 0, 1]
        bx, by = corners[t, 2, 0] - corners[t, 0, 0], corners[t, 2, 1] - corners[t, 0, 1]
        doubled, normal = ax * by - ay * bx, 0.0
        for q in range(len(weights)):
            x, y = ay * bz[t, q] - az[t, q] * by, az[t, q] * bx - ax * bz[t, q]
            normal += weights[q] * np.sqrt(x * x + y * y + doubled * doubled)
        total += np.sign(doubled) * normal
    return total / 2


@reordering_kernel
def _parted(
    c: Floats, areas: Floats, exponents: Ints, moments: Floats, noise: float, done: Floats
) -> tuple[Ints, Floats]:
    """Add the patches of one sign to `done`. Returns the rows of the others, and (5, m) figures for each of them."""
    count, size = c.shape
    degree, filled = exponents[0, 0], 0
    mixed, parts, powers = np.empty(count, np.int64), np.empty((5, count)), np.ones((2, degree + 1))
    for row in range(count):
        area, low, high, mean = areas[row], np.inf, -np.inf, 0.0
        for m in range(size):
            low, high, mean = min(low, c[row, m]), max(high, c[row, m]), mean + c[row, m]
        mean /= size
        if high <= noise or low >= -noise:
            if high > noise or low < -noise:
                side = 0 if high > noise else 1
                done[side] += abs(mean) * area
                done[side + 2] += area
            continue
        a, b, d, bulge = c[row, 0], c[row, size - degree - 1], c[row, size - 1], 0.0
        for m in range(size):
            plane = (a * exponents[m, 0] + b * exponents[m, 1] + d * exponents[m, 2]) * (1 / degree)
            bulge = max(bulge, abs(c[row, m] - plane))
        positive = int(a > 0) + int(b > 0) + int(d > 0)
        share, above = (1.0, mean) if positive >= 2 else (0.0, 0.0)
        if positive % 3:
            # The zero line cuts off the corner whose sign is the odd one out.
            tip = 0 if (b > 0) == (d > 0) else 1 if (a > 0) == (d > 0) else 2
            own, after, before = (a, b, d) if tip == 0 else (b, d, a) if tip == 1 else (d, a, b)
            s, t, total = own / (own - after), own / (own - before), 0.0
            for k in range(degree):
                powers[0, k + 1], powers[1, k + 1] = powers[0, k] * s, powers[1, k] * t
            for term in range(size):
                factor = 0.0
                for m in range(size):
                    factor += moments[tip, term, m] * c[row, m]
                total += factor * powers[0, exponents[term, 1]] * powers[1, exponents[term, 2]]
            corner = s * t if positive == 1 else -s * t
            share, above = share + corner, above + corner * total
        parts[0, filled], parts[1, filled] = above * area, (above - mean) * area
        parts[2, filled], parts[3, filled] = share * area, (1 - share) * area
        # The error is at most the mean of (bulge - |plane|)⁺, and the plane's values have a density up to 2 / rise.
        rise = max(a, b, d) - min(a, b, d)
        parts[4, filled] = abs(area) * bulge * (2 * bulge / rise if 2 * bulge < rise else 1.0)
        mixed[filled] = row
        filled += 1
    return mixed[:filled], parts[:, :filled]


@cache
def _moments(degree: int) -> Floats:
    """(3, k, k) from coefficients to the factors of s^j t^k in the mean over a corner with sides cut at s and t."""
    exponents = multi_indices(degree)
    matrix = np.zeros((3, len(exponents), len(exponents)))
    for row, (_, j, k) in enumerate(exponents.tolist()):
        # The power form's coefficient is a forward difference, and 2 j! k! / (j + k + 2)! is the monomial's mean.
        factor = 2 * factorial(degree) / factorial(degree - j - k) / factorial(j + k + 2)
        for a, b in np.ndindex(j + 1, k + 1):
            turned = np.array([np.roll([degree - a - b, a, b], tip) for tip in range(3)])
            matrix[range(3), row, places(turned, degree)] = factor * (-1) ** (j + k - a - b) * comb(j, a) * comb(k, b)
    return matrix


@cache
def _quarters(degree: int) -> Floats:
    """(k, 4 k) from a triangle's coefficients to those of its quarters."""
    lattice = multi_indices(degree) / degree
    return np.vstack(
        list(np.linalg.solve(bernstein(lattice, degree), bernstein(lattice @ small_triangles(2), degree)))
    ).T


@cache
def _slope_rule(degree: int, parts: int) -> tuple[Floats, Floats, Floats]:
    """(k, q) twice, from coefficients to the derivatives along the first and last side; and (q,) weights."""
    count, parts = (3, parts) if degree > 1 else (1, 1)
    rule, shares = simplex_rule(2, count)
    points, weights = (rule @ small_triangles(parts)).reshape(-1, 3), np.tile(shares, parts**2) / parts**2
    basis = bernstein(points, degree - 1)
    return (basis @ derivative(degree, 2, 1)).T, (basis @ derivative(degree, 2, 2)).T, weights
