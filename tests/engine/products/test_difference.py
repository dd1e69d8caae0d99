"""One surface less another."""

import json

import numpy as np
import pytest
import rasterio
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from pyproj import Transformer

import surfacelab as sl
from surfacelab.engine.products.contours import ZERO, trace
from surfacelab.engine.products.difference import difference
from surfacelab.engine.products.measuring import integration
from surfacelab.engine.products.tessellation import tessellate
from surfacelab.model.drawing.scene import build_scene
from surfacelab.model.points.sheet import Sheet
from tests.earthworks import grid, shots, slope, square
from tests.meshes import UTM


def dome(at):
    return 4 - (at**2).sum(axis=1) / 100


@pytest.fixture(scope="module")
def pair():
    """They differ by `dome`, and have a square from -25 to 30 in common, less a hole."""
    at, other = shots(80), shots(120, 35, 1) + 10
    boundary = [square(35, UTM + 10), square(2, UTM + 25)]
    existing = sl.fit(at + UTM, slope(at) + dome(at), crs="EPSG:32632", value_unit="m")
    return existing, sl.fit(other + UTM, slope(other), "powell-sabin", boundary=boundary, crs="EPSG:32632")


def test_it_is_the_surface_less_the_base_where_both_exist(pair):
    depths, at = difference(*pair), np.vstack([shots(50, 22), square(27.5, (2.5, 2.5))])
    assert depths(at + UTM) == pytest.approx(dome(at), abs=1e-7)
    assert depths.gradient(at + UTM) == pytest.approx(-at / 50, abs=1e-6)
    assert np.isnan(depths(UTM + np.array([[-26, 0], [31, 0], [25, 25]]))).all()
    mesh = tessellate(depths, 2)
    assert mesh.points[:, 2] == pytest.approx(dome(mesh.points[:, :2] - UTM), abs=1e-7)
    assert shapely.area(shapely.polygons(mesh.points[mesh.triangles, :2])).sum() == pytest.approx(55**2 - 16)


def test_it_measures_as_its_parents_do(pair):
    depths = difference(*pair)
    found, theirs = sl.measure(depths, square(24, UTM)), sl.measure(pair[0], square(24, UTM), pair[1])
    assert (found.cut, found.fill, found.volume_unit) == (theirs.cut, theirs.fill, "m³")
    assert found.cut == pytest.approx(800 * np.pi, 1e-6)
    assert sl.measure(depths, base=3).cut == pytest.approx(50 * np.pi, 1e-6)
    assert sl.measure(difference(pair[0], 90), base=2).cut == sl.measure(pair[0], base=92).cut
    for arguments in ((depths, None, pair[0]), (pair[0], None, depths), (depths, None, "toe")):
        with pytest.raises(sl.InputError, match="only against a level"):
            sl.measure(*arguments)


def test_it_is_drawn_exported_and_saved(pair, tmp_path):
    notes = sl.export(pair[0], tmp_path / "a.tif", base=pair[1], spacing=1)
    assert "positive in cut" in notes[-1]
    with rasterio.open(tmp_path / "a.tif") as file:
        assert next(file.sample([UTM + 10]))[0] == pytest.approx(2, abs=1e-5)
    sl.export(pair[0], tmp_path / "a.surfacelab", base=pair[1])
    depths, at = sl.load(tmp_path / "a.surfacelab"), shots(30) + UTM
    np.testing.assert_array_equal(depths(at), difference(*pair)(at))
    sl.export(depths, tmp_path / "a.geojson", contours=2, spacing=1)
    features = json.loads((tmp_path / "a.geojson").read_text())["features"]
    (zero,) = (feature["geometry"]["coordinates"] for feature in features if feature["properties"]["level"] == 0)
    assert np.hypot(*(zero - UTM).T) == pytest.approx(20, abs=1e-3)
    sl.export(depths, tmp_path / "a.csv", profile=UTM + np.array([[0, 0], [20, 0]]), spacing=10)
    assert np.loadtxt(tmp_path / "a.csv", delimiter=",", skiprows=1)[:, 3] == pytest.approx([4, 3, 0], abs=1e-7)
    scene = build_scene(Sheet.of(sl.read_points(tmp_path / "a.csv", ("x", "y", "value"))), depths, sketch=True)
    assert scene.skin.points[:, 2].max() == pytest.approx(4, abs=0.01)


def test_a_base_in_another_system_and_unit():
    at, other, corner = shots(40), shots(40, 25, 1), np.array([640_000, 225_000])
    existing = sl.fit(at + corner, slope(at) + dome(at), crs="EPSG:6542", value_unit="m")
    places = np.column_stack(Transformer.from_crs(6542, 6346, always_xy=True).transform(*(other + corner).T))
    depths = difference(existing, sl.fit(places, slope(other) / 0.3048, crs="EPSG:6346", value_unit="ft"))
    at = shots(20, 24)
    assert depths(at + corner) == pytest.approx(dome(at), abs=1e-4)
    assert depths.gradient(at + corner) == pytest.approx(-at / 50, abs=1e-4)
    assert np.isfinite(tessellate(depths, 2).points).all()
    assert sum(note.startswith("Converted") for note in depths.notes) == 2


@pytest.mark.parametrize("heights", [(2, -2), (2, 0), (0, -2)])
@pytest.mark.parametrize(("noise", "resurveyed"), [(0, False), (0, True), (0.02, True)])
def test_the_zero_line_goes_round_the_works_and_leaves_unchanged_ground_alone(heights, noise, resurveyed):
    def ground(at):
        return slope(at) + np.sin(at[:, 0] / 9) + random.normal(0, noise, len(at))

    random, centres = np.random.default_rng(0), np.array([[-14, 0], [14, 0]])
    before = grid(31, 30)
    after = shots(900) if resurveyed else before
    works = (1 - np.linalg.norm(after[:, None] - centres, axis=2) / 9).clip(0) @ heights
    depths = difference(sl.fit(after, ground(after) + works), sl.fit(before, ground(before)))
    rings = [line for _, line in trace(depths, 0.5, 3, [ZERO])]
    assert len(rings) == np.count_nonzero(heights)
    for ring in rings:
        assert np.linalg.norm(ring[:, None] - centres, axis=2).min(axis=1) == pytest.approx(9, abs=4)


def test_where_cut_meets_fill_the_zero_line_is_drawn_once():
    at = grid(41, 20)
    works = at[:, 0] * (1 - np.abs(at).max(axis=1) / 10).clip(0)
    depths = difference(sl.fit(at, slope(at) + works, "linear"), sl.fit(at, slope(at), "linear"))
    lines = [shapely.LineString(line) for level, line in trace(depths, 0.5, 2) if level == ZERO]
    assert shapely.length(shapely.intersection(lines, shapely.box(-1, -5, 1, 5))).sum() == pytest.approx(10, abs=0.01)
    assert shapely.length(lines).sum() == pytest.approx(100, rel=0.1)


@pytest.mark.parametrize("is_base", [False, True])
def test_it_jumps_at_a_fault_where_its_contours_stop(is_base):
    at, other = shots(150), shots(100, 28, 1)
    faulted = sl.fit(at, slope(at) + 5 * (at[:, 0] > 1) + at[:, 1] / 10, faults=[[(1, -40), (1, 40)]])
    pair = [faulted, sl.fit(other, slope(other))][:: -1 if is_base else 1]
    depths, sign = difference(*pair), -1 if is_base else 1
    assert sign * depths([[0.999, 0], [1.001, 0]]) == pytest.approx([0, 5], abs=1e-5)
    for level, line in trace(depths, 1.0, 2):
        assert line[:, 1] / 10 + 5 * (line[:, 0].mean() > 1) == pytest.approx(sign * level.value, abs=1e-3)
    assert sign * sl.measure(depths).volume == pytest.approx(5 * 27 * 56)


@settings(max_examples=8)
@given(st.integers(0, 10**6), st.sampled_from(["linear", "clough-tocher", "powell-sabin"]))
def test_integrating_apart_where_the_surfaces_are_apart_changes_nothing(seed, scheme):
    random, share = np.random.default_rng(seed), []
    at, other = shots(random.integers(200, 900), seed=seed), shots(500, 33, seed + 1)
    upper = sl.fit(at, 700 + 3 * np.sin(at[:, 0] / 12) + random.normal(0, 0.05, len(at)))
    lower = sl.fit(other, 700 + other[:, 1] / 40, scheme)
    region = shapely.Point(random.uniform(-8, 8, 2)).buffer(28, 3) - shapely.box(-3, -3, 2, 2)
    separation = integration.separation

    def nowhere(*arguments):
        signs = separation(*arguments)
        share.append(np.abs(signs[0]).mean())
        return [0 * part for part in signs]

    found = sl.measure(upper, region, lower)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(integration, "separation", nowhere)
        plain = sl.measure(upper, region, lower)
    assert share[0] > 0
    assert found.volume == pytest.approx(plain.volume, abs=1e-7)
    assert (found.cut, found.fill) == pytest.approx((plain.cut, plain.fill), rel=1e-7)
    assert (found.cut_area, found.fill_area) == pytest.approx((plain.cut_area, plain.fill_area), rel=1e-4)
