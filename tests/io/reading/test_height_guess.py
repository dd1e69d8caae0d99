import numpy as np
import pytest

import surfacelab as sl
from surfacelab.io.reading.height_guess import are_heights

SITES = np.random.default_rng(0).uniform(0, 1_000, (60, 2))


@pytest.mark.parametrize(
    ("name", "slope", "options", "expected"),
    [
        ("ELEV_M", 3, {}, True),
        ("Höhe", 3, {}, True),
        ("zinc", 0.1, {}, False),
        ("zinc", 0.1, {"crs": "EPSG:7415"}, False),
        ("top", 3, {"value_unit": "ft"}, True),
        ("value", 3, {"crs": "EPSG:7415"}, True),
        ("value", 0.1, {}, True),
        ("Column 3", 3, {}, False),
        ("Z (m)", 0.5, {}, True),
        ("z", 3, {}, False),
    ],
)
def test_heights_are_told_by_unit_name_system_and_slope(name, slope, options, expected):
    surface = sl.fit(SITES + np.array([150_000, 450_000]), slope * SITES[:, 0], "linear", **options)
    assert are_heights(surface, name) is expected


def test_slopes_between_longitudes_and_latitudes_are_taken_on_the_ground():
    assert are_heights(sl.fit(SITES / 200 + [245, 20], -5 * SITES[:, 0], "linear"), "value")
