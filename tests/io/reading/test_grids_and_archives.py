"""netCDF, bands, compressed files, WKT points, matrices, and the formats that are refused by name."""

import bz2
import gc
import gzip
import io
import lzma
import tempfile
import zipfile

import numpy as np
import pytest
import rasterio
import rasterio.shutil
from scipy.io import netcdf_file

import surfacelab as sl
from surfacelab.engine.base.errors import InputError
from surfacelab.io.read import AmbiguousInput
from surfacelab.io.reading.table import limits
from tests.io.reading.tables import rows
from tests.io.reading.test_formats import UTM, raster

X, Y = np.array([200.0, 202, 204]), np.array([10.0, 11, 12])
CSV = b"x,y,z\n1,2,3\n4,5,NA\n7,9,8\n"
MATRIX = ",10,20,40\n1,5.5,6,7\n2,8,,9\n4,3,2,1\n"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "points.dat"


def netcdf(path, x=X, y=Y, order="yx", variables=("z",), pixels=False, times=0):
    """Each value is x + 100 y, and 10,000 more for each further variable or time."""
    with netcdf_file(path, "w") as file:
        for name, places in (("x", x), ("y", y)):
            file.createDimension(name, len(places))
            (axis := file.createVariable(name, "d", (name,)))[:] = places
            margin = pixels * abs(places[1] - places[0]) / 2
            axis.actual_range = np.array([min(places) - margin, max(places) + margin])
        file.node_offset = int(pixels)
        values = np.add.outer(100 * np.array(y), x) if order == "yx" else np.add.outer(x, 100 * np.array(y))
        if times:
            file.createDimension("time", times)
            values = np.add.outer(10_000 * np.arange(times), values)
        for at, name in enumerate(variables):
            file.createVariable(name, "f", ("time",) * bool(times) + tuple(order))[:] = values + 10_000 * at
    return path


def offsets(points):
    return set(points.values - points.sites @ [1, 100])


def zipped(content, **others):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in {"job/points.csv": content, "README.txt": "Hello", **others}.items():
            archive.writestr(name, text)
    return packed.getvalue()


@pytest.mark.parametrize("pixels", [False, True])
@pytest.mark.parametrize("order", ["yx", "xy"])
@pytest.mark.parametrize(("x", "y"), [(X, Y), (X[::-1], Y[::-1]), (Y, Y), (X[:2], Y[::-1])])
def test_netcdf_values_lie_on_their_axes(path, x, y, order, pixels):
    points = sl.read_points(netcdf(path, x, y, order, pixels=pixels))
    assert (offsets(points), set(points.sites[:, 0]), set(points.sites[:, 1])) == ({0}, set(x), set(y))


def test_netcdf_variables_and_times_are_layers(path):
    with pytest.raises(AmbiguousInput, match='2 grids: "top" and "base"'):
        sl.read_points(netcdf(path, variables=("top", "base")))
    assert offsets(sl.read_points(path, layers=["base"])) == {10_000}
    assert sl.load(path, "base")([[201, 10.5]]) == pytest.approx([11_251])
    assert offsets(sl.read_points(netcdf(path, times=3), layers="z 3")) == {20_000}


def test_netcdf_that_would_be_misread_is_refused(path):
    for y in ([10, 11, 15], [10, 10.1, 10.25]):
        with pytest.raises(InputError, match="evenly spaced"):
            sl.read_points(netcdf(path, y=y))
    path.write_bytes(netcdf(path).read_bytes()[:-12])
    with pytest.raises(InputError, match="cut short"):
        sl.read_points(path)


def test_netcdf_4_with_a_system(tmp_path):
    raster("GTiff")(tiff := tmp_path / "a.tif")
    rasterio.shutil.copy(tiff, path := tmp_path / "a.nc", driver="netCDF", FORMAT="NC4")
    points = sl.read_points(path)
    assert (rows(points), points.crs) == (rows(sl.read_points(tiff)), "EPSG:32633")
    assert not any("Caution" in note for note in points.notes)
    path.write_bytes(path.read_bytes()[:-12])
    with pytest.raises(InputError, match="cut short"):
        sl.read_points(path)


def test_the_bathymetry_of_gmt(shared_data):
    points = sl.read_points(shared_data / "gmt/tut_bathy.nc")
    assert (len(points.values), points.values.min(), points.values.max()) == (73 * 61, -5475, -89)
    np.testing.assert_allclose(points.sites[[0, -1]], [[-66, 30], [-60, 35]])
    assert points.crs == "EPSG:4326"


def test_any_band_of_a_raster_with_its_mask(path):
    about = {"dtype": "float32", "crs": UTM, "transform": rasterio.Affine.scale(2, -2)}
    with rasterio.Env(GDAL_TIFF_INTERNAL_MASK="NO"), rasterio.open(path, "w", "GTiff", 2, 2, 3, **about) as file:
        file.write(np.arange(12).reshape(3, 2, 2))
        file.write_mask(np.array([[True, True], [True, False]]))
        file.scales, file.descriptions = (1, 1, 10), ("", "", "Depth")
    assert "first of its 3 bands" in " ".join(sl.read_points(path).notes)
    for layers, values in ((None, [2, 0, 1]), ("band 2", [6, 4, 5]), ([2], [6, 4, 5]), ("depth", [100, 80, 90])):
        assert sl.read_points(path, layers=layers).values.tolist() == values
    for layers, cause in (("4", 'no layer "4"'), ([1, 2], "one at a time")):
        with pytest.raises(InputError, match=cause):
            sl.read_points(path, layers=layers)


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, zipped])
def test_compressed_files(tmp_path, pack, monkeypatch):
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    (path := tmp_path / "points.csv.gz").write_bytes(pack(CSV))
    (tmp_path / "points.prj").write_text(UTM.to_wkt())
    points = sl.read_points(path)
    assert (rows(points), points.path, points.crs) == ([[1, 2, 3], [7, 9, 8]], path, "EPSG:32633")
    assert "line 3" in points.notes[-1]
    path.write_bytes(pack(b"DSAA\n2 2\n0 1\n0 1\n1 4\n1 2 3 4\n"))
    assert sl.read_points(path).values.tolist() == [1, 2, 3, 4]
    path.write_bytes(pack(b"x,y\n1,2\n3,4\n"))
    assert sl.read_lines(path)[0].tolist() == [[1, 2], [3, 4]]
    gc.collect()
    assert not list(scratch.iterdir())
    path.write_bytes(pack(CSV)[:-9])
    with pytest.raises(InputError, match=r"^points\.csv\.gz: .*damaged or cut short"):
        sl.read_points(path)
    path.write_bytes(pack(CSV * 1000))
    monkeypatch.setattr(limits, "MAX_BYTES", 5_000)
    with pytest.raises(InputError, match="the archive unpacks to"):
        sl.read_points(path)


def test_an_archive_of_several_tables_is_refused(path):
    path.write_bytes(zipped(CSV, **{"more.csv": CSV}))
    with pytest.raises(InputError, match=r'2 files: "job/points.csv" and "more.csv". Unpack'):
        sl.read_points(path)


@pytest.mark.parametrize(
    "text",
    [
        'WKT,name,depth\n"POINT (1 2)",a,3.5\n"POINT EMPTY",b,1\n"POINT (4 5)",c,6\n',
        "id;depth;geom\n1;3,5;Point(1 2)\n2;1;\n3;6;Point(4 5)\n",
        "geom\nPOINT Z (1 2 3.5)\nnone\nPOINT ZM (4 5 6 99)\n",
        "geom\tdepth\nSRID=32633;POINT M (1 2 99)\t3.5\n\t1\nSRID=32633;MULTIPOINT ((4 5))\t6\n",
    ],
)
def test_points_as_wkt(path, text):
    path.write_text(text)
    points = sl.read_points(path)
    assert (rows(points), points.lines.tolist()) == ([[1, 2, 3.5], [4, 5, 6]], [2, 4])
    assert "line 3" in points.notes[0] and points.crs == ("EPSG:32633" if "SRID" in text else None)
    path.write_text(text.replace("4 5", "4 5 6 7 8"))
    with pytest.raises(InputError, match="line 4 is no point"):
        sl.read_points(path)


def test_columns_of_coordinates_come_before_wkt(path):
    path.write_text("WKT,x,y,z\nPOINT (8 9),1,2,3\nPOINT (9 9),4,5,6\n")
    assert rows(sl.read_points(path)) == [[1, 2, 3], [4, 5, 6]]


@pytest.mark.parametrize(
    "text",
    [
        MATRIX,
        "y/x" + MATRIX,
        MATRIX.replace(",", ";").replace(".", ","),
        MATRIX.replace(",,", " NA ").replace(",", " "),
    ],
)
def test_a_matrix_with_its_axes(path, text):
    path.write_text(text)
    points = sl.read_points(path)
    assert rows(points)[:5] == [[10, 1, 5.5], [20, 1, 6], [40, 1, 7], [10, 2, 8], [40, 2, 9]]
    assert len(points.values) == 8 and points.notes[0].startswith("Caution: read this as a matrix")


def test_a_matrix_that_names_its_axes_or_lacks_a_cell(path):
    path.write_text("x\\y" + MATRIX)
    assert rows(sl.read_points(path))[1] == [1, 20, 6]
    path.write_text(";1.000;2.000;3.000\n1;55;56;57\n2;58;59;59\n4;53;52;51\n")
    assert "groups thousands" in sl.read_points(path).notes[1]
    assert sl.read_points(path, decimal=",").sites[0, 0] == 1000
    path.write_text(",1,NA,3,4\n1,5,6,7,8\n2,8,9,9,7\n4,9,8,8,9\n")
    with pytest.raises(InputError, match='"NA" there is no number'):
        sl.read_points(path)
    path.write_text(MATRIX.replace(",,", ","))
    with pytest.raises(InputError, match="see line 3"):
        sl.read_points(path)


@pytest.mark.parametrize("top", [",0,1,2", ",10.2,20.2,30.2", "id,x,y,z\n,1,2,3", "0,1,2,3"])
def test_an_ordinary_table_is_no_matrix(path, top):
    path.write_text(top + "\n" + "".join(f"{n},10.{n},20.{n * n},30.{n}\n" for n in range(1, 8)))
    assert rows(sl.read_points(path, (1, 2, 3)))[-1] == [10.7, 20.49, 30.7]


@pytest.mark.parametrize(
    ("start", "name"),
    [
        (b"!\r\n\r\n! a grid\r\n@Top HEADER  ,  GRID, 4\r\n15, 1E30, , 7, 1\r\n3, 3, 0, 2, 0, 2\r\n@\r\n", "ZMAP"),
        (b"-996 3 25.0 25.0\n0 50 0 50\n3 0 0 0\n0 0 0 0 0 0 0\n", "Irap"),
        (b"\0\0\0\x20\xff\xff\xfc\x1c", "Irap"),
        (b"A survey\n#TITLE\nTotal field\n#POINTS\n3\n#ROWS\n3\n#GRID\n", "GXF"),
        (b"FSASCI 0 1 COMPUTED 0 1E30\n", "CPS-3"),
        (b"110001+00000001 21.322+03496940 22.322+09364360\n", "GSI"),
        (b"--SurvCE\nJB,NMsite,DT01-01-2020\n", "RW5"),
        (b"00NMSDR33 V04-04.02\n", "SDR"),
        (b"$GPGGA,1,4807.0,N,1131.0,E\n$GPGGA,2,4807.1,N,1131.1,E\n", "NMEA"),
        (b'<?xml version="1.0"?>\n<JOBFile>', "JobXML"),
        (b"ASTM-E57", "E57"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_formats_that_are_not_read_are_refused_by_name(path, start, name):
    path.write_bytes(start + b"1.5 2.5 3.5\n" * 3)
    for read in (sl.read_lines, lambda path: sl.read_points(path, (0, 1, 2))):
        with pytest.raises(InputError, match=f"this is [^.]*{name}") as refusal:
            read(path)
        assert "--" not in str(refusal.value)
