"""Surveys whose numbers were written to a few decimals must fit as exact ones do."""

import numpy as np
import pytest
import shapely

import surfacelab as sl
from surfacelab.engine.data.resolution import last_decimal
from surfacelab.engine.mesh.region import checked_region

CREASED = ["linear", "clough-tocher", "powell-sabin", "minimal-energy"]
UTM = np.array([512_000, 5_403_000])
SQUARE = np.array([[0, 0], [1, 0], [1, 1], [0, 1.0]])
PROBES = np.random.default_rng(9).random((3_000, 2))


class Site:
    """Places are shares of its size, and errors are in units of the last decimal."""

    def __init__(self, size, decimals, origin=0, ridge=0.0):
        self.size, self.decimals, self.origin, self.ridge = size, decimals, origin, ridge

    def height(self, places):
        return 100 + self.size * (places @ [0.05, 0.02] - self.ridge * np.abs(places @ [-0.3, 1] - 0.35))

    def shots(self, places):
        places = np.asarray(places)
        return np.column_stack([places * self.size + self.origin, self.height(places)]).round(self.decimals)

    def fit(self, places, scheme="clough-tocher", **options):
        shots = self.shots(places)
        return sl.fit(shots[:, :2], shots[:, 2], scheme, **options)

    def error(self, surface):
        return np.nanmax(np.abs(surface(PROBES * self.size + self.origin) - self.height(PROBES))) * 10**self.decimals


SITES = {"mm": Site(300, 3), "cm": Site(100, 2, UTM)}


def scattered(count=60):
    return np.random.default_rng(0).random((count, 2))


def turned_grid(degrees, rows=6, columns=6):
    cosine, sine = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    grid = np.indices((rows, columns)).reshape(2, -1).T / (columns - 1) - 0.5
    return 0.5 + 0.7 * grid @ [[cosine, sine], [-sine, cosine]]


def lines_of(site, kind):
    straight, inner = site.shots(np.linspace([0.2, 0.13], [0.8, 0.77], 8)), site.shots(0.2 + 0.6 * SQUARE)[:, :2]
    return {
        "short": {"breaklines": [site.shots([[0.48, 0.5], [0.52, 0.51]])]},
        "straight": {"breaklines": [straight]},
        "bare": {"breaklines": [straight[[0, 7], :2]]},
        "hull": {"boundary": shapely.MultiPoint(site.shots(scattered())[:, :2]).convex_hull},
        "wider": {"boundary": site.shots(1.4 * SQUARE - 0.2)[:, :2]},
        "inner": {"boundary": inner},
        "both": {"boundary": inner, "breaklines": [straight]},
    }[kind]


@pytest.mark.parametrize("scheme", CREASED)
@pytest.mark.parametrize("site", SITES)
@pytest.mark.parametrize("kind", ["short", "straight", "bare", "hull", "wider", "inner", "both"])
def test_lines_do_not_dent_a_slope(scheme, site, kind):
    site = SITES[site]
    assert site.error(site.fit(scattered(), scheme, **lines_of(site, kind))) < 3


@pytest.mark.parametrize("scheme", CREASED[1:3])
def test_a_ridge_shot_at_intervals_stays_sharp(scheme):
    site = Site(300, 3, ridge=0.1)
    ridge = site.shots(np.linspace([-0.05, 0.335], [1.05, 0.665], 8))
    assert site.error(site.fit(scattered(150), scheme, breaklines=[ridge])) < 5


@pytest.mark.parametrize("scheme", CREASED)
@pytest.mark.parametrize("site", SITES)
def test_a_line_may_follow_the_edge_of_a_survey(scheme, site):
    site = SITES[site]
    for degrees in range(1, 90, 11):
        surface = site.fit(grid := turned_grid(degrees), scheme, breaklines=[site.shots(grid[[0, 5]])])
        assert site.error(surface) < 3
        assert "Caution" not in " ".join(surface.notes)


@pytest.mark.parametrize("scheme", CREASED)
def test_a_line_may_follow_a_row_of_points(scheme):
    site = SITES["mm"]
    for degrees in (2, 37, 88):
        grid = turned_grid(degrees, 8, 8)
        assert site.error(site.fit(grid, scheme, breaklines=[site.shots(grid[[16, 23]])])) < 3


def test_a_line_without_heights_takes_those_of_the_shots_under_it():
    shots = SITES["cm"].shots(turned_grid(20))
    shots[12:18, 2] -= 1
    surface = sl.fit(shots[:, :2], shots[:, 2], "linear", breaklines=[shots[[12, 17], :2]])
    ditch = np.linspace(shots[12], shots[17], 50)
    assert surface(ditch[:, :2]) == pytest.approx(ditch[:, 2], abs=0.02)
    assert "helper" not in " ".join(surface.notes)


def test_pieces_of_an_outline_are_joined_over_a_millimetre():
    ring = 100 * SQUARE
    assert checked_region([ring[:3], ring[[2, 3, 0]] + 0.001]).area == pytest.approx(10_000, abs=0.5)


def test_a_boundary_through_the_corner_points_keeps_those_between_them():
    shots = SITES["cm"].shots(turned_grid(20))
    boundary = shapely.Polygon(shots[[0, 5, 35, 30], :2])
    surface = sl.fit(shots[:, :2], shots[:, 2], "linear", boundary=boundary)
    assert surface.site_count == 36
    assert "onto the boundary" in surface.notes[0]


def test_lines_on_a_level_pad_may_cross_a_millimetre_apart():
    sites = (100 * scattered()).round(3)
    values = (100 + 0.01 * scattered()[::-1, 0]).round(3)
    lines = [[(10, 50, 100.003), (90, 50, 100.003)], [(50, 10, 100.004), (50, 90, 100.004)]]
    assert sl.fit(sites, values, "linear", breaklines=lines)([50, 50]) == pytest.approx(100.0035, abs=1e-9)


@pytest.mark.parametrize("scheme", [*CREASED[1:], "mean-value"])
def test_a_repeated_shot_does_not_dent_a_slope(scheme):
    site, places = SITES["mm"], scattered()
    assert site.error(site.fit(np.r_[places, places[:6] + 4e-5], scheme)) < 25


def test_a_repeated_sample_does_not_dent_a_field():
    random = np.random.default_rng(0)
    sites, probes, slope = 50 * random.random((40, 3)), 50 * random.random((2_000, 3)), [0.1, 0.05, -0.07]
    sites = np.r_[sites, sites[:4] + 0.005].round(3)
    field = sl.fit(sites, (sites @ slope).round(3), "worsey-farin-hermite")
    assert np.nanmax(np.abs(field(probes) - probes @ slope)) < 0.01


@pytest.mark.parametrize("gradients", ["polyharmonic", "least-squares-3", "nine-point"])
def test_three_rows_do_not_determine_a_cubic(gradients):
    for site in SITES.values():
        for degrees in (1, 2.4, 5, 87):
            assert site.error(site.fit(turned_grid(degrees, 3, 10), gradients=gradients)) < 2


def test_two_rows_are_a_conic():
    with pytest.raises(sl.InputError, match="conic"):
        SITES["mm"].fit(turned_grid(20, 2, 8), "minimal-energy", energy=3)


@pytest.mark.parametrize("step", [0, 0.2])
def test_a_retraced_line_needs_no_more_vertices_than_its_ends_do(step):
    sites, first, second = 100 * scattered(30), [(20, 30, 2), (80, 70, 2)], [(35, 40.01, 2), (65, 60.01, 2)]
    lines = [first, np.add(second, [0, 0, step])]
    surface = sl.fit(sites, np.full(30, 2.0), "minimal-energy", breaklines=lines)
    assert len(surface.spline.partition.mesh.vertices) < 400
    assert np.nanmax(np.abs(surface(100 * PROBES) - 2)) <= 1.2 * step + 1e-9


def test_the_last_decimal_is_told_from_exact_fractions():
    numbers = UTM + 100 * scattered()
    found = [last_decimal(part) for part in (numbers.round(3), numbers.round(2), numbers, np.arange(9) / 8)]
    assert found == [0.001, 0.01, 0, 0]
