"""Plans, measured in the PDF's own drawing commands."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.image import imread
from PIL import Image
from pyproj import Geod, Transformer

import surfacelab as sl
from surfacelab.cli.main import main
from surfacelab.engine.products.colour_scale import ColourScale
from surfacelab.engine.products.map_image import LINE_COLOURS
from surfacelab.io.writing.figure import fill_colour_bar
from surfacelab.io.writing.plan.choices import PAPERS, checked_scale, round_scale
from surfacelab.io.writing.plan.drawing import drawn_plan
from surfacelab.io.writing.plan.layout import lay_out
from tests.io.writing.pdfs import Pdf

LOCAL = np.r_[[[0, 0], [130, 0], [0, 110], [130, 110]], np.random.default_rng(0).uniform(0, 110, (20, 2))]
CORNER = np.array([[12, 105], [12, 5], [112, 5]])  # two legs of 100
RED = to_rgb(LINE_COLOURS["breaklines"])


@pytest.fixture(autouse=True)
def coarse_images(monkeypatch):
    monkeypatch.setattr("surfacelab.io.writing.plan.drawing._MOST_SAMPLES", 5e4)


def site(origin=(500_000, 6_000_000), unit=1, **options):
    lines = [CORNER * unit + origin]
    return sl.fit(LOCAL * unit + origin, 40 + LOCAL @ [0.02, 0.03], "linear", breaklines=lines, **options)


def legs(pdf):
    """The breakline's width and height on the paper, in millimetres."""
    return max((np.ptp(line, axis=0) for line in pdf.lines(RED)), key=sum)


@pytest.mark.parametrize(
    ("ground", "settings", "paper", "says", "millimetres"),
    [
        ({"crs": "EPSG:32633"}, {"scale": "1:500"}, (420, 297), "1:500", 200),
        ({"crs": "EPSG:32633"}, {"paper": "a4"}, (297, 210), "1:750", 1e5 / 750),
        ({"crs": "EPSG:32633"}, {"paper": "A0 portrait", "scale": 200}, (841, 1189), "1:200", 500),
        ({"origin": (1e3, 5e3), "value_unit": "m"}, {"scale": 1000}, (297, 210), "x and y taken to be in m", 100),
        (
            {"origin": (1e6, 2e5), "crs": "EPSG:2263"},
            {"paper": "letter landscape"},
            (279.4, 215.9),
            "1 in = 20 ft",
            127,
        ),
        ({"origin": (1e6, 2e5), "crs": "EPSG:2263", "value_unit": "m"}, {"scale": "1\"=40'"}, None, "1:480", 63.5),
    ],
)
def test_a_hundred_units_measure_what_the_scale_says(tmp_path, ground, settings, paper, says, millimetres):
    sl.export(site(**ground), path := tmp_path / "plan.pdf", contours=False, **settings)
    pdf = Pdf(path)
    assert says in pdf.text and (paper is None or pdf.size == pytest.approx(paper))
    assert legs(pdf) == pytest.approx([millimetres] * 2, abs=0.01)


def test_the_bar_the_ticks_and_the_title_block_of_an_extent(tmp_path):
    block = {"project": r"$\oops{$ & Söhne", "drawn_by": "A. Berg", "date": "3 May", "source": "word " * 200}
    window = 500_000, 6_000_000, 500_120, 6_000_110
    settings = {"scale": 1000, "extent": window, "title": "Pit", "title_block": block}
    notes = sl.export(site(crs="EPSG:32633"), path := tmp_path / "plan.pdf", **settings)
    pdf = Pdf(path)
    for words in ("Pit", "$\\oops{$ & Söhne", "A. Berg", "3 May", "Grid north", "UTM zone 33N", "Breakline", "20 m"):
        assert words in pdf.text
    assert '"Source and method" is too long' in notes[1]
    assert any(np.allclose(np.ptp(line, axis=0), [20, 1.5], atol=0.01) for line in pdf.lines((1, 1, 1)))
    assert any(np.allclose(np.ptp(line, axis=0), [120, 110], atol=0.01) for line in pdf.lines((1, 1, 1)))
    assert pdf.places["500100"][0] - pdf.places["500020"][0] == pytest.approx(80, abs=0.05)


@pytest.mark.parametrize(("crs", "origin", "unit"), [("EPSG:4326", (10, 60), 1e-4), ("EPSG:3857", (1e6, 8.4e6), 10)])
def test_degrees_and_mercator_are_to_scale_on_the_ground(tmp_path, crs, origin, unit):
    sl.export(site(origin, unit, crs=crs), path := tmp_path / "plan.pdf", scale=10_000, contours=False)
    corners = Transformer.from_crs(crs, 4326, always_xy=True).transform(*(CORNER * unit + origin).T)
    north, east = Geod(ellps="WGS84").line_lengths(*corners)
    assert legs(pdf := Pdf(path)) == pytest.approx([east / 10, north / 10], rel=1e-3)
    assert "On the ground, to within 0.1%" in pdf.text


@pytest.mark.parametrize(
    ("ground", "cause"),
    [
        ({}, "unit of x and y is unknown"),
        ({"crs": "EPSG:32633", "scale": (1, 3)}, "scaled differently"),
        ({"origin": (10.3, 60.2), "unit": 1e-4, "value_unit": "m"}, "look like degrees"),
        ({"origin": (0, 20), "unit": 0.4, "crs": "EPSG:4326"}, "so large an area"),
    ],
)
def test_no_scale_is_stated_that_would_be_false(tmp_path, ground, cause):
    with pytest.raises(sl.InputError, match=cause):
        sl.export(surface := site(**ground), path := tmp_path / "plan.pdf", scale=1e8)
    assert not path.exists()
    assert cause in sl.export(surface, path, paper="A4", contours=False)[1]
    assert "No stated scale" in (text := Pdf(path).text) and "1:" not in text


@pytest.mark.parametrize(
    ("name", "settings", "cause"),
    [
        ("a.pdf", {"paper": "A4", "scale": 500}, r"needs 260 x 220 mm.* Use 1:750, A3 landscape, or a smaller"),
        ("a.pdf", {"scale": 10}, "needs 13,000 x 11,000 mm"),
        ("a.pdf", {"paper": "B5"}, "one of A4"),
        ("a.pdf", {"scale": "1:1.000"}, "thousands or decimals"),
        *(("a.pdf", {"scale": bad}, "1:500") for bad in (0, True, np.nan, "2:500", "1:2,5")),
        ("a.pdf", {"title_block": {"author": "A"}}, "no field 'author'"),
        ("a.tif", {"scale": 500}, "for a map figure"),
        ("a.pdf", {"scale": 500, "profile": CORNER}, "takes no scale"),
        ("a.pdf", {"profile": CORNER}, "outside the surface"),
    ],
)
def test_refusals(tmp_path, name, settings, cause):
    with pytest.raises(sl.InputError, match=cause):
        sl.export(site(crs="EPSG:32633"), tmp_path / name, **settings)
    assert not list(tmp_path.iterdir())


def test_round_scales_are_those_of_a_rule():
    assert [round_scale(least, False) for least in (0.2, 11, 500, 501, 1001, 7600)] == [1, 15, 500, 750, 1250, 10_000]
    assert [round_scale(least, True) / 12 for least in (3, 121, 480, 730)] == [1, 15, 40, 80]
    assert [round_scale(least, False) for least in (251, 3100)] == [300, 4000]
    assert [checked_scale(text) for text in ("1 : 25,000", "1/200", "1 in = 50 ft", "250")] == [25_000, 200, 600, 250]


@pytest.mark.parametrize("settings", [{}, {"scale": "1in=300ft"}])
@pytest.mark.parametrize(("sides", "way"), [((1563, 857), "landscape"), ((857, 1563), "portrait")])
def test_the_paper_lies_as_the_site_does(sides, way, settings):
    surface = sl.fit(LOCAL / (130, 110) * sides + (1e6, 2e5), LOCAL[:, 0], "linear", crs="EPSG:2263")
    assert lay_out(surface, settings).parts.paper.orientation == way


def test_degrees_name_their_hemisphere(tmp_path):
    sl.export(site((177, -20), 0.05, crs="EPSG:4326"), path := tmp_path / "plan.pdf", paper="A3", contours=False)
    assert {"178°E", "180°", "178°W", "18°S"} <= Pdf(path).places.keys()


def test_the_hatch_is_translucent_in_a_pdf(tmp_path):
    surface = replace(site(crs="EPSG:32633"), extrapolated=shapely.box(500_000, 6_000_000, 500_050, 6_000_050))
    sl.export(surface, path := tmp_path / "plan.pdf", paper="A4", contours=False)
    assert b"/CA 0.44" in path.read_bytes() and "Beyond the data" in Pdf(path).text


def test_the_outer_classes_have_both_their_numbers():
    scale = ColourScale(np.array([113.2718, 200, 400, 400.0123]), np.full((3, 4), 255), has_classes=True)
    fill_colour_bar(axes := Figure().add_subplot(), scale, "", 7)
    assert [label.get_text() for label in axes.get_yticklabels()] == ["113.3", "200", "400", "400.012"]


def test_a_plan_of_several_files_names_them_and_the_rule_for_non_detects(tmp_path):
    files = [tmp_path / f"{name}.csv" for name in "abc"]
    for file, sites in zip(files, np.split(LOCAL, 3), strict=True):
        file.write_text("x,y,lead\n" + "".join(f"{x},{y},{y or '<0.5'}\n" for x, y in sites))
    path = tmp_path / "plan.pdf"
    assert main(["fit", *map(str, files), "--scheme", "linear", "--points", "--paper", "A4", "-o", str(path)]) == 0
    assert all(words in Pdf(path).text for words in ("a.csv, b.csv and c.csv", "(<) taken as half the limit"))


def test_a_png_says_its_size_and_a_preview_has_its_shape(tmp_path):
    sl.export(surface := site(crs="EPSG:32633"), path := tmp_path / "plan.PNG", paper="A4 portrait")
    with Image.open(path) as image:
        assert np.divide(image.size, image.info["dpi"]) * 25.4 == pytest.approx(PAPERS["A4"], abs=0.1)
    path.write_bytes(drawn_plan(surface, {"paper": "ARCH E portrait"}, "png", 1e6).content)
    assert imread(path).shape[:2] == (48 * 24, 36 * 24)


def test_a_plan_and_a_profile_from_the_command_line(tmp_path):
    np.savetxt(points := tmp_path / "pit.csv", np.c_[LOCAL, LOCAL[:, 0]], delimiter=",", header="x,y,z", comments="")
    fit = ["fit", str(points), "--set", "value_unit=m", "-o", str(path := tmp_path / "a.pdf")]
    assert main([*fit, "--paper", "A3-portrait", "--scale", "1:1000", "--title-block", "drawn-by=A=B"]) == 0
    assert all(words in Pdf(path).text for words in ("1:1,000", "A3 portrait", "A=B", "pit.csv"))
    assert main([*fit, "--profile", "10,10,70,90", "--title", "Section 1"]) == 0
    pdf = Pdf(path)
    assert all(words in pdf.text for words in ("Section 1", "z (m)", "B at (70, 90)"))
    (line,) = pdf.lines((47 / 255, 134 / 255, 224 / 255))
    assert np.ptp(line[:, 1]) == pytest.approx(pdf.places["70"][1] - min(pdf.heights("10")), abs=0.1)
