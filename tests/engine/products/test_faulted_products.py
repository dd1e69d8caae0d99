"""Contours, profiles, meshes and areas of a surface that jumps."""

import numpy as np
import pytest
import shapely

import surfacelab as sl
from surfacelab.engine.products.contours import contour_levels, trace
from surfacelab.engine.products.difference import difference
from surfacelab.engine.products.pixel_contours import blanked_at, drawn_contours
from surfacelab.engine.products.profile import stations
from surfacelab.model.drawing.scene import _skin, map_nodes
from tests.engine.layout.test_faults import BENT, LOCAL, SQUARE, is_east, scattered, two_planes


def faulted(scheme="clough-tocher", count=200):
    return sl.fit(scattered(count), two_planes(scattered(count)), scheme, faults=[BENT])


@pytest.mark.parametrize("scheme", LOCAL)
def test_contours_keep_to_their_side_and_end_on_the_fault(scheme):
    contours = trace(faulted(scheme), 2.0, 3)
    for level, line in contours:
        assert np.abs(two_planes((line[1:] + line[:-1]) / 2) - level.value).max() < 1e-4
    ends = shapely.points([end for _, line in contours for end in line[[0, -1]]])
    assert shapely.distance(shapely.LineString(BENT) | shapely.LinearRing(SQUARE), ends).max() < 1e-4
    assert not {26, 28, 30} & {level.value for level, _ in contours}


def test_pixel_contours_do_not_bunch_along_a_fault():
    surface, window = faulted(), (0, 0, 100, 100)
    values = blanked_at(surface.faults, surface(map_nodes(window, 200, 150)), window)
    assert np.isnan(values).mean() < 0.01
    drawing = drawn_contours(values, contour_levels(10, 50, 2.0), 3, 100)
    for level, line in drawing.lines:
        assert np.nanmax(np.abs(two_planes(line * [100 / 200, 100 / 150]) - level.value)) < 1e-6
    assert len(drawing.lines) > 8


def test_a_profile_has_a_vertical_step(tmp_path):
    surface = faulted()
    sl.export(surface, tmp_path / "cut.csv", profile=[(0, 40), (100, 40)], spacing=5)
    distances, *_, values = np.loadtxt(tmp_path / "cut.csv", delimiter=",", skiprows=1, encoding="utf-8-sig").T
    assert values[distances == 55] == pytest.approx([17.5, 40.4], abs=1e-4)
    assert len(distances) == 22
    ends_on_it = stations(np.array([(0, 40), (55, 40.0)]), 5, surface.ground, surface.faults)
    assert surface(ends_on_it.sites)[-2] == pytest.approx(17.5, abs=1e-4)


@pytest.mark.parametrize("budget", [20_000, 800])
def test_no_drawn_triangle_bridges_a_fault(budget):
    skin = _skin(faulted(count=600), budget)
    middles = skin.points[skin.triangles].mean(axis=1)
    assert np.abs(middles[:, 2] - two_planes(middles[:, :2])).max() < 1e-9
    assert 0.4 < is_east(middles).mean() < 0.6


def test_cut_and_fill_between_two_faulted_surfaces():
    sites, shifted = scattered(), BENT + np.array([10, 0])
    first, second = (sl.fit(sites, 5.0 * is_east(sites, line), faults=[line]) for line in (BENT, shifted))
    found = sl.measure(first, base=second)
    assert (found.cut, found.fill, found.area) == pytest.approx((5 * 10 * 100, 0, 10_000), abs=1e-6)


def test_a_gap_that_touches_the_outline_twice_has_no_area():
    sites, ring = scattered(), np.array([(0, 50), (50, 40), (100, 50), (50, 60), (0, 50)])
    assert sl.measure(sl.fit(sites, sites[:, 0], faults=[ring])).area == pytest.approx(9_000, rel=1e-12)


def test_a_difference_breaks_at_the_faults_of_its_base():
    sites = scattered()
    depths = difference(sl.fit(sites, np.full(len(sites), 30)), faulted())
    for level, line in trace(depths, 2.0, 3):
        assert np.abs(30 - two_planes((line[1:] + line[:-1]) / 2) - level.value).max() < 1e-4
    assert np.array_equal(depths.faults, faulted().faults)
