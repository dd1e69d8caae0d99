"""Volumes as files, read back with other libraries. The data are synthetic."""

from dataclasses import replace

import numpy as np
import pytest
import pyvista
import rasterio
from scipy.spatial import ConvexHull

import surfacelab as sl
from surfacelab.engine.products.slices import Slice
from surfacelab.io.container.archive import reading_archive, write_archive

CORNER = np.array([512_345.678, 4_281_234.567, 100.0])
SITES = CORNER + np.random.default_rng(0).uniform(0, [100, 80, 50], (80, 3))


def ramp(points):
    return (points - CORNER) @ [1.0, 2.0, -1.0]


def inwards(points):
    """Rounding may leave a point of the boundary just outside."""
    return points + 1e-9 * (SITES.mean(axis=0) - points)


@pytest.fixture(scope="module", params=["linear", "least-squares"])
def volume(request):
    """One ends where its mesh does, and the other is cut off at the hull."""
    options = {"cells": 2, "penalty": 1e-6} if request.param == "least-squares" else {}
    return sl.fit(SITES, ramp(SITES), request.param, scale=(1, 1, 2), **options)


def test_an_archive_gives_the_same_bits(volume, tmp_path):
    labels, marks = {"Class": np.arange(len(volume.spline.mesh.cells)) % 3}, volume.spline.nodes[:5]
    volume = replace(volume, spline=replace(volume.spline, labels=labels, marks=marks))
    sl.export(volume, tmp_path / "a.surfacelab")
    loaded, query = sl.load(tmp_path / "a.surfacelab"), SITES + 3.0
    np.testing.assert_array_equal(loaded(query), volume(query))
    np.testing.assert_array_equal(loaded.gradient(query), volume.gradient(query))
    np.testing.assert_array_equal(loaded.spline.labels["Class"], labels["Class"])
    np.testing.assert_array_equal(loaded.spline.marks, marks)
    assert (loaded.extent, loaded.notes, loaded.scheme) == (volume.extent, volume.notes, volume.scheme)


@pytest.mark.parametrize(
    ("key", "damage"),
    [
        ("pieces", lambda pieces: pieces + 1),
        ("starts", lambda starts: starts[::-1]),
        ("starts", lambda starts: np.where(starts == 1, 0, starts)),
        ("degree", lambda degree: degree + 1),
        ("coefficients", lambda table: table[1:]),
        ("mesh", lambda mesh: mesh | {"tetrahedra": mesh["tetrahedra"] - 1}),
        ("labels", lambda _: [{"title": "Short", "cells": np.arange(2)}]),
        ("planes", lambda _: np.ones((2, 3))),
    ],
)
def test_a_damaged_archive_is_refused(volume, tmp_path, key, damage):
    sl.export(volume, tmp_path / "a.surfacelab")
    with reading_archive(tmp_path / "a.surfacelab") as whole:
        content = whole["surface"]
    write_archive(tmp_path / "a.surfacelab", {"kind": "spline", "surface": content | {key: damage(content[key])}})
    with pytest.raises(sl.InputError, match="damaged"):
        sl.load(tmp_path / "a.surfacelab")


def test_image_and_csv_hold_the_same_grid(volume, tmp_path):
    sl.export(volume, tmp_path / "a.vti", spacing=(4.1, 5, 2.5))
    sl.export(volume, tmp_path / "a.csv", spacing=(4.1, 5, 2.5), nodata=-999)
    image, table = pyvista.read(tmp_path / "a.vti"), np.loadtxt(tmp_path / "a.csv", delimiter=",", skiprows=1)
    np.testing.assert_allclose(image.points, table[:, :3], rtol=0, atol=1e-7)
    np.testing.assert_allclose(image["value"], volume(image.points), atol=1e-6)
    np.testing.assert_allclose(np.nan_to_num(image["value"], nan=-999), table[:, 3], atol=1e-9)
    assert 0.2 < np.isnan(image["value"]).mean() < 0.7


@pytest.mark.parametrize("name", ["a.vtu", "a.vtk"])
def test_tetrahedra_fill_the_hull(volume, tmp_path, name):
    sl.export(volume, tmp_path / name, spacing=6)
    grid = pyvista.read(tmp_path / name)
    assert set(grid.celltypes) == {pyvista.CellType.TETRA}
    np.testing.assert_allclose(grid["value"], ramp(grid.points), atol=1e-6)
    np.testing.assert_allclose(grid["value"], volume(inwards(grid.points)), atol=1e-6)
    volumes, hull = grid.compute_cell_sizes()["Volume"], ConvexHull(SITES - CORNER)
    assert volumes.min() > -1e-6
    assert volumes.sum() == pytest.approx(hull.volume, rel=0.01)
    # A crack would add to the skin.
    assert grid.extract_surface(algorithm=None).area == pytest.approx(hull.area, rel=0.02)


@pytest.mark.parametrize("axis", range(3))
def test_slices(volume, tmp_path, axis):
    plane = Slice(volume, axis, CORNER[axis] + 20)
    for name in ("a.tif", "a.csv"):
        sl.export(volume, tmp_path / name, slice=("xyz"[axis], plane.position), spacing=2)
    with rasterio.open(tmp_path / "a.tif") as raster:
        values = raster.read(1, masked=True).filled(np.nan).ravel()
        places = np.column_stack(raster.xy(*np.indices(raster.shape).reshape(2, -1)))
    inside = ~np.isnan(values)
    np.testing.assert_allclose(values, volume(np.insert(places, axis, plane.position, axis=1)), atol=1e-9)
    assert inside.sum() > 300
    assert np.allclose(plane.gradient(places[inside]), np.delete([1, 2, -1], axis))
    assert (tmp_path / "a.csv").read_text().startswith(["y,z,value", "x,z,value", "x,y,value"][axis])


@pytest.mark.parametrize("name", ["a.vtp", "a.vtk", "a.obj"])
def test_isosurfaces(volume, tmp_path, name):
    sl.export(volume, tmp_path / name, level=100.0, spacing=8)
    mesh = pyvista.read(tmp_path / name)
    np.testing.assert_allclose(volume(inwards(mesh.points)), 100, atol=1e-6)
    assert mesh.area > 3_000
    assert name == "a.obj" or set(mesh["value"]) == {100}
    normals = mesh.compute_normals(consistent_normals=False).cell_data["Normals"] @ [1, 2, -1]
    assert abs(np.sign(normals).mean()) > 0.99


def test_an_isosurface_through_nodes_is_closed(tmp_path):
    sites = np.mgrid[-3:4, -3:4, -3:4].reshape(3, -1).T
    sl.export(sl.fit(sites, np.abs(sites).sum(axis=1), "linear"), tmp_path / "a.ply", level=2)
    mesh = pyvista.read(tmp_path / "a.ply")
    assert mesh.is_manifold
    assert mesh.compute_cell_sizes()["Area"].min() > 0.1


def test_a_flat_isosurface_in_single_precision(tmp_path):
    notes = sl.export(sl.fit(SITES, SITES[:, 0], "linear"), tmp_path / "a.stl", level=512_400.0, local_origin=True)
    assert "local origin" in notes[1]
    assert np.abs(pyvista.read(tmp_path / "a.stl").points).max() < 200


def test_extra_points(volume, tmp_path):
    marked = replace(volume, spline=replace(volume.spline, marks=volume.frame.to_local(SITES)))
    sl.export(marked, tmp_path / "a.csv", extra_points=True)
    table = np.loadtxt(tmp_path / "a.csv", delimiter=",", skiprows=1)
    np.testing.assert_allclose(table, np.column_stack([SITES, ramp(SITES)]), rtol=0, atol=1e-7)


@pytest.mark.parametrize(
    ("name", "keywords", "message"),
    [
        ("a.tif", {}, "give a slice"),
        ("a.vti", {"spacing": 1e-3}, "limit"),
        ("a.vtu", {"spacing": 1e-300}, "limit"),
        ("a.ply", {"level": 100, "spacing": 1e-3}, "limit"),
        ("a.vti", {"spacing": (1, 2)}, "each for x, y and z"),
        ("a.vti", {"extent": (0, 0, 1, 1)}, "lowest x, y and z"),
        ("a.vti", {"nodata": 100}, "among"),
        ("a.vtu", {"nodata": -1}, "for grids"),
        ("a.vtu", {"local_origin": True}, "triangle meshes"),
        ("a.vti", {"slice": ("z", 120)}, "written as a grid"),
        ("a.tif", {"slice": ("z", 0)}, "misses"),
        ("a.tif", {"slice": "z"}, "an axis"),
        ("a.tif", {"level": 100}, "written as a mesh"),
        ("a.ply", {"level": 1e4, "spacing": 20}, "no isosurface"),
        ("a.ply", {"level": np.nan}, "must be a number"),
        ("a.csv", {"slice": ("z", 120), "extra_points": True}, "only one"),
        ("a.csv", {"extra_points": True}, "no extra points"),
        ("a.csv", {"extra_points": True, "spacing": 1}, "takes no spacing"),
        ("a.surfacelab", {"level": 100}, "written as a mesh"),
    ],
)
def test_refusals_leave_no_file(volume, tmp_path, name, keywords, message):
    with pytest.raises(sl.InputError, match=message):
        sl.export(volume, tmp_path / name, **keywords)
    assert not [*tmp_path.iterdir()]


def test_a_surface_has_no_slices(tmp_path):
    with pytest.raises(sl.InputError, match="for volumes"):
        sl.export(sl.fit(SITES[:, :2], SITES[:, 2], "linear"), tmp_path / "a.tif", slice=("z", 1))
