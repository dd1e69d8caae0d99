"""Boundaries and breaklines in each format, and coordinate systems."""

import json
from dataclasses import replace

import ezdxf
import numpy as np
import pytest
import shapefile
from hypothesis import given, settings
from hypothesis import strategies as st
from rasterio.crs import CRS

from surfacelab.engine.base.errors import InputError
from surfacelab.engine.ground.systems import checked_crs, crs_title, is_geographic, same_crs
from surfacelab.io.reading.lines.read import read_lines
from surfacelab.io.reading.read import read_points

OUTER = [[1000.5, 2000], [1000.5, 2040], [1040, 2040], [1040, 2000], [1000.5, 2000]]
HOLE = [[1010, 2010], [1020, 2010], [1020, 2020.25], [1010, 2010]]
SURVEY = "point,x,y,z,code\n007,0,0,5,TOP\n8,10,0,6,TOP\n12,10,10,7,TOE\nA3,0,10,8,\n20,4,4,1,\n20,5,5,1,\n"


@pytest.fixture
def write(tmp_path):
    def write(text, name="lines.dat", encoding="utf-8"):
        (path := tmp_path / name).write_bytes(text.encode(encoding))
        return path

    return write


def listed(lines):
    return [line.tolist() for line in lines]


def rows(ring, form="{},{}"):
    return "".join(form.format(*vertex) + "\n" for vertex in ring)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        json.dumps({"type": "Feature", "geometry": {"type": "Polygon", "coordinates": [OUTER[:-1], HOLE]}}),
        "\n".join(json.dumps({"type": "LineString", "coordinates": ring}) for ring in (OUTER, HOLE)),
        f'5,0 "site"\n{rows(OUTER)}\n4,1\n{rows(HOLE)}'.replace("\n", "\r\n"),
        f"5 0\n{rows(OUTER, '{} {}')}4 1\n{rows(HOLE, '{} {}')}".replace(".", ","),
        f"{rows(OUTER)}\n{rows(HOLE)}",
        f"{rows(OUTER[:1])}\n{rows(OUTER[1:])}\n{rows(HOLE)}",
        f"> outer\n{rows(OUTER, '{} {}')}> hole\n{rows(HOLE, '{} {}')}",
        f"x,y\n{rows(OUTER)}NaN,NaN\n{rows(HOLE)}",
        f"Northing;Easting;Ring\n{rows(OUTER, '{1};{0};a')}{rows(HOLE, '{1};{0};b')}".replace("a\n", "A\n", 1),
        f"{rows(OUTER, '1,{},{}')}{rows(HOLE, '2,{},{}')}",
        'WKT,name\n"POLYGON (({}),({}))",7'.format(*(",".join(f"{x} {y}" for x, y in ring) for ring in (OUTER, HOLE))),
    ],
    ids=range(11),
)
def test_a_ring_and_its_hole_as_text(write, text, encoding):
    lines = read_lines(write(text, encoding=encoding))
    assert (listed(lines), lines.crs) == ([OUTER, HOLE], None)


def test_a_shapefile_with_heights_and_its_system(tmp_path):
    with shapefile.Writer(tmp_path / "area", shapefile.POLYGONZ) as writer:
        writer.field("name", "C")
        writer.polyz([[[*vertex, 0] for vertex in OUTER], [[*vertex, 3] for vertex in HOLE]])
        writer.record("site")
    (tmp_path / "area.prj").write_text(CRS.from_epsg(28992).to_wkt(version="WKT1_ESRI"))
    lines = read_lines(tmp_path / "area.shp")
    assert (listed(lines), lines.crs) == ([[[*v, 0] for v in OUTER], [[*v, 3] for v in HOLE]], "EPSG:28992")
    assert "1 line at height 0" in lines.notes[-1]
    with pytest.raises(InputError, match=r"Open area\.shp"):
        read_lines(tmp_path / "area.dbf")


def test_a_drawing_with_arcs(tmp_path):
    space = (drawing := ezdxf.new()).modelspace()
    space.add_lwpolyline([(0, 0, 0), (4, 0, 1), (4, 2, 0), (0, 2, 0)], "xyb", close=True)
    space.add_polyline2d([(1, 0, -1), (3, 0, 0)], "xyb", dxfattribs={"elevation": (0, 0, 5), "extrusion": (0, 0, -1)})
    space.add_arc((10, 10, 2), 3, 350, 80)
    space.add_circle((0, 0), 2)
    space.add_ellipse((0, 0), (2, 0), 0.5)
    space.add_polyline3d([(0, 0, 1), (1, 1, 2), (2, 0, 3)])
    space.add_line((0, 0, 1), (5, 5, 2), dxfattribs={"layer": "KERB"})
    space.add_text("north")
    drawing.saveas(path := tmp_path / "site.dxf")
    slot, mirrored, arc, circle, ellipse, *straight = lines = read_lines(path)

    def area(ring):
        return np.sum(ring[:-1, 0] * ring[1:, 1] - ring[1:, 0] * ring[:-1, 1]) / 2

    assert [area(slot), area(circle), area(ellipse)] == pytest.approx([8 + np.pi / 2, 4 * np.pi, 2 * np.pi], 1e-3)
    assert all(
        ring.shape[1] == 3 and not ring[:, 2].any() and (ring[0] == ring[-1]).all() for ring in (slot, circle, ellipse)
    )
    np.testing.assert_allclose(mirrored[[0, len(mirrored) // 2, -1]], [[-1, 0, -5], [-2, 1, -5], [-3, 0, -5]])
    np.testing.assert_allclose(np.hypot(*(arc[:, :2] - 10).T), 3)
    assert np.degrees(np.arctan2(*(arc[[0, -1], 1::-1] - 10).T)) == pytest.approx([-10, 80])
    assert listed(straight) == [[[0, 0, 1], [1, 1, 2], [2, 0, 3]], [[0, 0, 1], [5, 5, 2]]]
    assert all(part in " ".join(lines.notes) for part in ("curves in 5 lines", '"KERB" (1)', "1 TEXT"))


def test_a_polygon_that_is_drawn_as_a_hatch(tmp_path):
    hatch = (drawing := ezdxf.new()).modelspace().add_hatch()
    for ring in (OUTER, HOLE):
        hatch.paths.add_polyline_path(ring[:-1])
    drawing.saveas(path := tmp_path / "site.dxf")
    assert listed(read_lines(path)) == [OUTER, HOLE]


def test_point_numbers(write):
    survey = read_points(write(SURVEY, "survey.csv"))
    expected = [[[0, 0, 5], [10, 0, 6], [10, 10, 7]], [[0, 10, 8], [0, 0, 5]]]
    assert listed(read_lines(write("# kerbs\n7-8-12\n\na3 - 7  # wall\n"), survey)) == expected
    assert listed(read_lines(write("7,8,12\nA3 7\n", "site.brk"), survey)) == expected
    for text, points, cause in (
        ("7-8\n8-9\n", survey, 'line 2 names point "9"'),
        ("7-20\n", survey, "different points .lines 6 and 7"),
        ("7-8\n", replace(survey, ids=None), "no column of point numbers"),
        ("7-8\n", None, "needs the points"),
    ):
        with pytest.raises(InputError, match=cause):
            read_lines(write(text), points)


def test_lines_are_converted_to_the_system_of_the_points(write):
    points = replace(read_points(write(SURVEY, "survey.csv")), crs="EPSG:3857")
    lines = read_lines(write('{"type": "LineString", "coordinates": [[10, 0, 4], [20, 45, 5]]}'), points)
    mercator = 6378137 * np.array([[np.radians(10), 0], [np.radians(20), np.log(np.tan(3 * np.pi / 8))]])
    np.testing.assert_allclose(lines[0], np.column_stack([mercator, [4, 5]]), atol=1e-6)
    assert lines.crs == "EPSG:3857" and "Converted" in lines.notes[-1]


@pytest.mark.parametrize(
    ("text", "name", "cause"),
    [
        ("", "a.csv", "empty"),
        ("3,1\n0,0\n1,1\n", "a.bln", "announces 3 vertices, but 2"),
        ("2,1\n0,0\n1,1\n2.5,2.5\n", "a.bln", "line 4 should give a number of vertices"),
        ("x,y\n0,0\n1,NA\n2,2\n", "a.csv", 'line 3 is a row with no value in "y"'),
        ("line,x,y\na,0,0\na,1,1\nb,2,2\nc,3,3\nc,4,5\n", "a.csv", "no other vertex is in a line with line 4"),
        ("1.5,2,3,4\n2.5,3,4,5\n", "a.csv", "not clear which columns"),
        ('{"type": "Point", "coordinates": [1, 2]}', "a.json", "only 1 point. Open it as points"),
        ('{"type": "LineString", "coordinates": [[1, 2], [3', "a.json", "damaged or cut short"),
        ('{"type": "LineString", "coordinates": [[1, 2], [3, null]]}', "a.json", "missing coordinate"),
        ("DSAA\n2 2\n", "a.bln", "Surfer ASCII grid, from which no lines"),
    ],
)
def test_refusals_name_the_file_and_the_cause(write, text, name, cause):
    with pytest.raises(InputError, match=f"^{name}: .*{cause}"):
        read_lines(write(text, name))


@settings(max_examples=40)
@given(st.lists(st.lists(st.tuples(*[st.floats(-1e7, 1e7)] * 3), min_size=2, unique_by=lambda v: v[:2]), min_size=1))
def test_any_lines_come_back_exactly(tmp_path_factory, lines):
    bln = "".join(f"{len(line)},0\n{rows(line, '{!r},{!r},{!r}')}" for line in lines)
    table = "line,x,y,z\n" + "".join(rows(line, f"{n},{{!r}},{{!r}},{{!r}}") for n, line in enumerate(lines))
    for name, text in (("any.bln", bln), ("any.csv", table)):
        (path := tmp_path_factory.getbasetemp() / name).write_text(text)
        assert listed(read_lines(path)) == [[list(vertex) for vertex in line] for line in lines]


def test_spellings_of_a_coordinate_system(write):
    utm = ["32633", "epsg:32633", "urn:ogc:def:crs:EPSG::32633", "+proj=utm +zone=33 +datum=WGS84"]
    assert {*map(checked_crs, [*utm, CRS.from_epsg(32633).to_wkt(version="WKT1_ESRI")])} == {"EPSG:32633"}
    assert crs_title("28992") == "Amersfoort / RD New (EPSG:28992)"
    assert same_crs("urn:ogc:def:crs:OGC:1.3:CRS84", "4326") and not same_crs("32633", "32634")
    assert is_geographic("EPSG:4269") and not is_geographic("EPSG:28992+5709")
    for text in ("", "EPSG:99999", "my grid", "EPSG:5709", str(write(CRS.from_epsg(32633).to_wkt()))):
        with pytest.raises(InputError, match=r"is no (known coordinate system|system for a map)"):
            checked_crs(text)
