"""Bounds in a volume, checked on the coefficients, since a `Volume` clips rounding away."""

import numpy as np
import pytest
from scipy.spatial import Delaunay

import surfacelab as sl
from surfacelab.io.container.splines import pack_surface, unpack_surface
from tests.volumes import jumps, wave

RANDOM = np.random.default_rng(0)
SITES, QUERY = RANDOM.random((100, 3)), RANDOM.random((3_000, 3))
HOLES = np.array([(x, y, z) for x, y in RANDOM.random((12, 2)) for z in np.linspace(0, RANDOM.uniform(0.5, 1), 10)])
LAYOUTS = {"scattered": SITES, "boreholes": (HOLES + RANDOM.normal(0, 1e-3, HOLES.shape)).round(3)}
THROUGH = {
    "hermite": ("worsey-farin-hermite", {}),
    "lagrange": ("worsey-farin", {"mesh": "data"}),
    "energy": ("minimal-energy", {}),
}
NEAR = {"grid": ("worsey-farin", {"cells": 5}), "smoothing": ("least-squares", {"cells": 2, "penalty": 1e-6})}
SMOOTH = THROUGH | NEAR
ALL = SMOOTH | {"linear": ("linear", {})}


def fit(name, sites, values, **more):
    scheme, options = ALL[name]
    return sl.fit(sites, values, scheme, **options, **more)


def plume(points):
    return (2 * wave(points) + 0.1).clip(0, 0.8)


@pytest.mark.parametrize("name", SMOOTH)
@pytest.mark.parametrize(
    ("layout", "bounds", "rough"),
    [("scattered", (0, None), False), ("boreholes", (None, 0.8), False), ("boreholes", (0, 0.8), True)],
)
def test_the_coefficients_keep_the_bounds_and_stay_smooth(name, layout, bounds, rough):
    sites = LAYOUTS[layout]
    values = 0.8 * np.random.default_rng(1).integers(0, 2, len(sites)) if rough else plume(sites)
    volume = fit(name, sites, values, bounds=bounds)
    assert bounds[0] is None or volume.spline.coefficients.min() >= 0
    assert bounds[1] is None or volume.spline.coefficients.max() <= 0.8
    assert max(jumps(volume.spline)) < 1e-7
    assert any("to stay within the bounds" in note for note in volume.notes)
    if name in THROUGH:
        np.testing.assert_allclose(volume(sites), values, atol=1e-9)


@pytest.mark.parametrize("name", ALL)
def test_a_bound_that_is_kept_changes_nothing(name):
    """Not even where the mesh reaches past the data, and its coefficients past the bounds."""
    values = SITES @ [1, 2, -1]
    free, bounded = (fit(name, SITES, values, bounds=bounds) for bounds in (None, (values.min(), values.max())))
    np.testing.assert_array_equal(bounded.spline.coefficients, free.spline.coefficients)
    assert bounded.notes == free.notes


@pytest.mark.parametrize("name", ["hermite", "grid", "energy"])
def test_a_bound_acts_only_nearby(name):
    values = (((SITES - 0.2) ** 2).sum(axis=1) - 0.08).clip(0)
    free, bounded = (fit(name, SITES, values, bounds=bounds)(QUERY) for bounds in (None, (0, None)))
    far = QUERY.sum(axis=1) > 2.2
    assert np.nanmin(free) < -1e-3
    np.testing.assert_allclose(bounded[far], free[far], atol=1e-9)


def test_own_slopes_and_tetrahedra_give_way():
    slopes, cells = RANDOM.normal(0, 50, SITES.shape), Delaunay(SITES).simplices
    volume = fit("hermite", SITES, plume(SITES), bounds=(0, 0.8), gradients=slopes, simplices=cells)
    assert 0 <= volume.spline.coefficients.min() < volume.spline.coefficients.max() <= 0.8
    assert max(jumps(volume.spline)) < 1e-8
    assert {len(labels) for labels in volume.spline.labels.values()} == {len(volume.spline.mesh.cells)}


@pytest.mark.parametrize("name", ALL)
def test_data_beyond_a_bound_are_named(name):
    values = np.where(np.arange(len(SITES)) == 7, -0.05, plume(SITES))
    if name in NEAR:
        volume = fit(name, SITES, values, bounds=(0, None))
        assert any("below the lower bound 0 at 1 point: index 7" in note for note in volume.notes)
        assert volume.spline.coefficients.min() >= 0
    with pytest.raises(sl.InputError, match="all of them" if name in NEAR else "index 7 .* The field passes"):
        fit(name, SITES, values, bounds=(2 if name in NEAR else 0, None))


def test_least_energy_on_whole_tetrahedra():
    sites = SITES[:15]
    volume = sl.fit(sites, plume(sites), "minimal-energy", bounds=(0, 0.8), degree=2, smoothness=0)
    assert 0 <= volume.spline.coefficients.min() < volume.spline.coefficients.max() <= 0.8
    np.testing.assert_allclose(volume(sites), plume(sites), atol=1e-12)


def test_a_surface_cannot_bound_a_volume():
    with pytest.raises(sl.InputError, match="each a number or none, in a volume"):
        sl.fit(SITES, SITES[:, 0], bounds=(sl.fit(SITES[:, :2], -SITES[:, 0]), None))


def test_the_bounds_are_saved_and_may_be_missing():
    content = pack_surface(fit("linear", SITES, plume(SITES), bounds=(0, None)))
    assert unpack_surface(content).bounds == (0, np.inf)
    del content["bounds"]
    assert unpack_surface(content).bounds == (-np.inf, np.inf)
