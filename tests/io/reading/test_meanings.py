"""What names, marks and spellings in a table mean."""

import json
import re

import numpy as np
import openpyxl
import pytest
import shapely

from surfacelab.engine.base.errors import InputError
from surfacelab.io.read import AmbiguousInput
from surfacelab.io.reading.lines.read import read_lines
from surfacelab.io.reading.read import read_grid, read_points
from surfacelab.io.reading.sites import read_sites
from surfacelab.model.fitting.notes import is_caution
from tests.io.reading.tables import rows

NORTH_FIRST = "50.5,20.5,1\n51.5,22.5,2\n53.5,21.5,4\n"


@pytest.fixture
def write(tmp_path):
    def write(text, name="table.txt"):
        (path := tmp_path / name).write_text(text, encoding="utf-8")
        return path

    return write


def cautions(found):
    return " ".join(filter(is_caution, found.notes))


@pytest.mark.parametrize(
    "names",
    [
        "Local_Northing,Local_Easting",
        "Local Northing (ft),Local Easting (ft)",
        "gpsLatitude,gpsLongitude",
        "GPSLAT,GPSLON",
        "POINT_LAT,POINT_LONG",
        "NORTH_FT,EAST_FT",
        "dec_lat_va,dec_long_va",
        "decimallatitude,decimallongitude",
        "LATDD83,LONDD83",
        "N_m,E_m",
        "MGA_N,MGA_E",
        "Y_coord,X_coord",
        "Y_ITM,X_ITM",
        "X (northing),Y (easting)",
        "X_North,Y_East",
        "UTM 33N Northing,UTM 33N Easting",
        "Y (UTM zone 33 North),X (UTM zone 33 North)",
        "XLAT,XLONG",
        "BHLAT,BHLON",
        "collarnorth,collareast",
        "latitude_of_well,longitude_of_well",
    ],
)
def test_north_is_y_however_it_is_affixed(write, names):
    path = write(f"{names},z\n{NORTH_FIRST}")
    assert rows(read_points(path))[0] == read_lines(path)[0][0].tolist() == [20.5, 50.5, 1]
    assert read_sites(path, 2).sites[0].tolist() == [20.5, 50.5]


@pytest.mark.parametrize(
    "header",
    [
        "Local_Northing,b,z",
        "site_lat,other,z",
        "N,W,z",
        "YCOLLAR,XCOLLAR,z",
        "SPN,SPE,z",
        "Local_Y,b,c",
        "north_error,b,c",
        "Local North Local East z",
    ],
)
def test_north_is_neither_taken_nor_suggested_as_x_without_its_partner(write, header):
    path = write(f"{header}\n{NORTH_FIRST.replace(',', ' ' if ' ' in header else ',')}")
    with pytest.raises(AmbiguousInput) as asked:
        read_points(path)
    assert asked.value.likely[:2] == [1, 0]
    assert read_points(path, re.search(r"--columns (\S+)\.", str(asked.value))[1]).sites[0].tolist() == [20.5, 50.5]
    for read in (read_lines, lambda path: read_sites(path, 2)):
        with pytest.raises(InputError, match="not clear which columns"):
            read(path)


@pytest.mark.parametrize("name", ["plate", "lateral", "relative", "Total_N", "north_velocity", "Depth_LAT", "yeast"])
def test_false_friends_are_values(write, name):
    assert read_points(write(f"{name},x,y\n{NORTH_FIRST}")).names == ("x", "y", name)
    assert read_points(write(f"a,b,{name}\n{NORTH_FIRST}")).names == ("a", "b", name)


def test_north_that_is_chosen_as_x_gets_a_caution(write):
    assert "mirrored" in cautions(read_points(write(f"site_lat,site_lon,z\n{NORTH_FIRST}"), (0, 1, 2)))


@pytest.mark.parametrize("end", ["999 999 999", "999.000000 999.000000 999.000000", "9.99E+02 9.99e2 999."])
@pytest.mark.parametrize("form", ["{} {} {}\n", "7 {} {} {} tree\n"])
def test_999_ends_a_part(write, end, form):
    parts = [[[1000.5, 900, 5], [1010.5, 999, 6], [999, 999, 7]], [[990.5, 900, 999], [995.5, 950, 6]]]
    header = "x y z\n" if form[0] == "{" else "line x y z code\n"
    path = write(header + "".join("".join(form.format(*vertex) for vertex in part) + f"{end}\n" for part in parts))
    points, lines = read_points(path, "x,y,z"), read_lines(path)
    assert rows(points) == [*parts[0], *parts[1]] and [line.tolist() for line in lines] == parts
    assert len(read_sites(path, 2).sites) == 5
    assert all("end of a part with 999: lines 5 and 8" in " ".join(found.notes) for found in (points, lines))


def test_999_twice_ends_a_flat_line_only_far_from_it(write):
    assert len(read_lines(write("0 0\n9 0\n999 999\n5 5\n6 6\n999 999\n"))) == 2
    assert len(read_lines(write("0 0\n999 0\n999 999\n0 999\n"))[0]) == 4


def test_real_rms_files(shared_data):
    folder = shared_data / "rms"
    (outline,) = read_lines(folder / "outline.pol")
    assert shapely.Polygon(outline).area == pytest.approx(13_907_193, abs=1)
    assert len(read_lines(folder / "top_upper_reek_faultpoly.pol")) == 7
    assert len(read_points(folder / "pointset2.poi").values) == 30


@pytest.mark.parametrize("separator", [";", "\t", " "])
@pytest.mark.parametrize("cell", ["<0.5", "< 0,5", "≤0.5", "<=.5", "ND<0.5", "<5E-1", "0.5U"])
def test_a_non_detect_is_half_its_limit(write, cell, separator):
    text = "x|y|c\n0|0|{0}\n1|0|4\n0|1|{0}\n1|1|{0}\n".replace("|", separator).format(cell)
    points = read_points(write(text))
    assert points.values.tolist() == [0.25, 4, 0.25, 0.25]
    assert "3 non-detects" in cautions(points) and "half the limit: lines 2, 4 and 5" in cautions(points)


@pytest.mark.parametrize(
    ("rule", "values"),
    [
        (None, [1, 100, 7]),
        ("sqrt2", [2**0.5, 100, 7]),
        ("limit", [2, 100, 7]),
        ("zero", [0, 100, 0, 7]),
        ("skip", [7]),
    ],
)
def test_rules_for_non_detects_in_every_format(write, tmp_path, rule, values):
    table = [[n, n * n, cell] for n, cell in enumerate(["<2", ">100", "ND", "7"])]
    book = openpyxl.Workbook()
    for row in (["x", "y", "c"], *table):
        book.active.append(row)
    book.save(tmp_path / "book.xlsx")
    features = [
        {"type": "Feature", "geometry": {"type": "Point", "coordinates": [x, y]}, "properties": {"c": c}}
        for x, y, c in table
    ]
    for path in (
        write("x,y,c\n" + "".join("{},{},{}\n".format(*row) for row in table)),
        write(json.dumps({"type": "FeatureCollection", "features": features}), "wells.json"),
        tmp_path / "book.xlsx",
    ):
        points = read_points(path, non_detects=rule)
        assert points.values == pytest.approx(values)
        assert all(f'"{cell}"' in cautions(points) for cell in ("<2", ">100", "ND"))


def test_a_limit_is_only_a_value_and_may_be_declared_null(write):
    path = write("x,y,c\n0,0,1\n<1,0,2\n1,1,<3\n2,1,4\n3,1,<0,5\n")
    assert read_points(path).values.tolist() == [1, 1.5, 4]
    assert read_points(path, nulls=["<3"]).values.tolist() == [1, 4]
    with pytest.raises(InputError, match="no rule for non-detects"):
        read_points(path, non_detects="third")
    with pytest.raises(AmbiguousInput, match="could be a fraction"):
        read_points(write("x\ty\tc\n0\t0\t1\n1\t1\t<1,000\n"))


@pytest.mark.parametrize("separator", [",", ";", "\t", " "])
@pytest.mark.parametrize(
    ("north", "west"),
    [
        ("38°10'30\"N", "0°30'00\"W"),
        ("38° 10' 30\" N", "0° 30' 0\" W"),
        ("N38°10′30″", "W000°30′"),
        ("38º10'30''", "-0°30'"),
        ("38°10.5'N", "0.5°W"),
        ("38.175N", "0.5W"),
        ("38d10m30s", "-0d30m00s"),
        ("38:10:30", "-0:30:00"),
        ("38-10-30.0N", "000-30-00.0W"),
        ("38 10 30 N", "0 30 00 W"),
    ],
)
def test_degrees_minutes_and_seconds(write, north, west, separator):
    table = [["Well", "Latitude", "Longitude", "Level"], *([f"W{n}", north, west, f"{n}.5"] for n in range(4))]
    points = read_points(write("".join(separator.join(row) + "\n" for row in table)))
    np.testing.assert_allclose(rows(points), [[-0.5, 38.175, n + 0.5] for n in range(4)])


def test_hemispheres_tell_the_axes_and_bad_angles_are_reported(write):
    path = write("38°10'S,78°30'E,1\n38°70'S,78°30'E,2\n-38°10'N,78°30'E,3\n39°00'S,79°15'E,4\n40°S,79°E,5\n")
    points = read_points(path)
    np.testing.assert_allclose(rows(points), [[78.5, -38 - 1 / 6, 1], [79.25, -39, 4], [79, -40, 5]])
    assert "lines 2 and 3" in cautions(points) and points.names[:2] == ("longitude", "latitude")
    assert read_points(write("lat,lon,z\n38 10 30,-78 30 00,1\n39 00 00,-79 15 00,2\n")).sites[1].tolist() == [
        -79.25,
        39,
    ]


def test_times_and_zones_are_no_angles(write):
    points = read_points(write("x,y,time,zone,z\n0,1,12:30:00,33N,5\n2,3,12:31:00,33N,6\n"))
    assert points.values.tolist() == [5, 6]
    points = read_points(write("x,y,z\n0,1,5\n2,3,6\n4,4,5.2S\n1-2,7,8\n"))
    assert points.values.tolist() == [5, 6] and all(f"line {line}" in cautions(points) for line in (4, 5))


def test_packed_and_split_angles_get_a_caution(write):
    random = np.random.default_rng(0)
    packed = "".join(f"38.{m:02}{s:02},-78.{s:02}{m:02},1\n" for m, s in random.integers(0, 60, (40, 2)))
    decimal = "".join(f"{38 + a:.4f},{-78 - b:.4f},1\n" for a, b in random.uniform(0, 1, (40, 2)))
    for body, expected in (("385800,775800,1\n390000,780000,2\n", "too large"), (packed, "38.5830")):
        assert expected in cautions(read_points(write(f"lat,lon,z\n{body}")))
    assert not cautions(read_points(write(f"lat,lon,z\n{decimal}")))
    with pytest.raises(InputError, match="run together"):
        read_points(write("lat,lon,z\n385800N,0775800W,1\n385900N,0775900W,2\n"))
    assert "hemisphere" in cautions(read_points(write("lat,ns,lon,ew,z\n38.5,N,78.5,W,1\n39.5,N,77.5,W,2\n")))
    split = write("lat_deg,lat_min,lon_deg,lon_min,z\n38,10,78,20,1\n39,15,77,25,2\n")
    assert "without the minutes" in cautions(read_points(split, (2, 0, 4)))


@pytest.mark.parametrize("names", ["#1 #2", "#1 #2 #3 #4", "BH1 #3 MW-2", "#3 BH1 BH2", "#1 #2 #3 4"])
@pytest.mark.parametrize("header", ["# wells\nid,x,y,z\n", ""])
def test_a_number_sign_may_name_a_point(write, names, header):
    body = "".join(f"{name},{n}.5,{n * n}.5,1\n" for n, name in enumerate(names.split()))
    points = read_points(write(f"{header}{body}# the end\n"))
    assert points.ids.tolist() == names.split() and not cautions(points)


def test_a_number_sign_may_comment_out_a_point_or_begin_a_breakline(write):
    points = read_points(write("id,x,y,z\n1,0,0,1\n2,1,0,1\n#3,1,1,1\n4,0,1,1\n"))
    assert len(points.values) == 3 and "marked as a comment: line 4" in cautions(points)
    points = read_points(write("id,x,y,z\n#1,0,0,1\n#2,1,0,1\n#3,1,1,1\n"))
    assert [len(line) for line in read_lines(write("# kerb\n#1-#2-#3\n3-1\n", "site.brk"), points)] == [3, 2]
    far_down = "id,x,y,z\n" + "".join(f"P{n},{n},1,2\n" for n in range(1500)) + "#3,0,0,9\n"
    assert read_points(write(far_down)).values[-1] == 9


@pytest.mark.parametrize(
    "text",
    [
        "DSAA\n2 2\n0 1\n0 1\n0 200\n{} {}\n{} {}",
        "ncols 2\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 1\nNODATA_value -9999\n{} {}\n{} {}",
        "ply\nformat ascii 1.0\nelement vertex 4\nproperty float x\nproperty float y\nproperty float z\nend_header\n"
        "0 0 {}\n1 0 {}\n0 1 {}\n1 1 {}",
    ],
    ids=["surfer", "esri", "ply"],
)
def test_a_file_that_ends_inside_a_number(write, text):
    for form in ("{:.2f}", "{:.3e}"):
        whole = text.format(*map(form.format, (101.25, 102.5, 103.75, -104.25)))
        assert not cautions(read_points(write(whole)))
        for cut in range(1, len(whole.split()[-1])):
            with pytest.raises(InputError, match=r"cut short|is not a number"):
                read_points(write(whole[:-cut]))
    assert 'ends in "10"' in cautions(read_points(write(text.format(101, 102, 103, 10))))
    assert not cautions(read_points(write(text.format(101, 102, 103, 10) + "\n")))
    if not text.startswith("ply"):
        assert cautions(read_grid(write(text.format(101, 102, 103, 10))))


@pytest.mark.parametrize("header", ["5,2", "5.5,1", "-5,1", "0,1", "five,1", "4,1", "6,1", "5,1,7"])
def test_a_bad_bln_header_is_no_vertex(write, header):
    path = write(f"{header}\n0,0\n90,0\n90,90\n0,90\n0,0\n", "area.bln")
    with pytest.raises(InputError, match=r"line [16] (should give|announces)"):
        read_lines(path)
    with pytest.raises(InputError, match="BLN"):
        read_points(path)


def test_bln_under_another_name_and_the_reverse(write):
    ring = "500,500\n590,500\n590,590\n500,500\n"
    assert "BLN header" in cautions(read_lines(write(f"7,1\n{ring}")))
    assert len(read_lines(write(ring, "area.bln"))[0]) == 4
