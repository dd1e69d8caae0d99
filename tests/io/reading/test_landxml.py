import re

import numpy as np
import pytest

import surfacelab as sl
from surfacelab.io.read import AmbiguousInput
from tests.io.reading.landxml import KITE, landxml, surface
from tests.meshes import UTM, scattered

DITCH = surface("Ditch", *KITE)
SOURCE = """<Boundaries><Boundary bndType="outer"><PntList2D>0 0 -2 10 0 20 2 10</PntList2D></Boundary></Boundaries>
<Breaklines><Breakline><PntList3D>0 0 1
0 20 2</PntList3D></Breakline></Breaklines>
<Contours><Contour elev="3"><PntList2D>1 5 1 15</PntList2D></Contour></Contours>"""
SURVEY = """<CgPoints><CgPoint name="1" desc="IP">5 1 7</CgPoint><CgPoint name="2" code="12">6 2 8</CgPoint>
<CgPoint name="A3" desc="TOE">9 1 9</CgPoint><CgPoint name="4">9 9</CgPoint>
<CgPoints name="Toe"><CgPoint pntRef="A3"/></CgPoints></CgPoints>"""


@pytest.mark.parametrize("name", "ABC")
def test_areas_are_those_of_civil_3d(shared_data, name):
    path = shared_data / "landxml" / "Example_Clean.xml"
    stated = re.search(rf'name="{name}">\s*<Definition[^>]*area2DSurf="(.*?)" area3DSurf="(.*?)"', path.read_text())
    found = sl.measure(sl.load(path, name))
    assert [found.area, found.sloped_area] == pytest.approx([*map(float, stated.groups())], rel=0, abs=1e-6)


def test_a_surface_keeps_its_triangles_less_the_hidden_ones(tmp_path):
    ditch = sl.load(landxml(tmp_path, surface("EG", [*KITE[0], (0, 9, 1)], KITE[1], '<F i="1">1 4 5</F>'), SURVEY))
    assert ditch([[10, 0], [10, 1], [2, 5]]) == pytest.approx([0, 3, np.nan], nan_ok=True)
    assert (sl.measure(ditch).cut, sl.measure(ditch).volume_unit) == (pytest.approx(80), "m³")
    assert all(text in " ".join(ditch.notes) for text in ("1 hidden face and 1 point", "Passed over 5 CgPoint"))


def test_one_of_several_surfaces_is_chosen_by_name(tmp_path):
    raised = [(x, y, z + 1) for x, y, z in KITE[0]]
    path = landxml(tmp_path, DITCH, surface("Ditch", raised, KITE[1]), surface("Top, stripped", raised, [(1, 3, 2, 4)]))
    with pytest.raises(AmbiguousInput, match=r'3 surfaces: "Ditch", "Ditch \(2\)"'):
        sl.load(path)
    for name, cut in (("ditch", 80), ("Ditch (2)", 120), ("Top, stripped", 120)):
        assert sl.measure(sl.load(path, name)).cut == pytest.approx(cut)
    for name, message in (("Ditch,Ditch (2)", "read alone"), ("Road", 'The layers are "Ditch"')):
        with pytest.raises(sl.InputError, match=message):
            sl.load(path, name)


@pytest.mark.parametrize(
    ("units", "system", "cubic_metres"),
    [
        ('<Imperial linearUnit="foot"/>', "", 0.3048**3),
        ('<Imperial linearUnit="USSurveyFoot" elevationUnit="feet"/>', "", (1200 / 3937) ** 3),
        ('<Imperial linearUnit="foot" elevationUnit="meter"/>', "", 0.3048**2),
        ('<Metric linearUnit="millimeter"/>', "", 1e-9),
        ('<Metric linearUnit="meter"/>', '<CoordinateSystem epsgCode="4326"/>', 1),
        ('<Imperial linearUnit="foot"/>', '<CoordinateSystem epsgCode="28992"/>', 0.3048**3),
    ],
)
def test_the_files_unit_holds(tmp_path, units, system, cubic_metres):
    found = sl.measure(sl.load(landxml(tmp_path, system, DITCH, units=units)), unit="m")
    assert found.cut == pytest.approx(80 * cubic_metres, rel=1e-9)


@pytest.mark.parametrize("extension", [".xml", ".dxf", ".ply", ".vtp"])
def test_the_meshes_that_we_write_come_back(tmp_path, extension):
    sites, hole = scattered(60), [[0.4, 0.4], [0.6, 0.4], [0.5, 0.6]]
    rings = [np.array(ring) * 100 + UTM for ring in ([[0.1, 0.1], [0.9, 0.1], [0.9, 0.9], [0.1, 0.9]], hole)]
    made = sl.fit(sites * 100 + UTM, sites[:, 0] ** 2, "linear", boundary=rings, crs="EPSG:32633", value_unit="m")
    sl.export(made, tmp_path / f"tin{extension}")
    loaded, query = sl.load(tmp_path / f"tin{extension}"), np.random.default_rng(0).random((500, 2)) * 100 + UTM
    assert loaded(query) == pytest.approx(made(query), abs=1e-8, nan_ok=True)
    assert extension != ".xml" or loaded.ground.crs == made.ground.full_crs


def test_a_large_file_does_not_spoil_the_geotiff_of_its_name(tmp_path):
    sl.export(sl.fit(scattered(20), np.ones(20), "linear"), tmp_path / "site.tif", spacing=0.1)
    landxml(tmp_path, DITCH, " " * 11_000_000)
    assert sl.load(tmp_path / "site.tif")([0.5, 0.5]) == pytest.approx(1)


def test_survey_points_and_lines(tmp_path):
    path = landxml(tmp_path, SURVEY, surface("EG", *KITE, source=SOURCE))
    for points in (sl.read_points(path, layers="CgPoints"), sl.read_points(landxml(tmp_path, SURVEY, name="b.xml"))):
        assert (points.sites.tolist(), points.values.tolist()) == ([[1, 5], [2, 6], [1, 9]], [7, 8, 9])
        assert (points.ids.tolist(), points.labels.tolist()) == (["1", "2", "A3"], ["IP", "12", "TOE"])
    assert sl.read_points(path, layers="Toe").values.tolist() == [9]
    with pytest.raises(AmbiguousInput, match="EG boundaries"):
        sl.read_lines(path)
    lines = {kind: sl.read_lines(path, layers=f"EG {kind}")[0].tolist() for kind in ("breaklines", "contours")}
    assert lines == {"breaklines": [[0, 0, 1], [20, 0, 2]], "contours": [[5, 1, 3], [15, 1, 3]]}
    assert sl.read_lines(path, layers="EG boundaries")[0].tolist() == [[0, 0], [10, -2], [20, 0], [10, 2], [0, 0]]


@pytest.mark.parametrize(("declared", "encoding"), [("Shift_JIS", "cp932"), ("UTF-8", "utf-16"), ("GBK", "utf-8")])
def test_names_in_any_encoding(tmp_path, declared, encoding):
    prolog = f'<?xml version="1.0" encoding="{declared}"?><!-- note -->'
    path = landxml(tmp_path, DITCH, surface("地形", *KITE), prolog=prolog, encoding=encoding)
    assert sl.load(path, "地形").site_count == 4


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("<LandXML", '<!DOCTYPE LandXML [<!ENTITY a "6">]><LandXML', "DOCTYPE"),
        ("<LandXML", '<!DOCTYPE LandXML SYSTEM "own.dtd"><LandXML', "DOCTYPE"),
        ("10 6", "10 &a;", "undefined entity"),
        ("</LandXML>", "", "cut short"),
        ("1 2 4", "1 2 9", "names point '9'"),
        ("1 2 4", "1 2", "three corners"),
        ("10 6", "10", "point 3 .* lacks"),
        ("10 6", "10 6,5", "6,5"),
        ('id="4"', 'id="3"', "two points"),
        ("meter", "chain", '"chain", is not known'),
    ],
)
def test_a_faulty_file_is_refused(tmp_path, old, new, message):
    path = landxml(tmp_path, DITCH)
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(sl.InputError, match=message):
        sl.load(path)
