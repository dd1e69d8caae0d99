"""Boundaries, holes and outlines that follow the data."""

import numpy as np
import pytest
import shapely
from scipy.spatial import Delaunay

import surfacelab as sl
from surfacelab.engine.mesh.region import checked_region
from surfacelab.engine.mesh.triangles import doubled_areas
from surfacelab.engine.validation.residuals import leave_one_out

SCHEMES = ["linear", "clough-tocher", "powell-sabin", "mean-value", "minimal-energy", "least-squares"]
SQUARE = np.array([[0, 0], [10, 0], [10, 10], [0, 10.0]])
POND = np.array([[1, 1], [3, 1.5], [2, 3.0]])
BAY = np.array([[0, 0], [10, 0], [10, 10], [5.05, 10], [5.05, 2], [4.95, 2], [4.95, 10], [0, 10.0]])
UTM = np.array([500_000, 6_000_000])


def scattered(region, count, seed=0):
    points = np.random.default_rng(seed).uniform(*np.reshape(region.bounds, (2, 2)), (count, 2))
    return points[shapely.contains_xy(region, *points.T)]


def area_of(surface):
    mesh = surface.spline.domain
    return doubled_areas(surface.frame.to_user(mesh.vertices)[mesh.triangles]).sum() / 2


@pytest.mark.parametrize("scheme", [*SCHEMES, "boundary-ct"])
def test_the_surface_covers_the_polygon_and_nothing_else(scheme):
    region = shapely.Polygon(BAY, [POND])
    sites, probes = scattered(region, 25 if scheme == "boundary-ct" else 150), scattered(region.buffer(1), 4_000, 1)
    surface = sl.fit(sites + UTM, 20 + sites @ [0.3, -0.2], scheme, boundary=[BAY + UTM, POND + UTM])
    values = surface(probes + UTM)
    assert np.array_equal(np.isfinite(values), shapely.contains_xy(region, *probes.T))
    assert np.isfinite(surface(np.r_[BAY, POND] + UTM)).all()
    assert area_of(surface) == pytest.approx(region.area, rel=1e-8)
    if scheme != "boundary-ct":  # whose few sites leave corners to be levelled off
        assert np.nanmax(np.abs(values - 20 - probes @ [0.3, -0.2])) < 1e-6


@pytest.mark.parametrize(
    ("scheme", "options", "leak"),
    [
        *((scheme, {}, 0) for scheme in SCHEMES[:4]),
        ("clough-tocher", {"gradients": "least-squares-3"}, 0),
        ("minimal-energy", {}, 0.01),
        ("least-squares", {"penalty": 1e-6}, 0.01),
    ],
)
def test_nothing_leaks_across_a_narrow_bay(scheme, options, leak):
    sites, probes = scattered(shapely.Polygon(BAY), 500), scattered(shapely.box(3, 7, 4.95, 10), 500, 1)
    values = np.sin(sites[:, 0] / 2) + sites[:, 1] / 10
    values[np.argsort(sites.sum(axis=1))[:2]] = -3, 5  # the range, which the guards go by, stays the same
    raised = values + (sites[:, 0] > 5) * (sites[:, 1] - 5).clip(0, 2)
    before, after = (sl.fit(sites, z, scheme, boundary=BAY, **options)(probes) for z in (values, raised))
    assert np.abs(after - before).max() <= leak + 1e-12
    before, after = (sl.fit(sites, z, scheme, **options)(probes) for z in (values, raised))
    assert np.nanmax(np.abs(after - before)) > 0.5


@pytest.mark.parametrize("scheme", SCHEMES)
def test_far_beyond_the_data_the_surface_is_tame_and_marked(scheme, tmp_path):
    sites, wide = scattered(shapely.Polygon(SQUARE), 120), 9 * SQUARE - 40
    values = sites[:, 0] ** 2 / 10 + np.sin(sites[:, 1])
    surface = sl.fit(sites, values, scheme, boundary=wide)
    found = surface(scattered(shapely.Polygon(wide), 5_000))
    assert values.min() - np.ptp(values) / 2 < found.min() < found.max() < values.max() + np.ptp(values) / 2
    assert any("extrapolated" in note for note in surface.notes)
    sl.export(surface, tmp_path / "wide.surfacelab")
    hull = shapely.MultiPoint(sites).convex_hull
    assert sl.load(tmp_path / "wide.surfacelab").extrapolated.area == pytest.approx(90**2 - hull.area)


def test_points_outside_are_named_and_have_no_say():
    sites = np.r_[SQUARE, scattered(shapely.Polygon(SQUARE, [POND]), 60), [[2, 2], [11, 5]]]
    values = np.r_[sites[:-2, 0], 1e3, 1e3]
    surface = sl.fit(sites, values, boundary=shapely.Polygon(SQUARE, [POND]))
    assert f"Left out 2 points outside the boundary: index {len(sites) - 2} and" in surface.notes[0]
    assert surface([[9.9, 5], [2, 0.9]]) == pytest.approx([9.9, 2])
    assert surface.extrapolated is None
    residuals = leave_one_out(sites, values, "linear", {"boundary": [SQUARE, POND]})
    assert np.array_equal(np.isnan(residuals), values == 1e3)


@pytest.mark.parametrize("scheme", ["linear", "clough-tocher", "least-squares"])
def test_a_bent_corridor_gets_no_triangles_across_the_bend(scheme):
    corridor = shapely.LineString(np.array([[0, 0], [6_000, 0], [6_000, 6_000]]) + UTM).buffer(30, cap_style="flat")
    along, across = np.mgrid[15:12_000:30, -30:31:30].reshape(2, -1) + np.random.default_rng(0).uniform(0, 5, 1_200)
    across = across.clip(-30, 30)
    sites = np.where(along < 6_000, [along, across], [6_000 - across, along - 6_000]).T + UTM
    surface = sl.fit(sites, np.sin(along / 500), scheme, max_edge=100)
    mesh = surface.spline.domain
    assert shapely.contains(
        corridor.buffer(50), shapely.polygons(surface.frame.to_user(mesh.vertices)[mesh.triangles])
    ).all()
    assert np.isnan(surface(UTM + np.array([[5_000, 1_000], [5_900, 100]]))).all()
    assert np.isfinite(surface(sites)).all()


@pytest.mark.parametrize("seed", range(4))
def test_max_edge_keeps_exactly_the_short_triangles_of_qhull(seed):
    sites = scattered(shapely.Polygon(SQUARE), 300, seed)
    corners = sites[Delaunay(sites).simplices]
    short = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).max(axis=1) <= 0.9
    for scheme in ("linear", "clough-tocher"):
        surface = sl.fit(sites, sites[:, 0] ** 2, scheme, max_edge=0.9)
        assert np.array_equal(np.isfinite(surface(corners.mean(axis=1))), short)
    assert "that no triangle within max_edge reaches" in surface.notes[0]


def test_rings_nest_join_and_close():
    assert checked_region([POND, SQUARE, POND * 0.1 + 1.8]).area == pytest.approx(100 - 1.75 * 0.99)
    assert checked_region([SQUARE, SQUARE + np.array([10, 0])]).equals(shapely.box(0, 0, 20, 10))
    assert checked_region([SQUARE[:2], SQUARE[[0, 3, 2]], SQUARE[1:3] + 1e-9]).area == pytest.approx(100)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"boundary": SQUARE[[0, 2, 1, 3]]}, r"crosses itself at \(5, 5\)"),
        ({"boundary": SQUARE[:2]}, "encloses no area"),
        ({"boundary": "area.shp"}, "read_lines"),
        ({"boundary": SQUARE + UTM[::-1]}, "none of the points.*swapped"),
        ({"max_edge": 1e-3}, "No triangle"),
        ({"max_edge": 0}, "above 0"),
        ({"max_edge": 5, "simplices": [[0, 1, 2]]}, "own mesh"),
    ],
)
def test_refusals(options, message):
    sites = scattered(shapely.Polygon(SQUARE), 30) + UTM
    with pytest.raises(sl.InputError, match=message):
        sl.fit(sites, sites[:, 0], **options)


def test_volumes_refuse_a_boundary():
    sites = np.random.default_rng(0).random((20, 3))
    with pytest.raises(sl.InputError, match="cannot honour boundary"):
        sl.fit(sites, sites[:, 0], "linear", boundary=SQUARE)


def test_schemes_are_compared_inside_an_outline():
    sites = scattered(shapely.Polygon(BAY), 90)
    values = (sites[:, 0] > 5) * (sites[:, 1] - 2).clip(0) ** 2
    inside, across = (
        sl.compare(sites, values, folds=3, gradients="polyharmonic", **own) for own in ({"boundary": BAY}, {})
    )
    assert inside[0].rms < across[0].rms / 2
    assert "boundary=..." in repr(inside)


@pytest.mark.parametrize("scheme", ["clough-tocher", "powell-sabin"])
def test_meuse_zinc_is_never_negative_and_ends_at_its_outline(shared_data, scheme):
    points = sl.read_points(shared_data / "meuse/meuse.txt", columns=("x", "y", "zinc"))
    outline = sl.read_lines(shared_data / "meuse/meuse_area.csv")
    surface, area = (
        sl.fit(points.sites, points.values, scheme, boundary=outline, bounds=(0, None)),
        shapely.Polygon(outline[0]),
    )
    probes = scattered(area.envelope, 200_000)
    values = surface.spline.evaluate(probes, surface.frame)  # not clipped
    assert np.array_equal(np.isfinite(values), shapely.contains_xy(area, *probes.T))
    assert np.nanmin(values) >= 0
    assert surface(points.sites) == pytest.approx(points.values)
