"""Bounds are checked on the spline itself, since a `Surface` clips rounding away."""

import re

import numpy as np
import pytest

import surfacelab as sl
from surfacelab.engine.formula.known_functions import franke
from tests.meshes import SMOOTH, UTM, awkward, everywhere, jumps, lattice, scattered

pytestmark = pytest.mark.parametrize("scheme", SMOOTH)


@pytest.mark.parametrize("bounds", [(0, None), (None, 1), (0, 1)])
@pytest.mark.parametrize("guards", [True, False])
@pytest.mark.parametrize("wild_gradients", [False, True])
def test_bounds_hold_on_meshes_with_slivers(scheme, bounds, guards, wild_gradients):
    for seed in range(50):
        random, sites = np.random.default_rng(seed), awkward(seed)
        values = random.normal(0.5, 0.6, len(sites)).clip(0, 1) if seed % 2 else random.beta(0.3, 0.3, len(sites))
        gradients = random.normal(0, 100, sites.shape) if wild_gradients else "polyharmonic"
        surface = sl.fit(sites, values, scheme, bounds=bounds, guards=guards, gradients=gradients, tolerance=0)
        found = surface.spline.values_in(*everywhere(surface))
        assert bounds[0] is None or found.min() >= -1e-10, seed
        assert bounds[1] is None or found.max() <= 1 + 1e-10, seed
        np.testing.assert_allclose(surface(sites), values, atol=1e-9)


def test_never_negative_to_the_last_bit(scheme):
    sites = scattered(300)
    values = (franke(sites) - 0.4).clip(0)
    assert np.nanmin(sl.fit(sites, values, scheme)(lattice(200))) < -1e-4
    assert np.nanmin(sl.fit(sites, values, scheme, bounds=(0, None))(lattice(200))) == 0


def test_a_far_bound_changes_nothing(scheme):
    sites, grid = scattered(200), lattice(50)
    free, bounded = (sl.fit(sites, franke(sites), scheme, bounds=bounds) for bounds in (None, (-50, 50)))
    np.testing.assert_allclose(bounded(grid), free(grid), atol=1e-14)
    assert bounded.notes == free.notes


def test_a_nonnegative_plane_is_reproduced(scheme):
    """Remark 7."""
    sites, grid = np.concatenate([lattice(4), scattered(30)]), lattice(50)
    np.testing.assert_allclose(sl.fit(sites, sites[:, 0], scheme, bounds=(0, 1))(grid), grid[:, 0], atol=1e-10)


def test_data_beyond_a_bound_are_named(scheme):
    values = np.ones(20)
    values[[4, 11]] = -0.25, -3
    with pytest.raises(sl.InputError, match=r"below the lower bound 0 at 2 points: index 4 \(-0.25 at .*index 11 \(-3"):
        sl.fit(scattered(20), values, scheme, bounds=(0, None))
    with pytest.raises(sl.InputError, match=r"above the upper bound 0.5 at 18 points.* and 13 more"):
        sl.fit(scattered(20), values, scheme, bounds=(None, 0.5))


def test_barycenters_are_refused_where_the_theorem_fails(scheme):
    sites = scattered(100)
    with pytest.raises(sl.InputError, match=r"misses the edge\. Set split to incenter"):
        sl.fit(sites, franke(sites), scheme, bounds=(0, None), split="barycenter")


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("origin", [np.zeros(2), UTM])
def test_above_or_below_another_surface(scheme, sign, origin):
    for seed in range(10):
        unit = scattered(70, seed)
        sites = 100 * unit + origin
        other = sl.fit(sites, franke(unit), scheme)
        values = franke(unit) + sign * np.random.default_rng(seed).normal(0, 0.2, 70).clip(0)
        surface = sl.fit(sites, values, scheme, bounds=(other, None)[::sign])
        free, places = sl.fit(sites, values, scheme), everywhere(other)
        assert (sign * (free.spline.values_in(*places) - other.spline.values_in(*places))).min() < -1e-4
        assert (sign * (surface.spline.values_in(*places) - other.spline.values_in(*places))).min() > -1e-10
        np.testing.assert_allclose(surface(sites), values, atol=1e-12)
        assert not any("bounding surface" in note for note in surface.notes)


def test_a_surface_bound_keeps_c1(scheme):
    sites = scattered(40)
    floor = sl.fit(sites, franke(sites), scheme)
    assert max(jumps(sl.fit(sites, franke(sites).clip(0.4), scheme, bounds=(floor, None)))) < 1e-7


def test_a_surface_on_other_sites_gets_a_caution(scheme):
    floor, sites = sl.fit(lattice(30), franke(lattice(30))), scattered(25)
    surface = sl.fit(sites, floor(sites), scheme, bounds=(floor, None))
    (note,) = [note for note in surface.notes if "crosses the bounding surface" in note]
    crossing = np.nanmax(floor(lattice(200)) - surface(lattice(200)))
    assert float(note.split("about ")[1].split(". ")[0]) == pytest.approx(crossing, rel=0.3)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"guards": False}, "meshes differ.*guards"),
        ({"anisotropy": (3, 30)}, "meshes differ.*anisotropy"),
        ({"scale": (1, 2)}, "meshes differ.*scale"),
        ({"breaklines": [[(0.3, 0.3), (0.7, 0.6)]]}, "has breaklines"),
    ],
)
@pytest.mark.parametrize("gap", [0, 10])
def test_a_bound_on_another_mesh_is_cautioned_even_if_no_crossing_is_seen(scheme, options, cause, gap):
    sites = scattered(60)
    floor = sl.fit(sites, franke(sites), scheme, **options)
    surface = sl.fit(sites, franke(sites) + gap, scheme, bounds=(floor, None))
    (note,) = [note for note in surface.notes if note.startswith("Caution: between the sites")]
    assert re.search(cause, note) and ("not guaranteed" if gap else "crosses") in note


def test_a_bound_is_exact_whatever_the_order_of_the_rows(scheme):
    sites = scattered(60)
    floor = sl.fit(sites[::-1], franke(sites[::-1]), scheme, gradients="least-squares-1")
    surface = sl.fit(sites, franke(sites), scheme, bounds=(floor, None))
    assert np.nanmin(surface(lattice(200)) - floor(lattice(200))) > -1e-12
    assert not any("between the sites" in note for note in surface.notes)


def test_an_unusable_surface_bound_is_refused(scheme):
    sites = scattered(30)
    floor = sl.fit(sites, np.zeros(30))
    with pytest.raises(sl.InputError, match="does not reach"):
        sl.fit(sites + 0.5, np.ones(30), scheme, bounds=(floor, None))
    with pytest.raises(sl.InputError, match="below the lower bounding surface at 30 points"):
        sl.fit(sites, -np.ones(30), scheme, bounds=(floor, None))
    with pytest.raises(sl.InputError, match="one-sided"):
        sl.fit(sites, np.ones(30), scheme, bounds=(floor, 2))
