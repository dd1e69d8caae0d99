"""The project's earthworks, without a window."""

import numpy as np
import pytest
from pyproj import CRS, Transformer

from surfacelab.model.document.measurer import Measurer
from surfacelab.model.document.polygons import Polygon
from surfacelab.model.document.project_file import read_project
from surfacelab.model.fitting.earthworks_report import cautions_of
from surfacelab.model.importing.samples import SAMPLES
from tests.meshes import lattice
from tests.model.document.test_projects import rewritten

SQUARE = np.array([[0.0, 0], [1, 0], [1, 1], [0, 1], [0, 0]])


@pytest.fixture
def measurer(desk):
    (measurer := Measurer(desk.document, desk.document.crew)).want(True)
    return measurer


def measured(desk):
    while desk.document.crew.busy:
        desk.calls.get(timeout=240)()
    return desk.document


def test_the_polygon_and_level_of_an_old_project_give_the_same_figures(desk, measurer, tmp_path):
    """On the plane 1 + 2x + 3y, which has two kept fits beside it."""
    ring = {"$tuple": [{"$tuple": corner} for corner in (0.25 + SQUARE / 2).tolist()]}
    marks = {"polygon": {"$tuple": [ring]}, "base": 1.5}
    desk.document.opener.open(rewritten(tmp_path / "old.surfacelab", lambda index: index.update(marks=marks)))
    measured(desk)
    assert (measurer.figures.measures.area, measurer.figures.measures.cut) == pytest.approx((0.25, 0.5))
    assert read_project(rewritten(tmp_path / "plain.surfacelab", lambda _: None)).settings["base"] == "level"


def test_a_polygon_stays_on_its_ground_when_surfaces_in_two_systems_are_swapped(desk, measurer, tmp_path):
    sites = lattice(5) * 100 + [690_000, 5_800_000]
    for name, code, height in (("a", 25832, 12), ("b", 25833, 10)):
        placed = np.column_stack(Transformer.from_crs(25832, code, always_xy=True).transform(*sites.T))
        np.savetxt(tmp_path / f"{name}.csv", np.c_[placed, [height] * 25], "%.4f", ",", header="x,y,z", comments="")
        (tmp_path / f"{name}.prj").write_text(CRS(code).to_wkt())
    desk.document.opener.open(tmp_path / "a.csv", tmp_path / "b.csv")
    surfaces = measured(desk).surfaces
    lot = Polygon.drawn(sites.min(axis=0) + 20 + 50 * SQUARE, surfaces.entries[0].key, "EPSG:25832")
    measurer.chooser.add_polygons("Draw", [lot])
    measured(desk)
    assert measurer.figures.measures.cut == pytest.approx(5_000)
    measurer.chooser.swap()
    measured(desk)
    assert measurer.figures.measures.fill == pytest.approx(5_000, rel=2e-3)
    surfaces.remove(surfaces.entries[0])
    assert measurer.figures is None and "removed" in measurer.status
    measurer.chooser.choose_base("level")
    measured(desk)
    assert measurer.figures.measures.cut == pytest.approx(25_000, rel=2e-3)


def test_cautions_of_reading_lines_last_as_long_as_the_lines(desk, measurer, tmp_path):
    desk.document.opener.open_sample(next(sample for sample in SAMPLES if sample.design))
    document, line = measured(desk), ((2_010.0, 5_010.0), (2_020.0, 5_012.0))

    def is_told():
        measured(desk)
        return any("odd.dxf" in text for text in cautions_of(measurer.figures.job, measurer.figures.measures))

    document.inputs.load_lines("breaklines", (line,), line, ["Caution: odd.dxf: it has no heights."])
    document.store.save(path := tmp_path / "job.surfacelab", {})
    measured(desk).opener.open(path)
    assert is_told()
    document.inputs.set_option("breaklines", None)
    assert not is_told()


def test_the_difference_of_an_added_project_follows_its_own_parents(desk, measurer, tmp_path):
    desk.document.opener.open_sample(next(sample for sample in SAMPLES if sample.design))
    document = measured(desk)
    document.differences.show(*(entries := document.surfaces.entries))
    measurer.chooser.add_polygons("Draw", [Polygon.drawn([2_040, 5_030] + 10 * SQUARE, entries[0].key, None)])
    document.store.save(path := tmp_path / "job.surfacelab", {})
    measured(desk).opener.open(path, add=True)
    ground, design, difference = measured(desk).surfaces.entries[3:]
    assert difference.setup.parents == (ground.key, design.key) != document.surfaces.entries[2].setup.parents
    assert "without its polygons" in document.alerts.current.text
