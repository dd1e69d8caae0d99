import json

import numpy as np
import pytest

import surfacelab as sl
from surfacelab.cli.main import main
from surfacelab.engine.formula.known_functions import franke

SITES = np.random.default_rng(0).random((60, 2))
VALUES = franke(SITES)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    table = np.column_stack([SITES, VALUES, VALUES - 0.1])
    np.savetxt("wells.csv", table, delimiter=",", header="x,y,top,base", comments="")
    return lambda line: (main([*line.split(), "wells.csv", "--columns", "x,y,top"]), *capsys.readouterr())


def test_json_is_what_python_gives(run):
    code, out, _ = run("compare --set bounds=0,inf --folds 3 --blocks --json")
    rows, truth = json.loads(out)["ranking"], sl.compare(SITES, VALUES, folds=3, blocks=True, bounds=(0, None))
    assert code == 0
    assert [row["title"] for row in rows] == [score.title for score in truth]
    assert [row["rms"] for row in rows] == pytest.approx([score.rms for score in truth])
    assert rows[0]["options"]["bounds"] == [0, None]


def test_a_bound_from_a_column_reaches_the_table_and_auto(run):
    code, out, err = run("compare --set bounds=column:base,none")
    assert (code, "bounds=column:base,none" in out, "Linear" in out) == (0, True, True)
    winner = out.splitlines()[1].split("  ")[1]
    code, _, err = run("fit --scheme auto --set bounds=column:base,none -o out.xyz --spacing 0.1")
    assert (code, f"Chose {winner} (" in err) == (0, True)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--folds 1", "folds must be"),
        ("--set bonds=0,1", "Did you mean bounds"),
        ("--set bounds=0.5,none", "wells.csv: The data lie below"),
    ],
)
def test_refusals(run, flags, message):
    code, out, err = run(f"compare {flags}")
    assert (code, out, message in err) == (2, "", True)
