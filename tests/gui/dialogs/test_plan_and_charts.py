import threading

from surfacelab.gui.projects.view_state import capture
from surfacelab.io.writing.plan import drawing
from tests.gui.driving import as_array, choose, click, coloured, load, open_plan, open_tab, settle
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
