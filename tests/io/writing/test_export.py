import re

import numpy as np
import pytest
import pyvista
import rasterio

import surfacelab as sl
from surfacelab.engine.base.progress import Cancelled, watching
from surfacelab.engine.formula.known_functions import franke
from tests.meshes import UTM, lattice, scattered


@pytest.fixture(scope="module")
def plot():
    unit = scattered(150)
    return sl.fit(unit * [10, 7] + UTM, 680 + franke(unit))


def read_grid(path):
    """(n, 2) cell centres and (n,) values, NaN for NoData."""
    if path.suffix in (".xyz", ".csv"):
        table = np.loadtxt(path, delimiter="," if path.suffix == ".csv" else None, skiprows=int(path.suffix == ".csv"))
        return table[:, :2], np.where(table[:, 2] == -9999, np.nan, table[:, 2])
    with rasterio.Env(AAIGRID_DATATYPE="Float64"), rasterio.open(path) as raster:
        rows, columns = np.indices(raster.shape).reshape(2, -1)
        return np.transpose(raster.xy(rows, columns)), raster.read(1, masked=True).filled(np.nan).ravel()


@pytest.mark.parametrize("extension", [".tif", ".asc", ".grd", ".xyz", ".csv"])
class TestGrids:
    def test_cells_hold_the_surface_at_their_centres(self, plot, tmp_path, extension):
        notes = sl.export(plot, path := tmp_path / f"plot{extension}", spacing=0.25)
        centres, values = read_grid(path)
        np.testing.assert_allclose(values, plot(centres), rtol=0, atol=1e-9)
        np.testing.assert_allclose(centres[1] - centres[0], [0.25, 0])
        assert centres[0, 1] > centres[-1, 1]
        assert f"{np.isnan(values).sum()} of the {len(values):,} cells" in notes[1]
        assert {file.name.removesuffix(".aux.xml") for file in tmp_path.iterdir()} == {path.name}

    def test_a_window_holds_the_same_values_as_the_whole(self, plot, tmp_path, extension):
        sl.export(plot, whole := tmp_path / f"whole{extension}", spacing=0.1)
        sl.export(plot, part := tmp_path / f"part{extension}", spacing=0.1, extent=(*UTM + 2.03, *UTM + 4.99))
        known = dict(zip(map(tuple, read_grid(whole)[0].round(4)), read_grid(whole)[1], strict=True))
        centres, values = read_grid(part)
        assert len(values) == 29 * 29
        np.testing.assert_allclose(values, [known[tuple(centre)] for centre in centres.round(4)], rtol=0, atol=1e-11)

    def test_beyond_the_hull_is_nodata(self, plot, tmp_path, extension):
        notes = sl.export(plot, path := tmp_path / f"far{extension}", spacing=1, extent=(*UTM + 20, *UTM + 30))
        assert np.isnan(read_grid(path)[1]).all()
        assert "every cell is NoData" in notes[1]

    @pytest.mark.parametrize("spacing", [1e-4, 1e-300])
    def test_too_many_cells_are_refused_with_a_spacing_that_fits(self, plot, tmp_path, extension, spacing):
        with pytest.raises(sl.InputError, match=r"limit of .* Use a spacing of 0\.00[12] or more"):
            sl.export(plot, tmp_path / f"huge{extension}", spacing=spacing)
        assert not list(tmp_path.iterdir())

    def test_a_cancelled_export_leaves_the_old_file(self, plot, tmp_path, extension):
        def cancel(stage, fraction):
            if fraction:
                raise Cancelled

        (path := tmp_path / f"old{extension}").write_text("old")
        with watching(cancel), pytest.raises(Cancelled):
            sl.export(plot, path, spacing=0.01)
        assert path.read_text() == "old"
        assert list(tmp_path.iterdir()) == [path]


def test_gridded_data_come_back_as_they_were(tmp_path):
    sites = lattice(11)
    sl.export(sl.fit(sites, franke(sites)), path := tmp_path / "again.tif", spacing=0.1)
    centres, values = read_grid(path)
    assert len(values) == 121
    np.testing.assert_allclose(values, franke(centres), atol=1e-12)


def test_nodata_never_hides_a_value(tmp_path):
    surface = sl.fit([[0, 0], [2, 0], [0, 2]], [-9999, -11_000, -8000], "linear")
    sl.export(surface, path := tmp_path / "trench.asc", spacing=1)
    assert -9999 in read_grid(path)[1]
    with pytest.raises(sl.InputError, match="among the surface's values"):
        sl.export(surface, path, nodata=-9999)


def read_mesh(path):
    if path.suffix == ".ply":  # VTK's reader would round to single precision
        header, body = path.read_bytes().split(b"end_header\n", 1)
        assert b"property double x" in header
        return np.frombuffer(body, "<f8", 3 * int(re.search(rb"vertex (\d+)", header)[1])).reshape(-1, 3)
    if path.suffix == ".obj":
        return np.array([line.split()[1:] for line in path.read_text().splitlines() if line[0] == "v"], float)
    return pyvista.read(path).points.astype(float)


@pytest.mark.parametrize("extension", [".vtk", ".vtp", ".vtu", ".ply", ".obj"])
def test_meshes_keep_utm_precision(plot, tmp_path, extension):
    notes = sl.export(plot, path := tmp_path / f"plot{extension}", spacing=0.2)
    points = read_mesh(path)
    np.testing.assert_allclose(points[:, 2], plot(points[:, :2]), rtol=0, atol=1e-7)
    assert f"{pyvista.read(path).n_cells:,} triangles" in notes[0]
    assert any("single precision" in note for note in notes) == (extension in (".ply", ".obj"))


@pytest.mark.parametrize(("extension", "asked"), [(".stl", False), (".ply", True), (".obj", True)])
def test_a_shift_is_told_and_recorded(plot, tmp_path, extension, asked):
    notes = sl.export(plot, path := tmp_path / f"plot{extension}", spacing=0.2, local_origin=asked)
    told = re.search(r"add \((.*)\) to restore", notes[1])[1].split(", ")
    assert " ".join(["origin", *told]).encode() in path.read_bytes()[:120]
    mesh = pyvista.read(path)
    points = mesh.points.astype(float) + np.array(told, float)
    assert np.nanmax(np.abs(points[:, 2] - plot(points[:, :2]))) < 1e-5
    assert np.median(mesh.cell_normals[:, 2]) > 0.9


def test_an_stl_near_the_origin_is_not_shifted(tmp_path):
    sites = lattice(4)
    assert len(sl.export(sl.fit(sites, sites[:, 0] + 1, "linear"), path := tmp_path / "flat.stl")) == 1
    assert pyvista.read(path).bounds == (0, 1, 0, 1, 1, 2)


@pytest.mark.parametrize(
    ("name", "settings", "cause"),
    [
        ("a.dwg", {}, "must be one of .tif"),
        ("missing/a.tif", {}, "does not exist"),
        ("a.tif", {"spacing": 0}, "positive number"),
        ("a.tif", {"extent": (1, 0, 0, 1)}, "west < east"),
        ("a.tif", {"local_origin": True}, "for meshes"),
        ("a.asc", {"spacing": (1, 2)}, "square cells"),
        ("a.stl", {"nodata": 0}, "for grids"),
        ("a.stl", {"spacing": 1e-6}, "limit of 20,000,000 triangles"),
    ],
)
def test_refusals_leave_nothing_behind(plot, tmp_path, name, settings, cause):
    with pytest.raises(sl.InputError, match=cause):
        sl.export(plot, tmp_path / name, **settings)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["view.svg", "view.JPG"])
def test_a_picture_is_pointed_to_its_button(plot, tmp_path, name):
    with pytest.raises(sl.InputError, match='use "Save picture" in the window'):
        sl.export(plot, tmp_path / name)
