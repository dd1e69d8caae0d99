import json
from functools import partial

import numpy as np
import pytest
import rasterio
from PIL import Image
from pyproj import Transformer

from surfacelab.io.reading.pictures import PictureFile
from surfacelab.model.document.project_file import read_project
from surfacelab.model.drawing import backdrops
from surfacelab.model.drawing.backdrops import ground_under, lines_on, pictures_in
from surfacelab.model.drawing.scene import map_nodes
from tests.pictures import RED, chequered, north_up, write_picture

WEST, SOUTH = 500_000, 6_000_000
WINDOW = WEST, SOUTH, WEST + 100, SOUTH + 100
SQUARES = partial(chequered, side=20)
TO_DEGREES = Transformer.from_crs(32632, 4326, always_xy=True)


@pytest.fixture
def site(desk, tmp_path):
    rows = [f"{WEST + x},{SOUTH + y},{x + y}" for x in (0, 40, 100) for y in (0, 70, 100)]
    (tmp_path / "site.csv").write_text("\n".join(["x,y,z", *rows]))
    (tmp_path / "site.prj").write_text(rasterio.CRS.from_epsg(32632).to_wkt())
    desk.document.opener.open(tmp_path / "site.csv")
    return desk.settle()


def add(desk, *paths):
    desk.document.backdrops.add(*paths)
    alert = desk.settle().alerts.current
    return alert.text if alert else ""


def seen(document, window=WINDOW):
    return pictures_in(document.backdrops.all, ground_under(document.fitter.scene), window, 100, 100)


def misplaced_share(document):
    """A shift of one metre would make it a twentieth."""
    truth = SQUARES(*np.moveaxis(map_nodes(WINDOW, 100, 100), -1, 0)).astype(int)
    return (np.abs(seen(document)[..., :3] - truth).max(axis=2) > 95).mean()


def photo(path, turn=0):
    place = north_up(WEST + 50, SOUTH + 50, 0.5, turn, (200, 150))
    return write_picture(path, place, (400, 300), SQUARES)


@pytest.mark.parametrize(("name", "turn"), [("a.tif", 0), ("a.tif", 30), ("a.png", -65), ("a.jpg", 10), ("a.tiff", 0)])
def test_an_image_lies_where_its_file_says(desk, site, tmp_path, name, turn):
    assert add(desk, photo(tmp_path / name, turn)) == ""
    assert misplaced_share(site) < 0.002
    assert seen(site, (WEST - 500, SOUTH - 500, WEST + 500, SOUTH + 500))[[0, 54], [0, 54], 3].tolist() == [0, 255]
    assert seen(site, (0, 0, 100, 100)) is None


def test_other_systems_are_converted_with_a_note(desk, site, tmp_path):
    def colour_at(longitude, latitude):
        return SQUARES(*TO_DEGREES.transform(longitude, latitude, direction="INVERSE"))

    place = north_up(*TO_DEGREES.transform(WEST - 10, SOUTH + 110), 5e-6)
    image = write_picture(tmp_path / "a.tif", place, (400, 250), colour_at, "EPSG:4326")
    road = {"type": "LineString", "coordinates": [TO_DEGREES.transform(WEST + x, SOUTH + 5) for x in (-30, 60)]}
    (tmp_path / "road.geojson").write_text(json.dumps(road))
    notes = add(desk, image, tmp_path / "road.geojson")
    assert "Converted the image from WGS 84" in notes
    assert "Converted the lines from WGS 84" in notes
    assert misplaced_share(site) < 0.002
    [(vertices, *_)] = lines_on(site.backdrops.all, ground_under(site.fitter.scene))
    np.testing.assert_allclose(vertices - [WEST, SOUTH], [[-30, 5], [60, 5], [np.nan] * 2], atol=1e-3)
    assert not site.fitter.fit.surface.breaklines


def test_a_large_image_is_cut_and_reduced(desk, site, tmp_path, monkeypatch):
    monkeypatch.setattr(backdrops, "LONGEST_SIDE", 400)
    notes = add(desk, write_picture(tmp_path / "a.png", north_up(WEST - 301, SOUTH + 250, 0.5), (1200, 800), SQUARES))
    assert "Only the part around the data is kept. It is kept at 1/2 of its resolution." in notes
    assert site.backdrops.all[0].content.image.size == (300, 300)
    assert misplaced_share(site) < 0.002


def test_a_project_holds_its_backdrops_and_each_change_is_undone(desk, site, tmp_path):
    (tmp_path / "fence.csv").write_text(f"x,y\n{WEST},{SOUTH}\n{WEST + 9},{SOUTH}\n")
    add(desk, image := photo(tmp_path / "a.tif", 30), tmp_path / "fence.csv")
    before = seen(site)
    site.backdrops.set_visible(site.backdrops.all[0], False)
    assert seen(site) is None
    site.backdrops.remove(site.backdrops.all[0])
    site.history.undo()
    site.history.undo()
    site.backdrops.set_visible(site.backdrops.all[1], False)
    site.store.save(tmp_path / "job.surfacelab", {})
    desk.settle().opener.start_empty()
    assert desk.settle().backdrops.all == ()
    image.unlink()
    site.opener.open(tmp_path / "job.surfacelab")
    assert [(b.name, b.visible) for b in desk.settle().backdrops.all] == [("a.tif", True), ("fence.csv", False)]
    np.testing.assert_array_equal(seen(site), before)
    assert read_project(tmp_path / "job.surfacelab").backdrops[1].content.vertices[1, 0] == WEST + 9


def test_refusals_name_the_cause(desk, site, tmp_path):
    far = write_picture(tmp_path / "far.tif", north_up(1000, 2000, 1), (10, 20), SQUARES)
    extents = "it spans x 1000 to 1010 and y 1980 to 2000, and the data x 500000 to 500100 and y 6000000 to 6000100"
    assert extents in add(desk, far)
    (tmp_path / "far.csv").write_text("x,y\n1000,1980\n1010,2000\n")
    assert extents in add(desk, tmp_path / "far.csv")
    for name in ("a.tif", "a.jpg", "a.png"):
        content = (image := photo(tmp_path / name)).read_bytes()
        image.write_bytes(content[: len(content) // 2])
        assert "damaged or cut short" in add(desk, image)
    world = tmp_path / "a.pgw"
    for text, cause in (("1 0 0", "six numbers"), ("0 0 0 0 1 1", "no size"), ("1 0 0 nan 1 1", "no size")):
        world.write_text(text)
        assert cause in add(desk, image)
    world.unlink()
    assert "Put its world file, a.pgw, beside it" in add(desk, image)
    assert "no such file" in add(desk, tmp_path / "gone.tif")
    assert not site.backdrops.all
    assert not site.history.done


def test_palettes_transparency_and_wide_numbers(tmp_path):
    (tmp_path / "a.wld").write_text("1 0 0 -1 0 0")
    indexed = Image.fromarray(np.array([[0, 1]], np.uint8))
    indexed.putpalette([0, 0, 0, *RED])
    for image, options, expected in (
        (indexed, {"transparency": 0}, [[0, 0, 0, 0], [*RED, 255]]),
        (Image.fromarray(np.array([[[*RED, 9], [*RED, 255]]], np.uint8)), {}, [[*RED, 9], [*RED, 255]]),
        (Image.fromarray(np.array([[1000, 3000]], np.uint16)), {}, [[0, 0, 0, 255], [255] * 4]),
    ):
        image.save(tmp_path / "a.png", **options)
        assert PictureFile(tmp_path / "a.png").read(None, None, 9)[0][0].tolist() == expected


def test_no_other_file_is_opened_for_an_image(desk, site, tmp_path, monkeypatch):
    monkeypatch.setattr(backdrops, "LONGEST_SIDE", 200)
    image = photo(tmp_path / "a.tif")
    black = write_picture(tmp_path / "b.tif", north_up(5, 5, 1), (200, 150), lambda x, y: 0 * SQUARES(x, y))
    (tmp_path / "a.tif.ovr").write_bytes(black.read_bytes())
    add(desk, image)
    assert misplaced_share(site) < 0.002
    with rasterio.open(image, "r+") as raster:
        raster.update_tags(ns="OVERVIEWS", OVERVIEW_FILE=str(black))
    assert "names another file" in add(desk, image)


@pytest.mark.parametrize("name", ["a.tif", "a.jpg"])
def test_a_picture_opened_as_points_offers_to_be_a_backdrop(desk, site, tmp_path, name):
    site.opener.open(photo(tmp_path / name), add=True)
    title, act = desk.settle().alerts.current.remedy
    act()
    assert (title, len(desk.settle().surfaces.entries)) == ("Use as a backdrop", 1)
    assert misplaced_share(site) < 0.002
