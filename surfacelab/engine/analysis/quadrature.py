"""Integrals over polynomial patches: of the parts above and below zero, and of the sloped area."""

from functools import cache
from math import comb, factorial

import numpy as np

from surfacelab.engine.analysis.patches import Patches
from surfacelab.engine.arrays import Floats
from surfacelab.engine.bform.basis import bernstein, derivative, lattice_triangles, multi_indices, places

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
    done, bound = np.zeros(4), 0.0
    corners, plane = _corner_places(degree), multi_indices(degree).T / degree
    c = np.ascontiguousarray(coefficients.T)
    for depth in range(_DEEPEST + 1):
        over, under, volumes = c.max(axis=0) > noise, c.min(axis=0) < -noise, c.mean(axis=0) * areas
        up, down = over & ~under, under & ~over
        done += volumes[up].sum(), -volumes[down].sum(), areas[up].sum(), areas[down].sum()
        c, areas, volumes = c[:, over & under], areas[over & under], volumes[over & under]
        if not len(areas):
            break
        heights = c[corners]
        bulge = np.abs(c - plane.T @ heights).max(axis=0)
        with np.errstate(divide="ignore", invalid="ignore"):
            errors = np.abs(areas) * bulge * np.fmin(2 * bulge / np.ptp(heights, axis=0), 1)
        share, mean = _positive_part(c, degree)
        parts = np.array([mean * areas, mean * areas - volumes, share * areas, (1 - share) * areas])
        cut, fill = np.abs(done + parts.sum(axis=1))[:2]
        goal = (_DESIRED if c.size < cheap * _CHEAP else _REQUIRED) * max(min(cut, fill), 1e-7 * (cut + fill)) - bound
        last = errors.sum() <= goal or depth == _DEEPEST or 4 * c.size > _MOST
        settled = (errors <= goal / 4 / len(errors)) | last
        done, bound = done + parts[:, settled].sum(axis=1), bound + errors[settled].sum()
        c, areas = np.hstack(list(_quarters(degree) @ c[:, ~settled])), np.tile(areas[~settled] / 4, 4)
    return np.append(done, bound)


def sloped_area(patches: Patches, units: Floats, parts: int) -> float:
    """By Radon's rule of degree 5 on parts² triangles each. `units` is (m, 2), the lengths of a unit of x and y."""
    corners = patches.corners
    (ax, ay), (bx, by) = (((corners[:, k] - corners[:, 0]) * units).T[..., None] for k in (1, 2))
    along_a, along_b, weights = _slope_rule(patches.degree, parts)
    az, bz, doubled = patches.coefficients @ along_a, patches.coefficients @ along_b, ax * by - ay * bx
    normals = np.sqrt((ay * bz - az * by) ** 2 + (az * bx - ax * bz) ** 2 + doubled**2)
    return float(np.sign(doubled[:, 0]) @ (normals @ weights)) / 2


def _positive_part(c: Floats, degree: int) -> tuple[Floats, Floats]:
    """For (k, m) coefficients, where the plane through the corners is positive: the area and integral per unit area."""
    heights = c[_corner_places(degree)]
    positive = (heights > 0).sum(axis=0)
    mostly = positive >= 2
    share, mean = mostly.astype(float), mostly * c.mean(axis=0)
    j, k = multi_indices(degree).T[1:]
    for tip, moments in enumerate(_moments(degree)):
        rows = np.flatnonzero(((heights[tip] > 0) != mostly) & (positive % 3 > 0))
        own, *others = np.roll(heights[:, rows], -tip, axis=0)
        s, t = (own / (own - other) for other in others)
        powers = (np.cumprod(np.vstack([np.ones_like(x), *[x] * degree]), axis=0) for x in (s, t))
        area = np.where(mostly[rows], -s * t, s * t)
        share[rows] += area
        mean[rows] += area * (moments @ c[:, rows] * next(powers)[j] * next(powers)[k]).sum(axis=0)
    return share, mean


def _corner_places(degree: int) -> list[int]:
    return places(degree * np.eye(3, dtype=int), degree).tolist()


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
    """(4, k, k) from a triangle's coefficients to those of its quarters."""
    lattice = multi_indices(degree) / degree
    return np.linalg.solve(bernstein(lattice, degree), bernstein(lattice @ _small_triangles(2), degree))


@cache
def _slope_rule(degree: int, parts: int) -> tuple[Floats, Floats, Floats]:
    """(k, q) twice, from coefficients to the derivatives along the first and last side; and (q,) weights."""
    points, weights = np.full((1, 3), 1 / 3), np.ones(1)
    if degree > 1:
        roots = np.sqrt(15) * np.array([-1, 1])
        rule = np.vstack([points, *(near + (1 - 3 * near) * np.eye(3) for near in (6 + roots) / 21)])
        points = (rule @ _small_triangles(parts)).reshape(-1, 3)
        weights = np.tile(np.r_[9 / 40, np.repeat((155 + roots) / 1200, 3)], parts**2) / parts**2
    basis = bernstein(points, degree - 1)
    return (basis @ derivative(degree, 2, 1)).T, (basis @ derivative(degree, 2, 2)).T, weights


def _small_triangles(parts: int) -> Floats:
    return (multi_indices(parts) / parts)[lattice_triangles(parts)]
