import threading

import numpy as np
from matplotlib.colors import to_rgb
from PySide6.QtCore import QEvent
from PySide6.QtGui import QHelpEvent
from PySide6.QtWidgets import QApplication, QToolTip

from surfacelab.engine.products.map_image import POLYGON_COLOUR, PROFILE_COLOUR
from surfacelab.gui.projects.view_state import capture
from surfacelab.io.writing.plan import drawing
from surfacelab.model.document.polygons import Polygon
from surfacelab.model.drawing.colouring import Colouring
from tests.gui.driving import as_array, choose, click, coloured, load, on_map, open_plan, open_tab, settle
from tests.io.writing.pdfs import Pdf


def test_a_plan_is_previewed_refused_written_and_remembered(qtbot, plot, save_as, tmp_path, monkeypatch):
    threads, draw, document = set(), drawing.drawn_plan, plot.document
    monkeypatch.setattr(drawing, "drawn_plan", lambda *given: threads.add(threading.current_thread()) or draw(*given))
    monkeypatch.setattr(drawing, "_MOST_SAMPLES", 5e4)
    document.inputs.set_option("crs", "32633")
    settle(qtbot, plot)
    dialog = open_plan(qtbot, plot)
    assert "at 1:75 on A4" in dialog.outcome.text() and coloured(as_array(dialog.preview.image)) > 0.1
    assert dialog.width() <= 1366 and dialog.height() <= 700

    dialog.plan.scale.setText("1:")
    assert "1:500" in dialog.outcome.text() and not dialog.confirm.isEnabled()
    dialog.plan.scale.setText("1:50")
    qtbot.waitUntil(lambda: "needs 200 x 200 mm" in dialog.outcome.text(), timeout=60_000)
    assert dialog.preview.image.isNull() and not dialog.confirm.isEnabled()
    choose(dialog.plan.paper, "A3  (297 × 420 mm)")
    dialog.plan.block["drawn_by"].setText("A. Berg")
    dialog.fields.title.setText("Plot 7")
    path = save_as("plan.pdf")
    click(dialog.confirm)
    settle(qtbot, plot)
    assert all(words in Pdf(path).text for words in ("1:50 On A3", "A. Berg", "Plot 7", "plot.csv"))
    assert threading.main_thread() not in threads

    def remembered():
        plan = (dialog := open_plan(qtbot, plot, wait=False)).plan
        found = plan.paper.value, plan.block["drawn_by"].text(), plan.scale.text(), dialog.fields.title.text()
        dialog.reject()
        return found

    document.store.save(project := tmp_path / "plot.surfacelab", capture(plot.workspace))
    settle(qtbot, plot)
    load(qtbot, plot, tmp_path / "plot.csv")
    assert remembered() == ("A3", "A. Berg", "", "")
    load(qtbot, plot, project)
    assert remembered() == ("A3", "A. Berg", "1:50", "Plot 7")


def test_each_surface_keeps_its_own_texts_and_names_its_sources(qtbot, plot, tmp_path):
    document = plot.document

    def cancelled(*typed):
        dialog = open_plan(qtbot, plot, wait=False)
        fields = dialog.fields.title, dialog.fields.names[2], dialog.plan.scale, dialog.plan.block["project"]
        found = [*(field.text() for field in fields), dialog.plan.settings["title_block"]["source"]]
        for field, text in zip(fields, typed, strict=False):
            field.setText(text)
        dialog.reject()
        settle(qtbot, plot)
        return found

    assert cancelled() == ["", "<b>h</b>", "", "", "plot.csv"] and not document.store.is_modified
    cancelled("Before", "Level (m)", "1:100", "Port")
    (later := tmp_path / "later.csv").write_text((tmp_path / "plot.csv").read_text())
    document.opener.open(later, add=True)
    settle(qtbot, plot)
    assert cancelled("After") == ["", "<b>h</b>", "", "Port", "later.csv"]
    first, second = document.surfaces.entries
    document.surfaces.choose(first)
    settle(qtbot, plot)
    assert cancelled() == ["Before", "Level (m)", "1:100", "Port", "plot.csv"]
    document.inputs.set_option("value_unit", "m")
    document.fitter.colour_by(Colouring("difference"))
    settle(qtbot, plot)
    _, caption, _, _, source = cancelled()
    assert (caption, source) == ("<b>h</b> − later (<b>h</b>), in m", "plot.csv, compared with later.csv")
    document.differences.show(first, second)
    settle(qtbot, plot)
    assert cancelled()[::4] == ["", "plot.csv less later.csv"]


def test_a_plan_shows_and_explains_what_the_map_does(qtbot, window, save_as, tmp_path, monkeypatch):
    monkeypatch.setattr(drawing, "_MOST_SAMPLES", 5e4)
    work, document, origin = window.workspace, window.document, np.array([500_000, 6_000_000])
    results = {(0, 0): 3, (100, 0): 40, (0, 80): ">100", (100, 80): 7, (50, 60): "<0.5", (30, 20): 12}
    rows = [f"{x + origin[0]},{y + origin[1]},{lead}" for (x, y), lead in results.items()]
    (file := tmp_path / "lab.csv").write_text("\n".join(["x,y,lead", *rows]))
    load(qtbot, window, file)
    document.inputs.set_option("crs", "32633")
    document.inputs.set_mark("Draw", "profile", (((500_010.0, 6_000_010.0), (500_090.0, 6_000_070.0)),))
    pad = Polygon.drawn(
        np.array([[60, 10], [90, 10], [90, 30], [60, 30]]) + origin, document.surfaces.current.key, None
    )
    work.products.measure.measurer.chooser.add_polygons("Draw", [pad._replace(name="Pad")])
    document.fitter.colour_by(Colouring("slope"))
    work.appearance.set_contours(True)
    work.appearance.set_dots(labels=("value",))
    settle(qtbot, window)
    assert {"<0.5", ">100", "12"} <= {label.text for label in work.labels.item.labels}
    viewport, place = work.map.plot.viewport(), on_map(window, 500_050, 6_000_060)
    QApplication.sendEvent(viewport, QHelpEvent(QEvent.Type.ToolTip, place, viewport.mapToGlobal(place)))
    assert "lead &lt;0.5, taken as 0.25" in QToolTip.text()
    QToolTip.hideText()

    dialog, path = open_plan(qtbot, window, wait=False), save_as("plan.pdf")
    dialog.plan.scale.setText("1:1000")
    click(dialog.confirm)
    settle(qtbot, window)
    pdf = Pdf(path)
    assert {"<0.5", ">100", "Pad", "A", "B"} <= pdf.places.keys() and "0.25" not in pdf.places
    said = "taken as half the limit", "Labels: lead", "(lead)", "Slope (per m)", "polygon"
    assert [words for words in said if words not in pdf.text] == []
    for colour, sides in ((POLYGON_COLOUR, [30, 20]), (PROFILE_COLOUR, [80, 60])):
        assert any(np.allclose(np.ptp(line, axis=0), sides, atol=0.01) for line in pdf.lines(to_rgb(colour)))


def test_each_chart_is_written_as_a_figure(qtbot, plot, save_as):
    work, inputs = plot.workspace, plot.document.inputs

    def written(button, name):
        path = save_as(name)
        click(button)
        qtbot.waitUntil(path.exists, timeout=60_000)
        settle(qtbot, plot)
        return Pdf(path)

    inputs.set_scheme("kriging")
    inputs.set_mark("Draw", "profile", (((500_001.0, 6_000_001.0), (500_009.0, 6_000_007.0)),))
    profile = open_tab(qtbot, plot, work.products.profile)
    text = written(profile.figure, "profile.pdf").text
    assert all(words in text for words in ("<b>h</b>", "95% band of a new", "B at (500009, 6000007)"))
    click(work.scheme.variogram.fold)
    assert "Semivariance" in written(work.scheme.variogram.figure, "variogram.pdf").text

    study = open_tab(qtbot, plot, work.convergence)
    click(study.run_button)
    qtbot.waitUntil(lambda: len(study.table.results) > 1, timeout=120_000)
    if study.busy:
        click(study.run_button)
    assert "Spacing" in written(study.export_button, "study.pdf").text
