import numpy as np
import pytest
import pyvista
import rasterio
from scipy.stats import norm

import surfacelab as sl
from surfacelab.cli.main import main


def kriged(dim):
    rng = np.random.default_rng(dim)
    sites = np.r_[np.indices((2,) * dim).reshape(dim, -1).T, rng.random((90, dim))] * 10
    return sl.fit(sites, np.sin(sites / 3).sum(axis=1) + rng.normal(0, 0.1, len(sites)), "kriging")


@pytest.fixture(scope="module")
def surface():
    return kriged(2)


def table(path):
    return np.genfromtxt(path, delimiter=",", names=True)


@pytest.mark.parametrize("noise", [True, False])
def test_grids_hold_the_standard_error_and_the_normal_tail(surface, tmp_path, noise):
    grids, nodes = [], np.stack(np.meshgrid(np.arange(11), np.arange(11)[::-1]), axis=-1)
    for settings in ({"uncertainty": True}, {"exceeding": 0}):
        notes = sl.export(surface, tmp_path / "a.tif", spacing=1, noise=noise, crs="EPSG:7415", **settings)
        assert ("a new measurement" if noise else "the true value") in notes[-1]
        with rasterio.open(tmp_path / "a.tif") as raster:
            grids.append(raster.read(1))
            assert raster.crs.to_epsg() == 28992
    np.testing.assert_allclose(grids[0], surface.uncertainty(nodes, noise=noise))
    np.testing.assert_allclose(grids[1], norm.sf(0, surface(nodes), grids[0]), atol=1e-12)


def test_tables_and_profiles_get_intervals(surface, tmp_path):
    path, line = tmp_path / "a.csv", np.array([[1.0, 1.0], [9.0, 5.0], [12.0, 5.0]])
    sl.export(surface, path, points=line)
    assert "standard_error" not in table(path).dtype.names
    for value, settings in (("fitted", {"points": line}), ("value", {"profile": line, "spacing": 1})):
        sl.export(surface, path, exceeding=1, noise=False, **settings)
        rows = table(path)
        errors = surface.uncertainty(np.column_stack([rows["x"], rows["y"]]), noise=False)
        assert np.isnan(errors[-1])
        np.testing.assert_allclose(rows["standard_error"], errors)
        np.testing.assert_allclose([rows["low_95"], rows["high_95"]], norm.interval(0.95, rows[value], errors))
        np.testing.assert_allclose(rows["probability_above_1"], norm.sf(1, rows[value], errors), atol=1e-12)


def test_a_volume_gives_a_grid_and_a_slice(tmp_path):
    volume = kriged(3)
    sl.export(volume, tmp_path / "a.vti", spacing=2, uncertainty=True)
    image = pyvista.read(tmp_path / "a.vti")
    np.testing.assert_allclose(image["value"], volume.uncertainty(image.points))
    sl.export(volume, tmp_path / "a.csv", spacing=2, slice=("y", 3), exceeding=2)
    rows = table(tmp_path / "a.csv")
    places = np.column_stack([rows["x"], np.full(len(rows), 3), rows["z"]])
    np.testing.assert_allclose(rows["value"], norm.sf(2, volume(places), volume.uncertainty(places)), atol=1e-12)
    for name, settings in (("a.ply", {"level": 1}), ("a.vtu", {}), ("a.csv", {"extra_points": True})):
        with pytest.raises(sl.InputError, match="is for a grid"):
            sl.export(volume, tmp_path / name, uncertainty=True, **settings)


@pytest.mark.parametrize(
    ("name", "settings", "refusal"),
    [
        ("a.ply", {"uncertainty": True}, "is for a grid"),
        ("a.surfacelab", {"exceeding": 0}, "is for a grid"),
        ("a.png", {"uncertainty": True}, "takes no uncertainty"),
        ("a.geojson", {"exceeding": 0}, "takes no exceeding"),
        ("a.tif", {"uncertainty": True, "exceeding": 0}, "one quantity"),
        ("a.tif", {"uncertainty": True, "hillshade": True}, "one quantity"),
        ("a.tif", {"noise": False}, "Give uncertainty or exceeding"),
        ("a.tif", {"uncertainty": "yes"}, "True or False"),
        ("a.tif", {"exceeding": np.nan}, "must be a number"),
        ("a.tif", {"exceeding": True}, "must be a number"),
        ("a.tif", {"exceeding": 1, "nodata": 0}, "0 to 1"),
        ("a.tif", {"uncertainty": True, "nodata": 99}, "from 0 up"),
    ],
)
def test_what_cannot_be_honoured_is_refused(surface, tmp_path, name, settings, refusal):
    with pytest.raises(sl.InputError, match=refusal):
        sl.export(surface, tmp_path / name, **settings)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("settings", [{"exceeding": 0}, {"profile": [(0, 0), (1, 1)], "uncertainty": True}])
def test_other_schemes_have_none(tmp_path, settings):
    with pytest.raises(sl.InputError, match="Use kriging"):
        sl.export(sl.fit([(0, 0), (2, 0), (0, 2)], [1, 2, 3], "linear"), tmp_path / "a.csv", **settings)


def test_the_command_line_names_the_scheme_that_has_one(tmp_path, capsys):
    sites, path = np.random.default_rng(0).random((60, 2)), tmp_path / "out.csv"
    values = np.exp(np.sin(4 * sites).sum(axis=1) + np.random.default_rng(1).normal(0, 0.2, 60))
    np.savetxt(tmp_path / "in.csv", np.column_stack([sites, values]), delimiter=",", header="x,y,v", comments="")
    command = ["fit", str(tmp_path / "in.csv"), "--points", "-o", str(path)]
    for flags in ("--uncertainty", "--scheme auto --exceeding 0", "--scheme linear --uncertainty"):
        assert main([*command, *flags.split()]) == 2
        assert "Use --scheme kriging" in capsys.readouterr().err
    assert main([*command, "--scheme", "kriging", "--set", "transform=log", "--exceeding", "2", "--no-noise"]) == 0
    rows, errors = table(path), sl.fit(sites, values, "kriging", transform="log").uncertainty(sites, noise=False)
    np.testing.assert_allclose(rows["standard_error"], errors, rtol=1e-6)
    assert (rows["high_95"] - rows["fitted"] > rows["fitted"] - rows["low_95"]).mean() > 0.9
    assert (rows["probability_above_2"] > 0.975).tolist() == (rows["low_95"] > 2).tolist()
