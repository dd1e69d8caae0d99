import numpy as np
import pytest
from scipy.interpolate import LinearNDInterpolator

import surfacelab as sl
from surfacelab.engine.base.progress import Cancelled, watching
from surfacelab.engine.formula.known_functions import franke
from surfacelab.engine.schemes.shared import kriging_model
from surfacelab.engine.validation import race as module
from surfacelab.engine.validation.candidates import Candidate
from surfacelab.engine.validation.residuals import checked_data

SITES = np.random.default_rng(0).random((120, 2))
SMOOTH = np.sin(2 * SITES[:, 0]) * np.cos(SITES[:, 1])
NOISY = franke(SITES) + np.random.default_rng(1).normal(0, 0.3, 120)


@pytest.fixture(autouse=True)
def one_round(monkeypatch):
    monkeypatch.setattr(module, "_MOST_ROUNDS", 1)


def test_scores_are_those_of_scipy():
    sites, values = SITES[:12], NOISY[:12]
    others = ~np.eye(12, dtype=bool)
    errors = np.abs([LinearNDInterpolator(sites[k], values[k])(sites[~k])[0] for k in others] - values)
    linear = next(score for score in sl.compare(sites, values, folds=12) if score.scheme == "linear")
    truth = np.sqrt(np.nanmean(errors**2)), np.nanmean(errors), np.nanmax(errors)
    assert (linear.rms, linear.mean_abs, linear.max_abs) == pytest.approx(truth)


def test_noise_is_smoothed_and_auto_takes_the_winner():
    ranking, surface = sl.compare(SITES, NOISY), sl.fit(SITES, NOISY, "auto")
    best = ranking[0]
    assert [score.rms for score in ranking[1:]] == sorted(score.rms for score in ranking[1:])
    assert (best.scheme, surface.scheme, ranking[1].scheme) == ("kriging", "kriging", "least-squares")
    assert np.array_equal(surface(SITES), sl.fit(SITES, NOISY, best.scheme, **best.options)(SITES))
    assert best.title in surface.notes[0]
    assert "Left out Boundary Clough-Tocher" in str(ranking)
    assert best.title in str(ranking).splitlines()[1]


def test_auto_spares_folds_and_learns_the_model_once_for_them(monkeypatch):
    learnt, learn = [], kriging_model.learn
    monkeypatch.setattr(kriging_model, "learn", lambda *given, **how: learnt.append(1) or learn(*given, **how))
    sites = np.random.default_rng(2).random((400, 2))
    assert "1 of 5 random folds" in sl.fit(sites, franke(sites), "auto").notes[0]
    assert len(learnt) == 2  # and once for the result


def test_dense_noise_is_left_to_least_squares():
    random = np.random.default_rng(3)
    sites = random.random((12_000, 2))
    surface = sl.fit(sites, np.sin(3 * sites).sum(axis=1) + random.normal(0, 0.1, len(sites)), "auto")
    assert surface.scheme == "least-squares"


def test_a_lead_that_is_luck_seldom_unseats_the_standing_entry():
    def winner(seed, noise):
        random = np.random.default_rng(seed)
        entries = [
            module.Entry(Candidate(name, "linear", {}), {}, lambda at, size=size: random.normal(0, size, len(at)))
            for name, size in (("rival", noise), ("standing", 1))
        ]
        return next(iter(module.Race(data, entries, entries[1]).results().values())).title

    data = checked_data(SITES, np.zeros(len(SITES)), "linear", {})
    assert [winner(seed, 1) for seed in range(40)].count("rival") <= 2
    assert [winner(seed, 0.5) for seed in range(40)].count("rival") >= 38


def test_exact_data_get_a_high_order():
    ranking = sl.compare(SITES[:60], SMOOTH[:60])
    assert ranking[0].scheme in ("kriging", "boundary-ct", "clough-tocher")
    assert ranking[-1].scheme == "linear"


def test_options_narrow_the_field_and_hold():
    sites, values = SITES[:40], NOISY[:40].clip(0)
    ranking = sl.compare(sites, values, folds=3, bounds=(0, None))
    assert {score.scheme for score in ranking} >= {"clough-tocher", "linear", "least-squares", "minimal-energy"}
    assert all(score.options["bounds"] == (0, None) for score in ranking)
    assert any("cannot take bounds" in note for note in ranking.notes)
    assert np.nanmin(sl.fit(sites, values, "auto", bounds=(0, None))(np.random.default_rng(2).random((999, 2)))) >= 0
    assert [score.scheme for score in sl.compare(sites, values, order=0)] == ["mean-value"]


def test_repeated_rounds_do_not_depend_on_the_order_of_the_rows(monkeypatch):
    monkeypatch.setattr(module, "_MOST_ROUNDS", 3)
    first, second = (sl.compare(SITES[::step], NOISY[::step], gradients="polyharmonic") for step in (1, -1))
    assert "drawn 3 times" in first.notes[0]
    assert [score.rms for score in first] == pytest.approx([score.rms for score in second])


def test_a_scheme_that_refuses_is_left_out_with_its_reason():
    ranking = sl.compare(SITES, NOISY, split="barycenter")
    assert "powell-sabin" not in [score.scheme for score in ranking]
    assert any(note.startswith("Left out Powell-Sabin: This mesh is too irregular") for note in ranking.notes)


def test_large_data_leave_out_slow_schemes_and_spare_folds(monkeypatch):
    monkeypatch.setattr(module, "_ENOUGH_PLACES", 1_500)
    sites = np.random.default_rng(0).random((5_000, 2))
    notes = " ".join(sl.compare(sites, franke(sites), gradients="five-point").notes)
    assert "Minimal energy: too slow" in notes
    assert "2 of 5 random folds" in notes


def test_ties_and_too_few_points_go_to_the_default():
    assert sl.fit(SITES[:30], SITES[:30] @ [1, 2], "auto").scheme == "clough-tocher"
    square = [[0, 0], [1, 0], [0, 1], [1, 1]], [1, 2, 3, 5]
    assert "Too few" in sl.fit(*square, "auto").notes[0]
    with pytest.raises(sl.InputError, match="Too few"):
        sl.compare(*square)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"folds": 1}, "folds must be"),
        ({"folds": "5"}, "folds must be"),
        ({"blocks": "no"}, "blocks must be"),
        ({"bound": (0, 1)}, "Did you mean bounds"),
        ({"bounds": 3}, "bounds must be"),
        ({"bounds": (NOISY.min() + 1e-6, None)}, f"index {NOISY.argmin()}"),
        ({"order": 1, "penalty": 1}, "order and penalty together"),
        ({"simplices": [[0, 1, 2]]}, "own mesh"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(sl.InputError, match=message):
        sl.compare(SITES, NOISY, **options)


def test_cancelling():
    def listen(stage, fraction):
        if fraction > 0.1:
            raise Cancelled

    with watching(listen), pytest.raises(Cancelled):
        sl.fit(SITES, NOISY, "auto")
