import json

import ezdxf
import numpy as np
import pytest

import surfacelab as sl

TURNS = np.linspace(0, 2 * np.pi, 40, endpoint=False)
RINGS = {level: (150 - level) * np.column_stack([np.cos(TURNS), np.sin(TURNS)]) for level in (110, 120, 130, 140)}


def geojson(path, lines, name="ELEV"):
    features = [
        {"type": "Feature", "properties": {name: z}, "geometry": {"type": "LineString", "coordinates": line}}
        for z, line in lines.items()
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path


def drawing(path, spots):
    document = ezdxf.new()
    for level, ring in RINGS.items():
        document.modelspace().add_lwpolyline(ring, close=True, dxfattribs={"elevation": level, "layer": "CONTOUR"})
    for spot in spots:
        document.modelspace().add_point(spot, dxfattribs={"layer": "SPOT"})
    document.saveas(path)
    return path


@pytest.mark.parametrize("name", ["ELEV", "Depth"])
def test_lines_alone_open_as_their_vertices(tmp_path, name):
    points = sl.read_points(geojson(tmp_path / "a.geojson", {z: ring.tolist() for z, ring in RINGS.items()}, name))
    assert len(points.values) == 160
    assert np.allclose(points.values, 150 - np.hypot(*points.sites.T))
    assert any("4 contour lines" in note for note in points.notes)


def test_long_segments_get_points_so_that_no_triangle_crosses_them(tmp_path):
    lines = {1: [[0, 0], [50, 0], [100, 0]], 5: [[0, 5], [100, 5]], 2: [[0, 10], [50, 10], [100, 10]]}
    points = sl.read_points(geojson(tmp_path / "a.geojson", lines))
    assert np.allclose(sl.fit(points.sites, points.values, "linear")(np.linspace([0, 5], [100, 5])), 5)


def test_one_level_is_no_surface(tmp_path):
    with pytest.raises(sl.InputError, match="1 line and no points"):
        sl.read_points(geojson(tmp_path / "a.geojson", {110: RINGS[110].tolist()}))


def test_spot_heights_join_the_contours_but_a_survey_stands_alone(tmp_path):
    assert len(sl.read_points(drawing(tmp_path / "spot.dxf", [(0, 0, 148)])).values) == 161
    survey = drawing(tmp_path / "survey.dxf", np.random.default_rng(0).random((30, 3)) + np.array([0, 0, 145]))
    counts = [len(sl.read_points(survey, layers=layers).values) for layers in (None, "CONTOUR", "CONTOUR,SPOT")]
    assert counts == [30, 160, 190]
