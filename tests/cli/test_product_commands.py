import json
from pathlib import Path

import numpy as np
import pytest

from surfacelab.cli.main import main
from tests.meshes import lattice


@pytest.fixture(autouse=True)
def planes(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sites = lattice(5, high=(10, 10))
    for name, values in (("ramp.csv", sites[:, 0]), ("design.csv", sites[:, 1])):
        np.savetxt(name, np.column_stack([sites, values]), "%g", ",", header="x,y,h", comments="")
    Path("half.csv").write_text("x,y\n0,0\n10,0\n10,5\n0,5\n")


@pytest.mark.parametrize(
    ("flags", "cut", "fill"),
    [
        ("ramp.csv --base 4", 180, 80),
        ("ramp.csv --polygon half.csv --base -1", 300, 0),
        ("ramp.surfacelab --polygon 0,0,10,0,10,10,0,10 --base design.csv --scheme linear", 1000 / 6, 1000 / 6),
    ],
)
def test_measure(capsys, flags, cut, fill):
    assert main(["fit", "ramp.csv", "-o", "ramp.surfacelab"]) == 0
    assert main(["measure", *flags.split(), "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert (found["cut"], found["fill"]) == pytest.approx((cut, fill), abs=1e-9)
    assert found["sloped_area"] == pytest.approx(np.sqrt(2) * found["area"])


@pytest.mark.parametrize(
    ("flags", "start"),
    [
        ("--profile 0,1,10,1 --spacing 5", "distance,x,y,value 0,0,1,0 5,5,1,5 10,10,1,10"),
        ("--at half.csv", "x,y,fitted,gradient_x,gradient_y 0,0,0,1,0 10,0,10,1,0"),
        ("--at design.csv --at-columns y,x,h", "y,x,h,fitted,residual,gradient_x,gradient_y 0,0,0,0,0,1,0"),
        ("--points", "x,y,h,fitted,residual,gradient_x,gradient_y 0,0,0,0,0,1,0"),
    ],
)
def test_tables(flags, start):
    assert main(f"fit ramp.csv --scheme linear {flags} -o out.csv".split()) == 0
    assert " ".join(Path("out.csv").read_text().split()).startswith(start)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("measure ramp.csv --base nowhere", "is neither"),
        ("fit ramp.csv --contours five -o a.dxf", "a number, auto or none"),
        ("fit ramp.csv --profile 1,2,3 -o a.csv", "x and y of each corner"),
        ("fit ramp.csv --profile half.csv -o half.csv", "input file"),
    ],
)
def test_refusals(capsys, line, cause):
    assert main(line.split()) == 2
    assert cause in capsys.readouterr().err
