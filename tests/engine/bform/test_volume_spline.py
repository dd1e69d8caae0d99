"""Tetrahedra, point location and evaluation."""

import numpy as np
import pytest
from scipy.interpolate import LinearNDInterpolator
from scipy.spatial import ConvexHull

import surfacelab as sl
from surfacelab.engine.bform.basis import bernstein, multi_indices
from surfacelab.engine.bform.volume_spline import VolumeSpline
from surfacelab.engine.mesh.tetrahedra import TetMesh, freudenthal, sixfold_volumes
from tests.meshes import polynomial

RANDOM = np.random.default_rng(0)
FAR = np.array([620_986.0, 6_080_882.0, 300.0])
LAYOUTS = {
    "random": RANDOM.random((300, 3)),
    "lattice": RANDOM.permutation(freudenthal([0, 0, 0], [1, 1, 1], 6)[0]),
    "turned lattice": freudenthal([0, 0, 0], [1, 1, 1], 5)[0] @ np.linalg.qr(RANDOM.normal(size=(3, 3)))[0],
    "boreholes": np.array([(x, y, z) for x, y in RANDOM.random((15, 2)) for z in np.linspace(0, 1, 25)]),
    "slab": RANDOM.random((400, 3)) * [1, 1, 0.01],
}


def test_linear_interpolation_is_scipys():
    sites, query = LAYOUTS["random"], RANDOM.random((2_000, 3))
    ours, theirs = (
        sl.fit(sites, np.sin(sites.sum(axis=1)), "linear"),
        LinearNDInterpolator(sites, np.sin(sites.sum(axis=1))),
    )
    np.testing.assert_array_equal(np.isnan(ours(query)), np.isnan(theirs(query)))
    assert np.mean(np.abs(ours(query) - theirs(query)) > 1e-12) < 0.02


@pytest.mark.parametrize("origin", [0, FAR])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_cells_fill_the_hull_without_flat_ones(layout, origin):
    sites, plane = LAYOUTS[layout], polynomial(1, dim=3)
    volume, hull = sl.fit(sites * 10 + origin, plane(sites), "linear"), ConvexHull(sites)
    mesh = volume.spline.mesh
    volumes = sixfold_volumes(mesh.vertices[mesh.cells]) / 6_000
    assert volumes.min() > 1e-12
    assert volumes.sum() == pytest.approx(hull.volume, 1e-7)
    query = np.r_[sites, sites[hull.simplices].mean(axis=1), sites[hull.simplices[:, :2]].mean(axis=1)]
    np.testing.assert_allclose(volume(query * 10 + origin), plane(query), atol=1e-7)
    assert np.isnan(volume([[np.nan, 0, 0], np.add(origin, [99.0, 0, 0])])).all()


@pytest.mark.parametrize("degree", [1, 3, 5])
def test_values_and_gradients_of_a_polynomial(degree):
    mesh, truth = TetMesh(*freudenthal([0, 0, 0], [1, 1, 1], 2), 1e-15), polynomial(degree, dim=3)
    nodes, query = multi_indices(degree, 3) / degree, RANDOM.random((200, 3))
    coefficients = np.linalg.solve(bernstein(nodes, degree), truth(nodes @ mesh.vertices[mesh.cells]).T).T.copy()
    solid = VolumeSpline.unsplit(mesh, degree, coefficients, np.array([[1.0, 0, 0, -0.8]]))
    np.testing.assert_allclose(solid.evaluate(query), np.where(query[:, 0] <= 0.8, truth(query), np.nan), atol=1e-12)
    slopes = np.column_stack([truth(query + 1e-30j * step).imag * 1e30 for step in np.eye(3)])
    np.testing.assert_allclose(solid.evaluate(query, gradient=True, masked=False), slopes, atol=1e-10)


def test_points_above_each_other_are_not_duplicates():
    sites = np.r_[LAYOUTS["boreholes"], LAYOUTS["boreholes"][:1]]
    assert sl.fit(sites, sites[:, 2], "linear").site_count == len(sites) - 1


def test_refusals():
    sites = LAYOUTS["random"]
    with pytest.raises(sl.InputError, match=r"coplanar.*Fit a surface"):
        sl.fit(sites @ np.array([[1, 0, 2.0], [0, 1, 3], [0, 0, 0]]), sites[:, 0], "linear")
    for options, message in (({"scheme": "powell-sabin"}, "no 3D points"), ({"scale": (1, 2)}, "3 axes")):
        with pytest.raises(sl.InputError, match=message):
            sl.fit(sites, sites[:, 0], **options)


@pytest.mark.parametrize("thickness", [1, 0.01])
def test_no_point_of_the_hull_is_lost_to_rounding(thickness):
    random = np.random.default_rng(2)
    sites = random.random((2_000, 3)) * [1, 1, thickness]
    faces = sites[ConvexHull(sites).simplices]
    query = np.einsum("nfk,fkd->nfd", random.dirichlet([0.1] * 3, (50, len(faces))), faces).reshape(-1, 3)
    volume = sl.fit(sites * 10 + FAR, sites[:, 0], "linear")
    np.testing.assert_allclose(volume(query * 10 + FAR), query[:, 0], atol=1e-7)
