"""Boundaries and breaklines from files, on the command line."""

import json
import shutil

import numpy as np
import pytest
import shapely

import surfacelab as sl
from surfacelab.cli.main import main
from surfacelab.model.importing.samples import SAMPLES

FOLDER = SAMPLES[0].path.parent
SOIL, OUTLINE, SITE = (str(FOLDER / name) for name in ("soil.csv", "soil_outline.csv", "site.csv"))


def sets(*settings):
    return [part for setting in settings for part in ("--set", setting)]


def test_a_boundary_from_a_file(tmp_path, capsys):
    out = tmp_path / "zinc.surfacelab"
    settings = sets(f"boundary=file:{OUTLINE}", "bounds=0,none", "crs=28992", "anisotropy=1.5,40", "thin=50")
    assert main(["fit", SOIL, *settings, "-o", str(out)]) == 0
    assert "extrapolated" in capsys.readouterr().err
    surface, area = sl.load(out), shapely.Polygon(np.loadtxt(OUTLINE, delimiter=",", skiprows=2))
    probes = np.random.default_rng(0).uniform(area.bounds[:2], area.bounds[2:], (20_000, 2))
    assert np.array_equal(surface(probes) >= 0, shapely.contains_xy(area, *probes.T))
    assert surface.crs == "EPSG:28992"
    assert main(["compare", SOIL, *sets(f"boundary={OUTLINE}", "bounds=0,none"), "--folds", "2", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["ranking"][0]["options"]["boundary"] == f"file:{OUTLINE}"


def test_breaklines_by_point_number(tmp_path):
    out = tmp_path / "site.surfacelab"
    assert main(["fit", SITE, *sets(f"breaklines=file:{FOLDER / 'site.brk'}", "max_edge=25"), "-o", str(out)]) == 0
    shots = np.loadtxt(SITE, delimiter=",", skiprows=2, usecols=(2, 1, 3))
    ditch = np.linspace(shots[24:36], shots[25:37], 9).reshape(-1, 3)
    assert sl.load(out)(ditch[:, :2]) == pytest.approx(ditch[:, 2], abs=1e-3)


def test_faults_from_a_file(tmp_path, capsys):
    sites = 10 * np.indices((6, 6)).reshape(2, -1).T
    np.savetxt(data := tmp_path / "top.csv", np.column_stack([sites, 1000 + 50 * (sites[:, 0] > 25)]), delimiter=",")
    (trace := tmp_path / "trace.csv").write_text("x,y,z\n25,-5,1020\n25,55,1020\n")
    given, out = [str(data), *sets(f"faults=file:{trace}")], tmp_path / "top.surfacelab"
    assert main(["fit", *given, "--scheme", "auto", "--fault-heights", "none", "-o", str(out)]) == 0
    assert sl.load(out)([(24.99, 7), (25.01, 7)]) == pytest.approx([1000, 1050], abs=1e-9)
    assert "Did not use the heights" not in capsys.readouterr().err
    assert main(["fit", *given, "-o", str(tmp_path / "top.ply")]) == 0
    assert "Did not use the heights" in capsys.readouterr().err


def test_refusals(tmp_path, capsys):
    degrees, copy = tmp_path / "area.geojson", shutil.copy(OUTLINE, tmp_path / "area.xyz")
    shape = {"type": "Polygon", "coordinates": [[[5, 50], [6, 50], [6, 51], [5, 50]]]}
    degrees.write_text(json.dumps({**shape, "crs": {"type": "name", "properties": {"name": "EPSG:4326"}}}))
    for arguments, message in (
        ([SITE, *sets(f"boundary=file:{OUTLINE}")], "soil_outline.csv: it misses the points altogether"),
        ([SOIL, *sets(f"boundary=file:{degrees}")], "give the points' CRS"),
        ([SOIL, *sets("boundary=file:absent.shp")], "no such file"),
        ([SOIL, *sets("crs=nowhere")], "no known coordinate system"),
        ([SOIL, "--scheme", "least-squares", *sets(f"breaklines=file:{OUTLINE}")], "cannot honour breaklines"),
        ([SOIL, *sets(f"boundary=file:{copy}")], "is the input file"),
    ):
        assert main(["fit", *arguments, "-o", str(copy)]) == 2
        assert message in capsys.readouterr().err
