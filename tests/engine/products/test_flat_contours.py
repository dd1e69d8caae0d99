"""Contours at the level of a flat area."""

import numpy as np
import pytest

import surfacelab as sl
from surfacelab.engine.products.contours import trace

SCHEMES = ["linear", "clough-tocher", "powell-sabin", "minimal-energy", "least-squares", "mean-value"]
SITES = np.random.default_rng(3).uniform(-50, 50, (300, 2)).round(2)
BANK = 0.2 * (np.hypot(*SITES.T) - 25).clip(0)


def lines_at(level, sites, values, scheme="clough-tocher", **options):
    return [line for own, line in trace(sl.fit(sites, values, scheme, **options), 1, 8) if own.value == level]


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize(("level", "sign", "noise"), [(100, 1, 0), (0, -1, 0), (4_000_000, 1, 0.005)])
def test_the_lowest_or_highest_ground_has_no_contour(scheme, level, sign, noise):
    values = level + sign * BANK + np.random.default_rng(0).normal(0, noise, len(BANK))
    assert not lines_at(level, SITES + 500_000, values.round(2), scheme)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_terrace_has_one_contour_along_its_lower_edge(scheme):
    values = 100 + 0.2 * (SITES[:, 0] - SITES[:, 0].clip(-15, 15))
    (line,) = lines_at(100, SITES, values.round(2), scheme)
    assert np.ptp(line[:, 1]) > 90
    assert np.median(line[:, 0]) == pytest.approx(-13, abs=4)


def test_a_ditch_in_a_flat_field_keeps_its_contours():
    sites = SITES[np.abs(SITES[:, 0]) > 2]
    lines = [[(x, -40, z), (x, 40, z)] for x, z in ((-2, 100), (0, 99.2), (2, 100))]
    values = 100 + 0.2 * (sites[:, 0] - 30).clip(0)
    crossings = np.concatenate(lines_at(100, sites, values, breaklines=lines))
    assert np.abs(crossings[np.abs(crossings[:, 1]) < 30, 0]) == pytest.approx(2, abs=0.1)


def test_a_gentle_slope_is_no_flat_area():
    (line,) = lines_at(100, SITES, 100 + 0.001 * SITES[:, 0])
    assert line[:, 0] == pytest.approx(0, abs=1e-6)
