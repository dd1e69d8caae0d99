"""Contours as GeoPackage and shapefile, and grids as netCDF and in single precision, as GDAL and GMT read them."""

import shutil
import subprocess

import numpy as np
import pyproj
import pytest
import rasterio
import shapely
from pyogrio import raw

import surfacelab as sl
from surfacelab.cli.main import main

CORNERS = np.array([[0.0, 0], [10, 0], [0, 8]])
ORIGINS = {None: (0, 0), "EPSG:32633": (500_000, 6_000_000), "EPSG:4326": (5, 45), "EPSG:2227": (6e6, 2e6)}


def plane(crs=None, level=100.1):
    return sl.fit(CORNERS + ORIGINS[crs], level + CORNERS @ [1, 2], "linear", crs=crs)


@pytest.mark.parametrize("name", ["a.gpkg", "a!b.shp"])
@pytest.mark.parametrize("crs", ORIGINS)
def test_contours_come_back_with_their_levels_and_system(tmp_path, name, crs):
    sl.export(plane(crs), tmp_path / name, contours=1)
    for part in list(tmp_path.iterdir()):
        part.rename(part.with_stem("read"))
    about, _, lines, (levels, majors) = raw.read((tmp_path / name).with_stem("read"))
    assert (about["crs"], list(about["fields"])) == (crs, ["level", "major"])
    assert levels.tolist() == list(range(101, 117))
    assert np.array_equal(majors, levels % 5 == 0)
    places, rows = shapely.get_coordinates(shapely.from_wkb(lines), return_index=True)
    assert np.allclose(100.1 + (places - ORIGINS[crs]) @ [1, 2], levels[rows])


def test_a_shapefile_is_replaced_whole_or_not_at_all(tmp_path):
    sl.export(plane("EPSG:32633"), tmp_path / "a.shp")
    (tmp_path / "a.qix").touch()
    (tmp_path / "a.shx").chmod(0o444)
    before = {part.name: part.read_bytes() for part in tmp_path.iterdir()}
    with pytest.raises(sl.InputError, match="write-protected"):
        sl.export(plane("EPSG:2227"), tmp_path / "a.shp", contours=5)
    assert {part.name: part.read_bytes() for part in tmp_path.iterdir()} == before
    (tmp_path / "a.shx").chmod(0o644)
    sl.export(plane("EPSG:2227"), tmp_path / "a.shp", contours=5)
    assert sorted(part.suffix for part in tmp_path.iterdir()) == [".cpg", ".dbf", ".prj", ".shp", ".shx"]
    assert raw.read(tmp_path / "a.shp")[0]["crs"] == "EPSG:2227"


@pytest.mark.parametrize("crs", ORIGINS)
@pytest.mark.parametrize(("nodata", "single"), [(None, False), (-9999.9, False), (-9999.9, True)])
def test_gdal_reads_netcdf_as_it_reads_the_geotiff(tmp_path, crs, nodata, single):
    for name in ("a.nc", "a.tif"):
        sl.export(plane(crs), tmp_path / name, spacing=(0.5, 0.25), nodata=nodata, single_precision=single)
    with rasterio.open(tmp_path / "a.nc") as ours, rasterio.open(tmp_path / "a.tif") as tiff:
        assert ours.transform.almost_equals(tiff.transform)
        assert ours.dtypes == tiff.dtypes == ("float32" if single else "float64",)
        assert (ours.crs and pyproj.CRS(ours.crs.to_wkt()).to_string()) == crs
        assert ours.read(1, masked=True).tolist() == tiff.read(1, masked=True).tolist()
        assert ours.read(1, masked=True).mask[0, -1]


@pytest.mark.skipif(not shutil.which("gmt"), reason="GMT is not installed")
@pytest.mark.parametrize(("crs", "nodata"), [("EPSG:32633", -9999), ("EPSG:4326", None)])
def test_gmt_reads_netcdf(tmp_path, crs, nodata):
    def gmt(*words):
        return subprocess.run(["gmt", *words, "a.nc"], cwd=tmp_path, capture_output=True, text=True, check=True).stdout

    sl.export(plane(crs), tmp_path / "a.nc", spacing=1, nodata=nodata)
    table = np.loadtxt(gmt("grd2xyz").splitlines())
    assert np.allclose(table[:, 2], plane(crs)(table[:, :2]), equal_nan=True)
    assert len(table) == 11 * 9
    assert "Gridline" in gmt("grdinfo")
    assert "WGS 84" in gmt("grdinfo")


def test_single_precision_is_tiled_and_says_what_it_loses(tmp_path):
    notes = sl.export(plane(), tmp_path / "a.tif", single_precision=True)
    with rasterio.open(tmp_path / "a.tif") as tiff:
        assert (tiff.block_shapes, tiff.compression.name) == ([(256, 256)], "deflate")
    assert any(note.startswith("Single precision moved the values by up to 3.") for note in notes)
    notes = sl.export(plane(level=1e7), tmp_path / "a.tif", single_precision=True)
    assert any(note.startswith("Caution: single precision moved the values by up to 0.5") for note in notes)


@pytest.mark.parametrize(
    ("name", "level", "settings", "cause"),
    [
        ("a.asc", 0, {}, "GeoTIFF and netCDF"),
        ("a.gpkg", 0, {}, "takes no single_precision"),
        ("a.tif", 0, {"nodata": 1e300}, "too large"),
        ("a.nc", 1e39, {}, "too large"),
        ("a.tif", 100, {"nodata": 100 - 1e-6}, "among the surface's values"),
    ],
)
def test_single_precision_is_refused(tmp_path, name, level, settings, cause):
    with pytest.raises(sl.InputError, match=cause):
        sl.export(plane(level=level), tmp_path / name, single_precision=True, **settings)
    assert not list(tmp_path.iterdir())


def test_the_command_line(tmp_path):
    (tmp_path / "in.csv").write_text("x,y,z\n0,0,1\n10,0,2\n0,8,3\n")
    assert main(["fit", str(tmp_path / "in.csv"), "--single-precision", "-o", str(tmp_path / "a.nc")]) == 0
    with rasterio.open(tmp_path / "a.nc") as grid:
        assert grid.dtypes == ("float32",)


def test_a_geopackage_with_other_layers_is_not_replaced(tmp_path):
    surface, path = sl.fit([(0, 0), (1, 0), (0, 1)], [0, 1, 2]), tmp_path / "job #1.gpkg"
    for _ in ("writes it", "replaces its own contours"):
        sl.export(surface, path, contours=0.5)
    spots = shapely.to_wkb([shapely.Point(0, 0)])
    raw.write(path, spots, [], [], layer="spots", geometry_type="Point", crs="EPSG:32632")
    before = path.read_bytes()
    with pytest.raises(sl.InputError, match=r"other layers.*spots"):
        sl.export(surface, path, contours=0.5)
    assert path.read_bytes() == before
