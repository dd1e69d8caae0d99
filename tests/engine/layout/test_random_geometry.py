"""Seeded awkward sites and lines on a plane, and cases that such a search has found."""

import numpy as np
import pytest
import shapely

import surfacelab as sl

SCHEMES = ["linear", "clough-tocher", "powell-sabin"]
SLOPE = np.array([0.7, -0.4])


def check_plane(sites, scheme, breaklines=(), boundary=None, **options):
    """The plane is met wherever there are data, and every site in the boundary has a value."""
    sites = np.asarray(sites, float)
    origin, size, random = sites.mean(axis=0), np.ptp(sites, axis=0).max(), np.random.default_rng(0)

    def plane(points):
        return (points - origin) @ SLOPE / size

    lines = [np.column_stack([line, plane(np.asarray(line))]) for line in breaklines]
    surface = sl.fit(sites, plane(sites), scheme, breaklines=lines or None, boundary=boundary, **options)
    probes = np.einsum("nk,nkd->nd", random.dirichlet([0.5] * 3, 400), random.choice(sites, (400, 3)))
    area = shapely.Polygon(boundary) if boundary is not None else shapely.MultiPoint(sites).convex_hull
    probes = probes[shapely.contains_xy(area.buffer(-1e-4 * size), *probes.T)]
    probes = np.r_[probes, sites[shapely.intersects_xy(area, *sites.T)]]
    assert np.abs(surface(probes) - plane(probes)).max() < 5e-4


def random_sites(random):
    count, spread = random.integers(8, 50), random.choice([0, 1e-7, 1e-4])
    grid = np.indices(random.integers(3, 8, 2)).reshape(2, -1).T / 6
    angle = random.uniform(0, np.pi)
    return [
        random.random((count, 2)),
        grid + random.normal(0, spread, grid.shape),
        (grid @ [[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]]).round(5),
        random.random((5, 2))[np.arange(count) % 5] + random.normal(0, 10 ** random.uniform(-4, -1), (count, 2)),
    ][random.integers(4)]


def random_lines(random, sites, corners):
    """From site to site, along the hull, over the line before, and from a place on it; all a trifle off."""
    lines = [random.permutation(sites)[:3]]
    for kind in random.integers(3, size=random.integers(3)):
        tail, head = lines[-1][:2]
        middle = tail + random.uniform(0.2, 0.8) * (head - tail)
        lines.append(np.array([corners[:2], [middle, head], [middle, random.random(2)]][kind]))
    return [line + random.normal(0, 10.0 ** random.integers(-9, -3), line.shape) for line in lines]


@pytest.mark.parametrize("seed", range(8))
def test_awkward_lines_keep_a_plane(seed):
    for case in range(40):
        random = np.random.default_rng([seed, case])
        sites, (size, origin) = random_sites(random), [(1, 0), (700, np.array([512_000, 5_403_000]))][case % 2]
        corners = shapely.get_coordinates(shapely.MultiPoint(sites).convex_hull)
        lines = [line * size + origin for line in random_lines(random, sites, corners)]
        boundary = corners * size + origin if random.random() < 0.4 else None
        check_plane(sites * size + origin, SCHEMES[case % 3], lines, boundary)


FOUND = {
    "a line starts just beside a site": (
        [(90, 80), (90, 90), (100, 30), (100, 90)],
        [[(20, 60), (90.00005, 80.00006)]],
        None,
    ),
    "a line leaves the boundary just beside a site": (
        [(0, 100), (49.99993, 99.99998), (100, 0), (100, 100)],
        [[(51.26007, 102.54666), (48.74259, 97.45457)]],
        [(0, 100), (100, 100), (100, 0)],
    ),
    "two lines start a centimetre apart": (
        [(0.0017, 749.9992), (999.9989, 999.9984), (999.9999, 0.0001), (1000, 500.0011)],
        [[(1000.0036, 250.011), (999.9989, 999.9984)], [(1000, 250), (666.7, 750)]],
        None,
    ),
    "a line ends in a tight cluster": (
        [(6.8423, 70.7729), (6.8482, 70.7743), (6.8593, 70.779), (6.862, 70.7751), (16.482, 75.374), (35.151, 18.203)],
        [[(72.6455, 11.0521), (6.85934, 70.77897)]],
        None,
    ),
    "the boundary narrows to a spike": (
        [(366.12, 680.9), (396.73, 25.37), (380, 300), (988.126134, 417.557092), (988.13333, 417.560102)],
        [],
        [(366.12, 680.9), (380, 300), (396.73, 25.37), (988.13333, 417.560102)],
    ),
    "a site ends a spike that is thinner than the tolerance": (
        [(0, 0), (100, 0), (100, 100), (0, 100), (40, 60), (150, 50), (200, 50)],
        [],
        [(0, 0), (100, 0), (100, 49.9999), (200, 50), (100, 50.0001), (100, 100), (0, 100)],
    ),
}


@pytest.mark.parametrize("scheme", [*SCHEMES, "minimal-energy"])
@pytest.mark.parametrize("name", FOUND)
def test_cases_that_were_found(name, scheme):
    sites, lines, boundary = FOUND[name]
    check_plane(sites, scheme, lines, boundary)


def test_least_squares_reaches_sites_in_a_spike():
    sites, _, boundary = FOUND["a site ends a spike that is thinner than the tolerance"]
    check_plane(sites, "least-squares", boundary=boundary)


def test_the_slope_of_a_tight_cluster_is_not_carried_far():
    sites = np.r_[40 + 0.02 * np.random.default_rng(0).random((6, 2)), [(95, 95)]]
    values = np.sin(sites[:, 0] / 30) * np.cos(sites[:, 1] / 50)
    surface = sl.fit(sites, values, boundary=[(0, 0), (90, 0), (90, 90), (0, 90)])
    assert surface([(1, 1), (89, 1), (89, 89), (1, 89)]) == pytest.approx(values[0], abs=0.01)


def test_three_boreholes_keep_a_linear_field():
    random, slope = np.random.default_rng(0), [0.3, -0.2, 0.1]
    sites = np.array([(x, y, z) for x, y in [(50.7, 27.9), (47.7, 2.8), (67.9, 49.1)] for z in range(0, 101, 20)])
    probes = random.dirichlet(np.ones(18), 200) @ sites
    assert sl.fit(sites, sites @ slope, "worsey-farin-hermite")(probes) == pytest.approx(probes @ slope)
