"""Contours, CAD meshes, tables and figures, read back by other libraries."""

import csv
import json
from importlib import metadata
from xml.etree import ElementTree

import ezdxf
import numpy as np
import pytest
import pyvista
import shapely
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.image import imread
from matplotlib.text import Text
from rasterio.crs import CRS

import surfacelab as sl
from tests.meshes import UTM, scattered

SQUARE = np.array([[-10.0, -10], [10, -10], [10, 10], [-10, 10]])
SITES = np.vstack([SQUARE, 20 * scattered(60) - 10]).round(3)


def height(local):
    return 100 - (np.asarray(local) ** 2).sum(axis=-1) / 10


@pytest.fixture(scope="module")
def dome():
    return sl.fit(SITES + UTM, height(SITES), crs="EPSG:32633")


def table(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return {name: cells for name, *cells in zip(*csv.reader(file), strict=True)}


def contours(path):
    features = json.loads(path.read_text())["features"]
    return [(feature["properties"]["level"], shapely.geometry.shape(feature["geometry"])) for feature in features]


def test_the_contours_of_a_dome_are_circles(dome, tmp_path):
    sl.export(dome, path := tmp_path / "dome.geojson", contours=2.5)
    assert CRS.from_user_input(json.loads(path.read_text())["crs"]["properties"]["name"]).to_epsg() == 32633
    lines = contours(path)
    assert sorted({level for level, _ in lines}) == [82.5, 85, 87.5, 90, 92.5, 95, 97.5]
    for level, line in lines:
        np.testing.assert_allclose(height(np.array(line.coords) - UTM), level, atol=1e-6)
        if level > 90:
            assert line.is_ring and shapely.is_ccw(line)
            assert line.length == pytest.approx(2 * np.pi * np.sqrt(10 * (100 - level)), rel=1e-4)
        elif level < 90:
            np.testing.assert_allclose(np.abs(np.array(line.coords)[[0, -1]] - UTM).max(axis=1), 10, atol=1e-8)


@pytest.mark.parametrize("scheme", ["linear", "least-squares"])
def test_contours_stop_at_a_hole(tmp_path, scheme):
    sl.export(
        sl.fit(SITES, SITES[:, 0], scheme, boundary=[SQUARE, SQUARE / 2]), path := tmp_path / "a.json", contours=4
    )
    lengths = [(level, round(line.length, 5)) for level, line in contours(path)]
    assert lengths == [(-8, 20), (-4, 5), (-4, 5), (0, 5), (0, 5), (4, 5), (4, 5), (8, 20)]


def test_contours_for_cad_lie_at_their_heights_with_labels(dome, tmp_path):
    sl.export(dome, path := tmp_path / "dome.dxf", contours=True)
    drawing = ezdxf.readfile(path)
    assert not drawing.audit().errors
    lines, labels = drawing.modelspace().query("LWPOLYLINE"), drawing.modelspace().query("TEXT")
    assert {line.dxf.elevation for line in lines} == set(range(81, 100))
    for line in lines:
        np.testing.assert_allclose(height(np.array(line.get_points("xy")) - UTM), line.dxf.elevation, atol=1e-6)
        assert (line.dxf.layer == "CONTOUR-MAJOR") == (line.dxf.elevation % 5 == 0)
    assert {label.dxf.text for label in labels} == {"85", "90", "95"}
    for label in labels:
        assert height(np.array(label.dxf.align_point)[:2] - UTM) == pytest.approx(float(label.dxf.text), abs=0.01)
    assert CRS.from_wkt((tmp_path / "dome.prj").read_text()).to_epsg() == 32633


def test_meshes_for_cad(dome, tmp_path):
    sl.export(dome, tmp_path / "tin.dxf", spacing=2)
    faces = ezdxf.readfile(tmp_path / "tin.dxf").modelspace().query("3DFACE")
    corners = np.array([[tuple(face[k]) for k in range(3)] for face in faces])
    np.testing.assert_allclose(corners[..., 2], height(corners[..., :2] - UTM), atol=1e-7)
    assert shapely.area(shapely.polygons(corners[..., :2] - UTM)).sum() == pytest.approx(400)

    sl.export(dome, path := tmp_path / "R&D.xml", spacing=2, crs="EPSG:2264")
    root = ElementTree.parse(path).getroot()
    points = {point.get("id"): np.array(point.text.split(), float)[[1, 0, 2]] for point in root.iterfind(".//{*}P")}
    np.testing.assert_array_equal(
        [[points[k] for k in face.text.split()] for face in root.iterfind(".//{*}F")], corners
    )
    assert root.find("{*}CoordinateSystem").get("epsgCode") == "2264"
    assert root.find(".//{*}Imperial").get("linearUnit") == "USSurveyFoot"
    assert root.find(".//{*}Surface").get("name") == "R&D"

    sl.export(dome, path := tmp_path / "tin.vtp", spacing=2)
    assert list(pyvista.read(path).field_data["crs"]) == ["EPSG:32633"]
    assert "left out" in sl.export(dome, tmp_path / "moved.xml", spacing=2, local_origin=True)[-1]


def test_shifted_landxml_keeps_its_unit(dome, tmp_path):
    sl.export(dome, path := tmp_path / "feet.xml", spacing=5, crs="EPSG:2264", local_origin=True)
    root = ElementTree.parse(path).getroot()
    assert root.find("{*}CoordinateSystem") is None
    assert root.find("{*}Units")[0].get("linearUnit") == "USSurveyFoot"


def test_landxml_is_written_from_a_checkout_that_is_not_installed(dome, tmp_path, monkeypatch):
    def missing(name):
        raise metadata.PackageNotFoundError(name)

    monkeypatch.setattr(metadata, "version", missing)
    sl.export(dome, path := tmp_path / "a.xml", spacing=5)
    assert ElementTree.parse(path).find("{*}Application").get("name") == "SurfaceLab"


def test_a_profile_has_its_corners_and_even_stations(dome, tmp_path):
    line = np.array([[-3, -4], [0, 0], [0, 12.5]]) + UTM
    notes = sl.export(dome, path := tmp_path / "profile.csv", profile=line, spacing=2)
    columns = table(path)
    assert columns["distance"] == ["0", "2", "4", "5", "6", "8", "10", "12", "14", "16", "17.5"]
    assert columns["value"][-2:] == ["", ""]
    distances = np.array(columns["distance"][:-2], float)
    np.testing.assert_allclose(np.array(columns["value"][:-2], float), 100 - (distances - 5) ** 2 / 10, atol=1e-7)
    assert "2 stations outside" in notes[1]


@pytest.mark.parametrize(
    "text",
    [
        "{0} {1}\n{2} {3}\n",
        "name,north,east\nA,{1},{0}\nB,{3},{2}\n",
        "1,{0},{1}\n2,{2},{3}\n",
        '{{"type":"MultiPoint","coordinates":[[{0},{1}],[{2},{3}]]}}',
    ],
)
def test_values_at_the_points_of_a_file_without_values(dome, tmp_path, text):
    (source := tmp_path / "pegs.txt").write_text(text.format(*(np.array([[1.5, 2.5], [30.5, 0.5]]) + UTM).ravel()))
    sl.export(dome, path := tmp_path / "pegs.csv", points=source)
    columns = table(path)
    found = [columns[name] for name in ("fitted", "gradient_x", "gradient_y")]
    np.testing.assert_allclose([float(first) for first, _ in found], [99.15, -0.3, -0.5], atol=1e-7)
    assert [second for _, second in found] == [""] * 3
    assert "residual" not in columns


def test_residuals_keep_ids_and_labels_as_text(tmp_path):
    labels = ["=1+1", "@SUM(A1)", "-x", "+1", "a;=2", "Überlauf, alt"]
    with (source := tmp_path / "shots.csv").open("w", encoding="utf-8", newline="") as file:
        rows = [(f"P{k}", *SITES[k], k - 3, label) for k, label in enumerate(labels)]
        csv.writer(file).writerows([("id", "x", "y", "=h", "description"), *rows])
    points = sl.read_points(source, ("x", "y", "=h"))
    sl.export(sl.fit(SQUARE, np.ones(4), "linear"), path := tmp_path / "residuals.csv", points=points)
    columns = table(path)
    assert columns["label"] == ["'=1+1", "'@SUM(A1)", "'-x", "'+1", "a;'=2", "Überlauf, alt"]
    assert columns["id"] == [f"P{k}" for k in range(6)]
    assert columns["'=h"] == ["-3", "-2", "-1", "0", "1", "2"]
    np.testing.assert_allclose(np.array(columns["residual"], float), [4, 3, 2, 1, 0, -1], atol=1e-12)
    with pytest.raises(sl.InputError, match="points came from"):
        sl.export(sl.fit(SQUARE, np.ones(4), "linear"), source, points=points)


def test_a_figure_is_true_to_its_scales_and_keeps_text_as_typed(dome, tmp_path, monkeypatch):
    figures, save = [], Figure.savefig
    monkeypatch.setattr(Figure, "savefig", lambda *given, **how: (figures.append(given[0]), save(*given, **how)))
    title, window = r"$\nonsense{$ costs", (UTM + np.array([[-10, -2], [10, 2]])).ravel()
    sl.export(dome, tmp_path / "map.pdf", title=title, names=("$x^$", "y", "$_$"), contours=1, extent=window)
    assert (tmp_path / "map.pdf").read_bytes().startswith(b"%PDF")
    texts = {text.get_text() for text in figures[0].findobj(Text)}
    assert {title, "$x^$", "$_$", "95", "5 m"} <= texts
    assert any("Contour interval 1\nWGS 84 / UTM zone 33N" in text for text in texts)
    map, _, scale = (axes.get_position() for axes in (figures[0].axes[0], *figures[0].axes[0].child_axes))
    assert scale.width / map.width == pytest.approx(5 / 20)

    sl.export(dome, path := tmp_path / "map.png", hillshade=False, contours=False, colours="magma", extent=window)
    image = imread(path)[..., :3]
    top = np.abs(image - colormaps["magma"](1.0)[:3]).max(axis=2) < 0.004
    # The summit is a round patch, and the colour bar adds only a sliver.
    assert top.sum() == pytest.approx(np.pi * 104 / 256 * (5.6 * 300 / 20) ** 2, rel=0.1)


@pytest.mark.parametrize(
    ("name", "settings", "cause"),
    [
        ("a.geojson", {"contours": 0}, "positive number"),
        ("a.geojson", {"contours": 1e-6}, "more than 1,000 levels"),
        ("a.geojson", {"contours": 1000}, "No multiple of 1000"),
        ("a.geojson", {"nodata": 0}, "takes no nodata"),
        ("a.tif", {"contours": 1}, r"\.geojson"),
        ("a.tif", {"title": "A"}, "for a map figure"),
        ("a.tif", {"crs": "EPSG:0"}, "no known coordinate system"),
        ("a.grd", {"nodata": -1}, "always has"),
        ("a.grd", {"spacing": 1000}, "two or more rows"),
        ("a.ply", {"hillshade": True}, "is a grid"),
        ("a.xml", {"crs": "EPSG:4326"}, "metres or feet"),
        ("a.xml", {"crs": "EPSG:4326", "local_origin": True}, "metres or feet"),
        ("a.csv", {"profile": [(1, 1), (1, 1)]}, "two different points"),
        ("a.csv", {"profile": 3}, "rows of x and y"),
        ("a.csv", {"points": [1, 2, 3]}, "one row of x and y"),
        ("a.png", {"colours": "plaid"}, "colour maps"),
        ("a.png", {"spacing": 1}, "takes no spacing"),
    ],
)
def test_refusals_leave_nothing_behind(dome, tmp_path, name, settings, cause):
    with pytest.raises(sl.InputError, match=cause):
        sl.export(dome, tmp_path / name, **settings)
    assert not list(tmp_path.iterdir())


def test_a_figure_draws_the_breaklines_also_of_a_saved_surface(tmp_path):
    lines = [[[-8, 0], [8, 0]], [[0, 2], [0, 5], [3, 8]]]
    sl.export(sl.fit(SITES, height(SITES), breaklines=lines, anisotropy=(2, 30)), tmp_path / "a.surfacelab")
    surface = sl.load(tmp_path / "a.surfacelab")
    assert [line.round(9).tolist() for line in surface.breaklines] == lines
    sl.export(surface, tmp_path / "a.png", contours=False, hillshade=False, extent=(-10, -1, 10, 1))
    red, green, _, _ = imread(tmp_path / "a.png").T
    columns = ((red > 0.95) & (green < 0.25)).any(axis=1)
    assert columns.sum() == pytest.approx(0.8 * 5.6 * 300, rel=0.01)


@pytest.mark.parametrize(("own", "other"), [(245, -115), (-115, 245)])
def test_longitudes_from_another_file_are_counted_like_the_datas(tmp_path, own, other):
    rows = "\n".join(f"{own + x / 10},{25 + y / 10},{x}" for x, y in SITES)
    (tmp_path / "ship.csv").write_text(f"lon,lat,depth\n{rows}")
    (path := tmp_path / "box.csv").write_text(f"lon,lat\n{other},25\n{other + 0.5},25\n{other},25.5")
    points = sl.read_points(tmp_path / "ship.csv")
    lines = sl.read_lines(path, points)
    assert lines[0][:, 0].tolist() == [own, own + 0.5, own]
    assert "by 360°" in lines.notes[-1]
    surface = sl.fit(points.sites, points.values, scale="geographic")
    sl.export(surface, tmp_path / "at.csv", points=path)
    assert np.array(table(tmp_path / "at.csv")["fitted"], float) == pytest.approx([0, 5, 0], abs=1e-9)
    notes = sl.export(surface, tmp_path / "profile.csv", profile=path)
    assert not [note for note in notes if "outside" in note]
