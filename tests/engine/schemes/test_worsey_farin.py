"""The two Worsey-Farin schemes as users meet them."""

import re

import numpy as np
import pytest
from scipy.interpolate import LinearNDInterpolator, RBFInterpolator
from scipy.spatial import Delaunay

import surfacelab as sl
from surfacelab.engine.base import memory
from surfacelab.engine.base.progress import Cancelled, watching
from surfacelab.engine.estimate.volume.field import Field, Model
from surfacelab.engine.mesh.tetrahedra import freudenthal
from tests.meshes import polynomial
from tests.volumes import jumps, wave

RANDOM = np.random.default_rng(0)
SITES, QUERY = RANDOM.random((2_000, 3)), RANDOM.random((5_000, 3))
FEW, CUBIC, FAR = SITES[:80], polynomial(3, dim=3), np.array([620_986.0, 6_080_882.0, 300.0])
TURN = np.linalg.qr(RANDOM.normal(size=(3, 3)))[0]
LATTICE = freudenthal([0, 0, 0], [1, 1, 1], 6)[0]
HOLES = np.array([(x, y, z) for x, y in RANDOM.random((25, 2)) for z in np.linspace(0, 1, 40)])
HERMITE = "worsey-farin-hermite"
BOTH = pytest.mark.parametrize("scheme", ["worsey-farin", HERMITE])


def rms(errors):
    return np.sqrt(np.nanmean(errors**2))


def slopes_of(function):
    return lambda points: np.column_stack([function(points + 1e-30j * step).imag * 1e30 for step in np.eye(3)])


@pytest.mark.parametrize(("scheme", "share"), [(None, 0.1), (HERMITE, 0.5)])
def test_accuracy_and_domain_against_scipys_linear(scheme, share):
    ours, theirs = sl.fit(SITES, wave(SITES), scheme), LinearNDInterpolator(SITES, wave(SITES))(QUERY)
    assert ours.scheme == (scheme or "worsey-farin")
    np.testing.assert_array_equal(np.isnan(ours(QUERY)), np.isnan(theirs))
    assert rms(ours(QUERY) - wave(QUERY)) < share * rms(theirs - wave(QUERY))


@BOTH
@pytest.mark.parametrize(
    ("unit", "shape"),
    [
        (LATTICE, np.eye(3)),
        (LATTICE, TURN),
        (HOLES, np.eye(3)),
        (HOLES[:200], np.eye(3)),
        (SITES[:600], np.diag([100, 100, 1])),
        (SITES[:600], np.diag([100, 100, 1]) @ TURN),
    ],
    ids=["lattice", "turned lattice", "boreholes", "five boreholes", "slab", "tilted slab"],
)
def test_awkward_layouts_far_from_the_origin_beat_linear(scheme, unit, shape):
    volume, theirs = sl.fit(unit @ shape + FAR, wave(unit), scheme), LinearNDInterpolator(unit, wave(unit))(QUERY)
    ours = volume(QUERY @ shape + FAR)
    np.testing.assert_array_equal(np.isnan(ours), np.isnan(theirs))
    assert rms(ours - wave(QUERY)) < rms(theirs - wave(QUERY))
    np.testing.assert_allclose(volume(unit @ shape + FAR), wave(unit), atol=1e-6 if scheme == HERMITE else 0.02)


@pytest.mark.parametrize("sites", [SITES[:300], LATTICE], ids=["random", "lattice"])
@pytest.mark.parametrize(
    "options", [{"cells": 5}, {"mesh": "data"}, {"scheme": HERMITE}, {"scheme": HERMITE, "gradients": slopes_of(CUBIC)}]
)
def test_cubics_are_reproduced_from_the_data(sites, options):
    assert np.nanmax(abs(sl.fit(sites, CUBIC(sites), scale=(1, 2, 1.5), **options)(QUERY) - CUBIC(QUERY))) < 1e-8


@pytest.mark.parametrize("count", [4, 5, 13, 30])
@pytest.mark.parametrize("options", [{"cells": 3}, {"cells": 3, "values_from": "linear"}, {"scheme": HERMITE}])
def test_a_few_points_give_back_a_plane_or_a_constant(count, options):
    for truth in (polynomial(1, dim=3), polynomial(0, dim=3)):
        volume = sl.fit(SITES[:count], truth(SITES[:count]), **options)
        assert np.nanmax(abs(volume(QUERY) - truth(QUERY))) < 1e-8


@BOTH
def test_a_step_stays_near_its_range_and_c1(scheme):
    volume = sl.fit(SITES[:150], SITES[:150].sum(axis=1) > 1.4, scheme, **({} if scheme == HERMITE else {"cells": 5}))
    assert np.nanmax(abs(volume(QUERY) - 0.5)) < 0.8
    assert "overshoot" in " ".join(volume.notes)
    assert max(jumps(volume.spline)) < 1e-8


@pytest.mark.parametrize(("power", "degree", "kernel"), [(5, 3, "quintic"), (3, 1, "cubic"), (1, 0, "linear")])
def test_a_local_fit_is_scipys_interpolant(power, degree, kernel):
    sites = freudenthal([0, 0, 0], [1, 1, 1], 3)[0] + RANDOM.uniform(-0.05, 0.05, (64, 3))
    ours = Field(sites, wave(sites), Model(power, degree, np.eye(3), guarded=False)).around(QUERY[:50])
    theirs = RBFInterpolator(sites, wave(sites), kernel=kernel, degree=degree)
    np.testing.assert_allclose(ours.at_centres()[:, 0], theirs(QUERY[:50]), atol=1e-9)
    slopes = (
        np.column_stack([theirs(QUERY[:50] + step) - theirs(QUERY[:50] - step) for step in 1e-5 * np.eye(3)]) / 2e-5
    )
    np.testing.assert_allclose(ours.at_centres(gradient=True), slopes, atol=1e-5)


def test_the_notes_give_the_residuals():
    volume = sl.fit(FEW, wave(FEW), cells=3)
    stated = re.search(r"RMS (\S+), largest ([\d.e-]+\d)", " ".join(volume.notes)).groups()
    misses = volume(FEW) - wave(FEW)
    np.testing.assert_allclose(np.array(stated, float), [rms(misses), abs(misses).max()], 0.01)


def test_the_stated_amplification_is_what_other_noise_meets():
    def noise(points):
        return np.random.default_rng(5).uniform(-1, 1, len(points))

    for sites in (LATTICE, FEW):
        volume = sl.fit(sites, noise(sites), mesh="data", extra_values=noise)
        stated = float(re.search(r"([\d,]+)-fold in the worst", " ".join(volume.notes))[1].replace(",", ""))
        assert 0.05 < stated / abs(np.array(volume.spline.sampled_range)).max() < 20
        assert ("unstable" in " ".join(volume.notes)) == (sites is FEW)


@pytest.mark.parametrize("options", [{"mesh": "data"}, {"mesh": "data", "decomposition": "position"}, {"cells": 2}])
def test_values_measured_at_the_exported_points(options):
    sites, options = FEW[:30] * 100 + FAR, {**options, "scale": (1, 1, 2)}
    first = sl.fit(sites, wave(FEW[:30]), **options)
    points = first.frame.to_user(first.spline.marks)
    rows = RANDOM.permutation(np.c_[points.round(3), wave((points - FAR) / 100)])
    spline = sl.fit(sites, wave(FEW[:30]), extra_values=rows, **options).spline
    np.testing.assert_allclose(spline.evaluate(spline.marks, masked=False), wave((points - FAR) / 100), atol=1e-7)
    assert list(spline.labels) == ["Class A", "Class B", "Split order"]
    kept = np.linalg.norm(rows[:, :3] - points[-1], axis=1) > 0.01
    with pytest.raises(sl.InputError, match=rf"no value at 1 point of P: \({points[-1, 0]:.12g}, "):
        sl.fit(sites, wave(FEW[:30]), extra_values=rows[kept], **options)


def test_a_formula_on_the_users_tetrahedra():
    sites, cells = freudenthal([0, 0, 0], [1, 1, 1], 2)
    volume = sl.fit(sites, sites.prod(axis=1), simplices=cells[:, ::-1], extra_values="x*y*z")
    assert len(volume.spline.mesh.cells) == len(cells)
    np.testing.assert_allclose(volume(QUERY), QUERY.prod(axis=1), atol=1e-12)


@pytest.mark.parametrize("options", [{"simplices": Delaunay(FEW).simplices}, {"cells": 3, "guards": False}])
def test_remark_11_takes_the_values_from_the_linear_spline(options):
    volume = sl.fit(FEW, wave(FEW), values_from="linear", **options)
    points = volume.frame.to_user(volume.spline.marks)
    assert np.nanmax(abs(volume(points) - LinearNDInterpolator(FEW, wave(FEW))(points))) < 1e-7


def test_hermite_meets_given_values_and_gradients():
    values, gradients = RANDOM.normal(size=80), RANDOM.normal(size=(80, 3))
    volume = sl.fit(FEW, values, HERMITE, gradients=gradients, scale=(1, 3, 2))
    np.testing.assert_allclose(volume(FEW), values, atol=1e-10)
    np.testing.assert_allclose(volume.gradient(FEW), gradients, atol=1e-6)
    assert max(jumps(volume.spline)) < 1e-9
    assert set(volume.spline.labels["Split order"]) == {4}


@pytest.mark.parametrize("degree", [1, 2, 3])
def test_least_squares_slopes_are_exact_for_their_degree(degree):
    truth = polynomial(degree, dim=3)
    volume = sl.fit(FEW, truth(FEW), HERMITE, gradients=f"least-squares-{degree}")
    assert np.nanmax(abs(volume(QUERY) - truth(QUERY))) < 1e-9


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"mesh": "grid", "simplices": Delaunay(FEW).simplices}, "Set mesh to data"),
        ({"mesh": "data", "cells": 4}, "only to the grid"),
        ({"values_from": "linear", "extra_values": "x"}, "Keep one"),
        ({"extra_values": np.ones((5, 3))}, "rows of x, y, z and value"),
        ({"cells": 2, "extra_values": lambda points: points}, "one number per point"),
        ({"cells": 2, "extra_values": "sqrt(x - 0.5)"}, "no value at"),
        ({"cells": 1_000}, "GB of memory.*Lower cells"),
        ({"scheme": HERMITE, "gradients": wave}, r"\(m, 3\)"),
    ],
)
def test_refusals(options, message, monkeypatch):
    monkeypatch.setattr(memory, "available", lambda: 4e9)
    with pytest.raises(sl.InputError, match=message):
        sl.fit(FEW, wave(FEW), **options)


@BOTH
def test_a_fit_can_be_cancelled(scheme):
    def cancel(stage, fraction):
        if stage.startswith(("Finding", "Estimating")) and fraction > 0:
            raise Cancelled

    with watching(cancel), pytest.raises(Cancelled):
        sl.fit(FEW, wave(FEW), scheme)


@BOTH
def test_borehole_temperatures_are_believable(shared_data, scheme):
    table = np.loadtxt(shared_data / "probes" / "thermal_probes.csv", delimiter=",", skiprows=1)
    sites, values = table[:, :3], table[:, 3]
    volume = sl.fit(sites, values, scheme)
    found = volume(RANDOM.uniform(sites.min(axis=0), sites.max(axis=0), (100_000, 3)))
    assert np.nanmax(abs(found - (values.min() + values.max()) / 2)) < 0.75 * np.ptp(values)
    assert np.sqrt(np.mean((volume(sites) - values) ** 2)) < (1e-9 if scheme == HERMITE else 0.05 * np.ptp(values))
