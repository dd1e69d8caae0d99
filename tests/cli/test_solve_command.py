"""Problem files, from the command line and from Python."""

import tomllib

import numpy as np
import pytest
import rasterio

import surfacelab as sl
from surfacelab.cli.main import main
from surfacelab.io.reading.problem import read_problem, write_problem
from surfacelab.model.fitting.equations import presets

PROBLEM = """equation = "poisson"
degree = 6
smoothness = 1
load = "2*pi^2*sin(pi*x)*sin(pi*y)"
[domain]
box = [[0, 0], [1, 1]]
cells = 4
[boundary]
value = "0"
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_problem_file_becomes_a_grid_and_a_spline(tmp_path, capsys, encoding):
    (problem := tmp_path / "p.toml").write_text(PROBLEM, encoding, newline="\r\n")
    assert main(["solve", str(problem), "-o", str(tmp_path / "u.tif"), "--spacing", "0.1"]) == 0
    assert "note: Smoothness residual" in capsys.readouterr().err
    with rasterio.open(tmp_path / "u.tif") as grid:
        (x, y), values = grid.xy(4, 3), grid.read(1)
    assert values[4, 3] == pytest.approx(np.sin(np.pi * x) * np.sin(np.pi * y), abs=1e-6)
    assert main(["solve", str(problem), "-o", str(tmp_path / "u.surfacelab")]) == 0
    assert sl.load(tmp_path / "u.surfacelab")((0.3, 0.4)) == sl.solve(problem)((0.3, 0.4))


def test_the_line_of_a_profile_is_not_overwritten(tmp_path, capsys):
    (problem := tmp_path / "p.toml").write_text(PROBLEM)
    (line := tmp_path / "line.csv").write_text("x,y\n0,0\n1,1\n")
    assert main(["solve", str(problem), "--profile", str(line), "-o", str(line)]) == 2
    assert "is the input file" in capsys.readouterr().err
    assert line.read_text() == "x,y\n0,0\n1,1\n"


def test_every_preset_is_solved_without_a_caution_and_survives_writing(tmp_path):
    for entries in presets().values():
        write_problem(tmp_path / "p.toml", entries)
        assert read_problem(tmp_path / "p.toml")[0] == entries
        assert not [note for note in sl.solve(tmp_path / "p.toml").notes if "Caution" in note]


def test_a_polygon_may_be_a_file_beside_the_problem(tmp_path):
    rings = "[[0, 0], [4, 0], [4, 4], [0, 4], [0, 0]], [[1, 1], [2, 1], [2, 2], [1, 1]]"
    (tmp_path / "site.geojson").write_text(f'{{"type": "Polygon", "coordinates": [{rings}]}}')
    (tmp_path / "p.toml").write_text('equation = "poisson"\nexact = "x*y"\n[domain]\npolygon = "site.geojson"')
    assert sl.solve(tmp_path / "p.toml")([[3, 2], [1.8, 1.2]]) == pytest.approx([6, np.nan], nan_ok=True)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PROBLEM.replace("cells", "cels"), "p.toml: Unknown key 'cels' in [domain]. Did you mean cells?"),
        (PROBLEM.replace('"0"', "sin(x)"), "p.toml is not valid TOML: Invalid value (at line 9"),
        (PROBLEM.replace("degree = 6", "degree = 2026-12-19"), "degree must be a whole number"),
        ("", "has no equation"),
        (None, "there is no such file"),
    ],
)
def test_a_faulty_file_exits_with_its_cause(tmp_path, capsys, text, message):
    if text is not None:
        (tmp_path / "p.toml").write_text(text)
    assert main(["solve", str(tmp_path / "p.toml"), "-o", str(tmp_path / "u.tif")]) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "u.tif").exists()


@pytest.mark.parametrize(
    "content",
    [
        f"# 20 °C\n{PROBLEM}".encode("cp1252"),
        PROBLEM.replace(" = ", "\xa0= ").replace('"0"', "\u201c0\u201d").encode(),
    ],
)
def test_a_problem_from_notepad_or_a_web_page_is_the_same(tmp_path, content):
    (tmp_path / "p.toml").write_bytes(content)
    assert read_problem(tmp_path / "p.toml")[0] == tomllib.loads(PROBLEM)


def test_an_outline_in_pieces_is_joined_and_brings_its_coordinate_system(tmp_path):
    pieces = ["0 0, 400 0, 400 400", "400 400, 0 400, 0 0", "500 0, 600 0, 600 100, 500 0"]
    (lot := tmp_path / "lot.txt").write_text("\n".join(f"LINESTRING ({piece})" for piece in pieces))
    lot.with_suffix(".prj").write_text(rasterio.CRS.from_epsg(28992).to_wkt())
    surface = sl.solve({"equation": "poisson", "exact": "x*y", "domain": {"polygon": lot}})
    assert surface([[10, 390], [390, 10], [590, 10]]) == pytest.approx([3900, 3900, np.nan], nan_ok=True)
    assert "2 separate parts" in surface.notes[-1]
    sl.export(surface, tmp_path / "u.tif", spacing=100)
    with rasterio.open(tmp_path / "u.tif") as grid:
        assert grid.crs.to_epsg() == 28992
    with pytest.raises(sl.InputError, match="no known coordinate system"):
        sl.solve({**tomllib.loads(PROBLEM), "crs": "nowhere"})


def test_a_problem_and_a_project_are_not_taken_for_points(tmp_path):
    (tmp_path / "p.toml").write_text(PROBLEM)
    sl.export(sl.solve(tmp_path / "p.toml"), tmp_path / "u.surfacelab")
    for name, message in [("p.toml", "surfacelab solve"), ("u.surfacelab", "a SurfaceLab project")]:
        with pytest.raises(sl.InputError, match=message):
            sl.read_points(tmp_path / name)


def test_the_outline_is_not_overwritten_and_a_solution_takes_no_reading_flags(tmp_path, capsys):
    (outline := tmp_path / "lot.csv").write_text("x,y\n0,0\n4,0\n0,4\n")
    (problem := tmp_path / "p.toml").write_text('equation = "poisson"\nload = 1\n[domain]\npolygon = "lot.csv"')
    assert main(["solve", str(problem), "-o", str(outline)]) == 2
    assert outline.read_text() == "x,y\n0,0\n4,0\n0,4\n"
    assert main(["solve", str(problem), "-o", str(saved := tmp_path / "u.surfacelab")]) == 0
    assert main(["measure", str(saved), "--null", "-9"]) == 2
    assert "Leave out --null." in capsys.readouterr().err
