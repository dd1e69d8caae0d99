"""The layers of a drawing, the heights of lines, and a shapefile's code page, in Python and on the command line."""

import json

import ezdxf
import numpy as np
import pytest
import shapefile

from surfacelab.cli.main import main
from surfacelab.engine.base.errors import InputError
from surfacelab.io.read import AmbiguousInput
from surfacelab.io.reading.lines.read import read_lines
from surfacelab.io.reading.read import read_points
from surfacelab.io.reading.sites import read_sites
from surfacelab.model.fitting.notes import is_caution

SQUARE = [(0, 0), (100, 0), (100, 100), (0, 100)]
INNER = [(25, 25), (75, 25), (75, 75), (25, 75), (25, 25)]


def drawing(path, *draws):
    document = ezdxf.new()
    document.layers.add("OLD").freeze()
    document.layers.add("DARK").off()
    for draw in draws:
        draw(document.modelspace())
    document.saveas(path)
    return path


def points_on(layer, height, sites=SQUARE):
    return lambda space: [space.add_point((*site, height), dxfattribs={"layer": layer}) for site in sites]


def line_on(layer, height, sites=INNER):
    return lambda space: space.add_lwpolyline(sites, dxfattribs={"layer": layer, "elevation": height})


def pyramid(space):
    """30,000 above height 100."""
    for first, second in zip(SQUARE, [*SQUARE[1:], SQUARE[0]], strict=True):
        space.add_3dface([(*first, 100), (*second, 100), (50, 50, 109)], dxfattribs={"layer": "TIN"})


def mesh(space):
    with space.add_mesh(dxfattribs={"layer": "TIN"}).edit_data() as data:
        data.vertices = [*((*site, 100) for site in SQUARE), (50, 50, 109)]
        data.faces = [[n, (n + 1) % 4, 4] for n in range(4)]


def blocks(space):
    space.doc.blocks.new("SHOT")
    for place in [*((*site, 100) for site in SQUARE), (50, 50, 109)]:
        space.add_blockref("SHOT", place, dxfattribs={"layer": "TIN"})


def shapes(path, height=None, **attributes):
    with shapefile.Writer(path, shapefile.POLYLINE if height is None else shapefile.POLYLINEZ) as writer:
        for name in attributes or ["id"]:
            writer.field(name, "N", 10, 2)
        writer.line([INNER]) if height is None else writer.linez([[(*site, height) for site in INNER]])
        writer.record(*attributes.values() or [1])
    return path.with_suffix(".shp")


def heights(lines):
    return [line[0, 2] if line.shape[1] == 3 else None for line in lines]


def cautions(found):
    return " ".join(filter(is_caution, found.notes))


@pytest.fixture
def path(tmp_path):
    return tmp_path / "plan.dxf"


@pytest.fixture
def spots(tmp_path):
    (path := tmp_path / "spots.csv").write_text("x,y,z\n" + "".join(f"{x},{y},100\n" for x, y in SQUARE))
    return path


@pytest.fixture
def measured(capsys):
    def measured(*words):
        assert main(["measure", *map(str, words), "--scheme", "linear", "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    return measured


@pytest.mark.parametrize("ground", [pyramid, mesh, blocks])
def test_control_points_do_not_displace_the_ground(path, ground, measured):
    assert len(read_points(drawing(path, ground)).values) == 5
    drawing(path, ground, points_on("CONTROL", 100, INNER[:3]))
    with pytest.raises(AmbiguousInput, match=r'"CONTROL" or .* "TIN".*--layers "TIN"') as asked:
        read_points(path)
    assert asked.value.choice == "layers"
    assert [len(read_points(path, layers=names).values) for names in (["control"], "TIN,CONTROL")] == [3, 8]
    assert measured(path, "--layers", "TIN", "--base", 100)["cut"] == pytest.approx(30_000)


def test_points_on_the_corners_of_a_tin_are_no_rivals(path):
    assert read_points(drawing(path, pyramid, points_on("CONTROL", 100))).values.max() == 109


def test_a_layer_at_zero_far_from_the_rest(path):
    drawing(path, points_on("SPOT", 100), points_on("TREE", 0, INNER[:2]))
    with pytest.raises(AmbiguousInput, match=r'"TREE" lie at height 0.*--layers "SPOT"'):
        read_points(path)
    assert not cautions(read_points(path, layers=["SPOT"]))
    assert '2 points on "TREE" at height 0' in cautions(read_points(path, layers=["SPOT", "TREE"]))
    assert len(read_sites(path, 2).sites) == 6
    drawing(path, points_on("BED", -1), points_on("BED", -9, [(50, 50)]), points_on("SHORE", 0, INNER[:2]))
    assert len(read_points(path).values) == 7


@pytest.mark.parametrize("layer", ["OLD", "old", "DARK", "DEFPOINTS"])
def test_hidden_layers_are_read_only_when_chosen(path, layer):
    drawing(path, points_on("SPOT", 100), line_on("KERB", 101), points_on(layer, 90, INNER[:3]), line_on(layer, 91))
    points, lines = read_points(path), read_lines(path)
    assert (set(points.values), heights(lines)) == ({100}, [101])
    assert all(f'left out layer "{layer.lower()}"' in " ".join(found.notes).lower() for found in (points, lines))
    assert (set(read_points(path, layers=layer).values), heights(read_lines(path, layers=[layer]))) == ({90}, [91])
    with pytest.raises(InputError, match="its only points are on layer"):
        read_points(drawing(path, points_on(layer, 90)))


def test_layers_that_cannot_be_read_are_refused(path, spots):
    drawing(path, points_on("SPOT", 100), line_on("KERB", 101))
    for layers, cause in (
        (["SPOT", "TREE"], 'layer "TREE".*"SPOT" and "KERB"'),
        ([], "no layer"),
        ("KERB", "no points"),
    ):
        with pytest.raises(InputError, match=cause):
            read_points(path, layers=layers)
    for read in (read_points, read_lines):
        with pytest.raises(InputError, match="has no layers"):
            read(spots, layers=["SPOT"])
    assert main(["info", str(spots), "--layers", "SPOT"]) == 2


@pytest.mark.parametrize("lifts", [(0, 0), (5, 5), (5, 6)])
def test_a_mirrored_polyline_lies_where_it_is_drawn(path, lifts):
    about = {"extrusion": (0, 0, -1), "elevation": (0, 0, 0 if any(lifts) else 5)}

    def draw(space):
        for vertex, lift in zip(space.add_polyline2d([(1, 2), (3, 4)], dxfattribs=about).vertices, lifts, strict=True):
            vertex.dxf.location = (*vertex.dxf.location.vec2, lift)

    np.testing.assert_allclose(read_lines(drawing(path, draw))[0], [[-1, 2, -5], [-3, 4, -(lifts[1] or 5)]])


def test_when_zero_in_a_drawing_is_a_height(path):
    def shore(space):
        space.add_polyline3d([(*site, 0) for site in INNER])

    assert heights(read_lines(drawing(path, line_on("A", 0)))) == [None]
    assert heights(read_lines(drawing(path, shore))) == [0]
    assert heights(read_lines(drawing(path, line_on("A", 0), line_on("A", 10)))) == [0, 10]
    assert heights(read_lines(drawing(path, line_on("A", 0), line_on("B", 5), line_on("B", 10)), layers="A")) == [0]
    fence = read_lines(drawing(path, line_on("FENCE", 0), points_on("SPOT", 100)))
    assert heights(fence) == [None] and '"FENCE" to have no heights' in cautions(fence)


def test_zero_in_a_3d_file_is_a_height_with_a_caution_far_from_the_data(tmp_path, spots):
    (line := tmp_path / "shore.json").write_text('{"type": "LineString", "coordinates": [[1, 2, 0], [3, 4, 0]]}')
    for file in (shapes(tmp_path / "shore", 0), line):
        assert heights(read_lines(file)) == [0] and not cautions(read_lines(file))
        assert "far from the other data at 100" in cautions(read_lines(file, read_points(spots)))
        assert heights(read_lines(file, heights="none")) == [None]
    assert heights(read_lines(shapes(tmp_path / "flat"))) == [None]


@pytest.mark.parametrize(
    ("own", "attributes", "choice", "expected"),
    [
        (None, {"ELEV": 7, "LENGTH": 200}, None, 7),
        (None, {"Contour": 7}, None, 7),
        (0, {"elev_m": 7}, None, 7),
        (3, {"ELEV": 7}, None, 3),
        (3, {"ELEV": 7}, "elev", 7),
        (None, {"DEPTH": 7, "M": 1}, None, None),
        (None, {"DEPTH": 7}, "DEPTH", 7),
        (None, {"ELEV_M": 7, "ELEV_FT": 23}, None, None),
        (None, {"ELEV": 7}, 0, 0),
        (3, {}, "-1,5", -1.5),
    ],
)
def test_heights_from_an_attribute_or_a_number(tmp_path, own, attributes, choice, expected):
    lines = read_lines(shapes(tmp_path / "lines", own, **attributes), heights=choice)
    assert heights(lines) == [expected]
    assert own == expected == 3 or lines.notes


def test_heights_in_other_formats(tmp_path, spots):
    line = {"type": "LineString", "coordinates": [[1, 2], [3, 4]]}
    features = [{"type": "Feature", "geometry": line, "properties": {"top": top}} for top in ("7", None)]
    for text, expected in (
        (json.dumps({"type": "FeatureCollection", "features": features}), [7, None]),
        ('WKT,top\n"LINESTRING (1 2,3 4)",7\n"MULTILINESTRING ((1 2,3 4),(5 6,7 8))",8\n', [7, 8, 8]),
        ("x,y,z,top\n1,2,0,7\n3,4,0,8\n", [7]),
    ):
        (path := tmp_path / "lines.txt").write_text(text)
        lines = read_lines(path, heights="top")
        assert heights(lines) == expected and bool(cautions(lines)) == (None in expected)
        assert set(heights(read_lines(path, heights=2.5))) == {2.5}
        for bad, cause in (("toe", 'no attribute "toe".*"top"'), (np.nan, "name of an attribute"), ([1], "a number")):
            with pytest.raises(InputError, match=cause):
                read_lines(path, heights=bad)
    assert "far beyond" in cautions(read_lines(shapes(tmp_path / "feet", ELEV=328), read_points(spots)))


def test_flags_for_lines(path, spots, tmp_path, measured, capsys):
    frustum = 6 * (10_000 + 2_500 + 5_000) / 3
    plain = shapes(tmp_path / "top", TOP=106)
    drawing(path, points_on("SPOT", 100), line_on("TOP", 106), line_on("EDGE", 0, [*SQUARE[:3], SQUARE[0]]))
    for words in (
        (spots, "--set", f"breaklines={shapes(tmp_path / 'named', ELEV=106)}"),
        (spots, "--set", f"breaklines={plain}", "--heights", "TOP"),
        (spots, "--set", f"breaklines={shapes(tmp_path / 'bare')}", "--heights", "106"),
        (spots, "--set", f"breaklines={path}", "--layers", "TOP"),
        (path, "--set", f"breaklines={path}", "--layers", "SPOT", "--breakline-layers", "TOP"),
    ):
        assert measured(*words, "--base", 100)["cut"] == pytest.approx(frustum)
    assert measured(spots, "--set", f"boundary={path}", "--boundary-layers", "EDGE")["cut"] == pytest.approx(500_000)
    assert measured(path, "--layers", "SPOT", "--base", spots)["cut"] == pytest.approx(0, abs=1e-6)
    assert main(["measure", str(spots), "--heights", "0"]) == 2
    assert "--set breaklines=FILE" in capsys.readouterr().err


def test_the_flag_for_non_detects(spots, capsys):
    spots.write_text(spots.read_text() + "50,50,<8\n")
    for words, least in (((), 4), (("--non-detects", "limit"), 8)):
        assert main(["info", str(spots), "--json", *words]) == 0
        assert json.loads(capsys.readouterr().out)["ranges"][2][0] == least


@pytest.mark.parametrize(
    ("name", "encoding", "cpg", "driver"),
    [
        ("Глубина", "cp1251", None, 0xC9),
        ("Глубина", "cp866", None, 0x65),
        ("Глубина", "cp866", "OEM 866", 0x57),
        ("Глубина", "cp1251", "\ufeffANSI 1251\r\n", 0x65),
        ("Głębia", "iso8859-2", "88592", 0),
        ("Głębia", "cp1250", "System", 0xC8),
        ("標高", "cp932", None, 0x13),
        ("Höhe", "utf-8", None, 0x57),
        ("Höhe", "utf-8", "65001", 0),
        ("Höhe", "cp1252", None, 0),
    ],
)
def test_the_code_page_of_a_shapefile(tmp_path, name, encoding, cpg, driver):
    with shapefile.Writer(tmp_path / "wells", shapefile.POINT, encoding=encoding) as writer:
        writer.field(name, "N", 5)
        writer.point(1, 2)
        writer.record(3)
    content = bytearray((tmp_path / "wells.dbf").read_bytes())
    content[29] = driver
    (tmp_path / "wells.dbf").write_bytes(content)
    (tmp_path / "wells.cpg").unlink(missing_ok=True)
    if cpg:
        (tmp_path / "wells.cpg").write_bytes(cpg.encode())
    assert read_points(tmp_path / "wells.shp").names[2] == name


def test_entities_of_other_programs_are_passed_over(path):
    foreign = "  0\nAECC_TIN_SURFACE\n  5\nFFF\n100\nAcDbEntity\n  8\nEG\n100\nAeccDbSurface\n"
    text = drawing(path, points_on("SPOT", 100)).read_text()
    path.write_text(text.replace("  0\nPOINT\n", foreign + "  0\nPOINT\n", 1))
    assert "1 AECC_TIN_SURFACE" in " ".join(read_points(path).notes)
