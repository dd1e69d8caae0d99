"""Areas and volumes against closed forms."""

from math import comb

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import dblquad

import surfacelab as sl
from tests.meshes import UTM, scattered

SQUARE = np.array([[-1.0, -1], [1, -1], [1, 1], [-1, 1]])
NOTCHED = np.array([[-0.9, -0.8], [0.85, -0.7], [0.1, 0.05], [0.8, 0.9], [-0.7, 0.75]])
HOLE = np.array([[-0.5, -0.3], [-0.2, -0.25], [-0.4, 0.3]])
QUADRATIC = {(0, 0): 3.0, (1, 0): 0.7, (0, 1): -1.1, (2, 0): 0.9, (1, 1): -1.3, (0, 2): 0.4}


def sites(seed=0, count=60):
    return np.vstack([SQUARE, 2 * scattered(count, seed) - 1])


def polynomial(terms, at):
    return sum(factor * at[:, 0] ** i * at[:, 1] ** j for (i, j), factor in terms.items())


def integral(terms, ring):
    """By Green's theorem, with each side's integral expanded by the binomial theorem."""
    total = 0.0
    for (x, y), (dx, dy) in zip(ring, np.roll(ring, -1, axis=0) - ring, strict=True):
        for (i, j), factor in terms.items():
            for a, b in np.ndindex(i + 2, j + 1):
                term = comb(i + 1, a) * comb(j, b) * x ** (i + 1 - a) * dx**a * y ** (j - b) * dy**b
                total += factor / (i + 1) * dy * term / (a + b + 1)
    return total


def dome(at):
    return 1 - (at**2).sum(axis=1)


@pytest.mark.parametrize(
    ("scheme", "options", "terms"),
    [
        ("linear", {}, {(0, 0): 3.0, (1, 0): 0.7, (0, 1): -1.1}),
        ("clough-tocher", {}, QUADRATIC),
        ("clough-tocher", {"scale": (3.0, 0.5)}, QUADRATIC),
        ("powell-sabin", {}, QUADRATIC),
        ("mean-value", {}, QUADRATIC),
        ("minimal-energy", {"energy": 3}, QUADRATIC),
        ("least-squares", {"degree": 5, "penalty": 0, "cells": 2}, QUADRATIC | {(5, 0): 0.6, (2, 3): -0.8}),
    ],
)
def test_the_volume_under_a_polynomial_is_its_closed_form(scheme, options, terms):
    at = sites(count=3_000 if scheme == "least-squares" else 30)
    surface = sl.fit(at, polynomial(terms, at), scheme, **options)
    found = sl.measure(surface, [NOTCHED, HOLE], base=2.9)
    area = integral({(0, 0): 1}, NOTCHED) - integral({(0, 0): 1}, HOLE)
    assert found.area == pytest.approx(area, rel=1e-12)
    assert found.cut_area + found.fill_area == pytest.approx(area, rel=1e-11)
    assert found.volume == pytest.approx(integral(terms, NOTCHED) - integral(terms, HOLE) - 2.9 * area, rel=1e-9)
    assert sl.measure(surface).volume == pytest.approx(integral(terms, SQUARE), rel=1e-9)
    assert found.missing_area == 0


@pytest.mark.parametrize("radius", [0.9, 0.3, 0.01])
@pytest.mark.parametrize("scheme", ["clough-tocher", "powell-sabin"])
def test_cut_and_fill_across_a_circle(scheme, radius):
    found = sl.measure(sl.fit(sites() + UTM, 700 + dome(sites() + UTM - UTM), scheme), base=701 - radius**2)
    cut = np.pi * radius**4 / 2
    assert found.cut == pytest.approx(cut, rel=1e-4)
    assert found.fill == pytest.approx(cut + 8 / 3 - 4 * radius**2, rel=1e-4)
    assert found.cut_area == pytest.approx(np.pi * radius**2, rel=1e-3)


def test_cut_and_fill_between_fits_on_different_meshes():
    upper = sl.fit(sites(), dome(sites()))
    lower = sl.fit(at := sites(1, 150) * 1.2 + 0.1, 0.5 + at[:, 0] ** 2, "powell-sabin")
    # Their difference, 1/2 - 2 x² - y², is positive inside an ellipse.
    cut, net = np.pi / (8 * np.sqrt(2)), 2 - 4
    found, reverse = sl.measure(upper, base=lower), sl.measure(lower, SQUARE, upper)
    assert (found.cut, found.fill) == pytest.approx((cut, cut - net), rel=1e-6)
    assert (reverse.fill, reverse.cut) == pytest.approx((cut, cut - net), rel=1e-6)
    assert found.volume == pytest.approx(net, rel=1e-9)
    same = sl.measure(upper, NOTCHED, upper)
    assert (same.cut, same.fill, same.cut_area, same.fill_area) == (0, 0, 0, 0)


def test_the_sloped_area_is_in_the_users_units():
    truth = dblquad(lambda y, x: np.sqrt(1 + 4 * x * x + 4 * y * y), -0.5, 0.9, -1, 0.3)[0]
    surface = sl.fit(sites(), dome(sites()), scale=(5.0, 1.0))
    assert sl.measure(surface, shapely.box(-0.5, -1, 0.9, 0.3)).sloped_area == pytest.approx(truth, rel=1e-8)


def test_the_part_without_a_surface_is_told():
    surface = sl.fit(sites(), np.full(64, 2.0), boundary=[SQUARE, SQUARE / 2])
    found = sl.measure(surface, SQUARE + np.array([1, 0]))
    assert (found.area, found.missing_area, found.volume) == pytest.approx((1.5, 2.5, 3), rel=1e-9)
    assert "62.5% of the polygon has no surface" in found.notes[0]


def test_degrees_give_square_metres():
    """One degree square at the equator of WGS 84 has 12,308.46 km²."""
    surface = sl.fit((sites() + 1) / 2, np.full(64, 2.0), scale="geographic")
    found = sl.measure(surface)
    assert (found.area, found.sloped_area, found.volume / 2) == pytest.approx([12_308.46e6] * 3, rel=2e-6)


@settings(max_examples=15)
@given(st.integers(0, 10**6))
def test_the_parts_of_a_rough_surface_add_up(seed):
    random = np.random.default_rng(seed)
    rough, other = (sl.fit(sites(seed + k, 25), random.normal(size=29)) for k in range(2))
    piece = shapely.MultiPoint(random.uniform(-1.2, 1.2, (6, 2))).convex_hull & shapely.box(-1, -1, 1, 1)
    whole, inside, outside = (
        sl.measure(rough, part, other) for part in (None, piece, shapely.box(-2, -2, 2, 2) - piece)
    )
    assert inside.cut + outside.cut == pytest.approx(whole.cut, rel=1e-5)
    assert inside.volume == pytest.approx(sl.measure(rough, piece).volume - sl.measure(other, piece).volume, abs=1e-9)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [((SQUARE + 5,), "outside the surface"), ((SQUARE[[0, 2, 1, 3]],), "crosses itself"), ((None, "a"), "a level")],
)
def test_refusals(arguments, cause):
    with pytest.raises(sl.InputError, match=cause):
        sl.measure(sl.fit(SQUARE, [0, 1, 2, 3], "linear"), *arguments)
