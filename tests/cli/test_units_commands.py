"""Units, places and bases on the command line."""

import json
from pathlib import Path

import numpy as np
import pytest
from pyproj import CRS, Transformer

import surfacelab as sl
from surfacelab.cli.main import main
from tests.meshes import lattice

US_FOOT = 1200 / 3937
PLOT = lattice(5) * 100 + [640_000, 225_000]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(name, sites, values, header="x,y,z", crs=None):
    rows = np.column_stack([sites, np.broadcast_to(values, len(sites))])
    np.savetxt(name, rows, "%.12g", ",", header=header, comments="")
    if crs:
        Path(name).with_suffix(".prj").write_text(CRS(crs).to_wkt("WKT1_ESRI"))


def in_feet(places):
    return np.column_stack(Transformer.from_crs(6542, 6543).transform(*np.transpose(places))).round(3)


def measured(capsys, line):
    assert main(["measure", *line.split(), "--json"]) == 0, capsys.readouterr().err
    return json.loads(capsys.readouterr().out)


def test_named_degrees_give_square_metres(capsys):
    write("a.csv", lattice(3) / 100 + [13, 52.3], 5, "lon,lat,depth")
    assert main(["measure", "a.csv"]) == 0
    assert "758,997 m²" in capsys.readouterr().out


def test_a_base_shares_no_options(capsys):
    """A pit of 40 m at the top and 20 m at the bottom, 5 m deep: 5 (1600 + 800 + 400) / 3."""
    ring = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1], [-1, -1]])
    write("design.csv", ring[:4] * 50, 100)
    write("ground.csv", lattice(5) * 100 - 50, 100)
    rows = [f"{name},{x},{y},{z}" for name, size, z in (("top", 20, 100), ("toe", 10, 95)) for x, y in ring * size]
    Path("pit.csv").write_text("\n".join(["line,x,y,z", *rows]))
    found = measured(capsys, "design.csv --set breaklines=pit.csv --set value_unit=m --base ground.csv --scheme linear")
    assert (found["fill"], found["volume_unit"]) == (pytest.approx(14_000 / 3), "m³")


@pytest.mark.parametrize(("own", "other"), [("6542+5703", "6543+6360"), (6542, 6543), (6542, "6543+6360")])
def test_files_in_feet_go_with_points_in_metres(capsys, own, other):
    own, other = f"EPSG:{own}", f"EPSG:{other}"
    write("a.csv", PLOT, 100, crs=own)
    write("line.csv", in_feet([[640_020, 225_040], [640_080, 225_060]]), 100 / US_FOOT, crs=other)
    write("before.csv", in_feet(PLOT * 1.00001 - [6.4, 2.25]), 99 / US_FOOT, crs=other)
    found = measured(capsys, "a.csv --set breaklines=line.csv --base before.csv --unit m")
    assert (found["cut"], found["sloped_area"]) == pytest.approx((1e4, 1e4), rel=1e-4)
    points = sl.read_points("a.csv")
    assert sl.read_lines("line.csv", points)[0][:, 2] == pytest.approx(100)
    assert sl.read_lines("line.csv", points, heights=7)[0][:, 2] == pytest.approx(7)


def test_a_bound_in_feet_is_converted(capsys):
    write("a.csv", PLOT, 100, crs="EPSG:6542+5703")
    write("floor.csv", in_feet(lattice(5) * 120 + [639_990, 224_990]), 99 / US_FOOT, crs="EPSG:6543+6360")
    assert measured(capsys, "a.csv --set bounds=file:floor.csv,none --base 99")["cut"] == pytest.approx(1e4)


def test_another_quantity_has_no_unit_of_height():
    write("a.csv", np.column_stack([PLOT, PLOT[:, 0] / 1e4]), 7, "x,y,elevation,zinc", "EPSG:6542+6360")
    assert sl.read_points("a.csv", ("x", "y", "zinc")).crs == "EPSG:6542"
    assert "ftUS" in sl.read_points("a.csv", ("x", "y", "elevation")).crs


def test_a_far_point_is_named_once(capsys):
    write("a.csv", np.vstack([PLOT, [0, 0]]), 5)
    for command in ("info", "measure"):
        assert main([command, "a.csv"]) == 0
        (caution,) = [line for line in capsys.readouterr().err.splitlines() if "far from all" in line]
        assert "line 27" in caution
