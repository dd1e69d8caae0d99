"""The default fit on real users' files."""

import numpy as np
import pytest

import surfacelab as sl
from tests.meshes import SMOOTH, everywhere

TABLES = {
    "sic97/sic_full.dat": (1, 2, 3),
    "sic97/sic_obs.dat": (1, 2, 3),
    "horizon/Segment_XY_No-header_NULLs.dat": (0, 1, 2),
    "sonar/data.txt": None,
    "gmt/Table_5_11.txt": None,
    "gmt/tut_ship.xyz": None,
    "meuse/meuse.txt": ("x", "y", "zinc"),
    "survey/topo0.asc": (2, 1, 3),
}


@pytest.mark.parametrize("scheme", SMOOTH)
@pytest.mark.parametrize("name", TABLES)
def test_meets_the_merged_data_and_stays_near_their_range(shared_data, name, scheme):
    points = sl.read_points(shared_data / name, TABLES[name])
    surface = sl.fit(points.sites, points.values, scheme)
    sites, groups = np.unique(points.sites, axis=0, return_inverse=True)
    means = np.bincount(groups, points.values) / np.bincount(groups)
    spread = np.ptp(means)
    np.testing.assert_allclose(surface(sites), means, rtol=0, atol=1e-10 * spread)
    found = surface.spline.values_in(*everywhere(surface, 10))
    assert means.min() - spread / 2 <= found.min() <= found.max() <= means.max() + spread / 2
