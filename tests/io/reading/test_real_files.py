"""Real files, as their users saved them."""

import numpy as np
import pytest
import rasterio

from surfacelab.engine.base.errors import InputError
from surfacelab.io.read import AmbiguousInput
from surfacelab.io.reading.lines.read import read_lines
from surfacelab.io.reading.locating import looks_geographic
from surfacelab.io.reading.read import read_points

HORIZON = "horizon/Segment_XY_No-header_NULLs.dat"
TERRAINS = ("sic97/surfdem.grd", "sic97/demstd.grd")
UNAIDED = [
    ("sic97/sic_full.dat", (467, 2), (0, 585)),
    ("sic97/sic_obs.dat", (100, 2), None),
    *((name, (376 * 253, 2), (81, 4469)) for name in TERRAINS),
    ("sonar/data.txt", (7394, 2), (268, 3492)),
    ("gmt/Table_5_11.txt", (52, 2), (690, 960)),
    ("gmt/tut_ship.xyz", (82970, 2), (-7708, -9)),
    ("las/simple.las", (1065, 2), (406.59, 586.38)),
    ("probes/probes.vtp", (245, 3), (10, 270)),
    ("probes/thermal_probes.csv", (245, 3), (10, 270)),
    ("surfer/surfer-6-ascii.grd", (222 * 182, 2), (-251.926, 175.437)),
    ("surfer/surfer-6-ascii-tiny.grd", (100, 2), (25, 97.19)),
]
ASKED = [
    ("meuse/meuse.txt", "x,y,cadmium", ("x", "y", "zinc"), 155, (113, 1839)),
    ("survey/topo0.asc", "2,1,3", (2, 1, 3), 1311, (583, 701)),
    (HORIZON, "0,1,2", (0, 1, 2), 825, (647, 687)),
]
LINES = [
    ("sic97/borders.dxf", 4, None, "DXF drawing with 4 lines"),
    ("meuse/meuse_area.csv", 1, 391, "list of vertices"),
    ("meuse/meuse_area.geojson", 1, 391, "GeoJSON"),
    ("survey/topo0.brk", 35, None, "breaklines by point number"),
    ("surfer/curvs.bln", 4, 4 * 502, "BLN"),
]


@pytest.mark.parametrize(("name", "shape", "span"), UNAIDED)
def test_files_that_are_read_unaided(shared_data, name, shape, span):
    points = read_points(shared_data / name)
    assert points.sites.shape == shape
    assert points.notes
    if span:
        assert (points.values.min(), points.values.max()) == pytest.approx(span, abs=1)


@pytest.mark.parametrize(("name", "suggested", "columns", "count", "span"), ASKED)
def test_tables_whose_columns_are_asked_for(shared_data, name, suggested, columns, count, span):
    with pytest.raises(AmbiguousInput, match=f"--columns {suggested}"):
        read_points(shared_data / name)
    points = read_points(shared_data / name, columns)
    assert len(points.values) == count
    assert (points.values.min(), points.values.max()) == pytest.approx(span, abs=1)


def test_nulls_are_reported_by_line(shared_data):
    (note,) = read_points(shared_data / HORIZON, (0, 1, 2)).notes
    assert note.endswith("lines 7, 8, 403 and 404.")


def test_the_two_terrain_grids_give_the_same_points(shared_data):
    surfer, esri = (read_points(shared_data / name) for name in TERRAINS)
    np.testing.assert_array_equal(surfer.values, esri.values)
    np.testing.assert_allclose(surfer.sites, esri.sites, rtol=0, atol=5e-4)  # Surfer's header has three decimals.
    assert "outer edges" in surfer.notes[1]
    with rasterio.open(shared_data / TERRAINS[1]) as raster:
        assert [value for (value,) in raster.sample(esri.sites[::997])] == esri.values[::997].tolist()


def test_the_probes_are_the_same_in_both_formats(shared_data):
    vtk, text = (read_points(shared_data / "probes" / name) for name in ("probes.vtp", "thermal_probes.csv"))
    np.testing.assert_allclose(vtk.sites, text.sites, rtol=0, atol=0.05)
    np.testing.assert_allclose(vtk.values, text.values, atol=0.05)
    assert len(np.unique(vtk.sites[:, :2], axis=0)) == 75


def test_the_ground_of_the_lidar(shared_data):
    assert len(read_points(shared_data / "las/simple.las", classes=2).values) == 276


def test_longitude_and_latitude_are_recognised_and_nothing_else_is(shared_data):
    found = {name for name, *_ in UNAIDED if looks_geographic(read_points(shared_data / name))}
    assert found == {"sonar/data.txt", "gmt/tut_ship.xyz"}


@pytest.mark.parametrize(("name", "count", "vertices", "what"), LINES)
def test_lines_open_as_lines_and_say_so_as_points(shared_data, name, count, vertices, what):
    lines = read_lines(shared_data / name, read_points(shared_data / "survey/topo0.asc", (2, 1, 3)))
    assert len(lines) == count
    assert vertices in (None, sum(map(len, lines)))
    with pytest.raises(InputError, match=f"{what}.*Boundary or Breaklines") as refusal:
        read_points(shared_data / name)
    assert not isinstance(refusal.value, AmbiguousInput)
