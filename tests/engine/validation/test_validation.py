from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from threading import Barrier

import numpy as np
import pytest
from scipy.interpolate import LinearNDInterpolator
from scipy.spatial import cKDTree

import surfacelab as sl
from surfacelab.engine.base.progress import Cancelled, advance, watching
from surfacelab.engine.formula.known_functions import franke
from surfacelab.engine.schemes.shared import kriging_model
from surfacelab.engine.validation.folds import divide
from surfacelab.engine.validation.residuals import held_out, holding_at, leave_one_out, suspects


def noisy(count, noise=0.02):
    random = np.random.default_rng(count)
    sites = random.random((count, 2))
    return sites, franke(sites) + random.normal(0, noise, count)


def one_by_one(sites, values, fit):
    others = ~np.eye(len(values), dtype=bool)
    return np.array([fit(sites[k], values[k])(sites[~k])[0] for k in others]) - values


def test_as_many_folds_as_points_agree_with_scipy():
    sites, values = noisy(40)
    truth = one_by_one(sites, values, LinearNDInterpolator)
    assert np.isnan(truth).any()
    np.testing.assert_allclose(held_out(sites, values, "linear", {}, folds=99), truth, atol=1e-12)


@pytest.mark.parametrize("scheme", ["linear", "clough-tocher"])
def test_leave_one_out_is_nearly_that_of_brute_force(scheme):
    sites, values = noisy(300)
    truth = one_by_one(sites, values, lambda *data: sl.fit(*data, scheme))
    residuals, inside = leave_one_out(sites, values, scheme, {}), np.isfinite(truth)
    assert np.linalg.norm((residuals - truth)[inside]) < 0.05 * np.linalg.norm(truth[inside])
    assert np.abs(residuals[~inside]).max() < 0.15


def test_hull_points_of_a_plane_have_no_residual():
    sites = noisy(50)[0] * 100 + [500_000, 6_000_000]
    assert np.abs(leave_one_out(sites, sites @ [2, -1], "clough-tocher", {})).max() < 1e-6


@pytest.mark.parametrize("check", [held_out, leave_one_out, lambda *given: held_out(*given, blocks=True)])
def test_twins_give_nothing_away_in_any_order(check):
    sites = np.random.default_rng(0).random((150, 2))
    values = np.tile(np.random.default_rng(1).normal(size=150), 3)
    sites = np.concatenate([sites, sites, sites + 1e-4])
    values[7] = sites[9, 0] = np.nan
    residuals, order = check(sites, values, "linear", {}), np.random.default_rng(2).permutation(450)
    assert np.isnan(residuals[[7, 9]]).all()
    assert np.nanquantile(np.abs(residuals), 0.1) > 0.05
    np.testing.assert_allclose(check(sites[order], values[order], "linear", {}), residuals[order], atol=1e-12)


def test_blocks_are_even_and_leave_wider_gaps():
    sites = noisy(3_000)[0]
    gaps = []
    for blocks in (False, True):
        folds = divide(sites, 5, blocks=blocks)
        assert np.ptp(np.bincount(folds)) <= 6
        gaps.append(cKDTree(sites[folds != 0]).query(sites[folds == 0])[0].mean())
    assert gaps[1] > 3 * gaps[0]


def test_options_of_each_row_follow_their_rows():
    sites = noisy(60)[0]
    values = (sites**2).sum(axis=1)
    floor = sl.fit(sites, np.full(60, -1.0))
    residuals = held_out(sites, values, "powell-sabin", {"gradients": 2 * sites, "bounds": (floor, None)})
    assert np.nanmax(np.abs(residuals)) < 1e-10
    middle = np.hypot(*(sites - 0.5).T).argmin()
    spike = np.arange(60) == middle
    residuals = held_out(sites, sites[:, 0] + 9 * spike, "least-squares", {"weights": ~spike, "penalty": 1.0})
    assert residuals[middle] == pytest.approx(-9)
    assert np.nanmax(np.abs(residuals[~spike])) < 1e-6


@pytest.mark.parametrize("check", [held_out, leave_one_out])
def test_refusals_name_the_callers_rows(check):
    sites, values = noisy(30)
    values[17] = -5
    with pytest.raises(sl.InputError, match="index 17"):
        check(sites, values, "clough-tocher", {"bounds": (-1, None)})
    with pytest.raises(sl.InputError, match="simplices"):
        check(sites, values, "linear", {"simplices": [[0, 1, 2]]})


def test_three_points():
    given = [[0, 0], [1, 0], [0, 1]], [1, 2, 3], "linear", {}
    assert np.isnan(held_out(*given)).all()
    assert np.isfinite(leave_one_out(*given)).all()


@pytest.mark.parametrize("check", [held_out, leave_one_out])
def test_progress_only_rises_and_can_cancel(check):
    heard = []

    def listen(stage, fraction):
        heard.append((stage, fraction))
        if fraction > 0.5:
            raise Cancelled

    with watching(listen), pytest.raises(Cancelled):
        check(*noisy(100), "clough-tocher", {})
    assert heard == sorted(heard)
    assert len(dict(heard)) == 1


def test_the_neighbours_of_a_blunder_do_not_hide_a_smaller_one():
    sites, values = noisy(400, 0.001)
    blunders = cKDTree(sites).query([[0.3, 0.3], [0.7, 0.7], [2, 2]])[1]
    values[blunders] += [20, -1, 0.5]
    residuals = leave_one_out(sites, values, "linear", {})
    assert np.argsort(-np.abs(residuals))[1] not in blunders
    assert suspects(sites, residuals, 3).tolist() == blunders.tolist()
    assert not len(suspects(sites, residuals * np.nan, 3))


def test_the_surveys_blunder_is_the_first_suspect(shared_data):
    points, numbers = (sl.read_points(shared_data / "survey/topo0.asc", (2, 1, column)) for column in (3, 0))
    residuals = leave_one_out(points.sites, points.values, "clough-tocher", {})
    assert numbers.values[suspects(points.sites, residuals, 3)[0]] == 379


def test_two_threads_of_a_fold_may_report_at_once():
    both, heard = Barrier(2, timeout=5), []

    def listener(stage, fraction):
        heard.append(fraction)
        both.wait()

    with watching(listener), holding_at(0.25), ThreadPoolExecutor(2) as pool:
        for job in [pool.submit(copy_context().run, advance, 0.9) for _ in range(2)]:
            job.result()
    assert heard == [0.25, 0.25]


def test_kriging_finds_a_blunder_with_one_model(monkeypatch):
    sites = np.random.default_rng(0).random((150, 2))
    values, learnt, learn = np.sin(4 * sites).sum(axis=1), [], kriging_model.learn
    values[40] += 2
    monkeypatch.setattr(kriging_model, "learn", lambda *given, **how: learnt.append(1) or learn(*given, **how))
    residuals = leave_one_out(sites, values, "kriging", {})
    assert (suspects(sites, residuals, 1).tolist(), residuals[40]) == ([40], pytest.approx(-2, abs=0.01))
    assert len(learnt) <= 2  # the second time without the blunder
