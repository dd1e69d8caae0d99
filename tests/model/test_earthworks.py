"""Named polygons, bulking and the report."""

import csv
import json
from pathlib import Path

import ezdxf
import numpy as np
import pytest
import shapely
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text

import surfacelab as sl
from surfacelab.io.writing import report_pages
from surfacelab.model.fitting.earthworks import Earthworks, Survey, compute
from surfacelab.model.fitting.earthworks_report import write_report
from surfacelab.model.fitting.fit import Fit, fit_points
from surfacelab.model.fitting.plots import plots_of
from surfacelab.model.points.sheet import EXCLUDED, Sheet
from tests.earthworks import shots, square
from tests.meshes import UTM

WEST, EAST, HOLE = square(5, (-10, 0)), square(5, (20, 0)), square(1, (20, 0))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def ramp():
    """Its height is x, counted from `UTM`."""
    return sl.fit((at := shots(30)) + UTM, at[:, 0], "linear", crs="EPSG:32632", value_unit="m")


def closed(ring):
    return (np.vstack([ring, ring[:1]]) + UTM).tolist()


def write_geojson(properties):
    shapes = [[closed(WEST)], [closed(EAST), closed(HOLE)]]
    features = [
        {"type": "Feature", "properties": about, "geometry": {"type": "Polygon", "coordinates": rings}}
        for about, rings in zip(properties, shapes, strict=True)
    ]
    Path("a.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return "a.geojson"


def write_table():
    rings = ("West,1", WEST), ("East,1", EAST), ("East,2", HOLE)
    Path("a.csv").write_text("\n".join(["name,ring,x,y", *(f"{n},{x},{y}" for n, at in rings for x, y in closed(at))]))
    return "a.csv"


def write_bln():
    rings = ("West", WEST), ("East", EAST), ("East", HOLE)
    Path("a.bln").write_text("".join(f'5,0,"{n}"\n' + "".join(f"{x},{y}\n" for x, y in closed(at)) for n, at in rings))
    return "a.bln"


def write_dxf(layers, texts):
    space = (drawing := ezdxf.new()).modelspace()
    for ring, layer in zip((WEST, EAST, HOLE), layers, strict=True):
        space.add_lwpolyline((ring + UTM).tolist(), close=True, dxfattribs={"layer": layer})
    for text, x in texts:
        space.add_text(text).set_placement((UTM[0] + x, UTM[1] + 3))
    drawing.saveas("a.dxf")
    return "a.dxf"


@pytest.mark.parametrize(
    ("write", "names"),
    [
        (lambda: write_geojson([{"kind": "Sand", "Name": "West"}, {"kind": "Clay", "Name": "East"}]), ["West", "East"]),
        (lambda: write_geojson([{"id": 7, "size": 2.5}, {"id": 9, "size": 1.5}]), ["id 7", "id 9"]),
        (lambda: write_geojson([{}, {}]), ["Polygon 1", "Polygon 2"]),
        (write_table, ["West", "East"]),
        (write_bln, ["West", "East"]),
        (lambda: write_dxf(["West", "East", "East"], []), ["West", "East"]),
        (lambda: write_dxf(["PILE"] * 3, []), ["PILE 1", "PILE 2"]),
        (lambda: write_dxf(["PILE"] * 3, [("West", -10), ("East", 20), ("101.25", 21)]), ["West", "East"]),
        (lambda: [ring + UTM for ring in (WEST, EAST, HOLE)], ["Polygon 1", "Polygon 2"]),
    ],
)
def test_each_polygon_gets_a_row_under_its_name(ramp, write, names):
    found, plain = sl.measure(ramp, polygon := write(), by=True), sl.measure(ramp, polygon)
    assert list(found.rows) == names
    assert [row.volume for row in found.rows.values()] == pytest.approx([-1000, 96 * 20])
    assert (found.cut, found.fill, found.area) == pytest.approx((plain.cut, plain.fill, 196))
    assert not plain.rows


def test_an_attribute_gathers_its_polygons(ramp):
    path = write_geojson([{"kind": "Sand", "name": "West"}, {"kind": "Sand", "name": "East"}])
    assert {name: row.area for name, row in sl.measure(ramp, path, by="KIND").rows.items()} == {"Sand": 196}
    with pytest.raises(sl.InputError, match='Choose from "kind" and "name"'):
        sl.measure(ramp, path, by="sort")


def test_overlaps_and_polygons_off_the_surface_are_told(ramp):
    polygons = {"A": EAST + UTM, "B": square(5, UTM + np.array([17, 0])), "Beside": WEST + UTM, "Far": WEST + UTM + 99}
    found = sl.measure(ramp, polygons)
    assert (found.cut, found.rows["Far"].missing_area) == pytest.approx((3700, 100))
    assert found.notes[0].startswith("Caution: Far: nothing was measured")
    assert found.notes[1].startswith('Caution: "A" and "B" overlap by 70% of the smaller. The total counts')
    assert "overlap by 70%" in sl.measure(ramp, [polygons["A"], polygons["B"]], by=True).notes[0]
    with pytest.raises(sl.InputError, match="outside the surface"):
        sl.measure(ramp, {"Far": polygons["Far"], "Farther": polygons["Far"] + 99})


def test_bulking_stands_beside_the_plain_figures(ramp):
    found = sl.measure(ramp, {"West": WEST + UTM, "East": EAST + UTM}, swell=1.25, fill_factor=1.1, unit="yd")
    figures = np.array([found.cut, found.fill, found.volume, found.loose_cut, found.bank_fill, found.bank_balance])
    assert figures * 0.9144**3 == pytest.approx([2000, 1000, 1000, 2500, 1100, 900])
    assert found.rows["West"].bank_balance == pytest.approx(-1100 / 0.9144**3)
    assert sl.measure(ramp).loose_cut is None


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"swell": 25}, "such as 1.25"),
        ({"fill_factor": 0.15}, "such as 1.25"),
        ({"levels": [np.nan]}, "finite"),
        ({"by": True}, "Give such a polygon"),
        ({"polygon": {}}, "a polygon for each name"),
        ({"polygon": {"Bow": WEST[[0, 2, 1, 3]]}}, "Bow: The polygon crosses itself"),
        ({"report": "a.docx"}, ".pdf or a .csv"),
        ({"title": "Job"}, "for a report"),
        ({"report": "a.csv", "sources": {"A": None, "B": None}}, "sources names"),
    ],
)
def test_refusals(ramp, settings, cause):
    with pytest.raises(sl.InputError, match=cause):
        sl.measure(ramp, **settings)


@pytest.fixture
def job(ramp):
    rows = [f"{x},{y},{1 + (x - UTM[0]) / 2}" for x, y in shots(20, 28) + UTM]
    Path("design.csv").write_text("\n".join(["east,north,level", *rows, "1,2,"]))
    sheet = Sheet.of(sl.read_points("design.csv"))
    sheet = sheet.applied(sheet.patch(np.array([8, 9]), status=EXCLUDED))
    design = Fit(sheet, "linear", {"value_unit": "m"}, fit_points(sheet.points, "linear", {"value_unit": "m"}))
    polygons = {"=1+1": WEST + UTM, "$a^b$ " + "long" * 30: shapely.box(*UTM + 20, *UTM + 35)}
    plots, levels = plots_of(polygons, ramp)[0], tuple(np.arange(-16.0, 30))
    return Earthworks(Survey("March", ramp), Survey.of("Design", design), plots, "m", 1.2, None, levels, "Lot $5$ 東")


def test_the_csv_report(job):
    write_report(job, compute(job), Path("report.csv"))
    rows = list(csv.reader(Path("report.csv").read_text("utf-8-sig").splitlines()))
    at = rows.index(["Volumes"])
    assert rows[at + 1][2:4] == ["Cut, m³", "Fill, m³"]
    assert rows[at + 2] == ["'=1+1", "100", "0", "600", "-600"]
    assert ["Excluded or edited", "–", "2 excluded"] in rows
    assert ["Columns", "–", "east, north, level"] in rows
    assert ["-10", "50", "125", "Reaches the edge"] in rows
    cautions = " ".join(row[0] for row in rows[rows.index(["Cautions"]) : rows.index(["Areas"])] if row)
    assert all(text in cautions for text in ("Design: Skipped 1", "has no surface or no base", "reaches the edge"))


def test_the_pdf_report_keeps_its_text_on_a4_pages(job, monkeypatch):
    pages, set_pages = [], report_pages.set_pages
    monkeypatch.setattr(report_pages, "set_pages", lambda report: pages.extend(set_pages(report)) or pages)
    written, caution = write_report(job, compute(job), Path("report.pdf"))
    content = Path("report.pdf").read_bytes()
    assert content.count(b"/MediaBox [ 0 0 595.27") == len(pages) > 2
    assert f"{len(pages)} pages" in written
    assert "font lacks" in caution
    texts = [text for page in pages for text in page.findobj(Text) if text.get_text()]
    assert {"=1+1", "600.000", "design.csv", "N", "Lot $5$ 東"} <= {text.get_text() for text in texts}
    assert not any(text.get_parse_math() for text in texts if "$" in text.get_text())
    for page in pages:
        renderer = FigureCanvasAgg(page).get_renderer()
        for text in (text for text in page.texts if "東" not in text.get_text()):
            assert page.bbox.padded(-30).count_contains(text.get_window_extent(renderer).corners()) == 4


def test_a_report_that_fails_leaves_the_old_one(job, monkeypatch):
    Path("report.pdf").write_text("old")
    monkeypatch.setattr(report_pages, "set_pages", lambda report: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        write_report(job, compute(job), Path("report.pdf"))
    assert Path("report.pdf").read_text() == "old"
