"""Six jobs from the first screen to the finished file, on real data if it is at hand and otherwise on our own."""

import json

import numpy as np
import pytest
import pyvista as pv
import rasterio
import shapely
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

import surfacelab as sl
from surfacelab.engine.formula.known_functions import franke
from surfacelab.engine.validation import race
from surfacelab.gui.dialogs.export import ExportDialog
from surfacelab.gui.dialogs.export_volume import VolumeExportDialog
from surfacelab.model.importing.samples import SAMPLES
from tests.gui.driving import (
    LEFT,
    changed,
    choose,
    click,
    colour_of,
    coloured,
    drag,
    on_map,
    pixels,
    press,
    shown_at,
    write_points,
)

OURS = SAMPLES[0].path.parent


@pytest.fixture
def real(request):
    """The folder of real files, or None."""
    try:
        return request.getfixturevalue("shared_data")
    except pytest.skip.Exception:
        return None


def test_a_survey_loses_its_blunder_gains_breaklines_and_is_exported(user, real):
    file, blunder, count = (real / "survey" / "topo0.asc", 379, 35) if real else (OURS / "site.csv", 140, 5)
    shots = np.genfromtxt(file, delimiter=",", usecols=(0, 2, 1, 3), skip_header=0 if real else 2)
    wrong = int(np.flatnonzero(shots[:, 0] == blunder)[0])
    document, work = user.document, user.work
    user.load(user.window.welcome.open, file)
    user.map_columns()
    np.testing.assert_array_equal(document.inputs.points.sites, shots[:, 1:3])  # the easting is the third column

    table = user.tab(work.suspects).table
    QTest.mouseClick(table.viewport(), LEFT, pos=table.visualItemRect(table.item(0, 1)).center())
    assert np.mean(work.map.box.viewRange(), axis=1) == pytest.approx(shots[wrong, 1:3], abs=0.01)
    user.click(table.cellWidget(0, table.columnCount() - 1))
    assert document.inputs.sheet.excluded.tolist() == document.inputs.selection.tolist() == [wrong]
    assert wrong not in work.suspects.rows

    user.tab(work.report)
    user.load(work.site.lines.load["breaklines"], file.with_suffix(".brk"))
    assert work.site.lines.status["breaklines"].text().startswith(f"{count} lines")
    good, surface = np.delete(shots, wrong, axis=0), document.fitter.fit.surface
    assert np.median(np.abs(surface(good[:, 1:3]) - good[:, 3])) < 1e-9

    user.click(user.toolbar["export"])
    choose((dialog := user.dialog(ExportDialog)).content, "Contours")
    features = json.loads(user.write(dialog.confirm, "contours.geojson").read_text())["features"]
    misses = [surface(line["geometry"]["coordinates"][0][:2]) - line["properties"]["level"] for line in features]
    assert len(features) > 10 and np.nanmedian(np.abs(misses)) < 0.05

    user.click(user.toolbar["export"])
    (dialog := user.dialog(ExportDialog)).spacing.setText("1")
    with rasterio.open(user.write(dialog.confirm, "ground.tif")) as raster:
        assert raster.res == (1, 1)
        heights = np.ravel(list(raster.sample(good[:, 1:3])))
        assert np.median(np.abs(heights - good[:, 3])) < 0.1
        assert abs(next(raster.sample([shots[wrong, 1:3]]))[0] - shots[wrong, 3]) > 1


def test_zinc_is_clipped_bounded_compared_saved_and_reopened(user, real, monkeypatch):
    monkeypatch.setattr(race, "_MOST_ROUNDS", 1)
    files = ("meuse.txt", "meuse_area.csv") if real else ("soil.csv", "soil_outline.csv")
    file, outline = ((real / "meuse" if real else OURS) / name for name in files)
    document, work = user.document, user.work
    user.load(user.window.welcome.open, file)
    user.map_columns("zinc")
    user.load(work.site.lines.load["boundary"], outline)
    user.enter(work.scheme.options.editors["bounds"].fields[0], "0")
    rows = [line.split(",") for line in outline.read_text().splitlines() if line[:1] in set("-0123456789")]
    area = shapely.Polygon(np.array(rows, float))
    (west, east), (south, north) = work.map.box.viewRange()
    assert shapely.box(west, south, east, north).contains(area)

    panel = user.tab(work.compare)
    user.run(panel, panel.button)
    assert not panel.table.horizontalScrollBar().isVisible()
    row = [score.scheme for score in panel.ranking].index("powell-sabin")
    QTest.mouseClick(
        panel.table.viewport(), LEFT, pos=panel.table.visualItemRect(panel.table.topLevelItem(row)).center()
    )
    user.wait()
    probes = np.random.default_rng(0).uniform(area.bounds[:2], area.bounds[2:], (20_000, 2))
    values = document.fitter.fit.surface(probes)
    np.testing.assert_array_equal(np.isfinite(values), shapely.contains_xy(area, *probes.T))
    assert np.nanmin(values) >= 0

    project = user.write(user.toolbar["save"], "zinc.surfacelab")
    press(user.window, "Ctrl+N")
    user.load(user.toolbar["open"], project)
    assert (document.inputs.setup.scheme, document.inputs.points.names[-1], document.store.is_modified) == (
        "powell-sabin",
        "zinc",
        False,
    )
    assert (work.tabs.currentWidget(), work.appearance.tool) == (work.report, "pan")
    assert work.scheme.options.editors["bounds"].fields[0].text() == "0"
    np.testing.assert_array_equal(document.fitter.fit.surface(probes), values)


def ship_tracks(path):
    """Noisy soundings along 40 straight tracks over a shelf."""
    random = np.random.default_rng(0)
    ends = random.uniform((245, 20), (255, 30), (2, 40, 1, 2))
    sites = (ends[0] + np.linspace(0, 1, 300)[:, None] * (ends[1] - ends[0])).reshape(-1, 2)
    depths = -2_000 + 1_800 * np.tanh((sites - (248, 24)).sum(axis=1) / 2) + random.normal(0, 30, len(sites))
    return write_points(path, sites, depths, "lon,lat,depth")


def test_soundings_are_smoothed_and_cut_by_a_profile(user, real, tmp_path):
    file = real / "gmt" / "tut_ship.xyz" if real else ship_tracks(tmp_path / "tracks.csv")
    document, work = user.document, user.work
    user.load(user.window.welcome.open, file)
    assert len(document.inputs.points.values) == (82_970 if real else 12_000)
    assert len(document.fitter.scene.skin.triangles) <= 200_000
    click(work.points.geographic)
    user.choose(work.scheme.scheme, "Smoothing (least squares)")
    points = document.inputs.points
    assert 1 < np.nanstd(document.fitter.fit.surface(points.sites) - points.values) < 0.2 * points.values.std()

    user.click(user.toolbar["map"])
    assert not work.space.isVisible() and coloured(pixels(work.map)) > 0.1
    profile = user.tab(work.products.profile)
    user.click(profile.mark.draw)
    for corner in ((248, 22), (248, 27)):
        QTest.mouseClick(work.map.plot.viewport(), LEFT, pos=on_map(user.window, *corner))
    QTest.keyClick(work.map.plot, Qt.Key.Key_Return)
    user.wait()
    distance, *_, depth = np.genfromtxt(user.write(profile.save, "profile.csv"), delimiter=",", skip_header=1).T
    assert distance[-1] == pytest.approx(5 * 111_000, rel=0.02)  # metres along a meridian
    assert depth[0] < -3_000 and depth[-1] > -1_000


def test_frankes_function_is_partitioned_dragged_and_studied(user):
    document, work, window = user.document, user.work, user.window
    user.click(window.welcome.samples[1])
    counts = []
    user.click(work.partition.fold)
    for split in ("Delaunay mesh", "Clough-Tocher split", "Powell-Sabin split"):
        before = pixels(work.map)
        user.choose(work.partition.split, split)
        assert changed(before, pixels(work.map)) > 1_000
        counts.append(int(work.partition.summary.text().split()[0].replace(",", "")))
    assert counts == [counts[0], 3 * counts[0], 6 * counts[0]]
    for name, view in (("map", work.map), ("space", work.space)):
        before = pixels(view)
        user.click(work.layers.boxes["net", name])
        assert changed(before, pixels(view)) > 1_000

    row = int(np.argmin(np.hypot(*(document.inputs.points.sites - (0.35, 0.5)).T)))
    site, value = document.inputs.points.sites[row], document.inputs.points.values[row]
    user.click(user.toolbar["select"])
    assert "Drag a point" in window.status.readout.text()
    drag(work.map.plot.viewport(), *(on_map(window, *place) for place in (site, (0.33, 0.44), (0.3, 0.35))))
    user.wait()
    assert document.fitter.fit.surface((0.3, 0.35)) == pytest.approx(value, abs=0.02)

    user.choose(work.colouring.kind, "Error: known function")
    assert document.fitter.heat.at(np.array([0.3, 0.35])) == pytest.approx(
        value - franke(np.array([0.3, 0.35])), abs=0.02
    )
    assert "RMS" in work.colouring.summary.text() and not work.layers.colours.isEnabled()

    study = user.tab(work.convergence)
    user.run(study, study.run_button)
    orders = [study.table.order(study.table.series_of(first), "max") for first in (0, 8)]
    assert orders == pytest.approx([4, 2], abs=0.3)  # Clough-Tocher and linear


def test_boreholes_are_partitioned_sliced_and_give_an_isosurface(user, real):
    document, work, window = user.document, user.work, user.window
    user.load(window.welcome.open, real / "probes" / "thermal_probes.csv" if real else OURS / "boreholes.csv")
    assert (document.fitter.fit.scheme, work.convergence.settings.dim.value) == ("worsey-farin", 3)
    user.click(work.surfaces.duplicate)
    assert work.surfaces.remove.visibleRegion().boundingRect() == work.surfaces.remove.rect()

    box, before = work.layers.boxes["partition", "space"], pixels(work.space)
    height = box.mapTo(window, box.pos()).y()
    user.click(box)
    assert changed(before, pixels(work.space)) > 5_000 and box.mapTo(window, box.pos()).y() == height
    volume = document.fitter.fit.surface
    assert work.volume.legend.isVisible() and sum(work.volume_layer.cells.legend.values()) == len(
        volume.spline.mesh.cells
    )
    user.click(box)

    x, y, z = document.inputs.points.sites.mean(axis=0).round()
    user.choose(work.volume.normal, "Map: slice across Y")
    user.enter(work.volume.fields[1], f"{y:.0f}")
    user.click(work.layers.boxes["points", "map"])
    assert np.abs(shown_at(window, x, z) - colour_of(window, volume((x, y, z)))).max() < 12

    level = round(document.inputs.points.values.mean())
    user.enter(work.volume.fields[3], str(level))
    user.click(user.toolbar["export"])
    mesh = pv.read(user.write(user.dialog(VolumeExportDialog).confirm, "shell.vtk"))
    misses = np.abs(volume(np.array(mesh.points)) - level)
    assert mesh.n_cells > 1_000 and np.nanmedian(misses) < 0.002 * np.ptp(document.inputs.points.values)


def test_the_clamped_plate_is_solved(user):
    work, fields = user.work, user.work.equation.equation.fields
    user.click(user.window.welcome.equation)
    user.choose(fields["title"], "Clamped plate")
    assert "It runs from 0 to 0.00126532." in work.report.toPlainText()
    assert coloured(pixels(work.map)) > 0.3 and coloured(pixels(work.space)) > 0.07
    project = user.write(user.toolbar["save"], "plate.surfacelab")
    assert sl.load(project)((0.5, 0.5)) == pytest.approx(0.00126532, abs=5e-9)
    user.choose(fields["title"], "Clamped disc")
    assert user.document.fitter.fit.surface((0, 0)) == pytest.approx(1 / 64, abs=1e-8)
