"""Anisotropy, thinning and the coordinate system."""

import numpy as np
import pytest
from scipy.interpolate import LinearNDInterpolator
from scipy.stats import binned_statistic_2d

import surfacelab as sl
from surfacelab.engine.validation.residuals import leave_one_out, suspects

SITES, PROBES = np.random.default_rng(0).uniform(0, 10, (400, 2)), np.random.default_rng(1).uniform(1, 9, (3_000, 2))
ALONG, ACROSS = np.array([[np.sqrt(3), 1], [-1, np.sqrt(3)]]) / 2  # at 30 degrees


def dunes(points):
    return np.sin(5 * points @ ACROSS) + points @ ALONG / 5


def test_anisotropy_triangulates_in_the_squeezed_plane(tmp_path):
    squeeze = np.column_stack([ALONG / 6, ACROSS])
    expected = LinearNDInterpolator(SITES @ squeeze, dunes(SITES))(PROBES @ squeeze)
    surface = sl.fit(SITES, dunes(SITES), "linear", anisotropy=(6, 30), crs=28992)
    assert surface(PROBES) == pytest.approx(expected, abs=1e-10)
    assert surface.extent == pytest.approx([*SITES.min(axis=0), *SITES.max(axis=0)])
    sl.export(surface, tmp_path / "dunes.surfacelab")
    loaded = sl.load(tmp_path / "dunes.surfacelab")
    assert np.array_equal(loaded(PROBES), surface(PROBES)) and loaded.crs == "EPSG:28992"


def test_the_right_angle_helps_and_the_wrong_one_harms():
    right, none, wrong = (
        np.std(sl.fit(SITES, dunes(SITES), anisotropy=given)(PROBES) - dunes(PROBES))
        for given in ((6, 30), None, (6, 120))
    )
    assert 3 * right < none < wrong


@pytest.mark.parametrize("given", [None, 2 * SITES, lambda points: 2 * points])
def test_gradients_stay_in_the_users_coordinates(given):
    surface = sl.fit(SITES, (SITES**2).sum(axis=1), anisotropy=(3, 70), scale=(1, 2), gradients=given)
    assert surface.gradient(PROBES) == pytest.approx(2 * PROBES, abs=1e-6)


@pytest.mark.parametrize("rule", ["mean", "median"])
def test_thinning_keeps_scipys_block_statistics(rule):
    values, edges = dunes(SITES), np.arange(0, 11, 2)
    x, y, z = binned_statistic_2d(*SITES.T, [*SITES.T, values], rule, [edges, edges]).statistic.reshape(3, -1)
    surface = sl.fit(SITES, values, thin=2, thin_by=rule)
    assert surface(np.column_stack([x, y])) == pytest.approx(z)
    assert surface.notes[0] == f"Thinned 400 sites to 25, keeping the {rule} of each block of 2 × 2."


def test_blocks_do_not_mix_across_a_breakline():
    surface = sl.fit(SITES, np.abs(SITES[:, 0] - 5), "linear", thin=2, breaklines=[[[5, 0, 0], [5, 10, 0]]])
    assert np.nanmax(np.abs(surface(PROBES) - np.abs(PROBES[:, 0] - 5))) < 1e-9
    assert "Did not thin 5 blocks" in surface.notes[0]


def test_every_point_of_a_thinned_fit_has_its_own_residual():
    values = SITES[:, 0] + 30 * (np.arange(400) == 7)
    residuals = leave_one_out(SITES, values, "linear", {"thin": 1.5, "thin_by": "median"})
    assert np.isfinite(residuals).all()
    assert suspects(SITES, residuals, 1).tolist() == [7] and residuals[7] == pytest.approx(-30, abs=1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"thin": 50}, "smaller blocks"),
        ({"thin": 1e-300}, "too small"),
        ({"thin_by": "median"}, "needs thin"),
        ({"anisotropy": 3}, "and an angle"),
        ({"crs": 1.5}, "coordinate system"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(sl.InputError, match=message):
        sl.fit(SITES, SITES[:, 0], **options)
