import json

import numpy as np
import pytest

import surfacelab as sl
from surfacelab.cli.main import main

SITES = np.random.default_rng(0).uniform(0, 10, (40, 2))


def lines_in(path):
    features = json.loads(path.read_text())["features"]
    return {feature["properties"]["level"]: np.array(feature["geometry"]["coordinates"]) for feature in features}


def test_contours_are_written_at_listed_levels(tmp_path):
    surface, path = sl.fit(SITES, SITES[:, 0] - 5), tmp_path / "a.geojson"
    notes = sl.export(surface, path, contours=np.array([2.25, -1, 50]))
    lines = lines_in(path)
    assert list(lines) == [-1, 2.25]
    for level, line in lines.items():
        np.testing.assert_allclose(line[:, 0], level + 5, atol=1e-9)
    assert any("no contour at 50" in note for note in notes)
    for levels, cause in (([50], "None of those levels"), ([], "from 1 to"), ([1, "a"], "must be numbers")):
        with pytest.raises(sl.InputError, match=cause):
            sl.export(surface, tmp_path / "b.geojson", contours=levels)

    np.savetxt(table := tmp_path / "a.csv", np.c_[SITES, SITES[:, 0] - 5], delimiter=",", header="x,y,z", comments="")
    for typed, levels in (("-2,0.5", [-2, 0.5]), ("3,", [3])):
        main(["fit", str(table), "-o", str(path), "--contours", typed])
        assert list(lines_in(path)) == levels
