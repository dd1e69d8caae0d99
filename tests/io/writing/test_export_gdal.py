"""Every grid as GDAL reads it: through its own tools where they are installed, and through rasterio."""

import json
import os
import shutil
import subprocess

import numpy as np
import pytest
import rasterio
from rasterio.crs import CRS

import surfacelab as sl
from surfacelab.engine.formula.known_functions import franke
from tests.meshes import UTM, scattered

DOUBLE = {"AAIGRID_DATATYPE": "Float64"}
ZONE = "EPSG:32633"


@pytest.fixture(scope="module")
def plot():
    unit = scattered(150)
    return sl.fit(unit * [10, 7] + UTM, 680 + franke(unit), crs=ZONE)


def by_rasterio(path):
    with rasterio.Env(**DOUBLE), rasterio.open(path) as raster:
        return raster.transform.to_gdal(), raster.nodata, raster.crs, raster.read(1)


def by_tools(path):
    def run(*words, given=""):
        return subprocess.check_output([*words, path], input=given, text=True, env=os.environ | DOUBLE)

    about = json.loads(run("gdalinfo", "-json"))
    columns, rows = about["size"]
    cells = "".join(f"{column} {row}\n" for row, column in np.ndindex(rows, columns))
    values = np.array(run("gdallocationinfo", "-valonly", given=cells).split(), float).reshape(rows, columns)
    crs = CRS.from_wkt(about["coordinateSystem"]["wkt"])
    return about["geoTransform"], float(about["bands"][0]["noDataValue"]), crs, values


@pytest.mark.parametrize("read", [by_rasterio, by_tools] if shutil.which("gdallocationinfo") else [by_rasterio])
@pytest.mark.parametrize(
    ("name", "marker"), [("a.tif", -9999), ("a.asc", -9999), ("a.grd", 1.70141e38), ("a.xyz", -9999), ("a.csv", np.nan)]
)
def test_gdal_reads_the_place_the_values_and_the_system(plot, tmp_path, read, name, marker):
    dy = 0.25 if name == "a.asc" else 0.5
    sl.export(plot, path := tmp_path / name, spacing=(0.25, dy), extent=(*UTM - 1, *UTM + 8))
    transform, nodata, crs, values = read(path)
    assert transform == pytest.approx((UTM[0] - 1.125, 0.25, 0, UTM[1] + 8 + dy / 2, 0, -dy), rel=0, abs=1e-9)
    assert nodata == pytest.approx(marker, nan_ok=True)
    assert crs.to_epsg() == 32633
    truth = plot(np.stack(np.meshgrid(np.arange(-1, 8.1, 0.25), np.arange(8, -1.1, -dy)), axis=-1) + UTM)
    assert 0.2 < np.isnan(truth).mean() < 0.6
    # GDAL holds a table of x, y and z in single precision.
    rounding = 1e-7 if name in ("a.xyz", "a.csv") else 1e-13
    np.testing.assert_allclose(values, np.where(np.isnan(truth), nodata, truth), rtol=rounding)


def test_a_hillshade_is_what_gdaldem_makes(tmp_path):
    sites = scattered(30) * 100
    surface = sl.fit(sites, sites @ [0.3, -0.2], "linear")
    window = {"spacing": 5, "extent": (40, 40, 60, 60)}
    sl.export(surface, tmp_path / "shade.tif", hillshade=2, **window)
    light = by_rasterio(tmp_path / "shade.tif")[3]
    normal, sun = np.array([-0.6, 0.4, 1]), np.array([-0.5, 0.5, np.sqrt(0.5)])
    np.testing.assert_allclose(light, 1 + 254 * normal @ sun / np.linalg.norm(normal))
    if shutil.which("gdaldem"):
        sl.export(surface, tmp_path / "dem.tif", **window)
        subprocess.run(["gdaldem", "hillshade", "-q", "-z", "2", "dem.tif", "theirs.tif"], cwd=tmp_path, check=True)
        assert by_rasterio(tmp_path / "theirs.tif")[3][2, 2] == round(light[2, 2])


def test_sidecars_follow_the_latest_export(plot, tmp_path):
    sl.export(plot, path := tmp_path / "a.grd", spacing=1)
    notes = sl.export(plot, path, spacing=1, crs="EPSG:25832")
    assert by_rasterio(path)[2].to_epsg() == CRS.from_wkt((tmp_path / "a.prj").read_text()).to_epsg() == 25832
    assert "held WGS 84 / UTM zone 33N" in notes[-1]
    notes = sl.export(sl.fit(scattered(9), np.arange(9)), path, spacing=0.1)
    assert by_rasterio(path)[2] is None
    assert "a.prj lies beside it" in notes[-1]
    (tmp_path / "a.shp").touch()
    with pytest.raises(sl.InputError, match=r"would change the coordinate system of a\.shp"):
        sl.export(plot, tmp_path / "a.asc")
