"""Units and places, against pyproj's geodesics and transformations."""

import warnings

import numpy as np
import pytest
import shapely
from pyproj import CRS, Geod, Transformer

import surfacelab as sl
from surfacelab.engine.ground.systems import checked_crs, same_crs, wkt_of
from surfacelab.io.reading.lines.read import Lines
from tests.meshes import lattice, scattered

GLOBE, US_FOOT = Geod(ellps="WGS84"), 1200 / 3937
UNIT = np.vstack([[[0, 0], [1, 0], [1, 1], [0, 1]], scattered(40, 0)])
PLOT = (UNIT * 100 + [640_000, 225_000]).round(3)  # in North Carolina's metres, EPSG:6542
SHIFTED = "+proj=utm +zone=33 +ellps=intl +towgs84=-10,-98,-121 +units=m"


def moved(places, source, target):
    return np.column_stack(Transformer.from_crs(source, target, always_xy=True).transform(*np.transpose(places)))


def true_area(corners, crs):
    ring = shapely.get_coordinates(shapely.Polygon(corners).segmentize(np.ptp(corners, axis=0).max() / 500))
    return abs(GLOBE.polygon_area_perimeter(*moved(ring, crs, 4326).T)[0])


def cautions(notes):
    return [note for note in notes if note.startswith("Caution")]


@pytest.mark.parametrize(
    ("crs", "corner", "size"),
    [
        (3857, (1_669_800, 8_399_700), 200),
        (3857, (0, 0), 200),
        (3857, (-9e6, 4e6), 400_000),
        (4326, (13, 52.3), 0.01),
        (4326, (-70, -50), 3),
        (3413, (1e6, -3e6), 5_000),
        (4087, (1e6, 6e6), 5_000),
        ("ESRI:54008", (6e6, 6e6), 5_000),
    ],
)
@pytest.mark.parametrize("scheme", ["linear", "clough-tocher"])
def test_areas_are_true_on_the_ground(crs, corner, size, scheme):
    sites = UNIT * size + corner
    surface = sl.fit(sites, np.full(len(sites), 2.0), scheme, crs=crs)
    found, area = sl.measure(surface), true_area(sites[:4], crs)
    assert (found.area, found.sloped_area, found.cut / 2) == pytest.approx([area] * 3, rel=2e-6)
    half = sl.measure(surface, sites[:4] + np.array([0, size / 2]))
    assert half.area + half.missing_area == pytest.approx(true_area(sites[:4] + np.array([0, size / 2]), crs), rel=2e-6)
    assert found.area_unit == "m²"


@pytest.mark.parametrize(("crs", "corner"), [(3857, (1_669_800, 8_399_700)), ("ESRI:54008", (6e6, 6e6))])
def test_slopes_and_distances_are_true_on_the_ground(crs, corner, tmp_path):
    sites = UNIT * 200 + corner
    (lon, lat), count = moved(sites, crs, 4326).T, len(sites)
    northwards = GLOBE.inv(lon, np.full(count, lat[0]), lon, lat)[2]
    surface = sl.fit(sites, 0.75 * northwards, crs=crs, value_unit="m")
    found = sl.measure(surface)
    assert found.sloped_area == pytest.approx(1.25 * found.area, rel=1e-5)
    sl.export(surface, tmp_path / "a.csv", profile=sites[[0, 2]], spacing=10)
    length = np.loadtxt(tmp_path / "a.csv", delimiter=",", skiprows=1)[-1, 0]
    assert length == pytest.approx(GLOBE.inv(lon[0], lat[0], lon[2], lat[2])[2], rel=1e-6)


@pytest.mark.parametrize(("crs", "corner"), [(32633, (200_000, 5e6)), (2264, (2.1e6, 740_000)), (27700, (4e5, 3e5))])
def test_a_survey_grid_keeps_its_own_figures(crs, corner):
    assert sl.measure(sl.fit(UNIT * 100 + corner, UNIT[:, 0], crs=crs)).area == pytest.approx(1e4, rel=1e-12)


@pytest.mark.parametrize(
    ("options", "rise", "volume_unit"),
    [
        ({"crs": "6542+6360"}, US_FOOT, "m²·US ft"),
        ({"crs": 6542, "value_unit": "ft"}, 0.3048, "m²·ft"),
        ({"crs": "6542+6360", "value_unit": "m"}, 1, "m³"),
        ({"value_unit": "m"}, 1, "m³"),
        ({"crs": 6542}, 1, "m²·value"),
    ],
)
def test_the_unit_of_the_heights(options, rise, volume_unit, tmp_path):
    sl.export(sl.fit(PLOT, PLOT[:, 0] - 640_000, **options), tmp_path / "a.surfacelab")
    plain, yards = (sl.measure(sl.load(tmp_path / "a.surfacelab"), base=50, unit=unit) for unit in (None, "yd"))
    assert (plain.cut, plain.volume_unit) == (pytest.approx(125_000), volume_unit)
    assert plain.sloped_area == pytest.approx(1e4 * np.hypot(1, rise))
    assert (yards.area, yards.fill) == pytest.approx((1e4 / 0.9144**2, 125_000 * rise / 0.9144**3))
    assert (yards.area_unit, yards.volume_unit) == ("yd²", "yd³")
    assert bool(cautions(yards.notes)) == volume_unit.endswith("value")


def test_unknown_units_are_told_and_not_converted():
    surface = sl.fit(UNIT, UNIT[:, 0])
    found = sl.measure(surface)
    assert found.area_unit is None and "units are unknown" in found.notes[-1]
    with pytest.raises(sl.InputError, match="unit is unknown"):
        sl.measure(surface, unit="m")
    with pytest.raises(sl.InputError, match="must be one of m, ft, us-ft, yd"):
        sl.measure(surface, unit="acre")


def test_bare_degrees_get_cautions(tmp_path):
    for options in ({}, {"scale": "geographic"}):
        surface = sl.fit(UNIT / 100 + [13, 52.3], UNIT[:, 0], **options)
        assert "no coordinate system" in cautions(sl.export(surface, tmp_path / "a.tif"))[0]
        assert bool(cautions(sl.measure(surface).notes)) == (not options)


def hill(places):
    return 100 + 3 * np.sin((places[:, 0] - 640_000) / 300) + (places[:, 1] - 225_000) / 50


@pytest.mark.parametrize(
    ("crs", "options", "height"),
    [
        ("6543+6360", {}, US_FOOT),
        (6543, {"value_unit": "ft"}, 0.3048),
        (6543, {}, US_FOOT),
        (6543, {}, 1),
        (6318, {}, 1),
        (6346, {}, 1),
        (3857, {}, 1),
        (6542, {}, 1),
        ("6542+6360", {}, US_FOOT),
        ("6542+6357", {}, -1),
        ("+proj=tmerc +lon_0=-79 +axis=wnu +datum=NAD83", {}, 1),
    ],
)
@pytest.mark.parametrize("scheme", ["powell-sabin", "mean-value"])
def test_a_base_is_converted(crs, options, height, scheme):
    around, system = lattice(9) * 140 + [639_980, 224_980], f"EPSG:{crs}" if str(crs)[0].isdigit() else crs
    sites = moved(around, 6542, CRS(system).to_2d())
    base = sl.fit(sites, (hill(around) / height).round(4), scheme, crs=system, **options)
    found = sl.measure(sl.fit(PLOT, hill(PLOT) + 1, crs="6542+5703"), base=base)
    assert (found.area, found.cut, found.fill) == pytest.approx((1e4, 1e4, 0), rel=2e-4)
    assert bool(cautions(found.notes)) >= (crs == 6543 and not options)


def test_a_coarse_base_follows_the_bend_between_two_systems():
    corners, inner = UNIT[:4] * 2 + [14, 50], UNIT * 50_000 + [470_000, 5_600_000]
    base = sl.fit(corners, 1000 * (corners[:, 1] - 50), "linear", crs=4326)
    surface = sl.fit(inner, 1000 * (moved(inner, 32633, 4326)[:, 1] - 50) + 1, crs=32633)
    found = sl.measure(surface, base=base)
    assert found.volume / found.area == pytest.approx(1, abs=0.05)


def test_heights_from_another_datum_get_a_caution():
    surface, base = (sl.fit(PLOT, hill(PLOT), crs=crs) for crs in ("6542+5703", "6542+7968"))
    assert "National Geodetic Vertical Datum 1929" in cautions(sl.measure(surface, base=base).notes)[0]


@pytest.mark.parametrize(("crs", "height"), [("EPSG:6543+6360", US_FOOT), ("EPSG:6543", US_FOOT), ("EPSG:6318", 1)])
def test_a_breakline_from_another_system_leaves_flat_ground_flat(crs, height):
    line = np.column_stack([moved([[640_020, 225_050], [640_080, 225_050]], 6542, crs), [100 / height] * 2])
    surface = sl.fit(PLOT, np.full(len(PLOT), 100), crs="6542+5703", breaklines=Lines((line,), [], crs))
    assert surface([[640_050, 225_050]]) == pytest.approx(100, abs=1e-6)
    assert surface.breaklines[0] == pytest.approx(np.array([[640_020, 225_050], [640_080, 225_050]]), abs=1e-3)


def test_a_bound_in_other_units_is_refused():
    floor = sl.fit(PLOT, hill(PLOT) - 5, value_unit="m")
    with pytest.raises(sl.InputError, match="unit of height"):
        sl.fit(PLOT, hill(PLOT), value_unit="ft", bounds=(floor, None))


@pytest.mark.parametrize("options", [{"crs": 4326}, {"scale": "geographic"}])
@pytest.mark.parametrize(("west", "count"), [(177, lambda x: (x + 180) % 360 - 180), (-3, lambda x: x % 360)])
def test_data_across_the_ends_of_the_map_are_one_piece(options, west, count):
    sites = UNIT * [6, 2] + [west, -19]
    given, ring = (
        np.column_stack([count(at[:, 0]), at[:, 1]]) for at in (sites, UNIT[:4] * [4, 1] + [west + 1, -18.5])
    )
    surface = sl.fit(given, sites[:, 0], **options)
    assert surface.extent == pytest.approx((west, -19, west + 6, -17))
    assert surface(given) == pytest.approx(sites[:, 0]) and "The data cross" in surface.notes[0]
    area = true_area(UNIT[:4] * [4, 1] + [1, -18.5], 4326)
    assert sl.measure(surface, ring).area == pytest.approx(area, rel=1e-6)
    assert sl.measure(sl.fit(given, sites[:, 0], boundary=ring, **options)).area == pytest.approx(area, rel=1e-6)


def test_data_round_the_globe_stay_as_they_are():
    assert sl.fit(UNIT * [360, 120] - [180, 60], UNIT[:, 0], crs=4326).extent == (-180, -60, 180, 60)


def test_data_far_from_where_their_system_is_used_get_a_caution():
    feet = UNIT * 5000 + [2_045_000, 1_267_500]
    assert "far from where" in cautions(sl.fit(feet, UNIT[:, 0], crs=26995).notes)[0]
    assert not cautions(sl.fit(feet, UNIT[:, 0], crs=2255).notes)
    assert "no place on Earth" in cautions(sl.fit(feet, UNIT[:, 0], crs=4326).notes)[0]


@pytest.mark.parametrize("code", [32633, 31467, 27700, 2264, 4269, 3857, 2056, 7415, 2193, 3035, 2053, 27572])
def test_every_spelling_of_a_system_gives_its_code(code):
    assert {checked_crs(CRS(code).to_wkt(form)) for form in ("WKT1_ESRI", "WKT1_GDAL", "WKT2_2019")} == {f"EPSG:{code}"}


@pytest.mark.parametrize(
    ("text", "twin"),
    [
        (SHIFTED, 23033),
        ("+proj=utm +zone=33 +ellps=intl", 23033),
        ("+proj=utm +zone=33 +ellps=GRS80", 25833),
        (CRS(32633).to_wkt("WKT1_GDAL").replace("500000", "500100"), 32633),
        (CRS(23033).to_wkt("WKT1_GDAL").replace('AUTHORITY["EPSG","6230"]', "TOWGS84[-10,-98,-121,0,0,0,0]"), 23033),
    ],
)
def test_a_look_alike_is_kept_apart(text, twin):
    assert not same_crs(text, twin)
    for kept in (checked_crs(text), wkt_of(text, esri=True)):
        assert str(twin) not in kept
        assert moved([[5e5, 5e6]], kept, 4326) == pytest.approx(moved([[5e5, 5e6]], text, 4326), abs=1e-9)


def test_a_tuple_of_two_pairs_warns():
    surface = sl.fit(UNIT, UNIT[:, 0])
    with pytest.warns(UserWarning, match="read as points") as caught:
        assert surface((np.array([0.1, 0.2]), np.array([0.3, 0.4]))) == pytest.approx([0.1, 0.3])
    assert caught[0].filename == __file__
    with pytest.raises(sl.InputError, match=r"np\.stack"):
        surface(tuple(UNIT.T))
    with warnings.catch_warnings(action="error"):
        assert surface([(0.1, 0.2), (0.3, 0.4)]) == pytest.approx([0.1, 0.3]) and surface((0.5, 0.1)) == pytest.approx(
            0.5
        )


@pytest.mark.parametrize(
    ("west", "base_west", "width", "crs"),
    [(10, -180, 360, 4326), (-100, 0, 360, 4326), (10, -180, 360, 4269), (177, -184, 8, 4326), (-1, 358, 8, 4326)],
)
def test_a_base_in_degrees_turns_as_a_whole(west, base_west, width, crs):
    around, sites = lattice(9) * [width, 20] + [base_west, 0], UNIT * 2 + [west, 5]
    base = sl.fit(around, around[:, 1], "linear", crs=crs)
    found = sl.measure(sl.fit(sites, sites[:, 1] + 1, crs=4326), base=base)
    assert (found.cut, found.fill) == pytest.approx((true_area(sites[:4], 4326), 0), rel=1e-4)


def test_heights_that_match_only_as_feet_get_a_caution():
    surface, base = sl.fit(PLOT, hill(PLOT) + 1), sl.fit(PLOT, hill(PLOT) / 0.3048)
    assert "look like feet" in cautions(sl.measure(surface, base=base).notes)[0]
    assert "look like metres" in cautions(sl.measure(base, base=surface).notes)[0]


def test_degrees_in_the_wrong_system():
    with pytest.raises(sl.InputError, match="y is a latitude"):
        sl.measure(sl.fit(UNIT + np.array([35, 139]), UNIT[:, 0], crs=4326))
    assert "look like degrees" in cautions(sl.fit(UNIT / 100 + [13, 52.3], UNIT[:, 0], crs=32633).notes)[0]


def test_lines_in_degrees_may_come_from_a_generator():
    sites = UNIT + np.array([13, 52])
    ring, ridge = UNIT[:4] / 2 + [13.25, 52.25], [[13.3, 52.5, 1], [13.7, 52.5, 1]]
    surface = sl.fit(sites, UNIT[:, 0], crs=4326, boundary=iter([ring]), breaklines=iter([ridge]))
    assert surface([13.4, 52.5]) == pytest.approx(1)
    assert sl.measure(surface, iter([ring])).area == pytest.approx(true_area(ring, 4326), rel=1e-6)
