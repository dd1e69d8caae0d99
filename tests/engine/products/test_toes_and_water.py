"""Stockpiles above their toes, and the water in ponds, against closed forms."""

import re

import numpy as np
import pytest
import shapely

import surfacelab as sl
from surfacelab.engine.products.measuring.plots import Plot
from surfacelab.engine.products.measuring.toe import Toes
from tests.earthworks import CONE, shots, slope, square, stockpile, toe
from tests.meshes import UTM

HOOK = np.array([[-20.0, -20], [20, -20], [20, 20], [8, 20], [8, -8], [-8, -8], [-8, 13], [-20, 20]])


@pytest.mark.parametrize(("scheme", "count"), [("clough-tocher", 1500), ("linear", 4000)])
@pytest.mark.parametrize("noise", [0, 0.02])
@pytest.mark.parametrize("has_heights", [False, True])
def test_a_cone_on_sloping_ground(scheme, count, noise, has_heights):
    """Flat triangles cut off 0.6% of the cone itself, unless there are more of them and the toe is a breakline."""
    at = np.vstack([toe(), [[0, 0]], shots(count)])
    heights = np.round(stockpile(at) + np.random.default_rng(1).normal(0, noise, len(at)), 2 if noise else 12)
    at = np.round(at + UTM, 2 if noise else 12)
    ring = np.column_stack([at, heights])[:120, : 2 + has_heights]
    options = {"breaklines": [at[[*range(120), 0]]]} if scheme == "linear" else {}
    found = sl.measure(sl.fit(at, heights, scheme, value_unit="m", **options), ring, "toe", unit="yd")
    assert found.volume == pytest.approx(CONE / 0.9144**3, rel=5e-3)
    assert ("its own heights" if has_heights else "the surface's heights") in found.notes[0]
    assert not any(note.startswith("Caution") for note in found.notes)


def test_a_toe_that_was_not_surveyed_is_better_drawn_further_out():
    at = np.vstack([[[0, 0]], shots(3000, 36)])
    surface = sl.fit(at, np.round(stockpile(at) + np.random.default_rng(1).normal(0, 0.02, len(at)), 2))
    tight, wide = (sl.measure(surface, size * toe(), "toe") for size in (1, 1.12))
    told = float(re.search(r"may leave out (.*)% of the volume", tight.notes[1])[1])
    assert told == pytest.approx(100 * (1 - tight.volume / CONE), rel=0.3)
    assert wide.volume == pytest.approx(CONE, rel=5e-3)
    assert not any(note.startswith("Caution") for note in wide.notes)


@pytest.mark.parametrize("polygon", [None, HOOK, [HOOK, square(3, (0, -14))], [square(4, (-9, 0)), square(4, (9, 0))]])
@pytest.mark.parametrize("options", [{}, {"scale": (3.0, 0.5)}])
def test_a_toe_on_a_plane_gives_that_plane(polygon, options):
    found = sl.measure(sl.fit(at := shots(60), slope(at), **options), polygon, "toe")
    assert (found.cut, found.fill, found.missing_area) == pytest.approx((0, 0, 0), abs=1e-7)
    assert "lie on a plane" in found.notes[0]


def test_the_base_is_harmonic_and_follows_the_surface_between_the_corners():
    def saddle(at):
        return (at[:, 0] ** 2 - at[:, 1] ** 2) / 100

    surface, inside = sl.fit(at := shots(200), saddle(at)), shots(50, 19)
    assert Toes(surface).base([Plot.of("", square(20))])(inside) == pytest.approx(saddle(inside), abs=4e-3)


def test_a_toes_own_heights_count_and_are_doubted_if_far_from_the_surface():
    surface, ring = sl.fit(at := shots(20), np.full(len(at), 100.0)), np.column_stack([square(10), [0, 0, 20, 20]])
    for polygon in (ring, shapely.Polygon(ring)):
        found = sl.measure(surface, polygon, "toe")
        assert found.cut == pytest.approx(400 * 90)
        assert "own heights lie 90 below the surface" in found.notes[1]


def test_a_toe_that_leaves_the_surface():
    found = sl.measure(sl.fit(at := shots(20), slope(at)), square(10, (25, 0)), "toe")
    assert (found.area, found.missing_area, found.volume) == pytest.approx((300, 100, 0), abs=1e-7)
    assert "Caution: the toe line leaves the surface" in found.notes[0]


def test_the_water_in_a_bowl():
    surface = sl.fit((at := shots(150)) + UTM, 50 + (at**2).sum(axis=1) / 100, value_unit="m")
    found = sl.measure(surface, square(20, UTM), levels=np.arange(49.5, 54.6, 0.25), unit="ft")
    depths = np.array([water.level - 50 for water in found.levels]).clip(0)
    held = depths <= 4
    assert [not water.reaches_edge for water in found.levels] == held.tolist()
    assert np.array([w.area for w in found.levels])[held] == pytest.approx(100 * np.pi * depths[held] / 0.3048**2, 1e-3)
    volumes = np.array([water.volume for water in found.levels])
    assert volumes[held] == pytest.approx(50 * np.pi * depths[held] ** 2 / 0.3048**3, 1e-4)
    assert volumes[-1] == pytest.approx(sl.measure(surface, square(20, UTM), 54.5, unit="ft").fill, 1e-5)
    assert "Caution: above the level 54 m, the water reaches the edge" in found.notes[0]


def test_water_lies_over_depths_that_are_greater():
    surface = sl.fit((at := shots(50)) + UTM, 9 - (at**2).sum(axis=1) / 100, crs="EPSG:32632+5715")
    (water,) = sl.measure(surface, levels=[5]).levels
    assert (water.volume, water.reaches_edge) == (pytest.approx(800 * np.pi, 1e-4), False)
