"""Flat or dipping layers between boreholes."""

import re

import numpy as np
import pytest

import surfacelab as sl

SMOOTH = ["worsey-farin", "worsey-farin-hermite", "least-squares", "minimal-energy"]
QUERY = np.random.default_rng(0).uniform([0, 0, -58], [500, 500, 0], (2_000, 3))


def boreholes(count):
    depths = -np.arange(0.0, 60, 2)
    collars = np.random.default_rng(count).uniform(0, 500, (count, 2)).round()
    return np.column_stack([np.repeat(collars, len(depths), axis=0), np.tile(depths, count)])


def grade(points, dip=(0, 0)):
    return 5 + 4 * np.sin((points[:, 2] - points[:, :2] @ dip) / 4)


def rms(volume, dip=(0, 0)):
    return np.sqrt(np.nanmean((volume(QUERY) - grade(QUERY, dip)) ** 2))


def learnt(volume):
    return " ".join(note for note in volume.notes if note.startswith("Learnt"))


def test_flat_layers_stay_flat_despite_noise():
    sites = boreholes(12)
    volume = sl.fit(sites, (grade(sites) + np.random.default_rng(0).normal(0, 0.05, len(sites))).round(2))
    assert rms(volume) < 0.1
    assert re.search(r"vertical distances count \d+-fold\.", learnt(volume))


@pytest.mark.parametrize("scheme", SMOOTH)
def test_dipping_layers_are_followed_and_named(scheme):
    sites, dip = boreholes(7), (0.03, -0.04)
    volume = sl.fit(sites, grade(sites, dip).round(2), scheme)
    assert rms(volume, dip) < 0.1
    angle, bearing = map(float, re.search(r"dip ([\d.]+)° towards (\d+)°", learnt(volume)).groups())
    assert angle == pytest.approx(2.86, abs=0.15) and bearing == pytest.approx(323, abs=3)
    assert np.abs(volume(sites) - grade(sites, dip)).max() < 0.1
    assert np.isnan(volume(sites[sites[:, 2] == 0] + [0, 0, 0.01])).all()
    upright = volume.gradient(QUERY)[:, 2] - np.cos((QUERY[:, 2] - QUERY[:, :2] @ dip) / 4)
    assert np.nanmean(np.abs(upright)) < 0.05


@pytest.mark.parametrize("scale", ["none", (1, 1, 2)])
def test_a_given_scale_stands(scale):
    sites = boreholes(7)
    volume = sl.fit(sites, grade(sites), "worsey-farin-hermite", scale=scale)
    assert not learnt(volume) and rms(volume) > 0.1


def test_isotropic_data_are_not_stretched():
    sites = np.random.default_rng(0).random((300, 3))
    assert not learnt(sl.fit(sites, np.exp(-4 * ((sites - 0.4) ** 2).sum(axis=1)), "worsey-farin-hermite"))


@pytest.mark.parametrize("seed", range(4))
def test_no_layers_are_found_in_noise(seed):
    sites = boreholes(5 + seed)[::6] * [1, 1, 8]
    values = np.random.default_rng(seed).normal(size=len(sites))
    assert not learnt(sl.fit(sites, values, "worsey-farin-hermite"))
