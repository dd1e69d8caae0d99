"""The unasked look for a better scheme."""

from pathlib import Path

import numpy as np
import pytest

from surfacelab.engine.formula.known_functions import franke
from surfacelab.engine.validation import residuals
from surfacelab.io.reading.points import Points
from surfacelab.model.document.advisor import Advisor
from surfacelab.model.fitting.equations import presets
from tests.engine.schemes.test_voids import lake

SQUARE = (((0.02, 0.02), (0.98, 0.02), (0.98, 0.98), (0.02, 0.98)),)


def noisy(count, noise=0.2):
    random = np.random.default_rng(0)
    sites = random.random((count, 2))
    return sites, franke(sites) + random.normal(0, noise, count)


@pytest.fixture
def advisor(desk):
    document = desk.document
    return Advisor(document.inputs, document.fitter, document.store, document.crew)


def give(desk, sites, values):
    lines = np.arange(len(values)) + 1
    desk.document.opener.set_points(Points(sites, values, None, lines, ("x", "y", "z"), [], Path("p.csv")), {})
    return desk.settle().inputs


def checked(desk, advisor):
    desk.settle()
    advisor.check()
    while advisor.checking.busy:
        desk.calls.get(timeout=240)()
    return advisor.advice


def test_advice_is_true_and_adopting_it_keeps_the_boundary(desk, advisor):
    inputs = give(desk, *noisy(400))
    inputs.set_option("boundary", SQUARE)
    advice, before = checked(desk, advisor), desk.document.fitter.fit.surface
    advisor.adopt()
    after, places = desk.settle().fitter.fit.surface, np.random.default_rng(1).uniform(0.1, 0.9, (999, 2))
    assert (after.scheme, inputs.setup.options, advisor.advice) == (advice.scheme, {"boundary": SQUARE}, None)
    assert np.std(after(places) - franke(places)) < np.std(before(places) - franke(places)) / 2


def test_exact_data_need_none(desk, advisor):
    sites, _ = noisy(200)
    give(desk, sites, sites[:, 0] * sites[:, 1])
    assert checked(desk, advisor) is None


def test_no_scheme_that_digs_a_lake_is_advised(desk, advisor):
    sites, values = lake(2_000)
    give(desk, sites, values + np.random.default_rng(1).normal(0, 0.05, len(values)))
    checked(desk, advisor)
    advisor.adopt()
    assert desk.settle().fitter.fit.surface([0, 0]) == pytest.approx(100, abs=1)


def test_a_lake_that_is_dug_has_a_remedy(desk):
    give(desk, *lake()).set_scheme("kriging")
    (caution,) = desk.settle().fitter.cautions
    caution.remedies[0][1]()
    assert (desk.settle().fitter.cautions, desk.document.fitter.fit.surface([0, 0])) == ([], pytest.approx(100, abs=1))


def test_large_data_are_checked_on_patches(desk, advisor, monkeypatch):
    sizes, fit = [], residuals.fit_scheme
    monkeypatch.setattr(residuals, "fit_scheme", lambda sites, *rest: sizes.append(len(sites)) or fit(sites, *rest))
    desk.document.inputs.set_scheme("linear")
    sites = np.random.default_rng(0).random((40_000, 2))
    give(desk, sites, np.sin(60 * sites).sum(axis=1))
    assert checked(desk, advisor).is_of_patches
    assert max(sizes) <= 1_000


@pytest.mark.parametrize("silence", [Advisor.dismiss, lambda advisor: advisor._inputs.set_scheme("powell-sabin")])
def test_it_is_silent_after_a_decision_until_other_points_come(desk, advisor, silence):
    inputs = give(desk, *noisy(50))
    silence(advisor)
    inputs.mark([0], 1)
    desk.settle()
    advisor.check()
    assert not advisor.checking.busy
    give(desk, *noisy(60))
    advisor.check()
    assert advisor.checking.busy


def test_a_change_or_a_drag_cancels_it(desk, advisor):
    inputs = give(desk, *noisy(50))
    advisor.check()
    inputs.select([0])
    inputs.begin_drag()
    inputs.drag(0.01, 0)
    assert not advisor.checking.busy
    desk.settle()
    advisor.check()
    assert not advisor.checking.busy


def test_equations_are_not_checked(desk, advisor):
    desk.document.opener.start_equation(next(iter(presets().values())))
    assert desk.settle().fitter.fit is not None
    advisor.check()
    assert not advisor.checking.busy
