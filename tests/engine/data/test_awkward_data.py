"""Input that other tools get wrong without a word."""

import numpy as np
import pytest
from scipy.spatial import ConvexHull

import surfacelab as sl
from surfacelab.engine.data.dataset import MAX_POINTS
from surfacelab.engine.formula.known_functions import franke
from tests.meshes import ALL, UTM, awkward, lattice, scattered, type_one

GRID = lattice(60)
TURN = np.array([[np.cos(0.3), np.sin(0.3)], [-np.sin(0.3), np.cos(0.3)]])


@pytest.mark.parametrize("scheme", ALL)
@pytest.mark.parametrize("unit", [scattered(2000), lattice(31), (lattice(31) - 0.5) @ TURN + 0.5])
def test_a_small_plot_at_utm_coordinates(scheme, unit):
    values, query = franke(unit), 10 * (0.01 + 0.98 * scattered(3000, 5))
    here, there = sl.fit(10 * unit, values, scheme), sl.fit(10 * unit + UTM, values, scheme)
    np.testing.assert_allclose(there(10 * unit + UTM), values, atol=1e-12)
    np.testing.assert_allclose(there(query + UTM), here(query), atol=1e-7)


@pytest.mark.parametrize("scheme", ALL)
def test_row_order_does_not_matter(scheme):
    sites = lattice(25)
    order = np.random.default_rng(0).permutation(len(sites))
    shuffled = sl.fit(sites[order], franke(sites)[order], scheme)
    np.testing.assert_array_equal(shuffled(GRID), sl.fit(sites, franke(sites), scheme)(GRID))


@pytest.mark.parametrize(("rule", "kept"), [("mean", 4), ("median", 3), ("min", 1), ("max", 8), ("first", 3)])
@pytest.mark.parametrize("gap", [0, 1e-12, 1e-6])
def test_duplicates_are_merged_by_the_rule(rule, kept, gap):
    sites = np.concatenate([scattered(100), [[0.5, 0.5], [0.5 + gap, 0.5], [0.5, 0.5 - gap]]])
    surface = sl.fit(sites, np.r_[np.full(100, 2.0), 3, 8, 1], duplicates=rule)
    np.testing.assert_allclose(surface(sites[100:]), kept, atol=1e-3)
    assert "3 points at 1 site" in surface.notes[0]
    assert f"{rule} value" in surface.notes[0]
    assert "up to 7 (index 100, index 101 and index 102)" in surface.notes[0]


def test_duplicates_can_be_refused():
    with pytest.raises(sl.InputError, match=r"duplicates: 2 points at 1 site.*index 0 and index 3"):
        sl.fit([[0, 0], [1, 0], [0, 1], [0, 0]], [1, 2, 3, 4], duplicates="error")


def test_every_point_doubled_is_still_found():
    sites = scattered(200)
    assert sl.fit(np.concatenate([sites, sites + 1e-7]), np.repeat([0.0, 1.0], 200)).site_count == 200


def test_neither_a_stray_point_nor_two_clusters_cause_merging():
    plot = 10 * scattered(500) + UTM
    assert sl.fit(np.concatenate([plot, [[0, 0]]]), np.arange(501.0)).site_count == 501
    assert sl.fit(np.concatenate([plot, plot + 50_000]), np.arange(1000.0)).site_count == 1000


def test_a_wide_tolerance_does_not_swallow_a_track():
    track = np.column_stack([np.linspace(0, 1, 1001), np.zeros(1001)])
    sites = np.concatenate([track, [[0.5, 1]]])
    surface = sl.fit(sites, sites[:, 0], tolerance=0.05)
    assert 15 <= surface.site_count <= 22
    assert np.abs(surface(sites) - sites[:, 0]).max() < 0.05


@pytest.mark.parametrize("scheme", ALL)
@pytest.mark.parametrize(
    ("sites", "cause"),
    [
        (np.empty((0, 2)), "at least three"),
        ([[0, 0], [1, 1]], "at least three"),
        ([[0, 0], [1, 1], [1, 1]], "three distinct"),
        (np.ones((5, 2)), "three distinct"),
        ([[0, 0], [0, 1], [0, 2]], "collinear"),
        (np.outer(np.linspace(0, 1, 50), [0.3, 0.7]), "collinear"),
        (np.outer(np.linspace(0, 10, 50), [0.3, 0.7]) + UTM, "collinear"),
        (np.ones(4), r"shape \(n, 2\)"),
        ([["a", "b"]] * 3, "real numbers"),
        ([[0, 0], [1e300, 0], [0, 1]], "too large.*index 1"),
    ],
)
def test_sites_that_span_no_surface_are_refused(scheme, sites, cause):
    with pytest.raises(sl.InputError, match=cause):
        sl.fit(sites, np.zeros(len(sites)), scheme)


def test_too_many_points_are_refused_at_once():
    with pytest.raises(sl.InputError, match="limit of 10,000,000"):
        sl.fit(np.broadcast_to(0.0, (100 * MAX_POINTS, 2)), np.broadcast_to(0.0, 100 * MAX_POINTS))


def test_only_the_row_with_a_nan_is_skipped():
    sites = scattered(50)
    values = franke(sites)
    expected = sl.fit(np.delete(sites, [7, 9], axis=0), np.delete(values, [7, 9]))(GRID)
    masked = np.ma.masked_array(values, np.isin(range(50), [7, 9]))
    np.testing.assert_array_equal(sl.fit(sites, masked)(GRID), expected)
    values[7], sites[9, 0] = np.nan, np.inf
    surface = sl.fit(sites, values)
    np.testing.assert_array_equal(surface(GRID), expected)
    assert "index 7 and index 9" in surface.notes[0]


@pytest.mark.parametrize("scheme", ALL)
@pytest.mark.parametrize("origin", [np.zeros(2), UTM])
@pytest.mark.parametrize(
    "unit", [scattered(3), scattered(500), lattice(12), lattice(12) @ TURN, *map(awkward, range(6))]
)
def test_the_hull_and_the_sites_are_inside(scheme, origin, unit):
    sites = 10 * unit + origin
    surface = sl.fit(sites, franke(unit), scheme)
    hull = ConvexHull(unit)
    tails, heads = sites[hull.simplices.T]
    edges = tails + np.linspace(0, 1, 41)[:, None, None] * (heads - tails)
    for query in (edges, sites):
        assert np.isfinite(surface(query)).all()
        assert np.isfinite(surface.gradient(query)).all()
    assert np.isnan(surface(edges + 1e-6 * hull.equations[:, :2])).all()


def test_unequal_axes_get_a_note_and_scale_mends_them():
    unit, stretch = scattered(400), np.array([1, 1e5])
    plain = sl.fit(unit * stretch, franke(unit))
    assert any("scale" in note for note in plain.notes)
    np.testing.assert_allclose(plain(unit * stretch), franke(unit), atol=1e-9)
    by_factors, by_extent = (sl.fit(unit * stretch, franke(unit), scale=scale) for scale in (1 / stretch, "unit"))
    np.testing.assert_allclose(by_factors(GRID * stretch), sl.fit(unit, franke(unit))(GRID), atol=1e-9)
    assert np.nanmax(np.abs(by_extent(GRID * stretch) - franke(GRID))) < 0.02
    assert not any("scale" in note for note in by_extent.notes)


def test_geographic_scale_halves_longitude_at_sixty_degrees():
    unit = np.concatenate([scattered(100), [[0, 0], [1, 1]]])
    to_degrees = lambda points: points * [2, 1] + [10, 59.5]  # noqa: E731
    surface = sl.fit(to_degrees(unit), franke(unit), scale="geographic")
    np.testing.assert_allclose(surface(to_degrees(GRID)), sl.fit(unit, franke(unit))(GRID), atol=1e-9)
    with pytest.raises(sl.InputError, match="Swap the columns"):
        sl.fit(unit + UTM, franke(unit), scale="geographic")


@pytest.mark.parametrize("size", [1e-12, 1e12])
def test_units_do_not_matter(size):
    sites = scattered(100)
    np.testing.assert_allclose(
        sl.fit(sites * size, franke(sites) / size)(GRID * size) * size, sl.fit(sites, franke(sites))(GRID), atol=1e-9
    )


@pytest.mark.parametrize("scheme", ALL)
def test_an_own_mesh_may_have_a_hole_and_either_orientation(scheme):
    sites, simplices = type_one(3)
    simplices = np.delete(simplices, [8, 9], axis=0)
    simplices[::2] = simplices[::2, ::-1]
    found = sl.fit(sites, sites @ [1, 2], scheme, simplices=simplices)(GRID)
    in_hole = np.abs(GRID - 0.5).max(axis=1) < 1 / 6
    np.testing.assert_allclose(found, np.where(in_hole, np.nan, GRID @ [1, 2]), atol=1e-9)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"scheme": "dowsing"}, "no scheme 'dowsing'"),
        ({"bound": (0, 1)}, "Did you mean bounds"),
        ({"scheme": "mean-value", "bounds": (0, 1)}, "mean-value scheme has no option 'bounds'"),
        ({"bounds": 0}, "a pair"),
        ({"bounds": (1, 0)}, "below the upper"),
        ({"bounds": (np.nan, 1)}, "a pair"),
        ({"split": "centre"}, "incenter, barycenter"),
        ({"tolerance": -1}, "0 or more"),
        ({"scale": (1, 0)}, "positive factor"),
        ({"guards": "no"}, "true or false"),
        ({"gradients": "best"}, "polyharmonic"),
        ({"gradients": np.ones((3, 2))}, "shape of sites"),
        ({"gradients": lambda points: points[:, 0]}, "gradients function"),
        ({"simplices": [[0, 1]]}, r"shape \(t, 3\)"),
        ({"simplices": [[0, 1, 9]]}, "outside 0 to 3"),
        ({"simplices": [[0, 1, 1]]}, "no area"),
        ({"simplices": [[0, 1, 2], [0, 1, 3]]}, "overlap"),
        ({"simplices": [[0, 1, 2]]}, "leave out 1 point: index 3"),
    ],
)
def test_bad_options_are_refused(options, cause):
    with pytest.raises(sl.InputError, match=cause):
        sl.fit(lattice(2), np.arange(4.0), **options)


def test_queries_of_any_shape_and_order():
    sites = scattered(5000)
    surface, grid = sl.fit(sites, franke(sites)), lattice(300, (-0.1, -0.1), (1.1, 1.1))
    order = np.random.default_rng(0).permutation(len(grid))
    np.testing.assert_allclose(surface(grid[order]), surface(grid)[order], atol=1e-13)
    assert surface(grid.reshape(300, 300, 2)).shape == (300, 300)
    assert surface([]).shape == (0,)
    assert np.isnan(surface([[np.nan, 0.5], [np.inf, 0.5], [-1e308, 1e308]])).all()
    with pytest.raises(sl.InputError, match=r"shape \(m, 2\)"):
        surface(np.ones((2, 5)))


def test_the_callers_arrays_are_neither_changed_nor_kept():
    sites = np.concatenate([scattered(40), scattered(3)])
    values, gradients = np.arange(43.0), np.ones((43, 2))
    copies = sites.copy(), values.copy(), gradients.copy()
    surface = sl.fit(sites, values, gradients=gradients, bounds=(0, None))
    before = surface(GRID)
    for array, copy in zip((sites, values, gradients), copies, strict=True):
        np.testing.assert_array_equal(array, copy)
        array[:] = 0
    np.testing.assert_array_equal(surface(GRID), before)
