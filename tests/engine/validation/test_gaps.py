"""Folds that are like the data's gaps."""

import numpy as np
import pytest

import surfacelab as sl
from surfacelab.engine.formula.known_functions import franke
from surfacelab.engine.validation.candidates import Candidate
from surfacelab.engine.validation.gaps import division_with_gaps
from surfacelab.engine.validation.race import Entry, Race
from surfacelab.engine.validation.residuals import checked_data, held_out
from tests.engine.schemes.test_voids import UTM, lake, swings

RANDOM = np.random.default_rng(0)


def tracks(jitter=0.0):
    along, number = np.meshgrid(np.linspace(0, 1, 150), np.linspace(0, 1, 9))
    sites = np.column_stack([along.ravel(), number.ravel()])
    return sites + np.random.default_rng(1).normal(0, 1e-4 + jitter, sites.shape)


def boreholes(count, samples):
    collars = np.random.default_rng(2).permutation(np.mgrid[:6, :6].reshape(2, -1).T)[:count] * 80.0
    number, depth = np.divmod(np.arange(count * samples), samples)
    return np.column_stack([collars[number], -2.0 * depth]), number


@pytest.mark.parametrize(
    "sites",
    [
        RANDOM.random((60, 2)),
        RANDOM.random((3_000, 2)) * [10, 1],
        RANDOM.random((500, 3)),
        np.mgrid[:20, :20].reshape(2, -1).T * [1.0, 1.5],
        np.mgrid[:7, :7, :7].reshape(3, -1).T * 1.0,
    ],
)
def test_even_cover_gets_random_folds(sites):
    assert division_with_gaps(sites, None, 5).wording == "5 random folds"


@pytest.mark.parametrize(("count", "samples"), [(12, 30), (30, 6)])
def test_boreholes_are_held_out_whole(count, samples):
    sites, number = boreholes(count, samples)
    division = division_with_gaps(sites, None, 5)
    shares = np.array([np.bincount(number, hidden) / samples for hidden in division.hidden(0)])
    assert f"whole boreholes (there are {count})" in division.wording
    assert ((shares == 1).sum(axis=0) == 1).all()
    assert shares[shares < 1].max() <= 2 / samples


def test_boreholes_sampled_at_the_same_depths_do_not_make_linear_look_exact():
    sites, _ = boreholes(12, 30)
    assert scored(sites, np.sin(sites[:, 2] / 4), "linear")[1] > 0.01


def test_four_boreholes_fall_back_to_random_folds_and_say_so():
    sites = boreholes(4, 12)[0] + RANDOM.normal(0, 0.01, (48, 3))
    race, _ = scored(sites, sites[:, 2] ** 2, "linear")
    assert "5 random folds" in race.method
    assert "to hold out whole boreholes" in race.notes[0]


@pytest.mark.parametrize("jitter", [0, 0.005])
def test_tracks_are_held_out_in_pieces(jitter):
    assert "pieces of track" in division_with_gaps(tracks(jitter), None, 5).wording


def scored(sites, values, scheme="clough-tocher"):
    entries = [Entry(Candidate(scheme, scheme, {}), {})]
    race = Race(checked_data(sites, values, scheme, {}), entries, None, drops=False)
    return race, race.results()[entries[0]].rms


def holed():
    sites = np.random.default_rng(3).random((2_500, 2))
    centres = np.array([[0.25, 0.3], [0.7, 0.25], [0.3, 0.75], [0.72, 0.7]])
    return sites[np.linalg.norm(sites[:, None] - centres, axis=2).min(axis=1) > 0.12]


@pytest.mark.parametrize(("sites", "words"), [(tracks(), "pieces of track"), (holed(), "holes")])
def test_the_score_is_about_the_error_over_the_map(sites, words):
    def truth(places):
        return np.sin(17 * places[:, 0] + 5 * places[:, 1]) + np.cos(19 * places[:, 1] - 4 * places[:, 0])

    race, rms = scored(sites, truth(sites))
    places = np.random.default_rng(4).random((5_000, 2))
    errors = sl.fit(sites, truth(sites))(places) - truth(places)
    assert words in race.method
    at_random = held_out(sites, truth(sites), "clough-tocher", {})
    over_the_map = np.sqrt(np.nanmean(errors**2))
    assert 0.4 < rms / over_the_map < 2.5
    assert np.sqrt(np.nanmean(at_random**2)) < 0.4 * over_the_map


@pytest.mark.parametrize("sites", [tracks(), holed()])
def test_the_order_of_the_rows_does_not_matter(sites):
    orders = slice(None), np.random.default_rng(5).permutation(len(sites))
    first, second = (scored(sites[rows] + UTM, franke(sites[rows])) for rows in orders)
    assert first[0].method == second[0].method
    assert first[1] == pytest.approx(second[1])


def test_auto_does_not_dig_a_lake():
    surface = sl.fit(*lake(), "auto")
    assert surface([0, 0]) == pytest.approx(100, abs=1)
    assert not swings(surface)
    assert any(note.startswith("Left out Smoothing (least squares): it sinks") for note in surface.notes)


def test_auto_keeps_real_lakes_level(shared_data):
    ground, water = (sl.read_points(shared_data / "las" / "Topography.laz", classes=[kind]) for kind in (2, 9))
    errors = sl.fit(ground.sites, ground.values, "auto")(water.sites) - water.values
    assert np.sqrt(np.nanmean(errors**2)) < 0.5
