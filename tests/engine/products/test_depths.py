"""A surface of depths gives what the same surface of heights does."""

from dataclasses import replace

import numpy as np
import pytest
import rasterio
from matplotlib.image import imread

import surfacelab as sl
from surfacelab.engine.products.difference import difference

SITES = np.r_[[(0, 0), (10, 0), (0, 10), (10, 10)], np.random.default_rng(0).uniform(0, 10, (40, 2))]
VALUES = 100 + SITES @ [0.5, 0.1] + np.sin(SITES[:, 1])


@pytest.fixture(scope="module")
def pair():
    return sl.fit(SITES, VALUES, "linear", depths=True), sl.fit(SITES, -VALUES, "linear")


def test_no_value_changes(pair, tmp_path):
    sl.export(pair[0], tmp_path / "top.surfacelab")
    loaded = sl.load(tmp_path / "top.surfacelab")
    assert loaded(SITES) == pytest.approx(VALUES) and loaded.ground.up == -1
    with pytest.raises(sl.InputError, match="cannot honour depths"):
        sl.fit(np.column_stack([SITES, VALUES]), VALUES, depths=True)


def test_the_light_falls_as_on_heights(pair, tmp_path):
    grids, figures = [], []
    for surface, colours in zip(pair, ("gray", "gray_r"), strict=True):
        sl.export(surface, tmp_path / "light.tif", hillshade=True, spacing=1)
        with rasterio.open(tmp_path / "light.tif") as file:
            grids.append(file.read(1))
        sl.export(surface, tmp_path / "map.png", contours=False, colours=colours)
        figures.append(imread(tmp_path / "map.png")[400:1400, 400:1400])
    assert grids[0] == pytest.approx(grids[1]) and np.ptp(grids[0]) > 50
    assert np.abs(figures[0] - figures[1]).mean() < 0.005


def test_cut_lies_above_the_base(pair):
    depths, heights = sl.measure(pair[0], base=102), sl.measure(pair[1], base=-102)
    assert (depths.cut, depths.fill_area) == pytest.approx((heights.cut, heights.fill_area))
    assert any("shallower" in note for note in depths.notes)
    deeper = sl.fit(SITES, VALUES + 2, "linear", depths=True)
    assert sl.measure(pair[0], base=deeper).cut == pytest.approx(200)
    assert difference(pair[0], deeper)([5, 5]) == pytest.approx(2)
    assert sl.measure(difference(pair[0], deeper), base=0.5).cut == pytest.approx(150)
    assert sl.measure(pair[0], base="toe").cut == pytest.approx(sl.measure(pair[1], base="toe").cut)
    assert not any("Caution: only" in note for note in sl.measure(pair[0], base="toe").notes)
    assert sl.measure(pair[0], base=pair[1]).volume == pytest.approx(0, abs=1e-6)
    unflagged = replace(pair[0], depths=False)
    assert any("Caution: only the values of the surface" in note for note in sl.measure(pair[0], base=unflagged).notes)


def test_cad_gets_elevations_and_other_meshes_a_note(pair, tmp_path):
    assert any("opposite sign" in note for note in sl.export(pair[0], tmp_path / "depths.dxf"))
    sl.export(pair[1], tmp_path / "heights.dxf")
    assert (tmp_path / "depths.dxf").read_text() == (tmp_path / "heights.dxf").read_text()
    assert any("upside down" in note for note in sl.export(pair[0], tmp_path / "depths.obj"))


@pytest.mark.parametrize("suffix", [".tif", ".nc"])
@pytest.mark.parametrize("crs", ["EPSG:32632", "EPSG:32632+5773", None])
def test_grids_of_depths_open_as_depths(tmp_path, suffix, crs):
    for depth in (10, 11):
        bed = sl.fit(SITES + np.array([5e5, 6e6]), 0 * VALUES + depth, "linear", depths=True, value_unit="m", crs=crs)
        sl.export(bed, tmp_path / f"{depth}{suffix}", spacing=1.0)
    before, after = (sl.load(tmp_path / f"{depth}{suffix}") for depth in (10, 11))
    if crs is None:
        assert any(note.startswith("Caution: the file says that its values are depths") for note in before.notes)
    else:
        found = sl.measure(before, base=after)
        assert (found.cut, found.fill) == pytest.approx((found.area, 0))
