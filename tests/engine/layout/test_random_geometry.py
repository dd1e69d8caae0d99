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
    "a line bends onto a site where it crosses its retracing": (
        [
            (511999.99999544217, 5402999.999991838),
            (511999.99999775947, 5403999.999993979),
            (511999.9999980229, 5403499.999980601),
            (512333.33332757594, 5402999.999991118),
            (512333.3333344159, 5403999.999977167),
            (512666.6666687691, 5404000.000016092),
            (513000.0000019443, 5403999.999985957),
            (513000.00000464974, 5402999.999976012),
            (513000.0000171936, 5403500.000016592),
        ],
        [
            [(511987.7564199014, 5402949.208480156), (512012.24357098294, 5403050.79150352)],
            [(512012.244, 5403050.792), (511987.756, 5402949.208)],
        ],
        None,
    ),
    "a line and its retracing graze a corner of the hull": (
        [
            (2.5582788193710355, 43.55629932967819),
            (2.578760709631569, 47.833712158722136),
            (44.60796311235194, 18.43736244627412),
            (44.94520669635842, 87.70246998541067),
        ],
        [
            [(12.1405004251794, 37.12743597568978), (-6.982979005916262, 58.53998834175449)],
            [(-6.9830000000000005, 58.540000000000006), (12.141, 37.126999999999995)],
        ],
        None,
    ),
    "a line starts beside a site that another runs through": (
        [(51.459999999999994, 29.220000000000002), (60.91, 37.4), (70.36, 45.58), (73.28, 4.02)],
        [
            [(60.91007053328323, 37.40016194794404), (111.08000019582205, 36.750000660661726)],
            [(79.81, 53.769999999999996), (51.459999999999994, 29.220000000000002)],
        ],
        None,
    ),
    "two lines part by less than rounding near a junction": (
        [
            (0.24311901513074122, 0.3323605662631202),
            (0.24312379893441116, 0.3323433212669197),
            (0.24312454466998046, 0.3323360183437669),
            (0.9382351219482497, 0.4838316492541321),
        ],
        [
            [(0.6719970406401714, 0.7532112593218386), (0.3741595408150715, 0.5454498801831346)],
            [(0.6719970406401714, 0.7532112593218386), (0.5744299784336939, 0.6851517773256589)],
            [(0.6690805750331483, 0.7511777322445407), (0.9327049251888834, 0.9043322295691149)],
        ],
        None,
    ),
    "a line starts at a site but for the last bit": (
        [
            (-0.0015791184431113694, 0.42960860234041337),
            (-0.0013180813083347562, 0.0023764912420987665),
            (0.0008460733849988926, 0.7159225611006509),
            (0.0014019663949757005, 0.5720638844837185),
            (0.14117142902235877, 0.8577087385891252),
            (0.14153769288497156, 0.0003365591606268638),
            (0.8571566065607298, 0.85559467211242),
            (1.0011865051522093, 0.712931554102956),
        ],
        [
            [(0.07708422211507228, 0.012305581907351324), (0.20599116365487086, -0.011632463586097595)],
            [(0.1415376928849716, 0.0003365591606268644), (0.8398266034323131, 0.29392074849086025)],
        ],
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


def test_lines_without_heights_may_meet_beside_a_site():
    sites, lines, _ = FOUND["a line starts beside a site that another runs through"]
    values = [0.52, 0.36, 0.23, -0.04]
    assert sl.fit(sites, values, breaklines=lines)(sites) == pytest.approx(values)


def test_a_site_that_a_line_bends_onto_is_named():
    sites, lines, _ = FOUND["a line bends onto a site where it crosses its retracing"]
    values = np.r_[0.92, np.linspace(-0.7, 1.2, 8)]
    lines = [np.column_stack([line, z]) for line, z in zip(lines, [(0.82, 0.86), (0.86, 0.82)], strict=True)]
    surface = sl.fit(sites, values, "linear", breaklines=lines)
    assert surface(sites) == pytest.approx([0.84, *values[1:]], abs=1e-5)
    assert any(note.startswith("Caution") and note.endswith("index 0.") for note in surface.notes)


@pytest.mark.parametrize("scheme", SCHEMES[1:])
def test_a_line_does_not_pass_on_the_slope_across_a_sliver(scheme):
    sites = [
        (512309.76863369776, 5403613.339636585),
        (512339.99692553806, 5403560.388927949),
        (512354.8081699278, 5403533.743287797),
        (512370.0370193971, 5403507.566502986),
    ]
    rings = [
        [
            (512562.04549662204, 5403351.801278041),
            (512354.8081699278, 5403533.743287797),
            (512219.5496475005, 5403772.50040872),
        ],
        [
            (512324.81225636636, 5403586.852101217),
            (512488.72953354084, 5403422.138066018),
            (512219.5496475005, 5403772.50040872),
        ],
    ]
    line = [(512587.8273874324, 5403365.079780893), (512061.7975172417, 5403808.624973419)]
    surface = sl.fit(sites, [0.5848, 0.7331, 0.8062, 0.5855], scheme, boundary=rings, breaklines=[line])
    mesh = surface.spline.partition.mesh
    probes = np.random.default_rng(0).dirichlet([1] * 3, 200) @ mesh.vertices[mesh.triangles]
    values = surface.spline.evaluate(probes.reshape(-1, 2))
    assert 0.4 < values.min() < values.max() < 1


def test_a_site_keeps_its_value_where_a_hole_crosses_the_outline_by_rounding():
    sites = [(-12.922, 17.738), (50, 50), (82.262, -12.922), (81.194, 92.482), (97.05799999999999, 87.372)]
    rings = [
        [
            (82.262, -12.922),
            (18.806, 7.518),
            (-12.922, 17.738),
            (2.408, 65.33),
            (17.738, 112.92199999999998),
            (49.466, 102.702),
            (97.05799999999999, 87.372),
            (112.92199999999998, 82.262),
            (97.592, 34.67),
        ],
        [(112.92199999999998, 82.262), (81.194, 92.482), (81.728, 39.78)],
    ]
    assert sl.fit(sites, np.arange(5), boundary=rings)(sites) == pytest.approx(np.arange(5))


@pytest.mark.parametrize("scheme", [*SCHEMES, "minimal-energy", "least-squares"])
@pytest.mark.parametrize("gap", [-1e-12, 0, 1e-12, 1e-6])
def test_sites_on_a_wall_of_no_width_keep_their_values(scheme, gap):
    sites = 20.0 * np.indices((6, 6)).reshape(2, -1).T
    notch, west = [(10, gap), (70, gap), (50, 30)], shapely.box(30, 50, 60, 90).exterior.coords
    rings = [[(0, 0), (100, 0), (100, 100), (0, 100)], notch, west, shapely.box(60 + gap, 50, 90, 90).exterior.coords]
    surface = sl.fit(sites, sites @ SLOPE, scheme, boundary=iter(rings))
    lost = np.isnan(surface(sites))
    assert sites[lost].tolist() == [[40, 20], [40, 60], [40, 80], [80, 60], [80, 80]]
    assert surface(sites[~lost]) == pytest.approx(sites[~lost] @ SLOPE, abs=0.01)
    assert np.isnan(surface([(40, 0.1), (40, -0.1), (60.1, 60), (101, 50)])).all()


def test_a_hole_that_starts_and_ends_beside_the_ends_of_its_shell_is_no_piece_of_it():
    sites = [(0, 1000), (0, 500), (0, 0), (170, 0), (1000, 1000)]
    shell = [(-0.01, -0.01), (1000.01, -0.01), (1000.01, 1000.01), (-0.01, 1000.01)]
    surface = sl.fit(sites, np.arange(5), "linear", boundary=[shell, [(0, 1000), (1000, 1000), (0, 0)]])
    assert surface(sites) == pytest.approx(np.arange(5))


def test_an_island_smaller_than_the_tolerance_does_not_widen_the_surface():
    sites = np.r_[100 * np.random.default_rng(0).random((30, 2)), [(150, 50)]]
    boundary = shapely.box(0, 0, 100, 100).union(shapely.Point(150, 50).buffer(1e-5))
    surface = sl.fit(sites, sites @ SLOPE, boundary=boundary)
    assert surface([(150, 50), (101, 50)]) == pytest.approx([85, np.nan], nan_ok=True)


def test_the_slope_of_a_tight_cluster_is_not_carried_far():
    sites = np.r_[40 + 0.02 * np.random.default_rng(0).random((6, 2)), [(95, 95)]]
    values = np.sin(sites[:, 0] / 30) * np.cos(sites[:, 1] / 50)
    surface = sl.fit(sites, values, boundary=[(0, 0), (90, 0), (90, 90), (0, 90)])
    assert surface([(1, 1), (89, 1), (89, 89), (1, 89)]) == pytest.approx(values[0], abs=0.01)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_plane_is_not_continued_over_a_survey_that_contradicts_it(scheme):
    cluster = [(595.355, 109.471), (595.361, 109.483), (595.373, 109.478), (595.375, 109.468), (595.375, 109.472)]
    sites, boundary = np.array([*cluster, (86.7, 684.2)]), [(-13, 9), (695, 9), (-13, 784)]
    values = np.r_[0.35 + (sites[:5] - sites[0]) @ [-0.0026, 0.0001], 0.66]
    surface = sl.fit(sites, values, scheme, boundary=boundary)
    assert surface([(0, 20), (0, 700), (650, 20)]) == pytest.approx(0.35, abs=0.01)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_three_clusters_are_not_taken_for_a_plane(scheme):
    sites = [(86.7, 684.2), (283.9, 554.5), (595.3614, 109.4831), (595.3726, 109.4775), (595.3746, 109.4676)]
    values, boundary = [0.6595, 0.73555, 0.351743, 0.351712, 0.351705], shapely.box(-13, 9, 695, 784)
    corners = sl.fit(sites, values, scheme, boundary=boundary)(shapely.get_coordinates(boundary))
    assert 0.2 < corners.min() < corners.max() < 0.9


def test_three_boreholes_keep_a_linear_field():
    random, slope = np.random.default_rng(0), [0.3, -0.2, 0.1]
    sites = np.array([(x, y, z) for x, y in [(50.7, 27.9), (47.7, 2.8), (67.9, 49.1)] for z in range(0, 101, 20)])
    probes = random.dirichlet(np.ones(18), 200) @ sites
    assert sl.fit(sites, sites @ slope, "worsey-farin-hermite")(probes) == pytest.approx(probes @ slope)
