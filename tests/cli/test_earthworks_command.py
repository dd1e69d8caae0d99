import json
from pathlib import Path

import ezdxf
import laspy
import numpy as np
import pytest
import rasterio

import surfacelab as sl
from surfacelab.cli.main import main
from surfacelab.model.document.entry import Entry
from surfacelab.model.document.project_file import Project, write_project
from surfacelab.model.fitting.setup import Setup
from surfacelab.model.points.sheet import Sheet
from tests.earthworks import square

PIT, MOUND = 14_000 / 3, 1_400 / 3  # frusta, 5 and 2 high
BOTH = "before.csv --set breaklines=mound.csv --set value_unit=m --scheme linear --base after.csv"
BOTH += " --base-set breaklines=pit.csv"


def write_rings(name, rings):
    rows = [f"{label},{x},{y},{z}" for label, ring, z in rings for x, y in [*ring, ring[0]]]
    Path(name).write_text("\n".join(["name,x,y,z", *rows]))


@pytest.fixture(autouse=True)
def site(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("before.csv", "after.csv"):
        np.savetxt(name, np.column_stack([square(60), [100] * 4]), "%g", ",", header="x,y,z", comments="")
    write_rings("pit.csv", [("top", square(20, (-30, 0)), 100), ("floor", square(10, (-30, 0)), 95)])
    write_rings("mound.csv", [("toe", square(10, (30, 0)), 100), ("top", square(5, (30, 0)), 102)])
    write_rings("lots.csv", [("Pit", square(25, (-30, 0)), 100), ("Mound", square(15, (30, 0)), 100)])


def measured(capsys, line):
    assert main(["measure", *line.split(), "--json"]) == 0, capsys.readouterr().err
    return json.loads(capsys.readouterr().out)


def test_two_surveys_with_their_own_breaklines_become_a_report(capsys):
    files = "--report a.pdf --report a.csv --difference a.tif --spacing 1 --difference a.geojson --contours 1"
    found = measured(capsys, f"{BOTH} --polygon lots.csv --by auto --swell 1.5 {files}")
    assert {name: row["cut"] for name, row in found["rows"].items()} == pytest.approx({"Pit": PIT, "Mound": MOUND})
    assert found["loose_cut"] == pytest.approx(1.5 * (PIT + MOUND))
    assert Path("a.pdf").read_bytes().startswith(b"%PDF")
    assert "File,before.csv,after.csv" in Path("a.csv").read_text("utf-8-sig")
    with rasterio.open("a.tif") as file:
        assert np.ravel(list(file.sample([(-30, 0), (30, 0), (0, 0)]))) == pytest.approx([5, 2, 0])
    features = json.loads(Path("a.geojson").read_text())["features"]
    assert [feature["properties"]["level"] for feature in features].count(0) == 2


def test_a_projects_surfaces_by_name(capsys):
    def entry(name, file, lines):
        sheet = Sheet.of(sl.read_points(file))
        breaklines = tuple(tuple(map(tuple, line.tolist())) for line in sl.read_lines(lines))
        return Entry(sheet, Setup("linear", {"breaklines": breaklines, "value_unit": "m"}), name=name)

    entries = entry("March", "before.csv", "mound.csv"), entry("Design", "after.csv", "pit.csv")
    write_project(Path("job.surfacelab"), Project(entries, current=1))
    found = measured(capsys, "job.surfacelab --surface March --base-surface Design --report a.csv")
    assert found["cut"] == pytest.approx(PIT + MOUND)
    assert {"Name,March,Design", "File,before.csv,after.csv"} <= {*Path("a.csv").read_text("utf-8-sig").splitlines()}
    assert measured(capsys, "job.surfacelab --base-surface March")["fill"] == pytest.approx(PIT + MOUND)
    assert measured(capsys, "before.csv --base job.surfacelab --base-surface March")["fill"] == pytest.approx(MOUND)
    assert main(["measure", "job.surfacelab", "--surface", "April"]) == 2
    assert '"March" and "Design"' in capsys.readouterr().err


def test_two_tins_of_one_drawing_by_name(capsys):
    space = (drawing := ezdxf.new()).modelspace()
    for layer, height in (("EG", 103), ("FG", 101)):
        space.add_3dface([(x, y, height) for x, y in square(5)], dxfattribs={"layer": layer})
    drawing.saveas("site.dxf")
    assert measured(capsys, "site.dxf --surface EG --base-surface FG")["cut"] == pytest.approx(200)
    assert main(["measure", "before.csv", "--base", "site.dxf", "--base-surface", "Design"]) == 2


def test_plain_output_has_nothing_that_was_not_asked_for(capsys):
    keys = "file area sloped_area missing_area volume cut fill cut_area fill_area notes area_unit volume_unit"
    assert list(measured(capsys, "before.csv --polygon lots.csv")) == keys.split()
    assert main(["measure", "before.csv", "--polygon", "lots.csv"]) == 0
    assert len(capsys.readouterr().out.splitlines()) == 8


def test_a_toe_and_a_pond(capsys):
    found = measured(capsys, "before.csv --set breaklines=mound.csv --scheme linear --polygon lots.csv --base toe")
    assert found["cut"] == pytest.approx(MOUND)
    pond = "after.csv --set breaklines=pit.csv --set value_unit=m --scheme linear --levels 95:100.5:0.5"
    assert main(["measure", *pond.split()]) == 0
    *_, full, spilt, _ = capsys.readouterr().out.splitlines()
    assert full.split() == ["100.0", "1,600.0", "4,666.7"]
    assert spilt.endswith("Reaches the edge")


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--base-set breaklines=pit.csv", "Leave out --base-set"),
        ("--surface March", "no named surfaces"),
        ("--base 5 --base-surface March", "is no file"),
        ("--by name", "--polygon FILE"),
        ("--levels 5:1:1", "FROM:TO:STEP"),
        ("--swell 25", "such as 1.25"),
        ("--report a.txt", ".pdf or a .csv"),
        ("--report before.csv", "input file"),
        ("--base after.csv --base-set breaklines=pit.csv --report pit.csv", "input file"),
        ("--report a.csv --difference a.csv", "same name"),
        ("--difference a.tif --contours 1", "--difference depth.geojson"),
        ("--title Job", "--report"),
    ],
)
def test_refusals(capsys, flags, cause):
    assert main(["measure", "before.csv", *flags.split()]) == 2
    assert cause in capsys.readouterr().err


@pytest.mark.parametrize("first", ["old.las", "old.csv"])
def test_the_lidar_classes_apply_to_the_base_too(first, capsys):
    """Ground at 101 and then at 100, under a tree."""
    corners = 10.0 * np.array([[0, 0], [1, 0], [1, 1], [0, 1]])
    np.savetxt("old.csv", np.c_[corners, [101] * 4], "%d", ",", header="x,y,z", comments="")
    for name, height in (("old.las", 101), ("new.las", 100)):
        cloud = laspy.LasData(laspy.LasHeader())
        (cloud.x, cloud.y), cloud.z = np.r_[corners, [[5, 5]]].T, np.array([height] * 4 + [120.0])
        cloud.classification = np.array([2, 2, 2, 2, 5])
        cloud.write(name)
    assert main(["measure", first, "--base", "new.las", "--classes", "2", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert (found["cut"], found["fill"]) == pytest.approx((100, 0))
    assert main(["measure", "old.csv", "--base", "after.csv", "--classes", "2"]) != 0
