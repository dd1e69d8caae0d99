from pathlib import Path

import numpy as np
import pyproj
import pytest

import surfacelab as sl
from surfacelab.io.reading.points import Points
from surfacelab.model.drawing.companion import companion, with_points
from surfacelab.model.drawing.scene import build_scene
from surfacelab.model.points.sheet import Sheet
from tests.meshes import lattice

SITES = lattice(5) * 100
RAMP, UTM = SITES[:, 0] / 100, np.array([500_000, 5_700_000])
GROUND, ZINC = 40 + RAMP, 30 + 1_800 * RAMP


def scene(name, values, file="a", sites=SITES, **options):
    points = Points(sites, values, None, np.arange(len(sites)) + 1, ("x", "y", name), [], Path(file))
    return build_scene(Sheet.of(points), sl.fit(sites, values, "linear", **options))


@pytest.mark.parametrize(
    ("ours", "theirs", "is_alike"),
    [
        (("z", GROUND), ("Elevation (m)", GROUND - 30, "b"), True),
        (("z", RAMP / 5), ("z", -8 * RAMP, "b"), True),
        (("z", GROUND), ("cota", GROUND - 2, "b"), True),
        (("top", GROUND), ("base", GROUND - 25), True),
        (("2019", GROUND), ("2020", GROUND + 1), True),
        (("zinc", ZINC), ("Zinc", ZINC / 50, "b"), True),
        (("elev", GROUND), ("zinc", ZINC), False),
        (("elev", GROUND), ("lead", 80 * RAMP, "b"), False),
        (("zinc", ZINC), ("lead", ZINC / 3), False),
        (("z", GROUND), ("z", ZINC, "b"), False),
        (("value", GROUND), ("value", ZINC, "b"), False),
    ],
)
def test_only_like_quantities_share_a_box(ours, theirs, is_alike):
    one, other = scene(*ours), scene(*theirs)
    assert companion(one, other, "B", True).shared == companion(other, one, "A", True).shared == 2 + is_alike


def test_what_cannot_be_drawn_has_its_reason():
    main = scene("z", GROUND)
    assert companion(main, main, "B", False).reason == "another quantity"
    assert companion(main, scene("z", GROUND, depths=True), "B", True).reason == "depths, not heights"
    assert companion(main, scene("z", GROUND, sites=SITES + 150), "B", True).shared == 3
    assert companion(main, scene("z", GROUND, sites=SITES + UTM), "B", True).reason.startswith("far away")
    off_the_globe = scene("z", GROUND, sites=SITES + 1e9, crs="EPSG:32631")
    in_degrees = scene("z", GROUND, sites=SITES / 1e3, crs="EPSG:4326")
    assert "cannot be converted" in companion(in_degrees, off_the_globe, "B", True).reason


def test_a_faulted_surface_in_degrees_and_feet_lands_on_its_twin():
    def degrees(places):
        return np.transpose(pyproj.Transformer.from_crs(32631, 4326, always_xy=True).transform(*(places + UTM).T))

    def truth(places):
        return 40 + (places - UTM) @ [0.01, 0.02] + 5 * (places[:, 0] > UTM[0] + 60)

    fault, heights = np.array([[60.0, -10], [60, 110]]), truth(SITES + UTM)
    main = scene("z", heights, sites=SITES + UTM, crs="EPSG:32631", value_unit="m")
    own = scene("z", heights / 0.3048, "b", degrees(SITES), crs="EPSG:4326", value_unit="ft", faults=[degrees(fault)])
    other = companion(main, own, "B", True)
    assert other.shared == 3 and "from ft to m" in other.notes[1]
    skin, places = other.scene.skin, UTM + np.array([[59.9, 50], [60.1, 50]])
    away = np.abs(skin.points[:, 0] - UTM[0] - 60) > 0.1
    assert skin.points[away, 2] == pytest.approx(truth(skin.points[away, :2]), abs=1e-3)
    assert np.median(skin.gradients, axis=0) == pytest.approx([0.01, 0.02], abs=1e-5)
    assert other.scene.surface(places) == pytest.approx(truth(places), abs=1e-3)
    assert other.scene.surface.faults[0][:, 0] == pytest.approx(UTM[0] + 60, abs=0.01, rel=0)
    assert with_points(other.scene).dots == pytest.approx(main.dots, abs=1e-3, rel=0)
