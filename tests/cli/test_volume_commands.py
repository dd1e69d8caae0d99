import json

import numpy as np
import pytest
import pyvista
import rasterio

import surfacelab as sl
from surfacelab.assets import asset
from surfacelab.cli.main import main

SAMPLES = asset("sample_data")


@pytest.fixture(autouse=True)
def probes(tmp_path, monkeypatch):
    """Synthetic, with t = x + 2 y + 3 z."""
    monkeypatch.chdir(tmp_path)
    sites = np.random.default_rng(0).random((60, 3)).round(4)
    table = np.column_stack([sites, sites @ [1, 2, 3], np.ones(60)])
    np.savetxt("probes.csv", table, "%.4f", ",", header="x,y,z,t,quality", comments="")


def fit(capsys, flags):
    return main(f"fit probes.csv --columns x,y,z,t {flags}".split()), capsys.readouterr().err


@pytest.mark.parametrize("name", ["plume.csv", "boreholes.csv"])
def test_the_samples_are_synthetic_volumes(capsys, name):
    assert main(["info", str(SAMPLES / name), "--columns", "0,1,2,3", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["dimension"] == 3
    assert (SAMPLES / name).read_text().startswith("# Synthetic")


def test_grids_slices_and_isosurfaces(capsys):
    smoothing = "--scheme least-squares --set cells=1 --set weights=column:quality"
    assert fit(capsys, f"{smoothing} --spacing 0.1,0.1,0.2 --extent 0.3,0.3,0.4,0.7,0.7,0.6 -o a.vti")[0] == 0
    image = pyvista.read("a.vti")
    assert image.dimensions == (5, 5, 2)
    np.testing.assert_allclose(image["value"], image.points @ [1, 2, 3], atol=1e-6)
    assert fit(capsys, "--scheme linear --slice Y=0.5 --spacing 0.1 -o a.tif")[0] == 0
    with rasterio.open("a.tif") as raster:
        assert next(raster.sample([(0.4, 0.6)]))[0] == pytest.approx(3.2)
    assert fit(capsys, "--scheme linear --level 3 -o a.obj")[0] == 0
    np.testing.assert_allclose(pyvista.read("a.obj").points @ [1, 2, 3], 3)


def test_measuring_at_the_extra_points(capsys):
    assert fit(capsys, "--set mesh=data --extra-points -o p.csv")[0] == 0
    table = np.loadtxt("p.csv", delimiter=",", skiprows=1)
    table[:, 3] += 0.01 * ~np.isin(table[:, 0].round(9), np.loadtxt("probes.csv", delimiter=",", skiprows=1)[:, 0])
    np.savetxt("measured.csv", table, "%.17g", ",", header="x,y,z,value", comments="")
    measured = "--set mesh=data --set extra_values=file:measured.csv"
    assert fit(capsys, f"{measured} -o a.surfacelab")[0] == 0
    np.testing.assert_allclose(
        sl.load("a.surfacelab").spline.evaluate(sl.load("a.surfacelab").frame.to_local(table[:, :3])),
        table[:, 3],
        atol=1e-5,
    )
    assert "is the input file" in fit(capsys, f"{measured} --extra-points -o measured.csv")[1]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("-o a.tif", "--slice z=120"),
        ("--slice w=1 -o a.tif", "--slice takes"),
        ("--level high -o a.ply", "--level"),
        ("--scheme clough-tocher -o a.vti", "takes no 3D points"),
        ("--set bounds=5,none --scheme linear -o a.vti", "below the lower bound 5"),
        ("--set mesh=data --set extra_values=file:none.csv -o a.vti", "none.csv"),
    ],
)
def test_refusals(capsys, flags, message):
    code, err = fit(capsys, flags)
    assert code == 2
    assert message in err
