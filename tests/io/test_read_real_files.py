"""Real files, as their users saved them."""

import pytest

from surfacelab.engine.errors import InputError
from surfacelab.io.read import AmbiguousInput, read_points

HORIZON = "horizon/Segment_XY_No-header_NULLs.dat"


@pytest.mark.parametrize(
    ("name", "shape", "span"),
    [
        ("sic97/sic_full.dat", (467, 2), (0, 585)),
        ("sic97/sic_obs.dat", (100, 2), None),
        ("sonar/data.txt", (7394, 2), (268, 3492)),
        ("gmt/Table_5_11.txt", (52, 2), (690, 960)),
        ("gmt/tut_ship.xyz", (82970, 2), (-7708, -9)),
        ("probes/thermal_probes.csv", (245, 3), (10, 270)),
    ],
)
def test_tables_that_are_read_unaided(shared_data, name, shape, span):
    points = read_points(shared_data / name)
    assert points.sites.shape == shape
    assert points.notes
    if span:
        assert (points.values.min(), points.values.max()) == pytest.approx(span, abs=1)


@pytest.mark.parametrize(
    ("name", "suggested", "columns", "count", "span"),
    [
        ("meuse/meuse.txt", "x,y,cadmium", ("x", "y", "zinc"), 155, (113, 1839)),
        ("survey/topo0.asc", "2,1,3", (2, 1, 3), 1311, (583, 701)),
        (HORIZON, "0,1,2", (0, 1, 2), 825, (647, 687)),
    ],
)
def test_tables_whose_columns_are_asked_for(shared_data, name, suggested, columns, count, span):
    with pytest.raises(AmbiguousInput, match=f"--columns {suggested}"):
        read_points(shared_data / name)
    points = read_points(shared_data / name, columns)
    assert len(points.values) == count
    assert (points.values.min(), points.values.max()) == pytest.approx(span, abs=1)


def test_nulls_are_reported_by_line(shared_data):
    (note,) = read_points(shared_data / HORIZON, (0, 1, 2)).notes
    assert note.endswith("lines 7, 8, 403 and 404.")


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("sic97/surfdem.grd", "Surfer ASCII grid"),
        ("sic97/demstd.grd", "ESRI ASCII grid"),
        ("sic97/borders.dxf", "DXF"),
        ("surfer/surfer-6-ascii.grd", "Surfer ASCII grid"),
        ("surfer/surfer-6-ascii-tiny.grd", "Surfer ASCII grid"),
        ("surfer/curvs.bln", "BLN"),
        ("las/simple.las", "lidar"),
        ("probes/probes.vtp", "VTK"),
        ("meuse/meuse_area.geojson", "GeoJSON"),
        ("meuse/meuse_area.csv", "only 2 columns"),
        ("survey/topo0.brk", "no rows of numbers"),
    ],
)
@pytest.mark.parametrize("columns", [None, (0, 1, 2)])
def test_other_files_are_refused(shared_data, name, cause, columns):
    with pytest.raises(InputError, match=f"{cause}|no column 2" if columns else cause) as refusal:
        read_points(shared_data / name, columns)
    assert not isinstance(refusal.value, AmbiguousInput)
