import numpy as np
import pytest
from scipy.spatial import ConvexHull, Delaunay

import surfacelab as sl
from surfacelab.engine.base.progress import Cancelled, watching
from surfacelab.engine.formula.known_functions import franke
from surfacelab.engine.mesh.partition import Partition, Split
from surfacelab.engine.mesh.quality import measure
from surfacelab.engine.mesh.triangles import doubled_areas
from surfacelab.engine.products.tessellation import tessellate
from tests.meshes import ALL, awkward, lattice, scattered


def mesh_of(sites, scheme="linear"):
    return sl.fit(sites, np.zeros(len(sites)), scheme, tolerance=0).spline.partition.mesh


def test_the_mesh_is_qhulls():
    mesh = mesh_of(scattered(1000))
    assert set(map(frozenset, mesh.triangles.tolist())) == set(
        map(frozenset, Delaunay(mesh.vertices).simplices.tolist())
    )


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize("split", Split)
def test_the_pieces_tile_the_hull(seed, split):
    sites = awkward(seed)
    areas = doubled_areas(Partition(mesh_of(sites, "clough-tocher"), split).pieces()) / 2
    assert areas.min() > -1e-16
    assert areas.sum() == pytest.approx(ConvexHull(sites).volume, rel=1e-12)


@pytest.mark.parametrize(
    ("split", "incenters", "counts", "angle"),
    [
        (Split.NONE, True, (9, 16, 8), 45),
        (Split.CLOUGH_TOCHER, True, (17, 40, 24), 22.5),
        (Split.CLOUGH_TOCHER, False, (17, 40, 24), 45 - np.degrees(np.arctan(0.5))),
        (Split.POWELL_SABIN, True, (33, 80, 48), 22.5),
    ],
)
def test_counts_and_smallest_angle_of_four_squares(split, incenters, counts, angle):
    quality = measure(Partition(mesh_of(lattice(3)), split, incenters))
    assert (quality.vertices, quality.edges, quality.triangles) == counts
    assert quality.smallest_angle == pytest.approx(angle)
    assert quality.valid


def test_barycenters_may_give_no_powell_sabin_split():
    assert not measure(Partition(mesh_of(scattered(100)), Split.POWELL_SABIN, False)).valid


@pytest.mark.parametrize("scheme", ALL)
@pytest.mark.parametrize("level", [1, 2, 5])
def test_a_tessellation_is_one_sheet_on_the_surface(scheme, level):
    sites = scattered(40)
    surface = sl.fit(sites, franke(sites), scheme)
    skin = tessellate(surface, level)
    np.testing.assert_allclose(skin.points[:, 2], surface(skin.points[:, :2]), atol=1e-12)
    areas = doubled_areas(skin.points[skin.triangles, :2]) / 2
    assert areas.min() > 0
    assert areas.sum() == pytest.approx(ConvexHull(sites).volume)
    edges = np.unique(np.sort(np.stack([skin.triangles, np.roll(skin.triangles, 1, 1)], 2).reshape(-1, 2)), axis=0)
    assert len(skin.points) - len(edges) + len(skin.triangles) == 1


@pytest.mark.parametrize("scheme", ALL)
def test_the_control_points_of_a_plane_lie_in_it(scheme):
    sites = scattered(30)
    surface = sl.fit(sites, sites @ [2, -3], scheme)
    knots = surface.spline.control_points().reshape(-1, 3)
    np.testing.assert_allclose(knots[:, 2], surface.frame.to_user(knots[:, :2]) @ [2, -3], atol=1e-10)


def test_a_fit_reports_progress_and_can_be_cancelled_midway():
    heard = []

    def listen(stage, fraction):
        heard.append(stage)
        if stage == "Estimating slopes" and 0 < fraction < 1:
            raise Cancelled

    sites = scattered(30_000)
    with watching(listen), pytest.raises(Cancelled):
        sl.fit(sites, franke(sites))
    assert "Triangulating" in heard
    assert "Building the spline" not in heard
