import runpy

import numpy as np
import pytest
import rasterio
from PySide6.QtGui import QGuiApplication
from PySide6.QtTest import QTest

import surfacelab as sl
from surfacelab.engine.mesh.tetrahedra import freudenthal
from surfacelab.gui.dialogs.export_volume import VolumeExportDialog
from surfacelab.gui.projects.view_state import capture
from surfacelab.model.drawing.colouring import KINDS
from surfacelab.model.importing.samples import SAMPLES
from tests.gui.driving import (
    LEFT,
    changed,
    choose,
    click,
    colour_of,
    coloured,
    drag,
    enter,
    in_space,
    load,
    on_map,
    open_tab,
    pixels,
    press,
    settle,
    shown_at,
    write_points,
)

ORIGIN = np.array([500_000, 6_000_000, 0])


def truth(points):
    return (np.asarray(points) - ORIGIN) @ [1, 2, 3]


@pytest.fixture
def block(qtbot, window, tmp_path):
    """A 12 m cube at UTM coordinates, with a point every 4 m of a linear field."""
    sites = freudenthal([0, 0, 0], [12, 12, 12], 3)[0] + ORIGIN
    load(qtbot, window, write_points(tmp_path / "block.csv", sites, truth(sites), "x,y,z,grade"))
    assert window.document.alerts.current is None
    click(window.workspace.partition.fold)
    enter(window.workspace.partition.options.editors["cells"].field, "2")
    settle(qtbot, window)
    return window


def test_the_map_shows_the_chosen_slice(qtbot, block):
    panel = block.workspace.volume
    enter(panel.fields[2], "9")
    settle(qtbot, block)
    assert np.abs(shown_at(block, 500_002, 6_000_010) - colour_of(block, 49)).max() < 8
    choose(panel.normal, "Map: slice across X")
    settle(qtbot, block)
    assert np.abs(shown_at(block, 6_000_002, 2) - colour_of(block, 16)).max() < 8


def test_slices_isosurface_and_rendering_are_each_drawn(qtbot, block):
    panel, space = block.workspace.volume, block.workspace.space
    sliced = coloured(pixels(space))
    for box in panel.boxes[:3]:
        click(box)
    settle(qtbot, block)
    bare = pixels(space)
    assert coloured(bare) < sliced / 3
    for box in (panel.boxes[3], panel.cloud):
        click(box)
        settle(qtbot, block)
        assert changed(bare, pixels(space)) > 1_500
        click(box)


def test_the_partition_is_clipped_exploded_and_picked(qtbot, block):
    work = block.workspace
    click(work.layers.boxes["partition", "space"])
    settle(qtbot, block)
    assert sum(work.volume_layer.cells.legend.values()) == 48
    for change in (
        lambda: choose(work.volume.label, "Class A"),
        lambda: work.volume.explode.setValue(60),
        lambda: work.volume.clip.setValue(100),
    ):
        before = pixels(work.space)
        change()
        settle(qtbot, block)
        assert changed(before, pixels(work.space)) > 1_000
    assert work.volume_layer.cells.faces[..., 2].max() <= 6
    work.volume.explode.setValue(0)
    settle(qtbot, block)
    QTest.mouseClick(work.space.plotter, LEFT, pos=in_space(block, ORIGIN + np.array([4, 1, 6])))
    settle(qtbot, block)
    volume, cells = block.document.fitter.fit.surface, work.volume_layer.cells
    assert work.appearance.cuts.cell == volume.spline.locate(np.array([[-2, -5, -1e-3]]))[0]
    assert len(cells.marks) >= 4 and len(cells.knots) == 5 * len(cells.faces)
    assert "of P" in work.volume.about.text()


def test_points_are_added_and_moved_in_the_slice(qtbot, block):
    document, work = block.document, block.workspace
    choose(work.volume.normal, "Map: slice across Y")
    choose(work.scheme.scheme, "Linear")
    settle(qtbot, block)
    click(block.menus.toolbar.buttons["add"])
    QTest.mouseClick(work.map.plot.viewport(), LEFT, pos=on_map(block, 500_002, 10))
    settle(qtbot, block)
    added = document.inputs.sheet.cells[64]
    assert added[:3] - ORIGIN == pytest.approx([2, 6, 10], abs=0.1)
    assert added[3] == pytest.approx(truth(added[:3]))
    drag(work.map.plot.viewport(), on_map(block, 500_002, 10), on_map(block, 500_004, 8), on_map(block, 500_006, 6))
    settle(qtbot, block)
    assert document.inputs.sheet.cells[64, :3] - ORIGIN == pytest.approx([6, 6, 6], abs=0.15)
    assert open_tab(qtbot, block, work.suspects).rows[0] == 64
    press(block, "Ctrl+Z")
    np.testing.assert_array_equal(document.inputs.sheet.cells[64], added)


def test_error_maps_projects_and_scripts_work_as_for_surfaces(qtbot, block, save_as, tmp_path):
    document, work, path = block.document, block.workspace, save_as("block.surfacelab")
    click(work.surfaces.duplicate)
    for kind in ("validation", "slope", "curvature", "difference", "overshoot", "function"):
        choose(work.colouring.kind, KINDS[kind])
        settle(qtbot, block)
        assert document.fitter.heat is not None, document.fitter.heat_refusal
    choose(work.colouring.function.combo, "Formula…")
    enter(work.colouring.function.field, "x - 5e5 + 2*(y - 6e6) + 3*z + 1")
    enter(work.volume.fields[2], "9")
    choose(work.surfaces.beside, document.surfaces.entries[0].name)
    settle(qtbot, block)
    assert "Mean  -1" in work.colouring.summary.text()
    press(block, "Ctrl+S")
    block.menus.edit.script.trigger()
    settle(qtbot, block)
    view, place = (capture(work), document.inputs.entry.style), ORIGIN + 5.0
    (tmp_path / "again.py").write_text(QGuiApplication.clipboard().text())
    load(qtbot, block, SAMPLES[1].path)
    assert document.inputs.setup.scheme == "clough-tocher" and not work.volume.isVisible()
    load(qtbot, block, path)
    assert (document.alerts.current, capture(work), document.inputs.entry.style) == (None, *view)
    for volume in (sl.load(path), document.fitter.fit.surface, runpy.run_path(str(tmp_path / "again.py"))["surface"]):
        assert volume(place) == pytest.approx(30)


def test_a_slice_is_exported_and_values_at_p_come_back(qtbot, block, save_as):
    def export(part, name):
        path = save_as(name)
        block.menus.export.trigger()
        dialog = [dialog for dialog in block.findChildren(VolumeExportDialog) if dialog.isVisible()][-1]
        choose(dialog.part, dialog.part.itemText(part))
        click(dialog.confirm)
        settle(qtbot, block)
        return path

    with rasterio.open(export(1, "slice.tif")) as raster:
        assert next(raster.sample([(500_002, 6_000_010)]))[0] == pytest.approx(40, abs=0.05)
    measured = sl.read_points(export(3, "p.csv"), (0, 1, 2, 3))
    measured.values[:] += 5
    block.document.inputs.set_option("extra_values", measured)
    settle(qtbot, block)
    assert block.document.fitter.fit.surface(ORIGIN + 5.0) == pytest.approx(35)


def test_the_level_and_the_slices_stay_where_they_were_put(qtbot, block):
    document, panel = block.document, block.workspace.volume
    enter(panel.fields[3], "30")
    enter(panel.fields[2], "9")
    document.inputs.edit("Stretch", document.inputs.sheet.shifted(np.array([63]), 0, 0, 5, value=100))
    settle(qtbot, block)
    cuts = block.workspace.appearance.cuts
    assert (cuts.value(document.fitter.scene), cuts.plane(document.fitter.scene).position) == pytest.approx((30, 9))
