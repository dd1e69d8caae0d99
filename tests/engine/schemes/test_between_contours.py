import numpy as np
import pytest
import shapely

import surfacelab as sl
from benchmarks.contours import DIGITISING, HILLS, contoured, gaussian, over_the_tin, ridge_and_valley
from surfacelab.engine.products.contours import trace
from surfacelab.engine.products.grid import nodes
from surfacelab.engine.validation.residuals import held_out

PLACES = np.random.default_rng(1).random((20_000, 2))


def is_filled_in(surface):
    return any(note.startswith("The points lie along contour lines") for note in surface.notes)


def in_intervals(hill, step=0.02):
    """Sites, whole levels, and the hill in the same measure."""
    sites, values = contoured(hill, step)
    levels, ranks = np.unique(values, return_inverse=True)
    return sites, ranks.astype(float), lambda at: (hill(at) - levels[0]) / (levels[1] - levels[0])


@pytest.mark.parametrize(
    ("name", "kind"), [*((name, "sparse") for name in HILLS), ("Franke", "dense"), ("Ridge and valley", "rounded")]
)
def test_half_the_error_of_the_tin(name, kind):
    assert over_the_tin(HILLS[name], *contoured(HILLS[name], *DIGITISING[kind])) < 0.5


@pytest.mark.parametrize("scheme", ["clough-tocher", "powell-sabin"])
def test_a_plain_below_a_cliff_keeps_between_its_levels(scheme):
    along = np.linspace(0, 1, 120)
    courses = [0, 0.01, 0.02, 0.03, 0.97, 0.98, 0.99, 1]
    sites = np.concatenate([np.column_stack([along, y + 0.002 * np.sin(9 * along)]) for y in courses])
    surface = sl.fit(sites, np.repeat(np.arange(8.0), 120), scheme)
    plain = surface(0.05 + 0.9 * PLACES)
    assert 3 < plain.min() < plain.max() < 4
    assert (np.diff(surface(np.linspace([0.5, 0.05], [0.5, 0.95], 20))) > 0).all()


@pytest.mark.parametrize("sign", [1, -1])
def test_a_summit_rises_and_a_pit_sinks_by_less_than_an_interval(sign):
    sites, values, _ = in_intervals(gaussian)
    surface = sl.fit(sites * 500 + [5e5, 5e6], sign * values)
    assert sign * surface([500_250, 5_000_250]) == pytest.approx(9.5, abs=0.15)


def test_gaps_for_labels_do_not_turn_a_summit_into_a_pit():
    sites, values, truth = in_intervals(gaussian, 0.01)
    kept = (sites[:, 0] < 0.5) | (np.abs(sites[:, 1] - 0.5) > 0.04) | (values < 7)
    assert np.nanmax(np.abs(sl.fit(sites[kept], values[kept])(PLACES) - truth(PLACES))) < 0.25


def test_auto_takes_no_summit_for_a_lake():
    assert sl.fit(*contoured(HILLS["Franke"], 0.025), "auto").scheme != "linear"


def test_a_spot_height_is_met():
    sites, values, _ = in_intervals(gaussian)
    surface = sl.fit(np.r_[sites, [[0.5, 0.5]]], np.r_[values, 9.8])
    assert is_filled_in(surface)
    assert surface([0.5, 0.5]) == pytest.approx(9.8)
    assert 9 < surface([0.53, 0.5]) < 9.8


def test_the_ground_goes_on_rising_behind_a_line_that_leaves_the_map():
    turns = np.linspace(0.02, np.pi - 0.02, 60)
    arcs = [r * np.column_stack([np.cos(turns), np.sin(turns)]) - [0, 0.025 * r] for r in (1, 2, 3, 4)]
    assert 4.2 < sl.fit(np.concatenate(arcs), np.repeat([4.0, 3, 2, 1], 60))([0, 0.3]) < 5


def test_the_fit_has_the_contours_that_it_was_given():
    sites, values, truth = in_intervals(HILLS["Franke"])
    lines = trace(sl.fit(sites, values), 1.0, None)
    drawn = shapely.MultiLineString([line for _, line in lines])
    inner = shapely.contains_xy(shapely.MultiPoint(sites).convex_hull.buffer(-0.005), *sites.T)
    assert shapely.distance(shapely.points(sites[inner]), drawn).max() < 1e-3
    assert np.quantile(np.concatenate([np.abs(truth(line) - level.value) for level, line in lines]), 0.98) < 0.03


def test_with_a_boundary_and_bounds():
    sites, values, truth = in_intervals(gaussian)
    square = [[0.3, 0.3], [0.7, 0.3], [0.7, 0.7], [0.3, 0.7]]
    inner = 0.35 + 0.3 * PLACES
    assert np.abs(sl.fit(sites, values, boundary=square)(inner) - truth(inner)).max() < 0.2
    assert 9.1 < sl.fit(sites, values, bounds=(None, 9.2))(inner).max() <= 9.2 + 1e-9


def test_with_faults_a_caution_says_that_nothing_was_filled_in():
    surface = sl.fit(*contoured(gaussian, 0.02), faults=[[[0.501, 0], [0.502, 0.4]]])
    assert any(note.startswith("Caution: the points lie along contour") for note in surface.notes)


def test_linear_stays_the_plain_tin():
    sites, values, _ = in_intervals(gaussian)
    assert sl.fit(sites, values, "linear")([0.5, 0.5]) == pytest.approx(9)


@pytest.mark.parametrize("turn", [0, 0.3])
def test_straight_contours_give_their_plane(turn):
    local = np.array([(x, y) for y in (0, 1, 2, 3) for x in np.linspace(0, 5, 40 + y)])
    rotation = np.array([[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]])
    surface, inner = sl.fit(local @ rotation + 5e6, local[:, 1]), PLACES * [5, 3]
    assert is_filled_in(surface)
    assert np.abs(surface(inner @ rotation + 5e6) - inner[:, 1]).max() < 1e-5


def tracks(wobble):
    along = np.linspace(0, 1, 400)
    return np.concatenate([np.column_stack([along, y + wobble * np.sin(7 * along + 9 * y)]) for y in np.arange(9) / 8])


OTHER_SITES = {
    "scattered": PLACES[:3_000],
    "grid": nodes(*[np.linspace(0, 1, 50)] * 2).reshape(-1, 2),
    "oblong grid": nodes(np.linspace(0, 1, 200), np.linspace(0, 1, 30)).reshape(-1, 2),
    "tracks": tracks(0.02),
    "crossing tracks": np.r_[tracks(0.01), tracks(0.02)[:, ::-1]],
}


@pytest.mark.parametrize("name", OTHER_SITES)
@pytest.mark.parametrize("steps", [3, 10, 40])
def test_rounded_heights_are_no_contours(name, steps):
    for hill in (gaussian, ridge_and_valley):
        assert not is_filled_in(sl.fit(OTHER_SITES[name], np.round(steps * hill(OTHER_SITES[name]))))


def test_cross_validation_holds_out_pieces_of_line():
    sites, values, _ = in_intervals(gaussian, 0.03)
    assert "pieces of line" in sl.compare(sites, values, bounds=(-1, 11), gradients="auto").notes[0]
    # A site's neighbours on its line would leave a TIN almost no error.
    assert np.sqrt(np.nanmean(held_out(sites, values, "linear", {}) ** 2)) > 0.15
