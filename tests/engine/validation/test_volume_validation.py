"""Cross-validation, comparison and convergence of volumes."""

import numpy as np
import pytest
from scipy.interpolate import LinearNDInterpolator

import surfacelab as sl
from surfacelab.engine.formula.known_functions import known_function
from surfacelab.engine.study.convergence import entrants_for, plan, run
from surfacelab.engine.study.table import StudyTable
from surfacelab.engine.validation import race
from surfacelab.engine.validation.candidates import candidates, schemes_taking
from surfacelab.engine.validation.residuals import checked_data, held_out, leave_one_out, suspects

WAVE = known_function("wave-3d", 3)
SITES = np.random.default_rng(0).random((200, 3))


@pytest.fixture(autouse=True)
def one_round(monkeypatch):
    monkeypatch.setattr(race, "_MOST_ROUNDS", 1)


def test_as_many_folds_as_points_agree_with_scipy():
    sites, values = SITES[:40], WAVE(SITES[:40])
    truth = np.array([LinearNDInterpolator(sites[k], values[k])(sites[~k])[0] for k in ~np.eye(40, dtype=bool)])
    np.testing.assert_allclose(held_out(sites, values, "linear", {}, folds=40), truth - values, atol=1e-12)


def test_hull_points_of_a_linear_field_have_no_residual():
    sites = SITES[:60] * 100 + [500_000, 6_000_000, -300]
    assert np.abs(leave_one_out(sites, sites @ [2, -1, 3], "linear", {})).max() < 1e-6


def test_blunders_are_the_first_suspects():
    values = WAVE(SITES)
    values[[17, 90]] += 3, -2
    assert suspects(SITES, leave_one_out(SITES, values, "linear", {}), 2).tolist() == [17, 90]


def test_smooth_data_get_a_smooth_scheme_and_auto_takes_the_winner():
    sites, values = SITES[:80], WAVE(SITES[:80])
    ranking, volume = sl.compare(sites, values, folds=2), sl.fit(sites, values, "auto", values_from="linear")
    assert {"worsey-farin", "worsey-farin-hermite", "linear"} <= {score.scheme for score in ranking}
    assert ranking[0].rms < next(score.rms for score in ranking if score.scheme == "linear") / 2
    assert (volume.scheme, volume.notes[0][:5]) == ("worsey-farin", "Chose")
    assert volume(sites).shape == (80,)


def test_large_data_leave_out_the_schemes_on_their_own_tetrahedra():
    sites, notes = np.random.default_rng(0).random((30_000, 3)), []
    entered = candidates(schemes_taking({}, notes, 3), {}, checked_data(sites, sites[:, 0], "linear", {}), 5, notes)
    assert [each.scheme for each in entered] == ["worsey-farin", "linear", "kriging", "least-squares"]
    assert ["too slow" in note for note in notes] == [True, True]


@pytest.mark.parametrize(
    ("options", "message"), [({"split": "incenter"}, "No scheme for volumes"), ({"extra_values": "x*z"}, "values at P")]
)
def test_refusals(options, message):
    with pytest.raises(sl.InputError, match=message):
        sl.compare(SITES, WAVE(SITES), **options)


def test_orders_are_those_of_the_theory():
    study = plan(WAVE, ["linear", "worsey-farin-exact", "worsey-farin-hermite"], "grid", True, 4_913)
    table = StudyTable(study, list(run(study)))
    assert [table.order(rows[1:], "rms") for rows in table.series] == pytest.approx([2, 4, 4], abs=0.2)
    assert [study.cases[rows[0]].pattern for rows in table.series] == ["grid", "freudenthal", "grid"]


def test_every_entrant_runs():
    results = list(run(plan(WAVE, list(entrants_for(3)), "halton", False, 125)))
    assert [result.refusal for result in results] == [""] * len(entrants_for(3))
