"""GeoPackage, shapefiles, KML and GPX, and that no file makes us open another."""

import json
import sqlite3
import struct
import threading
import zipfile
from contextlib import closing
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pyogrio.raw
import pytest
import shapefile
import shapely

import surfacelab as sl
from surfacelab.cli.main import main
from surfacelab.engine.base.errors import InputError
from surfacelab.io.read import AmbiguousInput
from tests.io.reading.tables import rows
from tests.io.reading.test_formats import raster

SPOTS = [[10.0, 50.0, 5.0], [10.5, 50.0, 6.0], [10.5, 50.5, 7.5], [10.0, 50.5, 8.0]]
PLOTS = [shapely.box(10.1, 50.1, 10.2, 50.2), shapely.box(10.3, 50.1, 10.4, 50.3)]
LAYERS = {
    "spots": (shapely.points(SPOTS), {"name": ["a", "b", "c", "Süd"], "zinc": [1.5, 2.5, 3.5, 4.5]}),
    "wells": (shapely.points(np.add(SPOTS[:2], 0.125)), {"name": ["w1", "w2"]}),
    "plots": (PLOTS, {"name": ["West", "East"], "top": [7, 9]}),
}
KML = "<kml><Document>{}</Document></kml>"


def add_layer(path, name, shapes, attributes, driver="GPKG", crs="EPSG:4326"):
    kind = shapes[0].geom_type + " Z" * shapes[0].has_z
    columns = [np.array(items, object if isinstance(items[0], str) else None) for items in attributes.values()]
    about = {"layer": name, "driver": driver, "crs": crs, "geometry_type": kind, "append": path.exists()}
    pyogrio.raw.write(path, shapely.to_wkb(shapes), columns, list(attributes), **about)
    return path


def geopackage(folder):
    for name, content in LAYERS.items():
        add_layer(folder / "site.gpkg", name, *content)
    return folder / "site.gpkg"


def zipped(folder):
    with zipfile.ZipFile(folder / "site.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in LAYERS.items():
            add_layer(folder / f"{name}.shp", name, *content, "ESRI Shapefile")
            for part in folder.glob(f"{name}.*"):
                archive.write(part, f"../job/{name}{part.suffix.upper()}")
                archive.writestr(f"__MACOSX/._{part.name}", "")
                part.unlink()
    return folder / "site.zip"


def kmz(folder):
    with zipfile.ZipFile(folder / "site.kmz", "w") as archive:
        archive.write(kml(folder), "doc.kml")
        archive.writestr("files/pin.png", "")
    return folder / "site.kmz"


def kml(folder):
    texts = []
    for name, content in LAYERS.items():  # GDAL writes one layer to a file.
        text = add_layer(folder / f"{name}.kml", name, *content, "KML").read_text(encoding="utf-8")
        texts.append(text[text.index("<Folder>") : text.rindex("</Document>")])
    (folder / "site.kml").write_text(KML.format("".join(texts)), encoding="utf-8")
    return folder / "site.kml"


def gpx(folder):
    def point(tag, x, y, z, more=""):
        return f'<{tag} lat="{y}" lon="{x}"><ele>{z}</ele><hdop>1.{z:.0f}</hdop>{more}</{tag}>'

    marks = "".join(point("wpt", *spot, f"<name>00{n}</name>") for n, spot in enumerate(SPOTS))
    fixes = [point("trkpt", *spot, f"<extensions><g:depth>{n}</g:depth></extensions>") for n, spot in enumerate(SPOTS)]
    track = f"<trk><name>Run</name><trkseg>{''.join(fixes[:3])}</trkseg><trkseg>{fixes[3]}</trkseg></trk>"
    (folder / "site.gpx").write_text(f'<?xml version="1.0"?>\n<gpx xmlns:g="g">\n{marks}\n{track}\n</gpx>')
    return folder / "site.gpx"


@pytest.fixture
def host(monkeypatch):
    """Of the test's own. It must hear nothing."""
    monkeypatch.setenv("GDAL_HTTP_TIMEOUT", "1")  # While GDAL waits for it, its thread cannot run.
    heard = []

    class Listener(BaseHTTPRequestHandler):
        def parse_request(self):
            heard.append(self.raw_requestline)
            return False

    with HTTPServer(("127.0.0.1", 0), Listener) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()
    assert heard == []


@pytest.mark.parametrize("write", [geopackage, zipped, kml, kmz])
def test_a_choice_of_layer_and_attribute(tmp_path, write, capsys):
    path = write(tmp_path).rename(tmp_path / "a!b#c.dat")
    with pytest.raises(AmbiguousInput, match=r'2 layers hold points.*--layers "spots"'):
        sl.read_points(path)
    points = sl.read_points(path, ("x", "y", "zinc"), layers=["SPOTS"])
    assert (points.values.tolist(), points.ids[3], points.crs) == ([1.5, 2.5, 3.5, 4.5], "Süd", "EPSG:4326")
    both = sl.read_points(path, ("x", "y", "z"), layers="spots,wells")
    assert sorted(rows(both)) == sorted(SPOTS + np.add(SPOTS[:2], 0.125).tolist())
    lines = sl.read_lines(path, heights="top")
    assert [line[0, 2] for line in lines] == [7, 9] and all(map(shapely.equals, map(shapely.Polygon, lines), PLOTS))
    for layers, cause in (("plots", 'no points on "plots"'), ("roads", 'layer "roads"')):
        with pytest.raises(InputError, match=cause):
            sl.read_points(path, layers=layers)
    flags = ["--layers", "spots", "--columns", "x,y,z", "--scheme", "linear", "--polygon", str(path), "--by", "name"]
    assert main(["measure", str(path), *flags]) == 0
    assert {"West", "East"} <= set(capsys.readouterr().out.split())


def test_gpx(tmp_path):
    path = gpx(tmp_path)
    marks = sl.read_points(path, layers="waypoints")
    assert (rows(marks), marks.ids[1], marks.crs) == (SPOTS, "001", "EPSG:4326")
    assert sl.read_points(path, ("x", "y", "depth"), layers="track_points").values.tolist() == [0, 1, 2, 3]
    lines = sl.read_lines(path)
    assert ([line.tolist() for line in lines], lines.attributes[0]["name"]) == ([SPOTS[:3]], "Run")
    path.write_text(path.read_text().replace("<ele>6.0</ele>", ""))
    assert sl.read_lines(path)[0].shape == (3, 2)
    assert sl.read_points(path, layers="waypoints").values.tolist() == [5, 7.5, 8]


@pytest.mark.parametrize(
    ("mode", "places", "heights"),
    [
        ("", "1,2,0 3,4,0", []),
        ("absolute", "1,2,0 3,4,0", [0, 0]),
        ("absolute", "1,2,5 3,4", []),
        ("relativeToGround", "1, 2, 5\n 3, 4, 6", [5, 6]),
    ],
)
def test_heights_in_kml(tmp_path, mode, places, heights):
    line = f"<LineString><altitudeMode>{mode}</altitudeMode><coordinates>{places}</coordinates></LineString>"
    (path := tmp_path / "a.kml").write_text(KML.format(f"<Placemark>{line}</Placemark>"))
    lines = sl.read_lines(path)
    assert (lines[0][:, :2].tolist(), lines[0][:, 2:].ravel().tolist()) == ([[1, 2], [3, 4]], heights)
    assert any("from the ground" in note for note in lines.notes) == mode.startswith("relative")
    path.write_text(path.read_text().replace("1,", "1,5,7,"))
    with pytest.raises(InputError, match="is no longitude"):
        sl.read_lines(path)


def test_a_layer_of_contours_gives_points(tmp_path):
    rings = [shapely.box(-n, -n, n, n).exterior for n in (1, 2)]
    path = add_layer(tmp_path / "a.gpkg", "contours", [*map(shapely.LineString, rings)], {"ELEV": [20, 10]})
    assert set(sl.read_points(path).values) == {10, 20}
    add_layer(path, "top", shapely.points([[0, 0, 25]]), {})
    assert set(sl.read_points(path, layers=["top", "contours"]).values) == {10, 20, 25}


def test_layers_in_two_systems_are_not_mixed(tmp_path):
    path = add_layer(geopackage(tmp_path), "utm", *LAYERS["wells"], crs="EPSG:32633")
    assert sl.read_points(path, layers="utm").crs == "EPSG:32633"
    with pytest.raises(InputError, match="different systems"):
        sl.read_points(path, layers=["wells", "utm"])


@pytest.mark.parametrize("write", [geopackage, zipped, kml, kmz, gpx])
def test_a_file_that_is_cut_short_is_refused(tmp_path, write):
    content = (path := write(tmp_path)).read_bytes()
    for share in (0.2, 0.6, 0.97):
        path.write_bytes(content[: int(share * len(content))])
        with pytest.raises(InputError, match="damaged or cut short"):
            sl.read_lines(path)


def test_a_geopackage_that_is_being_edited_or_is_damaged(tmp_path):
    path = add_layer(tmp_path / "a.gpkg", "wells", *LAYERS["wells"])
    with closing(sqlite3.connect(path, isolation_level=None)) as gis:
        for (trigger,) in gis.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'").fetchall():
            gis.execute(f'DROP TRIGGER "{trigger}"')
        gis.executescript("PRAGMA journal_mode = WAL; INSERT INTO wells (geom, name) SELECT geom, 'new' FROM wells")
        assert sl.read_points(path).ids.tolist() == ["w1", "w2", "new", "new"]
        gis.execute("UPDATE wells SET geom = substr(geom, 1, 20) WHERE fid = 2")
        with pytest.raises(InputError, match="damaged"):
            sl.read_points(path)


def test_the_oddities_of_a_shapefile(tmp_path):
    with shapefile.Writer(path := tmp_path / "a.shp", shapefile.POINTM) as writer:
        writer.field("depth", "N", 6, 1)
        for n in range(6):
            writer.null() if n == 1 else writer.pointm(n, n * n, 99)
            writer.record(n + 0.5)
    table = (dbf := path.with_suffix(".dbf")).read_bytes().replace(b"    2.5", b"*   2.5").replace(b"3.5", b"n/a")
    dbf.write_bytes(table)
    for _ in ("with its index", "without"):
        points = sl.read_points(path)
        assert rows(points) == [[0, 0, 0.5], [4, 16, 4.5], [5, 25, 5.5]]
        assert all(part in " ".join(points.notes) for part in ("1 marked as deleted", "1 without a geom", "1 row"))
        path.with_suffix(".shx").unlink(missing_ok=True)
    dbf.write_bytes(table[:-9])
    with pytest.raises(InputError, match="fewer records"):
        sl.read_points(path)
    dbf.unlink()
    with pytest.raises(InputError, match="no heights"):
        sl.read_points(path)


def test_a_part_of_one_vertex_and_a_shape_that_is_damaged(tmp_path):
    with shapefile.Writer(path := tmp_path / "a.shp", shapefile.POLYLINE) as writer:
        writer.field("id", "N")
        writer.line([[(0, 0), (1, 2)], [(5, 5)]])
        writer.record(1)
    assert [line.tolist() for line in sl.read_lines(path)] == [[[0, 0], [1, 2]]]
    content = path.read_bytes()
    path.write_bytes(content[:148] + struct.pack("<i", 900) + content[152:])
    with pytest.raises(InputError, match="damaged"):
        sl.read_lines(path)


def test_no_file_leads_to_a_host_or_to_another_file(tmp_path, host):
    (other := tmp_path / "other.csv").write_text("x,y,z\n1,2,3\n")
    vrt = f'<OGRVRTDataSource><OGRVRTLayer name="a"><SrcDataSource>/vsicurl/{host}/a</SrcDataSource></OGRVRTLayer>'
    entity = f'<!DOCTYPE kml [<!ENTITY e SYSTEM "{other.as_uri()}">]>{KML.format("&e;")}'
    for text, cause in (
        (vrt + "</OGRVRTDataSource>", "VRT"),
        (entity, "DOCTYPE"),
        (entity.replace("kml", "gpx"), "DOCTYPE"),
        (KML.format(f"<NetworkLink><Link><href>{host}/a.kml</href></Link></NetworkLink>"), "1 NetworkLink"),
    ):
        (path := tmp_path / "a.shp").write_text(text)
        with pytest.raises(InputError, match=cause):
            sl.read_points(path)
    link = {"type": "link", "properties": {"href": f"{host}/crs"}}
    path.write_text(json.dumps({"type": "Point", "coordinates": [1, 2, 3], "crs": link}))
    assert sl.read_points(path).crs is None
    for name in (f"{host}/a.nc", f"/vsicurl/{host}/a.gpkg"):
        with pytest.raises(InputError, match="no such file"):
            sl.read_points(name)

    with closing(sqlite3.connect(path := geopackage(tmp_path))) as database:
        database.executescript(
            f"""DROP TABLE wells; CREATE VIEW wells AS SELECT * FROM far; PRAGMA writable_schema = ON;
            INSERT INTO sqlite_master VALUES
            ('table', 'far', 'far', 0, 'CREATE VIRTUAL TABLE far USING VirtualOGR("/vsicurl/{host}/a.shp")')"""
        )
    assert 'Passed over "wells"' in sl.read_points(path, ("x", "y", "z")).notes[0]

    raster("GTiff")(path := tmp_path / "a.tif")
    service = f"<GDAL_WMTS><GetCapabilitiesUrl>{host}/a</GetCapabilitiesUrl></GDAL_WMTS>"
    (tmp_path / "a.tif.ovr").write_text(service)
    assert len(sl.read_points(path).values) == 11
    (tmp_path / "a.tif.msk").write_text(service)
    with pytest.raises(InputError):
        sl.read_points(path)
